"""Sections 2.1 and 2.2: the two criteria, the optimality of CUSUM, and the information numbers."""

from collections.abc import Iterator

import numpy as np

from dcusum import analysis
from dcusum.analysis.estimate import Estimate, total
from dcusum.analysis.models.sums import sum_of
from dcusum.analysis.numerics.integration import EPSILON
from dcusum.analysis.rules.base import Procedure
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.statistics import mean_of
from dcusum.proofs_numeric.search.margin import Range
from dcusum.verification.claims.symbols.brownian import AT_A_THRESHOLD
from dcusum.verification.claims.symbols.grids import (
    CUSUMS,
    EXPONENTIAL_OVERSHOOT,
    GAUSSIAN,
    gaussian,
)
from dcusum.verification.claims.symbols.hypotheses import CONTINUOUS_TIME, DISCRETE_TIME
from dcusum.verification.claims.symbols.other_rules import (
    EXPONENTIAL_SCALE,
    POISSON,
    UNLIKE,
    Row,
    optimal_delay,
)
from dcusum.verification.language.cases import Case, Domain, Space, case, grid
from dcusum.verification.language.claim import Consequence, Hypothesis, claim, definition
from dcusum.verification.language.evidence import Evidence, at_least, equal
from dcusum.verification.language.exhibits import Table
from dcusum.verification.language.setting import Setting

definition("eq-2.1", r"Lorden's worst-case delay $\mathcal{J}_L$, in time")
definition("eq-2.2", "Lorden's problem: the least worst-case delay at a given false-alarm period")
definition("eq-2.4", r"the worst-case delay $\mathcal{J}$, in units of information")
definition("eq-2.6", "the assumption that the quadratic variation of $u$ grows without bound")
definition("eq-2.7", "what the fusion center knows: the messages and the times at which they came")

_BENCHMARK_FAILS = Consequence(
    "false statement", True, "CUSUM would not be the benchmark that every later result uses."
)
_MODELS = Domain(
    [
        case(GAUSSIAN, sensors=5),
        case(EXPONENTIAL_SCALE, sensors=3),
        case(POISSON, sensors=2),
        case(sensors=UNLIKE),
    ],
    reads="model",
)


def _two_sensors(shift: float, width: float, threshold: float) -> Case:
    return case(gaussian(shift), sensors=2, thresholds=(width, width), threshold=threshold)


@claim(
    "eq-2.3",
    at="(2.3)",
    title="When u is a random walk, no rule has a shorter worst delay than CUSUM",
    statement=r"""Let $S=\inf\{t:y_t\ge\nu\}$ with $y_t=u_t-\inf_{0\le s<t}u_s$. Any rule $T$ with
$\mathsf{E}_\infty[T]\ge\mathsf{E}_\infty[S]$ has
$$\mathcal{J}_L[T]\ge\mathcal{J}_L[S].$$
It is checked against the paper's other rules, and against a CUSUM tuned to the wrong shift.""",
    hypotheses=[DISCRETE_TIME],
    quoted_from="the paper's references on the optimality of CUSUM",
    if_refuted=_BENCHMARK_FAILS,
    over=Domain(
        [
            *grid(model=GAUSSIAN, sensors=2, period=2, threshold=[4, 9]),
            case(gaussian(0.5), sensors=2, period=4, threshold=3),
        ],
        full=[case(EXPONENTIAL_OVERSHOOT, sensors=2, period=3, threshold=6)],
        space=Space(
            _two_sensors,
            {
                "shift": Range(0.5, 2.5, log=True),
                "width": Range(0.1, 4, log=True),
                "threshold": Range(1, 10, log=True),
            },
            evaluations=12,
        ),
    ),
)
def cusum_is_optimal(setting: Setting) -> Iterator[Evidence]:
    threshold, change = setting.dcusum.threshold, setting.change
    rules: dict[str, Procedure] = {
        "D-CUSUM": setting.dcusum,
        "Q-CUSUM": analysis.QCusum(setting.changes, threshold=threshold, period=1, bits=2),
        "min-CUSUM": analysis.MinCusum(setting.changes, threshold=threshold),
        "Mei's rule": analysis.Mei(setting.changes, threshold=threshold),
    }
    points = {name: (rule.false_alarm_period(), rule.worst_delay()) for name, rule in rules.items()}
    if change.gaussian_shift:
        mistuned = analysis.Change(change.before, change.before.dist(1.2 * change.gaussian_shift))
        rule = analysis.Cusum(mistuned, threshold=threshold, sensors=setting.count)
        points["mistuned CUSUM"] = rule.false_alarm_period(), rule.run_length(change.after)
    rows: list[Row] = []
    for name, (period, delay) in points.items():
        best = optimal_delay(setting.changes, period)
        yield at_least(delay, best, label=name)
        rows.append([setting.case.describe(), name, period, delay, best])
    columns = ["Case", "Rule", "False-alarm period", "Worst delay", "CUSUM's"]
    yield Table("Each rule beside CUSUM at the same false-alarm period", columns, rows)


