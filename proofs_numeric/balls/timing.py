"""When a one-bit sensor speaks, and what it says."""

from dataclasses import dataclass
from itertools import accumulate

from flint import arb

from dcusum.proofs_numeric.balls.sensor import Sensor


@dataclass(frozen=True)
class Timing:
    """Entry t = 0, 1, … is P(τ = t, z > 0), P(τ = t, z < 0) and P(τ > t)."""

    up: list[arb]
    down: list[arb]
    silent: list[arb]


def timing(sensor: Sensor, steps: int, *, changed: bool) -> Timing:
    """The law up to `steps`, after the change if `changed` and otherwise before it."""
    lower, upper = sensor.down.edges[0], sensor.up.edges[0]
    if changed:
        ups, downs = sensor.walk.exit_times(lower, upper, steps)
    else:
        downs, ups = sensor.walk.exit_times(upper, lower, steps)
    gone = accumulate((up + down for up, down in zip(ups, downs, strict=True)), initial=arb(0))
    return Timing([arb(0), *ups], [arb(0), *downs], [1 - each for each in gone])
