"""The compiled loops and the streaming rules, fed the same observations, agree run by run."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import bernoulli, expon, norm, poisson

from dcusum.analysis import BrownianChange, Change, InputError
from dcusum.analysis.detectors.cusum import CusumDetector
from dcusum.analysis.detectors.dcusum import FusionCenter, SensorEncoder
from dcusum.analysis.detectors.local import LocalDetector
from dcusum.analysis.detectors.qcusum import QCusumDetector
from dcusum.analysis.parameters import (
    CusumParameters,
    DCusumParameters,
    LocalCusumParameters,
    QCusumParameters,
    Quantizer,
    SensorParameters,
)
from dcusum.analysis.simulation import increments, kernels
from dcusum.analysis.simulation.alarms import States
from dcusum.analysis.simulation.runs import DiscreteRuns, fill_endings

GAUSSIAN = Change(norm(0, 1), norm(1, 1))
COIN = Change(bernoulli(0.3), bernoulli(0.7))
CHANGES = [GAUSSIAN, COIN, Change(expon(scale=1), expon(scale=3)), Change(poisson(1), poisson(3))]
RUNS, CAP = 12, 15

widths = st.floats(0.1, 1.5)
thresholds = st.floats(0.5, 6)
networks = st.lists(st.sampled_from(CHANGES), min_size=1, max_size=4).map(tuple)


@st.composite
def rising(draw, count):
    return tuple(np.cumsum(draw(st.lists(widths, min_size=count, max_size=count))))


@st.composite
def sensors(draw, change):
    levels = draw(st.integers(1, 6))
    return SensorParameters(change, *(draw(rising(levels)) for _ in range(4)))


@st.composite
def quantizers(draw):
    edges = np.array(draw(rising(draw(st.integers(1, 3))))) - 1.234
    return Quantizer(tuple(edges), tuple(np.array(draw(rising(len(edges) + 1))) - 1))


@st.composite
def rules(draw, kind):
    changes, threshold = draw(networks), draw(thresholds)
    if kind == "cusum":
        return CusumParameters(changes, threshold, threshold * draw(st.floats(0, 0.9)))
    if kind == "d-cusum":
        return DCusumParameters(tuple(draw(sensors(change)) for change in changes), threshold)
    if kind == "q-cusum":
        cells = draw(st.none() | st.tuples(*(quantizers() for _ in changes)))
        return QCusumParameters(changes, threshold, draw(st.integers(1, 4)), cells)
    return LocalCusumParameters(changes, tuple(draw(thresholds) for _ in changes), kind)


class Recorded:
    """Observations for the streaming rule, and their increments for the compiled loop."""

    cost = 1

    def __init__(self, parameters, under, seed):
        rng, changes = np.random.default_rng(seed), parameters.changes
        drawn = [getattr(change, under).rvs(size=3000, random_state=rng) for change in changes]
        llr = np.column_stack(
            [c.log_likelihood_ratio(x) for c, x in zip(changes, drawn, strict=True)]
        )
        if isinstance(parameters, CusumParameters):
            llr = llr.sum(axis=1, keepdims=True)
        self.observations, self.increments = zip(*drawn, strict=True), iter(llr)
        self.width = llr.shape[1]

    def fill(self, block):
        block[:] = [next(self.increments) for _ in block]


class Network:
    def __init__(self, parameters):
        self.encoders = [SensorEncoder(sensor) for sensor in parameters.sensors]
        self.center, self.sent = FusionCenter(parameters), []

    def update(self, observations):
        pairs = zip(self.encoders, observations, strict=True)
        self.sent.append([encoder.update(observation) for encoder, observation in pairs])
        return self.center.update(self.sent[-1])


def streaming_rule(parameters):
    if isinstance(parameters, LocalCusumParameters):
        return LocalDetector(parameters)
    kinds = {CusumParameters: CusumDetector, DCusumParameters: Network}
    return kinds.get(type(parameters), QCusumDetector)(parameters)


def streamed_run(parameters, sources, change_time):
    """The next run that outlasts the change: its time, whether it was censored, and the rule."""
    while True:
        rule, time, alarm = streaming_rule(parameters), 0, False
        while not alarm and time < change_time + CAP:
            alarm = rule.update(next(sources[time >= change_time].observations))
            time += 1
        if time > change_time:
            return time, not alarm, rule


@pytest.mark.parametrize("kind", ["cusum", "d-cusum", "q-cusum", "any", "all"])
@settings(max_examples=25, derandomize=True, deadline=None)
@given(data=st.data(), change_time=st.sampled_from([0, 0, 1, 2]), seed=st.integers(0, 1000))
def test_compiled_runs_equal_streamed_runs(kind, data, change_time, seed):
    parameters = data.draw(rules(kind))
    sources = Recorded(parameters, "before", seed), Recorded(parameters, "after", seed + 1)
    with pytest.MonkeyPatch.context() as patch:
        # The smallest blocks, so that many runs straddle two of them.
        patch.setattr(increments, "BLOCK_SIZE", 1)
        player = DiscreteRuns(parameters, sources, change_time=change_time, cap=CAP)
    states = States(fill_endings(player, np.empty((RUNS, kernels.TOTALS + 2 * sources[0].width))))

    for run in range(RUNS):
        time, censored, rule = streamed_run(parameters, sources, change_time)
        assert (states.times[run], states.censored[run]) == (time, censored)
        if kind == "d-cusum":
            assert states.statistic[run] == pytest.approx(rule.center.statistic)
            assert states.decoded[run] == pytest.approx(rule.center.decoded)
            assert states.residuals[run] == pytest.approx([each.residual for each in rule.encoders])
            assert states.messages[run].tolist() == np.count_nonzero(rule.sent, axis=0).tolist()
            assert states.message_instants[run] == np.any(rule.sent, axis=1).sum()
        else:
            statistic = states.residuals if kind in ("any", "all") else states.statistic
            assert statistic[run] == pytest.approx(rule.statistic)


def test_a_sensor_sends_the_cell_of_its_residual_and_starts_afresh():
    encoder = SensorEncoder(SensorParameters(GAUSSIAN, (1, 2), (0.5, 3), (1.5, 2.5), (1, 4)))
    llr = [0.5, 0.25, 0.25, 2.0, -0.25, -0.25, -2.9, -3.0, 0.75]
    assert [encoder.add(each) for each in llr] == [0, 0, 1, 2, 0, -1, -1, -2, 0]
    assert encoder.residual == 0.75


def test_messages_of_one_step_are_summed_before_the_statistic_moves():
    center = FusionCenter(
        DCusumParameters((SensorParameters(GAUSSIAN, (1,), (1,), (2,), (3,)),) * 2, 2)
    )
    assert not center.update([-1, 1])
    assert center.update([0, 1])
    assert (center.statistic, center.decoded) == (2, 1)


def test_rounding_does_not_decide_a_tie_with_the_threshold():
    detector = CusumDetector(CusumParameters((GAUSSIAN,), 1.0))
    assert [detector.add(0.1) for _ in range(10)] == [False] * 9 + [True]
    assert detector.statistic < 1


@pytest.mark.parametrize(
    ("change", "cause"), [(COIN, "impossible"), (BrownianChange(1), "discrete")]
)
def test_a_streaming_rule_refuses_what_it_cannot_read(change, cause):
    with pytest.raises(InputError, match=cause):
        CusumDetector(CusumParameters((change,), 1)).update([0.5])
