"""D-CUSUM's mean run length from the start, between two lattice chains if it is on no lattice.

The statistic grows with each message's value, so a smaller penalty for a downward message can
only hasten the alarm. Fractions on either side of Λ⁻/Λ⁺ therefore bracket the run length.
"""

import math
from collections.abc import Callable
from fractions import Fraction

from flint import arb

from dcusum.analysis.errors import OutOfReachError
from dcusum.proofs_numeric.balls.arithmetic import ends
from dcusum.proofs_numeric.balls.dcusum.chain import Chain, Lattice
from dcusum.proofs_numeric.balls.dcusum.hazards import hazards_of
from dcusum.proofs_numeric.balls.sensor import Sensor
from dcusum.proofs_numeric.balls.walk import longest_period

MOST_SENSORS = 5
# Levels, with their padding, times multisets of ages. About 100 bytes each are in use at once.
MOST_STATES = 6_000_000
MOST_LEVELS = 5000
# Beyond this the chance of an alarm nears the smallest double.
HIGHEST_ALARM = 500
# Lattices are compared on a chain with this few ages, which costs little.
_SCREENING_AGE = 2


def run_length(
    sensor: Sensor, sensors: int, alarm_level: arb, *, changed: bool, accuracy: float
) -> arb:
    """The delay if `changed`, else the false-alarm period, to the relative radius `accuracy`.

    The ball is not finite if the working precision is too low for the sensor's hazards.
    """
    gain = sensor.up.llr[0]
    if not gain.is_finite() or not sensor.down.llr[0].is_finite():
        return arb(math.nan)
    if not alarm_level + gain < HIGHEST_ALARM:
        raise _too_large()
    longest = longest_period(sensor.walk, sensor.up.edges[0] + sensor.down.edges[0])
    rough = longest * (1 + alarm_level / gain if changed else (alarm_level + gain).exp())
    hazards = hazards_of(sensor, changed=changed, negligible=accuracy / 1e4 / rough)
    if hazards is None:
        return arb(math.nan)

    def chain(lattice: Lattice, oldest: int) -> Chain:
        levels = lattice.top + sensors * (lattice.up + lattice.down)
        if levels > MOST_LEVELS or levels * math.comb(oldest + sensors, sensors) > MOST_STATES:
            raise _too_large()
        growth = 0.0 if changed else float(gain) / lattice.up
        return Chain(hazards.merged(oldest), sensors, lattice, growth)

    screening = min(_SCREENING_AGE, len(hazards.low) - 1)
    tolerance, order = accuracy / (4 + float(alarm_level)), 1
    for _ in range(3):
        lattices, order = _close_lattices(
            sensor, sensors, alarm_level, order, accuracy / 4, lambda at: chain(at, screening)
        )
        oldest = hazards.oldest_needed(tolerance)
        balls = [each.run_length() for each in [chain(lattice, oldest) for lattice in lattices]]
        found = balls[0].union(balls[-1])
        if found.rad() < accuracy * found:
            return found
        if not found.is_finite():
            break
        if max(each.rad() for each in balls) > accuracy / 2 * found:
            tolerance /= 8
        else:
            order *= 2
    raise _too_large()


def _close_lattices(
    sensor: Sensor,
    sensors: int,
    alarm_level: arb,
    order: int,
    gap: float,
    cheap_chain: Callable[[Lattice], Chain],
) -> tuple[list[Lattice], int]:
    """Lattices that bracket the statistic, refined until their run lengths seem within `gap`."""
    gain = sensor.up.llr[0]
    least, most = ends(arb(1) if sensor.up is sensor.down else sensor.down.llr[0] / gain)
    lowest, highest = ends(alarm_level / gain)

    def lattice(ratio: Fraction, height: Fraction) -> Lattice:
        up, top = ratio.denominator, math.ceil(ratio.denominator * height)
        # A larger penalty than this would floor the statistic all the same.
        return Lattice(up, min(ratio.numerator, top + (sensors - 1) * up), top)

    while order <= MOST_LEVELS:
        ups = range(1, order + 1)
        hasty = lattice(max(Fraction(math.floor(up * least), up) for up in ups), lowest)
        slow = lattice(min(Fraction(math.ceil(up * most), up) for up in ups), highest)
        if hasty == slow:
            return [hasty], order
        if abs(cheap_chain(hasty).estimate() / cheap_chain(slow).estimate() - 1) < gap:
            return [hasty, slow], order
        order += 1 + order // 3
    raise _too_large()


def _too_large() -> OutOfReachError:
    return OutOfReachError(
        "this network's chain is too large to certify; use fewer sensors, equal thresholds or a "
        "lower alarm threshold, or `method='exact'`"
    )
