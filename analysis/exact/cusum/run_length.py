"""The mean run length of a CUSUM on any increment, by Page's ratio.

The statistic runs in cycles: a walk on (0, ν) that ends in a reset or an alarm. With N(x) the mean
duration and P(x) the alarm probability of a cycle from x, the mean run length is L(0) = N(0)/P(0)
and L(x) = N(x) + (1 − P(x))·L(0). No term cancels, however rare the alarm.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.cusum import atoms
from dcusum.analysis.exact.cusum.gaussian import gaussian_run_length
from dcusum.analysis.exact.walk.atomic import State, single
from dcusum.analysis.exact.walk.integral_equation import AIM, Walk, estimate_of
from dcusum.analysis.exact.walk.lattice import spacing_of
from dcusum.analysis.models.increment import AtomicIncrement, GaussianIncrement, Increment
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import EPSILON
from dcusum.analysis.numerics.roots import lowest_meeting
from dcusum.analysis.parameters import alarm_level

DEFAULT_ACCURACY = 1e-8
DEFAULT_BRACKET = 1e-3  # for atoms off a lattice, when no accuracy is asked for


class NeverRisesError(OutOfReachError):
    """The chance of a step upwards is below `RAREST_ALARM`, so no threshold would help."""


def run_length(
    increment: Increment, threshold: float, start: float = 0.0, accuracy: float | None = None
) -> Estimate:
    """E[T] from the statistic `start`, to the relative `accuracy`."""
    if isinstance(increment, AtomicIncrement):
        return atomic_run_length(increment, threshold, single(start), accuracy)
    if isinstance(increment, GaussianIncrement) and start == 0:
        deviation = increment.deviation
        value, error = gaussian_run_length(increment.mean / deviation, threshold / deviation)
        if error <= (accuracy or DEFAULT_ACCURACY) * value:
            return Estimate(value, error)
    if increment.cdf(threshold) < EPSILON / 2:
        return require_accuracy(Estimate(1.0, EPSILON), accuracy)  # the first step is the alarm
    cycle = solve_cycle(increment, threshold, accuracy)
    pair = lengths_from(cycle, np.array([float(start)]))
    return require_accuracy(estimate_of(pair, 2 * cycle.relative_error), accuracy)


def level_for(increment: Increment, threshold: float) -> float:
    """The threshold, lowered a trace if an atom could land exactly on it."""
    return alarm_level(threshold) if increment.atoms[0].size else threshold


def cycle_walk(
    increment: Increment, threshold: float, aim: float | None = None, cuts: ArrayLike = ()
) -> Walk:
    """N(x) and P(x), in columns 0 and 1."""
    _require_rise(increment)
    level = level_for(increment, threshold)
    return Walk(increment, 0.0, level, lambda x: increment.sf(level - x), aim=aim, cuts=cuts)


@lru_cache(maxsize=8)
def solve_cycle(increment: Increment, threshold: float, accuracy: float | None) -> Walk:
    return cycle_walk(increment, threshold, accuracy and max(accuracy / 3, AIM / 100))


def lengths_from(cycle: Walk, starts: Array) -> Array:
    """L as [coarse or fine, start]."""
    duration, alarm = np.moveaxis(cycle.both(np.r_[0.0, starts]), 2, 0)
    atoms.require_alarm(float(alarm[:, 0].min()))
    return np.asarray(duration[:, 1:] + (1 - alarm[:, 1:]) * duration[:, :1] / alarm[:, :1])


def atomic_run_length(
    increment: Increment, threshold: float, state: State, accuracy: float | None
) -> Estimate:
    """E[T] from a law of starts: exact on a lattice, and otherwise bracketed on ever finer bins."""
    _require_rise(increment)
    goal, enough = accuracy or DEFAULT_ACCURACY, accuracy or DEFAULT_BRACKET
    found, _ = atoms.bracket(increment, threshold, state, goal, enough)
    return require_accuracy(found, enough)


def threshold_for(increment: Increment, period: float, accuracy: float | None = None) -> float:
    """The lowest threshold whose mean run length is at least `period`, for a falling walk."""
    rising = float(increment.sf(0.0))
    _require_rise(increment)
    if period * rising <= 1:
        if isinstance(increment, AtomicIncrement):
            return float(increment.atoms[0][increment.atoms[0] > 0][0])
        raise InputError(
            f"the false-alarm period is {period:g}, but even the lowest threshold gives "
            f"{1 / rising:.6g}; ask for more than that"
        )
    atoms.require_alarm(1 / period)

    def excess(threshold: float) -> float:
        return math.log(run_length(increment, threshold, 0.0, accuracy).value / period)

    # Brownian motion's threshold, less Siegmund's allowance for the overshoot.
    information = abs(increment.mean)
    gamma = information * period
    brownian = math.log1p(gamma + math.log1p(gamma + math.sqrt(2 * gamma)))
    # Siegmund's correction: 1.166 is twice the mean Gaussian overshoot, −ζ(1/2)/√(2π) = 0.583.
    guess = max(brownian - min(1.166 * math.sqrt(2 * information), 2.5), brownian / 4)
    if isinstance(increment, AtomicIncrement) and not spacing_of(increment, 2 * guess + 10):
        return atoms.threshold_for(increment, period, guess, accuracy or DEFAULT_BRACKET)
    return lowest_meeting(excess, guess, 1e-8 if increment.atoms[0].size else 1e-12)


def require_accuracy(result: Estimate, accuracy: float | None) -> Estimate:
    """The result, if it is positive and as accurate as asked."""
    if not _is_within(result, accuracy or DEFAULT_ACCURACY):
        raise OutOfReachError(
            f"the relative error reached is {abs(result.error / result.value):.1e}, above "
            f"{accuracy or DEFAULT_ACCURACY:g}; ask for less accuracy or use `method='simulate'`"
        )
    return result


def _is_within(result: Estimate, accuracy: float) -> bool:
    return 0 < result.value < math.inf and result.error <= accuracy * result.value


def can_rise(increment: Increment) -> bool:
    return increment.support[1] > 0


def _require_rise(increment: Increment) -> None:
    if not can_rise(increment):
        raise NeverRisesError(
            "the statistic never rises under this law, so the run length is infinite; "
            "choose another law"
        )
    if isinstance(increment, GaussianIncrement) and increment.sf(0.0) < atoms.RAREST_ALARM:
        raise NeverRisesError(
            f"the mean run length is above {1 / atoms.RAREST_ALARM:g} at any threshold; "
            "use fewer sensors or a smaller change"
        )
