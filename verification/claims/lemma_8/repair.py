"""Lemma 8 repaired: explicit constants, from any state, by one martingale."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy

from dcusum.analysis.estimate import Estimate, largest, total
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.proofs_numeric.constants.lemma_2 import lorden_bound
from dcusum.proofs_numeric.constants.lemma_3 import theta_terms
from dcusum.proofs_numeric.constants.lemma_4_ages import age_dip
from dcusum.proofs_numeric.constants.lemma_6 import decoded_mean_bound
from dcusum.proofs_numeric.constants.theorem_2 import (
    decoded_mean,
    decoded_rate,
    largest_correction,
    largest_rise,
    potential_range,
    potential_spread_terms,
    slope,
)
from dcusum.verification.claims.symbols.alarms import alarms, mean_decoded, sampled_mean
from dcusum.verification.claims.symbols.delays import (
    DELAYS,
    delay_from,
    delays_agree,
    information_at_zero,
    next_message,
    unseen,
    worst_information,
)
from dcusum.verification.claims.symbols.grids import GAUSSIAN, HEAVY_TAIL, SENSORS, gaussian
from dcusum.verification.claims.symbols.hypotheses import ONE_SENSOR, SECTION_3_2
from dcusum.verification.claims.symbols.sensor import WITH_SECOND_MOMENTS
from dcusum.verification.language.cases import Domain, case
from dcusum.verification.language.claim import check, claim, declare, proof
from dcusum.verification.language.evidence import (
    Algebra,
    Comparison,
    Evidence,
    Link,
    at_least,
    at_most,
    chain,
    equal,
)
from dcusum.verification.language.exhibits import Table
from dcusum.verification.language.setting import Setting


@claim(
    "repair.lemma-8-positive-part",
    at="Appendix E",
    kind="repair",
    title="The quantization error's positive part has a mean of at most θ",
    statement=r"""$$\mathsf{E}_0[(\ell_1-\tilde\ell_1)^+]\le\theta^k$$
So (E.2), applied to these nonnegative terms, gives `lemma-8.sensor-loss` as printed.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-D.4", "repair.lemma-3.half", "eq-E.2", "lemma-8.decomposition"],
    repairs=["lemma-8.nonnegative-error", "lemma-8.sensor-loss"],
    proof=r"""The last member of (D.4) is never negative, so it bounds the positive part of the
error too. The proof of `repair.lemma-3.half` bounds its mean by $\theta^k$. Replacing each error by
its positive part only raises the right side of `lemma-8.decomposition`.""",
    over=Domain(SENSORS.quick, space=SENSORS.space),
)
def positive_part(setting: Setting) -> Iterator[Evidence]:
    sensor, law = setting.sensor, exit_law(setting.sensor, "after")
    # The error is positive from a message's worth up to the top of its cell.
    spans = [
        *zip(sensor.llr_up, (*sensor.upper[1:], math.inf), strict=True),
        *((-llr, -edge) for llr, edge in zip(sensor.llr_down, sensor.lower, strict=True)),
    ]
    parts = (law.expect(partial(np.add, -worth), worth, top) for worth, top in spans)
    yield at_most(total(*parts), *theta_terms(sensor))


