"""The gated network's bounds, against the network itself on walks with steps of ±1/2.

Such a walk is a log-likelihood ratio that never overshoots, so the proof applies to it unchanged.
"""

import math
import random
import statistics

import pytest

from dcusum.verification.claims.symbols.brownian_gated import delay_below, log_gamma_above

STEP, WIDTH, REST = 0.5, 5, 3  # the last two in steps
SENSORS, STEPS_TO_ALARM, RUNS = 2, 2, 1500


class Network:
    def __init__(self, sign, residual, rng):
        self.rise, self.rng = 1 / (1 + math.exp(-sign * STEP)), rng
        self.residuals, self.statistic, self.gained = [residual] * SENSORS, 0, 0.0

    def run(self, sensor, goal, alarm):
        """Until the sensor's residual is `goal`; true if the alarm comes first."""
        while self.residuals[sensor] != goal:
            move = 1 if self.rng.random() < self.rise else -1
            self.residuals[sensor] += move
            self.gained += move * STEP
            if abs(self.residuals[sensor]) == WIDTH:
                self.residuals[sensor], self.statistic = 0, max(self.statistic + move, 0)
                if self.statistic == alarm:
                    return True
        return False


def mean_and_error(values):
    return statistics.fmean(values), statistics.stdev(values) / math.sqrt(len(values))


def test_false_alarms_come_as_soon_as_the_bound_says_and_not_much_sooner():
    rng, falls = random.Random(1), []
    stages = [(sensor, goal) for goal in (REST, -REST) for sensor in range(SENSORS)]
    for _ in range(RUNS):
        network = Network(-1, 0, rng)
        while not any(network.run(*stage, STEPS_TO_ALARM) for stage in stages):
            pass
        falls.append(-network.gained)
    mean, error = mean_and_error(falls)
    beyond = log_gamma_above(SENSORS, WIDTH * STEP, REST * STEP, STEPS_TO_ALARM)
    bound = math.exp(beyond + STEPS_TO_ALARM * WIDTH * STEP)
    assert bound / 2.5 < mean < bound - 5 * error


def test_the_delay_is_as_long_as_the_bound_says_and_not_much_longer():
    rng, gains = random.Random(2), []
    for _ in range(4 * RUNS):
        network = Network(1, -REST, rng)
        network.run(1, REST, None)
        network.run(0, None, STEPS_TO_ALARM + 1)
        gains.append(network.gained)
    mean, error = mean_and_error(gains)
    bound = delay_below(SENSORS, WIDTH * STEP, REST * STEP) + STEPS_TO_ALARM * WIDTH * STEP
    assert bound < mean + 4 * error
    assert mean == pytest.approx(bound, rel=0.05)
