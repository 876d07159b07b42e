"""Models and grids that many claims share, so that each case is solved once.

Each grid has a few ordinary cases, a ladder along each variable in which a statement can go wrong,
and corners where the ends of two ladders cross.
"""

from typing import Any

from dcusum.verification.claims.symbols.words import *

# The values of a case's `rule`.
CUSUM, D_CUSUM, Q_CUSUM, MEI, MIN_CUSUM = "CUSUM", "D-CUSUM", "Q-CUSUM", "Mei", "min-CUSUM"


def gaussian(shift: float) -> tuple[str, str]:
    return "norm(0,1)", f"norm({shift:g},1)"


def exponential_overshoots(down: float, up: float) -> tuple[str, str]:
    """A model whose overshoots have these rates: downwards before the change, upwards after."""
    return f"double_exponential({down:g},{up + 1:g})", f"double_exponential({down + 1:g},{up:g})"


def with_outliers(share: float, distance: float, mean: float = 0) -> str:
    """A normal law, of which this share lies a distance away."""
    parts = f"norm({mean:g},1),norm({mean + distance:g},1)"
    return f"mixture([{parts}],weights=[{1 - share:g},{share:g}])"


GAUSSIAN = gaussian(1)
EXPONENTIAL_OVERSHOOT = exponential_overshoots(1, 1)
GAMMA_SHAPE = ("gamma(2)", "gamma(3.5)")
BETA_SKEW = ("beta(2,3)", "beta(3,2)")
# After the change the increment's right tail falls only as a power.
HEAVY_TAIL = ("expon()", "betaprime(3,5,scale=3)")
# I₀ is over three times I∞ in the first, and the other way round in the second.
SKEWED_UP, SKEWED_DOWN = exponential_overshoots(9, 0.25), exponential_overshoots(0.25, 9)
SKEWED = [SKEWED_UP, SKEWED_DOWN]

THRESHOLDS = (0.1, 1, 5, 10, 20)
ALARMS = (0.5, 3, 12.5, 50, 200)  # log γ is the alarm's threshold, up to a bounded term
ALPHABETS = (1, 4, 16, 128, 1024)
SHIFTS = (0.1, 0.3, 1, 3)
LOPSIDED = (0.01, 0.1, 1, 10, 100)
_BOTH_WAYS = [(10, 0.1), (0.1, 10)]


def lopsided(ratio: float) -> tuple[float, float]:
    """Thresholds whose product is 1, with the lower this many times the upper."""
    return round(ratio**0.5, 3), round(ratio**-0.5, 3)


def family_model(family: str, shift: float) -> tuple[str, str]:
    """A model with a positive density whose two laws are about `shift` deviations apart."""
    if family == "exponential overshoot":
        slow = round(1 / shift, 3)
        return exponential_overshoots(slow, slow)
    # Each new model of the next two families costs a tabulation, so their shifts take one digit.
    rounded = float(f"{shift:.1g}")
    if family == "gamma":
        return "gamma(2)", f"gamma({2 + 1.5 * rounded:g})"
    if family == "heavy tail":
        return "expon()", f"betaprime(3,5,scale={2 + rounded:g})"
    return gaussian(shift)


FAMILY = Choice("gaussian", "exponential overshoot", "gamma", "heavy tail")
SHIFT = Range(0.1, 5, log=True)


def _sensor_case(family: str, shift: float, lower: float, upper: float, levels: int) -> Case:
    return case(family_model(family, shift), thresholds=(lower, upper), levels=levels)


def _cusum_case(family: str, shift: float, sensors: int, threshold: float) -> Case:
    # A sum of these families' increments is a numerical convolution, at seconds for each term.
    sensors = min(sensors, 2) if family in ("gamma", "heavy tail") else sensors
    return case(family_model(family, shift), sensors=sensors, threshold=threshold)


def _network_case(shift: float, sensors: int, width: float, threshold: float) -> Case:
    return case(gaussian(shift), sensors=sensors, thresholds=(width, width), threshold=threshold)


