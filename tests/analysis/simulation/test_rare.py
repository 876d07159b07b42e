import math
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import bernoulli, binom, expon, norm

from dcusum.analysis import Change, Cusum, DCusum, OutOfReachError, QCusum
from dcusum.analysis.models.overshoot import double_exponential
from dcusum.analysis.parameters import (
    CusumParameters,
    DCusumParameters,
    LocalCusumParameters,
    QCusumParameters,
    Quantizer,
    SensorParameters,
)
from dcusum.analysis.simulation import rare
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.rare import rare_false_alarm_period
from dcusum.analysis.simulation.run_length import FULL, mean_run_length
from dcusum.analysis.simulation.statistics import mean_of

GAUSSIAN = Change(norm(0, 1), norm(1, 1))
# One bit with a mean period of 3, from a separate Nyström solver.
WIDTH, LLR = 1.2877890919674815, 1.8670583017437616
SENSOR = SensorParameters(GAUSSIAN, (WIDTH,), (WIDTH,), (LLR,), (LLR,))


def climbing_time(steps, odds):
    """The mean time of a reflected ±1 walk to climb `steps`, when it falls at these odds."""
    return (odds + 1) / (odds - 1) * sum(odds**step - 1 for step in range(1, steps + 1))


ONE_BIT = math.log(norm.cdf(1) / norm.cdf(-1))
KNOWN = {
    # From a separate Nyström solver.
    "cusum": (CusumParameters((GAUSSIAN,), 25), 458608326467.5),
    # All but a share of 1e-56 of the cycles end at their first step.
    "cusum with long steps": (
        CusumParameters((GAUSSIAN,) * 1000, 0.1),
        1 / norm.sf(500.1 / math.sqrt(1000)),
    ),
    "q-cusum": (
        QCusumParameters((GAUSSIAN,), 11.5 * ONE_BIT, 4, (Quantizer((0.0,), (-ONE_BIT, ONE_BIT)),)),
        4 * climbing_time(12, math.exp(ONE_BIT)),
    ),
    "d-cusum": (DCusumParameters((SENSOR,), 10.5 * LLR), 3 * climbing_time(11, math.exp(LLR))),
}


def assert_covered(estimates, value):
    scores = np.array([(estimate.value - value) / estimate.error for estimate in estimates])
    assert (abs(scores) < 1.96).sum() >= binom.ppf(1e-3, len(scores), 0.95)
    assert 0.7 < scores.std() < 1.3
    mean = mean_of([estimate.value for estimate in estimates])
    assert abs(mean.value - value) < 4 * mean.error


@pytest.mark.parametrize("rule", KNOWN)
def test_intervals_cover_known_periods(rule):
    parameters, period = KNOWN[rule]
    assert period > 1e9
    estimates = [
        rare_false_alarm_period(parameters, seed=seed, relative_error=0.04) for seed in range(100)
    ]
    assert_covered(estimates, period)
    assert np.median([estimate.error / period for estimate in estimates]) < 0.04


def test_intervals_cover_a_network_that_regenerates_seldom():
    rule = DCusum([SENSOR] * 3, threshold=19)
    estimates = [
        rare_false_alarm_period(rule.parameters, seed=seed, relative_error=0.06)
        for seed in range(80)
    ]
    assert_covered(estimates, rule.false_alarm_period().value)


class Noisy:
    """Cycles of length 1 whose weights are exponential with mean 1."""

    work = heaviest = 0

    def __init__(self, rng):
        self.rng = rng

    def advance(self, endings):
        endings[:, 0], endings[:, 1] = 1, self.rng.exponential(size=len(endings))
        return len(endings)


def test_the_bias_of_a_ratio_is_removed(monkeypatch):
    monkeypatch.setattr(rare, "_FEWEST_CYCLES", 30)
    monkeypatch.setattr(rare, "_ROUGH_ERROR", 0.19)
    rng = np.random.default_rng(0)
    values = [rare._length_over_weight(Noisy(rng), 1, math.inf, rng).value for _ in range(8000)]
    # The plain ratio of 30 such cycles has the mean 30/29.
    mean = mean_of(values)
    assert abs(mean.value - 1) < 4 * mean.error < 0.6 / 29


