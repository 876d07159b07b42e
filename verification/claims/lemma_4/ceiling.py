"""The upper bound on the false-alarm period behind the counterexample to Lemma 4."""

from collections.abc import Iterator
from typing import Any

from dcusum.analysis.estimate import exp
from dcusum.proofs_numeric.search.margin import Range
from dcusum.verification.claims.symbols.alarms import accuracy, log_ceiling
from dcusum.verification.claims.symbols.delays import any_network
from dcusum.verification.claims.symbols.grids import FAMILY, GAUSSIAN
from dcusum.verification.claims.symbols.hypotheses import LIKE_SENSORS, SECTION_3_2
from dcusum.verification.language.cases import Case, Domain, Space, case, grid
from dcusum.verification.language.claim import claim
from dcusum.verification.language.evidence import Evidence, at_most
from dcusum.verification.language.setting import Setting


def _within_one_step(sensors: int, upper: float, share: float, **rest: Any) -> Case:
    """The ceiling is finite only if the messages of one step can reach the threshold."""
    threshold = float(f"{share * sensors * upper:.4g}")
    return any_network(sensors=sensors, upper=upper, threshold=threshold, **rest)


_ONE_STEP_ALARMS = Space(
    _within_one_step,
    {
        "family": FAMILY,
        "shift": Range(0.5, 4, log=True),
        "sensors": Range(1, 5, integer=True),
        "lower": Range(0.02, 6, log=True),
        "upper": Range(0.02, 3, log=True),
        "levels": Range(1, 2, integer=True),
        "share": Range(0.05, 1),
    },
)


@claim(
    "repair.lemma-4.ceiling",
    at="Lemma 4",
    kind="repair",
    title="An upper bound on the false-alarm period that covers its tail",
    statement=r"""Take $K$ like sensors whose positive messages are worth at least $A$, and negative
ones at least $-B$. Let $Q(a,b)$ be the chance that $iA-jB\ge\tilde\nu$ when $(i,j)$ is trinomial
with $K$ trials and chances $a$ and $b$. Suppose that a sensor sends a positive or a negative
message at time 1 with chances $a_1$ and $b_1$; and, from any state, exactly $n$ steps later with
chances at least $a$ and at most $b$. Then
$$\mathsf{E}_\infty[\tilde S]\le1+\left(1-Q(a_1,b_1)\right)\frac{n}{Q(a,b)}.$$""",
    hypotheses=(*SECTION_3_2, LIKE_SENSORS),
    proof=r"""Messages worth $\tilde\nu$ in one step raise the alarm from any state. Given the past,
the sensors are independent, and $Q$ rises with $a$ and falls with $b$. So step 1 raises the alarm
with chance at least $Q(a_1,b_1)$, and the last step of each later block of $n$ with chance at least
$Q(a,b)$, whatever came before. The number of blocks is thus at most geometric.

To find $a$ and $b$, let $\rho=\mathsf{E}_\infty[e^{u_1^k/2}]$. By Chernoff's bound a sensor stays
silent for $n/2$ steps with chance at most
$\varepsilon=e^{(\bar\Delta+\underline\Delta)/2}\rho^{n/2}$, from any residual. Once it has spoken
it starts afresh. Let $r_\pm(t)$ be the chance that a fresh sensor sends a message of that sign at
time $t$, which solves a renewal equation. Then $a=(1-\varepsilon)\min r_+$ and
$b=\varepsilon+\max r_-$ will do, with the extremes taken over $n/2\le t\le n$.""",
    over=Domain(
        quick=[
            *grid(model=GAUSSIAN, sensors=[1, 2], thresholds=(3, 0.5), threshold=1),
            case(GAUSSIAN, sensors=5, thresholds=(3, 0.5), threshold=1),
            case(GAUSSIAN, sensors=5, period=3, threshold=5),
        ],
        full=grid(
            model=GAUSSIAN, sensors=[3, 4], thresholds=[(6, 0.1), (1, 1)], threshold=[0.5, 2]
        ),
        space=_ONE_STEP_ALARMS,
    ),
)
def ceiling_above_exact(setting: Setting) -> Iterator[Evidence]:
    ceiling = exp(log_ceiling(setting))
    yield at_most(setting.dcusum.false_alarm_period(accuracy=accuracy(setting)), ceiling)
