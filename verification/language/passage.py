"""What a passage of the paper assumes throughout is said once, at the top of its file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from dcusum.proofs_numeric.certificates.file import make
from dcusum.verification.language.cases import Domain
from dcusum.verification.language.claim import Decorator, Details, Hypothesis, check, claim, proof
from dcusum.verification.language.evidence import Enclosed, Evidence
from dcusum.verification.language.formula import Written
from dcusum.verification.language.setting import Setting

Counterexamples = Mapping[str, Mapping[str, str]]


class Standing(Details, total=False):
    at: str
    over: Domain
    only_if: Sequence[Hypothesis]


class Own(Standing, total=False):
    statement: str
    printed: str
    formula: Written
    neighbours: Mapping[str, Written]


@dataclass(frozen=True)
class Passage:
    standing: Standing

    def __call__(
        self,
        id: str,
        *,
        title: str,
        proved_for: str = "",
        leans_on: Sequence[str] = (),
        counterexamples: Counterexamples | None = None,
        **own: Unpack[Own],
    ) -> Decorator:
        """Declare a claim as `claim` does, with the passage's value for each keyword left out.

        With `proved_for`, the decorated function is a `proof` for that domain.
        """
        taken: dict[str, Any] = dict(self.standing)
        if equation := re.match(r"(?:repair\.)?eq-(\w\.\d+)", id):
            taken["at"] = f"({equation[1]})"
        if id.startswith("repair."):
            taken |= {"kind": "repair", "if_refuted": None}
        if proved_for:
            taken.pop("hypotheses", None)
        if "formula" not in own:
            taken = {key: value for key, value in taken.items() if key not in ("over", "only_if")}
        checking = claim(id, title=title, **{**taken, **own})
        if counterexamples:
            certified(id, counterexamples)
        return proof(id, domain=proved_for, leans_on=leans_on) if proved_for else checking


def throughout(**standing: Unpack[Standing]) -> Passage:
    """The `claim` of one file. Its cases serve the formulas; a function names its own.

    An id gives a repair's kind and an equation's place. A repair takes none of the passage's
    consequences, and a claim that is `proved_for` a domain none of its hypotheses.
    """
    return Passage(standing)


def certified(claim_id: str, by_label: Counterexamples) -> None:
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