SCALE = Change(expon(scale=1), expon(scale=2))
COIN = Change(bernoulli(0.3), bernoulli(0.7))


@pytest.mark.parametrize(
    "parameters",
    [
        CusumParameters((SCALE, COIN), 2, head_start=1.5),
        CusumParameters((GAUSSIAN,) * 6, 2, head_start=1.5),
        QCusumParameters((GAUSSIAN,) * 3, 1.5, 2, None),
        QCusumParameters((SCALE, GAUSSIAN), 2, 2, None),
        # The cells' values here are not their log-likelihood ratios, and need not be.
        QCusumParameters((SCALE,) * 2, 2, 2, (Quantizer((-0.3, 0.8), (-1, 0.3, 1)),) * 2),
        DCusumParameters(
            (
                SensorParameters(GAUSSIAN, (0.2, 1), (2, 3), (0.6, 1.4), (2.4, 3.3)),
                SensorParameters(SCALE, (1,), (0.5,), (1.6,), (0.7,)),
            ),
            2.5,
        ),
    ],
)
def test_it_agrees_with_plain_runs_where_they_can_go(parameters):
    plain = mean_of(sample_alarms(parameters, "before", seed=1, runs=10_000).times)
    weighted = rare_false_alarm_period(parameters, seed=1)
    assert abs(plain.value - weighted.value) < 4 * math.hypot(plain.error, weighted.error)
    assert weighted.error < 0.02 * weighted.value


def test_the_number_of_runs_that_a_refusal_offers_is_accepted():
    rule, effort = DCusumParameters((SENSOR,) * 3, 9), replace(FULL, work_limit=5e7)
    with pytest.raises(OutOfReachError, match=r"runs=\d+") as refusal:
        mean_run_length(rule, "before", seed=0, runs=10**8, effort=effort)
    offered = int(re.search(r"runs=(\d+)", str(refusal.value))[1])
    assert offered > 1000
    assert mean_run_length(rule, "before", seed=0, runs=offered, effort=effort).value > 1e4


def test_a_long_mean_run_length_goes_to_the_estimator():
    # From a separate Nyström solver.
    period = mean_run_length(CusumParameters((GAUSSIAN,), 40), "before", seed=1)
    assert abs(period.value - 1.4991985866e18) < 4 * period.error < 0.04 * period.value


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        (LocalCusumParameters((GAUSSIAN,), (20,), "any"), "does not cover"),
        (CusumParameters((GAUSSIAN,), 800), "overflows"),
        (DCusumParameters((SENSOR,) * 30, 20), "too long"),
        (CusumParameters((GAUSSIAN,) * 10_000, 0.1), "fewer sensors"),
    ],
)
def test_what_it_cannot_reach_is_refused(parameters, cause):
    with pytest.raises(OutOfReachError, match=cause):
        rare_false_alarm_period(parameters, seed=0, work_limit=1e9)


def test_weights_whose_squares_underflow_are_refused():
    huge_shift = CusumParameters((Change(norm(0, 1), norm(33, 1)), COIN), 0.1)
    with pytest.raises(OutOfReachError, match="too long"):
        rare_false_alarm_period(huge_shift, seed=0, work_limit=1e7)


SKEWED = Change(double_exponential(9, 1.25), double_exponential(10, 0.25))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rule",
    [
        lambda: QCusum([SKEWED] * 10, threshold=40, period=3, alphabet=2),
        lambda: QCusum([Change(norm(0, 1), norm(3, 1))] * 4, threshold=10, period=3, alphabet=2),
        lambda: Cusum([Change(bernoulli(0.02), bernoulli(0.9))] * 7, threshold=5),
    ],
)
def test_large_steps_of_few_values_do_not_hide_the_heavy_weights(rule, seed):
    found = rare_false_alarm_period(rule().parameters, seed=seed, relative_error=0.03)
    assert abs(found.value - rule().false_alarm_period().value) < 4 * found.error
    assert found.error < 0.05 * found.value
