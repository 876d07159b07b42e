"""Theorem 2 repaired: a simple bound, a sharp one, and the slope that no fixed alphabet beats."""

import sympy

from dcusum.verification.claims.symbols.of_the_loss import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Theorem 2", hypotheses=(*SECTION_3_2, BOTH_RULES), over=DELAYS)

_simple = (c - 1) * L + c * (Min(Omega, Pi) + V + G) + 1 - log(1 - rho)
_formal = (c - 1) * L + c * (Min(Omega, Pi + sympy.log(2)) + V + G) + 2 / (1 - rho)
claim(
    "repair.theorem-2",
    title="Theorem 2 for the true worst case, with explicit constants",
    statement=r"""Let $L=\log(\gamma/K\bar I_\infty)$, $\rho=\mathsf{E}_\infty[e^{u_1/2}]$ and
$\Pi=\sum_k\log\mathsf{E}_\infty[\tau^k]$. With the constants of `repair.lemma-4` and
`repair.lemma-8`,
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le(c-1)\,L+c\,(\min\{\Omega,\Pi\}+V+G)+1-\log(1-\rho).$$
No second moment is needed. With them it is (3.17): $c-1\le\theta/\Theta(\Delta)$, and the rest is
at most a constant times $K\Delta$. The constant serves all $K$ and all $\Delta\ge1$, if $d$ is
fixed, the thresholds are within a fixed factor of $\Delta$, and the sensors' models come from a
fixed finite set. The bound also holds for $\tilde\nu=L+\min\{\Omega,\Pi\}$, which always meets the
constraint on false alarms, even when no threshold meets it with equality.

The formal proof has $2/(1-\rho)$ for the last two terms, and $\Pi+\log2$ for $\Pi$. For
$\Delta\ge2$ it takes $8\theta/\Delta$ for the slope, in (E.5) too. These are checked here.""",
    formula={"the loss": loss <= _simple, "the formal bound": loss <= _formal},
    uses=[
        *("repair.lemma-8", "repair.lemma-4", "repair.lemma-4.periods", "repair.lemma-1"),
        *("repair.lemma-6", "repair.lemma-8.closed-form"),
    ],
    repairs=["theorem-2", "eq-3.18", "theorem-2.moments"],
    proof=r"""By `repair.lemma-4` and `repair.lemma-4.periods`, $\tilde\nu\le L+\min\{\Omega,\Pi\}$.
Put this in the bound on $\mathcal{J}[\tilde S]$ of `repair.lemma-8`, and subtract
$\mathcal{J}[S]\ge L-1+\log(1-\rho)$, from `repair.lemma-1`.

A sensor's share of $V$ and $G$ is at most the sum of its thresholds, twice, plus a constant of its
model and $d$ (`repair.lemma-6`, `repair.lemma-8.closed-form`). Its mean wait is at most linear in
its thresholds, by Lorden's inequality. By `repair.lemma-8.slope`, $c-1\le\theta/\min_ks$, where
$\theta$ is bounded and $s$ is at least a constant times $\Delta$. Finally $\rho$ is at most its
largest value for one sensor.""",
)
_formal_slope = 8 * theta / Delta_min
_in_formal_orders = _formal_slope * log(gamma) + O(K * Delta_min, "thresholds")
check(
    "repair.theorem-2",
    formula={
        "the formal slope": c - 1 <= _formal_slope,
        "(3.17), formally": loss <= _in_formal_orders,
        "(E.5), formally": unseen <= _in_formal_orders,
    },
    over=reaching(
        replace(DELAYS, reads=None, space=None),
        # θ is loose, so the slope is tested where Δ is far above it.
        case(gaussian(2), thresholds=(60, 60), levels=16, threshold=1),
        case(exponential_overshoots(0.05, 0.01), thresholds=(300, 2), threshold=1),
        case(sensors=COARSE_AND_FINE, threshold=1),
    ),
    only_if=[SECOND_MOMENTS, given(Delta_min >= 2)],
)

