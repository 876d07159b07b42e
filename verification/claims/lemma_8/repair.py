"""Lemma 8 repaired: explicit constants, from any state, by one martingale."""

from collections.abc import Callable

import numpy as np
import sympy

from dcusum.analysis.simulation.alarms import States
from dcusum.proofs_numeric.constants.theorem_2 import largest_correction, potential
from dcusum.verification.claims.symbols.alarms import alarms, sampled_mean
from dcusum.verification.claims.symbols.of_the_loss import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 8", hypotheses=SECTION_3_2, over=DELAYS)

R_most_up, R_most_down = per_sensor(
    sided, r"\bar R_*", r"\underline R_*", lambda one, side: largest_correction(one.sensor, side)
)

claim(
    "repair.lemma-8-positive-part",
    at="Appendix E",
    title="The quantization error's positive part has a mean of at most θ",
    printed=r"\mathsf{E}_0[(\ell_1^k-\tilde\ell_1^k)^+]\le\theta^k",
    statement="So (E.2), applied to these terms, gives `lemma-8.sensor-loss` as printed.",
    formula=delta_plus <= theta_k,
    neighbours={r"$\epsilon^k$ alone for $\theta^k$": delta_plus <= epsilon},
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-D.4", "repair.lemma-3.half", "eq-E.2", "lemma-8.decomposition"],
    repairs=["lemma-8.nonnegative-error", "lemma-8.sensor-loss"],
    proof=r"""The last member of (D.4) is never negative, so it bounds the positive part of the
error too. The proof of `repair.lemma-3.half` bounds its mean by $\theta^k$. Replacing each error by
its positive part only raises the right side of `lemma-8.decomposition`.""",
    over=replace(reaching(SENSORS, LEAPS), reads=None),
)


def _halfway_down(setting: Setting) -> tuple[float, ...]:
    return tuple(-sensor.lower[0] / 2 for sensor in setting.sensors)


def _held(setting: Setting, residuals: Array) -> Array:
    return np.asarray(np.sum([*map(potential, setting.sensors, residuals.T)], axis=0))


def _at_the_alarm(tex: str, draw: Callable[[Setting, States], Array]) -> Expression:
    def mean(setting: Setting) -> Estimate:
        runs = alarms(setting, "after", _halfway_down(setting))
        return sampled_mean(runs, draw(setting, runs))

    return quantity(rf"\mathsf{{E}}[{tex}]", mean)


_delay = quantity(r"\mathsf{E}[\tilde S]", lambda at: delay_from(at, _halfway_down(at)))
_decoded = _at_the_alarm(r"\tilde u_{\tilde S}", lambda _, runs: runs.decoded)
_g_after = _at_the_alarm(r"\sum_kg_k(x_{\tilde S}^k)", lambda at, runs: _held(at, runs.residuals))
_g_before = quantity(r"\sum_kg_k(x_0^k)", lambda at: _held(at, np.array([_halfway_down(at)]))[0])

claim(
    "repair.lemma-8.identity",
    title="The delay from any state, in terms of ũ and the residuals",
    statement=r"""Let $\tilde I_k=\mathsf{E}_0[\tilde\ell^k]/\mathsf{E}_0[\tau^k]$ and
$\tilde I=\sum_k\tilde I_k$. For a residual $x$, let
$g_k(x)=\mathsf{E}_0^x[\tilde\ell^k-\tilde I_k\tau^k]$, so that $g_k(0)=0$. After the change,
starting from residuals $x_0^k$,
$$\tilde I\,\mathsf{E}[\tilde S]
=\mathsf{E}[\tilde u_{\tilde S}]+\sum_k\mathsf{E}[g_k(x_{\tilde S}^k)]-\sum_kg_k(x_0^k).$$""",
    formula=Eq(I_tilde * _delay, _decoded + _g_after - _g_before),
    proof=r"""Split $g_k(x)$ on the next step. Either a message is sent, $\tilde u^k$ gains its
worth and $g_k$ returns to 0; or the residual moves. In both cases one step is spent. Hence
$\tilde u_t^k-\tilde I_kt+g_k(x_t^k)$ is a martingale. Its steps are bounded, because $\tilde\ell$
takes finitely many values and the mean wait is bounded over the interval.

Add over $k$ and stop at $T=\min(\tilde S,n)$. Since $\tilde u_T\le\tilde y_T$ is bounded above, so
is $\mathsf{E}[T]$. Thus $\tilde S$ is integrable, and the martingale can be stopped at
$\tilde S$.""",
    over=replace(DELAYS, quick=near(DELAYS.quick), space=None),
)


