"""Section 2.2.1: Q-CUSUM, and how far it stays from the optimum."""

import math
from itertools import accumulate

import numpy as np
import sympy
from hypothesis import strategies

from dcusum import analysis
from dcusum.analysis.detectors.qcusum import QCusumDetector
from dcusum.analysis.exact.qcusum import run_length as qcusum
from dcusum.analysis.exact.qcusum.quantizer import block_law, quantizer_at
from dcusum.proofs_numeric.constants.section_2 import Band
from dcusum.verification.claims.symbols.of_the_rules import rule_of
from dcusum.verification.claims.symbols.other_rules import (
    EXPONENTIAL_SCALE,
    POISSON,
    cusum_band,
    limiting_ratio,
    quantized_band,
)
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.judging import pathwise

claim = throughout(at="Section 2.2.1", kind="remark", hypotheses=[DISCRETE_TIME])

definition("eq-2.9", "Q-CUSUM's messages: the cell in which one period's log-likelihood ratio lies")
definition(
    "eq-2.10",
    r"Q-CUSUM's alarm time $\hat S$. Its statistic is discrete, so most false-alarm periods cannot"
    " be met with equality; we take the lowest threshold that reaches the target",
)
erratum("Section 2.2.1", r"$\sum_{i=1}^K$ in the definition of $\hat I_0$", r"$\sum_{k=1}^K$")


def _quantized(model: tuple[str, str], sensors: int, r: int, b: int, threshold: float) -> Case:
    return case(model, sensors=sensors, threshold=threshold, rule=Q_CUSUM, block=r, alphabet=b)


