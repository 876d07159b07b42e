import math
import tracemalloc

import numpy as np
import pytest
from scipy.stats import bernoulli, expon, norm

from dcusum.analysis import Change, InputError, OutOfReachError, exponential_overshoot
from dcusum.analysis.parameters import (
    CusumParameters,
    DCusumParameters,
    LocalCusumParameters,
    QCusumParameters,
    SensorParameters,
)
from dcusum.analysis.simulation import run_length
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.run_length import mean_run_length
from dcusum.analysis.simulation.sensor import sample_exits, sample_walk_exits
from dcusum.analysis.simulation.statistics import RunningMean, mean_of

GAUSSIAN = Change(norm(0, 1), norm(1, 1))
SCALE = Change(expon(scale=1), expon(scale=2))
# One bit with a mean period of 3, from a separate Nyström solver.
WIDTH, LLR = 1.2877890919674815, 1.8670583017437616
SENSOR = SensorParameters(GAUSSIAN, (WIDTH,), (WIDTH,), (LLR,), (LLR,))
NETWORK = DCusumParameters((SENSOR,) * 5, 5)


def assert_near(estimate, value):
    assert abs(estimate.value - value) < 4 * estimate.error < 0.1 * abs(value)


@pytest.mark.parametrize(
    ("parameters", "under", "runs", "expected"),
    [
        # From R's spc 0.6.7, converged.
        (CusumParameters((GAUSSIAN,), 4), "before", 5000, 335.3675776),
        (CusumParameters((GAUSSIAN,), 4), norm(0.25, 1), 5000, 77.0785171),
        (CusumParameters((SCALE,), 4), "after", 40_000, 13.7668685),
        (LocalCusumParameters((GAUSSIAN,) * 5, (4,) * 5, "any"), "before", 5000, 70.816971),
        # From a separate Nyström solver, and a separate Markov chain on the sensors' ages.
        (CusumParameters((GAUSSIAN,) * 5, 6), "after", 100_000, 3.1345787),
        (QCusumParameters((GAUSSIAN,) * 5, 3, 3, None), "after", 100_000, 3.3957770),
        (NETWORK, "before", 3000, 675.486891),
        (NETWORK, "after", None, 3.0380498),
    ],
)
def test_known_run_lengths(parameters, under, runs, expected):
    assert_near(mean_run_length(parameters, under, seed=1, runs=runs), expected)


def test_residuals_at_the_lower_end_give_the_worst_delay():
    # From 2,000,000 runs of a separate simulator.
    delay = mean_run_length(NETWORK, "after", seed=1, runs=100_000, residuals=[-WIDTH] * 5)
    assert_near(delay, 4.3513)


def test_a_lost_period_of_q_cusum_adds_its_remaining_steps():
    rule = QCusumParameters((GAUSSIAN,) * 5, 3, 3, None)
    lost = [-math.inf] * 5
    assert_near(mean_run_length(rule, "after", seed=1, change_time=1, residuals=lost), 2 + 3.395777)


def test_a_late_change_is_conditioned_on_no_earlier_alarm():
    # A coin's CUSUM with an alarm at two steps up. After one toss it is one step up with
    # probability 1/4, and from there and from 0 the delays are 16/9 and 28/9.
    rule = CusumParameters((Change(bernoulli(0.25), bernoulli(0.75)),), 2 * math.log(3))
    assert_near(mean_run_length(rule, "after", seed=1, runs=100_000, change_time=1), 25 / 9)
    # After two tosses: an alarm with probability 1/16, one step up with 3/16, else at 0.
    delay = mean_run_length(rule, "after", seed=1, runs=100_000, change_time=2)
    assert_near(delay, (3 * 16 + 12 * 28) / 9 / 15)


def test_the_state_at_the_alarm_obeys_walds_identity():
    alarms = sample_alarms(NETWORK, "after", seed=2, runs=50_000)
    gap = mean_of(alarms.llr - 2.5 * alarms.times)
    assert abs(gap.value) < 4 * gap.error


def test_exits_have_the_designed_period_and_likelihood_ratio():
    exits = sample_exits(SENSOR, "after", seed=3, runs=100_000)
    assert_near(mean_of(exits.durations), 3)
    assert_near(mean_of(np.exp(-exits.llr[exits.messages == 1])), math.exp(-LLR))
    np.testing.assert_array_equal(exits.decoded, LLR * np.sign(exits.llr))


def test_a_ladder_height_has_the_exponential_overshoot():
    exits = sample_walk_exits(
        [exponential_overshoot(2)], "after", -math.inf, 1, seed=4, runs=20_000
    )
    assert_near(mean_of(exits.final - 1), 1 / 2)


def test_capped_runs_are_counted_and_kept(monkeypatch):
    alarms = sample_alarms(NETWORK, "before", seed=1, runs=500, cap=300)
    assert 0 < alarms.censored.sum() < len(alarms.times) == 500
    assert set(alarms.times[alarms.censored]) == {300}
    walks = sample_walk_exits([GAUSSIAN], "before", -math.inf, 1, seed=1, runs=500, cap=50)
    np.testing.assert_array_equal(walks.censored, walks.final < 1)

    monkeypatch.setattr(run_length, "WORK_LIMIT_PER_RUN", 5 * 300)
    mean = mean_run_length(NETWORK, "before", seed=1, runs=500)
    assert 250 < mean.censored < 400
    assert 200 < mean.value < 300


def test_the_seed_alone_decides_the_answer():
    first, again, other = (mean_run_length(NETWORK, "after", seed=s, runs=999) for s in (1, 1, 2))
    assert first == again != other


def test_memory_grows_neither_with_the_runs_nor_with_their_length():
    def peak(threshold, runs):
        tracemalloc.start()
        mean_run_length(CusumParameters((GAUSSIAN,), threshold), "before", seed=1, runs=runs)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1, 10)
    assert max(peak(1, 400_000), peak(10, 20)) < 1.1 * peak(1, 20_000)


def test_a_hopeless_simulation_is_refused():
    rule = LocalCusumParameters((GAUSSIAN,) * 2, (30, 30), "all")
    with pytest.raises(OutOfReachError, match=r"draws; lower the threshold or use fewer sensors$"):
        mean_run_length(rule, "before", seed=1, effort=run_length.Effort(1e6, 3e6, 100, 20_000))


@pytest.mark.parametrize(
    ("parameters", "under", "options", "cause"),
    [
        (NETWORK, "during", {}, "'before', 'after' or a distribution"),
        (NETWORK, "after", {"residuals": [0]}, "1 residuals for 5 sensors"),
        (NETWORK, "after", {"residuals": [2] * 5}, "a residual is 2"),
        (NETWORK, "after", {"change_time": -1}, "change time"),
        (NETWORK, "after", {"runs": 1}, "number of runs"),
        (CusumParameters((SCALE,), 4), norm(0, 1), {}, "support"),
    ],
)
def test_bad_questions_are_refused(parameters, under, options, cause):
    with pytest.raises(InputError, match=cause):
        mean_run_length(parameters, under, seed=0, **options)


def test_batches_merge_to_the_mean_and_error_of_the_whole():
    values = 1e9 + np.random.default_rng(0).normal(size=1000)
    merged = RunningMean()
    for batch in np.split(values, [1, 1, 400]):
        merged.add(batch)
    assert merged.estimate().value == pytest.approx(values.mean(), abs=1e-6)
    assert merged.estimate().error == pytest.approx(values.std(ddof=1) / math.sqrt(1000))
