"""Intervals that are proven to hold a sensor's design and a rule's run lengths.

Two models are covered: a Gaussian mean shift, and `exponential_overshoot`. Every other model or
rule raises `OutOfReachError`; nothing uncertified is returned under this name.

A float parameter is read as its shortest decimal, so `threshold=0.1` is exactly one tenth. In each
result, `interval` holds the two ends, with a relative radius below 1e-20 (1e-6 for D-CUSUM), and
`value ± error` covers that interval after `value` has been rounded to a double.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import arb, ctx

from dcusum import analysis
from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.parameters import (
    CusumParameters,
    DCusumParameters,
    Model,
    SensorParameters,
    alarm_level,
)
from dcusum.analysis.rules.base import Procedure
from dcusum.proofs_numeric.balls import sensor as in_balls
from dcusum.proofs_numeric.balls.arithmetic import ball, decimal_ends, ends, increasing_root
from dcusum.proofs_numeric.balls.dcusum import run_length as network
from dcusum.proofs_numeric.balls.reading import exactly, walk_of
from dcusum.proofs_numeric.balls.two_periods import thresholds_for_periods

__all__ = [
    "CertifiedSensor",
    "delay",
    "design",
    "false_alarm_period",
    "gamma",
    "require_supported",
    "threshold",
    "worst_delay",
]

_ACCURACY = 1e-20
_NETWORK_ACCURACY = 1e-6
# Leaves room for rounding the ends outwards.
_MARGIN = 0.99
# Well inside the allowance for ties, so that such a difference cannot move an alarm.
_SAME_NUMBER = 1e-11
_BITS = (128, 256, 512, 1024, 2048, 4096)


@dataclass(frozen=True)
class CertifiedSensor:
    """A sensor's numbers, each with a proven interval; `design` makes one.

    Attributes
    ----------
    upper, lower, llr_up, llr_down, period_before, period_after, information_loss
        As in `dcusum.analysis.Sensor`.
    probabilities_before, probabilities_after : tuple of Estimate
        The chances of the messages −d, …, −1, 1, …, d.

    Examples
    --------
    >>> from dcusum.analysis import exponential_overshoot
    >>> from dcusum.proofs_numeric import certify
    >>> round(certify.design(exponential_overshoot(), thresholds=(1, 1)).period_after, 6)
    2.912463
    """

    upper: tuple[Estimate, ...]
    lower: tuple[Estimate, ...]
    llr_up: tuple[Estimate, ...]
    llr_down: tuple[Estimate, ...]
    probabilities_before: tuple[Estimate, ...]
    probabilities_after: tuple[Estimate, ...]
    period_before: Estimate
    period_after: Estimate
    information_loss: Estimate


def require_supported(change: Model) -> None:
    """Raise `OutOfReachError` at once if this model cannot be certified.

    Parameters
    ----------
    change : Change or BrownianChange

    Examples
    --------
    >>> from dcusum.analysis import exponential_overshoot
    >>> from dcusum.proofs_numeric import certify
    >>> certify.require_supported(exponential_overshoot())
    """
    walk_of([change])


def design(
    change: Model,
    *,
    period: float | None = None,
    period_before: float | None = None,
    thresholds: tuple[float, float] | None = None,
    bits: int | None = None,
    levels: int | None = None,
) -> CertifiedSensor:
    """The sensor that `dcusum.analysis.design` makes from the same arguments, certified.

    Thresholds for a period are the exact solution, and the other numbers belong to that solution.

    Parameters
    ----------
    change, period, period_before, thresholds, bits, levels
        As in `dcusum.analysis.design`.

    References
    ----------
    Johansson (2017), for the ball arithmetic.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> from dcusum.analysis import Change
    >>> from dcusum.proofs_numeric import certify
    >>> sensor = certify.design(Change(norm(0, 1), norm(1, 1)), period=3, bits=2)
    >>> [end[:14] for end in sensor.llr_up[1].interval]
    ['2.348837635278', '2.348837635278']
    """
    require_supported(change)
    proposed = analysis.design(
        change,
        period=period,
        period_before=period_before,
        thresholds=thresholds,
        bits=bits,
        levels=levels,
    )

    if any(exactly(end) != exactly(float(end)) for end in thresholds or ()):
        raise OutOfReachError(f"the thresholds {thresholds} would be rounded; give floats")

    def compute() -> list[list[arb]]:
        sensor = _sensor(proposed, period, period_before)
        up, down = sensor.up, sensor.down
        return [
            [down.period, up.period, sensor.mean_llr - sensor.mean_decoded],
            *(up.edges, down.edges, up.llr, down.llr),
            down.likely[::-1] + up.unlikely,
            down.unlikely[::-1] + up.likely,
        ]

    means, upper, lower, llr_up, llr_down, before, after = _refined(compute, _ACCURACY)
    return CertifiedSensor(upper, lower, llr_up, llr_down, before, after, *means)


def threshold(
    change: Model | Sequence[Model], *, false_alarm_period: float, sensors: int = 1
) -> Estimate:
    """The threshold at which CUSUM has this false-alarm period, which grows with it.

    Parameters
    ----------
    change, false_alarm_period, sensors
        As in `dcusum.analysis.Cusum.calibrated`.

    Examples
    --------
    >>> from dcusum.analysis import exponential_overshoot
    >>> from dcusum.proofs_numeric import certify
    >>> round(certify.threshold(exponential_overshoot(), false_alarm_period=1000), 10)
    4.8428927309
    """
    for each in change if isinstance(change, Sequence) else [change]:
        require_supported(each)
    rule = analysis.Cusum.calibrated(change, false_alarm_period=false_alarm_period, sensors=sensors)
    walk = walk_of(rule.parameters.changes)

    def excess(level: arb) -> arb:
        period = in_balls.cusum_run_length(walk, level, changed=False, head_start=arb(0))
        return (period / ball(exactly(false_alarm_period))).log()

    return _refined(lambda: [[increasing_root(excess, arb(rule.threshold))]], _ACCURACY)[0][0]


def false_alarm_period(
    rule: Procedure, *, period: float | None = None, period_before: float | None = None
) -> Estimate:
    """E∞[T], with a proven interval.

    Parameters
    ----------
    rule : Cusum, or a one-bit DCusum with up to five like sensors
    period, period_before : float, optional
        The targets that the sensors were designed for, to certify that exact design. Without them
        the thresholds are read as they stand.

    References
    ----------
    Johansson (2017), for the ball arithmetic.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> from dcusum.analysis import Change, Cusum
    >>> from dcusum.proofs_numeric import certify
    >>> rule = Cusum(Change(norm(0, 1), norm(1, 1)), threshold=4)
    >>> [end[:18] for end in certify.false_alarm_period(rule).interval]
    ['335.36757762723111', '335.36757762723111']
    """
    return _run_length(_parameters(rule), period, period_before, changed=False)


def delay(
    rule: Procedure, *, period: float | None = None, period_before: float | None = None
) -> Estimate:
    """E₀[T], the delay for a change at time 0, with a proven interval.

    Parameters
    ----------
    rule, period, period_before
        As in `false_alarm_period`.

    Examples
    --------
    >>> from dcusum.analysis import Cusum, exponential_overshoot
    >>> from dcusum.proofs_numeric import certify
    >>> round(certify.delay(Cusum(exponential_overshoot(), threshold=3)), 10)
    7.0248935342
    """
    return _run_length(_parameters(rule), period, period_before, changed=True)


def gamma(
    rule: Procedure, *, period: float | None = None, period_before: float | None = None
) -> Estimate:
    """γ = E∞[−u_T], with a proven interval.

    Parameters
    ----------
    rule, period, period_before
        As in `false_alarm_period`.

    Examples
    --------
    >>> from dcusum.analysis import Cusum, exponential_overshoot
    >>> from dcusum.proofs_numeric import certify
    >>> round(certify.gamma(Cusum(exponential_overshoot(), threshold=3)), 10)
    74.8421476928
    """
    parameters = _parameters(rule)
    steps = _run_length(parameters, period, period_before, changed=False).interval
    assert steps is not None
    with ctx.workprec(_BITS[0]):
        low, high = (ball(Fraction(end) * walk_of(parameters.changes).information) for end in steps)
        return _estimate(low.union(high), _accuracy_for(parameters))


def worst_delay(rule: Procedure) -> Estimate:
    """Lorden's delay of a `Cusum`, which is its delay with the statistic at 0.

    Parameters
    ----------
    rule : Cusum

    Examples
    --------
    >>> from dcusum.analysis import Cusum, exponential_overshoot
    >>> from dcusum.proofs_numeric import certify
    >>> round(certify.worst_delay(Cusum(exponential_overshoot(), threshold=3)), 10)
    7.0248935342
    """
    parameters = _parameters(rule)
    if not isinstance(parameters, CusumParameters):
        raise OutOfReachError(
            "the worst-case delay is certified for CUSUM only; use `method='exact'`"
        )
    return delay(analysis.Cusum(parameters.changes, threshold=parameters.threshold))


def _parameters(rule: Procedure) -> CusumParameters | DCusumParameters:
    if not isinstance(rule, Procedure):
        raise InputError(f"the rule is a {type(rule).__name__}; give a Cusum or a DCusum")
    parameters = rule.parameters
    if rule._mirror_parameters():
        raise OutOfReachError("a two-sided rule cannot be certified; use `method='exact'`")
    if isinstance(parameters, CusumParameters):
        return parameters
    if not isinstance(parameters, DCusumParameters):
        raise OutOfReachError("only CUSUM and D-CUSUM can be certified; use `method='exact'`")
    first, *others = parameters.sensors
    alike = all(
        each.change == first.change and _numbers(each) == _numbers(first) for each in others
    )
    if first.levels > 1 or len(others) >= network.MOST_SENSORS or not alike:
        raise OutOfReachError(
            f"D-CUSUM is certified for up to {network.MOST_SENSORS} like sensors with one bit "
            "each; use `method='exact'`"
        )
    designed = analysis.design(first.change, thresholds=(first.lower[0], first.upper[0]))
    if not _is_same(first, designed):
        raise OutOfReachError(
            "the sensors' `llr_up` and `llr_down` are not their messages' log-likelihood ratios, "
            "and only those are certified; use `method='exact'`"
        )
    return parameters


def _numbers(sensor: SensorParameters) -> tuple[float, ...]:
    return (*sensor.lower, *sensor.upper, *sensor.llr_down, *sensor.llr_up)


def _is_same(first: SensorParameters, second: SensorParameters) -> bool:
    pairs = zip(_numbers(first), _numbers(second), strict=True)
    return all(math.isclose(*pair, rel_tol=_SAME_NUMBER) for pair in pairs)


@lru_cache(maxsize=32)
def _run_length(
    parameters: CusumParameters | DCusumParameters,
    period: float | None,
    period_before: float | None,
    *,
    changed: bool,
) -> Estimate:
    walk = walk_of(parameters.changes)

    def compute() -> list[list[arb]]:
        if isinstance(parameters, CusumParameters):
            level, start = ball(exactly(parameters.threshold)), ball(exactly(parameters.head_start))
            return [[in_balls.cusum_run_length(walk, level, changed=changed, head_start=start)]]
        sensor = _sensor(parameters.sensors[0], period, period_before)
        level = ball(exactly(alarm_level(parameters.threshold)))
        count, accuracy = len(parameters.sensors), _MARGIN * _NETWORK_ACCURACY
        return [[network.run_length(sensor, count, level, changed=changed, accuracy=accuracy)]]

    return _refined(compute, _accuracy_for(parameters))[0][0]


def _accuracy_for(parameters: CusumParameters | DCusumParameters) -> float:
    return _ACCURACY if isinstance(parameters, CusumParameters) else _NETWORK_ACCURACY


def _sensor(
    proposed: SensorParameters, period: float | None, period_before: float | None
) -> in_balls.Sensor:
    walk = walk_of([proposed.change])
    given = proposed.lower[0], proposed.upper[0]
    if period is None:
        if period_before is not None:
            raise InputError("period_before is given without period; give both or neither")
        lower = ball(exactly(given[0]))
        upper = lower if given[0] == given[1] else ball(exactly(given[1]))
        return in_balls.design(walk, lower, upper, proposed.levels)
    if not all(1 < each < math.inf for each in (period, period_before) if each is not None):
        raise InputError("a sensor's period must be above 1; give the one it was designed for")
    if period_before in (None, period):
        lower = upper = in_balls.threshold_for_period(walk, exactly(period))
    else:
        assert period_before is not None
        lower, upper = thresholds_for_periods(walk, exactly(period), exactly(period_before), given)
    designed = analysis.design(
        proposed.change, period=period, period_before=period_before, levels=proposed.levels
    )
    if not _is_same(proposed, designed) or not all(map(_is_near, (lower, upper), given)):
        raise InputError(f"the sensors were not designed for the period {period:g}; leave it out")
    return in_balls.design(walk, lower, upper, proposed.levels)


def _is_near(found: arb, given: float) -> bool:
    return math.isclose(float(found), given, rel_tol=1e-6, abs_tol=1e-9)


def _refined(compute: Callable[[], list[list[arb]]], accuracy: float) -> list[tuple[Estimate, ...]]:
    """Double the precision until every ball is narrow enough."""
    for bits in _BITS:
        with ctx.workprec(bits):
            groups = compute()
            if all(
                each.rad() < _MARGIN * accuracy * abs(each) for group in groups for each in group
            ):
                return [tuple(_estimate(each, accuracy) for each in group) for group in groups]
    raise OutOfReachError(
        f"the certified interval stays wider than a relative {accuracy:g}; use `method='exact'`"
    )


def _estimate(found: arb, accuracy: float) -> Estimate:
    if not sys.float_info.min < abs(found) < sys.float_info.max / 2:
        raise OutOfReachError("the answer is beyond the range of a double; lower the thresholds")
    interval = decimal_ends(found, 6 - round(math.log10(accuracy)))
    value = float(sum(ends(found)) / 2)
    # The error also holds if `value` is read back from its shortest decimal.
    readings = Fraction(value), exactly(value)
    error = max(abs(Fraction(end) - reading) for end in interval for reading in readings)
    return Estimate(value, math.nextafter(float(error), math.inf), "certify", interval)
