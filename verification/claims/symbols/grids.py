"""Models and grids that many claims share, so that each case is solved once."""

from dcusum.proofs_numeric.search.margin import Choice, Range
from dcusum.verification.language.cases import Case, Domain, SensorCase, Space, case, grid


def gaussian(shift: float) -> tuple[str, str]:
    return "norm(0,1)", f"norm({shift:g},1)"


GAUSSIAN = gaussian(1)
EXPONENTIAL_OVERSHOOT = ("double_exponential(1,2)", "double_exponential(2,1)")
GAMMA_SHAPE = ("gamma(2)", "gamma(3.5)")
BETA_SKEW = ("beta(2,3)", "beta(3,2)")
# After the change the increment's right tail falls only as a power.
HEAVY_TAIL = ("expon()", "betaprime(3,5,scale=3)")


def model_of(family: str, shift: float) -> tuple[str, str]:
    """A model with a positive density whose two laws are about `shift` deviations apart."""
    if family == "exponential overshoot":
        slow = round(1 / shift, 3)
        fast = round(slow + 1, 3)
        return f"double_exponential({slow:g},{fast:g})", f"double_exponential({fast:g},{slow:g})"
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
    return case(model_of(family, shift), thresholds=(lower, upper), levels=levels)


def _cusum_case(family: str, shift: float, sensors: int, threshold: float) -> Case:
    # A sum of these families' increments is a numerical convolution, at seconds for each term.
    sensors = min(sensors, 2) if family in ("gamma", "heavy tail") else sensors
    return case(model_of(family, shift), sensors=sensors, threshold=threshold)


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
