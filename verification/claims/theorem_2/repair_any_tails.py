"""Bounds on the loss whose constants are free of d: for any tails, and sharper for light ones."""

import sympy

from dcusum.proofs_numeric.constants.lemma_3 import loss_rate_constant
from dcusum.verification.claims.symbols.alarms import alarms, sampled_mean
from dcusum.verification.claims.symbols.of_the_loss import *
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sensor import hazard

_ANY_ALPHABET = extended(DELAYS, *ENOUGH_LEVELS.quick, *TOO_FEW_LEVELS.quick)
_ANY_GAMMA = extended(_ANY_ALPHABET, *ONE_STAYS_COARSE)

claim = throughout(at="Theorem 2", hypotheses=WITH_SECOND_MOMENTS, over=_ANY_GAMMA)
_LIGHT_TAILS = (*SECTION_3_2, HAZARD_FLOOR)

eta = defined(r"\eta", max_over(k, delta / E_0(ell)))
longest_wait = defined("t_k", (Delta_up + Delta_down + E_0(u_1_squared) / I_0) / I_0)
A = defined("A_*", K * I_bar_0 * sum_over(k, longest_wait))
_STEADY_FALL = ("norm(0,1)", with_outliers(0.1, 7.9, 0.05))
_SMALL_LOSS = given(eta < Rational(1, 4))

claim(
    "repair.any-tails.threshold",
    title="For any tails, the threshold exceeds L by a term that is free of d",
    statement=r"""$$\tilde\nu\le L+\sum_k\log\frac{\underline\Delta^k
+\mathsf{E}_\infty[(u_1^k)^2]/I_\infty^k}{I_\infty^k}$$""",
    formula=nu_tilde <= L + sum_over(k, log((Delta_down + E_inf(u_1_squared) / I_inf) / I_inf)),
    uses=["repair.lemma-4.periods"],
    proof=r"""A sensor speaks no later than $u^k$ has fallen by $\underline\Delta^k$. So by Wald's
identity and Lorden's inequality each fraction is at least $\mathsf{E}_\infty[\tau^k]$, and
`repair.lemma-4.periods` applies.""",
    over=reaching(
        _ANY_ALPHABET,
        case(RARE_RISES, sensors=8, thresholds=(0.3, 0.3), threshold=3),
        # Before the change nearly every step is the same small fall.
        case(_STEADY_FALL, sensors=4, thresholds=(0.01, 0.3), threshold=5),
    ),
)
claim(
    "repair.any-tails.delay",
    title="For any tails, the delay is bounded by terms that are free of d",
    statement=r"""Let $\eta=\max_k\delta_k/\mathsf{E}_0[\ell^k]$,
$t_k=(\bar\Delta^k+\underline\Delta^k+\mathsf{E}_0[(u_1^k)^2]/I_0^k)/I_0^k$,
$A_*=K\bar I_0\sum_kt_k$ and $B=\mathsf{E}_0[u_1^2]/\mathsf{E}_0[u_1]$. For every $d$,
$$(1-4\eta)\,\mathcal{J}[\tilde S]\le\tilde\nu+3A_*+3B+4K.$$""",
    formula=(1 - 4 * eta) * J(S_tilde) <= nu_tilde + 3 * A + 3 * B + 4 * K,
    neighbours={r"$\eta=0$": J(S_tilde) <= nu_tilde + 3 * A + 3 * B + 4 * K},
    uses=["repair.worst-case", "eq-3.13"],
    proof=r"""Start from any state. By Lorden's inequality sensor $k$ speaks within $t_k$ steps on
average. So at the time $T_*$ by which all have spoken, $u$ has a mean of at most $A_*$.

*The errors.* After a sensor's first message, its errors $\zeta_n=\ell_n-\tilde\ell_n$ are
independent, with the mean $\delta_k$ and $\mathsf{E}_0[e^{-\zeta_n}]=1$. Let $Z_t$ be the range of
their partial sums up to time $t$, added over the sensors.
A range is the depth of the minimum, plus the present
sum, plus the distance $y$ from it up to the maximum. The first has a mean of at most 1, by Ville's
inequality. The second gains $\delta_k$ a message on average. The third moves to $(y-\zeta_n)^+$, so
$e^y-1-y$ gains at most $\delta_k$ a message on average, and it is at least $y-1$.
Up to an integrable stopping time $T$, count each
sensor's next message too. By Wald's identity the mean count is at most
$(\mathsf{E}[T]+t_k)/\mathsf{E}_0[\tau^k]$, and $\delta_k\le\eta I_0^k\mathsf{E}_0[\tau^k]$. Hence
$$\mathsf{E}[Z_T]\le2K+2\eta\,(\mathsf{E}[u_T]+A_*).$$

*The climb.* The residuals move by less than $A_*$ in all, and after $T_*$ no message is a sensor's
first. So the alarm has come once
$u_t-u_{T_*}\ge\tilde\nu+A_*+Z_t$. Let $T_0$ be the first time at which $u$ has risen by
$\tilde\nu+A_*$ since $T_*$, and $T_j$ the first at which it has risen by $B$ since $T_{j-1}$. The
alarm has come by the first $T_j$ with $Z_{T_j}\le jB$. Let $N$ be the lesser of that $j$ and $n$,
and $T=T_N$. Then $(N-1)B\le Z_T$. Each stage overshoots by at most $B$ on average, by Lorden's
inequality, so
$$\mathsf{E}[u_T]\le\tilde\nu+2A_*+B+2B\,\mathsf{E}[N]\le\tilde\nu+2A_*+3B+2\,\mathsf{E}[Z_T].$$
If $4\eta<1$, put the two displays together and let $n$ grow. If not, there is nothing to prove.""",
)
claim(
    "repair.any-tails",
    title="With second moments alone, δ log γ = O(1) gives a bounded loss",
    statement=r"""For every $\gamma$, and every $d$ for which $4\eta<1$,
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le\frac{4\eta L+\Pi+3A_*+3B+4K}{1-4\eta}+1-\log(1-\rho).$$
Only $\eta$ depends on $d$, and $\eta\le\max_k\delta_k/I_0^k$. Fix the sensors' models, and let the
thresholds stay bounded; they may tend to 0. Then with $\delta=\max_k\delta_k$, the loss is
$O(1+\delta\log\gamma)$ as $\gamma\to\infty$ and $\delta\to0$. As $\delta\le\theta$, this is the
paper's conclusion, from a premise that `repair.bits` shows how to meet. The formal proof
reaches that conclusion with the larger $\mathsf{E}_0[(\ell-\tilde\ell)^+]$ in place of $\delta$,
and its bound is checked here too. It is the simpler proof, but for light tails that mean falls more
slowly in $d$, so it does not give their numbers of levels in `repair.bits`.""",
    formula={
        "explicit": loss
        <= (4 * eta * L + Pi + 3 * A + 3 * B + 4 * K) / (1 - 4 * eta) + 1 - log(1 - rho),
        "the order": loss <= O(1 + delta_max * log(gamma), "gamma"),
    },
    hypotheses=(*WITH_SECOND_MOMENTS, BOTH_RULES, _SMALL_LOSS),
    uses=[
        *("repair.any-tails.threshold", "repair.any-tails.delay", "repair.lemma-4.periods"),
        *("repair.lemma-1", "repair.lemma-3.half"),
    ],
    repairs=["discrete-second-order", "fixed-rate-first-order", "llr-bounded-in-d"],
    proof=r"""Put $\tilde\nu\le L+\Pi$, from `repair.lemma-4.periods`, in `repair.any-tails.delay`,
and subtract the bound of `repair.lemma-1` on $\mathcal{J}[S]$. A message takes at least one step,
so $\mathsf{E}_0[\ell^k]\ge I_0^k$. With the thresholds, $A_*$ is bounded, and so is $\Pi$, as in
`repair.any-tails.threshold`.""",
)

