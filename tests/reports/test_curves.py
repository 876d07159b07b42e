"""The range of actual over bound, and counterexamples in the paper's symbols."""

from pathlib import Path

import pytest

from dcusum.reports import counterexamples, curves
from dcusum.verification.results.file import read_results
from dcusum.verification.results.schema import Compared, Value

RELEASED = Path(__file__).parents[1] / "release" / "stored" / "results-format-1-release.json"


@pytest.mark.parametrize(
    ("actual", "relation", "bound", "error", "outcome", "ratios"),
    [
        (1, "<=", 4, 0, "satisfied", [0.25]),
        (4, ">=", 1, 0, "satisfied", [0.25]),
        (4, ">=", -9, 0, "satisfied", [0]),
        (4.001, "<=", 4, 0.01, "satisfied", [1]),
        (1, "<=", 4, 2, "satisfied", []),
        (9, "<=", 4, 2, "violated", [1.5]),
        (4, "==", 4, 0, "satisfied", []),
    ],
)
def test_only_a_violation_gives_a_ratio_above_one(actual, relation, bound, error, outcome, ratios):
    sides = Value(actual, 0, "exact"), Value(bound, error, "exact")
    found = Compared("", "", outcome, "integral equation", relation, False, *sides, 0, 0, {})
    assert [ratio for _, ratio in curves.ratios([found])] == ratios


def test_lemma_4_is_told_by_its_smallest_gaussian_network():
    (claim,) = (each for each in read_results(RELEASED).claims if each.id == "lemma-4.bound")
    told = counterexamples.sentence(claim, counterexamples.smallest(claim))
    assert "$K=21$ sensors" in told
    assert r"\le3.475$" in told
    assert "=3.828$" in told
    assert "burst" not in told
    assert counterexamples.fewest_sensors(claim) == 12


def test_a_case_is_told_in_the_papers_symbols():
    case = "5 × norm(0,1) → norm(0.5,1), thresholds (−3, 0.5), d = 2; alarm at 7"
    assert counterexamples.in_symbols(case) == (
        r"$K=5$ sensors with $N(0,1)\to N(0.5,1)$, $\underline\Delta=3$, $\bar\Delta=0.5$, $d=2$,"
        " and the alarm threshold 7"
    )
