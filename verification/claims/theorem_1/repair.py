"""A sharper form of Theorem 1, for any network."""

from collections.abc import Iterator

import sympy
from sympy import exp

from dcusum.analysis.symbolic import dcusum
from dcusum.analysis.symbolic.dcusum import STEPS, WIDTH
from dcusum.verification.claims.symbols import brownian as networks
from dcusum.verification.claims.symbols import brownian_paths as paths
from dcusum.verification.claims.symbols.brownian import (
    LOSS,
    NETWORKS,
    RESOLVED,
    SHORT_RUNS,
    SOLVED,
    benchmark,
    beside_the_paper,
    simulated,
    widths,
)
from dcusum.verification.claims.symbols.hypotheses import CONTINUOUS_TIME
from dcusum.verification.language.claim import check, declare, proof
from dcusum.verification.language.evidence import Algebra, Evidence, at_most
from dcusum.verification.language.setting import Setting

declare(
    "repair.theorem-1",
    at="Theorem 1",
    kind="repair",
    title="A sharper Theorem 1, which cannot be improved for one sensor",
    statement=r"Let $W=\sum_k(\bar\Delta^k+\underline\Delta^k)$ and "
    r"$D=W-\min_k\bar\Delta^k-\min_k\underline\Delta^k$. The threshold $\nu+D$ meets the "
    r"false-alarm constraint, and every $\tilde\nu\le\nu+D$ gives "
    r"$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le W+D.$$ With equal thresholds this is "
    r"$(4K-2)\Delta$.",
    hypotheses=[CONTINUOUS_TIME],
    uses=["repair.theorem-1.stopping-times", "repair.half", "delay-increasing"],
    repairs=["theorem-1"],
    proof=r"""Write $e_t=u_t-\tilde u_t$ for the sum of the unsent residuals. It lies between
$-\sum_k\underline\Delta^k$ and $\sum_k\bar\Delta^k$, and for $s\le t$
$$u_t-u_s=(\tilde u_t-\tilde u_s)+e_t-e_s.$$

*No later.* The difference $e_t-e_s$ is at most $W$. Taking the supremum over $s$ gives
$y_t\le\tilde y_t+W$, and so $\tilde S_{\tilde\nu}\le S_{\tilde\nu+W}$.

*No earlier.* Let $t$ be the time of the alarm, and $s$ the time at which $\tilde u$ first took its
least value before $t$. Some sensor sends at $t$, and has no residual then, so
$e_t\ge-\sum_k\underline\Delta^k+\min_k\underline\Delta^k$. Either $s=0$ or some sensor sends at
$s$, so $e_s\le\sum_k\bar\Delta^k-\min_k\bar\Delta^k$. Hence $y_t\ge u_t-u_s\ge\tilde\nu-D$, and
$S_{\tilde\nu-D}\le\tilde S_{\tilde\nu}$.

*The bound.* Before the change the mean of $-u_T$, and after it the conditional mean of
$u_T-u_\tau$, is half that of the quadratic variation, which grows with $T$. So the threshold
$\nu+D$ has a false-alarm period of at least $\gamma$, and for $\tilde\nu\le\nu+D$
$$\mathcal{J}[\tilde S_{\tilde\nu}]\le\mathcal{J}[S_{\nu+D+W}]\le\mathcal{J}[S_\nu]+D+W,$$
because the centralized delay has a slope of at most 1. No independence was used.

For one sensor the constant is the best possible: see `repair.theorem-1.sharpness`.""",
)


@check("repair.theorem-1", over=NETWORKS, only_if=[SOLVED, RESOLVED, networks.IN_RANGE])
def sharper_bound(setting: Setting) -> Iterator[Evidence]:
    sizes, centralized = widths(setting), benchmark(setting)
    reached = networks.gamma_at(setting, centralized.threshold.value + sizes.lead)
    # One sensor has D = 0, and its γ at ν can exceed the centralized one by very little.
    yield at_most(centralized.gamma, reached, label=r"$\nu+D$ meets the constraint", attained=True)
    yield at_most(networks.loss(setting), sizes.lag, sizes.lead, label=LOSS)
    yield beside_the_paper(setting, sizes.lag + sizes.lead)


@check("repair.theorem-1", over=networks.SIMULATED, only_if=[SHORT_RUNS])
def sharper_bound_by_simulation(setting: Setting) -> Iterator[Evidence]:
    if setting.simulate:
        (delay, centralized), sizes = simulated(setting), widths(setting)
        yield at_most(delay - centralized.delay, sizes.lag, sizes.lead, label=LOSS)


declare(
    "repair.theorem-1.stopping-times",
    at="Theorem 1",
    kind="repair",
    title="The alarm falls between two closer centralized rules",
    statement=r"$$S_{\tilde\nu-D}\le\tilde S_{\tilde\nu}\le S_{\tilde\nu+W}$$",
    hypotheses=[CONTINUOUS_TIME],
    uses=["eq-3.6"],
)


@paths.pathwise_check("repair.theorem-1.stopping-times")
def closer_stopping_times(setting: Setting) -> Iterator[Evidence]:
    yield from paths.on_every_path(setting, paths.LEAD, paths.LAG)


declare(
    "repair.theorem-1.sharpness",
    at="Theorem 1",
    kind="repair",
    title="One sensor can lose almost 2Δ",
    statement=r"With one sensor, thresholds $\pm\Delta$ and $\gamma=1$, the loss divided by "
    r"$2\Delta$ tends to 1 as $\Delta\to\infty$. So the factor 4 of Theorem 1 cannot be lowered "
    "below 2.",
    uses=["theorem-1.one-sensor"],
    constant="The limit is taken by computer algebra.",
)


@proof("repair.theorem-1.sharpness", domain=r"$\Delta\to\infty$")
def sharpness(_: Setting) -> Iterator[Evidence]:
    # The first step meets a fixed γ once Δ is large, and the centralized delay stays fixed.
    reached, delay = (each.subs(STEPS, 1) for each in (dcusum.gamma(), dcusum.worst_delay()))
    yield Algebra(sympy.limit(reached / WIDTH / exp(WIDTH), WIDTH, sympy.oo), "==", 1, r"$\gamma$")
    yield Algebra(sympy.limit(delay / WIDTH, WIDTH, sympy.oo), "==", 2, LOSS)