_RULES = Domain(
    quick=[
        *Q_CUSUMS.quick,
        _quantized(gaussian(0.5), 1, 1, 2, 2),
        _quantized(GAUSSIAN, 5, 6, 4, 25),
        _quantized(EXPONENTIAL_SCALE, 2, 3, 2, 8),
        _quantized(POISSON, 3, 2, 2, 8),
    ],
    space=Space(
        lambda family, shift, **rest: _quantized(family_model(family, shift), **rest),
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


@claim(
    "eq-2.11",
    title="The recursion gives the CUSUM statistic of the messages",
    kind="step",
    statement=r"""Let $\hat u_n$ add up $\log[\mathsf{P}_0(z)/\mathsf{P}_\infty(z)]$ over the
messages of the first $n$ periods. Then $\hat y_n=(\hat y_{n-1})^++\hat u_n-\hat u_{n-1}$, with
$\hat y_0=0$, is their CUSUM statistic:
$$\hat y_n=\hat u_n-\min_{0\le m<n}\hat u_m.$$""",
    uses=["eq-2.9", "eq-2.3"],
    if_refuted=Falsehood("Q-CUSUM would not be a CUSUM."),
    over=Domain([_quantized(GAUSSIAN, 2, 2, 3, 4)]),
)
def recursion_is_cusum(setting: Setting) -> Iterator[Evidence]:
    parameters = rule_of(setting, Q_CUSUM).parameters
    assert parameters.quantizers is not None
    edges = (-math.inf, *parameters.quantizers[0].edges, math.inf)
    before, after = (block_law(setting.change, under, 2) for under in ("before", "after"))

    def worth(readings: tuple[float, ...]) -> float:
        gathered = float(setting.change.log_likelihood_ratio(readings).sum())
        cell = next(j for j, edge in enumerate(edges) if gathered < edge)
        ends = edges[cell - 1], edges[cell]
        return math.log(float(after.between(*ends) / before.between(*ends)))

    def compare(periods: list[tuple[float, ...]], last: int | None = -1) -> Iterator[Comparison]:
        detector = QCusumDetector(parameters)
        for readings in periods:
            detector.update(readings[:2])
            detector.update(readings[2:])
        sums = [0.0, *accumulate(worth(each[::2]) + worth(each[1::2]) for each in periods)]
        yield equal(Estimate(detector.statistic, 1e-12 * len(sums)), sums[-1] - min(sums[:last]))

    one_period = strategies.tuples(*[strategies.integers(-20, 30).map(lambda n: n / 10)] * 4)
    paths = strategies.lists(one_period, min_size=1, max_size=8)
    dip_and_rise: list[tuple[float, ...]] = [(-1.0,) * 4, (2.0,) * 4, (0.5,) * 4]
    yield from compare(dip_and_rise)
    yield neighbour(r"the minimum over $m\le n$", *compare(dip_and_rise[:1], last=None))
    if setting.simulate:
        yield from pathwise.for_all(setting, paths, compare, examples=30)


@shared
def _band(setting: Setting) -> Band:
    return quantized_band(rule_of(setting, Q_CUSUM))


_A = quantity("A", lambda setting: cusum_band(setting).below)
_B = quantity("B", lambda setting: cusum_band(setting).above)
_A_hat = quantity(r"\hat A", lambda setting: _band(setting).below)
_B_hat = quantity(r"\hat B", lambda setting: _band(setting).above)
_c = defined("c", r * I_bar_0 / I_hat_0)
_below, _above = (_c * (log(E_inf(S_hat) / r) + offset) for offset in (-_A_hat, _B_hat))
_wait = (r - 1) * K * I_bar_0

claim(
    "q-cusum-ratio",
    title="Q-CUSUM's delay over CUSUM's tends to a ratio of informations",
    statement=r"""$$\frac{\mathcal{J}[\hat S]}{\mathcal{J}[S]}\to c=\frac{r\bar I_0}{\hat I_0}
\quad\text{as }\gamma\to\infty,$$
$$\hat I_0=\frac1K\sum_k\sum_{j=1}^b\mathsf{P}_0(z^k=j)
\log\frac{\mathsf{P}_0(z^k=j)}{\mathsf{P}_\infty(z^k=j)}.$$""",
    constant=r"""A CUSUM on a log-likelihood ratio $Y$, with $n$ steps to a false alarm, gathers
between $\log n-A$ and $\log n+B$ nats before a true one. Here $B=\mathsf{E}_0[(Y^+)^2]/m_0$ and
$A=1+\log(B\,\mathsf{E}_\infty[(Y^-)^2]/(m_0m_\infty^2))$, where $m_i=|\mathsf{E}_i[Y]|$. A change
inside a period costs at most $r-1$ more time steps. The bands of the two rules give the limit.""",
    formula={
        "Q-CUSUM, from below": J(S_hat) >= _below,
        "Q-CUSUM, from above": J(S_hat) <= _above + _wait,
    },
    neighbours={
        "a limit 15% higher": J(S_hat) >= 1.15 * _below,
        "a limit 15% lower": J(S_hat) <= 0.85 * _above + _wait,
    },
    hypotheses=[DISCRETE_TIME, SECOND_MOMENTS],
    uses=["eq-2.11", "eq-2.5"],
    if_refuted=Falsehood("Q-CUSUM's limiting loss would differ."),
    over=reaching(
        _RULES,
        # Long periods that tell little: there are far fewer of them than time steps.
        _quantized(gaussian(0.1), 1, 100, 2, 0.1),
        # Steps so sure that the band is narrower than the wait inside a period.
        _quantized(gaussian(3), 20, 3, 2, 250),
        _quantized(SKEWED_UP, 5, 10, 2, 200),
    ),
)
check(
    "q-cusum-ratio",
    formula={
        "CUSUM, from below": J(S) >= log(E_inf(S)) - _A,
        "CUSUM, from above": J(S) <= log(E_inf(S)) + _B,
    },
    over=replace(CUSUMS, reads=None),
)


@claim(
    "q-cusum-suboptimal",
    title="No choice of thresholds makes Q-CUSUM first-order optimal",
    statement=r"$$r\bar I_0>\hat I_0\quad\text{for any thresholds }\Gamma_j^k.$$",
    uses=["q-cusum-ratio"],
    quoted_from="the paper's reference on quantization",
    if_refuted=Falsehood(
        "Data with at most $b$ values in a period are sent whole, and with $r=1$ Q-CUSUM is then"
        " CUSUM itself. The paper's own experiments use Gaussian data, where the sentence is true."
    ),
)
def coin_tosses_lose_nothing(_: Setting) -> Iterator[Evidence]:
    before, after = (Rational(3, 4), Rational(1, 4)), (Rational(1, 4), Rational(3, 4))

    def information(cells: list[list[int]]) -> sympy.Expr:
        chances = ([sum(law[x] for x in cell) for law in (before, after)] for cell in cells)
        return sum(q * sympy.log(q / p) for p, q in chances)

    sent = [[x for x in (0, 1) if (after[x] >= before[x]) == is_up] for is_up in (False, True)]
    yield Algebra(
        sympy.sign(information([[0], [1]]) - information(sent)),
        "==",
        1,
        label=r"the sign of $r\bar I_0-\hat I_0$ for coin tosses whose chance goes from ¼ to ¾,"
        r" with $r=1$, $b=2$ and $\Gamma_1=0$",
    )


_DRAWN = {("bernoulli(0.25)", "bernoulli(0.75)"): "coin tosses", GAUSSIAN: "Gaussian data"}


@check("q-cusum-suboptimal", over=Domain([case(model) for model in _DRAWN]))
def share_of_the_information(setting: Setting) -> Iterator[Evidence]:
    sensor, periods = setting.case.sensors[0], range(1, 7)
    rules = (analysis.QCusum(setting.changes, threshold=1, period=r, bits=1) for r in periods)
    name, shares = _DRAWN[sensor.before, sensor.after], [1 / limiting_ratio(each) for each in rules]
    yield Figure(
        "The share of the information that one bit keeps",
        "period r",
        "share kept",
        [Series(name, periods, shares), Series(name, periods, shares, "points")],
        caption=r"The paper says that $\hat I_0/(r\bar I_0)<1$. Each quantizer is the best one.",
    )


claim(
    "repair.q-cusum-suboptimal",
    title="Q-CUSUM is suboptimal whenever its cells merge two values",
    statement=r"""$r\bar I_0>\hat I_0$ for any thresholds. It is checked at those that maximize
$\hat I_0$.""",
    formula=I_hat_0 < r * I_bar_0,
    neighbours={"a tenth of the information is always lost": I_hat_0 <= 0.9 * r * I_bar_0},
    hypotheses=[
        DISCRETE_TIME,
        Hypothesis(
            "some sensor's log-likelihood ratio over a period takes more than $b$ values",
            lambda setting: any(
                block_law(change, "after", setting["block"]).atoms[0].size
                not in range(1, setting["alphabet"] + 1)
                for change in dict.fromkeys(setting.changes)
            ),
        ),
    ],
    repairs=["q-cusum-suboptimal"],
    proof=r"""By Jensen's inequality, a cell adds no more to $\hat I_0$ than its readings add to
$r\bar I_0$, and less unless the likelihood ratio is constant on it. With more than $b$ values, it
is not constant on some cell.""",
    over=_RULES,
)


@claim(
    "q-cusum-thresholds",
    title="For rare false alarms the most informative thresholds are best",
    statement=r"""The $\Gamma_j^k$ that maximize $\hat I_0$ give the least asymptotic delay.""",
    constant=r"""The thresholds are moved by 0.7 deviations of a period's log-likelihood ratio,
either way. With an alarm at 150 nats the moved rule must be slower than the best one, though that
is given the longer false-alarm period.""",
    uses=["q-cusum-ratio"],
    if_refuted=Falsehood("The figures' Q-CUSUM would be handicapped."),
    over=Domain([_quantized(model, 2, 3, 2, 150) for model in (GAUSSIAN, EXPONENTIAL_SCALE)]),
)
def most_informative_is_best(setting: Setting) -> Iterator[Evidence]:
    best, block = rule_of(setting, Q_CUSUM).parameters, setting["block"]
    assert best.quantizers is not None
    before, after = (block_law(setting.change, under, block) for under in ("before", "after"))
    for direction in (-1, 1):
        edges = np.array(best.quantizers[0].edges) + 0.7 * direction * math.sqrt(after.variance)
        moved = replace(best, quantizers=(quantizer_at(before, after, edges),) * setting.count)
        period = qcusum.run_length(moved, "before", _ACCURACY)
        matched = replace(best, threshold=math.log(period.value / block))
        where = {"moved": "up" if direction > 0 else "down"}
        longer = log(qcusum.run_length(matched, "before", _ACCURACY))
        yield at_least(longer, log(period), label="rarer false alarms", where=where)
        delays = [qcusum.worst_delay(each, _ACCURACY)[0] for each in (matched, moved)]
        yield at_most(*delays, label="shorter delay", where=where)
        yield neighbour(f"thresholds moved {where['moved']} are as good", at_least(*delays))
