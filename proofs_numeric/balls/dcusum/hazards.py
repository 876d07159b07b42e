"""A one-bit sensor as the fusion center sees it: its chance of each message, given its age."""

from dataclasses import dataclass

import numpy as np
from flint import arb

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.numerics.arrays import Array
from dcusum.proofs_numeric.balls.sensor import Sensor
from dcusum.proofs_numeric.balls.timing import timing
from dcusum.proofs_numeric.balls.walk import longest_period

MOST_AGES = 2048
_RELATIVE_RADIUS = 1e-13


@dataclass(frozen=True)
class Hazards:
    """`low` and `high`, indexed [age, up or down], enclose the chance of a message next step.

    A cycle spends at most `time_beyond` steps, on average, at ages past the last one listed.
    """

    low: Array
    high: Array
    time_beyond: arb

    def merged(self, oldest: int) -> "Hazards":
        """The same sensor, with one enclosure for all the listed ages from `oldest` on."""
        low = np.vstack([self.low[:oldest], self.low[oldest:].min(axis=0)])
        high = np.vstack([self.high[:oldest], self.high[oldest:].max(axis=0)])
        return Hazards(low, high, self.time_beyond)

    def oldest_needed(self, tolerance: float) -> int:
        """A heuristic: the first age from which merging moves the rates by under `tolerance`."""
        low = np.minimum.accumulate(self.low[::-1])[::-1]
        high = np.maximum.accumulate(self.high[::-1])[::-1]
        alive = np.cumprod(np.append(1, 1 - self.low.sum(axis=1)[:-1]))
        later = np.cumsum(alive[::-1])[::-1]
        moved = (later[:, None] * (high - low) / (alive @ self.high)).max(axis=1)
        return int(np.argmax(moved <= max(tolerance, moved[-1])))


def hazards_of(sensor: Sensor, *, changed: bool, negligible: arb) -> Hazards | None:
    """Hazards until `time_beyond` is below `negligible`; None if the balls are too wide."""
    longest = longest_period(sensor.walk, sensor.down.edges[0] + sensor.up.edges[0])
    steps = 32
    while steps <= MOST_AGES:
        law = timing(sensor, steps, changed=changed)
        survival = law.silent
        chances = []
        for age in range(steps):
            if not survival[age].rad() < _RELATIVE_RADIUS * survival[age]:
                return None
            chances.append((law.up[age + 1] / survival[age], law.down[age + 1] / survival[age]))
            if survival[age + 1] * longest < negligible:
                low = np.array([[float(chance.lower()) for chance in row] for row in chances])
                high = np.array([[float(chance.upper()) for chance in row] for row in chances])
                low, high = np.maximum(np.nextafter(low, -1), 0), np.nextafter(high, 2)
                return Hazards(low, high, survival[age + 1] * longest)
        steps *= 2
    raise OutOfReachError(
        f"the sensor can stay silent for over {MOST_AGES} steps, too long to certify; "
        "use `method='exact'`"
    )
