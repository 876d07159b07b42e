"""The Brownian networks on which these claims are checked, and what is computed on each."""

from dataclasses import dataclass

from dcusum.analysis.estimate import Estimate, Number, apply, as_estimate
from dcusum.analysis.exact.brownian import dcusum as brownian_network
from dcusum.analysis.exact.brownian.cusum import psi, psi_inverse
from dcusum.analysis.exact.brownian.dcusum import worst_residual
from dcusum.analysis.parameters import DCusumParameters
from dcusum.analysis.simulation.run_length import mean_run_length
from dcusum.proofs_numeric.constants.theorem_1 import Widths
from dcusum.proofs_numeric.search.margin import Range
from dcusum.verification.language.cases import Case, Domain, SensorCase, Space, case, grid
from dcusum.verification.language.claim import (
    Consequence,
    Hypothesis,
)
from dcusum.verification.language.exhibits import Table
from dcusum.verification.language.setting import Setting, shared

ITO = "Itô's formula and optional stopping"
TIME_CHANGE = "the Dambis–Dubins–Schwarz time change"

_RESOLVED_SHARE = 0.3
_LARGEST_EXPONENT = 690


def widths(setting: Setting) -> Widths:
    return Widths([(sensor.lower[0], sensor.upper[0]) for sensor in setting.sensors])


def has_common_width(setting: Setting) -> bool:
    return len({width for pair in widths(setting).thresholds for width in pair}) == 1


def is_solved(setting: Setting) -> bool:
    return setting.count == 1 or has_common_width(setting)


SOLVED = Hypothesis("one sensor, or one threshold common to all sensors and sides", is_solved)
IN_RANGE = Hypothesis(
    r"$e^{\tilde\nu+4C}$ within the range of floating-point numbers",
    lambda setting: setting.dcusum.threshold + 4 * widths(setting).reach < _LARGEST_EXPONENT,
)
EQUALITY = Hypothesis(r"$\gamma$ is a value that D-CUSUM attains exactly")


def _network(sensors: int, lower: float, upper: float, **alarm: float) -> Case:
    thresholds = (lower if sensors == 1 else upper, upper)
    return grid(drift=1, sensors=sensors, thresholds=thresholds, **alarm)[0]


def network_space(alarm: str, values: Range) -> Space:
    """Networks that are solved exactly. `alarm` names the keyword of `case` that takes `values`."""
    width = Range(0.1, 7, log=True)
    box = {"sensors": Range(1, 3, integer=True), "lower": width, "upper": width, alarm: values}
    return Space(_network, box, evaluations=25)


_AT_A_THRESHOLD = [
    case(drift=1, thresholds=(0.7, 0.7), threshold=3.85),
    case(drift=1, thresholds=(5, 5), threshold=5),
    case(drift=2, thresholds=(6, 0.5), threshold=4),
    case(drift=0.5, thresholds=(1, 1.4142135623730951), threshold=12),
    case(drift=1, sensors=2, thresholds=(1, 1), threshold=6),
    case(drift=1, sensors=3, thresholds=(2, 2), threshold=4),
    case(drift=1, sensors=3, thresholds=(1, 1), threshold=1),
    case(drift=1, sensors=5, thresholds=(0.5, 0.5), threshold=6),
]
_AT_A_PERIOD = [
    case(drift=1, thresholds=(1, 1), false_alarm_period=10),
    case(drift=1, thresholds=(8, 8), false_alarm_period=5e4),
    case(drift=1, thresholds=(2, 0.3), false_alarm_period=1e6),
    case(drift=1, sensors=2, thresholds=(4, 4), false_alarm_period=250),
]
_MORE_AT_A_THRESHOLD = [
    *grid(drift=1, thresholds=[(0.1, 0.1), (0.05, 9), (9, 0.05), (30, 30)], threshold=[0.5, 40]),
    *grid(drift=1, sensors=[2, 4], thresholds=[(0.2, 0.2), (3, 3)], threshold=[0.5, 9]),
]
_MORE_AT_A_PERIOD = grid(
    drift=1, sensors=[1, 3], thresholds=[(0.3, 0.3), (5, 5)], false_alarm_period=[0.1, 1e3, 1e12]
)

