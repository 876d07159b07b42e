"""Second-order optimality under the paper's own hypotheses, with no floor on the hazard rates."""

from collections.abc import Iterator

import numpy as np

from dcusum.analysis.estimate import Estimate, log, total
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.proofs_numeric.constants.lemma_4_ages import age_factors, log_factor_range
from dcusum.proofs_numeric.constants.theorem_2 import decoded_rate, slope
from dcusum.proofs_numeric.constants.theorem_2_any_tails import (
    delay_excess,
    leap_chance,
    loss_offset_for_any_tails,
    threshold_excess,
    weighted_wait_bound,
)
from dcusum.verification.claims.symbols.delays import (
    BOTH_RULES,
    DELAYS,
    log_period,
    loss,
    worst_information,
)
from dcusum.verification.claims.symbols.grids import EXPONENTIAL_OVERSHOOT, GAUSSIAN, HEAVY_TAIL
from dcusum.verification.claims.symbols.hypotheses import SECTION_3_2
from dcusum.verification.claims.symbols.sensor import WITH_SECOND_MOMENTS
from dcusum.verification.language.cases import Domain, case
from dcusum.verification.language.claim import claim
from dcusum.verification.language.evidence import Evidence, at_least, at_most
from dcusum.verification.language.setting import Setting

ANY_TAILS = Domain(
    [
        case(GAUSSIAN, sensors=2, period=3, levels=2, threshold=5),
        case(GAUSSIAN, period=3, levels=16, threshold=13),
        case(EXPONENTIAL_OVERSHOOT, thresholds=(1, 1), levels=8, threshold=5),
        case(HEAVY_TAIL, thresholds=(1, 2), levels=2, threshold=4),
    ],
    space=DELAYS.space,
)


def _weighted_wait(setting: Setting) -> Estimate:
    """E∞[τ·e^{ℓ̃}] = Σ P∞(τ > a)·h(a). The last term counted stands for the error of the rest."""
    factors, error = age_factors(setting.sensor, "before")
    terms = exit_law(setting.sensor, "before").survival(len(factors) - 1) * factors
    return Estimate(np.sum(terms), (2 * error * np.sum(terms) + len(terms) * terms[-1]))


@claim(
    "repair.any-tails.threshold",
    at="Theorem 2",
    kind="repair",
    title="For any tails, the threshold exceeds L by a term that is free of d",
    statement=r"""For each sensor let $p=\mathsf{P}_\infty(u_1\ge\bar\Delta+\underline\Delta)$,
$\eta=-\frac12\log\mathsf{E}_\infty[e^{u_1/2}]$ and
$$T=\frac{\mathsf{E}_0[\ell]+\underline\Delta/2+\eta-\log(1-e^{-\eta})}{\eta}.$$
For every $d$, $\inf h\ge p$ and $\mathsf{E}_\infty[\tau e^{\tilde\ell}]\le T$, and
$$\tilde\nu\le\log\mathsf{E}_\infty[\tilde S]+\Omega_*,\qquad\Omega_*=\sum_k\log(T_k/p_k).$$""",
    hypotheses=SECTION_3_2,
    uses=["repair.lemma-4", "repair.lemma-3.gaps"],
    proof=r"""From any residual, a step of $\bar\Delta+\underline\Delta$ or more sends a positive
message, which has $e^{\tilde\ell}>1$. So $h\ge p$, and $p>0$ because the density is positive.

The measure $e^{\tilde\ell}\,d\mathsf{P}_\infty$ is a probability. Its divergence from
$\mathsf{P}_\infty$ is $\mathsf{E}_0[\tilde\ell]\le\mathsf{E}_0[\ell]$, so Jensen's inequality gives
$$\eta\,\mathsf{E}_\infty[\tau e^{\tilde\ell}]
\le\mathsf{E}_0[\ell]+\log\mathsf{E}_\infty[e^{\eta\tau}].$$
By Chernoff's bound $\mathsf{P}_\infty(\tau>t)\le e^{\underline\Delta/2-2\eta t}$. Summing a
geometric series gives $T$.

Now repeat the proof of `repair.lemma-4`, but start a copy of the martingale at every step:
$$e^{\tilde\nu}\inf H\le\mathsf{E}_\infty\sum_{s<\tilde S}H_s.$$
The ages form a Markov chain, which *regenerates* when all sensors speak in one step. Its stationary
law is proportional to $\prod_k\mathsf{P}_\infty(\tau^k>a_k)$, so that product is the mean number of
visits to $(a_1,\ldots,a_K)$ in one cycle. The mean sum of $H$ over a cycle is therefore
$\prod_k\mathsf{E}_\infty[\tau^ke^{\tilde\ell^k}]$. At most $\tilde S$ cycles begin before the
alarm, and Wald's identity over the cycles ends the proof.""",
    over=ANY_TAILS,
)
def threshold_is_free_of_d(setting: Setting) -> Iterator[Evidence]:
    sensor, threshold = setting.sensor, setting.dcusum.threshold
    least, wait = log_factor_range(sensor, "before")[0], _weighted_wait(setting)
    yield at_least(least, log(leap_chance(sensor, "before")), label=r"$\inf h$")
    yield at_most(wait, weighted_wait_bound(sensor), label="the weighted wait")
    by_cycles = setting.count * (log(wait) - least)
    yield at_most(threshold, log_period(setting), by_cycles, label="over the cycles")
    yield at_most(
        threshold, log_period(setting), threshold_excess(setting.sensors), label="free of $d$"
    )


