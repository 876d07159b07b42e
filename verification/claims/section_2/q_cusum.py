"""Section 2.2.1: Q-CUSUM, and how far it stays from the optimum."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

import numpy as np
from hypothesis import strategies

from dcusum import analysis
from dcusum.analysis.detectors.qcusum import QCusumDetector
from dcusum.analysis.estimate import Estimate, log
from dcusum.analysis.exact.qcusum import run_length as qcusum
from dcusum.analysis.exact.qcusum.quantizer import block_law, quantizer_at
from dcusum.proofs_numeric.search.margin import Choice, Range
from dcusum.verification.claims.symbols.grids import FAMILY, GAUSSIAN, SHIFT, gaussian, model_of
from dcusum.verification.claims.symbols.hypotheses import DISCRETE_TIME, SECOND_MOMENTS
from dcusum.verification.claims.symbols.other_rules import (
    EXPONENTIAL_SCALE,
    POISSON,
    UNLIKE,
    Row,
    cusum_band,
    limiting_ratio,
    quantized_band,
)
from dcusum.verification.judging import pathwise
from dcusum.verification.language.cases import Case, Domain, Space, case, grid
from dcusum.verification.language.claim import Consequence, Hypothesis, claim, definition, erratum
from dcusum.verification.language.evidence import (
    Comparison,
    Evidence,
    agree,
    at_least,
    at_most,
    equal,
)
from dcusum.verification.language.exhibits import Table
from dcusum.verification.language.setting import Setting, shared

definition("eq-2.9", "Q-CUSUM's messages: the cell in which one period's log-likelihood ratio lies")
definition(
    "eq-2.10",
    r"Q-CUSUM's alarm time $\hat S$. Its statistic is discrete, so most false-alarm periods cannot"
    " be met with equality; we take the lowest threshold that reaches the target",
)
erratum("Section 2.2.1", r"$\sum_{i=1}^K$ in the definition of $\hat I_0$", r"$\sum_{k=1}^K$")


def _searched(family: str, shift: float, sensors: int, r: int, b: int, threshold: float) -> Case:
    return case(model_of(family, shift), sensors=sensors, threshold=threshold, r=r, b=b)


_RULES = Domain(
    quick=[
        *grid(model=GAUSSIAN, sensors=5, r=[3, 6], b=[2, 4], threshold=25),
        *grid(model=gaussian(0.5), r=1, b=2, threshold=[2, 100]),
        case(GAUSSIAN, sensors=2, r=2, b=3, threshold=4),
        case(EXPONENTIAL_SCALE, sensors=2, r=3, b=2, threshold=8),
        case(POISSON, sensors=3, r=2, b=2, threshold=8),
        case(sensors=UNLIKE, r=1, b=2, threshold=6),
    ],
    full=grid(model=[gaussian(0.5), gaussian(2)], sensors=[1, 4], r=[1, 8], b=[2, 3], threshold=9),
    space=Space(
        _searched,
        {
            "family": FAMILY,
            "shift": replace(SHIFT, low=0.3),
            "sensors": Range(1, 5, integer=True),
            "r": Choice(1, 2, 4),
            "b": Range(2, 4, integer=True),
            "threshold": Range(0.1, 30, log=True),
        },
        evaluations=20,
    ),
)
_ACCURACY = 1e-3


@shared
def _rule(setting: Setting) -> analysis.QCusum:
    threshold = setting.case.threshold or 1.0
    return analysis.QCusum(
        setting.changes, threshold=threshold, period=setting["r"], alphabet=setting["b"]
    )


@shared
def _period(setting: Setting) -> Estimate:
    return _rule(setting).false_alarm_period(accuracy=_ACCURACY)


@claim(
    "eq-2.11",
    at="(2.11)",
    title="The recursion gives the CUSUM statistic of the messages",
    statement=r"""Let $\hat u_n$ add up $\log[\mathsf{P}_0(z)/\mathsf{P}_\infty(z)]$ over the
