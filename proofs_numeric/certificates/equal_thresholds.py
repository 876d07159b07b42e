"""A counterexample to Lemma 4 with equal thresholds ±Δ and one bit, all in closed form.

Before the change a step is a rare rise, exponential with rate `right`, or else a small fall with
rate `left`. After the change the density is e^x times that, so an observation is its own
log-likelihood ratio. One rise can reach Δ, but −Δ takes several falls: at step 1 nearly all
messages are upward. The bound is that of `repair.lemma-4.ceiling`. All chances are under P∞.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from dcusum.proofs_numeric.balls.arithmetic import ball, ends, total
from dcusum.proofs_numeric.certificates.argument import require


@dataclass(frozen=True)
class Step:
    """The chances that one sensor sends +1 and −1 in a step."""

    up: arb
    down: arb


class TwoExponentials:
    """One sensor. Both overshoots are exponential, so Wald's two identities give its exit law."""

    def __init__(self, left: Fraction, right: Fraction, width: Fraction) -> None:
        require(right > 1, "right must be above 1")
        self._left, self._right, self._width = ball(left), ball(right), ball(width)
        # This weight makes the density after the change integrate to 1.
        self.rises = ball((right - 1) / (right + left))
        self.llr_up = self._width + ball(right / (right - 1)).log()
        self.llr_down = self._width + ball((left + 1) / left).log()

    def beyond(self, distance: arb) -> Step:
        """The chances that a step rises, and that it falls, by at least `distance`."""
        return Step(
            self.rises * (-self._right * distance).exp(),
            (1 - self.rises) * (-self._left * distance).exp(),
        )

    def first_step(self) -> Step:
        return self.beyond(self._width)

    def stationary(self) -> Step:
        """P(z)/E[τ] for each message z."""
        gain, loss = self.llr_up.exp(), (-self.llr_down).exp()
        up = (1 - loss) / (gain - loss)
        fallen = (1 - up) * (self._width + 1 / self._left) - up * (self._width + 1 / self._right)
        period = fallen / ((1 - self.rises) / self._left - self.rises / self._right)
        return Step(up / period, (1 - up) / period)

    def after(self, wait: int) -> Step:
        """From any residual, bounds for step `wait` + 1: `up` from below and `down` from above.

        Give a stationary sensor the same steps. One of size 2Δ resets both, and they then agree.
        """
        resets, limit = self.beyond(2 * self._width), self.stationary()
        apart = (1 - resets.up - resets.down) ** wait
        return Step(limit.up - apart, limit.down + apart)


def _chernoff_moment(sensor: TwoExponentials, tilt: arb) -> arb:
    """The mean of exp(−`tilt`·x), where x is the worth of what a sensor sends at step 1."""
    first = sensor.first_step()
    moment = 1 + first.up * (-tilt * sensor.llr_up).expm1()
    return moment + first.down * (tilt * sensor.llr_down).expm1()


def rates(sensor: TwoExponentials, shares: Step, wait: int, tilt: arb) -> tuple[arb, arb, arb]:
    """The mean worth x of a step with these `shares` of messages, and bounds on Cramér's rates.

    The first is from below, for step 1 to stay under x; the second from above, for step `wait` + 1
    to reach it.
    """
    later = sensor.after(wait)
    level = shares.up * sensor.llr_up - shares.down * sensor.llr_down
    wanted, chances = ((each.up, each.down, 1 - each.up - each.down) for each in (shares, later))
    divergence = total(q * (q / p).log() for q, p in zip(wanted, chances, strict=True))
    return level, -tilt * level - _chernoff_moment(sensor, tilt).log(), divergence


def mean_run_length_bound(
    sensor: TwoExponentials, sensors: int, threshold: arb, wait: int, tilt: arb
) -> arb:
    """An upper bound on E∞[S̃]. Any `wait` and any `tilt` > 0 give one."""
    later = sensor.after(wait)
    require(later.up > 0, "wait is too short for a sensor to forget its residual")
    # Chernoff's bound on the chance that step 1 raises no alarm.
    quiet = (tilt * threshold).exp() * _chernoff_moment(sensor, tilt) ** sensors
    # For each number of downward messages, one number of upward ones that raises the alarm.
    terms = []
    for downs in range(sensors):
        needed = (threshold + downs * sensor.llr_down) / sensor.llr_up
        ups = math.ceil(ends(needed)[1])
        silent = sensors - ups - downs
        if silent < 0:
            break
        ways = arb.fac_ui(sensors) / (arb.fac_ui(ups) * arb.fac_ui(downs) * arb.fac_ui(silent))
        terms.append(
            ways * later.up**ups * later.down**downs * (1 - later.up - later.down) ** silent
        )
    require(terms, "the messages of one step must be able to reach the threshold")
    return 1 + quiet * (wait + 1) / total(terms)
