"""Theorem 2, (3.17) to (3.19), and the second half of its proof."""

from collections.abc import Iterator

import sympy

from dcusum.verification.claims.symbols.alarms import mean_decoded
from dcusum.verification.claims.symbols.counterexamples import (
    PAPERS_SENSOR,
    counterexamples,
)
from dcusum.verification.claims.symbols.delays import (
    BOTH_RULES,
    DECODED_CONSTANT,
    DELAYS,
    FOR_FIXED_D,
    LARGE_GAMMA,
    decoded_allowance,
    delays_agree,
    information_at_zero,
    log_gamma,
    loss,
    optimal_information,
    paper_terms,
    ratio_bound,
    unseen,
    worst_information,
)
from dcusum.verification.claims.symbols.hypotheses import SECOND_MOMENTS, SECTION_3_2
from dcusum.verification.language.claim import Consequence, Hypothesis, check, claim, declare
from dcusum.verification.language.evidence import Algebra, Evidence, at_most, equal
from dcusum.verification.language.setting import Setting

_SECOND_MOMENT_AFTER = Hypothesis(r"$\mathsf{E}_0[(u_1^k)^2]<\infty$")
THEOREM_HYPOTHESES = (*SECTION_3_2, _SECOND_MOMENT_AFTER, BOTH_RULES)
_BOUND = r"""$$\mathcal{J}[\tilde S]-\mathcal{J}[S]
\le\frac{\theta}{\Theta(\Delta)}\log\gamma+K\,\Theta(\Delta)$$"""
_CONSTANT = (
    r"""Below the line, $s=\min_ks(\underline\Delta^k,\bar\Delta^k)$. From `repair.theorem-2`,
$K\Theta(\Delta)=c\,(\Omega+V+G)+1-\log(1-\rho)-(\theta/s)\log(K\bar I_\infty)$. """
    + FOR_FIXED_D
    + " With it, `repair.lemma-8.closed-form` bounds $G$."
)

declare(
    "theorem-2",
    at="Theorem 2",
    kind="result",
    title="In discrete time D-CUSUM loses at most θ log γ/Θ(Δ) + KΘ(Δ)",
    statement=_BOUND
    + r"""
Here $\mathcal{J}[\tilde S]$ is the true worst case, and both rules have the same $\gamma$. The
$\Theta$ terms are read as $\Delta\to\infty$ with $d$ fixed; `discrete-second-order` lets $d$
grow.""",
    hypotheses=THEOREM_HYPOTHESES,
    uses=["eq-3.18", "theorem-2.decoded-mean", "theorem-2.moments", "lemma-8", "lemma-1"],
    constant=_CONSTANT,
)
declare(
    "eq-3.17",
    at="(3.17)",
    title="The bound of Theorem 2",
    statement=_BOUND,
    hypotheses=THEOREM_HYPOTHESES,
    parts=["theorem-2"],
    constant=_CONSTANT,
)


@check("theorem-2", over=DELAYS, only_if=[SECOND_MOMENTS])
def loss_is_bounded(setting: Setting) -> Iterator[Evidence]:
    yield at_most(loss(setting), *paper_terms(setting))
    yield from delays_agree(setting)


@claim(
    "theorem-2.moments",
    at="Theorem 2",
    title="Theorem 2's hypothesis covers those of Lemmas 3, 6 and 8",
    statement=r"""The theorem assumes $\mathsf{E}_0[(u_1^k)^2]<\infty$. Its proof calls on lemmas
that also assume $\mathsf{E}_\infty[(u_1^k)^2]<\infty$, so the one would have to imply the other.

To test this, let $u_1^k$ have before the change the density $(1-x)^{-3}$ for $x<0$ and
$\tfrac12\lambda e^{-\lambda x}$ for $x>0$, with the $\lambda>1$ that gives
$\mathsf{E}_\infty[e^{u_1^k}]=1$. The density is positive, $I_\infty$ is finite, and after the
change both tails are exponential. A finite second moment before the change needs the integral of
$x^2$ over $(-2b,-b)$ to vanish as $b\to\infty$.""",
    if_refuted=Consequence(
        "misprint",
        False,
        r"$\mathsf{E}_i$ for both measures is meant, as in Lemma 3, where $\theta$ is defined. "
        r"Without it $\theta$ is infinite, so the bound is empty rather than wrong.",
    ),
)
def second_moment_before(_: Setting) -> Iterator[Evidence]:
    size, far = sympy.symbols("x b", positive=True)
    density = (1 + size) ** -3
    yield Algebra(sympy.integrate(density, (size, 0, sympy.oo)), "==", sympy.S.Half, label="mass")
    mean = sympy.integrate(size * density, (size, 0, sympy.oo))
    yield Algebra(mean, "==", sympy.S.Half, label="finite mean")
    block = sympy.integrate(size**2 * density, (size, far, 2 * far))
    yield Algebra(sympy.limit(block, far, sympy.oo), "==", 0, label="finite second moment")


