"""Arguments against statements about every path: a start that breaks them, and its chance."""

from flint import arb

from dcusum.proofs_numeric.balls.arithmetic import ball
from dcusum.proofs_numeric.balls.timing import timing
from dcusum.proofs_numeric.certificates.argument import Finding, Given, require


def _possible(chance: arb, meaning: str) -> Finding:
    return Finding(
        {"claimed_chance": arb(0), "chance": chance}, "claimed_chance", "chance", meaning
    )


def first_message_uncounted(given: Given) -> Finding:
    sensor, threshold = given.sensor(), ball(given.positive("threshold"))
    require(threshold < sensor.up.llr[0], "one upward message must reach the threshold")
    return _possible(
        timing(sensor, 1, changed=False).up[1],
        "With this chance one sensor's first message raises the alarm at step 1, where (C.3), with "
        "its minimum from m = 1, has the statistic at 0.",
    )


def simultaneous_messages(given: Given) -> Finding:
    sensor, threshold = given.sensor(), ball(given.positive("threshold"))
    gain, loss = sensor.up.llr[0], sensor.down.llr[0]
    require(gain - loss < threshold < gain, "the threshold must lie between Λ⁺ − Λ⁻ and Λ⁺")
    law = timing(sensor, 1, changed=False)
    return _possible(
        law.up[1] * law.down[1],
        "With this chance sensor 1 sends +1 and sensor 2 sends −1 at step 1. Counted one by one "
        "they raise the alarm; D-CUSUM adds them first, and does not.",
    )


def message_overstates(given: Given) -> Finding:
    sensor = given.sensor()
    lower, upper = sensor.down.edges[0], sensor.up.edges[0]
    exit = sensor.walk.exit(lower, upper)
    correction = sensor.up.llr[0] - upper
    require(correction > 0, "Λ⁺ must be provably above the upper threshold")
    return _possible(
        exit.tail(arb(0)) - exit.tail(correction),
        "With this chance after the change, ℓ lies between the upper threshold and Λ⁺, so that "
        "the error ℓ − ℓ̃ is negative.",
    )