_rate = K * I_bar_0
_B_formal = defined("B'", K * sum_over(k, E_0(u_1_squared)) / _rate)
_eta_formal = defined(
    r"\eta'", (2 + _B_formal / _rate) * sum_over(k, delta_plus / E_0(tau)) / _rate
)
_widths = Delta_up + Delta_down
_A_formal = defined(
    "A'", 3 * _B_formal + sum_over(k, _widths + _rate * (_widths + 2) / (1 - rho_k))
)
check(
    "repair.any-tails",
    formula={
        "the formal bound": loss
        <= (_eta_formal * L + sympy.log(2) + Pi + _A_formal) / (1 - _eta_formal) + 2 / (1 - rho),
    },
    over=_ANY_GAMMA,
    only_if=[given(_eta_formal < 1)],
)

lambda_k = per_sensor(quantity, r"\lambda_k", hazard)
c_H = per_sensor(
    quantity, "c_H^k", lambda one: loss_rate_constant(hazard(one), one.sensor.lower[0])
)
V_light = defined(r"V_\lambda", sum_over(k, Delta_up + 3 / lambda_k))
G_light = defined(r"G_\lambda", sum_over(k, Delta_up + Delta_down + 3 / lambda_k + 1 / sympy.E))


def _statistic_at_the_alarm(setting: Setting) -> Estimate:
    runs = alarms(setting, "after")
    return sampled_mean(runs, runs.statistic)


