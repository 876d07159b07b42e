"""Exact and simulated run lengths share no solver, so they must agree on any rule and model."""

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

from dcusum.analysis import (
    Change,
    Cusum,
    DCusum,
    Mei,
    MinCusum,
    QCusum,
    design,
    exponential_overshoot,
)

# Each family takes a strength of 1 or more.
FAMILIES = {
    "Gaussian mean": lambda s: Change(stats.norm(0, 1), stats.norm(0.8 * s, 1)),
    "Gaussian variance": lambda s: Change(stats.norm(0, 1), stats.norm(0, 1 + s)),
    "exponential overshoot": lambda s: exponential_overshoot(1 / s),
    "exponential": lambda s: Change(stats.expon(), stats.expon(scale=1 + 1.5 * s)),
    "gamma": lambda s: Change(stats.gamma(2), stats.gamma(2 + 1.5 * s)),
    "beta": lambda s: Change(stats.beta(2, 2), stats.beta(2 + 2 * s, 2)),
    "Laplace": lambda s: Change(stats.laplace(0, 1), stats.laplace(s, 1)),
    "Student t": lambda s: Change(stats.t(5), stats.t(5, loc=s)),
    "Poisson": lambda s: Change(stats.poisson(2), stats.poisson(2 + 1.5 * s)),
    "Bernoulli": lambda s: Change(stats.bernoulli(0.2), stats.bernoulli(0.4 + 0.15 * s)),
}
SENSORS = st.integers(1, 3)
EDGES = st.sampled_from([0.63, 1.17, 1.91])


@st.composite
def dcusum_rules(draw, change, threshold):
    def sensor():
        edges = draw(EDGES), draw(EDGES)
        return design(change, thresholds=edges, bits=draw(st.integers(1, 2)))

    sensors = [sensor()] * draw(SENSORS)
    return DCusum(sensors + [sensor()] * draw(st.integers(0, 1)), threshold=threshold)


RULES = {
    "CUSUM": lambda change, threshold: st.builds(
        Cusum, st.just(change), threshold=st.just(threshold), sensors=SENSORS
    ),
    "D-CUSUM": dcusum_rules,
    "Q-CUSUM": lambda change, threshold: st.builds(
        QCusum,
        st.just(change),
        threshold=st.just(threshold),
        sensors=SENSORS,
        period=st.integers(2, 3),
        bits=st.integers(1, 2),
    ),
    "min-CUSUM": lambda change, threshold: st.builds(
        MinCusum, st.just(change), threshold=st.just(threshold), sensors=SENSORS
    ),
    "Mei": lambda change, threshold: st.builds(
        Mei, st.just(change), threshold=st.just(threshold), sensors=st.integers(1, 2)
    ),
}


@pytest.mark.parametrize("name", RULES)
@settings(
    derandomize=True,
    deadline=None,
    max_examples=10,
    phases=[Phase.generate],
    suppress_health_check=[HealthCheck.too_slow],
)
@given(
    family=st.sampled_from(sorted(FAMILIES)),
    strength=st.sampled_from([1.0, 1.4, 2.0]),
    threshold=st.floats(1.0, 3.0),
    data=st.data(),
)
def test_exact_and_simulated_run_lengths_agree(name, family, strength, threshold, data):
    rule = data.draw(RULES[name](FAMILIES[family](strength), threshold))
    for under, runs in [("before", 4000), ("after", 20_000)]:
        exact = rule.run_length(under, accuracy=5e-3)
        simulated = rule.run_length(under, "simulate", seed=1, runs=runs)
        assert abs(exact.value - simulated.value) <= exact.error + 5 * simulated.error
        assert simulated.error < 0.03 * simulated.value