@claim(
    "repair.any-tails.delay",
    at="Theorem 2",
    kind="repair",
    title="For any tails, the delay exceeds ν̃/Ĩ by a term that is free of d",
    statement=r"""Let $q=\prod_k\mathsf{P}_0(u_1^k\ge\bar\Delta^k+\underline\Delta^k)$,
$\tilde I_*=\sum_ks(\underline\Delta^k,\bar\Delta^k)/\mathsf{E}_0[\tau^k]$ and
$b_k^2=\mathsf{E}_0[(\ell^k)^2;\,\ell^k>0]$. For every $d$ and from any state, the mean delay is at
most
$$\frac{\tilde\nu}{\tilde I}+B_*,\qquad
B_*=\frac1q+4\left(\frac{\sum_kb_k}{q\,\tilde I_*}\right)^2.$$""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["repair.worst-case", "repair.lemma-6", "repair.lemma-3.gaps"],
    proof=r"""Whatever the state, all sensors speak in the next step with chance at least $q$. So
the first regeneration comes after at most $1/q$ steps on average, and a cycle's length $N$ has
$\mathsf{E}_0[N^2]\le2/q^2$. From then on the cycles add independent amounts $Y$ to $\tilde u$, with
$\mathsf{E}_0[Y]=\tilde I\,\mathsf{E}_0[N]\ge\tilde I_*$. The alarm has come once these add up to
$\tilde\nu$. By Wald's identity and Lorden's inequality, the mean time for that is at most
$$\frac{1}{\tilde I}\left(\tilde\nu+\frac{\mathsf{E}_0[(Y^+)^2]}{\mathsf{E}_0[Y]}\right).$$
A positive message is worth at most $\mathsf{E}_0[\ell\mid z]$, so $\tilde\ell^+$ has a root mean
square of at most $b_k$. This is finite, as the steps have a second moment. A sensor sends at most
$N$ messages in a cycle. Given the other sensors' paths, which are independent of it, that count is
a stopping time for its messages. Centre their positive parts and use Wald's second identity: their
sum has a root mean square of at most $\sqrt2\,b_k\sqrt{\mathsf{E}_0[N^2]}\le2b_k/q$. Adding over
the sensors by Minkowski's inequality bounds that of $Y^+$.""",
    over=ANY_TAILS,
)
def delay_is_free_of_d(setting: Setting) -> Iterator[Evidence]:
    rule, sensors = setting.dcusum, setting.sensors
    rate = total(*(decoded_rate(sensor, "after") for sensor in sensors))
    delay = worst_information(setting) / rule.information_after
    yield at_most(delay, rule.threshold / rate, delay_excess(sensors))


@claim(
    "repair.any-tails",
    at="Theorem 2",
    kind="repair",
    title="With second moments alone, θ log γ = O(1) gives a bounded loss",
    statement=r"""For every $d$ and $\gamma$,
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le(c-1)\,L
+K\bar I_0\left(\frac{\Omega_*}{\tilde I_*}+B_*\right)+1-\log(1-\rho).$$
Only the first term depends on $d$ or $\gamma$, and $c-1\le\theta/s$. So for fixed sensors and
thresholds the loss is bounded if $\theta\log\gamma$ is, and any $d\to\infty$ gives first-order
optimality. The constant is very large; `repair.second-order` has a usable one for light tails.""",
    hypotheses=(*WITH_SECOND_MOMENTS, BOTH_RULES),
    uses=[
        *("repair.any-tails.threshold", "repair.any-tails.delay"),
        *("repair.lemma-1", "repair.lemma-3", "repair.lemma-8.slope"),
    ],
    repairs=["discrete-second-order", "fixed-rate-first-order", "llr-bounded-in-d"],
    proof=r"""Put $\tilde\nu\le L+\Omega_*$, from `repair.any-tails.threshold`, in
`repair.any-tails.delay`. Multiply by $K\bar I_0=c\tilde I$, and subtract the bound of
`repair.lemma-1` on $\mathcal{J}[S]$. By `repair.lemma-8.slope` $c-1$ is at most $\theta/s$, and by
`repair.lemma-3` it tends to 0 as $d$ grows. The constants are continuous in the thresholds, so
these may also vary between two positive bounds.""",
    over=ANY_TAILS,
)
def bounded_for_any_tails(setting: Setting) -> Iterator[Evidence]:
    growing = (slope(setting.sensors) - 1) * log_period(setting)
    yield at_most(loss(setting), growing, loss_offset_for_any_tails(setting.sensors))