SENSORS = Domain(
    quick=[
        *grid(model=GAUSSIAN, period=[3, 6], levels=[1, 2]),
        case(gaussian(0.5), thresholds=(3, 0.5), levels=4),
        case(gaussian(2), thresholds=(0.3, 5), levels=16),
        case(EXPONENTIAL_OVERSHOOT, thresholds=(1, 1), levels=2),
        case(EXPONENTIAL_OVERSHOOT, thresholds=(3, 0.5), levels=16),
        case(GAMMA_SHAPE, thresholds=(1.5, 2), levels=4),
        case(HEAVY_TAIL, thresholds=(1, 2), levels=2),
        *ladder("thresholds", "d = 2", THRESHOLDS, lambda x: case(thresholds=(x, x), levels=2)),
        *ladder("levels", "Δ = 1", ALPHABETS, lambda d: case(thresholds=(1, 1), levels=d)),
        *ladder(
            "levels",
            "exponential overshoots, Δ = 1",
            ALPHABETS,
            lambda d: case(EXPONENTIAL_OVERSHOOT, thresholds=(1, 1), levels=d),
        ),
        *ladder(
            "levels",
            "a heavy tail",
            ALPHABETS[:-1],
            lambda d: case(HEAVY_TAIL, thresholds=(1, 2), levels=d),
        ),
        *ladder("shift", "Δ = 1", SHIFTS, lambda x: case(gaussian(x), thresholds=(1, 1))),
        *ladder("lopsidedness", "d = 1", LOPSIDED, lambda x: case(thresholds=lopsided(x))),
        *far(
            *grid(model=[gaussian(0.1), gaussian(3)], thresholds=(0.1, 0.1), levels=[1, 64]),
            *grid(model=[gaussian(3), EXPONENTIAL_OVERSHOOT], thresholds=(20, 20)),
            *grid(model=SKEWED, thresholds=[(0.1, 0.1), *_BOTH_WAYS]),
            *grid(model=SKEWED, thresholds=(2, 2), levels=64),
            *grid(model=gaussian(0.1), thresholds=[(3, 0.5), (0.5, 3)]),
            case(HEAVY_TAIL, thresholds=(10, 10)),
        ),
    ],
    full=grid(
        model=[gaussian(0.5), GAUSSIAN, gaussian(2), EXPONENTIAL_OVERSHOOT, BETA_SKEW],
        thresholds=[(0.1, 0.1), (2.5, 2.5), (6, 6), (4, 0.2)],
        levels=[1, 4, 64],
    ),
    reads="sensor",
    space=Space(
        _sensor_case,
        {
            "family": FAMILY,
            "shift": SHIFT,
            "lower": Range(0.01, 12, log=True),
            "upper": Range(0.01, 12, log=True),
            "levels": Range(1, 256, log=True, integer=True),
        },
    ),
)

CUSUMS = Domain(
    quick=[
        *grid(model=GAUSSIAN, sensors=[1, 5, 20], threshold=6),
        case(gaussian(0.25), threshold=2),
        case(gaussian(2), sensors=2, threshold=25),
        *grid(model=EXPONENTIAL_OVERSHOOT, sensors=[1, 3], threshold=4),
        case(GAMMA_SHAPE, threshold=4),
        *ladder("gamma", "K = 1", (0.1, *ALARMS), lambda x: case(threshold=x)),
        *ladder("sensors", "ν = 50", (1, 10, 100, 1000), lambda K: case(sensors=K, threshold=50)),
        *ladder("shift", "ν = 6", SHIFTS, lambda x: case(gaussian(x), threshold=6)),
        *far(
            *grid(model=[gaussian(0.1), gaussian(3)], threshold=[0.1, 200]),
            *grid(model=[gaussian(0.1), GAUSSIAN], sensors=1000, threshold=[0.1, 200]),
            *grid(model=SKEWED, sensors=[1, 3], threshold=[0.1, 20]),
            case(HEAVY_TAIL, threshold=25),
        ),
    ],
    full=grid(
        model=[gaussian(0.5), GAUSSIAN, EXPONENTIAL_OVERSHOOT],
        sensors=[1, 2, 10],
        threshold=[0.5, 3, 12],
    ),
    reads="cusum",
    space=Space(
        _cusum_case,
        {
            "family": FAMILY,
            "shift": SHIFT,
            "sensors": Range(1, 50, log=True, integer=True),
            "threshold": Range(0.05, 30, log=True),
        },
    ),
)

