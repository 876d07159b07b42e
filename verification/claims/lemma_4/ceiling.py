"""An upper bound on the false-alarm period, which shows how much Lemma 4 must give up."""

from fractions import Fraction
from typing import Any

from flint import arb

from dcusum.analysis.simulation.statistics import mean_of
from dcusum.proofs_numeric.balls.arithmetic import ball
from dcusum.proofs_numeric.certificates.equal_thresholds import Step, TwoExponentials, rates
from dcusum.proofs_numeric.constants.lemma_4 import ceiling_terms, step_rates
from dcusum.verification.claims.lemma_4.crowds import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 4")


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


@shared
def _terms(setting: Setting) -> tuple[float, int, float]:
    sensor, threshold = setting.sensor, setting.dcusum.threshold
    return ceiling_terms(sensor, setting.count, threshold, sensor.llr_up[0], sensor.llr_down[-1])


def _first_steps(setting: Setting) -> Estimate:
    worth = sent(setting.sensor, 4, setting.count * setting.runs(500), setting.seed("first steps"))
    is_quiet = statistic(worth, setting.count) < setting.dcusum.threshold
    return mean_of(is_quiet.cumprod(axis=0).sum(axis=0) * 1.0)


_first = quantity("Q_1", lambda setting: 1 - exp(_terms(setting)[0]))
_block = quantity("n", lambda setting: _terms(setting)[1])
_later = quantity("Q_n", lambda setting: exp(_terms(setting)[2]))
_CEILING = 1 + (1 - _first) * _block / _later

claim(
    "repair.lemma-4.ceiling",
    title="An upper bound on the false-alarm period that covers its tail",
    statement=r"""Let positive messages be worth at least $\Lambda^+$, and negative ones at least
$-\Lambda^-$. Suppose that a sensor sends a positive message at time 1 with chance at least $p_1^+$
and a negative one with chance at most $p_1^-$; and likewise, from any state, exactly $n$ steps
later with $p_n^+$ and $p_n^-$. Let $X_i$ be $\Lambda^+$, $-\Lambda^-$ or 0 with the chances
$p_i^+$, $p_i^-$ and the rest, for $i=1$ and $i=n$. If the sum of $K$ independent copies reaches
$\tilde\nu$ with chance $Q_i$, then
$$\mathsf{E}_\infty[\tilde S]\le1+(1-Q_1)\frac{n}{Q_n}.$$""",
    formula=E_inf(S_tilde) <= _CEILING,
    neighbours={"as if every step were the first": E_inf(S_tilde) <= 1 / _first},
    hypotheses=(*SECTION_3_2, LIKE_SENSORS),
    proof=r"""Messages worth $\tilde\nu$ in one step raise the alarm from any state, and given the
past the sensors are independent. So step 1 raises the alarm with chance at least $Q_1$, and the
last step of each later block of $n$ with chance at least $Q_n$, whatever came before. The number of
blocks is thus at most geometric.

For even $n$, the chances $p_n^\pm$ come from the renewal equation. By Chernoff's bound a sensor
stays silent for $n/2$ steps with chance at most
$q=e^{(\bar\Delta+\underline\Delta)/2}\,\mathsf{E}_\infty[e^{u_1^k/2}]^{n/2}$, from any residual.
Once it has spoken it starts afresh. Let $f^\pm(t)$ be the chance that a fresh sensor sends a
message of that sign at time $t$. Then $p_n^+=(1-q)\min f^+$ and $p_n^-=q+\max f^-$ will do, with
the extremes taken over $n/2\le t\le n$.""",
    over=Domain(
        quick=[
            *CLOSE_CALLS,
            *grid(sensors=[1, 2], thresholds=(3, 0.5), threshold=1),
            case(sensors=5, period=3, threshold=5),
        ],
        full=grid(sensors=[3, 4], thresholds=[(6, 0.1), (1, 1)], threshold=[0.5, 2]),
        space=_ONE_STEP_ALARMS,
    ),
)

# In a crowd the first term is nearly all. A run that is cut short can only lower the mean.
_cut_short = quantity(r"\mathsf{E}_\infty[\min(\tilde S,5)]", _first_steps)
check("repair.lemma-4.ceiling", formula=_cut_short <= _CEILING, over=Domain([CROWD]))


def _rate(setting: Setting, which: int) -> Estimate:
    return step_rates(setting.sensor, setting.dcusum.threshold / setting.count)[which]


_shortfall = quantity("C_1^-", lambda setting: _rate(setting, 0))
_excess = quantity("C_n^+", lambda setting: _rate(setting, 1))
_COUNTS = (1000, 3000, 9000)

