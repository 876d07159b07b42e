"""Section 2.2.2: min-CUSUM and Mei's rule, which fuse the sensors' own CUSUMs."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import sympy
from hypothesis import strategies

from dcusum import analysis
from dcusum.analysis.detectors.local import LocalDetector
from dcusum.analysis.errors import InputError
from dcusum.analysis.estimate import Estimate, exp, log
from dcusum.analysis.exact.local.chain import polynomial_chain
from dcusum.analysis.exact.local.mei import MOST_SENSORS
from dcusum.analysis.models.increment import AtomicIncrement
from dcusum.analysis.parameters import LocalCusumParameters
from dcusum.proofs_numeric.constants.section_2 import band, first_alarm_floor, last_flag_excess
from dcusum.proofs_numeric.search.margin import Range
from dcusum.verification.claims.symbols.grids import EXPONENTIAL_OVERSHOOT, GAUSSIAN, gaussian
from dcusum.verification.claims.symbols.hypotheses import DISCRETE_TIME, SECOND_MOMENTS
from dcusum.verification.claims.symbols.other_rules import (
    EXPONENTIAL_SCALE,
    UNLIKE,
    Row,
    optimal_delay,
)
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging import pathwise
from dcusum.verification.language.cases import Case, Domain, Space, case, grid
from dcusum.verification.language.claim import Consequence, Hypothesis, check, claim, declare
from dcusum.verification.language.evidence import (
    Algebra,
    Comparison,
    Evidence,
    agree,
    at_least,
    at_most,
    equal,
)
from dcusum.verification.language.exhibits import Table
from dcusum.verification.language.setting import Setting

Path = list[tuple[int, int]]  # each step's log-likelihood ratios at two sensors

_FLAG = 2
_ONE_AFTER_THE_OTHER: Path = [(2, 0), (0, 2)]
_SEVERAL = Hypothesis("at least two sensors", lambda setting: setting.count >= 2)
_SOLVABLE = Hypothesis(
    "at most three sensors, with continuous readings",
    lambda setting: (
        setting.count <= MOST_SENSORS
        and not any(
            isinstance(each.increment("after"), AtomicIncrement) for each in setting.changes
        )
    ),
)
_BACKGROUND = Consequence(
    "false statement", False, "It concerns an earlier rule; no result on D-CUSUM uses it."
)


def _first_joint_report(path: Path, earliest: Callable[[int], int]) -> int:
    """When both sensors first report together; one step past the path's end if they never do.

    After a report at τ, the next is looked for from the time `earliest(τ)` on.
    """
    reports = []
    for steps in zip(*path, strict=True):
        walk = np.r_[0, np.cumsum(steps)]
        flagged = np.flatnonzero(walk - np.minimum.accumulate(walk) >= _FLAG)
        times = [0]
        for _ in path:
            times += flagged[flagged >= earliest(times[-1])][:1].tolist()
        reports.append(set(times[1:]))
    return min(reports[0] & reports[1], default=len(path) + 1)


def _mei_alarm(path: Path) -> int:
    """The same for the streaming rule, on a model whose readings are their own ratios."""
    changes = (analysis.exponential_overshoot(),) * 2
    detector = LocalDetector(LocalCusumParameters(changes, (_FLAG, _FLAG), "all"))
    return next((t for t, step in enumerate(path, 1) if detector.update(step)), len(path) + 1)


@claim(
    "eq-2.12",
    at="(2.12)",
    title="Mei's rule fires when all sensors report at the times (2.12)",
    statement=r"""$$\tau_n^k=\inf\{t\ge\tau_{n-1}^k:y_t^k\ge c^k\},$$
and the first time at which all sensors report together is
$$M=\inf\{t:y_t^k\ge c^k\text{ for every }k\}.$$""",
    if_refuted=Consequence(
        "misprint",
        False,
        r"As printed, $t=\tau_1^k$ qualifies again, so every $\tau_n^k$ equals $\tau_1^k$ and a"
        r" sensor reports only once. What is meant is $t>\tau_{n-1}^k$.",
    ),
)
def reports_as_printed(_: Setting) -> Iterator[Evidence]:
    together = _first_joint_report(_ONE_AFTER_THE_OTHER, lambda last: last)
    yield Algebra(
        sympy.Integer(int(together <= len(_ONE_AFTER_THE_OTHER))),
        "==",
        sympy.Integer(int(_mei_alarm(_ONE_AFTER_THE_OTHER) <= len(_ONE_AFTER_THE_OTHER))),
        label="alarm by $t=2$ on steps (2,0), (0,2)",
    )


@claim(
    "repair.eq-2.12",
    at="(2.12)",
    kind="repair",
    title="With a strict inequality, joint reports give Mei's rule",
    statement=r"""With $\tau_n^k=\inf\{t>\tau_{n-1}^k:y_t^k\ge c^k\}$, the first time at which all
sensors report together is $M$.""",
    hypotheses=[DISCRETE_TIME],
    repairs=["eq-2.12"],
    proof=r"""The $\tau_n^k$ now list, in order, every time at which $y_t^k\ge c^k$. The first time
