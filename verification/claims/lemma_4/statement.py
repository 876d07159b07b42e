"""Lemma 4: its inequality, the counterexamples and the search for more, and its "thus"."""

import math

from dcusum.proofs_numeric.constants.lemma_4_start import ages_of
from dcusum.verification.claims.lemma_4 import crowds
from dcusum.verification.claims.lemma_4.crowds import *
from dcusum.verification.claims.lemma_4.repair_order import deficit
from dcusum.verification.claims.symbols.alarms import log_ceiling
from dcusum.verification.claims.symbols.of_the_rules import period
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 4", kind="result", hypotheses=SECTION_3_2)

claim(
    "lemma-4",
    title="D-CUSUM's threshold is at most log γ − log Ī∞",
    statement=r"""$\tilde\nu\le\log\gamma-\log\bar I_\infty$ for every $\gamma>0$; thus
$\tilde\nu=\log\gamma+\Theta(1)$ as $\gamma\to\infty$.""",
    parts=["lemma-4.bound", "lemma-4.order"],
    if_refuted=Falsehood(
        "The inequality can fail because the sensors start together, and a threshold chosen by it "
        r"then gives a false alarm almost at once. It is true for all large $\gamma$, for sensors "
        "that were already running, and for the designs of Table 1. Theorem 2 is unaffected."
    ),
)


def _is_in_reach(setting: Setting) -> bool:
    try:
        period(setting)
    except OutOfReachError:
        return False
    return True


def _bracket(setting: Setting) -> Estimate:
    """log E∞[S̃] from the proven bounds alone."""
    low, high = map(Point(setting), (Max(nu_tilde - Omega, 0), nu_tilde + deficit))
    ceiling = log_ceiling(setting) if LIKE_SENSORS.test(setting) else math.inf
    return between(low.value - low.error, min(high.value + high.error, ceiling))


_BY_THE_CEILING = {"by the ceiling": nu_tilde <= log_period + log(K)}

claim(
    "lemma-4.bound",
    title="The inequality of Lemma 4",
    printed=r"\tilde\nu\le\log\gamma-\log\bar I_\infty",
    statement=r"""By Wald's identity, that is $\mathsf{E}_\infty[\tilde S]\ge e^{\tilde\nu}/K$.
For many sensors $\tilde S$ has so heavy a tail that simulation cannot be trusted; there its mean is
held between 1 and the bound of `repair.lemma-4.ceiling`.""",
    formula=nu_tilde <= log(gamma) - log(I_bar_inf),
    uses=["eq-C.4", "lemma-4.message-clock", "lemma-4.geometric-sum"],
    if_refuted=Falsehood(
        "Positive messages can be quick and negative ones slow. Sensors that start together then "
        "carry the statistic over the threshold before any negative message is due."
    ),
    over=WITH_CLOSE_CALLS,
    only_if=[Hypothesis("a false-alarm period that can be computed", _is_in_reach)],
)
_bracketed = quantity(r"\log\mathsf{E}_\infty[\tilde S]", _bracket)
check(
    "lemma-4.bound",
    formula={"by proven bounds": nu_tilde <= _bracketed + log(K)},
    over=Domain([case(sensors=150, period=3, threshold=9)], reads="network"),
    only_if=[Hypothesis("a period that is out of reach", lambda each: not _is_in_reach(each))],
)


def _demanding(sensors: int, shift: float, lower: float, upper: float, excess: float) -> Case:
    """The threshold is log K + `excess`: up to log K the lemma promises only one time step."""
    threshold = round(math.log(sensors) + excess, 1)
    return case(gaussian(shift), sensors=sensors, thresholds=(lower, upper), threshold=threshold)


ANY_CROWD = Space(
    _demanding,
    {
        "sensors": Range(1, 5000, log=True, integer=True),
        "shift": Range(0.4, 3, log=True),
        "lower": Range(0.01, 20, log=True),
        "upper": Range(0.01, 20, log=True),
        "excess": Range(0.2, 25, log=True),
    },
    evaluations=500,
    quick_evaluations=200,
)
check("lemma-4.bound", formula=_BY_THE_CEILING, over=Domain([CROWD], space=ANY_CROWD))

_RUNS_DRAWN, _STEPS_DRAWN = 5, 20