# One sensor loses little in a message and the other much, so a minimum for a maximum shows.
_UNLIKE = [
    SensorCase(*gaussian(0.5), thresholds=(4, 4)),
    SensorCase(*gaussian(3), thresholds=(1, 1)),
]


def _two(model: tuple[str, str] = GAUSSIAN, **rest: Any) -> Case:
    return case(model, sensors=2, **rest)


NETWORKS = Domain(
    quick=[
        *grid(model=GAUSSIAN, sensors=[1, 2, 5], period=3, threshold=5),
        case(GAUSSIAN, sensors=5, period=6, threshold=6),
        case(GAUSSIAN, sensors=2, period=3, threshold=20),
        case(GAUSSIAN, sensors=2, period=3, levels=2, threshold=5),
        case(GAUSSIAN, sensors=2, thresholds=(3, 0.5), threshold=4),
        case(EXPONENTIAL_OVERSHOOT, sensors=3, thresholds=(1, 1), threshold=4),
        case(
            sensors=[SensorCase(*GAUSSIAN, period=3), SensorCase(*GAMMA_SHAPE, period=2)],
            threshold=4,
        ),
        *ladder(
            "sensors",
            "shift 0.25, Δ = 0.5, ν̃ = 5",
            (1, 2, 5, 10, 100, 1000),
            lambda K: case(gaussian(0.25), sensors=K, thresholds=(0.5, 0.5), threshold=5),
        ),
        *ladder("gamma", "K = 2, r = 3", ALARMS, lambda x: _two(period=3, threshold=x)),
        *ladder(
            "thresholds",
            "K = 2, ν̃ = 25",
            THRESHOLDS,
            lambda x: _two(thresholds=(x, x), threshold=25),
        ),
        *ladder(
            "levels",
            "K = 1, r = 3, ν̃ = 2",
            ALPHABETS,
            lambda d: case(period=3, levels=d, threshold=2),
        ),
        *ladder(
            "shift",
            "K = 2, Δ = 1",
            SHIFTS,
            lambda x: _two(gaussian(x), thresholds=(1, 1), threshold=5),
        ),
        *ladder(
            "lopsidedness", "K = 2", LOPSIDED, lambda x: _two(thresholds=lopsided(x), threshold=5)
        ),
        *far(
            case(gaussian(3), thresholds=(0.1, 0.1), threshold=200),
            *grid(sensors=4, thresholds=[(5, 5), *_BOTH_WAYS], threshold=12),
            *grid(model=SKEWED, thresholds=(1, 1), threshold=[0.5, 50]),
            case(sensors=20, period=3, threshold=5),
            case(sensors=300, thresholds=(8, 0.5), threshold=9),
            case(HEAVY_TAIL, thresholds=(1, 2), threshold=12),
            case(sensors=_UNLIKE, threshold=40),
        ),
    ],
    full=[
        *grid(model=[gaussian(0.5), gaussian(2)], sensors=[1, 3], period=3, threshold=[3, 9]),
        case(GAUSSIAN, sensors=5, period=3, levels=2, threshold=5),
        case(BETA_SKEW, sensors=3, period=3, threshold=6),
    ],
    reads="network",
    space=Space(
        _network_case,
        {
            "shift": Range(0.3, 4, log=True),
            "sensors": Range(1, 4, integer=True),
            "width": Range(0.05, 4, log=True),
            "threshold": Range(0.2, 25, log=True),
        },
        evaluations=30,
    ),
)


def _brownian(sensors: int, lower: float, upper: float, threshold: float) -> Case:
    """Several sensors are solved exactly only with one common threshold, which is `upper`."""
    ends = (lower if sensors == 1 else upper, upper)
    return case(drift=1, sensors=sensors, thresholds=ends, threshold=threshold)


