"""The symbols of Appendix A, and the Brownian networks on which its claims are checked."""

from dcusum.analysis.estimate import apply
from dcusum.analysis.exact.brownian import dcusum as brownian_network
from dcusum.analysis.exact.brownian.cusum import psi as psi_of
from dcusum.analysis.exact.brownian.dcusum import worst_residual
from dcusum.analysis.exact.brownian.messages import steps_to_alarm
from dcusum.analysis.simulation.run_length import mean_run_length
from dcusum.proofs_numeric.constants.theorem_1 import Widths
from dcusum.verification.claims.symbols.preamble import *

ITO = "Itô's formula and optional stopping"
TIME_CHANGE = "the Dambis–Dubins–Schwarz time change"
MISSING_HALF = Misprint(
    r"A factor $\frac12$ is missing in front of the quadratic variation: one slip, made in (3.5) "
    "and repeated in Appendix A. The proofs use only that the two sides are proportional, so "
    "nothing else changes."
)

_RESOLVED_SHARE = 0.3
_LARGEST_EXPONENT = 690


def widths(setting: Setting) -> Widths:
    return Widths([(sensor.lower[0], sensor.upper[0]) for sensor in setting.sensors])


def has_common_width(setting: Setting) -> bool:
    return len({width for pair in widths(setting).thresholds for width in pair}) == 1


def _is_solved(setting: Setting) -> bool:
    return setting.count == 1 or has_common_width(setting)


@shared
def worst_case(setting: Setting) -> tuple[Estimate, tuple[float, ...]]:
    """Lorden's J of D-CUSUM, and the residuals that attain it."""
    time, residuals = brownian_network.worst_delay(setting.dcusum.parameters)
    return time * setting.dcusum.information_after, residuals


def _is_resolved(setting: Setting) -> bool:
    if setting.count == 1 or not _is_solved(setting):
        return setting.count == 1
    worst, rule = worst_case(setting)[0], setting.dcusum
    penalty = worst.value - rule.delay().value * rule.information_after
    return worst.error <= _RESOLVED_SHARE * penalty


# What Section 3.1 assumes throughout.
SECTION_3_1 = (
    CONTINUOUS_TIME,
    Hypothesis(r"(2.6): $\langle u\rangle_t\to\infty$ before and after the change"),
)
EQUALITY = Hypothesis(r"both rules have the same $\gamma$")
COMMON_WIDTH = Hypothesis(r"one threshold $\Delta$ for all sensors and sides", has_common_width)
SOLVED = Hypothesis("one sensor, or one threshold common to all sensors and sides", _is_solved)
RESOLVED = Hypothesis("a network whose worst case is solved, and not only bracketed", _is_resolved)
IN_RANGE = Hypothesis(
    r"$e^{\tilde\nu+4C}$ within the range of floating-point numbers",
    lambda setting: setting.dcusum.threshold + 4 * widths(setting).reach < _LARGEST_EXPONENT,
)
QUICK_TO_SIMULATE = Hypothesis(
    "unequal thresholds, and an alarm at no more than 5 or 20 times any, so that runs are short",
    lambda setting: (
        not _is_solved(setting)
        and (setting.case.threshold or 6) <= min(5, 20 * min(map(min, widths(setting).thresholds)))
    ),
)


def one_step(sensors: int, width: float) -> Case:
    """One rising message raises the alarm. The worst case is then solved for any K and Δ."""
    return case(drift=1, sensors=sensors, thresholds=(width, width), threshold=width)


_WIDTHS, _COUNTS = (0.1, 1, 6, 25, 120, 600), (1, 3, 10, 30, 100, 1000)
WIDENING = [
    *ladder("thresholds", "K = 1, ν̃ = Δ", _WIDTHS, lambda width: one_step(1, width)),
    *ladder("thresholds", "K = 3, ν̃ = Δ", _WIDTHS[:-1], lambda width: one_step(3, width)),
]
EXACT_NETWORKS = extended(
    BROWNIAN_NETWORKS,
    *WIDENING,
    *ladder("sensors", "ν̃ = Δ = 2", _COUNTS, lambda sensors: one_step(sensors, 2)),
    *far(
        one_step(100, 0.1),
        case(drift=1, sensors=2, thresholds=(8, 8), threshold=24),
        case(sensors=[SensorCase(drift=x, thresholds=(8, 8)) for x in (1, 2)], threshold=8),
    ),
)
SIMULATED = Domain(
    [
        case(drift=1, sensors=3, thresholds=(3, 0.8), threshold=2),
        case(drift=1, sensors=12, thresholds=(1.5, 3), threshold=2),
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
    """J of the centralized CUSUM, which stops at once if its threshold is not positive."""
    return apply(lambda each: psi_of(-max(each, 0)), threshold)


def centralized_gamma(threshold: Number) -> Estimate:
    return apply(lambda each: psi_of(max(each, 0)), threshold)


def _delay_from_low_residuals(setting: Setting) -> Estimate:
    residuals = tuple(worst_residual(lower)[0] for lower, _ in widths(setting).thresholds)
    rule, seed, runs = setting.dcusum, setting.seed("worst delay"), setting.runs(4000)
    delay = mean_run_length(rule.parameters, "after", seed=seed, runs=runs, residuals=residuals)
    return delay * rule.information_after


def _delay_a_step_lower(setting: Setting) -> Estimate:
    width = widths(setting).largest
    lower = width * (steps_to_alarm(width, setting.dcusum.threshold) - 1)
    return Point(Setting(replace(setting.case, threshold=lower)))(J(S)) if lower else Estimate(0, 0)


C = defined("C", K * Delta_max)
# For claims that assume one threshold common to all.
Delta = quantity(r"\Delta", lambda setting: widths(setting).largest)
# Of the centralized rule at any threshold.
J_at = quantity(r"\mathcal{J}[S_{#1}]", lambda _, threshold: centralized_delay(threshold))
psi = quantity(r"\psi(#1)", lambda _, threshold: centralized_gamma(threshold))

LOSS = J(S_tilde) - J(S)
# A γ just above that of the step below needs this threshold too, and so loses the most.
LOSS_BETWEEN_STEPS = J(S_tilde) - quantity(r"\mathcal{J}[S]_{\text{below}}", _delay_a_step_lower)
BETWEEN_STEPS = Domain(
    [
        *grid(drift=1, sensors=[1, 2], thresholds=[(0.125, 0.125), (4, 4)], threshold=12),
        case(drift=1, thresholds=(20, 20), threshold=60),
        one_step(30, 50),
        one_step(1000, 0.5),
    ]
)
# Where the worst case is not solved, residuals that are worst for each sensor alone understate it.
SIMULATED_LOSS = quantity(
    r"\mathsf{E}_0[u_{\tilde S}\mid\text{low residuals}]", _delay_from_low_residuals
) - J(S)
