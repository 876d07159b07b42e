"""Lemma 1 with no second moment: by a short proof, and with a sharper constant."""

import math

import numpy as np
import sympy
from scipy.stats import norm

from dcusum.verification.claims.lemma_1.symbols import *
from dcusum.verification.claims.symbols.of_the_loss import rho, rho_k
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 1", hypotheses=SECTION_3_2, over=NETWORKS_OF_MODELS)

_SERIES_TAIL = 1e-12

_kappa = defined(r"\kappa", P_0(escape) * P_inf(escape))
_LOG_PERIOD = log(gamma / (K * I_bar_inf))
_ODDS = log(P_0(above) / P_inf(above))

claim(
    "repair.lemma-1.elementary",
    title="Lemma 1 needs no second moment",
    statement=r"""Let $\rho^k=\mathsf{E}_\infty[e^{u_1^k/2}]<1$ and $\rho=\prod_k\rho^k$. For every
$\nu>0$, $\gamma\ge K\bar I_\infty(e^\nu-1)$ and
$$\mathcal{J}[S]\ge\log\frac\gamma{K\bar I_\infty}-\frac2{1-\rho}
\ge\log\gamma-K\Bigl(\max_kI_\infty^k+\frac2{1-\max_k\rho^k}\Bigr).$$""",
    formula={
        "the period": gamma >= K * I_bar_inf * (exp(nu) - 1),
        "the delay": J(S) >= _LOG_PERIOD - 2 / (1 - rho),
    },
    uses=["lemma-1.worst-case"],
    repairs=["lemma-1", "lemma-1.finite-variance"],
    proof=r"""Let $y\ge0$ be the statistic's positive part. Before the change $e^{u_1}$ has mean 1,
so $e^{\min(y,\nu)}$ gains at most 1 a step on average. Hence $\mathsf{E}_\infty[S]\ge e^\nu-1$, and
$\gamma=K\bar I_\infty\mathsf{E}_\infty[S]$ by Wald's identity.

Let $a(y)$ be the mean time to a false alarm from $y$, which falls as $y$ rises, and put
$$h(y)=a(0)-a(y)+e^{\min(y,\nu)}.$$
This starts at 1, is at least $e^y$ before the alarm, and is at least $\mathsf{E}_\infty[S]$ at it.
Before the change it gains at most 2 a step on average. For any positive function $f$ of one step,
Jensen's inequality gives $\mathsf{E}_0[\log f]\le K\bar I_0+\log\mathsf{E}_\infty[f]$. So after the
change $\log h$ gains on average at most $K\bar I_0+2e^{-y_n}$ in the step after $n$. As
$y_n\ge u_n/2$ and $\mathsf{E}_0[e^{-u_n/2}]=\rho^n$, summing up to the alarm gives
$$\log\mathsf{E}_\infty[S]\le K\bar I_0\,\mathsf{E}_0[S]+\frac2{1-\rho}.$$
The first term on the right is $\mathcal{J}[S]$. The last form follows from $\log x\le x$.""",
    over=WITH_JUMPS,
)
check(
    "repair.lemma-1.elementary",
    formula={
        "linear in $K$": log(K * I_bar_inf) + 2 / (1 - rho)
        <= K * (max_over(k, I_inf) + 2 / (1 - max_over(k, rho_k))),
    },
    over=reaching(
        WITH_JUMPS,
        case(gaussian(3), sensors=100),
        case(sensors=[SensorCase(*gaussian(shift)) for shift in (2, 1000)]),
    ),
)

claim(
    "repair.lemma-1",
    title="The optimal delay is at least log γ − log K − O(1)",
    statement=r"""Let $\kappa=\mathsf{P}_0(T_0^-=\infty)\,\mathsf{P}_\infty(T_0^+=\infty)$ and
$\rho=\mathsf{E}_\infty[e^{u_1/2}]<1$. With no condition on second moments, for every $\nu>0$,
$$\mathcal{J}[S]\ge\log\frac\gamma{K\bar I_\infty}-1+\log\kappa
\ge\log\frac\gamma{K\bar I_\infty}-1+\log(1-\rho).$$
The correction is $\log K+O(1)$ if $\bar I_\infty$ stays bounded and $\rho$ stays away from 1.
This is sharper than `repair.lemma-1.elementary`, for the constants of Theorem 2.""",
    formula={
        r"with $\kappa$": J(S) >= _LOG_PERIOD - 1 + log(_kappa),
        r"with $\rho$": J(S) >= _LOG_PERIOD - 1 + log(1 - rho),
    },
    uses=[
        "lemma-1.worst-case",
        "repair.lemma-1.information",
        "repair.lemma-1.chances",
        "repair.lemma-1.kappa",
    ],
    repairs=["lemma-1"],
    proof=r"""Let $p_0$ and $p_\infty$ be the probabilities, after and before the change, that the
test $T$ of (B.1) ends above. By `repair.lemma-1.information` the delay is at least
$\log(p_0/p_\infty)-1$. By `repair.lemma-1.chances`, $p_0/p_\infty$ is at least
$\kappa\,\mathsf{E}_\infty[S]$, and $\mathsf{E}_\infty[S]=\gamma/(K\bar I_\infty)$ by Wald's
identity. This is the first inequality. The second is `repair.lemma-1.kappa`.""",
    over=WITH_JUMPS,
)

