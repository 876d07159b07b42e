"""Section 2.2.2: min-CUSUM and Mei's rule, which fuse the sensors' own CUSUMs."""

from collections.abc import Callable

import numpy as np
import sympy
from hypothesis import strategies

from dcusum import analysis
from dcusum.analysis.detectors.local import LocalDetector
from dcusum.analysis.exact.local.chain import LocalChain, polynomial_chain
from dcusum.analysis.exact.local.mei import MOST_SENSORS
from dcusum.analysis.models.increment import AtomicIncrement
from dcusum.analysis.parameters import LocalCusumParameters
from dcusum.verification.claims.symbols.of_the_rules import rule_of
from dcusum.verification.claims.symbols.other_rules import UNLIKE, Row, cusum_band
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging import pathwise

Path = list[tuple[int, int]]  # each step's log-likelihood ratios at two sensors

_FLAG = 2
_ONE_AFTER_THE_OTHER: Path = [(2, 0), (0, 2)]
_SOLVABLE = Hypothesis(
    "continuous readings, and on a study's cases at most three sensors",
    lambda setting: (
        (setting.count <= MOST_SENSORS or setting.case.rung is not None)
        and not any(
            isinstance(each.increment("after"), AtomicIncrement) for each in setting.changes
        )
    ),
)
_BACKGROUND = Falsehood("It concerns an earlier rule; no result on D-CUSUM uses it.")

claim = throughout(at="Section 2.2.2", kind="remark", if_refuted=_BACKGROUND)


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
    title="Mei's rule fires when all sensors report at the times (2.12)",
    kind="step",
    statement=r"""$$\tau_n^k=\inf\{t\ge\tau_{n-1}^k:y_t^k\ge c^k\},$$
and the first time at which all sensors report together is
$$\mathcal{M}=\inf\{t:y_t^k\ge c^k\text{ for every }k\}.$$""",
    if_refuted=Misprint(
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
    title="With a strict inequality, joint reports give Mei's rule",
    statement=r"""With $\tau_n^k=\inf\{t>\tau_{n-1}^k:y_t^k\ge c^k\}$, the first time at which all
sensors report together is $\mathcal{M}$.""",
    hypotheses=[DISCRETE_TIME],
    repairs=["eq-2.12"],
    proof=r"""The $\tau_n^k$ now list, in order, every time at which $y_t^k\ge c^k$. The first time
on all $K$ lists is $\mathcal{M}$ by its definition.""",
)
def reports_as_meant(setting: Setting) -> Iterator[Evidence]:
    def compare(path: Path) -> Iterator[Comparison]:
        yield equal(_first_joint_report(path, lambda last: last + 1), _mei_alarm(path))

    step = strategies.integers(-2, 3)
    paths = strategies.lists(strategies.tuples(step, step), min_size=1, max_size=8)
    yield from pathwise.for_all(
        setting, paths, compare, examples=30, including=[_ONE_AFTER_THE_OTHER]
    )
    once_only = _first_joint_report(_ONE_AFTER_THE_OTHER, lambda last: last)
    yield neighbour(r"$t\ge\tau_{n-1}^k$", equal(once_only, _mei_alarm(_ONE_AFTER_THE_OTHER)))


def _widened(cases: Domain, rule: str, most_sensors: int) -> Domain:
    """The shared cases, with unlike sensors and a space to search."""
    space = Space(
        lambda shift, **rest: case(gaussian(shift), rule=rule, **rest),
        {
            "shift": Range(0.5, 4, log=True),
            "sensors": Range(2, most_sensors, log=True, integer=True),
            "threshold": Range(0.1, 30, log=True),
        },
        evaluations=20,
    )
    unlike = case(sensors=UNLIKE, threshold=6, rule=rule)
    return replace(cases, quick=[*cases.quick, unlike], space=space)


_level = quantity("c", lambda setting: rule_of(setting, MIN_CUSUM).threshold)
_best = defined("I", max_over(k, I_0))
_width = per_sensor(
    quantity, "(A^k+B^k)", lambda one: cusum_band(one).below + cusum_band(one).above
)

claim(
    "min-cusum-suboptimal",
    title="min-CUSUM is not even first-order optimal",
    statement=r"""For $S_{\min}=\min_k\tau_1^k$, the ratio $\mathcal{J}[S_{\min}]/\mathcal{J}[S]$
stays above 1 as $\gamma\to\infty$.""",
    constant=r"""Let every sensor have the threshold $c$. Each $y^k$ is at most $It$ plus its
centred walk reflected at 0, whose square grows in mean by at most its variance in a step; that
bounds the delay. One sensor's constants from `q-cusum-ratio` bound $c$. So in the limit the ratio
is at least $K\bar I_0/I$, which is $K$ for like sensors.""",
    formula={
        "delay": _best * E_0(S_min) >= _level - sqrt(K * sigma2_bar_0 * _level / _best),
        "threshold": _level >= log(E_inf(S_min)) - min_over(k, _width),
    },
    neighbours={
        "first-order optimal": J(S_min) - J(S) <= O(sqrt(log(gamma)), "gamma"),
    },
    hypotheses=[DISCRETE_TIME, SECOND_MOMENTS, given(K >= 2)],
    uses=["q-cusum-ratio"],
    quoted_from="the paper's references on one-shot schemes",
    over=reaching(
        _widened(MIN_CUSUMS, MIN_CUSUM, 100),
        # Noise after the change lets the first of several sensors run far ahead.
        case(("expon(scale=1)", "expon(scale=10)"), sensors=5, threshold=60, rule=MIN_CUSUM),
        # At a high threshold the better sensor sets the pace.
        case(sensors=[SensorCase(), SensorCase(*gaussian(3))], threshold=50, rule=MIN_CUSUM),
    ),
)