_y_tilde = quantity(r"\mathsf{E}_0[\tilde y_{\tilde S}]", _statistic_at_the_alarm)
claim(
    "repair.second-order.overshoot",
    title="With light tails the overshoot at the alarm does not grow with d",
    statement=r"""After the change, from any state and for every $d$,
$$\mathsf{E}[\tilde y_{\tilde S}]\le\tilde\nu+V_\lambda,\qquad
V_\lambda=\sum_k\left(\bar\Delta^k+\frac{3}{\lambda_k}\right).$$""",
    formula=_y_tilde <= nu_tilde + sum_over(k, Delta_up + 3 / lambda_k),
    hypotheses=_LIGHT_TAILS,
    uses=["repair.lemma-2.light-tails"],
    proof=r"""It is enough to bound the mean given that the alarm comes at step $t$. Fix the past,
the negative messages of that step, and the set of sensors whose message is positive. Each of these
has passed $\bar\Delta$ with a step that is independent of the others, so its overshoot has a hazard
rate of $\lambda$ or more. Given that its message lies in cell $j$ or above, $\ell$ therefore has a
mean of at most $\bar\Delta_j+1/\lambda$. By `repair.lemma-2.light-tails`,
$\tilde\ell\le\ell+1/\lambda$, and no bounded cell is wider than $1/\lambda$.

Let the center take the positive messages one at a time. They only raise the statistic, so the
alarm comes exactly when one of them brings it to $\tilde\nu$. Fix which one that is, and all before
it, which leave a distance $y>0$. All that is then known of it is that it lies in cell $j$ or above,
for the lowest $j$ with $\bar\Lambda_j\ge y$. It passes $\tilde\nu$ by at most
$\bar\Delta_j+2/\lambda-y$ on average. If $j=1$ that is less than $\bar\Delta+2/\lambda$. Otherwise
$y>\bar\Lambda_{j-1}>\bar\Delta_{j-1}$, and it is less than $3/\lambda$. The later messages are
under no further condition, so each has a mean of at most $\bar\Delta+2/\lambda$.""",
    over=Domain(
        quick=[
            *grid(period=3, levels=[1, 64], threshold=5),
            *grid(sensors=20, period=3, levels=[1, 8], threshold=5),
            *grid(thresholds=(0.5, 20), threshold=[0.5, 50]),
            case(gaussian(3), sensors=10, thresholds=(0.2, 4), levels=4, threshold=0.5),
            case(gaussian(3), sensors=10, thresholds=(4, 0.2), levels=4, threshold=0.5),
            case(EXPONENTIAL_OVERSHOOT, thresholds=(1, 0.2), levels=64, threshold=0.5),
            case(SKEWED_UP, sensors=20, thresholds=(0.1, 0.1), levels=64, threshold=0.5),
            # The lower cell's message just misses the alarm, so the upper one's passes it far.
            case(exponential_overshoots(9, 9), thresholds=(0.001, 0.001), levels=2, threshold=0.04),
        ],
        reads="network",
    ),
)


claim(
    "repair.second-order.constants",
    title="With light tails G does not grow with d, and c − 1 is O(1/d)",
    statement=r"""For every $d$,
$$c-1\le\max_k\frac{c_H^k}{d\,s(\underline\Delta^k,\bar\Delta^k)},\qquad
G\le G_\lambda=\sum_k\left[\bar\Delta^k+\underline\Delta^k+\frac{3}{\lambda_k}+\frac1e\right].$$""",
    formula={"$c-1$": c - 1 <= max_over(k, c_H / (d * s_k)), "$G$": G <= G_light},
    hypotheses=_LIGHT_TAILS,
    uses=["repair.lemma-3-rate", "repair.lemma-8.slope", "repair.lemma-8.closed-form"],
    proof=r"""Put $\delta_k\le c_H^k/d$, from `repair.lemma-3-rate`, in `repair.lemma-8.slope`. The
second bound is `repair.lemma-8.closed-form`.""",
    over=reaching(
        FEW_LEVELS, case(gaussian(0.07), thresholds=(0.007, 0.007)), case(sensors=COARSE_AND_FINE)
    ),
)
claim(
    "repair.second-order",
    title="With light tails, Theorem 2 holds with a KΘ(Δ) that is free of d",
    statement=r"""For every $d$ and $\gamma$,
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le(c-1)\,L+c\,(\Pi+V_\lambda+G_\lambda)+1-\log(1-\rho).$$
By `repair.second-order.constants`, the loss at fixed thresholds is bounded once $d\ge L$.""",
    formula=loss <= (c - 1) * L + c * (Pi + V_light + G_light) + 1 - log(1 - rho),
    hypotheses=(*_LIGHT_TAILS, BOTH_RULES),
    uses=["repair.theorem-2", "repair.second-order.overshoot", "repair.second-order.constants"],
    proof=r"""The proof of `repair.theorem-2` uses $V$ only as a bound on the mean of
$\tilde y_{\tilde S}-\tilde\nu$. Replace it by $V_\lambda$, and $G$ by $G_\lambda$.""",
    over=reaching(_ANY_ALPHABET, *UNLIKE_SLOPES),
)
