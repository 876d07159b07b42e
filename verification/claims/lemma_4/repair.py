"""Lemma 4 repaired by the term Ω: what a sensor's silence tells about its next message."""

import math

import numpy as np
from scipy.signal import lfilter

from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.proofs_numeric.constants.lemma_2 import lorden_bound
from dcusum.proofs_numeric.constants.lemma_4_ages import Measure, age_factors, decoded_values
from dcusum.verification.claims.lemma_4.crowds import *
from dcusum.verification.claims.lemma_4.repair_start import moment_from_rest
from dcusum.verification.claims.symbols.alarms import mean_instants
from dcusum.verification.claims.symbols.of_the_rules import runs_to_the_alarm
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 4", hypotheses=SECTION_3_2)


def _weighted_mean(setting: Setting, under: Measure, time: int) -> Estimate:
    sensor, law = setting.sensor, exit_law(setting.sensor, under)
    spoken = law.joint(time) @ np.exp(decoded_values(sensor) * (1 if under == "before" else -1))
    factors, error = age_factors(sensor, under)
    means = lfilter([1.0], np.r_[1.0, -spoken], law.survival(time) * factors[: time + 1])
    return Estimate(means[time], (time + 1) * error)


_before, _after = (
    quantity(tex, lambda setting, time, under=under: _weighted_mean(setting, under, time), of=[t])
    for under, tex in (
        ("before", r"\mathsf{E}_\infty[e^{\tilde u_t}h(a_t)]"),
        ("after", r"\mathsf{E}_0[e^{-\tilde u_t}h'(a_t)]"),
    )
)

claim(
    "repair.lemma-4.martingale",
    title="Weighted by the sensor's age, exp(ũ) is a martingale",
    statement=r"""Let $a_t$ be the time since a sensor's last message and
$h(a)=\mathsf{E}_\infty[e^{\tilde\ell_1}\mid\tau_1>a]$. Before the change, $e^{\tilde u_t}h(a_t)$
is a martingale with mean 1 for an observer who sees only what is sent, and when. After the change
the same is true of $e^{-\tilde u_t}h'(a_t)$, with
$h'(a)=\mathsf{E}_0[e^{-\tilde\ell_1}\mid\tau_1>a]$.""",
    formula={"before the change": Eq(_before, 1), "after the change": Eq(_after, 1)},
    neighbours={"without $h$": Eq(moment_from_rest, 1)},
    uses=["eq-3.13"],
    proof=r"""By (3.13), $h(0)=\sum_z\mathsf{P}_0(z)=1$. At age $a$ the sensor either speaks in the
next step, which multiplies $e^{\tilde u}$ by $e^{\tilde\ell}$ and sets $h$ to $h(0)=1$, or reaches
age $a+1$. The mean of these outcomes is $h(a)$, by splitting its definition on $\tau_1=a+1$.
Exchanging the two measures gives the second statement.""",
    over=ONE_AT_A_TIME,
)

_undershoot = per_sensor(
    quantity,
    r"\mathsf{E}_\infty[\min(u_1^k,0)^2]/I_\infty^k",
    lambda setting: lorden_bound(setting.change, "down"),
)

claim(
    "repair.lemma-4.closed-form",
    title="Each sensor's share of Ω is at most of the order of its thresholds",
    statement=r"""$$\sup h\le1+e^{\bar\Delta+\max_j\bar R_j},\qquad-\log\inf h\le\underline\Delta
+\max_j\underline R_j+\mathsf{E}_\infty[\min(u_1,0)^2]/I_\infty.$$
If the hazard rates are at least $\lambda$, then $1/\lambda$ may replace each maximum and the last
term, whatever $d$ is.""",
    formula={
        r"$\sup h$": h_max <= 1 + exp(Delta_up + max_over(j, R_up(j))),
        r"$\inf h$": -log(h_min) <= Delta_down + max_over(j, R_down(j)) + _undershoot,
    },
    hypotheses=(*SECTION_3_2, SECOND_MOMENTS),
    uses=["repair.lemma-2.light-tails"],
    proof=r"""$h(a)$ is a mixture, over residuals $x<\bar\Delta$, of
$\mathsf{E}_\infty^x[e^{\tilde\ell}]$, the mean for a walk that starts at $x$. A negative message
has $e^{\tilde\ell}<1$, a positive one has $\tilde\ell\le\ell+\max\bar R_j$, and
$\mathsf{E}_\infty^x[e^\ell]=e^x$. That gives the first bound.

For the second, Jensen's inequality gives $\log h\ge\inf_x\mathsf{E}_\infty^x[\tilde\ell]$. Drop the
positive messages. A negative one has $\tilde\ell\ge\ell-\max\underline R_j$. The mean undershoot is
at most the last term by Lorden's inequality, or $1/\lambda$ under the bound on the hazard rate.""",
    over=reaching(
        ONE_AT_A_TIME,
        case((with_outliers(0.004, -20, 0.3), with_outliers(0.04, 12, 0.2)), thresholds=(0.04, 1)),
        case(
            (with_outliers(0.93, -24), with_outliers(0.92, -8, 0.4)),
            thresholds=(0.002, 3),
            levels=8,
        ),
    ),
)