on all $K$ lists is $M$ by its definition.""",
)
def reports_as_meant(setting: Setting) -> Iterator[Evidence]:
    def compare(path: Path) -> Iterator[Comparison]:
        yield equal(_first_joint_report(path, lambda last: last + 1), _mei_alarm(path))

    step = strategies.integers(-2, 3)
    paths = strategies.lists(strategies.tuples(step, step), min_size=1, max_size=8)
    yield from pathwise.for_all(
        setting, paths, compare, examples=30, including=[_ONE_AFTER_THE_OTHER]
    )


def _gaussian_network(shift: float, sensors: int, threshold: float) -> Case:
    return case(gaussian(shift), sensors=sensors, threshold=threshold)


def _gaussian_space(most_sensors: int, evaluations: int) -> Space:
    parameters = {
        "shift": Range(0.5, 4, log=True),
        "sensors": Range(2, most_sensors, log=True, integer=True),
        "threshold": Range(0.1, 30, log=True),
    }
    return Space(_gaussian_network, parameters, evaluations)


def _beside_cusum(setting: Setting, period: Estimate, delay: Estimate) -> Table:
    row: Row = [setting.case.describe(), period, delay]
    try:
        row.append(optimal_delay(setting.changes, period))
    except InputError:
        row.append("its false alarms are never so frequent")
    columns = ["Case", "False-alarm period", "Delay", "CUSUM's delay"]
    return Table("The rule beside CUSUM, in time steps", columns, [row])


@claim(
    "min-cusum-suboptimal",
    at="Section 2.2.2",
    kind="remark",
    title="min-CUSUM is not even first-order optimal",
    statement=r"""For $T=\min_k\tau_1^k$, the ratio $\mathcal{J}[T]/\mathcal{J}[S]$ stays above 1 as
$\gamma\to\infty$.""",
    constant=r"""With one threshold $c$, $I=\max_kI_0^k$ and $V$ the sum of the variances,
$\mathsf{E}_0[T]\ge c/I-\sqrt{Vc/I}/I$. Also $c\ge\log\mathsf{E}_\infty[T]-A-B$, with one sensor's
constants from `q-cusum-ratio`. Both are checked. They leave the ratio at least $K\bar I_0/I$ in the
limit, which is $K$ for like sensors.""",
    hypotheses=[DISCRETE_TIME, SECOND_MOMENTS, _SEVERAL],
    uses=["q-cusum-ratio"],
    quoted_from="the paper's references on one-shot schemes",
    if_refuted=_BACKGROUND,
    over=Domain(
        quick=[
            *grid(model=GAUSSIAN, sensors=5, threshold=[4, 25, 100]),
            case(EXPONENTIAL_SCALE, sensors=2, threshold=6),
            case(sensors=UNLIKE, threshold=6),
        ],
        full=grid(model=[gaussian(0.5), EXPONENTIAL_OVERSHOOT], sensors=[2, 20], threshold=[2, 15]),
        reads="cusum",
        space=_gaussian_space(100, 30),
    ),
)
def one_sensor_decides(setting: Setting) -> Iterator[Evidence]:
    rule = analysis.MinCusum(setting.changes, threshold=setting.cusum.threshold)
    period, delay = rule.false_alarm_period(), rule.worst_delay()
    yield at_least(delay, *first_alarm_floor(setting.changes, rule.threshold), label="delay")
    own = band(setting.change.increment("before"), setting.change.increment("after"))
    yield at_least(rule.threshold, log(period), -own.below - own.above, label="threshold")
    yield _beside_cusum(setting, period, delay)
    if setting.simulate:
        simulated = rule.delay("simulate", seed=setting.seed("min"), runs=setting.runs(3_000))
        yield agree(delay, simulated, label="min-CUSUM's delay")


declare(
    "mei-first-order",
    at="Section 2.2.2",
    kind="remark",
    title="Mei's rule loses at most a multiple of √(log γ)",
    statement=r"""If each $c^k$ is proportional to $I_0^k$, then
$$\mathcal{J}[M]-\mathcal{J}[S]=O(\sqrt{\log\gamma}),$$
so $M$ is first-order optimal.""",
    constant=r"""Let $\nu=\sum_kc^k$, $I=K\bar I_0$, $v=\sum_k\sigma_k^2/(I_0^k)^2$ and
