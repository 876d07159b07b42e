"""The search finds where Lemma 4 fails without being shown a counterexample."""

import math

import pytest

from dcusum.verification.claims.lemma_4 import statement as lemma
from dcusum.verification.judging.comparisons import outcome
from dcusum.verification.language.cases import Domain, case
from dcusum.verification.language.claim import Check, Claim
from dcusum.verification.language.setting import Setting
from dcusum.verification.running.search import search_check


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_and_shrinks_a_violation(seed):
    visited = {}

    def setting_of(each):
        visited[each.describe()] = each
        return Setting(each, simulate=False)

    space = lemma.ANY_CROWD
    check = Check("lemma-4.bound", lemma.by_ceiling, Domain(quick=[], space=space))
    claim = Claim("lemma-4.bound", "Lemma 4", "", "")
    trial = search_check(claim, check, setting_of, space.quick_evaluations, seed)

    (found,) = trial.observations
    assert found.outcome == "violated"
    shrunk = visited[found.case]
    # The box reaches 5000 sensors.
    assert len(shrunk.sensors) < 400
    (comparison,) = lemma.by_ceiling(Setting(shrunk, simulate=False))
    assert outcome(comparison) == "violated"
    assert shrunk.threshold > math.log(len(shrunk.sensors))


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        (case(sensors=300, thresholds=(8, 0.5), threshold=9), "violated"),
        (case(sensors=150, period=3, threshold=9), "satisfied"),
    ],
)
def test_a_network_beyond_the_exact_chain_is_decided_by_proven_bounds(network, expected):
    (comparison,) = lemma.by_network_chain(Setting(network, simulate=False))
    assert comparison.label == "by proven bounds"
    assert outcome(comparison) == expected
