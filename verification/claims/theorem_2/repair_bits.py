"""How many bits a bounded loss needs, and how many are enough."""

import numpy as np
import sympy

from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.proofs_numeric.constants.lemma_3 import cell_widths
from dcusum.proofs_numeric.constants.lemma_4_ages import decoded_values
from dcusum.verification.claims.symbols.of_the_loss import *
from dcusum.verification.claims.symbols.preamble import *

_AT = "Section 3.2, after Theorem 2"

claim = throughout(at=_AT, hypotheses=SECTION_3_2)


def _middle_third(one: Setting) -> Estimate:
    try:
        tripled = designed(replace(one.case.sensors[0], levels=3 * one.sensor.levels))
    except InputError as error:
        raise OutOfReachError(f"the cells cannot be cut in three: {error}") from error
    return cell_widths(tripled, "up")[-1]


_LEAPING = [
    # The top cell's middle third spans the gap between small steps and leaps.
    case((with_outliers(3e-4, 4.5, 0.45), with_outliers(0.19, -20)), thresholds=(0.9, 0.002)),
    # Before the change a sensor speaks at once, and after it waits for a rare leap.
    case((with_outliers(0.97, -6), with_outliers(0.02, 12, 0.9)), thresholds=(0.01, 30), levels=2),
    # Only a rare leap is a positive message, so those weigh little in the loss.
    case(RARER_RISES, thresholds=(0.001, 1)),
]
w = per_sensor(quantity, "w_d", _middle_third)
claim(
    "repair.bits.loss",
    title="With a moment above the first, what a message loses falls as a power of d",
    statement=r"""For every $p\ge1$, and with $w_d$ the width of the middle third, by probability,
of the top cell,
$$\frac{\mathsf{P}_0(z>0)}{3d}\left(e^{-w_d/2}-1+\frac{w_d}2\right)\le\delta\le
\frac{(\mathsf{E}_0[\tau]\,\mathsf{E}_0[(u_1^+)^p])^{1/p}}{d^{1-1/p}}
+\frac{e^{-\underline\Delta}}d.$$
At fixed thresholds, $\delta$ is also at least a constant over $d^2$.""",
    formula={
        "from above, $p=2$": delta <= sqrt(E_0(tau) * rise_squared / d) + exp(-Delta_down) / d,
        "from below": delta >= P_0(z_positive) / (3 * d) * (exp(-w / 2) - 1 + w / 2),
        "at least $1/d^2$": 1 / d**2 <= O(delta, "levels"),
    },
    uses=["repair.lemma-3.gaps", "eq-3.8", "lemma-2.decomposition"],
    proof=r"""Let $o$ be the overshoot above $\bar\Delta$. In a bounded upper cell the error
$\ell-\tilde\ell$ is at most the width, and in the top one at most $\ell-\bar\Delta_d$. The cells
are equally likely, so together they add at most $\mathsf{E}_0[o;z=d]$ to $\delta$. Now $o^p$ is at
most the sum of the $p$-th powers of the rises up to $\tau$, and $\mathsf{P}_0(z=d)\le1/d$. Wald's
identity and Hölder's inequality give the first term. The message $-j$ has an error of at most
$\underline R_j$, and a chance of at most $e^{-\underline\Delta_j-\underline R_j}/d$. Since
$Re^{-R}\le1-e^{-R}$, it adds at most $(e^{-\underline\Delta_j}-e^{-\underline\Delta_{j+1}})/d$, and
these telescope.

For the lower bounds, $\mathsf{E}_0[e^{\tilde\ell-\ell}]=1$. So $\delta$ is the mean of
$f(\tilde\ell-\ell)$, where $f(y)=e^y-1-y\ge f(-|y|)\ge0$. One of the top cell's outer thirds lies
at least $w_d/2$ from its worth, which is the first bound. Next, the density of $\ell$ is at least
that of $u_1$ above $\bar\Delta$, so it exceeds some $a>0$ on a set of some length $b>0$. Half of
that set is more than $b/4d$ from every worth, so $\delta\ge\frac12ab\,f(-b/4d)$.""",
    over=replace(reaching(AWKWARD_SENSORS, *_LEAPING), reads=None, space=None),
    only_if=[WITH_SECOND_MOMENTS[-1]],
)

