"""A counterexample to Lemma 4 with Gaussian data and one bit.

An upward message comes quickly and a downward one slowly, so sensors that start together climb
together. Call it a burst when m upward messages arrive with no downward one among them: at the
threshold mΛ⁺, a burst raises the alarm. The first burst nearly always comes at once, and the rare
long wait after it fails is bounded from every state. All chances are under P∞.
"""

import functools
from dataclasses import dataclass
from itertools import accumulate

from flint import arb, arb_poly

from dcusum.proofs_numeric.balls.arithmetic import ball, total
from dcusum.proofs_numeric.balls.gaussian import Gaussian
from dcusum.proofs_numeric.balls.sensor import Sensor
from dcusum.proofs_numeric.balls.timing import Timing, timing
from dcusum.proofs_numeric.certificates.argument import require


@dataclass(frozen=True)
class _Start:
    """One sensor's law from step 1 on, which may be only a part of the whole.

    `fresh` is the weight of starting anew at step 0, `up[t]` that of a first message that is
    upward at step t, and `silent[t]` that of no message up to step t.
    """

    fresh: arb
    up: list[arb]
    silent: list[arb]


def mean_run_length_bound(sensor: Sensor, sensors: int, burst: int, wait: int, window: int) -> arb:
    """An upper bound on E∞[S̃] at the threshold `burst`·Λ⁺. Any `wait` and `window` give one."""
    require(isinstance(sensor.walk, Gaussian), "this argument is for Gaussian data")
    law = timing(sensor, wait + 2 * window + 1, changed=False)
    nothing = [arb(0)] * (window + 1)
    _, reached = _bursts(law, _Start(arb(1), nothing, nothing), sensors, burst)
    # P(S̃ > t), from above.
    running = [1 - done for done in accumulate(reached)]
    chance = _chance_in_a_block(sensor, law, sensors, burst, wait, window)
    require(chance > 0, "wait and window give no positive chance of a burst")
    from_any_state = (wait + 2 * window + 1) / chance
    bounds = (total(running[:t]) + running[t] * from_any_state for t in range(window + 1))
    return functools.reduce(arb.min, bounds)


def _chance_in_a_block(
    sensor: Sensor, law: Timing, sensors: int, burst: int, wait: int, window: int
) -> arb:
    """From any state, a lower bound on the chance of a burst within wait + 2·window + 1 steps.

    Fix the step c = wait + window + 1. The events "the last downward message up to c is at c − w,
    and a burst follows it within `window` steps" are disjoint for w = 0, …, window.
    """
    sent = _message_chances(sensor, law, wait, window)

    def later(values: list[arb], t: int) -> arb:
        """Mixed over the age at the step before c − w, each age at its least possible weight."""
        return total(sent[wait - age] * values[age + t] for age in range(wait))

    steps = range(1, window + 2)
    up, silent = [later(law.up, t) for t in steps], [later(law.silent, t) for t in steps]
    # A downward message at step 0 is "anything at step 0" less "no downward message at step 0".
    chance = arb(0)
    for sign, fresh in ((1, up[0] + later(law.down, 1)), (-1, up[0])):
        held, reached = _bursts(law, _Start(fresh, up, silent), sensors, burst)
        chance += sign * total(held[t] + t * reached[t] for t in range(window + 1))
    return chance


def _message_chances(sensor: Sensor, law: Timing, wait: int, window: int) -> list[arb]:
    """Entry r: from any residual, a lower bound on P(a message at s) for r ≤ s ≤ r + window."""
    renewal = [arb(1)]
    for t in range(1, wait + window + 1):
        renewal.append(total((law.up[s] + law.down[s]) * renewal[t - s] for s in range(1, t + 1)))
    least_from = list(accumulate(reversed(renewal), arb.min))[::-1]
    # The first message has come by step t if the walk has fallen by the whole width. As
    # `least_from` increases, a later first message than the true one errs on the safe side.
    width, variance = sensor.up.edges[0] + sensor.down.edges[0], ball(sensor.walk.variance)
    fallen = [arb(0)]
    fallen += [
        ((width - t * variance / 2) / (2 * t * variance).sqrt()).erfc() / 2
        for t in range(1, wait + 1)
    ]
    first = [fallen[t] - fallen[max(t - 1, 0)] for t in range(wait + 1)]
    chances = [total(first[t] * least_from[r - t] for t in range(r + 1)) for r in range(wait + 1)]
    return [chance.lower().max(arb(0)) for chance in chances]


def _bursts(law: Timing, start: _Start, sensors: int, burst: int) -> tuple[list[arb], list[arb]]:
    """For each step t, the chance of no downward message in steps 1 to t and, in those steps,
    at least `burst` upward ones (`held`), or that number first reached at t (`reached`).

    A polynomial's coefficient of x^j is one sensor's chance of j upward messages. The sensors are
    independent, so the network's polynomial is its power.
    """

    def at_least_burst(counts: arb_poly) -> arb:
        too_few = arb_poly(counts.coeffs()[:burst]) ** sensors
        return counts(arb(1)) ** sensors - total(too_few.coeffs()[:burst])

    x = arb_poly([0, 1])
    renewed, held, reached = [arb_poly([start.fresh])], [arb(0)], [arb(0)]
    for t in range(1, len(start.up)):
        sends = sum((renewed[s] * law.up[t - s] for s in range(t)), arb_poly([start.up[t]]))
        waits = sum((renewed[s] * law.silent[t - s] for s in range(t)), arb_poly([start.silent[t]]))
        renewed.append(sends * x)
        held.append(at_least_burst(waits + sends * x))
        reached.append(held[t] - at_least_burst(waits + sends))
    return held, reached