messages of the first $n$ periods. Then $\hat y_n=(\hat y_{n-1})^++\hat u_n-\hat u_{n-1}$, with
$\hat y_0=0$, is their CUSUM statistic:
$$\hat y_n=\hat u_n-\min_{0\le m<n}\hat u_m.$$""",
    hypotheses=[DISCRETE_TIME],
    uses=["eq-2.9", "eq-2.3"],
    if_refuted=Consequence("false statement", False, "Q-CUSUM would not be a CUSUM."),
    over=Domain([case(GAUSSIAN, sensors=2, r=2, b=3, threshold=4)]),
)
def recursion_is_cusum(setting: Setting) -> Iterator[Evidence]:
    parameters = _rule(setting).parameters
    assert parameters.quantizers is not None
    edges = (-math.inf, *parameters.quantizers[0].edges, math.inf)
    before, after = (block_law(setting.change, under, 2) for under in ("before", "after"))

    def worth(readings: tuple[float, ...]) -> float:
        gathered = float(setting.change.log_likelihood_ratio(readings).sum())
        cell = next(j for j, edge in enumerate(edges) if gathered < edge)
        ends = edges[cell - 1], edges[cell]
        return math.log(float(after.between(*ends) / before.between(*ends)))

    def compare(periods: list[tuple[float, ...]]) -> Iterator[Comparison]:
        detector = QCusumDetector(parameters)
        for readings in periods:
            detector.update(readings[:2])
            detector.update(readings[2:])
        sums = [0.0, *accumulate(worth(each[::2]) + worth(each[1::2]) for each in periods)]
        yield equal(Estimate(detector.statistic, 1e-12 * len(sums)), sums[-1] - min(sums[:-1]))

    one_period = strategies.tuples(*[strategies.integers(-20, 30).map(lambda n: n / 10)] * 4)
    paths = strategies.lists(one_period, min_size=1, max_size=8)
    dip_and_rise: list[tuple[float, ...]] = [(-1.0,) * 4, (2.0,) * 4, (0.5,) * 4]
    yield from compare(dip_and_rise)
    if setting.simulate:
        yield from pathwise.for_all(setting, paths, compare, examples=30)


@claim(
    "q-cusum-ratio",
    at="Section 2.2.1",
    kind="remark",
    title="Q-CUSUM's delay over CUSUM's tends to a ratio of informations",
    statement=r"""$$\frac{\mathcal{J}[\hat S]}{\mathcal{J}[S]}\to c=\frac{r\bar I_0}{\hat I_0}
\quad\text{as }\gamma\to\infty,$$
$$\hat I_0=\frac1K\sum_k\sum_{j=1}^b\mathsf{P}_0(z^k=j)
\log\frac{\mathsf{P}_0(z^k=j)}{\mathsf{P}_\infty(z^k=j)}.$$""",
    constant=r"""A CUSUM on a log-likelihood ratio $Y$, with $n$ steps to a false alarm, gathers
