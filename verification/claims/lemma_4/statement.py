"""Lemma 4: its inequality, the search for a counterexample, where it fails, and its "thus"."""

import math
from collections.abc import Iterator

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, between, log, total
from dcusum.proofs_numeric.constants.lemma_4 import threshold_deficit
from dcusum.proofs_numeric.constants.lemma_4_ages import age_spread
from dcusum.proofs_numeric.search.margin import Range
from dcusum.verification.claims.lemma_4.crowds import GAUSSIAN_CROWD, TWELVE_SENSORS, TWO_STEPS
from dcusum.verification.claims.symbols.alarms import CROWD, log_ceiling, period_agrees
from dcusum.verification.claims.symbols.counterexamples import (
    counterexamples,
)
from dcusum.verification.claims.symbols.grids import NETWORKS, gaussian
from dcusum.verification.claims.symbols.hypotheses import LIKE_SENSORS, SECTION_3_2
from dcusum.verification.judging.comparisons import outcome
from dcusum.verification.language.cases import Case, Domain, Space, case
from dcusum.verification.language.claim import Consequence, check, claim, declare
from dcusum.verification.language.evidence import Comparison, Evidence, at_least, at_most
from dcusum.verification.language.exhibits import Figure, Note, Series
from dcusum.verification.language.setting import Setting

declare(
    "lemma-4",
    at="Lemma 4",
    kind="result",
    title="D-CUSUM's threshold is at most log γ − log Ī∞",
    statement=r"""$\tilde\nu\le\log\gamma-\log\bar I_\infty$ for every $\gamma>0$; thus
$\tilde\nu=\log\gamma+\Theta(1)$ as $\gamma\to\infty$.""",
    hypotheses=SECTION_3_2,
    parts=["lemma-4.bound", "lemma-4.order"],
    if_refuted=Consequence(
        "false statement",
        False,
        "The inequality fails when many sensors have a low upper threshold and a distant lower "
        "one, so a threshold chosen by it can give false alarms almost at once. It is true with an "
        r"added term $\Omega$, which leaves Theorem 2 as it is, and it holds for the designs of "
        "Table 1.",
    ),
)

declare(
    "lemma-4.bound",
    at="Lemma 4",
    kind="result",
    title="The inequality of Lemma 4",
    statement=r"""If $\gamma=\mathsf{E}_\infty[-u_{\tilde S}]$, then
$$\tilde\nu\le\log\gamma-\log\bar I_\infty.$$
Equivalently, $\mathsf{E}_\infty[\tilde S]\ge e^{\tilde\nu}/K$. For many sensors $\tilde S$ has so
heavy a tail that simulation cannot be trusted; there $\mathsf{E}_\infty[\tilde S]$ is bracketed
between 1 and the bound of `repair.lemma-4.ceiling`.""",
    hypotheses=SECTION_3_2,
    uses=["eq-C.4", "lemma-4.message-clock", "lemma-4.geometric-sum"],
    if_refuted=Consequence(
        "false statement",
        False,
        "Positive messages can be quick and negative ones slow. Sensors that start together then "
        "carry the statistic over the threshold before any negative message is due.",
    ),
)


def _as_printed(setting: Setting, log_period: Estimate, label: str) -> Comparison:
    information = setting.dcusum.information_before
    log_gamma = log_period + log(information)
    return at_most(
        setting.dcusum.threshold, log_gamma, -log(information / setting.count), label=label
    )


def _by_ceiling(setting: Setting) -> Comparison:
    return _as_printed(setting, between(0, log_ceiling(setting)), "by the ceiling")


def _bracket(setting: Setting) -> Estimate:
    """log E∞[S̃] from the proven bounds alone, for a network beyond the exact chain."""
    threshold, spread = setting.dcusum.threshold, age_spread(setting.sensors)
    deficit = total(*threshold_deficit(setting.sensors))
    high = threshold + deficit.value + deficit.error
    if LIKE_SENSORS.test(setting):
        high = min(high, log_ceiling(setting))
    return between(max(threshold - spread.value - spread.error, 0.0), high)


@check("lemma-4.bound", over=NETWORKS)
def by_network_chain(setting: Setting) -> Iterator[Evidence]:
    try:
        period = setting.dcusum.false_alarm_period()
    except OutOfReachError:
        yield _as_printed(setting, _bracket(setting), "by proven bounds")
        return
    yield _as_printed(setting, log(period), "by the exact chain")
    yield from period_agrees(setting)


def _crowd(sensors: int, shift: float, lower: float, upper: float, threshold: float) -> Case:
    return case(gaussian(shift), sensors=sensors, thresholds=(lower, upper), threshold=threshold)


def _demanding(sensors: int, shift: float, lower: float, upper: float, excess: float) -> Case:
    """The threshold is log K + `excess`: up to log K the lemma promises only one time step."""
    return _crowd(sensors, shift, lower, upper, round(math.log(sensors) + excess, 1))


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