_worst_share = max_over(k, delta / E_0(ell_tilde))
claim(
    "repair.lemma-8.slope",
    title="The messages carry information more slowly, by a factor c above 1",
    statement=r"""Let $c=K\bar I_0/\tilde I$ and $\delta_k=\mathsf{E}_0[\ell^k-\tilde\ell^k]$. Then
$$0<c-1\le\max_k\frac{\delta_k}{\mathsf{E}_0[\tilde\ell^k]}
\le\max_k\frac{\delta_k}{s(\underline\Delta^k,\bar\Delta^k)}.$$
With $\delta_k\le\theta^k$, the last member is at most the $\theta/\Theta(\Delta)$ of the paper.""",
    formula={
        "$c>1$": c > 1,
        "the worst sensor": attained(c - 1 <= _worst_share),
        "Lemma 6": _worst_share <= max_over(k, delta / s_k),
    },
    uses=["repair.lemma-3.gaps", "repair.lemma-3.half", "repair.lemma-6", "repair.lemma-8.mediant"],
    proof=r"""By Wald's identity $I_0^k=\mathsf{E}_0[\ell^k]/\mathsf{E}_0[\tau^k]$, so
$I_0^k/\tilde I_k=1+\delta_k/\mathsf{E}_0[\tilde\ell^k]$. Each $\delta_k$ is positive
(`repair.lemma-3.gaps`). A ratio of sums lies between the least and the largest ratio
(`repair.lemma-8.mediant`), and $\mathsf{E}_0[\tilde\ell^k]\ge s$ by `repair.lemma-6`, whose proof
of that bound uses no moment.""",
)


@claim(
    "repair.lemma-8.mediant",
    title="A ratio of sums lies between the two ratios",
    statement=r"""For positive numbers with $a/b\le a'/b'$,
$$\frac ab\le\frac{a+a'}{b+b'}\le\frac{a'}{b'}.$$""",
    proof="The middle is a weighted mean of the ends. Induction extends it to any number of terms.",
    proved_for="all positive numbers",
)
def mediant(_: Setting) -> Iterator[Evidence]:
    ratio, first, second = sympy.symbols("r b b'", positive=True)
    lead = sympy.Symbol("t", nonnegative=True)
    middle = (ratio * first + (ratio + lead) * second) / (first + second)
    yield Algebra(ratio, "<=", middle, label="from below")
    yield Algebra(middle, "<=", ratio + lead, label="from above")
    unequal = {ratio: 1, lead: 1, first: 1, second: 2}
    yield neighbour("at most their mean", Algebra(middle, "<=", ratio + lead / 2, witness=unequal))