_levels = quantity(r"\nu_M", lambda setting: rule_of(setting, MEI).threshold)
_noise = defined("v", sum_over(k, E_0(u_1_squared) / I_0**2 - 1))

claim(
    "mei-first-order",
    title="Mei's rule loses at most a multiple of √(log γ)",
    statement=r"""If each $c^k$ is proportional to $I_0^k$, then
$$\mathcal{J}[\mathcal{M}]-\mathcal{J}[S]=O(\sqrt{\log\gamma}),$$
so $\mathcal{M}$ is first-order optimal.""",
    constant=r"""Let $\nu_M=\sum_kc^k$. Before the change all sensors report together with a chance
of at most $e^{-\nu_M}$, so Kac's formula for the time of return bounds $\nu_M$. One step before the
alarm some $u^k$ is still below its threshold, so Doob's inequality bounds the delay. With the bound
on $\mathcal{J}[S]$ from `q-cusum-ratio`, these give the order.""",
    formula={
        "order": J(M) - J(S) <= O(sqrt(log(gamma)), "gamma"),
        "threshold": _levels <= log(E_inf(M)),
        "delay": E_0(M) <= _levels / (K * I_bar_0) + 1 + 2 * sqrt(_noise * E_0(M)),
    },
    hypotheses=[DISCRETE_TIME, SECOND_MOMENTS],
    only_if=[_SOLVABLE],
    uses=["q-cusum-ratio", "local-reports-are-rare"],
    quoted_from="Mei",
    over=reaching(
        _widened(MEI_RULES, MEI, 2),
        # Each term of the delay in turn is the largest: the climb, the first step and the wait.
        case(SKEWED_DOWN, threshold=20, rule=MEI),
        case(gaussian(8), sensors=2, threshold=1, rule=MEI),
        case(gaussian(0.5), sensors=10, threshold=50, rule=MEI),
    ),
)


@shared
def _chains(setting: Setting, under: Under) -> list[LocalChain]:
    law, level = setting.change.increment(under), setting.cusum.threshold
    return [polynomial_chain(law, level, degree) for degree in (8, 12)]


def _reporting(setting: Setting, under: Under, time: Estimate) -> Estimate:
    coarse, fine = (
        np.linalg.matrix_power(matrix, int(time.value))[0, below:].sum()
        for matrix, below in _chains(setting, under)
    )
    return Estimate(fine, 4 * abs(fine - coarse) + 1e-12)


_reports = event(r"y_{#1}\ge\nu", _reporting)
_t = index("t", lambda _: (1, 10, 1000))
_late = index("t", lambda _: (12, 20, 40))

claim(
    "local-reports-are-rare",
    title="A local CUSUM reports rarely before the change and constantly after it",
    statement="Communication under (2.12) is rare before the change, and intense after it.",
    constant=r"""For one sensor with the threshold $\nu$, by Ville's inequality before the change,
and by Chebyshev's after it, once $I_0t>\nu$.""",
    formula={
        "before": P_inf(_reports(_t)) <= exp(-nu),
        "after": 1 - P_0(_reports(_late)) <= sigma2_bar_0 * _late / (I_bar_0 * _late - nu) ** 2,
    },
    hypotheses=[DISCRETE_TIME, SECOND_MOMENTS],
    over=reaching(
        Domain(grid(model=[GAUSSIAN, EXPONENTIAL_OVERSHOOT, *SKEWED], threshold=[1.5, 4])),
        # Chebyshev's bound is tightest where I₀t is within a deviation of ν.
        case(SKEWED_UP, threshold=26),
    ),
)


@claim(
    "mei-can-lose",
    title="Mei's rule can be slower than one-bit Q-CUSUM, the more so for large K",
    statement=r"""At a finite $\gamma$, $\mathcal{M}$ can have a longer delay than Q-CUSUM with
$b=2$ and $r=1$, especially when $K$ is large.""",
    constant=r"""For a Gaussian shift of 0.5 and false-alarm periods of some hundreds, Q-CUSUM must
be the quicker at $K=10$, though given the longer period. The ratio of the delays must be higher
than at $K=2$.""",
    hypotheses=[DISCRETE_TIME],
    quoted_from="Mei, and the paper's reference on quantized CUSUM",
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
    yield neighbour("more so for small $K$", at_least(ratios[0], ratios[1]))
    yield at_least(ratios[1], ratios[0], label="more so than at $K=2$")
    columns = ["$K$", "Mei: period", "Mei: delay", "Q-CUSUM: period", "Q-CUSUM: delay"]
    yield Table("False-alarm periods and delays, in time steps", columns, rows)
