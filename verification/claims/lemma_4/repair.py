"""Lemma 4 repaired: the term Ω, and a matching lower bound on the threshold."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy
from scipy.signal import lfilter

from dcusum.analysis.estimate import Estimate, exp, log, total
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.proofs_numeric.constants.lemma_2 import lorden_bound
from dcusum.proofs_numeric.constants.lemma_4 import threshold_deficit
from dcusum.proofs_numeric.constants.lemma_4_ages import (
    Measure,
    age_factors,
    age_spread,
    age_spread_bound,
    decoded_values,
    log_factor_range,
)
from dcusum.proofs_numeric.constants.theorem_2 import decoded_rate, largest_correction
from dcusum.proofs_numeric.search.margin import Range
from dcusum.verification.claims.symbols.alarms import (
    CROWD,
    SHORT_RUNS,
    alarms,
    log_ceiling,
    mean_decoded,
    mean_instants,
    sampled_mean,
)
from dcusum.verification.claims.symbols.delays import any_network
from dcusum.verification.claims.symbols.grids import FAMILY, GAUSSIAN, NETWORKS, SENSORS
from dcusum.verification.claims.symbols.hypotheses import SECOND_MOMENTS, SECTION_3_2
from dcusum.verification.language.cases import Domain, Space, grid
from dcusum.verification.language.claim import check, claim, declare, proof
from dcusum.verification.language.evidence import Algebra, Evidence, agree, at_least, at_most, equal
from dcusum.verification.language.exhibits import Table
from dcusum.verification.language.setting import Setting

_TIMES = (1, 2, 5, 20)
_SIGNS: dict[Measure, int] = {"before": 1, "after": -1}
_BOUNDS_TABLE = "The false-alarm period beside the paper's bound and the repaired one"
_BOUNDS_COLUMNS = (
    "Case",
    r"$\Omega$",
    r"$\mathsf{E}_\infty[\tilde S]$",
    r"Paper: $e^{\tilde\nu}/K$",
    r"Repair: $e^{\tilde\nu-\Omega}$",
)


@claim(
    "repair.lemma-4.martingale",
    at="Lemma 4",
    kind="repair",
    title="Weighted by the sensor's age, exp(ũ) is a martingale",
    statement=r"""Let $a_t$ be the time since the sensor's last message and
$h(a)=\mathsf{E}_\infty[e^{\tilde\ell_1}\mid\tau_1>a]$. Before the change, $e^{\tilde u_t}h(a_t)$
is a martingale for an observer who sees only what is sent, and when. In particular,
$$\mathsf{E}_\infty\left[e^{\tilde u_t}h(a_t)\right]=1.$$
After the change the same is true of $e^{-\tilde u_t}h'(a_t)$, with
$h'(a)=\mathsf{E}_0[e^{-\tilde\ell_1}\mid\tau_1>a]$.""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.13"],
    proof=r"""By (3.13), $h(0)=\sum_z\mathsf{P}_0(z)=1$. At age $a$ the sensor either speaks in the
next step, which multiplies $e^{\tilde u}$ by $e^{\tilde\ell}$ and sets $h$ to $h(0)=1$, or reaches
age $a+1$. The mean of these outcomes is $h(a)$, by splitting its definition on $\tau_1=a+1$.
Exchanging the two measures gives the second statement.""",
    over=SENSORS,
)
def weighted_martingale(setting: Setting) -> Iterator[Evidence]:
    sensor, steps = setting.sensor, max(_TIMES)
    for under, sign in _SIGNS.items():
        law = exit_law(sensor, under)
        spoken = law.joint(steps) @ np.exp(sign * decoded_values(sensor))
        factors, error = age_factors(sensor, under)
        silent = law.survival(steps) * factors[: steps + 1]
        means = lfilter([1.0], np.r_[1.0, -spoken], silent)
        for t in _TIMES:
            mean = Estimate(means[t], (t + 1) * error)
            yield equal(mean, 1.0, label=f"{under} the change", where={"t": t})