BROWNIAN_NETWORKS = Domain(
    quick=[
        case(drift=1, thresholds=(0.7, 0.7), threshold=3.85),
        case(drift=1, thresholds=(5, 5), threshold=5),
        case(drift=2, thresholds=(6, 0.5), threshold=4),
        case(drift=0.5, thresholds=(1, 2**0.5), threshold=12),
        case(drift=1, sensors=2, thresholds=(1, 1), threshold=6),
        case(drift=1, sensors=3, thresholds=(1, 1), threshold=1),
        case(drift=1, sensors=5, thresholds=(0.5, 0.5), threshold=6),
        *ladder(
            "sensors", "Δ = 2, ν̃ = 4", (1, 3, 10, 30, 100, 1000), lambda K: _brownian(K, 2, 2, 4)
        ),
        *ladder("gamma", "K = 2, Δ = 0.5", ALARMS, lambda x: _brownian(2, 0.5, 0.5, x)),
        *ladder("thresholds", "K = 1, ν̃ = 20", THRESHOLDS, lambda x: _brownian(1, x, x, 20)),
        *ladder("lopsidedness", "K = 1", LOPSIDED, lambda x: _brownian(1, *lopsided(x), 5)),
        *ladder("shift", "K = 1", SHIFTS, lambda x: case(drift=x, thresholds=(1, 2), threshold=5)),
        *far(
            *grid(drift=1, sensors=100, thresholds=[(0.1, 0.1), (20, 20)], threshold=[0.1, 200]),
            *grid(drift=1, thresholds=[(0.1, 0.1), (20, 20), *_BOTH_WAYS], threshold=0.1),
            case(drift=1, sensors=2, thresholds=(10, 10), threshold=10),
        ),
    ],
    full=[
        *grid(drift=1, thresholds=[(0.05, 9), (9, 0.05), (30, 30)], threshold=[0.5, 40]),
        *grid(drift=1, sensors=[2, 4], thresholds=[(0.2, 0.2), (3, 3)], threshold=[0.5, 9]),
    ],
    reads="network",
    space=Space(
        _brownian,
        {
            "sensors": Range(1, 3, integer=True),
            "lower": Range(0.1, 7, log=True),
            "upper": Range(0.1, 7, log=True),
            "threshold": Range(0.05, 25, log=True),
        },
        evaluations=25,
    ),
)


def _of_another_rule(alarms: tuple[float, ...], counts: tuple[int, ...], **rule: Any) -> list[Case]:
    return [
        _two(threshold=5, **rule),
        case(EXPONENTIAL_OVERSHOOT, sensors=3, threshold=3, **rule),
        *ladder("gamma", "K = 2", alarms, lambda x: _two(threshold=x, **rule)),
        *ladder("sensors", "threshold 6", counts, lambda K: case(sensors=K, threshold=6, **rule)),
        *ladder("shift", "K = 2", SHIFTS, lambda x: _two(gaussian(x), threshold=4, **rule)),
        *far(*grid(model=SKEWED, sensors=2, threshold=6, **rule)),
    ]


# A block of Q-CUSUM is the paper's r steps, and its alphabet the paper's b.
Q_CUSUMS = Domain(
    [
        *_of_another_rule(ALARMS, (1, 5, 25, 100), rule=Q_CUSUM, block=3, alphabet=2),
        *far(
            *grid(threshold=[6, 200], rule=Q_CUSUM, block=[1, 30], alphabet=2),
            *grid(threshold=6, rule=Q_CUSUM, block=[1, 30], alphabet=6),
        ),
    ]
)
MEI_RULES = Domain(
    _of_another_rule((1.5, 6, 25, 100), (1, 2, 3, 5), rule=MEI), reads="cusum", rule=MEI
)
MIN_CUSUMS = Domain(
    _of_another_rule(ALARMS, (1, 10, 100, 1000), rule=MIN_CUSUM), reads="cusum", rule=MIN_CUSUM
)