AT_A_THRESHOLD = Domain(
    _AT_A_THRESHOLD,
    _MORE_AT_A_THRESHOLD,
    reads="network",
    space=network_space("threshold", Range(0.05, 25, log=True)),
)
NETWORKS = Domain(
    [*_AT_A_THRESHOLD, *_AT_A_PERIOD],
    [*_MORE_AT_A_THRESHOLD, *_MORE_AT_A_PERIOD],
    reads="network",
    space=network_space("false_alarm_period", Range(0.01, 1e10, log=True)),
)
SIMULATED = Domain(
    [
        case(drift=2, thresholds=(1.5, 0.7), threshold=2),
        case(drift=1, sensors=3, thresholds=(2, 2), threshold=4),
        case(drift=1, sensors=3, thresholds=(3, 0.8), threshold=2),
        case(
            sensors=[
                SensorCase(drift=1, thresholds=(1, 2)),
                SensorCase(drift=2, thresholds=(2, 1)),
            ],
            threshold=2.5,
        ),
    ],
    reads="network",
)


def centralized_delay(threshold: Number) -> Estimate:
    """J of the centralized CUSUM at a positive threshold."""
    return apply(lambda each: psi(-each), threshold)


def centralized_gamma(threshold: Number) -> Estimate:
    """E∞[−u] of the centralized CUSUM, which stops at once if its threshold is not positive."""
    return apply(lambda each: psi(max(each, 0)), threshold)


def gamma_at(setting: Setting, threshold: float) -> Estimate:
    """E∞[−u] of D-CUSUM with the case's sensors, at any threshold."""
    rule = DCusumParameters(setting.dcusum.parameters.sensors, threshold)
    return brownian_network.run_length(rule, "before") * setting.dcusum.information_before


@shared
def worst_case(setting: Setting) -> tuple[Estimate, tuple[float, ...]]:
    """Lorden's J of D-CUSUM, and the residuals that attain it."""
    time, residuals = brownian_network.worst_delay(setting.dcusum.parameters)
    return time * setting.dcusum.information_after, residuals


def _is_resolved(setting: Setting) -> bool:
    worst, rule = worst_case(setting)[0], setting.dcusum
    penalty = worst.value - rule.delay().value * rule.information_after
    return setting.count == 1 or worst.error <= _RESOLVED_SHARE * penalty


RESOLVED = Hypothesis("a network whose worst case is solved, and not only bracketed", _is_resolved)


@dataclass(frozen=True)
class Benchmark:
    """The centralized CUSUM with a given γ."""

    gamma: Estimate

    @property
    def threshold(self) -> Estimate:
        return apply(psi_inverse, self.gamma)

    @property
    def delay(self) -> Estimate:
        return centralized_delay(self.threshold)


@shared
def matched(setting: Setting) -> Benchmark:
    """For the γ that D-CUSUM attains."""
    return Benchmark(setting.dcusum.gamma())


def benchmark(setting: Setting) -> Benchmark:
    """For the case's target, which D-CUSUM may exceed; with none, for the γ that it attains."""
    rule, period = setting.dcusum, setting.case.false_alarm_period
    if period is None:
        return matched(setting)
    return Benchmark(as_estimate(period) * rule.information_before)


def loss(setting: Setting) -> Estimate:
    """J[D-CUSUM] − J[CUSUM]."""
    return worst_case(setting)[0] - benchmark(setting).delay


LOSS = "the loss"


MISSING_HALF = Consequence(
    "misprint",
    False,
    r"A factor $\frac12$ is missing in front of the quadratic variation: one slip, made in (3.5) "
    "and repeated in Appendix A. The proofs use only that the two sides are proportional, so "
    "nothing else changes.",
)


def beside_the_paper(setting: Setting, bound: float) -> Table:
    row = (setting.case.describe(), loss(setting), bound, 4 * widths(setting).reach)
    columns = ["Network", "Exact loss", "This bound", "Theorem 1"]
    return Table("The loss beside its two bounds", columns, [row])


SHORT_RUNS = Hypothesis(
    "a given threshold of at most 5, at most 20 times any sensor's, so that runs are short",
    lambda setting: (
        (setting.case.threshold or 6) <= min(5, 20 * min(map(min, widths(setting).thresholds)))
    ),
)


@shared
def simulated(setting: Setting) -> tuple[Estimate, Benchmark]:
    """E₀[u] at the alarm from unfavourable residuals, and the centralized rule with the same γ."""
    rule = setting.dcusum
    if is_solved(setting):
        residuals = worst_case(setting)[1]
    else:
        residuals = tuple(worst_residual(lower)[0] for lower, _ in widths(setting).thresholds)
    delay = mean_run_length(
        rule.parameters,
        "after",
        seed=setting.seed("worst delay"),
        runs=setting.runs(20_000),
        residuals=residuals,
    )
    gamma = rule.gamma("simulate", seed=setting.seed("false alarms"), runs=setting.runs(3000))
    return delay * rule.information_after, Benchmark(gamma)