claim(
    "repair.lemma-4.linear-in-k",
    title="A correction to Lemma 4 that serves every γ must be linear in K",
    statement=r"""For some sensors and some $x>0$, the threshold $\tilde\nu=xK$ has
$\mathsf{E}_\infty[\tilde S]\to1$ as $K\to\infty$. So no bound
$\tilde\nu\le\log\gamma+o(K)$ holds for all $\gamma$, and `repair.lemma-4` has the right order.

It is enough that $C_1^->C_n^+$. These are Cramér's rates for the mean of many copies of $X_1$ to
stay below $x$, and of $X_n$ to reach $x$, in `repair.lemma-4.ceiling`. Ball arithmetic proves this
for the sensor that certifies `lemma-4.equal-thresholds`. The cases show it in floating point for
Gaussian data with unequal thresholds, and for other skewed data with equal ones.""",
    formula={"the rates": _shortfall >= _excess, "the period": log_period <= log(Rational(2))},
    neighbours={
        r"a correction of order $\log K$": nu_tilde - log_period <= O(log(K), "sensors"),
        r"a correction of order $\sqrt K$": nu_tilde - log_period <= O(sqrt(K), "sensors"),
    },
    hypotheses=(*SECTION_3_2, LIKE_SENSORS),
    uses=["repair.lemma-4.ceiling"],
    proof=r"""In `repair.lemma-4.ceiling`, $n$ does not depend on $K$. Chernoff's bound gives
$1-Q_1\le e^{-KC_1^-}$, and Cramér's theorem $Q_n\ge e^{-KC_n^+-o(K)}$. So $(1-Q_1)n/Q_n\to0$, and
$\log\gamma=\log(K\bar I_\infty)+o(1)$ while $\tilde\nu=xK$.""",
    over=Domain(
        [
            *ladder(
                "sensors",
                "thresholds (−8, 0.5), ν̃ = K/25",
                _COUNTS,
                lambda K: case(sensors=K, thresholds=(8, 0.5), threshold=K / 25),
            ),
            *ladder(
                "sensors",
                "skewed data, thresholds ±0.35, ν̃ = K/100",
                _COUNTS,
                lambda K: case(QUICK_RISES, sensors=K, thresholds=(0.35, 0.35), threshold=K / 100),
            ),
        ]
    ),
)


@proof(
    "repair.lemma-4.linear-in-k",
    domain="one kind of sensor, which is all that the statement needs",
    leans_on=["Chernoff's bound", "Cramér's theorem"],
)
def rates_in_balls(_: Setting) -> Iterator[Evidence]:
    sensor = TwoExponentials(Fraction(40), Fraction(6), Fraction(1, 8))
    shares = Step(up=ball(Fraction("0.061")), down=ball(Fraction("0.092")))
    level, shortfall, excess = rates(sensor, shares, wait=500, tilt=arb(3))
    yield Enclosed(
        bool(level > 0 and shortfall > excess) or None,
        "two exponentials",
        rf"At $x={float(level):.3g}$, $C_1^-$ is at least about {float(shortfall):.3g}, and "
        rf"$C_n^+$ at most about {float(excess):.3g}.",
    )


@claim(
    "repair.lemma-4.two-point",
    title="A counterexample to Lemma 4 that can be checked by hand",
    statement=r"""Before the change $u_1^k$ is $x=\log\frac{21}{20}$ with chance $\frac{15}{17}$,
and otherwise $-\log\frac85$. Take $K=7n$ sensors with one bit, $\bar\Delta=x$,
$\underline\Delta=10x$ and $\tilde\nu=nx$. Then
$$\mathsf{E}_\infty[\tilde S]\le1+11\cdot0.7^n.$$
At $n=200$ the period is below 2, and Lemma 4 promises more than 12. This law has no density, which
Section 3.2 asks for and Appendix C never uses; the certified counterexamples have one.""",
    proof=r"""At step 1 each rise sends a message worth at least $x$, and a fall sends nothing. So
there is no alarm only if fewer than $n$ sensors rise. By Chernoff's bound that has chance at most
$75^n(\frac{2}{17}+\frac{15}{17\cdot75})^K$. From any state, 11 rises at every sensor raise the
alarm, and have chance $(\frac{15}{17})^{11K}$. So the mean wait after step 1 is at most
$11(\frac{17}{15})^{11K}$. Multiply the two.""",
)
def in_whole_numbers(_: Setting) -> Iterator[Evidence]:
    chance, rise, fall = Rational(15, 17), Rational(21, 20), Rational(5, 8)
    per_sensor = (1 - chance + chance / 75) / chance**11
    yield Algebra(chance * rise + (1 - chance) * fall, "==", 1, "a likelihood ratio")
    yield Algebra(fall * rise**10, ">=", 1, "one fall sends nothing")
    yield Algebra(75 * per_sensor**7, "<=", Rational(7, 10), "the rate")
    yield Algebra(rise**200 / 1400, ">=", 12, "the promise")
    yield neighbour("with $K=6n$", Algebra(75 * per_sensor**6, "<=", 1))
