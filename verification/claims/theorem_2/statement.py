"""Theorem 2, (3.17) to (3.19), and the second half of its proof."""

import sympy

from dcusum.verification.claims.symbols.of_the_loss import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Theorem 2", over=DELAYS)

_HYPOTHESES = (*SECTION_3_2, Hypothesis(r"$\mathsf{E}_0[(u_1^k)^2]<\infty$"), BOTH_RULES, UNIFORM)
_PRINTED = r"""\mathcal{J}[\tilde S]-\mathcal{J}[S]
\le\frac{\theta}{\Theta(\Delta)}\log\gamma+K\,\Theta(\Delta)"""
_CONSTANT = r"""The explicit constants are those of `repair.theorem-2.sharp`. With $\theta$ the
bound is too loose to test anything, so it and its orders are checked with the true slope $c-1$,
which is far below $\theta/s_{\min}$."""

claim(
    "theorem-2",
    kind="result",
    title="In discrete time D-CUSUM loses at most θ log γ/Θ(Δ) + KΘ(Δ)",
    printed=_PRINTED,
    statement=r"""Here $\mathcal{J}[\tilde S]$ is the true worst case, and both rules have the same
$\gamma$. `discrete-second-order` lets $d$ grow.""",
    formula={
        "with the true slope": loss <= (c - 1) * L + loss_offset,
        "with θ": loss <= theta / s_min * L + loss_offset,
        "the slope": c - 1 <= O(1 / Delta_max, "thresholds"),
        **within_k_delta(loss, (c - 1) * log(gamma)),
    },
    neighbours={r"without the term in $\log\gamma$": loss <= loss_offset},
    hypotheses=_HYPOTHESES,
    uses=["eq-3.18", "theorem-2.decoded-mean", "theorem-2.moments", "lemma-8", "lemma-1"],
    constant=_CONSTANT,
    over=reaching(DELAYS, *UNLIKE_SLOPES),
    only_if=[SECOND_MOMENTS],
)
claim(
    "eq-3.17",
    title="The bound of Theorem 2",
    statement=f"$${_PRINTED}$$",
    hypotheses=_HYPOTHESES,
    parts=["theorem-2"],
    constant=_CONSTANT,
)


@claim(
    "theorem-2.moments",
    title="Theorem 2's hypothesis covers those of Lemmas 3, 6 and 8",
    statement=r"""The theorem assumes $\mathsf{E}_0[(u_1^k)^2]<\infty$. Its proof calls on lemmas
that also assume $\mathsf{E}_\infty[(u_1^k)^2]<\infty$, so the one would have to imply the other.

To test this, let $u_1^k$ have before the change the density $(1-x)^{-3}$ for $x<0$ and
$\tfrac12\lambda e^{-\lambda x}$ for $x>0$, with the $\lambda>1$ that gives
$\mathsf{E}_\infty[e^{u_1^k}]=1$. The density is positive, $I_\infty$ is finite, and after the
change both tails are exponential. A finite second moment before the change needs the integral of
$x^2$ over $(-2b,-b)$ to vanish as $b\to\infty$.""",
    if_refuted=Misprint(
        r"$\mathsf{E}_i$ for both measures is meant, as in Lemma 3, where $\theta$ is defined. "
        r"Without it $\theta$ is infinite, so the bound is empty rather than wrong."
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


claim(
    "eq-3.18",
    title="The loss splits into what is unseen and what is decoded",
    printed=r"""\mathcal{J}[\tilde S]-\mathcal{J}[S]=\mathsf{E}_0[u_{\tilde S}]-\mathsf{E}_0[u_S]
=\mathsf{E}_0[u_{\tilde S}-\tilde u_{\tilde S}]+\mathsf{E}_0[\tilde u_{\tilde S}]
-\mathsf{E}_0[u_S]""",
    formula=Eq(loss, unseen + E_0(u_tilde) - E_0(u(S))),
    hypotheses=(*SECTION_3_2, BOTH_RULES),
    uses=["worst-case-at-zero", "lemma-1"],
    if_refuted=Gap(
        "The first equality takes the worst case to be at time 0. The true loss is larger, so "
        "bounding the right side does not bound it."
    ),
    counterexamples={"a low residual": PAPERS_SENSOR | {"residual": "-1.25"}},
)

# The quiet sensor raises the false alarms, and the loud one the true alarm, far above ν̃.
_OVERSHOOTING = [
    *ladder(
        "thresholds",
        "thresholds Δ and 2Δ, ν̃ = Δ",
        (2, 5, 12),
        lambda x: case(
            sensors=[
                SensorCase(*GAUSSIAN, thresholds=(x, x)),
                SensorCase(*gaussian(3), thresholds=(2 * x, 2 * x)),
            ],
            threshold=x,
        ),
    ),
    *ladder(
        "sensors",
        "shift 3, Δ = 0.5, ν̃ = 0.5",
        (1, 3, 10),
        lambda K: case(gaussian(3), sensors=K, thresholds=(0.5, 0.5), threshold=0.5),
    ),
    *far(
        case(
            (with_outliers(0.002, -20, 0.7), with_outliers(0.3, 12)),
            thresholds=(0.4, 0.005),
            threshold=0.1,
        )
    ),
]
claim(
    "theorem-2.decoded-mean",
    at="Section 3.2",
    title="The mean of ũ at the alarm is at most log γ + KΘ(Δ)",
    printed=r"\mathsf{E}_0[\tilde u_{\tilde S}]\le\log\gamma+K\Theta(\Delta)",
    statement="The display that follows it in the proof is `eq-E.5`.",
    formula={
        "explicit": E_0(u_tilde) <= log(gamma) + decoded_allowance,
        **within_k_delta(E_0(u_tilde), log(gamma)),
    },
    hypotheses=(*SECTION_3_2, SECOND_MOMENTS, UNIFORM),
    uses=["eq-E.4"],
    over=extended(DELAYS, *_OVERSHOOTING),
)
claim(
    "eq-3.19",
    title="The ratio of the two delays, from Theorem 2 and Lemma 1",
    printed=r"""\frac{\mathcal{J}[\tilde S]}{\mathcal{J}[S]}
=1+\frac{\mathcal{J}[\tilde S]-\mathcal{J}[S]}{\mathcal{J}[S]}
\le1+\frac{\theta/\Theta(\Delta)+K\Theta(\Delta)/\log\gamma}{1-\Theta(K)/\log\gamma}""",
    formula=J(S_tilde) / J(S) <= 1 + relative_loss_bound,
    hypotheses=(
        *(*SECTION_3_2, SECOND_MOMENTS, BOTH_RULES, UNIFORM),
        given(cusum_deficit < L, r"$\log\gamma$ is above the $\Theta(K)$ of Lemma 1"),
    ),
    uses=["theorem-2", "lemma-1"],
    constant="Those of `theorem-2`, with the true slope, and of `repair.lemma-1`.",
)
