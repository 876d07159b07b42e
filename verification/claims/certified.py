"""Counterexamples, as parameters only. Each audit computes their certificates afresh."""

from collections.abc import Iterator, Mapping

from dcusum.proofs_numeric.certificates.file import make
from dcusum.verification.claim import check
from dcusum.verification.evidence import Enclosed, Evidence
from dcusum.verification.setting import Setting

_GAUSSIAN = {"model": "gaussian", "shift": "1"}
_PAPER = _GAUSSIAN | {"period": "3"}
_LOPSIDED = _GAUSSIAN | {"lower": "3", "upper": "0.5"}
_EXPONENTIAL = {"model": "exponential overshoot", "rate": "1", "lower": "1", "upper": "1"}
_LOW_RESIDUAL = _PAPER | {"residual": "-1.25"}
_ONE_MESSAGE_ALARMS = _LOPSIDED | {"threshold": "1"}
_AFTER_A_RESTART = _LOPSIDED | {"threshold": "0.1", "sender": "1", "message": "-1"}
_TWO_STEPS = {"model": "two steps", "fall": "100", "stray": "1e-12", "falls": "4"}
_TWELVE_SENSORS = _TWO_STEPS | {"rise": "0.39", "sensors": "12", "burst": "8"}
_GAUSSIAN_CROWD = {"model": "gaussian", "upper": "0.001"}

# For each claim, its counterexamples by the label that the report gives them.
COUNTEREXAMPLES: Mapping[str, Mapping[str, Mapping[str, str]]] = {
    "table-1.b-r3-llr-2": {
        "at the printed threshold": _GAUSSIAN | {"lower": "1.287", "upper": "1.287"},
        "at the exact threshold": _PAPER,
    },
    "eq-3.9": {"exponential overshoots": _EXPONENTIAL | {"levels": "1024"}},
    "lemma-3.limit": {"exponential overshoots": _EXPONENTIAL | {"levels": "16"}},
    "worst-case-at-zero": {"a low residual": _LOW_RESIDUAL},
    "eq-3.18": {"a low residual": _LOW_RESIDUAL},
    "theorem-2.fresh-messages": {"a low residual": _LOW_RESIDUAL},
    "fixed-alphabet-optimality": {
        "two bits": _PAPER | {"levels": "2"},
        "three bits": _PAPER | {"levels": "4"},
    },
    "lemma-4.bound": {
        "21 Gaussian sensors": _GAUSSIAN_CROWD
        | {"shift": "0.5", "lower": "12", "sensors": "21", "burst": "12", "spare": "0"}
        | {"wait": "420", "window": "45"},
        "22 Gaussian, any calibration": _GAUSSIAN_CROWD
        | {"shift": "0.4", "lower": "11", "sensors": "22", "burst": "17", "spare": "1"}
        | {"wait": "600", "window": "60"},
        "12 two-step sensors": _TWELVE_SENSORS | {"spare": "0"},
        "14 two-step, any calibration": _TWO_STEPS
        | {"rise": "0.33", "sensors": "14", "burst": "12", "spare": "1"},
    },
    "lemma-4.geometric-sum": {"12 two-step sensors": _TWELVE_SENSORS | {"spare": "0"}},
    "lemma-4-with-waiting-times": {"12 two-step sensors": _TWELVE_SENSORS},
    "eq-C.2": {"the first message": _PAPER | {"sender": "1", "message": "1"}},
    "eq-C.3": {"an alarm at once": _PAPER | {"threshold": "1"}},
    "lemma-4.message-clock": {"two messages at once": _PAPER | {"threshold": "1"}},
    "eq-C.6": {"the first epoch": _ONE_MESSAGE_ALARMS},
    "lemma-4.recursion": {"the first epoch": _ONE_MESSAGE_ALARMS},
    "eq-C.11": {"the first epoch": _ONE_MESSAGE_ALARMS},
    "eq-C.9": {"the first epoch": _ONE_MESSAGE_ALARMS},
    "eq-C.10": {"the second epoch": _AFTER_A_RESTART},
    "lemma-4.senders-martingale": {"the second message": _AFTER_A_RESTART},
    "lemma-8.nonnegative-error": {"a small overshoot": _PAPER},
}


def _attach(claim_id: str) -> None:
    @check(claim_id)
    def by_certificate(_: Setting) -> Iterator[Evidence]:
        for label, parameters in COUNTEREXAMPLES[claim_id].items():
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


for _claim_id in COUNTEREXAMPLES:
    _attach(_claim_id)
