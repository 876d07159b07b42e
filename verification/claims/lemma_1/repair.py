"""A sharper Lemma 1: it needs no second moment, and loses log K where the paper loses K."""

import math
from collections.abc import Iterator

import numpy as np
import sympy
from scipy.stats import norm

from dcusum.analysis.estimate import Estimate, exp, log, total
from dcusum.proofs_numeric.constants.lemma_1 import (
    affinity,
    paper_deficit,
    sharp_deficit,
    total_information_before,
)
from dcusum.verification.claims.symbols.convexity import TANGENT_THEOREM, above_its_tangent
from dcusum.verification.claims.symbols.grids import GAUSSIAN
from dcusum.verification.claims.symbols.hypotheses import SECTION_3_2
from dcusum.verification.claims.symbols.sequential_test import (
    NETWORKS_OF_MODELS,
    delay,
    escape_chance,
    gamma,
    kappa,
    sprt,
)
from dcusum.verification.language.cases import Domain, grid
from dcusum.verification.language.claim import check, claim, declare, proof
from dcusum.verification.language.evidence import Evidence, agree, at_least
from dcusum.verification.language.exhibits import Table
from dcusum.verification.language.setting import Setting

_SERIES_TAIL = 1e-12


def _sharp_terms(setting: Setting) -> tuple[Estimate, float, Estimate]:
    period = gamma(setting) / total_information_before(setting.changes)
    return log(period), -1.0, log(kappa(setting.changes))


@claim(
    "repair.lemma-1",
    at="Lemma 1",
    kind="repair",
    title="The optimal delay is at least log γ − log K − O(1)",
    statement=r"""Let $\kappa=\mathsf{P}_0(T_0^-=\infty)\,\mathsf{P}_\infty(T_0^+=\infty)$ and
$\rho=\mathsf{E}_\infty[e^{u_1/2}]<1$. With no condition on second moments, for every $\nu>0$,
$$\mathcal{J}[S]\ge\log\frac\gamma{K\bar I_\infty}-1+\log\kappa
\ge\log\frac\gamma{K\bar I_\infty}-1+\log(1-\rho).$$
As $\rho$ is a product over the sensors, more sensors only make it smaller.""",
    hypotheses=SECTION_3_2,
    uses=[
        "lemma-1.worst-case",
        "repair.lemma-1.information",
        "repair.lemma-1.chances",
        "repair.lemma-1.kappa",
    ],
    repairs=["lemma-1", "lemma-1.finite-variance"],
    proof=r"""Let $p_0$ and $p_\infty$ be the probabilities, after and before the change, that the
test $T$ of (B.1) ends above. By `repair.lemma-1.information` the delay is at least
$\log(p_0/p_\infty)-1$. By `repair.lemma-1.chances`, $p_0/p_\infty$ is at least
$\kappa\,\mathsf{E}_\infty[S]$, and $\mathsf{E}_\infty[S]=\gamma/(K\bar I_\infty)$ by Wald's
identity. This is the first inequality. The second is `repair.lemma-1.kappa`.""",
    over=NETWORKS_OF_MODELS,
)
def sharper_bound(setting: Setting) -> Iterator[Evidence]:
    terms = _sharp_terms(setting)
    yield at_least(delay(setting), *terms, label=r"with $\kappa$")
    simpler = log(1 - affinity(setting.changes))
    yield at_least(delay(setting), *terms[:2], simpler, label=r"with $\rho$")


@check("repair.lemma-1", over=Domain(grid(model=GAUSSIAN, sensors=[1, 5, 20], threshold=6)))
def beside_the_paper(setting: Setting) -> Iterator[Evidence]:
    level = log(gamma(setting))
    bounds = (
        delay(setting),
        total(*_sharp_terms(setting)),
        level - sharp_deficit(setting.changes),
        level - paper_deficit(setting.changes),
    )
    columns = ["$K$", r"exact $\mathcal{J}[S]$", r"with $\kappa$", r"with $\rho$", "by Appendix B"]
    title = (
        rf"The delay and its lower bounds (Gaussian, $\mu=1$, $\nu={setting.cusum.threshold:g}$)"
    )
    yield Table(title, columns, [[setting.count, *(f"{bound.value:.3f}" for bound in bounds)]])


