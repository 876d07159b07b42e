"""Lemma 1, and the displays of Appendix B that put its pieces together."""

from collections.abc import Iterator

import sympy

from dcusum.analysis.estimate import log
from dcusum.analysis.rules.cusum import Cusum
from dcusum.proofs_numeric.constants.lemma_1 import moments, paper_deficit, sharp_deficit
from dcusum.verification.claims.symbols.hypotheses import SECOND_MOMENTS, SECTION_3_2
from dcusum.verification.claims.symbols.sequential_test import (
    AFTER_SECOND_MOMENT,
    BOTH_MOMENTS,
    GAP,
    NETWORKS_OF_MODELS,
    delay,
    gamma,
    sprt,
)
from dcusum.verification.language.claim import Consequence, check, claim, declare, erratum
from dcusum.verification.language.evidence import Algebra, Evidence, at_least, at_most
from dcusum.verification.language.setting import Setting

_FALSE = Consequence("false statement", True, "Theorem 2 and (3.19) rest on this bound.")
_LETTERS = (
    r"Write $A=\bar\sigma_\infty^2/\bar I_\infty+K\bar I_\infty$, "
    r"$B=\bar\sigma_0^2/\bar I_0+K\bar I_0$ and $\pi=\bar I_0^2/(\bar\sigma_0^2+\bar I_0^2)$."
)
_LINEAR_IN_K = (
    r"$A$ and $B$ are linear in $K$, and $\pi$ is free of it, as long as the sensors' average "
    "moments stay bounded."
)

erratum(
    "Appendix B, before (B.6)",
    r"a lower bound for $\gamma$ in terms of $\nu$",
    r"an upper bound for $\gamma$, which is a lower bound for $\nu$",
)

declare(
    "eq-3.10",
    at="(3.10)",
    title="The optimal delay is at least log γ less a term of order K",
    statement="The display of `lemma-1`.",
    parts=["lemma-1"],
    if_refuted=_FALSE,
)


@claim(
    "lemma-1",
    at="Lemma 1",
    kind="result",
    title="The optimal delay is at least log γ − Θ(K)",
    statement=r"""For every $\gamma$, read as every value that some threshold $\nu>0$ gives,
$$\mathcal{J}[S]=\mathsf{E}_0[u_S]\ge\log\gamma-\Theta(K).$$
The equality is `lemma-1.worst-case`.""",
    hypotheses=(*SECTION_3_2, AFTER_SECOND_MOMENT),
    uses=["lemma-1.worst-case", "lemma-1.delay-from-threshold", "lemma-1.gamma-from-threshold"],
    constant=rf"""{_LETTERS} Followed to its end, the paper's proof gives
$\Theta(K)=\log(A/\pi)+(A+B)/\pi$. That is infinite when $\bar\sigma_\infty^2$ is, so the lemma is
also checked with the smaller $\log(K\bar I_\infty)+1-\log(1-\rho)$ of `repair.lemma-1`.""",
    if_refuted=_FALSE,
    over=NETWORKS_OF_MODELS,
)
def delay_bound(setting: Setting) -> Iterator[Evidence]:
    terms = log(gamma(setting)), -sharp_deficit(setting.changes)
    yield at_least(delay(setting), *terms, label="with the repair's constant")


@check("lemma-1", over=NETWORKS_OF_MODELS, only_if=[SECOND_MOMENTS])
def delay_bound_as_proved(setting: Setting) -> Iterator[Evidence]:
    terms = log(gamma(setting)), -paper_deficit(setting.changes)
    yield at_least(delay(setting), *terms, label="with the paper's constant")


@claim(
    "lemma-1.worst-case",
    at="Lemma 1, proof",
    title="For the centralized CUSUM the worst change time is zero",
    statement=r"""$\mathcal{J}[S]=\mathsf{E}_0[u_S]$. The statistic is the rule's whole state, so
this says that no head start lengthens the delay. Checked for head starts across $(0,\nu)$.""",
    hypotheses=SECTION_3_2,
    quoted_from="the CUSUM literature; the paper calls it well known",
    if_refuted=_FALSE,
    over=NETWORKS_OF_MODELS,
)
def worst_case(setting: Setting) -> Iterator[Evidence]:
    rule = setting.cusum
    for share in (0.1, 0.5, 0.9):
        ahead = Cusum(setting.changes, threshold=rule.threshold, head_start=share * rule.threshold)
        # When one step nearly always raises the alarm, a head start changes next to nothing.
        yield at_most(ahead.delay(), rule.delay(), attained=True, where={"head start / ν": share})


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
    if_refuted=Consequence(
        "gap in a proof",
        False,
        "For such a model the bound in (B.4) is infinite, so the proof needs the second moment "
        "before the change as well. The lemma is true even so: `repair.lemma-1` needs neither.",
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


@claim(
    "lemma-1.delay-from-threshold",
    at="Appendix B, after (B.5)",
    title="The delay is at least the threshold less a term of order K",
    statement=rf"""{_LETTERS} Then
$$\frac{{\mathsf{{E}}_0[-u_T;\,u_T\le0]}}{{\mathsf{{P}}_0(u_T\ge\nu)}}\le\frac A\pi=\Theta(K),$$
and so $\mathsf{{E}}_0[u_S]\ge\nu-\Theta(K)$.""",
    hypotheses=BOTH_MOMENTS,
    uses=["eq-B.2", "eq-B.3", "eq-B.4", "eq-B.5", "lemma-1.finite-variance"],
    constant=_LINEAR_IN_K,
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def delay_from_threshold(setting: Setting) -> Iterator[Evidence]:
    test, changes = sprt(setting, "after"), setting.changes
    bound = moments(changes, "down").overshoot_bound / moments(changes, "up").escape_bound
    yield at_most(test.shortfall / test.chance, bound, label="ratio")
    yield at_least(delay(setting), setting.cusum.threshold, -bound, label="delay")


@claim(
    "lemma-1.gamma-from-threshold",
    at="Appendix B, after (B.10)",
    title="log γ is at most the threshold plus a term of order K",
    statement=rf"""{_LETTERS} Then
$$\gamma\le A\,\exp\Bigl(\nu+\frac B\pi\Bigr)\,\pi^{{-1}},$$
and so $\log\gamma\le\Theta(\log K)+\nu+K\,\Theta(1)$. It is checked in logarithms.""",
    hypotheses=BOTH_MOMENTS,
    uses=["eq-B.6", "eq-B.7", "eq-B.10", "lemma-1.finite-variance"],
    constant=_LINEAR_IN_K,
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def gamma_from_threshold(setting: Setting) -> Iterator[Evidence]:
    before, after = moments(setting.changes, "down"), moments(setting.changes, "up")
    yield at_most(
        log(gamma(setting)),
        log(before.overshoot_bound / after.escape_bound),
        setting.cusum.threshold,
        after.overshoot_bound / after.escape_bound,
    )
