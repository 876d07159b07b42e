"""Counterexamples, as parameters only. Each audit computes their certificates afresh."""

from collections.abc import Iterator, Mapping

from dcusum.proofs_numeric.certificates.file import make
from dcusum.verification.language.claim import check
from dcusum.verification.language.evidence import Enclosed, Evidence
from dcusum.verification.language.setting import Setting

UNIT_SHIFT = {"model": "gaussian", "shift": "1"}
PAPERS_SENSOR = UNIT_SHIFT | {"period": "3"}
LOPSIDED_SENSOR = UNIT_SHIFT | {"lower": "3", "upper": "0.5"}
EXPONENTIAL_SENSOR = {"model": "exponential overshoot", "rate": "1", "lower": "1", "upper": "1"}


def counterexamples(claim_id: str, by_label: Mapping[str, Mapping[str, str]]) -> None:
    """Try to refute a claim in ball arithmetic, at each labelled set of parameters."""

    @check(claim_id)
    def by_certificate(_: Setting) -> Iterator[Evidence]:
        for label, parameters in by_label.items():
            certificate, outcome = make(claim_id, parameters)
            given = ", ".join(f"{name} = {value}" for name, value in parameters.items())
            found = "; ".join(
                f"`{name}` lies in [{low}, {high}]"
                for name, (low, high) in outcome.enclosures.items()
            )
            detail = f"{outcome.reason} For {given}: {found}."
            # A counterexample that fails to refute shows nothing either way.
            if outcome.is_valid:
                yield Enclosed(False, label, detail, certificate)
            else:
                yield Enclosed(None, label, detail)