$n=\mathsf{E}_\infty[M]$. Two bounds are checked: $\nu\le\log2n$, and, from Doob's inequality,
$\mathcal{J}[M]\le\nu+I(1+2v)+2I\sqrt{v(v+1+\nu/I)}$. With $\mathcal{J}[S]\ge\log n-A$ from
`q-cusum-ratio` they give the claim.""",
    hypotheses=[DISCRETE_TIME, SECOND_MOMENTS],
    uses=["q-cusum-ratio", "local-reports-are-rare"],
    quoted_from="Mei",
    if_refuted=_BACKGROUND,
)


@check(
    "mei-first-order",
    only_if=[_SOLVABLE],
    over=Domain(
        quick=[
            *grid(model=GAUSSIAN, sensors=2, threshold=[4, 25, 100]),
            case(GAUSSIAN, sensors=3, threshold=6),
            case(sensors=UNLIKE, threshold=6),
        ],
        full=grid(model=[gaussian(2), EXPONENTIAL_OVERSHOOT], sensors=2, threshold=[2, 15]),
        reads="cusum",
        space=_gaussian_space(2, 20),
    ),
)
def slowest_sensor_decides(setting: Setting) -> Iterator[Evidence]:
    rule = analysis.Mei(setting.changes, threshold=setting.cusum.threshold)
    period, delay = rule.false_alarm_period(accuracy=1e-3), rule.worst_delay(accuracy=1e-3)
    yield at_most(rule.threshold, log(2 * period), label="threshold")
    constant, root = last_flag_excess(setting.changes, Estimate(rule.threshold))
    yield at_most(rule.information_after * delay - rule.threshold, constant + root, label="delay")
    yield _beside_cusum(setting, period, delay)
    if setting.simulate:
        simulated = rule.delay("simulate", seed=setting.seed("Mei"), runs=setting.runs(3_000))
        yield agree(delay, simulated, label="the delay of Mei's rule")


@claim(
    "local-reports-are-rare",
    at="Section 2.2.2",
    kind="remark",
    title="A local CUSUM reports rarely before the change and constantly after it",
    statement="Communication under (2.12) is rare before the change, and intense after it.",
    constant=r"""At any time, $\mathsf{P}_\infty(y_t\ge c)\le e^{-c}$. After the change, Chebyshev's
inequality gives $\mathsf{P}_0(y_t<c)\le\sigma^2t/(I_0t-c)^2$, which is checked at $t=4c/I_0$.""",
    hypotheses=[DISCRETE_TIME, SECOND_MOMENTS],
    if_refuted=_BACKGROUND,
    over=Domain(grid(model=[GAUSSIAN, EXPONENTIAL_OVERSHOOT], threshold=[1.5, 4])),
)
def reporting_rates(setting: Setting) -> Iterator[Evidence]:
    level, rate = setting.cusum.threshold, setting.change.information_after
    time = math.ceil(4 * level / rate)

    def flagged(under: str, steps: int) -> Estimate:
        chains = (polynomial_chain(setting.change.increment(under), level, n) for n in (8, 12))
        coarse, fine = (np.linalg.matrix_power(m, steps)[0, below:].sum() for m, below in chains)
        return Estimate(fine, 4 * abs(fine - coarse) + 1e-12)

    for steps in (1, 10, 1000):
        yield at_most(flagged("before", steps), exp(-level), label="before", where={"t": steps})
    spread = setting.change.increment("after").variance * time
    yield at_most(1 - flagged("after", time), spread / (rate * time - level) ** 2, label="after")


@claim(
    "mei-can-lose",
    at="Section 2.2.2",
    kind="remark",
    title="Mei's rule can be slower than one-bit Q-CUSUM, the more so for large K",
    statement=r"""At a finite $\gamma$, $M$ can have a longer delay than Q-CUSUM with $b=2$ and
$r=1$, especially when $K$ is large.""",
    constant=r"""For a Gaussian shift of 0.5 and false-alarm periods of some hundreds, Q-CUSUM must
be the quicker at $K=10$, though given the longer period. The ratio of the delays must be higher
than at $K=2$.""",
    hypotheses=[DISCRETE_TIME],
    quoted_from="Mei, and the paper's reference on quantized CUSUM",
    if_refuted=_BACKGROUND,
    over=Domain([case(gaussian(0.5), sensors=10, threshold=3)]),
)
def quantizing_can_win(setting: Setting) -> Iterator[Evidence]:
    if not setting.simulate:
        return
    many = analysis.Mei(setting.changes, threshold=setting.cusum.threshold)
    two = analysis.Mei(setting.changes[:2], threshold=many.threshold)
    points = {
        2: (two.false_alarm_period(), two.delay()),
        setting.count: (
            many.false_alarm_period("simulate", seed=setting.seed("before"), runs=1_000),
            many.delay("simulate", seed=setting.seed("after"), runs=setting.runs(20_000)),
        ),
    }
    rows: list[Row] = []
    ratios = []
    for count, (period, delay) in points.items():
        target = period.value + judge.radius(period)
        rival = analysis.QCusum.calibrated(
            setting.change, false_alarm_period=target, period=1, sensors=count
        )
        rows.append([str(count), period, delay, rival.false_alarm_period(), rival.delay()])
        ratios.append(delay / rival.delay())
    yield at_least(ratios[1], 1.0, label="slower at $K=10$")
    yield at_least(ratios[1], ratios[0], label="more so than at $K=2$")
    columns = ["$K$", "Mei: period", "Mei: delay", "Q-CUSUM: period", "Q-CUSUM: delay"]
    yield Table("False-alarm periods and delays, in time steps", columns, rows)
