"""The cases and conditions of the claims on D-CUSUM's delay in discrete time."""

from collections.abc import Sequence
from typing import Any

from dcusum import analysis
from dcusum.analysis.exact.dcusum.run_length import run_length_from
from dcusum.verification.claims.symbols.alarms import accuracy
from dcusum.verification.claims.symbols.awkward import AWKWARD_NETWORKS
from dcusum.verification.claims.symbols.grids import *
from dcusum.verification.claims.symbols.of_the_rules import period
from dcusum.verification.claims.symbols.words import *

_LOWEST_THRESHOLD = 1e-6
_MANY_LEVELS = 16


def any_network(family: str, shift: float, lower: float, upper: float, **rest: Any) -> Case:
    return case(family_model(family, shift), thresholds=(lower, upper), **rest)


DELAYS = replace(
    AWKWARD_NETWORKS,
    space=Space(
        any_network,
        {
            "family": FAMILY,
            "shift": Range(0.5, 4, log=True),
            "sensors": Range(1, 3, integer=True),
            "lower": Range(0.05, 6, log=True),
            "upper": Range(0.05, 6, log=True),
            "levels": Range(1, 4, log=True, integer=True),
            "threshold": Range(0.2, 12, log=True),
        },
        evaluations=24,
    ),
)

# Tabulating g costs seconds for a skewed law with many levels. The ladders in d stay.
FEW_LEVELS = replace(
    SENSORS,
    quick=[
        each
        for each in SENSORS.quick
        if each.sensors[0].levels <= _MANY_LEVELS or (each.rung and each.rung.axis == "levels")
    ],
)


def alphabet_ladder(name: str, model: tuple[str, str], levels: dict[float, int]) -> list[Case]:
    """One sensor at rising thresholds, each with its own number of levels."""
    return ladder(
        "gamma",
        name,
        levels,
        lambda x: case(model, thresholds=(1, 1), levels=levels[x], threshold=x),
    )


# Along each of these δ·log γ stays bounded. The power tail has E₀[u₁²] < ∞ and the power 5.
ENOUGH_LEVELS = Domain(
    [
        *alphabet_ladder("Gaussian, d = ν̃", GAUSSIAN, {12: 12, 48: 48, 192: 192}),
        *alphabet_ladder("Gaussian, d = ν̃²", GAUSSIAN, {3: 9, 6: 36, 12: 144}),
        *alphabet_ladder("exponential, d = ν̃", EXPONENTIAL_OVERSHOOT, {12: 12, 24: 24, 48: 48}),
        *alphabet_ladder("power tail, d = ν̃^(3/2)", HEAVY_TAIL, {8: 23, 16: 64, 32: 182}),
        *ladder(
            "gamma",
            "Gaussian, d = ν̃, Δ = 1/ν̃",
            (12, 24, 48),
            lambda x: case(thresholds=(1 / x, 1 / x), levels=x, threshold=x),
        ),
    ]
)
# Here d grows, but too slowly for that.
TOO_FEW_LEVELS = Domain(
    alphabet_ladder("exponential, d = 2√ν̃", EXPONENTIAL_OVERSHOOT, {9: 6, 36: 12, 144: 24})
)


@shared
def _cusum_can_match(setting: Setting) -> bool:
    if setting.case.is_bracketed:
        return True
    least = analysis.Cusum(setting.changes, threshold=_LOWEST_THRESHOLD).false_alarm_period()
    own = period(setting)
    return least.value + least.error < own.value - own.error


BOTH_RULES = Hypothesis(
    r"$\gamma$ is that of D-CUSUM, and CUSUM attains it with a positive threshold", _cusum_can_match
)
UNIFORM = Hypothesis(
    r"each $O$ and $\Theta$ is for a fixed $d$ and $\Delta\ge1$, with thresholds within a fixed "
    r"factor of $\Delta$ and the sensors' models from a fixed finite set"
)


def delay_from(setting: Setting, residuals: Sequence[float]) -> Estimate:
    """The mean delay from ỹ = 0 and these residuals."""
    return run_length_from(setting.dcusum.parameters, residuals, accuracy=accuracy(setting))
