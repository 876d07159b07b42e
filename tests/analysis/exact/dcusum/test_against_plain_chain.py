"""The solver against the chain written out state by state, with no modes and no rounding."""

import itertools
import math
from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import splu

from dcusum.analysis import Change, DCusum
from dcusum.analysis.exact.dcusum import run_length
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.parameters import SensorParameters

GAUSSIAN = Change(stats.norm(0, 1), stats.norm(1, 1))
WIDE = Change(stats.norm(0, 1), stats.norm(2, 1))
# The hazards of these quick sensors have settled to 1e-13, or all but vanished, by this age.
OLDEST = 13
UNIT = 0.05


@cache
def sensor(change, upper, lower, up, down):
    """A sensor whose messages are whole numbers of UNIT, so that the plain chain is finite."""
    return SensorParameters(
        change, upper, lower, tuple(UNIT * n for n in up), tuple(UNIT * n for n in down)
    )


ONE_BIT = sensor(GAUSSIAN, (0.7,), (0.7,), (28,), (28,))
UNEQUAL = sensor(GAUSSIAN, (0.4,), (0.9,), (20,), (30,))
STRONG = sensor(WIDE, (1.5,), (1.5,), (56,), (56,))
TWO_BITS = sensor(WIDE, (0.6, 2.0), (0.6, 2.0), (31, 67), (31, 67))


class PlainChain:
    def __init__(self, sensors, threshold, under):
        choices = {kind: self._choices(kind, under) for kind in set(sensors)}
        self.states, self.alarm, self.rewards = [(0, (0,) * len(sensors))], [], []
        index, entries = {self.states[0]: 0}, defaultdict(float)
        alike = len(choices) == 1
        for row, (level, ages) in enumerate(self.states):
            alarm, rewards = 0.0, [0.0, 0.0, 0.0]
            options = [choices[kind][age] for kind, age in zip(sensors, ages, strict=True)]
            for outcome in itertools.product(*options):
                chances, jumps, later = zip(*outcome, strict=True)
                chance, jump = math.prod(chances), sum(jumps)
                rewards[0] += chance * jump * UNIT
                rewards[1] += chance * later.count(0)
                rewards[2] += chance * (0 in later)
                if (level + jump) * UNIT >= threshold:
                    alarm += chance
                    continue
                state = (max(level + jump, 0), tuple(sorted(later)) if alike else later)
                if state not in index:
                    index[state] = len(self.states)
                    self.states.append(state)
                entries[row, index[state]] += chance
            self.alarm.append(alarm)
            self.rewards.append(rewards)
        places = tuple(zip(*entries, strict=True))
        self.moves = sparse.csr_array((list(entries.values()), places), (len(index),) * 2)

    @staticmethod
    def _choices(kind, under):
        joint = exit_law(kind, under).joint(80)
        hazards = joint / np.cumsum(joint.sum(axis=1)[::-1])[::-1, None].clip(1e-300)
        jumps = [round(x / UNIT) for x in (*-np.array(kind.llr_down[::-1]), *kind.llr_up)]
        return [
            [(1 - hazard.sum(), 0, min(age + 1, OLDEST))]
            + [(chance, jump, 0) for chance, jump in zip(hazard, jumps, strict=True)]
            for age, hazard in enumerate(hazards[: OLDEST + 1])
        ]

    def totals(self):
        """Steps, ũ, messages and instants until the alarm, by elimination with no subtraction."""
        rest = np.array([level == 0 for level, _ in self.states])
        rewards = np.column_stack([np.ones(len(rest)), self.rewards])
        table = np.column_stack([self.moves[:, rest].toarray(), self.alarm, rewards])
        away = sparse.eye_array((~rest).sum()) - self.moves[~rest][:, ~rest]
        table = table[rest] + self.moves[rest][:, ~rest] @ splu(away.tocsc()).solve(table[~rest])
        size = len(table)
        for last in range(size - 1, 0, -1):
            leaving = table[last, :last].sum() + table[last, size]
            table[:last] += np.outer(table[:last, last], table[last] / leaving)
        return table[0, size + 1 :] / table[0, size]

    def survival(self, steps):
        alive = [np.ones(len(self.states))]
        for _ in range(steps):
            alive.append(self.moves @ alive[-1])
        return np.array(alive)[:, 0]


plain_chain = cache(PlainChain)


def assert_covers(estimate, truth, accuracy):
    assert abs(estimate.value - truth) <= estimate.error + 1e-12 * abs(truth)
    assert estimate.error <= accuracy * abs(truth)


CASES = {
    "three like sensors": ((ONE_BIT,) * 3, 4.01, 1e-8),
    "a period above 1e12": ((ONE_BIT,) * 2, 29.01, 1e-8),
    "unequal thresholds": ((UNEQUAL,) * 2, 4.01, 1e-8),
    "unlike sensors": ((ONE_BIT, STRONG), 6.01, 1e-8),
    "off the lattice": ((TWO_BITS,) * 2, 3.51, 1e-4),
    "one sensor off the lattice": ((TWO_BITS,), 12.01, 1e-4),
}


@pytest.mark.parametrize("under", ["before", "after"])
@pytest.mark.parametrize("case", CASES)
def test_the_error_covers_the_run_length_at_every_accuracy(case, under):
    sensors, threshold, default = CASES[case]
    truth = plain_chain(sensors, threshold, under).totals()[0]
    rule = DCusum(sensors, threshold=threshold)
    assert_covers(rule.run_length(under), truth, default)
    for accuracy in (1e-1, 1e-2, 1e-3, 1e-6):
        assert_covers(rule.run_length(under, accuracy=accuracy), truth, accuracy)


@pytest.mark.parametrize("under", ["before", "after"])
@pytest.mark.parametrize("case", CASES)
def test_totals_until_the_alarm(case, under):
    sensors, threshold, default = CASES[case]
    _, decoded, messages, instants = plain_chain(sensors, threshold, under).totals()
    parameters = DCusum(sensors, threshold=threshold).parameters
    assert_covers(run_length.expected_decoded(parameters, under), decoded, 10 * default)
    assert_covers(run_length.expected_messages(parameters, under), messages, default)
    assert_covers(run_length.expected_message_instants(parameters, under), instants, default)
    each = [run_length.expected_messages(parameters, under, k) for k in range(len(sensors))]
    assert_covers(sum(each), messages, default)


@pytest.mark.parametrize("under", ["before", "after"])
@pytest.mark.parametrize("case", ["three like sensors", "unlike sensors", "off the lattice"])
def test_survival_and_quantiles(case, under):
    sensors, threshold, default = CASES[case]
    truth = plain_chain(sensors, threshold, under).survival(1500)
    rule = DCusum(sensors, threshold=threshold)
    for chance, expected in zip(rule.survival(1500, under), truth, strict=True):
        assert abs(chance.value - expected) <= chance.error + 1e-12
        assert chance.error <= default
    for probability in (0.01, 0.3):
        quantile = rule.quantile(probability, under)
        assert abs(quantile.value - np.argmax(truth <= 1 - probability)) <= quantile.error <= 0.5