_sharp = (c - 1) * L + loss_offset
claim(
    "repair.theorem-2.sharp",
    title="A bound within a factor of 3 of the loss on the paper's designs",
    statement=r"""Let a sensor start from the residual $x$. Write $\omega_t$ for the worth of what
it sends at step $t$, zero if nothing, and $\hat g_t$ for the mean of $g(x_t)$ given all that it has
sent. Let $\mathrm{last}(x)\ge0$ be the supremum, over all such histories, of $\hat g_t$ for $t\ge1$
and of the mean of $\omega_t+\hat g_t$ given the history before $t$ and $\omega_t\ge0$, for $t\ge2$.
Let $\mathrm{first}(x)=\mathsf{E}_0^x[\omega_1]-g(x)$ and
$$\Xi=\sum_k\sup_x\left[\mathrm{first}_k(x)+\mathrm{last}_k(x)\right]
+\max_k\left[\bar\Lambda_d^k-\mathrm{last}_k(0)\right].$$
This needs only each sensor's exit law. Then $\mathcal{J}[\tilde S]\le c\,(\tilde\nu+\Xi)$, and
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le(c-1)\,L+c\,(\Omega+\Xi)+1-\log(1-\rho).$$
For the paper's four designs with $K=5$, this is less than 3 times the loss at each threshold
tried, from a false-alarm period of about 100 upwards. That is computed, not proved.""",
    formula={"the loss": loss <= _sharp, "the delay": J(S_tilde) <= c * (nu_tilde + Xi)},
    uses=["repair.lemma-8.identity", "repair.worst-case", "repair.lemma-4", "repair.lemma-1"],
    proof=r"""The alarm is decided by the messages, so $\hat g$ may replace $g$ at the alarm in
`repair.lemma-8.identity`. Also $\tilde u_{\tilde S}=\tilde y_{\tilde S}+\min_{t\le\tilde S}\tilde
u_t\le\tilde y_{\tilde S}+\tilde u_1$. It is therefore enough to show that the mean of
$\tilde u_{\tilde S}-\tilde u_1+\sum_k\hat g^k_{\tilde S}$ is at most
$\tilde\nu+\Xi-\sum_k\mathrm{first}_k(x^k)$. If $\tilde S=1$ only the $\hat g_1^k$ are left. Each
is at most $\mathrm{last}(x^k)$, and the last term of $\Xi$ is not negative, since neither $\hat g$
nor $\omega+\hat g$ exceeds $\bar\Lambda_d$.

For a later step, $\tilde u_{\tilde S}-\tilde u_1\le\tilde y_{\tilde S}$.
Fix the history before it and its negative messages. The other sensors are
independent, and each is silent or sends a positive message. Let the center take them one at a time,
and fix all up to the first that brings the statistic to $\tilde\nu$. That one leaves it below
$\tilde\nu+\bar\Lambda_d$, and has $\hat g=0$. Each sensor taken before it adds only its $\hat g$.
Each taken after it adds $\omega+\hat g$, of which nothing is known but $\omega\ge0$. So every
sensor but one adds at most $\mathrm{last}(x^k)$ on average. A message returns the residual to 0, so
$\mathrm{last}(x)\ge\mathrm{last}(0)$, and the sum is at most as claimed.

The loss follows as in `repair.theorem-2`.""",
)

_PAPERS_DESIGNS = Domain(
    quick=[
        *grid(sensors=5, period=[3, 6], threshold=[3.5, 7, 12, 50]),
        *grid(sensors=5, period=[3, 6], levels=2, threshold=[3.5, 5]),
    ],
    full=grid(sensors=5, period=[3, 6], levels=2, threshold=[4, 6, 8, 12]),
)
check(
    "repair.theorem-2.sharp",
    formula={"a factor of 3": _sharp / loss <= 3},
    neighbours={"the same of the simple bound": _simple / loss <= 3},
    over=_PAPERS_DESIGNS,
)


@check("repair.theorem-2.sharp", over=_PAPERS_DESIGNS)
def beside_the_loss(setting: Setting) -> Iterator[Evidence]:
    values = map(Point(setting), (L, loss, _sharp, _sharp / loss, _simple))
    yield Table(
        "The loss on the paper's designs, beside our two bounds",
        ("Case", "$L$", "Loss", "Sharp bound", "Ratio", "Simple bound"),
        [(setting.case.describe(), *values)],
    )


claim(
    "repair.limiting-slope",
    title="For a fixed design the ratio of the delays tends to c, above 1",
    statement=r"""For fixed thresholds and a fixed alphabet,
$$\lim_{\gamma\to\infty}\frac{\mathcal{J}[\tilde S]}{\mathcal{J}[S]}=c>1.$$
So the coefficient $c-1$ in `repair.theorem-2` cannot be improved. Let $C$ be the sum of the terms
after $\tilde\nu$ in `repair.lemma-4-order`, and $B=\mathsf{E}_0[u_1^2]/\mathsf{E}_0[u_1]$. For
every $\gamma$,
$$\mathcal{J}[\tilde S]\ge c\,(L-C-1-\Omega'+G^-),\qquad\mathcal{J}[S]\le L+B.$$""",
    formula={
        "D-CUSUM": J(S_tilde) >= c * (L - C - 1 - Omega_after + G_minus),
        "CUSUM": J(S) <= L + B,
        "the limit": Eq(J(S_tilde), c * J(S) + O(1, "gamma")),
    },
    hypotheses=(*WITH_SECOND_MOMENTS, BOTH_RULES),
    uses=["repair.theorem-2", "repair.lemma-8", "repair.lemma-8.slope", "repair.lemma-4-order"],
    repairs=["fixed-alphabet-optimality", "curves-show-second-order"],
    proof=r"""The worst case is no better than a change at time 0. Into the lower bound of
`repair.lemma-8`, put $\tilde\nu\ge L-C$ from `repair.lemma-4-order`.

CUSUM stops no later than $u$ first reaches $\nu$, so $\mathcal{J}[S]\le\nu+B$ by Lorden's
inequality. Its false-alarm period is at least $e^\nu$, so $\nu\le L$.

These two bounds, and the two in the proof of `repair.theorem-2`, put $\mathcal{J}[\tilde S]$ within
a constant of $cL$ and $\mathcal{J}[S]$ within a constant of $L$. Finally $c>1$ by
`repair.lemma-8.slope`.""",
)