claim(
    "repair.lemma-4",
    title="Lemma 4 with the term Ω",
    statement=r"""Let $h_k(a)=\mathsf{E}_\infty[e^{\tilde\ell_1^k}\mid\tau_1^k>a]$ and
$\Omega=\sum_k\log(\sup_ah_k/\inf_ah_k)$. Then
$$\tilde\nu\le\log\gamma-\log(K\bar I_\infty)+\Omega.$$
In fact the steps up to $\tilde S$ that carry a message number at least $e^{\tilde\nu-\Omega}$ on
average. So the paper's inequality holds whenever $\Omega\le\log K$. For one sensor $\Omega$ may be
left out.""",
    formula=nu_tilde <= log(gamma) - log(K * I_bar_inf) + Omega,
    uses=["repair.lemma-4.martingale"],
    repairs=[
        *("lemma-4", "lemma-4.bound", "lemma-4.equal-thresholds"),
        *("eq-C.2", "eq-C.6", "eq-C.10", "eq-C.11"),
        *("lemma-4.senders-martingale", "lemma-4.recursion", "lemma-4.geometric-sum"),
    ],
    proof=r"""Put $H_t=\prod_kh_k(a_t^k)$. The sensors are independent, so $e^{\tilde u_t}H_t$ is a
martingale by `repair.lemma-4.martingale`. Call time 0 and each time that carries a message
a *mark*, and start a copy of the martingale at every mark:
$$Y_t=H_t\sum_{\text{marks }s<t}e^{\tilde u_t-\tilde u_s}.$$
The copy started at $s$ begins at $H_s$, so $Y_t-\sum_{\text{marks }s<t}H_s$ is a martingale with
mean zero.

The alarm comes at a mark, so the marks before it are as many as the steps up to it that carry a
message. Since $\tilde u$ moves only at marks, one of them has
$\tilde u_{\tilde S}-\tilde u_s\ge\tilde\nu$; hence $Y_{\tilde S}\ge e^{\tilde\nu}\inf H$. If
$\mathsf{E}_\infty[\tilde S]$ is finite, stop at $\min(\tilde S,n)$ and let $n$ grow. Fatou's lemma
gives
$$e^{\tilde\nu}\inf H\le\mathsf{E}_\infty[Y_{\tilde S}]
\le\sup H\cdot\mathsf{E}_\infty[\text{marks before }\tilde S],$$
and $\sup H/\inf H\le e^\Omega$. Wald's identity,
$\gamma=K\bar I_\infty\mathsf{E}_\infty[\tilde S]$, turns this into the bound on $\tilde\nu$. With
one sensor, $H=1$ at every mark. Last, $\Omega$ is finite because $\tilde\ell^k$ is bounded.""",
    over=WITH_CLOSE_CALLS,
)

_marks = quantity(
    r"\mathsf{E}_\infty[\text{marks before }\tilde S]",
    lambda setting: mean_instants(setting, "before"),
    simulated=lambda setting: sample_mean(runs_to_the_alarm(setting, "before").message_instants),
)
check(
    "repair.lemma-4", formula={"marks": _marks >= exp(nu_tilde - Omega)}, over=Domain(CLOSE_CALLS)
)
check(
    "repair.lemma-4",
    formula={"one sensor": _marks >= exp(nu_tilde)},
    over=Domain(CLOSE_CALLS, reads="network"),
    only_if=[ONE_SENSOR],
)

claim(
    "repair.lemma-4.table-1",
    title="Lemma 4 does hold for the paper's own designs",
    statement=r"""For the four designs of Table 1 and the $K=5$ sensors of the figures,
$\Omega\le\log K$. By `repair.lemma-4`, the paper's inequality then holds at every threshold.
`repair.lemma-4.gaussian` extends this to every $K$.""",
    formula=Omega <= log(K),
    neighbours={r"for 1000 sensors too": 1000 * Omega / K <= math.log(1000)},
    uses=["repair.lemma-4"],
    over=Domain(grid(sensors=5, period=[3, 6], levels=[1, 2])),
)