@claim(
    "eq-2.5",
    at="(2.5)",
    title="For a random walk, time and information give the same problem",
    statement=r"""Problem (2.5) is problem (2.2) when $u$ is a random walk, because for any rule
$$\mathsf{E}_0[u_T]=K\bar I_0\,\mathsf{E}_0[T],\qquad
\mathsf{E}_\infty[-u_T]=K\bar I_\infty\,\mathsf{E}_\infty[T].$$
So the $\gamma$ of (2.5) is $K\bar I_\infty$ times the $\gamma$ of (2.2).""",
    hypotheses=[DISCRETE_TIME],
    uses=["eq-2.8"],
    if_refuted=Consequence(
        "false statement", True, "The theorems would say nothing about delays measured in time."
    ),
    over=Domain(grid(model=[GAUSSIAN, EXPONENTIAL_SCALE], sensors=2, threshold=1.5)),
)
def criteria_agree(setting: Setting) -> Iterator[Evidence]:
    if not setting.simulate:
        return
    rules = {
        "CUSUM": setting.cusum,
        "Q-CUSUM": analysis.QCusum(setting.changes, threshold=setting.cusum.threshold, period=1),
    }
    for name, rule in rules.items():
        for under, rate in (
            ("after", rule.information_after),
            ("before", -rule.information_before),
        ):
            runs = sample_alarms(
                rule.parameters, under, seed=setting.seed(name + under), runs=setting.runs(30_000)
            )
            gathered = mean_of(runs.llr, int(runs.censored.sum()))
            expected = rate * rule.run_length(under)
            yield equal(gathered, expected, label=f"{under} the change", where={"rule": name})


@claim(
    "cusum-optimal-in-continuous-time",
    at="Section 2.1",
    kind="remark",
    title="With continuous paths, CUSUM is optimal in units of information",
    statement=r"""If $u$ has continuous paths and (2.6) holds, any rule $T$ with
$\mathsf{E}_\infty[-u_T]\ge\mathsf{E}_\infty[-u_S]$ has $\mathcal{J}[T]\ge\mathcal{J}[S]$.
It is checked against D-CUSUM, which comes as close to CUSUM as one likes.""",
    hypotheses=[CONTINUOUS_TIME],
    quoted_from="Shiryaev, Beibel and the paper's other references on continuous paths",
    uses=["eq-2.6"],
    if_refuted=_BENCHMARK_FAILS,
    over=Domain(
        grid(drift=1, thresholds=[(0.05, 0.05), (0.7, 0.7), (5, 5), (2, 0.5)], threshold=[1, 4.2]),
        space=AT_A_THRESHOLD.space,
    ),
)
def brownian_cusum_is_optimal(setting: Setting) -> Iterator[Evidence]:
    rule = setting.dcusum
    best = optimal_delay(setting.models, rule.false_alarm_period())
    yield at_least(rule.worst_delay(), best, label="D-CUSUM")


