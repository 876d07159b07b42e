import pytest

from dcusum.proofs_numeric.constants.theorem_1 import Widths
from dcusum.verification.claims.symbols.brownian_paths import Path, trace


def test_messages_are_sent_where_the_path_leaves_its_interval():
    # In the first unit of time u falls to −1.5, and in the second it rises to 1.
    traced = trace(Path(((-6,), (10,)), 4), Widths([(1, 1)]))
    sent = traced.sent[:, 0]
    assert traced.times[sent][:3] == pytest.approx([2 / 3, 1.6, 2])
    assert traced.decoded[sent, 0][:3] == pytest.approx([-1, 0, 1])


def test_the_centralized_alarm_counts_from_the_running_minimum():
    traced = trace(Path(((-6,), (10,)), 4), Widths([(1, 1)]))
    assert traced.first_passage(2).value == pytest.approx(1.8)
    assert traced.first_passage(-1).value == 0


def test_the_sharper_constants_drop_the_smallest_threshold_of_each_side():
    widths = Widths([(2, 0.5), (1, 3)])
    assert (widths.reach, widths.lag, widths.lead) == (6, 6.5, 5)