claim(
    "repair.lemma-8.closed-form",
    title="The residuals are worth at most about the width of the interval",
    statement=r"""With $R_*$ the largest $R_j$ on a side,
$$\sup g-\inf g\le\bar\Delta+\underline\Delta+\bar R_*+\underline R_*
+\frac{\mathsf{E}_0[(u_1^+)^2]}{I_0}+\frac1e.$$
If the hazard rates are at least $\lambda$, each of the three middle terms may be replaced by
$1/\lambda$, whatever $d$ is.""",
    formula=g_sup - g_inf
    <= Delta_up + Delta_down + R_most_up + R_most_down + rise_squared / I_0 + 1 / sympy.E,
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["repair.exponential-tangent", "repair.lemma-2.light-tails"],
    proof=r"""Let $q=\tilde I_k/I_0^k$, which is in $(0,1)$. By Wald's identity,
$g(x)=qx+\mathsf{E}_0^x[\tilde\ell-q\ell]$. Let $\bar o=(\ell-\bar\Delta)^+$ and
$\underline o=(-\ell-\underline\Delta)^+$. On an upward exit $\tilde\ell$ is between $\bar\Delta$
and $\ell+\bar R_*$; on a downward one, between $\ell-\underline R_*$ and $-\underline\Delta$. So on
every path
$$\tilde\ell-q\ell\le\bar R_*+(1-q)(\bar\Delta+\bar o)+q\underline o,$$
$$\tilde\ell-q\ell\ge-\underline R_*-(1-q)(\underline\Delta+\underline o)-q\bar o.$$
From any $x$, the mean of $\bar o$ is at most $\mathsf{E}_0[(u_1^+)^2]/I_0$ by Lorden's inequality,
or $1/\lambda$. A change of measure gives
$\mathsf{E}_0^x[\underline o]\le\mathsf{E}_\infty^x[\underline oe^{-\underline o}]\le1/e$. Take
means, subtract the two bounds, and add the range of $qx$.""",
    over=reaching(
        FEW_LEVELS,
        case(RARE_RISES[::-1], thresholds=(0.6, 0.1), levels=2),
        case(
            (with_outliers(0.999, -5), with_outliers(0.994, 19, 0.5)), thresholds=(5, 4), levels=4
        ),
    ),
)
claim(
    "repair.lemma-8",
    title="Lemma 8 with explicit constants, and for the true worst case",
    statement=r"""Let $V=\sum_k\bar\Lambda_d^k$, $G^+=\sum_k\sup g_k$, $G^-=\sum_k\inf g_k$ and
$G=G^+-G^-$, and let $\Omega'=-\sum_k\log\inf_ah_k'(a)$, with the $h'$ of
`repair.lemma-4.martingale`. For any $\tilde\nu>0$,
$\tilde u_{\tilde S}<\tilde\nu+V$ on every path, and
$$\mathsf{E}_0[u_{\tilde S}-\tilde u_{\tilde S}]\le(c-1)(\tilde\nu+V)+c\,G^+,$$
$$c\,(\tilde\nu-1-\Omega'+G^-)\le\mathsf{E}_0[u_{\tilde S}],\qquad
\mathcal{J}[\tilde S]\le c\,(\tilde\nu+V+G).$$
No second moment is needed. By `repair.lemma-4`,
$\tilde\nu\le\log\gamma-\log(K\bar I_\infty)+\Omega$, which gives (E.4) and (E.5) under the
conditions that `repair.theorem-2` puts on (3.17). The formal proof has the same upper bounds, with
$G$ for $G^+$.""",
    formula={
        "decoded": E_0(u_tilde) <= nu_tilde + V,
        "unseen": unseen <= (c - 1) * (nu_tilde + V) + c * G_plus,
        "unseen, formally": unseen <= (c - 1) * (nu_tilde + V) + c * G,
        "from below": E_0(u(S_tilde)) >= c * (nu_tilde - 1 - Omega_after + G_minus),
        "worst case": J(S_tilde) <= c * (nu_tilde + V + G),
    },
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
From time 0 the last sum vanishes, which gives the first bound. From any other state it is at least
$G^-$, and `repair.worst-case` gives the bound on $\mathcal{J}$.

For the lower bound, $\tilde u_{\tilde S}\ge\tilde\nu+\min_t\tilde u_t$. After the change
$e^{-\tilde u_t}\prod_kh_k'(a_t^k)$ is a positive martingale with mean 1
(`repair.lemma-4.martingale`). By Ville's inequality, $\min_t\tilde u_t\le-y$ has chance at most
$e^{\Omega'-y}$. Integrating over $y$ shows that its mean is at least $-1-\Omega'$.""",
)