@claim(
    "fractional-drift",
    at="Section 2.1",
    kind="remark",
    title="Fractional Brownian motion with drift t^(H+½) has linear information",
    statement=r"""If a fractional Brownian motion with Hurst index $H$ gains the drift $t^{H+1/2}$,
then $\langle u\rangle_t$ is proportional to $t$.""",
    constant=r"""$\langle u\rangle_t$ is the limit of $m^\top\Sigma^{-1}m$, for the drift $m$ and
the covariance $\Sigma$ at $n$ evenly spaced times up to $t$. It is checked at $n=64$.""",
    quoted_from="the paper's reference on fractional Brownian motion",
    if_refuted=Consequence("false statement", False, "Only an example would be lost."),
    over=Domain(grid(sensors=0, hurst=[0.2, 0.5, 0.8])),
)
def information_is_linear(setting: Setting) -> Iterator[Evidence]:
    power = 2 * setting["hurst"]

    def information(end: float) -> Estimate:
        times = np.linspace(0, end, 65)[1:]
        gaps = np.abs(np.subtract.outer(times, times))
        covariance = (np.add.outer(times**power, times**power) - gaps**power) / 2
        drift = times ** ((power + 1) / 2)
        value = float(drift @ np.linalg.solve(covariance, drift))
        return Estimate(value, value * times.size * EPSILON * float(np.linalg.cond(covariance)))

    for end in (0.3, 7.0):
        yield equal(information(end), end * information(1.0), where={"t": end})


@claim(
    "optimal-delay-grows",
    at="Section 2.2",
    kind="remark",
    title="CUSUM's delay grows without bound, so second order implies first",
    statement=r"""$\mathcal{J}[S]\to\infty$ as $\gamma\to\infty$. So a bounded difference
$\mathcal{J}[T]-\mathcal{J}[S]$ makes the ratio tend to 1.""",
    constant=r"""Each threshold has a finite $\gamma$, so $\nu\to\infty$. The depth of the lowest
point of $u$ after the change has a tail below $e^{-x}$, so $\mathcal{J}[S]\ge\nu-1$ is checked.""",
    hypotheses=[DISCRETE_TIME],
    if_refuted=Consequence(
        "false statement", False, "Second-order optimality would not be the stronger property."
    ),
    over=CUSUMS,
)
def delay_exceeds_threshold(setting: Setting) -> Iterator[Evidence]:
    rule = setting.cusum
    yield at_least(rule.information_after * rule.delay(), rule.threshold, -1.0)


@claim(
    "ratios-add",
    at="Section 2.2",
    title="Independent sensors' log-likelihood ratios add up to the network's",
    statement=r"""$u_t=u_t^1+\dots+u_t^K$ is the log-likelihood ratio of all the observations:
$$\mathsf{P}_0(u_1<a)=\mathsf{E}_\infty[e^{u_1};\,u_1<a]\quad\text{for every }a.$$""",
    hypotheses=[DISCRETE_TIME],
    if_refuted=Consequence(
        "false statement", True, "The sum of the sensors' statistics would not be sufficient."
    ),
    over=_MODELS,
)
def sum_is_a_ratio(setting: Setting) -> Iterator[Evidence]:
    before, after = (
        sum_of(change.increment(under) for change in setting.changes)
        for under in ("before", "after")
    )
    for level in (-1.1, 0.3, 4.1):
        chance = after.expect(np.ones_like, high=level)
        yield equal(chance, before.expect(np.exp, high=level), where={"a": level})


@claim(
    "eq-2.8",
    at="(2.8)",
    title="The network's information is the sum of the sensors'",
    statement=r"""$$\bar I_0=\frac1K\mathsf{E}_0[u_1]=\frac1K\sum_kI_0^k,\qquad
\bar I_\infty=\frac1K\mathsf{E}_\infty[-u_1]=\frac1K\sum_kI_\infty^k$$""",
    hypotheses=[DISCRETE_TIME, Hypothesis(r"$0<I_0^k,I_\infty^k<\infty$")],
    uses=["ratios-add"],
    if_refuted=Consequence("false statement", True, "Every rate in the paper would be misstated."),
    over=_MODELS,
)
def information_adds(setting: Setting) -> Iterator[Evidence]:
    for under, sign in (("after", 1), ("before", -1)):
        laws = [change.increment(under) for change in setting.changes]
        whole = sign * sum_of(laws).expect(np.positive)
        parts = total(*(sign * law.expect(np.positive) for law in laws))
        yield equal(whole / setting.count, parts / setting.count, label=f"{under} the change")
