"""Brownian D-CUSUM: one sensor with any thresholds, or many with one common threshold.

With thresholds ±Δ the side of an exit is independent of its time. The number of messages up to the
alarm is then that of a single sensor, and is independent of when the messages arrive.
"""

import functools
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from dcusum.analysis.errors import OutOfReachError, require_positive
from dcusum.analysis.estimate import Estimate, as_bracket, between
from dcusum.analysis.exact.brownian import cusum as brownian_cusum
from dcusum.analysis.exact.brownian import first_rise
from dcusum.analysis.exact.brownian import messages as brownian_messages
from dcusum.analysis.exact.brownian import residuals as brownian_residuals
from dcusum.analysis.exact.brownian.arrivals import mean_gaps
from dcusum.analysis.exact.brownian.cusum import drift_sign, information, psi, representable
from dcusum.analysis.exact.brownian.sensor import mean_llr, tilt_excess
from dcusum.analysis.parameters import DCusumParameters, SensorParameters, Under

Worst = tuple[Estimate, tuple[float, ...]]

_WORST_DELAY_AIM = 1e-5
_NODE_COUNTS = (3, 5, 7, 9, 11, 15, 19, 25, 33, 43)  # empirical
_MOST_FACE_STATES = 2000
_MOST_OPERATIONS = 3e10
# Beyond this K·Δ the change of variable e^(Σx/2) leaves too few digits.
_WIDEST_CUBE = 26
_CALIBRATION_TOLERANCE = 1e-9


def run_length(
    parameters: DCusumParameters, under: Under, accuracy: float | None = None
) -> Estimate:
    """The mean time to the alarm from the initial state."""
    gained = _information_at_alarm(parameters, drift_sign(under))
    return _in_time(gained, parameters, accuracy)


def worst_delay(parameters: DCusumParameters, accuracy: float | None = None) -> Worst:
    """Lorden's delay, and the residuals that attain it with the statistic at 0.

    One sensor has a closed form. Any number of like sensors need only an integral if one message
    raises the alarm. Else they are solved by collocation, to 1e-5 or as near as its limits allow.
    Otherwise the answer is a proven but wide bracket, whose ends are its `interval`.
    The residuals are then those that are worst for each sensor alone, and need not attain it.
    """
    from_rest = _information_at_alarm(parameters, 1)
    sensors = parameters.sensors
    alone = [worst_residual(sensor.lower[0]) for sensor in sensors]
    residuals = tuple(residual for residual, _ in alone)
    if len(sensors) == 1:
        return _in_time(from_rest + alone[0][1], parameters, accuracy), residuals

    width = _common_width(sensors)
    steps = brownian_messages.steps_to_alarm(width, parameters.threshold)
    # The alarm comes no later than the centralized one at this threshold, path by path.
    ceiling = psi(-(steps - 1 + 2 * len(sensors)) * width)
    bracket = between(from_rest.value - from_rest.error, ceiling)
    if len({sensor.change.information_after for sensor in sensors}) == 1:
        if steps == 1:
            gain, residual = first_rise.worst_gain(len(sensors), width)
            return _in_time(gain, parameters, accuracy), (residual,) * len(sensors)
        solved = _collocated(len(sensors), width, steps, from_rest, accuracy or _WORST_DELAY_AIM)
        if solved is not None and solved[0].error < bracket.error:
            return _in_time(solved[0], parameters, accuracy), solved[1]
    return as_bracket(_in_time(bracket, parameters, accuracy)), residuals


def worst_residual(lower: float) -> tuple[float, float]:
    """For one sensor: the worst residual, and what it adds to E₀[u] at the alarm.

    With c = lower/(1 − e^(−lower)) they are log c − lower and c − 1 − log c, whatever the upper
    threshold and the alarm threshold.
    """
    log_c = math.log1p(tilt_excess(lower))
    return log_c - lower, psi(log_c)