between $\log n-A$ and $\log n+B$ nats before a true one. Here $B=\mathsf{E}_0[(Y^+)^2]/m_0$ and
$A=1+\log(B\,\mathsf{E}_\infty[(Y^-)^2]/(m_0m_\infty^2))$, where $m_i=|\mathsf{E}_i[Y]|$. A change
inside a period costs at most $r-1$ more time steps. These bands are checked for both rules, and
give the limit.""",
    hypotheses=[DISCRETE_TIME, SECOND_MOMENTS],
    uses=["eq-2.11", "eq-2.5"],
    if_refuted=Consequence("false statement", False, "Q-CUSUM's limiting loss would differ."),
    over=_RULES,
)
def ratio_has_a_limit(setting: Setting) -> Iterator[Evidence]:
    rule, period = _rule(setting), _period(setting)
    r, information, ratio = setting["r"], rule.information_after, limiting_ratio(rule)
    worst = rule.worst_delay(accuracy=_ACCURACY)
    own, main = quantized_band(rule), ratio * log(period / r)
    delay = information * worst
    yield at_least(delay, main, -ratio * own.below, label="Q-CUSUM, from below")
    extra = ratio * own.above + information * (r - 1)
    yield at_most(delay, main, extra, label="Q-CUSUM, from above")

    best = analysis.Cusum(setting.changes, threshold=rule.threshold)
    shortest, level = information * best.delay(), log(best.false_alarm_period())
    yield at_least(shortest, level, -cusum_band(setting).below, label="CUSUM, from below")
    yield at_most(shortest, level, cusum_band(setting).above, label="CUSUM, from above")

    columns = ["Case", "False-alarm period", "Delay per nat of log period, over CUSUM's", "Limit"]
    row: Row = [setting.case.describe(), period, delay / log(period) / (shortest / level), ratio]
    yield Table("The ratio on its way to the limit", columns, [row])
    if setting.simulate and rule.threshold < 30:
        simulated = rule.worst_delay("simulate", seed=setting.seed("Q"), runs=setting.runs(5_000))
        yield agree(worst, simulated, label="Q-CUSUM's worst delay")


@claim(
    "q-cusum-suboptimal",
    at="Section 2.2.1",
    kind="remark",
    title="No choice of thresholds makes Q-CUSUM first-order optimal",
    statement=r"""$$r\bar I_0>\hat I_0\quad\text{for any thresholds }\Gamma_j^k.$$
It is checked at the thresholds that maximize $\hat I_0$. We read the sentence as meant for data
that quantization really coarsens: with Bernoulli readings, $r=1$ and $b=2$, Q-CUSUM is CUSUM.""",
    hypotheses=[
        DISCRETE_TIME,
        Hypothesis(
            "some sensor's log-likelihood ratio over a period takes more than $b$ values",
            lambda setting: any(
                block_law(change, "after", setting["r"]).atoms[0].size
                not in range(1, setting["b"] + 1)
                for change in setting.changes
            ),
        ),
    ],
    uses=["q-cusum-ratio"],
    quoted_from="the paper's reference on quantization",
    if_refuted=Consequence("false statement", False, "Q-CUSUM could be first-order optimal."),
    over=_RULES,
)
def information_is_lost(setting: Setting) -> Iterator[Evidence]:
    rule = _rule(setting)
    yield at_most(quantized_band(rule).drift, setting["r"] * rule.information_after)


@claim(
    "q-cusum-thresholds",
    at="Section 2.2.1",
    kind="remark",
    title="For rare false alarms the most informative thresholds are best",
    statement=r"""The $\Gamma_j^k$ that maximize $\hat I_0$ give the least asymptotic delay.""",
    constant=r"""The thresholds are moved by 0.7 deviations of a period's log-likelihood ratio,
either way. With an alarm at 150 nats the moved rule must be slower than the best one, though that
is given the longer false-alarm period.""",
    hypotheses=[DISCRETE_TIME],
    uses=["q-cusum-ratio"],
    if_refuted=Consequence("false statement", False, "The figures' Q-CUSUM would be handicapped."),
    over=Domain(grid(model=[GAUSSIAN, EXPONENTIAL_SCALE], sensors=2, r=3, b=2, threshold=150)),
)
def most_informative_is_best(setting: Setting) -> Iterator[Evidence]:
    best, r = _rule(setting).parameters, setting["r"]
    assert best.quantizers is not None
    before, after = (block_law(setting.change, under, r) for under in ("before", "after"))
    for direction in (-1, 1):
        edges = np.array(best.quantizers[0].edges) + 0.7 * direction * math.sqrt(after.variance)
        moved = replace(best, quantizers=(quantizer_at(before, after, edges),) * setting.count)
        period = qcusum.run_length(moved, "before", _ACCURACY)
        matched = replace(best, threshold=math.log(period.value / r))
        where = {"moved": "up" if direction > 0 else "down"}
        longer = log(qcusum.run_length(matched, "before", _ACCURACY))
        yield at_least(longer, log(period), label="rarer false alarms", where=where)
        delays = (qcusum.worst_delay(each, _ACCURACY)[0] for each in (matched, moved))
        yield at_most(*delays, label="shorter delay", where=where)