@check("lemma-4.bound", over=Domain(CROWD.quick, space=ANY_CROWD))
def by_ceiling(setting: Setting) -> Iterator[Evidence]:
    comparison = _by_ceiling(setting)
    yield comparison
    if setting.simulate:
        sensor = setting.sensor
        yield Note(
            f"For {setting.count} Gaussian sensors with thresholds −{sensor.lower[0]:g} and "
            rf"{sensor.upper[0]:g}, and $\tilde\nu={setting.dcusum.threshold:g}$, the lemma "
            "promises a false-alarm period of at least "
            f"{math.exp(setting.dcusum.threshold) / setting.count:.4g} steps. It is at most "
            f"{math.ceil(1e4 * math.exp(log_ceiling(setting))) / 1e4:g}."
        )


_MAP_UPPER = 0.25
_MAP_RATIOS = (0.25, 0.5, 1, 2, 4, 8, 12, 16, 24, 48)
_MAP_COUNTS = (2, 3, 5, 10, 20, 50, 100, 200, 500, 1000)
_FAILS, _GUARANTEED, _OPEN = "fails at some threshold", "guaranteed: Ω ≤ log K", "undetermined"


def _region(count: int, ratio: float) -> str:
    def at(threshold: float) -> Setting:
        return Setting(_crowd(count, 1, ratio * _MAP_UPPER, _MAP_UPPER, threshold))

    sensors = at(1).sensors
    if outcome(at_most(age_spread(sensors), math.log(count))) == "satisfied":
        return _GUARANTEED
    # The rule changes little between multiples of Λ̄, and the lemma promises most at them.
    rise = sensors[0].llr_up[0]
    thresholds = rise * (math.floor(math.log(count) / rise) + np.array([1, 2, 4]))
    violated = any(outcome(_by_ceiling(at(each))) == "violated" for each in thresholds)
    return _FAILS if violated else _OPEN


@check("lemma-4.bound")
def where_it_fails(_: Setting) -> Iterator[Evidence]:
    regions = {(K, ratio): _region(K, ratio) for ratio in _MAP_RATIOS for K in _MAP_COUNTS}
    series = []
    for name in (_GUARANTEED, _FAILS, _OPEN):
        points = [point for point, region in regions.items() if region == name]
        series.append(Series(name, [K for K, _ in points], [r for _, r in points], "points"))
    yield Figure(
        "Where Lemma 4 fails",
        "sensors K",
        "lower threshold ÷ upper threshold",
        series,
        caption=rf"""Gaussian data with $\mu=1$, one bit and $\bar\Delta={_MAP_UPPER}$. A failure is
shown by `repair.lemma-4.ceiling`, and a guarantee for every $\tilde\nu$ by `repair.lemma-4`.
Neither is sharp, so nothing is claimed for the points between.""",
        log_x=True,
        log_y=True,
    )


counterexamples(
    "lemma-4.bound",
    {
        "21 Gaussian sensors": GAUSSIAN_CROWD
        | {"shift": "0.5", "lower": "12", "sensors": "21", "burst": "12", "spare": "0"}
        | {"wait": "420", "window": "45"},
        "22 Gaussian, any calibration": GAUSSIAN_CROWD
        | {"shift": "0.4", "lower": "11", "sensors": "22", "burst": "17", "spare": "1"}
        | {"wait": "600", "window": "60"},
        "12 two-step sensors": TWELVE_SENSORS | {"spare": "0"},
        "14 two-step, any calibration": TWO_STEPS
        | {"rise": "0.33", "sensors": "14", "burst": "12", "spare": "1"},
    },
)


@claim(
    "lemma-4.order",
    at="Lemma 4",
    kind="result",
    title="D-CUSUM's threshold is log γ up to a bounded term",
    statement=r"""For fixed sensors, $\tilde\nu=\log\gamma+\Theta(1)$ as $\gamma\to\infty$. The
difference can have either sign, so $\Theta(1)$ is read as a bounded term. The paper deduces this
from an upper bound on $\tilde\nu$ alone; it gives no lower bound, and later uses none.""",
    hypotheses=SECTION_3_2,
    uses=["lemma-4.bound"],
    constant=r"""$\tilde\nu-\log\gamma+\log(K\bar I_\infty)$ lies between $-C$ and $\Omega$, the
constants of `repair.lemma-4-order` and `repair.lemma-4`.""",
    over=NETWORKS,
)
def bounded_difference(setting: Setting) -> Iterator[Evidence]:
    rule = setting.dcusum
    log_period = log(rule.gamma() / rule.information_before)
    yield at_most(rule.threshold, log_period, age_spread(setting.sensors), label="from above")
    deficit = [-term for term in threshold_deficit(setting.sensors)]
    yield at_least(rule.threshold, log_period, *deficit, label="from below")


declare(
    "lemma-4.equal-thresholds",
    at="Lemma 4",
    kind="remark",
    title="Lemma 4 for sensors whose two thresholds are equal",
    statement=r"""If $\bar\Delta^k=\underline\Delta^k$, then
$\tilde\nu\le\log\gamma-\log\bar I_\infty$.""",
    hypotheses=SECTION_3_2,
    if_refuted=Consequence(
        "false statement",
        False,
        "Skewed data make positive messages quick and negative ones slow, just as unequal "
        "thresholds do.",
    ),
)

counterexamples(
    "lemma-4.equal-thresholds",
    {
        "2000 sensors, in closed form": {"model": "two exponentials", "left": "40", "right": "6"}
        | {"lower": "1/8", "upper": "1/8", "sensors": "2000", "threshold": "10"}
        | {"wait": "500", "tilt": "3"}
    },
)
