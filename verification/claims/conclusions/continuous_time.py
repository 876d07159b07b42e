"""What the paper concludes from Theorem 1, and the best Δ in the bound of Theorem 2."""

import math
from collections.abc import Iterator

import sympy

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.symbolic import cusum, loss
from dcusum.analysis.symbolic.cusum import THRESHOLD as NU
from dcusum.proofs_numeric.search.margin import Range
from dcusum.verification.claims.symbols import brownian as networks
from dcusum.verification.claims.symbols.brownian import (
    LOSS,
    NETWORKS,
    SOLVED,
    benchmark,
    widths,
    worst_case,
)
from dcusum.verification.claims.symbols.hypotheses import CONTINUOUS_TIME
from dcusum.verification.language.cases import Case, Domain, Space, case, grid
from dcusum.verification.language.claim import Consequence, check, claim, declare, proof
from dcusum.verification.language.evidence import Algebra, Evidence, Link, at_most, chain
from dcusum.verification.language.exhibits import Figure, Series, Table
from dcusum.verification.language.setting import Setting

_PERIODS = (1e1, 1e2, 1e4, 1e8, 1e16, 1e32)


def _ratio(setting: Setting) -> Estimate:
    return worst_case(setting)[0] / benchmark(setting).delay


@claim(
    "continuous-second-order",
    at="Abstract",
    kind="conclusion",
    title="In continuous time the loss stays bounded at any fixed rate",
    statement=r"In continuous time, for fixed thresholds and a fixed number of sensors, "
    r"$\mathcal{J}[\tilde S]-\mathcal{J}[S]=O(1)$ as $\gamma\to\infty$.",
    hypotheses=[CONTINUOUS_TIME],
    uses=["theorem-1"],
    constant=r"$4K\Delta_{\max}$, checked at false-alarm periods from $10$ to $10^{32}$.",
    over=Domain(
        [case(drift=1, thresholds=(2, 0.5)), *grid(drift=1, sensors=[1, 2], thresholds=(1.5, 1.5))],
        [case(drift=1, sensors=4, thresholds=(2, 2))],
    ),
    if_refuted=Consequence("false statement", True, "This is the paper's first main conclusion."),
)
def second_order(setting: Setting) -> Iterator[Evidence]:
    at_periods = [Setting(Case(setting.case.sensors, None, period)) for period in _PERIODS]
    losses, bound = [networks.loss(each) for each in at_periods], 4 * widths(setting).reach
    for period, lost in zip(_PERIODS, losses, strict=True):
        yield at_most(lost, bound, label=LOSS, where={"false-alarm period": period})
    logarithms = [math.log(benchmark(each).gamma.value) for each in at_periods]
    yield Figure(
        "The worst-case loss as false alarms grow rare",
        "log γ",
        "loss over the bound 4KΔ",
        [Series(setting.case.describe(), logarithms, [lost / bound for lost in losses], "points")],
        "Exact values. The loss wavers because the threshold can only move in steps.",
    )


@check(
    "continuous-second-order",
    over=Domain([], space=networks.network_space("false_alarm_period", Range(10, 1e32, log=True))),
)
def second_order_at_any_period(setting: Setting) -> Iterator[Evidence]:
    yield at_most(networks.loss(setting), 4 * widths(setting).reach, label=LOSS)


def _sharing_a_width(sensors: int, threshold: float) -> Case:
    return case(drift=1, sensors=sensors, thresholds=(2 / sensors,) * 2, threshold=threshold)


@claim(
    "large-network",
    at="Section 3.1",
    kind="remark",
    title="A large network keeps a bounded loss if KΔ stays bounded",
    statement=r"As $K\to\infty$ the loss stays bounded if $K\Delta_{\max}=O(1)$. The paper's "
    "“only if” is read as describing its bound. Of the loss itself it would be too strong: see "
    "`repair.large-network`.",
    hypotheses=[CONTINUOUS_TIME],
    uses=["theorem-1"],
    constant=r"The loss is at most 8 when $K\Delta_{\max}=2$.",
    over=Domain(
        [_sharing_a_width(sensors, 4) for sensors in (1, 2, 4)],
        [_sharing_a_width(sensors, 4) for sensors in (8, 100)],
        space=Space(
            _sharing_a_width,
            {
                "sensors": Range(1, 200, log=True, integer=True),
                "threshold": Range(0.05, 25, log=True),
            },
            evaluations=25,
        ),
    ),
)
def large_network(setting: Setting) -> Iterator[Evidence]:
    yield at_most(networks.loss(setting), 8, label=LOSS)


