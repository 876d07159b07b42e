"""The search finds where Lemma 4 fails without being shown a counterexample."""

import math

import pytest

from dcusum.verification.claims.lemma_4 import statement as lemma
from dcusum.verification.language.cases import case
from dcusum.verification.language.setting import Setting
from dcusum.verification.running.catalogue import load
from dcusum.verification.running.checking import run_check
from dcusum.verification.running.search import search_check

CLAIM, CHECKS = load().claims["lemma-4.bound"], load().checks_of("lemma-4.bound")


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_and_shrinks_a_violation(seed):
    visited = {}

    def setting_of(each):
        visited[each.describe()] = each
        return Setting(each, simulate=False)

    space = lemma.ANY_CROWD
    (check,) = [each for each in CHECKS if each.domain.space is space]
    trial = search_check(CLAIM, check, setting_of, space.quick_evaluations, seed)

    (found,) = trial.observations
    assert found.outcome == "violated"
    shrunk = visited[found.case]
    # The box reaches 5000 sensors.
    assert len(shrunk.sensors) < 400
    assert run_check(CLAIM, check, Setting(shrunk)).observations[0].outcome == "violated"
    assert shrunk.threshold > math.log(len(shrunk.sensors))


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        (case(sensors=300, thresholds=(8, 0.5), threshold=9), "violated"),
        (case(sensors=150, period=3, threshold=9), "satisfied"),
    ],
)
def test_a_users_network_beyond_the_exact_chain_is_decided(network, expected):
    trials = [run_check(CLAIM, each, Setting(network)) for each in CHECKS if each.domain.reads]
    assert [each.outcome for trial in trials for each in trial.observations] == [expected]
    assert "failed" not in [trial.status for trial in trials]