def threshold_for(sensors: Sequence[SensorParameters], false_alarm_period: float) -> float:
    """The lowest value of the statistic that, as a threshold, meets the false-alarm period."""
    sensors = tuple(sensors)
    target = require_positive("the false-alarm period", false_alarm_period)

    def meets(threshold: float) -> bool:
        reached = run_length(DCusumParameters(sensors, threshold), "before")
        return reached.value + reached.error >= target

    centralized = brownian_cusum.threshold_for([sensor.change for sensor in sensors], target)
    lower, upper = sensors[0].lower[0], sensors[0].upper[0]
    if len(sensors) == 1 and lower != upper:
        # One sensor never alarms before the centralized rule, nor after it at lower + upper more.
        low, high = max(centralized - lower - upper, 0.0), centralized
        while high > upper and high - low > _CALIBRATION_TOLERANCE * high:
            middle = (low + high) / 2
            low, high = (low, middle) if meets(middle) else (middle, high)
        return brownian_messages.excursion(lower, upper, high).lowest_alarm

    width = _common_width(sensors)
    too_few, enough = 0, brownian_messages.steps_to_alarm(width, centralized)
    while not meets(enough * width):
        too_few, enough = enough, enough + 1 + (enough - too_few if too_few else 0)
    while enough - too_few > 1:
        steps = (too_few + enough) // 2
        too_few, enough = (too_few, steps) if meets(steps * width) else (steps, enough)
    return enough * width


def _common_width(sensors: Sequence[SensorParameters]) -> float:
    widths = [width for sensor in sensors for width in (sensor.lower[0], sensor.upper[0])]
    if min(widths) != max(widths):
        raise OutOfReachError(
            "several Brownian sensors are solved exactly only when all their thresholds are equal; "
            "use `method='simulate'`"
        )
    return widths[0]


def _information_at_alarm(parameters: DCusumParameters, sign: int) -> Estimate:
    """|E u| at the alarm: the mean run length times the information per unit of time."""
    sensors = parameters.sensors
    lower, upper = sensors[0].lower[0], sensors[0].upper[0]
    if len(sensors) == 1 and lower != upper:
        excursion = brownian_messages.excursion(lower, upper, parameters.threshold)
        return excursion.messages_to_alarm(sign) * representable(mean_llr(*(lower, upper)[::sign]))

    width = _common_width(sensors)
    steps = brownian_messages.steps_to_alarm(width, parameters.threshold)
    gained = brownian_messages.lattice_information(width, steps, sign)
    if len(sensors) == 1:
        return gained
    whole = information(parameters.changes)
    # Rounded so that networks that differ only in their unit of time share one computation.
    waits = Counter(float(f"{whole / c.information_after:.15g}") for c in parameters.changes)
    gaps = mean_gaps(width, tuple(sorted(waits.items())))
    survival = brownian_messages.lattice_survival(width, steps, sign, gaps.excess.size)
    return gained + Estimate(float(survival @ gaps.excess), gaps.error) * mean_llr(width, width)


def _in_time(gained: Estimate, parameters: DCusumParameters, accuracy: float | None) -> Estimate:
    time = gained / information(parameters.changes)
    representable(time.value + time.error)
    if accuracy is not None and time.error > accuracy * time.value:
        raise OutOfReachError(
            f"the answer is known only as {time}, short of the accuracy {accuracy:g}; "
            "loosen `accuracy` or use `method='simulate'`"
        )
    return time


@functools.lru_cache(maxsize=256)
def _collocated(
    sensors: int, width: float, steps: int, from_rest: Estimate, aim: float
) -> Worst | None:
    """The maximum of W at rising resolutions; None unless two of them can be compared.

    The error is a heuristic: twice the last change, a share of the one before it in case two
    resolutions agree by chance, and twice the error at zero residuals, where the value is known.
    """
    found, values = None, [from_rest.value]
    for nodes in _NODE_COUNTS:
        size = brownian_residuals.face_states(sensors, nodes)
        operations = steps * (size**3 + 1e6)
        too_large = size > _MOST_FACE_STATES or operations > _MOST_OPERATIONS
        if too_large or sensors * width > _WIDEST_CUBE:
            break
        if nodes < width:
            continue
        surface = brownian_residuals.delay_surface(sensors, width, steps, nodes)
        value, residuals = surface.highest()
        values.append(value)
        if len(values) > 2:
            earlier, last = np.abs(np.diff(values[-3:]))
            missed = abs(surface(np.zeros(sensors)) - from_rest.value) + from_rest.error
            found = Estimate(value, 2 * last + earlier / 4 + 2 * missed), residuals
            if found[0].error <= aim * value:
                break
    return found
