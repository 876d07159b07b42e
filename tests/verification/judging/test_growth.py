"""An order is judged by its growth along a ladder."""

import math

import pytest

from dcusum.analysis import Estimate
from dcusum.verification.judging.comparisons import outcome
from dcusum.verification.judging.growth import slows_down

RUNGS = (3, 12.5, 50, 200)


@pytest.mark.parametrize(
    ("sequence", "expected"),
    [
        (lambda x: 7.0, "satisfied"),
        (lambda x: 5 - 40 / x, "satisfied"),
        (lambda x: 5 - 4 / x**0.25, "satisfied"),
        (lambda x: 3 + 0.1 * math.sin(x), "satisfied"),
        (lambda x: -x, "satisfied"),
        (math.log, "violated"),
        (lambda x: 2 + math.sqrt(x) / 10, "violated"),
        (lambda x: x / 1e6, "violated"),
    ],
)
def test_a_bounded_sequence_is_told_from_one_that_grows(sequence, expected):
    assert outcome(slows_down([(x, Estimate(sequence(x))) for x in RUNGS], "")) == expected


def test_an_order_is_refuted_however_small_its_constant(toy_audit):
    true, false = toy_audit(
        """
        CROWDS = Domain(ladder("sensors", "", [1, 10, 100], lambda K: case(sensors=K)))
        toy("toy-true", formula=1000 * sqrt(K) <= O(K, "sensors"), over=CROWDS)
        toy("toy-false", formula=K / 1000 <= O(sqrt(K), "sensors"), over=CROWDS)
        """
    ).claims
    assert (true.verdict, false.verdict) == ("holds", "refuted")
    assert any(each.fate == "rejected" and "O(1)" in each.change for each in true.neighbours)


def test_a_looser_order_is_no_survivor_though_it_is_tighter_on_the_first_rung(toy_audit):
    (found,) = toy_audit(
        """
        CROWDS = Domain(ladder("sensors", "", [1, 10, 100], lambda K: case(sensors=K)))
        toy("toy-falling", formula=1 / K**2 <= O(1 / (K - Rational(1, 2)), "sensors"), over=CROWDS)
        """
    ).claims
    assert not [each for each in found.neighbours if each.change.startswith("$O(1)$")]