claim(
    "repair.bits.tails",
    title="What a message loses for Gaussian, exponential and power tails",
    statement=r"""At fixed thresholds, as $d\to\infty$:

- For Gaussian data, $\delta=\Theta(1/(d\log d))$.
- If the hazard rates of both tails lie between two positive constants, $\delta=\Theta(1/d)$.
- If $y^p\,\mathsf{P}_0(u_1>y)$ has a positive limit for some $p>1$, $\delta=\Theta(d^{1/p-1})$.

In the first two cases $\Lambda_{\max}=O(\log d)$.""",
    uses=["repair.bits.loss", "repair.lemma-3.gaps", "repair.lemma-3-rate", "repair.lemma-6"],
    proof=r"""The chance that the overshoot exceeds $y$ is a mixture, with the total weight
$\mathsf{E}_0[\tau]$, of the chances that $u_1$ exceeds $y+x$, for
$0<x<\bar\Delta+\underline\Delta$. So its hazard rate at $y$ lies among those of $u_1$ at these
points. Across the top cell's middle third that chance halves. Each lower bound is that of
`repair.bits.loss`.

*Exponential.* The width $w_d$ is at least a constant. The upper bounds are `repair.lemma-3-rate`
and `repair.lemma-6`, which covers Gaussian data too.

*Gaussian.* The hazard rate at $y$ is of order $1+y$. Where $i$ cells are left above, it is
therefore of order $(1+\log(d/i))^{1/2}$. So $w_d^2$ is of order $1/\log d$, and the $i$-th bounded
cell from the top has a squared width of order $i^{-2}/(1+\log(d/i))$. Split at $i=\sqrt d$ to see
that these add up to $O(1/\log d)$. By `repair.lemma-3.gaps` they bound the gaps, on both sides, and
each cell has a chance of at most $1/d$. The top cell's gap is at most the mean square of its
excess, which is $O(1/\log d)$ too. The bottom cell adds at most $e^{-\underline\Delta_d}/d$, and
$\underline\Delta_d$ is of order $(\log d)^{1/2}$.

*Power.* The overshoot's tail is asymptotic to a constant times $y^{-p}$. So $w_d$ and the mean
overshoot in the top cell are of order $d^{1/p}$. The proof of `repair.bits.loss` bounds $\delta$ by
that mean, plus 1, over $d$. Explicitly, if $y^p\,\mathsf{P}_0(u_1>y)\le a$ for all $y$, integrate
$\min\{1/d,a\,\mathsf{E}_0[\tau]y^{-p}\}$ to get
$$\delta\le\frac p{p-1}\,(a\,\mathsf{E}_0[\tau])^{1/p}d^{1/p-1}+\frac1d.$$""",
)


def _more_and_more_levels(name: str, model: tuple[str, str]) -> Domain:
    def with_levels(count: int) -> Case:
        return case(model, thresholds=(1, 1), levels=count)

    return Domain(ladder("levels", f"{name}, Δ = 1", (16, 128, 1024), with_levels))


# HEAVY_TAIL's sup y⁵·P₀(u₁ > y). There u₁ is below the observation, whose tail is at most this/y⁵.
_TAIL_CONSTANT = 3**5 / (5 * sympy.beta(3, 5).rewrite(sympy.gamma))
_power_bound = Rational(5, 4) * (_TAIL_CONSTANT * E_0(tau) / d**4) ** Rational(1, 5)
# For the power tail δ·d^(4/5) is still rising at d = 1024, so its bound has an explicit constant.
for _name, _model, _rate, _explicit, _wrong in (
    ("Gaussian", GAUSSIAN, 1 / (d * log(d)), None, d ** Rational(-5, 4)),
    ("exponential", EXPONENTIAL_OVERSHOOT, 1 / d, None, 1 / (d * log(d))),
    ("power 5", HEAVY_TAIL, d ** Rational(-4, 5), _power_bound + 1 / d, 1 / d),
):
    check(
        "repair.bits.tails",
        formula={
            f"{_name}, from above": delta <= (_explicit or O(_rate, "levels")),
            f"{_name}, from below": _rate <= O(delta, "levels"),
        },
        neighbours={f"{_name}, a faster rate": delta <= O(_wrong, "levels")},
        over=_more_and_more_levels(_name, _model),
    )


def _message_affinity(one: Setting) -> Estimate:
    chances, worths = (
        exit_law(one.sensor, "after").message_probabilities(),
        decoded_values(one.sensor),
    )
    return total(
        *(chance * float(root) for chance, root in zip(chances, np.exp(-worths / 2), strict=True))
    )


