"""The argument that refutes each claim. A certificate names the claim, and cannot choose this."""

from collections.abc import Callable

from dcusum.proofs_numeric.certificates import lemma_4, one_sensor, paths, two_sensors
from dcusum.proofs_numeric.certificates.argument import Finding, Given

ARGUMENTS: dict[str, Callable[[Given], Finding]] = {
    "table-1.b-r3-llr-2": one_sensor.table_entry,
    "eq-3.9": one_sensor.last_cell,
    "lemma-3.limit": one_sensor.last_cell,
    "worst-case-at-zero": one_sensor.worse_start,
    "eq-3.18": one_sensor.worse_start,
    "theorem-2.fresh-messages": one_sensor.residual_matters,
    "fixed-alphabet-optimality": one_sensor.limiting_slope,
    "lemma-4.bound": lemma_4.false_alarms_too_soon,
    "lemma-4.geometric-sum": lemma_4.false_alarms_too_soon,
    "lemma-4-with-waiting-times": lemma_4.with_waiting_times,
    "eq-C.2": two_sensors.given_the_sender,
    "eq-C.3": paths.first_message_uncounted,
    "lemma-4.message-clock": paths.simultaneous_messages,
    "eq-C.6": two_sensors.first_epoch,
    "lemma-4.recursion": two_sensors.first_epoch,
    "eq-C.11": two_sensors.first_epoch,
    "eq-C.9": two_sensors.misplaced_index,
    "eq-C.10": two_sensors.second_epoch,
    "lemma-4.senders-martingale": two_sensors.second_epoch,
    "lemma-8.nonnegative-error": paths.message_overstates,
}
