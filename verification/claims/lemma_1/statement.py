"""Lemma 1, and the displays of Appendix B that put its pieces together."""

import sympy

from dcusum.analysis.rules.cusum import Cusum
from dcusum.verification.claims.lemma_1.symbols import *
from dcusum.verification.claims.symbols.of_the_loss import rho
from dcusum.verification.claims.symbols.preamble import *

_FALSE = Falsehood("Theorem 2 and (3.19) rest on this bound.", changes_conclusion=True)

claim = throughout(at="Lemma 1", if_refuted=_FALSE, over=WITH_JUMPS)
_LINEAR_IN_K = r"With bounded average moments, $A$ and $B$ are $O(K)$ and $\pi$ is free of $K$."

erratum(
    "Appendix B, before (B.6)",
    r"a lower bound for $\gamma$ in terms of $\nu$",
    r"an upper bound for $\gamma$, which is a lower bound for $\nu$",
)

claim(
    "eq-3.10",
    title="The optimal delay is at least log γ less a term of order K",
    statement="The display of `lemma-1`.",
    parts=["lemma-1"],
)

claim(
    "lemma-1",
    kind="result",
    title="The optimal delay is at least log γ − Θ(K)",
    printed=r"\mathcal{J}[S]=\mathsf{E}_0[u_S]\ge\log\gamma-\Theta(K)",
    statement=r"""This is for every $\gamma$, read as every value that some threshold $\nu>0$ gives.
The equality is `lemma-1.worst-case`.""",
    formula={
        "the order in $K$": J(S) >= log(gamma) - O(K, "sensors"),
        r"free of $\gamma$": J(S) >= log(gamma) - O(1, "gamma"),
        "the repair's constant": J(S) >= log(gamma / (K * I_bar_inf)) - 1 + log(1 - rho),
    },
    hypotheses=(*SECTION_3_2, AFTER_SECOND_MOMENT),
    uses=["lemma-1.worst-case", "lemma-1.delay-from-threshold", "lemma-1.gamma-from-threshold"],
    constant=r"""Followed to its end, the paper's proof gives $\Theta(K)=\log(A/\pi)+(A+B)/\pi$.
That is infinite when $\bar\sigma_\infty^2$ is, so the lemma is also checked with the constant of
`repair.lemma-1`.""",
)
check(
    "lemma-1",
    formula={"the paper's constant": J(S) >= log(gamma) - log(A / pi) - (A + B) / pi},
    over=WITH_JUMPS,
    only_if=[SECOND_MOMENTS],
)

_y = index("y", lambda setting: [setting.cusum.threshold * share for share in (0.1, 0.5)])
_delay_from = quantity(
    r"\mathsf{E}_0[S\mid y_0=#1]",
    lambda setting, start: Cusum(
        setting.changes, threshold=setting.cusum.threshold, head_start=start.value
    ).delay(),
)

claim(
    "lemma-1.worst-case",
    at="Lemma 1, proof",
    title="For the centralized CUSUM the worst change time is zero",
    statement=r"""$\mathcal{J}[S]=\mathsf{E}_0[u_S]$. The statistic is the rule's whole state, so
this says that no head start lengthens the delay.""",
    # When one step nearly always raises the alarm, a head start changes next to nothing.
    formula=attained(_delay_from(_y) <= E_0(S)),
    hypotheses=SECTION_3_2,
    quoted_from="the CUSUM literature; the paper calls it well known",
    over=NETWORKS_OF_MODELS,
)


@claim(
    "lemma-1.finite-variance",
    at="Appendix B, after (B.4)",
    title="Lemma 1's hypothesis makes the variance before the change finite",
    statement=r"""Lemma 1 assumes $\mathsf{E}_0[(u_1^k)^2]<\infty$ only, but its proof treats
$\bar\sigma_\infty^2$ as finite too. Take the density $f_\infty(x)=12x^2/(1+x)^5$ before the change
and $f_0(x)=e^{-x}$ after it, on $x>0$. Then $u_1$ has a positive density on the whole line, both
information numbers are finite, and so is $\mathsf{E}_0[u_1^2]$. For $\mathsf{E}_\infty[u_1^2]$ to
be finite, the limit of $x\,u_1^2\,f_\infty(x)$ as $x\to\infty$ would have to be zero.""",
    hypotheses=(*SECTION_3_2, AFTER_SECOND_MOMENT),
    if_refuted=Misprint(
        r"$\mathsf{E}_i$ for both measures is meant, as in Lemma 3. Without it the bound in (B.4) "
        "can be infinite. The lemma is true even so, with no second moment at all."
    ),
)
def finite_variance(setting: Setting) -> Iterator[Evidence]:
    x = sympy.Symbol("x", positive=True)
    before, after = 12 * x**2 / (1 + x) ** 5, sympy.exp(-x)
    llr = sympy.expand_log(sympy.log(after / before))
    yield Algebra(sympy.integrate(before, (x, 0, sympy.oo)), "==", 1, label="a density")
    # The ratio falls strictly from ∞ to −∞, so its density is positive everywhere.
    slope = -((x - 1) ** 2 + 1) / (x * (1 + x))
    yield Algebra(llr.diff(x), "==", slope, label="$u_1$ falls strictly with $x$")
    for end, sign in ((0, 1), (sympy.oo, -1)):
        yield Algebra(sympy.limit(llr, x, end), "==", sign * sympy.oo, label="$u_1$ is unbounded")
    # Each integral is finite if its integrand, times this power of x, vanishes at both ends.
    finite = {
        r"$I_\infty$ is finite": llr * before,
        r"$\mathsf{E}_0[u_1^2]$ is finite": llr**2 * after,
    }
    for label, integrand in finite.items():
        for end, power in ((0, sympy.S.Half), (sympy.oo, sympy.Rational(3, 2))):
            yield Algebra(sympy.limit(x**power * integrand, x, end), "==", 0, label=label)
    tail = sympy.limit(x * llr**2 * before, x, sympy.oo)
    yield Algebra(tail, "<=", 0, label=r"$\mathsf{E}_\infty[u_1^2]$ is finite")


claim(
    "lemma-1.delay-from-threshold",
    at="Appendix B, after (B.5)",
    title="The delay is at least the threshold less a term of order K",
    formula={"ratio": E_0(shortfall) / P_0(above) <= A / pi, "delay": E_0(u(S)) >= nu - A / pi},
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-B.2", "eq-B.3", "eq-B.4", "eq-B.5", "lemma-1.finite-variance"],
    constant=_LINEAR_IN_K,
    if_refuted=GAP,
)

claim(
    "lemma-1.gamma-from-threshold",
    at="Appendix B, after (B.10)",
    title="log γ is at most the threshold plus a term of order K",
    formula=log(gamma) <= log(A / pi) + nu + B / pi,
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-B.6", "eq-B.7", "eq-B.10", "lemma-1.finite-variance"],
    constant=_LINEAR_IN_K,
    if_refuted=GAP,
)