rho_tilde = per_sensor(quantity, r"\tilde\rho", _message_affinity)
_GROWING = Domain([*ENOUGH_LEVELS.quick, *TOO_FEW_LEVELS.quick])
claim(
    "repair.bits.necessary",
    title="A bounded loss needs δ log γ to stay small",
    statement=r"""Fix the sensors and their thresholds, and let $d$ vary. Then
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\ge(c-1)\,L-O(\Lambda_{\max}),$$
and $c-1$ is of the order of $\delta=\max_k\delta_k$. For one sensor, with
$\tilde\rho=\mathsf{E}_\infty[e^{\tilde\ell/2}]$,
$$\mathcal{J}[\tilde S]\ge c\,(L-\Pi-1+\log(1-\tilde\rho)),$$
so that $O(1)$ may replace $O(\Lambda_{\max})$.

*Conjecture:* it may for every $K$. The evidence is the case $K=1$, and that the terms in
$\Lambda_{\max}$ only stand for mean overshoots, which `repair.any-tails.delay` bounds freely of
$d$ after the change.""",
    formula={
        "any network": loss >= (c - 1) * L - O(Lambda_max, "levels"),
        "the order": delta_max * L <= O(loss, "gamma"),
    },
    neighbours={r"a loss of order $\log\gamma$": O(loss, "gamma") >= L},
    hypotheses=(*WITH_SECOND_MOMENTS, BOTH_RULES),
    uses=["repair.limiting-slope", "repair.lemma-8.slope", "repair.lemma-1"],
    proof=r"""Take the two bounds of `repair.limiting-slope`. Each $|\log h_k|$ and $|\log h_k'|$ is
at most $\Lambda_{\max}$, and each $|g_k|$ at most $\Lambda_{\max}$ plus a constant. Merging cells
loses information, so the rates at which $\tilde u$ drifts are at least those for one bit, and $c$
at most that for one bit. Hence $C$, $\Omega'$ and $G^-$ are $O(\Lambda_{\max})$. The order of $c-1$
follows from $K\bar I_0-\tilde I=\sum_k\delta_k/\mathsf{E}_0[\tau^k]$.

One sensor's messages are independent, and $\tilde\ell$ is their log-likelihood ratio. So D-CUSUM is
CUSUM on the messages, and `repair.lemma-1` applies to them. Its proof needs no density, if a tie
with 0 counts as a descent:
$$\mathsf{E}_0[\tilde\ell]\,\mathsf{E}_0[m_{\tilde S}]
\ge\log\mathsf{E}_\infty[m_{\tilde S}]-1+\log(1-\tilde\rho).$$
By Wald's identity the left side is $\mathsf{E}_0[u_{\tilde S}]/c$, and the logarithm is $L-\Pi$.
By the Cauchy-Schwarz inequality, $\tilde\rho$ is at most its value for one bit.""",
    over=replace(DELAYS, quick=[*DELAYS.quick, *_GROWING.quick], reads=None, space=None),
)
check(
    "repair.bits.necessary",
    formula={"one sensor": J(S_tilde) >= c * (L - Pi - 1 + log(1 - rho_tilde))},
    over=extended(DELAYS, *_GROWING.quick),
    only_if=[ONE_SENSOR],
)

claim(
    "repair.bits",
    title="With second moments, a bounded loss at a fixed rate takes of order log log γ bits",
    statement=r"""Fix the sensors and their thresholds. To keep the loss bounded with the levels
(3.8), $(b+o(1))\log_2\log\gamma$ bits in a message are necessary, or enough, for these $b$.

| Tails | Necessary | Enough | Levels $d$ that are enough |
|---|---|---|---|
| Gaussian | $1$ | $1$ | $\log\gamma/\log\log\gamma$ |
| Exponential | $1$ | $1$ | $\log\gamma$ |
| Power $p>2$ | $p/(p-1)$ for one sensor | $p/(p-1)$ | $(\log\gamma)^{p/(p-1)}$ |
| Any, with second moments | $1/3$ | $2$ | $(\log\gamma)^2$ |

For one sensor the loss is bounded if and only if $\delta\log\gamma$ is, so the levels of the first
three rows are also necessary, up to a constant factor.""",
    formula=loss <= O(1 + delta_max * L, "gamma"),
    hypotheses=(*WITH_SECOND_MOMENTS, BOTH_RULES),
    uses=[
        *("repair.any-tails", "repair.bits.necessary", "repair.bits.loss", "repair.bits.tails"),
        "repair.lemma-6",
    ],
    repairs=["few-bits", "polynomial-rate"],
    proof=r"""By `repair.any-tails`, $\delta\log\gamma=O(1)$ is enough. By `repair.bits.necessary`,
$\delta\log\gamma=O(\Lambda_{\max})$ is necessary, and $O(1)$ for one sensor. Put in the rates of
`repair.bits.tails`. For the last row use `repair.bits.loss` with $p=2$, and $\Lambda_{\max}=O(d)$
from `repair.lemma-6`. A message has $1+\lceil\log_2d\rceil$ bits.""",
    over=Domain([*_GROWING.quick, *ONE_STAYS_COARSE]),
)