_LOWER_EXIT = P_0(below) / P_0(above) * log(P_0(below) / P_inf(below))

claim(
    "repair.lemma-1.information",
    title="The delay is at least the log odds of one test's ending, less 1",
    statement=r"""With $p_i=\mathsf{P}_i(u_T\ge\nu)$,
$$\mathsf{E}_0[u_S]=\frac{\mathsf{E}_0[u_T]}{p_0}
\ge\log\frac{p_0}{p_\infty}+\frac{1-p_0}{p_0}\log\frac{1-p_0}{1-p_\infty}
\ge\log\frac{p_0}{p_\infty}-1.$$""",
    uses=["eq-B.1", "repair.lemma-1.entropy"],
    proof=r"""The equality is (B.1). By a change of measure, the mean of $e^{-u_T}$ given that the
test ends above is $p_\infty/p_0$, so by Jensen's inequality the mean of $u_T$ there is at least
$\log(p_0/p_\infty)$. In the same way its mean given an ending below is at least
$\log((1-p_0)/(1-p_\infty))$. Weighting the two gives the first inequality. For the second, drop
$1-p_\infty\le1$ and apply `repair.lemma-1.entropy` to $q=1-p_0$.""",
    formula={
        "Jensen on each exit": E_0(u(S)) >= _ODDS + _LOWER_EXIT,
        "the lower exit": _LOWER_EXIT >= -1,
    },
)


@claim(
    "repair.lemma-1.entropy",
    title="q log q is at least q − 1",
    statement=r"$q\log q\ge q-1$ for every $q>0$.",
    proved_for="every $q>0$",
    leans_on=[TANGENT_THEOREM],
)
def entropy(setting: Setting) -> Iterator[Evidence]:
    chance = sympy.Symbol("q", positive=True)
    yield from above_its_tangent(chance * sympy.log(chance), chance - 1, chance, 1)


claim(
    "repair.lemma-1.chances",
    title="Those odds are at least κ times the false-alarm period",
    statement=r"""$$p_0\ge\mathsf{P}_0(T_0^-=\infty),\qquad
\frac1{p_\infty}\ge\mathsf{E}_\infty[S]\;\mathsf{P}_\infty(T_0^+=\infty).$$""",
    uses=["eq-B.1"],
    proof=r"""After the change the walk drifts upwards, so if it never returns to zero the test ends
above. Before the change, (B.1) and Wald's identity give
$\mathsf{E}_\infty[S]=\mathsf{E}_\infty[T]/p_\infty$. Now $T\le T_0^-$, and the duality quoted for
(B.5), applied to $-u$, gives $\mathsf{E}_\infty[T_0^-]=1/\mathsf{P}_\infty(T_0^+=\infty)$.""",
    # Both become equalities as the threshold grows.
    formula={
        "after": attained(P_0(above) >= P_0(escape)),
        "before": attained(1 / P_inf(above) >= E_inf(S) * P_inf(escape)),
    },
)

claim(
    "repair.lemma-1.kappa",
    title="κ is at least one minus the Bhattacharyya coefficient",
    statement=r"""$$\kappa=\exp\Bigl(-\sum_{n\ge1}
\frac{\mathsf{P}_0(u_n\le0)+\mathsf{P}_\infty(u_n>0)}n\Bigr)\ge1-\rho.$$
For Gaussian data the series is summed as a check on the integral equations.""",
    proof=r"""Spitzer's formula for the chance that a random walk never returns, used once under
each measure, gives the series. By a change of measure its $n$th numerator is
$\mathsf{E}_\infty[\min\{1,e^{u_n}\}]$. A minimum is at most the geometric mean, so this is at most
$\mathsf{E}_\infty[e^{u_n/2}]=\rho^n$. Finally $\sum_n\rho^n/n=-\log(1-\rho)$.""",
    # In a large network both sides are 1 to within the solver's error.
    formula={"the bound": attained(_kappa >= 1 - rho)},
)


def _spitzer_series(setting: Setting) -> Estimate:
    """Σ 2Φ(−shift·√n/2)/n, with the remainder bounded through 2Φ(−x) ≤ e^{−x²/2}."""
    shift = math.hypot(*(change.gaussian_shift or 0 for change in setting.changes))
    decay = shift**2 / 8
    steps = np.arange(1, math.ceil(-math.log(_SERIES_TAIL) / decay) + 1)
    value = float(np.sum(2 * norm.sf(shift * np.sqrt(steps) / 2) / steps))
    return Estimate(value, _SERIES_TAIL * (value + 1 / math.expm1(decay)))


check(
    "repair.lemma-1.kappa",
    formula={"Spitzer's series": Eq(_kappa, exp(-quantity(r"\text{the series}", _spitzer_series)))},
    over=NETWORKS_OF_MODELS,
    only_if=[Hypothesis("Gaussian data", lambda at: all(c.gaussian_shift for c in at.changes))],
)