@claim(
    "eq-3.18",
    at="(3.18)",
    title="The loss splits into what is unseen and what is decoded",
    statement=r"""$$\mathcal{J}[\tilde S]-\mathcal{J}[S]
=\mathsf{E}_0[u_{\tilde S}]-\mathsf{E}_0[u_S]$$
$$=\mathsf{E}_0[u_{\tilde S}-\tilde u_{\tilde S}]+\mathsf{E}_0[\tilde u_{\tilde S}]
-\mathsf{E}_0[u_S]$$""",
    hypotheses=(*SECTION_3_2, BOTH_RULES),
    uses=["worst-case-at-zero", "lemma-1"],
    if_refuted=Consequence(
        "gap in a proof",
        False,
        "The first equality takes the worst case to be at time 0. The true loss is larger, so "
        "bounding the right side does not bound it.",
    ),
    over=DELAYS,
)
def split_of_the_loss(setting: Setting) -> Iterator[Evidence]:
    at_zero, optimal = information_at_zero(setting), optimal_information(setting)
    yield equal(loss(setting), at_zero, -optimal, label="worst case at time 0")
    decoded = mean_decoded(setting, "after")
    yield equal(at_zero - optimal, unseen(setting), decoded, -optimal, label="adding ũ")


counterexamples("eq-3.18", {"a low residual": PAPERS_SENSOR | {"residual": "-1.25"}})


@claim(
    "theorem-2.decoded-mean",
    at="Section 3.2",
    title="The mean of ũ at the alarm is at most log γ + KΘ(Δ)",
    statement=r"""$$\mathsf{E}_0[\tilde u_{\tilde S}]\le\log\gamma+K\Theta(\Delta)$$
The display that follows it in the proof is `eq-E.5`.""",
    hypotheses=(*SECTION_3_2, SECOND_MOMENTS),
    uses=["eq-E.4"],
    constant=DECODED_CONSTANT,
    over=DELAYS,
)
def decoded_mean_is_bounded(setting: Setting) -> Iterator[Evidence]:
    yield at_most(mean_decoded(setting, "after"), log_gamma(setting), decoded_allowance(setting))


@claim(
    "eq-3.19",
    at="(3.19)",
    title="The ratio of the two delays, from Theorem 2 and Lemma 1",
    statement=r"""$$\frac{\mathcal{J}[\tilde S]}{\mathcal{J}[S]}
=1+\frac{\mathcal{J}[\tilde S]-\mathcal{J}[S]}{\mathcal{J}[S]}
\le1+\frac{\theta/\Theta(\Delta)+K\Theta(\Delta)/\log\gamma}{1-\Theta(K)/\log\gamma}$$""",
    hypotheses=(*SECTION_3_2, SECOND_MOMENTS, BOTH_RULES, LARGE_GAMMA),
    uses=["theorem-2", "lemma-1"],
    constant=r"""Those of `theorem-2`, and $\Theta(K)=\log(K\bar I_\infty)+1-\log(1-\rho)$ from
`repair.lemma-1`.""",
    over=DELAYS,
)
def ratio_of_delays(setting: Setting) -> Iterator[Evidence]:
    optimal = optimal_information(setting)
    ratio = worst_information(setting) / optimal
    yield equal(ratio, 1.0, loss(setting) / optimal, label="the loss as a share")
    yield at_most(ratio, 1.0, ratio_bound(setting), label="Theorem 2 and Lemma 1")