@claim(
    "repair.lemma-8.identity",
    at="Lemma 8",
    kind="repair",
    title="The delay from any state, in terms of ũ and the residuals",
    statement=r"""Let $\tilde I_k=\mathsf{E}_0[\tilde\ell^k]/\mathsf{E}_0[\tau^k]$ and
$\tilde I=\sum_k\tilde I_k$. For a residual $x$, let
$g_k(x)=\mathsf{E}_0^x[\tilde\ell^k-\tilde I_k\tau^k]$, so that $g_k(0)=0$. After the change,
starting from residuals $x_0^k$,
$$\tilde I\,\mathsf{E}[\tilde S]
=\mathsf{E}[\tilde u_{\tilde S}]+\sum_k\mathsf{E}[g_k(x_{\tilde S}^k)]-\sum_kg_k(x_0^k).$$""",
    hypotheses=SECTION_3_2,
    proof=r"""Split $g_k(x)$ on the next step. Either a message is sent, $\tilde u^k$ gains its
worth and $g_k$ returns to 0; or the residual moves. In both cases one step is spent. Hence
$\tilde u_t^k-\tilde I_kt+g_k(x_t^k)$ is a martingale. Its steps are bounded, because $\tilde\ell$
takes finitely many values and the mean wait is bounded over the interval.

Add over $k$ and stop at $T=\min(\tilde S,n)$. Since $\tilde u_T\le\tilde y_T$ is bounded above, so
is $\mathsf{E}[T]$. Thus $\tilde S$ is integrable, and the martingale can be stopped at
$\tilde S$.""",
    over=DELAYS,
)
def stopped_martingale(setting: Setting) -> Iterator[Evidence]:
    if not setting.simulate:
        return
    sensors = setting.sensors
    rates = [decoded_rate(sensor, "after") for sensor in sensors]
    for share in (0.0, -0.5):
        start = tuple(share * sensor.lower[0] for sensor in sensors)
        runs = alarms(setting, "after", start if share else None)
        ends = np.vstack([start, runs.residuals])
        decoded, _, waits = next_message(setting, ends)
        potentials = decoded.sum(axis=1) - waits @ [rate.value for rate in rates]
        yield equal(
            total(*rates) * delay_from(setting, start),
            sampled_mean(runs, runs.decoded + potentials[1:] - potentials[0]),
            where={"share of the lower threshold": -share},
        )


@check("repair.lemma-8.identity", over=DELAYS, only_if=[ONE_SENSOR])
def identity_for_one_sensor(setting: Setting) -> Iterator[Evidence]:
    rate = decoded_rate(setting.sensor, "after")
    yield equal(
        rate * delay_from(setting, [0.0]), mean_decoded(setting, "after"), label="one sensor"
    )


@claim(
    "repair.lemma-8.slope",
    at="Lemma 8",
    kind="repair",
    title="The messages carry information more slowly, by a factor c above 1",
    statement=r"""Let $c=K\bar I_0/\tilde I$ and $\delta_k=\mathsf{E}_0[\ell^k-\tilde\ell^k]$. Then
$$0<c-1\le\max_k\frac{\delta_k}{\mathsf{E}_0[\tilde\ell^k]}
\le\max_k\frac{\delta_k}{s(\underline\Delta^k,\bar\Delta^k)}.$$
With $\delta_k\le\theta^k$, the last member is at most the $\theta/\Theta(\Delta)$ of the paper.""",
    hypotheses=SECTION_3_2,
    uses=["repair.lemma-3.gaps", "repair.lemma-3.half", "repair.lemma-6", "repair.lemma-8.mediant"],
    proof=r"""By Wald's identity $I_0^k=\mathsf{E}_0[\ell^k]/\mathsf{E}_0[\tau^k]$, so
$I_0^k/\tilde I_k=1+\delta_k/\mathsf{E}_0[\tilde\ell^k]$. Each $\delta_k$ is positive
(`repair.lemma-3.gaps`). A ratio of sums lies between the least and the largest ratio
(`repair.lemma-8.mediant`), and $\mathsf{E}_0[\tilde\ell^k]\ge s$ by `repair.lemma-6`, whose proof
of that bound uses no moment.""",
    over=DELAYS,
)
def slope_above_one(setting: Setting) -> Iterator[Evidence]:
    kinds = dict.fromkeys(setting.sensors)
    yield at_least(slope(setting.sensors), 1.0, label="$c>1$")
    exact = largest(*(sensor.information_loss / decoded_mean(sensor) for sensor in kinds))
    simple = largest(*(sensor.information_loss / decoded_mean_bound(sensor) for sensor in kinds))
    yield from chain(
        slope(setting.sensors) - 1,
        Link("<=", exact, "the worst sensor", attained=True),
        Link("<=", simple, "Lemma 6"),
    )


declare(
    "repair.lemma-8.mediant",
    at="Lemma 8",
    kind="repair",
    title="A ratio of sums lies between the two ratios",
    statement=r"""For positive numbers with $a/b\le a'/b'$,
$$\frac ab\le\frac{a+a'}{b+b'}\le\frac{a'}{b'}.$$""",
    proof="The middle is a weighted mean of the ends. Induction extends it to any number of terms.",
)