@claim(
    "repair.lemma-1.information",
    at="Lemma 1",
    kind="repair",
    title="The delay is at least the log odds of one test's ending, less 1",
    statement=r"""With $p_i=\mathsf{P}_i(u_T\ge\nu)$,
$$\mathsf{E}_0[u_S]=\frac{\mathsf{E}_0[u_T]}{p_0}
\ge\log\frac{p_0}{p_\infty}+\frac{1-p_0}{p_0}\log\frac{1-p_0}{1-p_\infty}
\ge\log\frac{p_0}{p_\infty}-1.$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-B.1", "repair.lemma-1.entropy"],
    proof=r"""The equality is (B.1). By a change of measure, the mean of $e^{-u_T}$ given that the
test ends above is $p_\infty/p_0$, so by Jensen's inequality the mean of $u_T$ there is at least
$\log(p_0/p_\infty)$. In the same way its mean given an ending below is at least
$\log((1-p_0)/(1-p_\infty))$. Weighting the two gives the first inequality. For the second, drop
$1-p_\infty\le1$ and apply `repair.lemma-1.entropy` to $q=1-p_0$.""",
    over=NETWORKS_OF_MODELS,
)
def information_bound(setting: Setting) -> Iterator[Evidence]:
    after, before = sprt(setting, "after"), sprt(setting, "before")
    odds = log(after.chance / before.chance)
    below = after.miss / after.chance * log(after.miss / before.miss)
    yield at_least(delay(setting), odds, below, label="Jensen on each exit")
    yield at_least(odds + below, odds, -1, label="the lower exit")


declare(
    "repair.lemma-1.entropy",
    at="Lemma 1",
    kind="repair",
    title="q log q is at least q − 1",
    statement=r"$q\log q\ge q-1$ for every $q>0$.",
)


@proof("repair.lemma-1.entropy", domain="every $q>0$", leans_on=[TANGENT_THEOREM])
def entropy(setting: Setting) -> Iterator[Evidence]:
    chance = sympy.Symbol("q", positive=True)
    yield from above_its_tangent(chance * sympy.log(chance), chance - 1, chance, 1)


@claim(
    "repair.lemma-1.chances",
    at="Lemma 1",
    kind="repair",
    title="Those odds are at least κ times the false-alarm period",
    statement=r"""$$p_0\ge\mathsf{P}_0(T_0^-=\infty),\qquad
\frac1{p_\infty}\ge\mathsf{E}_\infty[S]\;\mathsf{P}_\infty(T_0^+=\infty).$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-B.1"],
    proof=r"""After the change the walk drifts upwards, so if it never returns to zero the test ends
above. Before the change, (B.1) and Wald's identity give
$\mathsf{E}_\infty[S]=\mathsf{E}_\infty[T]/p_\infty$. Now $T\le T_0^-$, and the duality quoted for
(B.5), applied to $-u$, gives $\mathsf{E}_\infty[T_0^-]=1/\mathsf{P}_\infty(T_0^+=\infty)$.""",
    over=NETWORKS_OF_MODELS,
)
def chances(setting: Setting) -> Iterator[Evidence]:
    # Both become equalities as the threshold grows.
    escapes = {side: escape_chance(setting.changes, side) for side in ("up", "down")}
    yield at_least(sprt(setting, "after").chance, escapes["up"], label="after", attained=True)
    bound = setting.cusum.false_alarm_period() * escapes["down"]
    yield at_least(1 / sprt(setting, "before").chance, bound, label="before", attained=True)


def _spitzer_series(shift: float) -> Estimate:
    """Σ 2Φ(−shift·√n/2)/n, with the remainder bounded through 2Φ(−x) ≤ e^{−x²/2}."""
    decay = shift**2 / 8
    steps = np.arange(1, math.ceil(-math.log(_SERIES_TAIL) / decay) + 1)
    value = float(np.sum(2 * norm.sf(shift * np.sqrt(steps) / 2) / steps))
    return Estimate(value, _SERIES_TAIL * (value + 1 / math.expm1(decay)))


@claim(
    "repair.lemma-1.kappa",
    at="Lemma 1",
    kind="repair",
    title="κ is at least one minus the Bhattacharyya coefficient",
    statement=r"""$$\kappa=\exp\Bigl(-\sum_{n\ge1}
\frac{\mathsf{P}_0(u_n\le0)+\mathsf{P}_\infty(u_n>0)}n\Bigr)\ge1-\rho.$$
For Gaussian data the series is summed as a check on the integral equations.""",
    hypotheses=SECTION_3_2,
    proof=r"""Spitzer's formula for the chance that a random walk never returns, used once under
each measure, gives the series. By a change of measure its $n$th numerator is
$\mathsf{E}_\infty[\min\{1,e^{u_n}\}]$. A minimum is at most the geometric mean, so this is at most
$\mathsf{E}_\infty[e^{u_n/2}]=\rho^n$. Finally $\sum_n\rho^n/n=-\log(1-\rho)$.""",
    over=NETWORKS_OF_MODELS,
)
def kappa_bound(setting: Setting) -> Iterator[Evidence]:
    value = kappa(setting.changes)
    # In a large network both sides are 1 to within the solver's error.
    yield at_least(value, 1, -affinity(setting.changes), attained=True)
    shifts = [change.gaussian_shift for change in setting.changes]
    if None not in shifts:
        series = _spitzer_series(math.hypot(*filter(None, shifts)))
        yield agree(value, exp(-series), label="Spitzer's series")
