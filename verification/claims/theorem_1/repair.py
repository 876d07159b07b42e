"""The best constant in Theorem 1: 4K − 2 in general, and 2K − 1 for Brownian motions."""

from dcusum.verification.claims.symbols import brownian_paths as paths
from dcusum.verification.claims.symbols.brownian import *
from dcusum.verification.claims.symbols.brownian_gated import GATED, GATED_LEAD, GATED_LOSS
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Theorem 1", hypotheses=SECTION_3_1, over=EXACT_NETWORKS)

W = defined("W", sum_over(k, Delta_up + Delta_down))
W_less = defined("W'", W - min_over(k, Delta_up) - min_over(k, Delta_down))
_WIDTHS = (
    r"$W=\sum_k(\bar\Delta^k+\underline\Delta^k)$ and "
    r"$W'=W-\min_k\bar\Delta^k-\min_k\underline\Delta^k$"
)

claim(
    "repair.theorem-1",
    title="D-CUSUM loses at most (4K − 2)Δ",
    statement=rf"""Let {_WIDTHS}. Then
$$\mathcal{{J}}[\tilde S]-\mathcal{{J}}[S]\le W+W'\le(4K-2)\Delta_{{\max}}.$$
At equal $\gamma$, $\nu-W\le\tilde\nu\le\nu+W'$. If no threshold gives exactly $\gamma$, then
$\nu+W'$ meets the constraint, and the bound holds for every $\tilde\nu\le\nu+W'$. The sensors need
not be independent.""",
    formula={
        "the loss": LOSS <= W + W_less,
        "thresholds": attained(nu_tilde <= nu + W_less),
        "both ways": Abs(nu - nu_tilde) <= W,
    },
    uses=["repair.theorem-1.stopping-times", "repair.half", "delay-increasing"],
    repairs=["theorem-1"],
    proof=r"""Before the change the mean of $-u_T$, and after it the conditional mean of
$u_T-u_\tau$, is half that of the quadratic variation, so it grows with the stopping time $T$. By
`repair.theorem-1.stopping-times` the threshold $\nu+W'$ therefore gives at least $\gamma$, and a
higher one gives more than $\gamma$. One below $\nu-W$ gives less. For $\tilde\nu\le\nu+W'$,
$$\mathcal{J}[\tilde S_{\tilde\nu}]\le\mathcal{J}[S_{\nu+W'+W}]\le\mathcal{J}[S_\nu]+W'+W,$$
because the centralized delay has a slope of at most 1. Finally $W+W'$ is a sum of $4K-2$
thresholds.""",
    only_if=[RESOLVED],
)
check(
    "repair.theorem-1",
    formula={"the loss": SIMULATED_LOSS <= W + W_less},
    over=SIMULATED,
    only_if=[QUICK_TO_SIMULATE],
)
check(
    "repair.theorem-1",
    formula={"the loss": GATED_LOSS <= W + W_less, "thresholds": GATED_LEAD - W_less <= 0},
    over=GATED,
)

claim(
    "repair.theorem-1.stopping-times",
    title="The alarm falls between two closer centralized rules",
    statement=rf"With {_WIDTHS}, on every path "
    r"$$S_{\tilde\nu-W'}\le\tilde S_{\tilde\nu}\le S_{\tilde\nu+W},$$ where $S_x=0$ for $x\le0$.",
    uses=["eq-3.6"],
    proof=r"""Write $x_t=u_t-\tilde u_t$ for the sum of the unsent residuals. It lies between
$-\sum_k\underline\Delta^k$ and $\sum_k\bar\Delta^k$, and for $s\le t$
$$u_t-u_s=(\tilde u_t-\tilde u_s)+x_t-x_s.$$

*No later.* The difference $x_t-x_s$ is at most $W$. Taking the supremum over $s$ gives
$y_t\le\tilde y_t+W$, and so $\tilde S_{\tilde\nu}\le S_{\tilde\nu+W}$.

*No earlier.* Let $t$ be the time of the alarm, and $s$ the time at which $\tilde u$ first took its
least value before $t$. Some sensor sends at $t$, and has no residual then, so
$x_t\ge-\sum_k\underline\Delta^k+\min_k\underline\Delta^k$. Either $s=0$ or some sensor sends at
$s$, so $x_s\le\sum_k\bar\Delta^k-\min_k\bar\Delta^k$. Hence $y_t\ge u_t-u_s\ge\tilde\nu-W'$.""",
)
paths.check_pathwise("repair.theorem-1.stopping-times", paths.LEAD, paths.LAG)