@proof("repair.lemma-8.mediant", domain="all positive numbers")
def mediant(_: Setting) -> Iterator[Evidence]:
    ratio, first, second = sympy.symbols("r b b'", positive=True)
    lead = sympy.Symbol("t", nonnegative=True)
    middle = (ratio * first + (ratio + lead) * second) / (first + second)
    yield Algebra(ratio, "<=", middle, label="from below")
    yield Algebra(middle, "<=", ratio + lead, label="from above")


@claim(
    "repair.lemma-8.closed-form",
    at="Lemma 8",
    kind="repair",
    title="The residuals are worth at most about the width of the interval",
    statement=r"""With $R_*$ the largest $R_j$ on a side, and $D_0=\mathsf{E}_0[(u_1^+)^2]/I_0$,
$$\sup g-\inf g\le\bar\Delta+\underline\Delta+\bar R_*+\underline R_*+D_0+\frac1e.$$
If the hazard rates are at least $\lambda$, each of $\bar R_*$, $\underline R_*$ and $D_0$ may be
replaced by $1/\lambda$, whatever $d$ is.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["repair.exponential-tangent", "repair.lemma-2.light-tails"],
    proof=r"""Let $\beta=\tilde I_k/I_0^k$, which is in $(0,1)$. By Wald's identity,
$g(x)=\beta x+\mathsf{E}_0^x[\tilde\ell-\beta\ell]$. Let $O$ be the overshoot and $U$ the
undershoot, each 0 on the other side. On an upward exit $\tilde\ell$ is between $\bar\Delta$ and
$\ell+\bar R_*$; on a downward one, between $\ell-\underline R_*$ and $-\underline\Delta$. So on
every path
$$\tilde\ell-\beta\ell\le\bar R_*+(1-\beta)(\bar\Delta+O)+\beta U,$$
$$\tilde\ell-\beta\ell\ge-\underline R_*-(1-\beta)(\underline\Delta+U)-\beta O.$$
From any $x$, the mean of $O$ is at most $D_0$ by Lorden's inequality, or $1/\lambda$. A change of
measure gives $\mathsf{E}_0^x[U]\le\mathsf{E}_\infty^x[Ue^{-U}]\le1/e$. Take means, subtract the two
bounds, and add the range of $\beta x$.""",
    over=SENSORS,
)
def potential_in_closed_form(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    low, high = potential_range([sensor])
    corrections = largest_correction(sensor, "up"), largest_correction(sensor, "down")
    terms = potential_spread_terms(sensor, *corrections, lorden_bound(setting.change, "up"))
    yield at_most(high - low, *terms)


def _against_bounds(
    setting: Setting, missed: Estimate, at_zero: Estimate, worst: Estimate
) -> list[Comparison]:
    """E₀[u − ũ], E₀[u] twice, and the mean of u from a bad state, each against its bound."""
    sensors, threshold = setting.sensors, setting.dcusum.threshold
    c, rise, (low, high) = slope(sensors), largest_rise(sensors), potential_range(sensors)
    below = c * threshold, -c * (1 + age_dip(sensors)), c * low
    above = c * threshold, c * rise, c * high
    return [
        at_most(missed, (c - 1) * (threshold + rise), c * high, label="unseen"),
        at_least(at_zero, *below, label="time 0, from below"),
        at_most(at_zero, *above, label="time 0, from above"),
        at_most(worst, *above, -c * low, label="worst case"),
    ]


@claim(
    "repair.lemma-8",
    at="Lemma 8",
    kind="repair",
    title="Lemma 8 with explicit constants, and for the true worst case",
    statement=r"""Let $V=\sum_k\bar\Lambda_d^k$, $G^+=\sum_k\sup g_k$, $G^-=\sum_k\inf g_k$ and
$G=G^+-G^-$, and let $\Omega'=-\sum_k\log\inf_ah_k'(a)$. For any $\tilde\nu>0$,
$\tilde u_{\tilde S}<\tilde\nu+V$ on every path, and
$$\mathsf{E}_0[u_{\tilde S}-\tilde u_{\tilde S}]\le(c-1)(\tilde\nu+V)+c\,G^+,$$
$$c\,(\tilde\nu-1-\Omega'+G^-)\le\mathsf{E}_0[u_{\tilde S}]\le c\,(\tilde\nu+V+G^+),$$
$$\mathcal{J}[\tilde S]\le c\,(\tilde\nu+V+G).$$
No second moment is needed. By `repair.lemma-4`,
$\tilde\nu\le\log\gamma-\log(K\bar I_\infty)+\Omega$, which gives (E.4) and (E.5).""",
    hypotheses=SECTION_3_2,
    uses=[
        *("repair.lemma-8.identity", "repair.lemma-8.slope", "repair.worst-case"),
        *("repair.lemma-4", "repair.lemma-4.martingale"),
    ],
    repairs=["lemma-8", "eq-E.4", "eq-E.5"],
    proof=r"""One step raises $\tilde y$ by at most $V$, and $\tilde u\le\tilde y$. That is the
bound on every path. Multiply `repair.lemma-8.identity` by $c$; by Wald's identity its left side
becomes the mean of $u_{\tilde S}$:
$$\mathsf{E}[u_{\tilde S}]=c\left(\mathsf{E}[\tilde u_{\tilde S}]
+\sum_k\mathsf{E}[g_k(x_{\tilde S}^k)]-\sum_kg_k(x_0^k)\right).$$
From time 0 the last sum vanishes, which gives the first two upper bounds. From any other state it
is at least $G^-$, and `repair.worst-case` gives the bound on $\mathcal{J}$.

For the lower bound, $\tilde u_{\tilde S}\ge\tilde\nu+\min_t\tilde u_t$. After the change
$e^{-\tilde u_t}\prod_kh_k'(a_t^k)$ is a positive martingale with mean 1
(`repair.lemma-4.martingale`). By Ville's inequality, $\min_t\tilde u_t\le-y$ has chance at most
$e^{\Omega'-y}$. Integrating over $y$ shows that its mean is at least $-1-\Omega'$.""",
    over=DELAYS,
)
def from_any_state(setting: Setting) -> Iterator[Evidence]:
    threshold, rise = setting.dcusum.threshold, largest_rise(setting.sensors)
    at_zero, worst = information_at_zero(setting), worst_information(setting)
    yield at_most(mean_decoded(setting, "after"), threshold, rise, label="decoded")
    comparisons = _against_bounds(setting, unseen(setting), at_zero, worst)
    yield from comparisons
    yield from delays_agree(setting)
    below, above, highest = (each.bound for each in comparisons[1:])
    bounds = below, at_zero, above, worst, highest
    yield Table(
        "The repaired bounds beside the exact delays",
        (
            "Case",
            "Lower",
            r"$\mathsf{E}_0[u_{\tilde S}]$",
            "Upper",
            r"$\mathcal{J}[\tilde S]$",
            "Upper",
        ),
        [(setting.case.describe(), *bounds)],
    )


@check(
    "repair.lemma-8",
    over=Domain(
        quick=[
            case(GAUSSIAN, sensors=50, thresholds=(8, 0.5), threshold=30),
            case(gaussian(2), sensors=20, thresholds=(0.3, 5), levels=16, threshold=60),
            case(HEAVY_TAIL, sensors=3, thresholds=(1, 2), levels=2, threshold=40),
        ],
        full=[case(gaussian(0.5), sensors=200, period=6, levels=4, threshold=100)],
    ),
)
def beyond_the_exact_chain(setting: Setting) -> Iterator[Evidence]:
    if setting.simulate:
        runs = alarms(setting, "after")
        late = alarms(setting, "after", tuple(-0.9 * each.lower[0] for each in setting.sensors))
        missed, at_zero = sampled_mean(runs, runs.llr - runs.decoded), sampled_mean(runs, runs.llr)
        yield from _against_bounds(setting, missed, at_zero, sampled_mean(late, late.llr))