@check("lemma-4.bound", over=Domain([CROWD]))
def climbing_together(setting: Setting) -> Iterator[Evidence]:
    sensor, count, threshold = setting.sensor, setting.count, setting.dcusum.threshold
    warm_up, times = ages_of(sensor).mixed_by(count), range(_STEPS_DRAWN + 1)
    worth = crowds.sent(sensor, warm_up + _STEPS_DRAWN, _RUNS_DRAWN * count, setting.seed("drawn"))
    series = [
        Series(name, times, run.tolist())
        for name, start in (("sensors start together", 0), ("sensors already running", warm_up))
        for run in crowds.statistic(worth[start : start + _STEPS_DRAWN], count).T
    ]
    yield Figure(
        "With no change, sensors that start together climb together",
        "time step",
        "the fusion center's statistic ỹ",
        [*series, Series("threshold ν̃", times, [threshold] * len(times), "dashed")],
        caption=f"""{_RUNS_DRAWN} runs of each kind, with {count} Gaussian sensors whose thresholds
are −{sensor.lower[0]:g} and {sensor.upper[0]:g}. Lemma 4 promises a false alarm no sooner than step
{math.exp(threshold) / count:.0f} on average. Sensors that have been running for {warm_up} steps
send their negative messages from the first step on, and keep the statistic at zero.""",
    )


_GAUSSIAN = {"model": "gaussian", "upper": "0.001"}
certified(
    "lemma-4.bound",
    {
        "21 Gaussian sensors": _GAUSSIAN
        | {"shift": "0.5", "lower": "12", "sensors": "21", "burst": "12", "spare": "0"}
        | {"wait": "420", "window": "45"},
        "22 Gaussian, any calibration": _GAUSSIAN
        | {"shift": "0.4", "lower": "11", "sensors": "22", "burst": "17", "spare": "1"}
        | {"wait": "600", "window": "60"},
        "12 two-step sensors": TWELVE_SENSORS | {"spare": "0"},
        "14 two-step, any calibration": TWO_STEPS
        | {"rise": "0.33", "sensors": "14", "burst": "12", "spare": "1"},
    },
)

claim(
    "lemma-4.equal-thresholds",
    kind="remark",
    title="Lemma 4 for sensors whose two thresholds are equal",
    printed=r"\tilde\nu\le\log\gamma-\log\bar I_\infty",
    formula=_BY_THE_CEILING,
    hypotheses=(*SECTION_3_2, given(Eq(Delta_up, Delta_down))),
    if_refuted=Falsehood(
        "Skewed data make positive messages quick and negative ones slow, just as unequal "
        "thresholds do."
    ),
    over=Domain([crowds.EQUAL_CROWD]),
    counterexamples={
        "2000 sensors, in closed form": {"model": "two exponentials", "left": "40", "right": "6"}
        | {"lower": "1/8", "upper": "1/8", "sensors": "2000", "threshold": "10"}
        | {"wait": "500", "tilt": "3"}
    },
)

claim(
    "lemma-4.order",
    title="D-CUSUM's threshold is log γ up to a bounded term",
    printed=r"\tilde\nu=\log\gamma+\Theta(1)\quad\text{as }\gamma\to\infty",
    statement=r"""The sensors are fixed. The paper deduces this from an upper bound on $\tilde\nu$
alone; it gives no lower bound, and later uses none.""",
    formula={
        "from above": nu_tilde <= log(gamma / (K * I_bar_inf)) + Omega,
        "from below": nu_tilde >= log(gamma / (K * I_bar_inf)) - deficit,
    },
    uses=["lemma-4.bound"],
    constant=r"""$\Theta(1)$ is read as a bounded term. Its bounds are those of `repair.lemma-4` and
`repair.lemma-4-order`.""",
    over=FOR_THE_LOWER_BOUND,
)
# The difference is a sawtooth in ν̃, so each rung is just below a multiple of Λ = 1.8670….
check(
    "lemma-4.order",
    formula={"the difference": Eq(nu_tilde, log(gamma) + O(1, "gamma"))},
    neighbours={
        r"with $\log\log\gamma$ taken off": Eq(
            nu_tilde, log(gamma) - log(log(gamma)) + O(1, "gamma")
        )
    },
    over=Domain(
        ladder(
            "gamma",
            "K = 2, r = 3, on the lattice",
            [1.867 * multiple for multiple in (6, 24, 96)],
            lambda x: case(sensors=2, period=3, threshold=x),
        )
    ),
)
