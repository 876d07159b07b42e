"""The law of the order of arrival, against a listing of both sensors' message times."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import norm

from dcusum.analysis import Change, design
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.exact.sensor.message_order import Arrival, MessageOrder

FIRST = design(Change(norm(0, 1), norm(2, 1)), thresholds=(1.5, 0.5))
SECOND = design(Change(norm(0, 1), norm(3, 1)), thresholds=(1, 2), levels=2)
MESSAGES = {1: (-1, 1), 2: (-2, -1, 1, 2)}
ARRIVALS = [Arrival(sender, z) for sender, own in MESSAGES.items() for z in own]


def test_words_of_one_length_add_up_to_one():
    law = MessageOrder(FIRST, SECOND, "after")
    chances = [law.chance(word) for word in itertools.product(ARRIVALS, repeat=3)]
    assert (
        abs(sum(each.value for each in chances) - 1) <= sum(each.error for each in chances) < 1e-8
    )


def test_any_is_the_sum_over_senders_or_messages():
    law, start = MessageOrder(FIRST, SECOND, "before"), (Arrival(2, -1),)
    over_messages = sum(law.chance((*start, Arrival(2, z))).value for z in MESSAGES[2])
    assert law.chance((*start, Arrival(2, None))).value == pytest.approx(over_messages)
    over_senders = sum(law.chance((*start, Arrival(k, 1))).value for k in MESSAGES)
    assert law.chance((*start, Arrival(None, 1))).value == pytest.approx(over_senders)


@pytest.mark.parametrize("senders", list(itertools.product((1, 2), repeat=2)))
def test_two_arrivals_match_a_listing_of_the_waits(senders):
    steps = 24
    joints = [exit_law(sensor, "before").joint(steps) for sensor in (FIRST, SECOND)]
    waits = np.indices((steps,) * 4) + 1
    times = np.stack([waits[0], waits[0] + waits[1], waits[2], waits[2] + waits[3]])
    order = np.argsort(times, axis=0, kind="stable")
    matches = (order[0] // 2 + 1 == senders[0]) & (order[1] // 2 + 1 == senders[1])
    # The first message of the word is −1 and the second +1; the other two may be anything.
    slots = [2 * (senders[0] - 1), 2 * (senders[1] - 1) + (senders[0] == senders[1])]
    factors = [joints[slot // 2].sum(axis=1) for slot in range(4)]
    for slot, sender, z in zip(slots, senders, (-1, 1), strict=True):
        factors[slot] = joints[sender - 1][:, MESSAGES[sender].index(z)]
    listed = np.sum(matches * math.prod(f[w - 1] for f, w in zip(factors, waits, strict=True)))
    word = Arrival(senders[0], -1), Arrival(senders[1], 1)
    assert MessageOrder(FIRST, SECOND, "before").chance(word).value == pytest.approx(listed, 1e-7)


def test_sensors_that_hardly_speak_are_refused():
    slow = design(Change(norm(0, 1), norm(0.1, 1)), thresholds=(3, 3))
    with pytest.raises(OutOfReachError, match="narrower"):
        MessageOrder(slow, slow, "before")
