"""Many like sensors with fixed thresholds: the loss stays bounded."""

import sympy
from sympy import cos

from dcusum.analysis.symbolic import dcusum, sensor
from dcusum.analysis.symbolic.dcusum import WIDTH
from dcusum.analysis.symbolic.generator import AFTER, BEFORE, POSITION, generator
from dcusum.proofs_numeric.balls.branch_and_bound import prove_nonnegative
from dcusum.proofs_numeric.constants import theorem_1 as constants
from dcusum.verification.claims.symbols.brownian import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Section 3.1")

LIKE_SENSORS_BOUND = 2 * Delta + K * Delta**2 * (log(K) + Delta + Rational(9, 8))

claim(
    "repair.large-network",
    title="Many like sensors need only KΔ² log K to stay bounded",
    statement=r"For $K$ independent Brownian sensors with one drift and thresholds $\pm\Delta$, "
    r"the lowest multiple of $\Delta$ that meets the constraint gives $$\mathcal{J}[\tilde "
    r"S]-\mathcal{J}[S]\le2\Delta+K\Delta^2\left(\log K+\Delta+\tfrac98\right).$$ With "
    r"$\Delta=K^{-2/3}$ the loss tends to 0 although $K\Delta\to\infty$, so $K\Delta=O(1)$ is not "
    "necessary.",
    hypotheses=[CONTINUOUS_TIME, LIKE_SENSORS, COMMON_WIDTH],
    uses=[
        "repair.large-network.first-messages",
        "repair.large-network.independence",
        "theorem-1.one-sensor",
    ],
    repairs=["large-network"],
    proof=r"""Measure time so that each $u^k$ has variance 1 and drift $\pm\frac12$, and let the
alarm be at $m\Delta$.

*Signs and times.* From a residual of 0, the density of the paths that have stayed in
$(-\Delta,\Delta)$ is a symmetric one times $e^{\pm x/2}$. So the sign of a message is independent
of its time. Also, given only how long a sensor has been silent, its residual $x$ has the mean
$\pm\mathsf{E}[x\tanh(x/2)]$, whose size is between 0 and $\Delta^2/2$.

*False alarms.* The messages of all sensors are therefore independent signs with the law of one
sensor's, and $\mathsf{E}_\infty[-\tilde u_{\tilde S}]$ is that of one sensor, which is at least
$\psi(m\Delta)$. The residuals only add to it. The step below fails the constraint, so
$\nu>(m-1)\Delta$.

*First messages.* After the change let $\sigma_k$ be the wait for sensor $k$'s next message, and
$\lambda=1/(2\Delta^2)$. The function $f(x)=e^{(\Delta-x)/2}\cos(x/\Delta)/\cos1$ is at least 1 at
$\pm\Delta$, and $e^{(\lambda+1/8)t}f(x_t)$ is a local martingale. Hence
$\mathsf{E}[e^{\lambda\sigma_k}]\le e^\Delta/\cos1$ from any residual. By Jensen's inequality
$$\mathsf{E}[\max_k\sigma_k]\le2\Delta^2\left(\log K+\Delta+\tfrac58\right),$$
and $u$ gains $K/2$ in each unit of time.

*The rest.* Let $T_*=\max_k\sigma_k$. Run a second statistic from 0 at $T_*$, and let $T$ be its
alarm; then $\tilde S\le T$. Between $T_*$ and $T$, $u$ gains what $\tilde u$ does, plus the rise of
the residuals. No two messages coincide, and those after $T_*$ are not first ones. Given all the
times, their signs are therefore independent, with the law of one sensor's. So $\tilde u$ gains on
average what one sensor's does up to its own alarm. By `theorem-1.one-sensor` that is at most
$\mathcal{J}[S_{(m+1)\Delta}]$. The slope of (3.5) is below 1 and $\nu>(m-1)\Delta$, so this is at
most $\mathcal{J}[S]+2\Delta$.

Both $T_*$ and $T$ are decided by the messages, and at both every sensor has spoken. Given the
messages, each residual then has a mean between 0 and $\Delta^2/2$, so their sum rises by at most
$K\Delta^2/2$ on average. With the $K\Delta^2(\log K+\Delta+\frac58)$ gained up to $T_*$, this is
the bound.""",
)

check(
    "repair.large-network",
    formula=LOSS <= LIKE_SENSORS_BOUND,
    over=EXACT_NETWORKS,
    only_if=[RESOLVED],
)
check("repair.large-network", formula=LOSS_BETWEEN_STEPS <= LIKE_SENSORS_BOUND, over=BETWEEN_STEPS)


@claim(
    "repair.large-network.first-messages",
    title="The wait for a message has an exponential moment",
    statement=r"For $f(x)=e^{(\Delta-x)/2}\cos(x/\Delta)$, the generator after the change gives "
    r"$\frac12f''+\frac12f'=-(1/(2\Delta^2)+1/8)f$. Also $-\log\cos1\le\frac58$.",
    proved_for=r"every $\Delta>0$",
    leans_on=[ITO],
)
def first_messages(_: Setting) -> Iterator[Evidence]:
    function = exp((WIDTH - POSITION) / 2) * cos(POSITION / WIDTH)
    rate = sympy.simplify(-generator(function, AFTER) / function)
    yield Algebra(rate, "==", 1 / (2 * WIDTH**2) + sympy.Rational(1, 8), "the rate")
    yield neighbour("without the $1/8$", Algebra(rate, "==", 1 / (2 * WIDTH**2)))
    # The cosine's series alternates, so a partial sum that ends on a negative term is below it.
    below_cosine = cos(POSITION).series(POSITION, 0, 8).removeO().subs(POSITION, 1)
    allowance = sympy.Rational(constants.FIRST_MESSAGE_CONSTANT)
    found = prove_nonnegative(allowance + sympy.log(below_cosine), {})
    yield Enclosed(found.is_true, "the constant", found.detail)


@claim(
    "repair.large-network.independence",
    title="With equal thresholds a message's sign is independent of its time",
    statement=r"For a Brownian sensor with a constant drift and thresholds $\pm\Delta$, and every "
    r"$\lambda>0$, $$\mathsf{E}_0[e^{-\lambda\tau_1};z_1=1]=e^\Delta\,"
    r"\mathsf{E}_0[e^{-\lambda\tau_1};z_1=-1],$$ and likewise with $e^{-\Delta}$ before the "
    "change.",
    proved_for=r"every $\Delta>0$",
    leans_on=[ITO, TIME_CHANGE],
)
def independence(_: Setting) -> Iterator[Evidence]:
    for measure, label in ((AFTER, "after the change"), (BEFORE, "before the change")):
        odds = sensor.exit_transform(measure, True) / sensor.exit_transform(measure, False)
        derived = sympy.simplify(dcusum.with_equal_thresholds(odds))
        yield Algebra(derived, "==", exp(measure * WIDTH), label)
        yield neighbour("with the measures swapped", Algebra(derived, "==", exp(-measure * WIDTH)))
