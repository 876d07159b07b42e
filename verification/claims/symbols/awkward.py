"""Far cases that no ladder reaches. Each rejects a variant that the shared grids let by."""

from typing import Any

from dcusum.verification.claims.symbols.grids import *
from dcusum.verification.claims.symbols.words import *

# Most steps are tiny, and a few are huge. Each model's reverse has its jumps on the other side.
RARE_RISES = ("norm(0,1)", with_outliers(0.1, 7.9, 0.1))
RARER_RISES = ("norm(0,1)", with_outliers(0.001, 7.9, 0.02))
RARE_FALLS = (with_outliers(0.3, -6), "norm(0.1,1)")
# Every step is near one of two values, so the overshoot is nearly fixed.
TWO_SIZES = (with_outliers(0.01, 12), with_outliers(0.99, 12, 0.3))
TWO_SMALL_SIZES = (with_outliers(0.4, 12), with_outliers(0.6, 12, 0.05))
# After the change most steps are small and the rest are leaps, and one bit stands for them all.
LEAPS = case((with_outliers(2e-4, 6, 0.35), with_outliers(0.3, -20)), thresholds=(4, 0.002))


def both_jumps(before: float, distance: float, mean: float, after: float) -> tuple[str, str]:
    """Before the change a share of the readings lies far above the rest, and after it far below."""
    return with_outliers(before, distance, mean), with_outliers(after, -10)


AWKWARD_SENSORS = reaching(
    SENSORS,
    # The last cell holds the jumps, and the others hardly anything.
    case(RARE_RISES, thresholds=(0.3, 0.3), levels=2),
    case(RARE_RISES, thresholds=(0.08, 0.005)),
    case(RARE_RISES[::-1], thresholds=(0.6, 0.1), levels=2),
    case(RARE_RISES[::-1], thresholds=(0.003, 0.1)),
    case(RARE_FALLS, thresholds=(0.4, 0.01)),
    case(RARE_FALLS[::-1], thresholds=(4, 0.003)),
    case(("norm(0,1)", with_outliers(0.01, 7, 1)), thresholds=(0.002, 0.002), levels=64),
    # A cell that spans the gap between the two sizes is far wider than any other.
    case(TWO_SIZES[::-1], thresholds=(0.007, 0.01), levels=3),
    case(TWO_SMALL_SIZES[::-1], thresholds=(0.02, 0.8), levels=3),
    # A heavy tail sets the overshoot, whatever the threshold.
    case(HEAVY_TAIL, thresholds=(0.2, 20), levels=4),
    case(HEAVY_TAIL, thresholds=(10, 10), levels=256),
    case(HEAVY_TAIL[::-1], thresholds=(4, 4), levels=2),
    # The steps dwarf the thresholds, on one side or on both.
    case(gaussian(9), thresholds=(3, 0.3), levels=16),
    case(exponential_overshoots(0.03, 0.03), thresholds=(2, 6), levels=64),
    case(exponential_overshoots(20, 0.003), thresholds=(0.09, 0.09), levels=64),
    # One bit stands for a slight fall and a huge one alike, and all the loss is on that side.
    case((with_outliers(0.01, -12), "norm(0.015,1)"), thresholds=(0.001, 2.5)),
    case((with_outliers(0.01, -12), "norm(0.06,1)"), thresholds=(0.001, 2.5), levels=2),
    # A threshold dwarfs the steps, and the constants that they give.
    case(gaussian(2), thresholds=(30, 2)),
    case(gaussian(0.2), thresholds=(2, 2)),
    case(exponential_overshoots(7, 0.04), thresholds=(50, 0.01)),
    case(exponential_overshoots(0.04, 7), thresholds=(0.01, 50)),
    # All is small, so a message is about as likely to have the wrong sign.
    case(gaussian(0.07), thresholds=(0.9, 0.09)),
    case(gaussian(0.07), thresholds=(0.007, 0.007)),
)


def either_way(model: tuple[str, str], **rest: Any) -> list[Case]:
    return [case(each, **rest) for each in (model, model[::-1])]


# The alarm is one message away, so γ is all in that message's worth, and in the waits.
ONE_MESSAGE = [
    case(gaussian(10), thresholds=(10, 20), threshold=0.4),
    case(gaussian(2), thresholds=(0.009, 30), threshold=0.2),
    case(exponential_overshoots(0.07, 4), thresholds=(0.8, 0.03), threshold=0.2),
]
# Hardly anything is lost in a message, and only CUSUM's own constants are left.
TINY_STEPS = case(gaussian(0.1), thresholds=(0.005, 0.005), threshold=6)
_LONG_RISES = exponential_overshoots(0.9, 0.1)
COARSE_AND_FINE = [
    SensorCase(*exponential_overshoots(0.01, 0.01), thresholds=(2, 2)),
    SensorCase(*gaussian(1), thresholds=(2, 2), levels=64),
]
_SHORT_AND_LONG = [
    SensorCase(*model, thresholds=(0.02, 0.02))
    for model in (gaussian(4), exponential_overshoots(0.8, 0.4))
]

AWKWARD_NETWORKS = reaching(
    NETWORKS,
    *ONE_MESSAGE,
    TINY_STEPS,
    # Here γ is below 1.
    case(gaussian(0.2), thresholds=(0.3, 0.006), threshold=0.3),
    # Here I₀ is far above I∞, and noise alone sets off the alarm.
    case(RARER_RISES, thresholds=(0.001, 0.01), threshold=0.01),
    # The term in log γ outweighs even a loose constant.
    case(gaussian(0.8), thresholds=(10, 10), threshold=80),
    # A message keeps a small share of the information, so c is far above 2.
    case(exponential_overshoots(0.5, 0.07), thresholds=(0.02, 0.02), threshold=20),
    case(exponential_overshoots(0.04, 0.2), thresholds=(40, 0.01), threshold=30),
    case(both_jumps(0.5, 6, 0.5, 0.07), thresholds=(10, 0.008), threshold=0.7),
    # The sensors all speak at once, and overshoot the alarm together.
    case(gaussian(4), sensors=8, thresholds=(0.2, 0.03), levels=2, threshold=60),
    case(_LONG_RISES, sensors=2, thresholds=(0.2, 0.05), levels=2, threshold=0.2),
    case(RARE_RISES, sensors=2, thresholds=(0.3, 0.3), threshold=1),
    case(sensors=_SHORT_AND_LONG, threshold=20),
    # The residuals are worth more than all else.
    case(gaussian(2), sensors=3, thresholds=(10, 60), levels=4, threshold=0.5),
    case(thresholds=(20, 0.6), levels=2, threshold=10),
    case(sensors=8, thresholds=(0.5, 8), threshold=1),
)


def _remote(*sensors: SensorCase, threshold: float = 1e9) -> Case:
    return Case(sensors, threshold, extra=(BRACKETED,))


def _one_grows_finer(threshold: float) -> Case:
    sizes = (1, round((threshold / 1e6) ** 0.5))
    sensors = (SensorCase(*GAUSSIAN, thresholds=(2, 2), levels=d) for d in sizes)
    return _remote(*sensors, threshold=threshold)


# At such a γ only the slope in log γ is left, and that follows the coarsest sensor.
UNLIKE_SLOPES = far(
    _remote(*COARSE_AND_FINE),
    _remote(*(SensorCase(*gaussian(3), thresholds=(x, x)) for x in (0.1, 100))),
)
ONE_STAYS_COARSE = ladder("gamma", "one sensor keeps d = 1", (4e6, 64e6, 1024e6), _one_grows_finer)