@claim(
    "repair.lemma-4.closed-form",
    at="Lemma 4",
    kind="repair",
    title="Each sensor's share of Ω is of the order of its thresholds",
    statement=r"""With $R_*$ the largest $R_j$ on a side, and
$D_\infty=\mathsf{E}_\infty[(u_1^-)^2]/I_\infty$,
$$\log\sup h\le\log\left(1+e^{\bar\Delta+\bar R_*}\right),$$
$$-\log\inf h\le\underline\Delta+\underline R_*+D_\infty.$$
If the hazard rates are at least $\lambda$, each of $\bar R_*$, $\underline R_*$ and $D_\infty$ may
be replaced by $1/\lambda$, whatever $d$ is.""",
    hypotheses=(*SECTION_3_2, SECOND_MOMENTS),
    uses=["repair.lemma-2.light-tails"],
    proof=r"""$h(a)$ is a mixture, over residuals $x<\bar\Delta$, of
$\mathsf{E}_\infty^x[e^{\tilde\ell}]$. A negative message has $e^{\tilde\ell}<1$, a positive one has
$\tilde\ell\le\ell+\bar R_*$, and $\mathsf{E}_\infty^x[e^\ell]=e^x$. That gives the first bound.

For the second, Jensen's inequality gives $\log h\ge\inf_x\mathsf{E}_\infty^x[\tilde\ell]$. Drop the
positive messages. A negative one has $\tilde\ell\ge\ell-\underline R_*$, and the mean undershoot is
at most $D_\infty$ by Lorden's inequality, or $1/\lambda$ under the bound on the hazard rate.""",
    over=SENSORS,
)
def spread_in_closed_form(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    low, high = log_factor_range(sensor, "before")
    corrections = largest_correction(sensor, "up"), largest_correction(sensor, "down")
    above, below = age_spread_bound(sensor, *corrections, lorden_bound(setting.change, "down"))
    yield at_most(high, above, label=r"$\sup h$")
    yield at_most(-low, below, label=r"$\inf h$")


def _bounds_row(setting: Setting, period: Estimate | str) -> Table:
    threshold, spread = setting.dcusum.threshold, age_spread(setting.sensors)
    bounds = exp(threshold) / setting.count, exp(threshold - spread)
    return Table(
        _BOUNDS_TABLE, _BOUNDS_COLUMNS, [(setting.case.describe(), spread, period, *bounds)]
    )


@claim(
    "repair.lemma-4",
    at="Lemma 4",
    kind="repair",
    title="Lemma 4 with the term Ω",
    statement=r"""Let $h_k(a)=\mathsf{E}_\infty[e^{\tilde\ell_1^k}\mid\tau_1^k>a]$ and
$\Omega=\sum_k\log(\sup_ah_k/\inf_ah_k)$, and let $M$ count the time steps up to $\tilde S$ that
carry a message. Then
$$\mathsf{E}_\infty[\tilde S]\ge\mathsf{E}_\infty[M]\ge e^{\tilde\nu-\Omega},$$
$$\tilde\nu\le\log\gamma-\log(K\bar I_\infty)+\Omega.$$
So the paper's inequality holds whenever $\Omega\le\log K$, and for one sensor $\Omega$ may be left
out.""",
    hypotheses=SECTION_3_2,
    uses=["repair.lemma-4.martingale"],
    repairs=[
        *("lemma-4", "lemma-4.bound", "eq-C.2", "eq-C.6", "eq-C.10", "eq-C.11"),
        *("lemma-4.senders-martingale", "lemma-4.recursion", "lemma-4.geometric-sum"),
    ],
    proof=r"""Put $H_t=\prod_kh_k(a_t^k)$. The sensors are independent, so $e^{\tilde u_t}H_t$ is a
martingale by `repair.lemma-4.martingale`. Call time 0 and each time that carries a message
a *mark*, and start a copy of the martingale at every mark:
$$Z_t=H_t\sum_{\text{marks }s<t}e^{\tilde u_t-\tilde u_s}.$$
The copy started at $s$ begins at $H_s$, so $Z_t-\sum_{\text{marks }s<t}H_s$ is a martingale with
mean zero.

The alarm comes at a mark, so exactly $M$ marks precede it. Since $\tilde u$ moves only at marks,
one of them has $\tilde u_{\tilde S}-\tilde u_s\ge\tilde\nu$; hence
$Z_{\tilde S}\ge e^{\tilde\nu}\inf H$. If $\mathsf{E}_\infty[\tilde S]$ is finite, stop at
$\min(\tilde S,n)$ and let $n$ grow. Fatou's lemma gives
$$e^{\tilde\nu}\inf H\le\mathsf{E}_\infty[Z_{\tilde S}]\le\sup H\cdot\mathsf{E}_\infty[M],$$
and $\sup H/\inf H\le e^\Omega$. Wald's identity,
$\gamma=K\bar I_\infty\mathsf{E}_\infty[\tilde S]$, turns this into the bound on $\tilde\nu$. With
one sensor, $H=1$ at every mark.""",
    over=NETWORKS,
)
def with_omega(setting: Setting) -> Iterator[Evidence]:
    rule, instants = setting.dcusum, mean_instants(setting, "before")
    spread = age_spread(setting.sensors) if setting.count > 1 else 0.0
    yield at_least(rule.false_alarm_period(), instants, label="silent steps", attained=True)
    yield at_least(instants, exp(rule.threshold - spread), label="optional stopping")
    yield _bounds_row(setting, rule.false_alarm_period())


@check("repair.lemma-4", over=SHORT_RUNS)
def with_omega_on_short_runs(setting: Setting) -> Iterator[Evidence]:
    yield from with_omega(setting)
    if setting.simulate:
        runs = alarms(setting, "before")
        simulated = sampled_mean(runs, runs.message_instants)
        yield agree(mean_instants(setting, "before"), simulated, label=r"$\mathsf{E}_\infty[M]$")


@check("repair.lemma-4", over=CROWD)
def beside_the_counterexample(setting: Setting) -> Iterator[Evidence]:
    yield _bounds_row(setting, f"at most {math.ceil(1e4 * math.exp(log_ceiling(setting))) / 1e4:g}")


@claim(
    "repair.lemma-4.table-1",
    at="Lemma 4",
    kind="repair",
    title="Lemma 4 does hold for the paper's own designs",
    statement=r"""For the four designs of Table 1 and the $K=5$ sensors of the figures,
$\Omega\le\log K$. By `repair.lemma-4`, the paper's inequality then holds at every threshold.""",
    hypotheses=SECTION_3_2,
    uses=["repair.lemma-4"],
    over=Domain(grid(model=GAUSSIAN, sensors=5, period=[3, 6], levels=[1, 2])),
)
def paper_designs(setting: Setting) -> Iterator[Evidence]:
    spread = age_spread(setting.sensors)
    yield at_most(spread, log(setting.count))
    each = (spread.value + spread.error) / setting.count
    most = next(K for K in range(setting.count, 10**9) if (K + 1) * each > math.log(K + 1))
    yield Table(
        "Lemma 4 for the designs of Table 1",
        ("Design", r"$\Omega$ for $K=5$", r"$\log K$", "Guaranteed up to $K$"),
        [(setting.case.sensors[0].describe(), spread, log(setting.count), str(most))],
    )


declare(
    "repair.exponential-tangent",
    at="Lemma 4",
    kind="repair",
    title="Two consequences of exp(x) ≥ 1 + x",
    statement=r"""For $p\ge0$ and every real $y$,
$$1-e^{-p}\ge\frac{p}{1+p},\qquad ye^{-y}\le\frac1e.$$""",
    proof=r"""Let $f(x)=e^x-1-x$. It is convex, and vanishes with its derivative at 0, so $f\ge0$.
The two differences are $e^{-p}f(p)/(1+p)$ and $e^{-y}f(y-1)$.""",
)


@proof(
    "repair.exponential-tangent",
    domain=r"$p\ge0$ and real $y$",
    leans_on=["a convex function lies above its tangents"],
)
def exponential_tangent(_: Setting) -> Iterator[Evidence]:
    y, p = sympy.Symbol("y", real=True), sympy.Symbol("p", nonnegative=True)
    f = sympy.Lambda(y, sympy.exp(y) - 1 - y)
    yield Algebra(f(y).diff(y, 2), ">=", 0, label="convex")
    yield Algebra(f(0) ** 2 + f(y).diff(y).subs(y, 0) ** 2, "==", 0, label="tangent at 0")
    first = 1 - sympy.exp(-p) - p / (1 + p)
    yield Algebra(first, "==", sympy.exp(-p) * f(p) / (1 + p), label="first difference")
    second = 1 / sympy.E - y * sympy.exp(-y)
    yield Algebra(second, "==", sympy.exp(-y) * f(y - 1), label="second difference")


# The margin is bounded while both sides grow as exp(ν̃), so a high threshold decides nothing.
_LOW_THRESHOLDS = Space(
    any_network,
    {
        "family": FAMILY,
        "shift": Range(0.5, 4, log=True),
        "sensors": Range(1, 3, integer=True),
        "lower": Range(0.05, 6, log=True),
        "upper": Range(0.05, 3, log=True),
        "levels": Range(1, 2, integer=True),
        "threshold": Range(0.05, 3, log=True),
    },
    evaluations=30,
)


@claim(
    "repair.lemma-4-order.drift",
    at="Lemma 4",
    kind="repair",
    title="Before the change, ũ falls at its mean rate up to the alarm",
    statement=r"""With
$\tilde I_\infty=\sum_k\mathsf{E}_\infty[-\tilde\ell^k]/\mathsf{E}_\infty[\tau^k]$ and
$W=\sum_k\underline\Lambda_d^k$, for $T=\tilde S$ and for every bounded stopping time $T$,
$$\mathsf{E}_\infty[-\tilde u_T]\ge\tilde I_\infty\mathsf{E}_\infty[T]-W.$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-E.1"],
    proof=r"""Apply (E.1), under $\mathsf{P}_\infty$, to $\tilde\ell_n^k$ plus the sensor's share of
$\tilde I_\infty$ times the waiting time, which has mean zero. The sum runs to the first message
after $T$. That message is worth at least $-\underline\Lambda_d^k$, and the waiting times add up to
more than $T$.""",
    over=replace(SHORT_RUNS, space=_LOW_THRESHOLDS),
)
def falls_at_mean_rate(setting: Setting) -> Iterator[Evidence]:
    rate = -total(*(decoded_rate(sensor, "before") for sensor in setting.sensors))
    fall = total(*(sensor.llr_down[-1] for sensor in setting.sensors))
    period = setting.dcusum.false_alarm_period()
    yield at_least(-mean_decoded(setting, "before"), rate * period, -fall)


@claim(
    "repair.lemma-4-order",
    at="Lemma 4",
    kind="repair",
    title="The lower bound on the threshold that Lemma 4 leaves out",
    statement=r"""With $V=\sum_k\bar\Lambda_d^k$, and $W$ and $\tilde I_\infty$ as in
`repair.lemma-4-order.drift`,
$$\log\mathsf{E}_\infty[\tilde S]\le\tilde\nu+C,\qquad
C=V+\Omega+\log\frac{1+2W}{\tilde I_\infty}.$$
Together with `repair.lemma-4`, $\tilde\nu-\log\gamma$ is bounded for fixed sensors.""",
    hypotheses=SECTION_3_2,
    uses=["repair.lemma-4", "repair.lemma-4-order.drift", "repair.exponential-tangent"],
    repairs=["lemma-4.order"],
    proof=r"""Write $\tilde y_t=\tilde u_t+\sum_{s\le t}p_s$, where $p_s\in[0,W]$ is the push that
keeps the statistic from going below zero at step $s$. A push raises $e^{\tilde y}H$ by
$H_s(1-e^{-p_s})$, and otherwise $e^{\tilde y}H$ moves as the martingale of `repair.lemma-4`. At
$T=\min(\tilde S,n)$ we have $\tilde y_T<\tilde\nu+V$, so
$$\inf H\cdot\mathsf{E}_\infty\sum_{s\le T}(1-e^{-p_s})\le\sup H\cdot e^{\tilde\nu+V}.$$
By `repair.exponential-tangent`, $1-e^{-p_s}\ge p_s/(1+W)$. The pushes add up to at least
$-\tilde u_T$, whose mean is at least $\tilde I_\infty\mathsf{E}_\infty[T]-W$. Hence
$$\tilde I_\infty\mathsf{E}_\infty[T]\le W+(1+W)e^{\tilde\nu+V+\Omega}
\le(1+2W)e^{\tilde\nu+V+\Omega}.$$
Let $n$ grow.""",
    over=NETWORKS,
)
def period_from_above(setting: Setting) -> Iterator[Evidence]:
    rule, deficit = setting.dcusum, threshold_deficit(setting.sensors)
    log_period = log(rule.false_alarm_period())
    yield at_most(log_period, rule.threshold, *deficit)
    yield Table(
        "The difference that Lemma 4 calls Θ(1)",
        ("Case", r"$-\Omega$", r"$\log\mathsf{E}_\infty[\tilde S]-\tilde\nu$", "$C$"),
        [(setting.case.describe(), -deficit[1], log_period - rule.threshold, total(*deficit))],
    )
