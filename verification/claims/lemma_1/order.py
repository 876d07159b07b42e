"""The true order of Lemma 1's correction is 1: a large network needs none."""

import numpy as np

from dcusum.analysis.estimate import smallest
from dcusum.analysis.rules.cusum import Cusum
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 1", hypotheses=[*SECTION_3_2, LIKE_SENSORS])

_THRESHOLDS = 40
# Above this threshold the false-alarm period of a large network is out of the solver's reach.
_HIGHEST = 440


def _least_surplus(setting: Setting) -> Estimate:
    """J[S] − log γ dips once below each multiple of K·Ī₀, and settles as ν grows."""
    rate = setting.count * setting.change.information_after
    highest = min(2 * rate + 20, _HIGHEST)
    levels = np.linspace(0, highest, _THRESHOLDS + 1)[1:]
    rules = (Cusum(setting.changes, threshold=level) for level in levels)
    return smallest(*(rule.delay() * rate - log(rule.gamma()) for rule in rules))


_surplus = quantity(r"\min_\nu(\mathcal{J}[S]-\log\gamma)", _least_surplus)

claim(
    "repair.lemma-1.order",
    title="For like sensors, Lemma 1 holds with a constant in place of Θ(K)",
    statement=r"""For $K$ like sensors of any one model there are $c_1>0$ and $c_2$ such that, for
all $K$ and $\nu$,
$$\mathcal{J}[S]\ge\log\gamma+c_1\sqrt K-c_2.$$
So the correction is bounded, and for all large $K$ none is needed. A large network takes long,
noisy steps, and a noisy overshoot adds more to the delay than to $\log\gamma$. For unlike
sensors we prove only the $\log K$ of `repair.lemma-1`.""",
    formula={
        "no growing correction": _surplus >= -O(1, "sensors"),
        "the gain": sqrt(K) <= O(_surplus + 2, "sensors"),
    },
    neighbours={
        "no correction for any $K$": _surplus >= 0,
        r"$K$ for $\sqrt K$": K <= O(_surplus + 2, "sensors"),
        r"a correction of order $\log K$ is needed": _surplus <= O(1, "sensors") - log(K),
    },
    constant=rf"The minimum is over {_THRESHOLDS} thresholds up to $2K\bar I_0+20$ or {_HIGHEST}.",
    uses=["repair.lemma-1"],
    proof=r"""`repair.lemma-1` covers any finite number of $K$, so let $K$ be large. Let $Z$ be
$u_T$ after the change, given that the test of (B.1) ends above. The proof of `repair.lemma-1`
applies Jensen's inequality to $Z$. Without that step it gives
$$\mathcal{J}[S]\ge\log\gamma-O(\log K)+\log\mathsf{E}[e^{\mathsf{E}Z-Z}].$$
We show that $Z$ is spread over a width of order $\sqrt K$, whatever $\nu$ is.

Write $I=K\bar I_0$. By Markov's inequality $\mathsf{P}_0(u_n\le2I)\le e^I\rho^n$. So,
counting from its first visit, the walk visits an interval of length $2I$ on average at most
$v=\sum_{n\ge0}\min(1,e^I\rho^n)$ times.
This is bounded in $K$, because $I$ and $\log\rho$ are both proportional to $K$.

Let $H$ be an interval of length $w\le I$. A step within $I/2$ of $I$ that lands in $H$ starts
in an interval of length $2I$. If $Q$ is the greatest chance that $u_1$ lies in an interval of
length $w$, such steps land in $H$ at most $vQ$ times on average. Given the size of any other step,
it starts in one interval of length $w$. Hence
$$\mathsf{P}_0(u_T\in H)\le vQ+v\,\mathsf{P}_0(|u_1-I|>I/2).$$
The second term vanishes by the law of large numbers. A sensor's step is not constant, so by the
Kolmogorov–Rogozin inequality $Q=O(w/\sqrt K)$ for $w\ge1$. By `repair.lemma-1.chances` and
`repair.lemma-1.kappa` the test ends above with a chance of at least $1-\rho$, which tends
to 1. So if $w$ is a small multiple of $\sqrt K$, then $Z$ lies in $H$ with a chance of at most
$\frac12$.

Centre $H$ on $\mathsf{E}Z$. Then $\mathsf{E}|Z-\mathsf{E}Z|\ge w/4$, so
$\mathsf{E}[(\mathsf{E}Z-Z)^+]\ge w/8$, and by Jensen's inequality
$\mathsf{E}[e^{\mathsf{E}Z-Z}]\ge e^{w/8}-1$.""",
    over=Domain(
        [
            *ladder("sensors", "Gaussian", (1, 4, 16, 64, 256, 750), lambda n: case(sensors=n)),
            *ladder(
                "sensors",
                "exponential overshoots",
                (1, 4, 16, 64),
                lambda n: case(EXPONENTIAL_OVERSHOOT, sensors=n),
            ),
        ]
    ),
)