declare(
    "delay-ratio",
    at="Section 3.1",
    title="The ratio of the two delays",
    statement=r"$$\frac{\mathcal{J}[\tilde S]}{\mathcal{J}[S]}=1+\frac{\mathcal{J}[\tilde S]-"
    r"\mathcal{J}[S]}{\mathcal{J}[S]}\le1+\frac{4K\Delta_{\max}}{e^{-\nu}+\nu-1}$$",
    hypotheses=[CONTINUOUS_TIME],
    uses=["theorem-1", "eq-3.5.closed-forms"],
)


@check("delay-ratio", over=NETWORKS, only_if=[SOLVED, networks.RESOLVED])
def delay_ratio(setting: Setting) -> Iterator[Evidence]:
    centralized = benchmark(setting).delay
    yield from chain(
        _ratio(setting),
        Link("==", 1 + networks.loss(setting) / centralized, "rearranged"),
        Link("<=", 1 + 4 * widths(setting).reach / centralized, "Theorem 1"),
    )


@claim(
    "continuous-first-order",
    at="Abstract",
    kind="conclusion",
    title="In continuous time rare messages keep first-order optimality",
    statement=r"In continuous time $\mathcal{J}[\tilde S]/\mathcal{J}[S]\to1$ even as $K$ and "
    r"$\Delta_{\max}$ grow, provided that $K\Delta_{\max}=o(\log\gamma)$.",
    hypotheses=[CONTINUOUS_TIME],
    uses=["delay-ratio", "threshold-asymptotics"],
    constant=r"If $K\Delta_{\max}\le\eta\log\gamma$, the bound on the ratio tends to $1+4\eta$, "
    r"and $\eta$ is arbitrary. The ratio is also computed along $K\Delta=\sqrt{\log\gamma}$, "
    "roughly.",
    if_refuted=Consequence("false statement", True, "This is the paper's second main conclusion."),
)
def first_order_limit(_: Setting) -> Iterator[Evidence]:
    share = sympy.Symbol("eta", positive=True)
    bound = 1 + 4 * share * sympy.log(cusum.gamma()) / cusum.delay()
    yield Algebra(sympy.limit(bound, NU, sympy.oo), "==", 1 + 4 * share, "the limit")


@check(
    "continuous-first-order",
    over=Domain(
        [
            case(drift=1, sensors=k, thresholds=(width, width), false_alarm_period=period)
            for k, width, period in [(1, 3, 1e4), (2, 3, 1e16), (3, 4, 1e64), (1, 25, 1e272)]
        ]
    ),
)
def first_order_in_numbers(setting: Setting) -> Iterator[Evidence]:
    ratio, allowance = _ratio(setting), 4 * widths(setting).reach / benchmark(setting).delay
    yield at_most(ratio, 1, allowance, label="the ratio")
    yield Table(
        "The ratio of the delays as the network slows",
        ["Network", "Exact ratio", "Its bound"],
        [[setting.case.describe(), ratio, 1 + allowance]],
    )


declare(
    "best-width",
    at="Section 3.2",
    kind="remark",
    title="The bound of Theorem 2 is least where its two terms balance",
    statement=r"The right side of (3.17) is least when its two terms are of one size. That is at "
    r"$\Delta=\Theta(\sqrt{\theta\log\gamma/K})$, where it is $O(\sqrt{K\theta\log\gamma})$. Here "
    r"$\theta$ is held fixed, and it is the bound that is minimized, not the loss.",
    constant=r"For the bound $\theta\log\gamma/(c_1\Delta)+c_2K\Delta$ the best $\Delta$ is "
    r"$\sqrt{\theta\log\gamma/(c_1c_2K)}$, and the least value is "
    r"$2\sqrt{c_2K\theta\log\gamma/c_1}$.",
)


@proof("best-width", domain=r"all positive $c_1$, $c_2$, $K$, $\theta$ and $\log\gamma$")
def best_width(_: Setting) -> Iterator[Evidence]:
    best, (first, second) = loss.best_width(), loss.discrete_bound_terms()
    scale = loss.THETA * loss.LOG_GAMMA
    yield Algebra(
        best.width, "==", sympy.sqrt(scale / (loss.DIVISOR * loss.FACTOR * loss.SENSORS)), "width"
    )
    yield Algebra(
        best.bound, "==", 2 * sympy.sqrt(loss.FACTOR * loss.SENSORS * scale / loss.DIVISOR), "bound"
    )
    yield Algebra((first / second).subs(loss.WIDTH, best.width), "==", 1, "the terms balance")
    multiple = sympy.Symbol("t", positive=True)
    elsewhere = (first + second).subs(loss.WIDTH, multiple * best.width)
    yield Algebra(sympy.factor(elsewhere - best.bound), ">=", 0, "it is the least value")
