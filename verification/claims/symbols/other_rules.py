"""Quantities that the claims on the other rules share."""

import math
from collections.abc import Sequence

from dcusum import analysis
from dcusum.analysis.exact.qcusum.run_length import step_laws
from dcusum.analysis.models.increment import Increment
from dcusum.analysis.models.sums import sum_of
from dcusum.analysis.parameters import Model
from dcusum.proofs_numeric.constants.section_2 import Band, band
from dcusum.verification.claims.symbols.preamble import *

Row = list[Number | str]

POISSON = ("poisson(3)", "poisson(5)")
EXPONENTIAL_SCALE = ("expon(scale=1)", "expon(scale=2)")
UNLIKE = (SensorCase(*GAUSSIAN), SensorCase(*GAMMA_SHAPE))


def optimal_delay(models: Sequence[Model], period: Estimate) -> Estimate:
    """The centralized CUSUM's delay at this false-alarm period, in time steps."""
    ends = [period.value + side * max(period.error, 1e-9 * period.value) for side in (-1, 1)]
    low, high = (analysis.Cusum.calibrated(models, false_alarm_period=end).delay() for end in ends)
    return (low + high) / 2 + Estimate(0.0, abs(high.value - low.value))


@shared
def network_step(setting: Setting, under: Under) -> Increment:
    """The law of u₁."""
    return sum_of(change.increment(under) for change in setting.changes)


@shared
def cusum_band(setting: Setting) -> Band:
    """The band of the centralized CUSUM on the case's sensors."""
    return band(network_step(setting, "before"), network_step(setting, "after"))


def quantized_band(rule: analysis.QCusum) -> Band:
    """The band of a Q-CUSUM whose steps can all be listed. Its drift is K·Î₀."""
    (before,), (after,) = (step_laws(rule.parameters, under) for under in ("before", "after"))
    return band(before, after)


def limiting_ratio(rule: analysis.QCusum) -> Estimate:
    """r·Ī₀/Î₀."""
    return rule.parameters.period * rule.information_after / quantized_band(rule).drift


def bits_in_words(bits: float) -> str:
    return {1: "1 bit", math.inf: "infinite bits"}.get(bits, f"{bits:g} bits")