claim(
    "repair.theorem-1.sharpness",
    title="The constant 4K − 2 is the best, so the printed 4 cannot be lowered",
    statement=r"""For each $K\ge2$ there are independent sensors with continuous paths for which, at
equal $\gamma$ and as $\Delta_{\max}\to\infty$,
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\ge(4K-2)\Delta_{\max}-O(\log\Delta_{\max}).$$
The last term's constant depends on $K$. Each sensor's drift is switched on and off by the time and
by its own past, so these are not the Brownian motions of the paper's examples.""",
    formula=GATED_LOSS >= (4 * K - 2) * Delta - O(log(Delta), "thresholds"),
    constant="The check evaluates the two bounds of the proof in closed form.",
    hypotheses=[*SECTION_3_1, EQUALITY],
    uses=["eq-3.5.closed-forms", "repair.half", "repair.theorem-1.stopping-times"],
    proof=r"""A sensor whose drift is off stands still. One whose drift is on runs as a Brownian
log-likelihood ratio, as fast as we please. So any run up to a finite stopping time fits in a unit
of time. Every chance below is that of leaving an interval, and follows from the martingale
$e^{u^k}$ before the change and $e^{-u^k}$ after it.

*The network.* Let $r=\Delta-\log\Delta$ and $m=\lceil e^r\rceil$. Sensor 1 has the thresholds
$\pm\Delta$ and the others $\pm(\Delta+\eta)$, and $\tilde\nu=m\Delta+\eta$. Here $\eta>0$ is so
small that it changes no estimate. In a *round*, each sensor climbs: it runs until its residual is
$r$, and so sends no rising message. Then each descends: it runs until its residual is $-r$, and so
sends no falling message. After $n$ rounds all sensors but the first climb once more. Then the first
runs alone for as long as we please, and after that all run.

*False alarms.* Before the change a descending sensor sends a first message with a chance $q$ of
about $1/\Delta$, and each further one with a chance $p\ge e^{-\Delta}(1-e^{-r})$. If all send, and
send $m$ messages between them, the alarm is raised. That has the chance
$$\binom{m-1}{K-1}q^Kp^{m-K}(1-p)^K\ge e^{-(m-2K+1)\Delta-O(\log\Delta)}.$$
This holds in each round, whatever came before. A climb sends $O(e^r)$ messages on average, so $u$
falls by $O(e^\Delta)$ in a round, and $\gamma$ is at most that over this chance, plus the mean fall
after round $n$. By `repair.theorem-1.stopping-times` the latter is at most
$\psi(\tilde\nu+2K\Delta_{\max})$ times the chance of getting there, which is negligible if $n$ is
chosen large for the given $\Delta$.
Hence $\mathcal{J}[S]\le\nu\le(m-2K+2)\Delta+O(\log\Delta)$.

*The delay.* Let the change come after round $n$, on the event that no message has risen, which has
a positive chance. Then $\tilde y=0$ and every residual is $-r$.
A sensor now sends $O(1/\Delta)$ falling messages on
average while $\tilde y=0$. So each climb gains $2r-O(1)$. The first sensor then needs $m+1$ steps,
and gains $r+(m+1)\Delta-O(1)$ if its time alone is long enough.
Hence $\mathcal{J}[\tilde S]\ge(m+2K)\Delta-O(\log\Delta)$.""",
    over=GATED,
)

CONSTANT_DRIFTS = Hypothesis("independent Brownian motions, each gaining a constant drift")

claim(
    "repair.theorem-1.brownian",
    title="Brownian sensors with one threshold lose at most (2K − 1)Δ, and can lose nearly that",
    statement=r"""At equal $\gamma$, $\tilde\nu\le\nu$ and
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le(2K-1)\Delta.$$
For a fixed number of like sensors and $\tilde\nu=\Delta\to\infty$ the loss is
$(2K-1)\Delta-O(\sqrt\Delta)$. If $\gamma$ is not attained, the lowest multiple of $\Delta$ that
meets it loses at most $2K\Delta$.""",
    formula={"the loss": LOSS <= (2 * K - 1) * Delta, "thresholds": nu_tilde <= nu},
    neighbours={"$2K-2$ for $2K-1$": LOSS <= (2 * K - 2) * Delta},
    hypotheses=[*SECTION_3_1, CONSTANT_DRIFTS, COMMON_WIDTH, EQUALITY],
    uses=["repair.theorem-1.stopping-times", "repair.half", "delay-increasing"],
    proof=r"""The statistic moves on the multiples of $\Delta$, so let the alarm be at $m\Delta$.

*False alarms.* Before the change, a sensor's residual $x$ has, on the paths that have stayed in
$(-\Delta,\Delta)$, a symmetric density times $e^{-x/2}$. So the sign of a message is independent of
its time, and given all the messages up to the alarm, each residual has a mean of at most 0.
The messages of all sensors are therefore independent signs with the law of one sensor's, and
$\gamma\ge\mathsf{E}_\infty[-\tilde u_{\tilde S}]$, which is the $\gamma$ of one sensor. One sensor
has $W'=0$, so that is at least $\psi(m\Delta)$. Hence $\nu\ge m\Delta$. If $\gamma$ is not
attained, the step below fails the constraint, and $\nu>(m-1)\Delta$.

*The delay.* Every threshold above $(m-1)\Delta$, up to $m\Delta$, gives the same rule, and
$W=2K\Delta$. So $\mathcal{J}[\tilde S]\le\mathcal{J}[S_{(m-1+2K)\Delta}]$, and the centralized
delay has a slope of at most 1.

*Sharpness.* With $m=1$, $\gamma\le\Delta(e^\Delta+K)$, so $\mathcal{J}[S]\le\Delta+O(\log\Delta)$.
Let each $u^k$ have variance 1 and drift $\frac12$, and let the change find every residual within 1
of $\log\Delta-\Delta$, which has a positive chance. A sensor then ever falls to $-\Delta$ with a
chance of $O(1/\Delta)$. If none does, the alarm waits for the first of them to gain
$2\Delta-O(\log\Delta)$. Each of these $K$ times has the mean $4\Delta-O(\log\Delta)$ and a
deviation of $O(\sqrt\Delta)$. By the Cauchy–Schwarz inequality, leaving out the paths on which one
falls costs $O(\sqrt\Delta)$ too. So the mean delay is at least $4\Delta-O(\sqrt\Delta)$, and $u$
gains $K/2$ in each unit of time.""",
    only_if=[RESOLVED],
)
check(
    "repair.theorem-1.brownian",
    formula={"sharpness": LOSS >= (2 * K - 1) * Delta - O(sqrt(Delta), "thresholds")},
    over=Domain(WIDENING),
)
check(
    "repair.theorem-1.brownian",
    formula={"between two steps": LOSS_BETWEEN_STEPS <= 2 * K * Delta},
    over=BETWEEN_STEPS,
)
