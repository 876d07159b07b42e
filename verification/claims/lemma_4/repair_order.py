"""The lower bound on the threshold that Lemma 4's "thus" needs and the paper leaves out."""

import sympy

from dcusum.verification.claims.lemma_4.crowds import CLOSE_CALLS, FOR_THE_LOWER_BOUND
from dcusum.verification.claims.symbols.alarms import SHORT_RUNS
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 4", hypotheses=SECTION_3_2)


@claim(
    "repair.exponential-tangent",
    title="Two consequences of exp(x) ≥ 1 + x",
    statement=r"""For $p\ge0$ and every real $y$,
$$1-e^{-p}\ge\frac{p}{1+p},\qquad ye^{-y}\le\frac1e.$$""",
    proof=r"""Let $f(x)=e^x-1-x$. It is convex, and vanishes with its derivative at 0, so $f\ge0$.
The two differences are $e^{-p}f(p)/(1+p)$ and $e^{-y}f(y-1)$.""",
    proved_for=r"$p\ge0$ and real $y$",
    leans_on=[TANGENT_THEOREM],
)
def exponential_tangent(_: Setting) -> Iterator[Evidence]:
    y, p = sympy.Symbol("y", real=True), sympy.Symbol("p", nonnegative=True)
    f = sympy.Lambda(y, exp(y) - 1 - y)
    yield Algebra(f(y).diff(y, 2), ">=", 0, label="convex")
    yield Algebra(f(0) ** 2 + f(y).diff(y).subs(y, 0) ** 2, "==", 0, label="tangent at 0")
    yield Algebra(1 - exp(-p) - p / (1 + p), "==", exp(-p) * f(p) / (1 + p), "first difference")
    yield Algebra(1 / sympy.E - y * exp(-y), "==", exp(-y) * f(y - 1), "second difference")
    yield neighbour("without the divisor $1+p$", Algebra(1 - exp(-p), ">=", p))


_rate = defined(r"\tilde I_\infty", sum_over(k, -E_inf(ell_tilde) / E_inf(tau)))
_rise = defined(r"\bar\Lambda_\Sigma", sum_over(k, Lambda_up(d)))
_fall = defined(r"\underline\Lambda_\Sigma", sum_over(k, Lambda_down(d)))
twins("swap the thresholds", _rise, _fall)
deficit = _rise + Omega + log((1 + 2 * _fall) / _rate)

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

claim(
    "repair.lemma-4-order.drift",
    title="Before the change, ũ falls at its mean rate up to the alarm",
    statement=r"""Let
$\tilde I_\infty=\sum_k\mathsf{E}_\infty[-\tilde\ell^k]/\mathsf{E}_\infty[\tau^k]$ and
$\underline\Lambda_\Sigma=\sum_k\underline\Lambda_d^k$. For $T=\tilde S$, on which it is checked,
and for every bounded stopping time $T$,
$$\mathsf{E}_\infty[-\tilde u_T]\ge\tilde I_\infty\mathsf{E}_\infty[T]
-\underline\Lambda_\Sigma.$$""",
    formula=-E_inf(u_tilde) >= _rate * E_inf(S_tilde) - _fall,
    uses=["eq-E.1"],
    proof=r"""Apply (E.1), under $\mathsf{P}_\infty$, to $\tilde\ell_n^k$ plus the sensor's share of
$\tilde I_\infty$ times the waiting time, which has mean zero. The sum runs to the first message
after $T$. That message is worth at least $-\underline\Lambda_d^k$, and the waiting times add up to
more than $T$. The share is positive, since $\mathsf{E}_\infty[-\tilde\ell^k]$ is a Kullback-Leibler
number.

(E.1) needs $T$ to have a finite mean. $\tilde S$ has one: from any state, the chance that all
sensors send positive messages in the next step is bounded away from 0, and a fixed number of such
steps in a row raises the alarm.""",
    over=Domain([*SHORT_RUNS.quick, *CLOSE_CALLS], SHORT_RUNS.full, space=_LOW_THRESHOLDS),
)

claim(
    "repair.lemma-4-order",
    title="The lower bound on the threshold that Lemma 4 leaves out",
    statement=r"""With $\bar\Lambda_\Sigma=\sum_k\bar\Lambda_d^k$ and the notation of
`repair.lemma-4-order.drift`,
$$\log\mathsf{E}_\infty[\tilde S]\le\tilde\nu+\bar\Lambda_\Sigma+\Omega
+\log\frac{1+2\underline\Lambda_\Sigma}{\tilde I_\infty}.$$
Together with `repair.lemma-4`, $\tilde\nu-\log\gamma$ is bounded for fixed sensors.""",
    formula=log(E_inf(S_tilde)) <= nu_tilde + deficit,
    uses=["repair.lemma-4", "repair.lemma-4-order.drift", "repair.exponential-tangent"],
    repairs=["lemma-4.order"],
    proof=r"""Write $\tilde y_t=\tilde u_t+\sum_{s\le t}p_s$, where
$p_s\in[0,\underline\Lambda_\Sigma]$ is the push that keeps the statistic from going below zero at
step $s$. A push raises $e^{\tilde y}H$ by $H_s(1-e^{-p_s})$, and otherwise $e^{\tilde y}H$ moves as
the martingale of `repair.lemma-4`. At $T=\min(\tilde S,n)$ we have
$\tilde y_T<\tilde\nu+\bar\Lambda_\Sigma$, so
$$\inf H\cdot\mathsf{E}_\infty\sum_{s\le T}(1-e^{-p_s})
\le\sup H\cdot e^{\tilde\nu+\bar\Lambda_\Sigma}.$$
By `repair.exponential-tangent`, $1-e^{-p_s}\ge p_s/(1+\underline\Lambda_\Sigma)$. The pushes add up
to at least $-\tilde u_T$, whose mean `repair.lemma-4-order.drift` bounds from below. Hence
$$\tilde I_\infty\mathsf{E}_\infty[T]\le\underline\Lambda_\Sigma
+(1+\underline\Lambda_\Sigma)e^{\tilde\nu+\bar\Lambda_\Sigma+\Omega}.$$
The exponential is at least 1. Let $n$ grow.""",
    over=FOR_THE_LOWER_BOUND,
)
