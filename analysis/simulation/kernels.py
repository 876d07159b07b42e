"""The compiled inner loops of the discrete-time rules.

Each reads increments from a block, keeps its state in arrays, and can stop at
the end of one block and go on in the next, so memory does not depend on how long a run lasts.
They share one file because numba's cache does not notice a change in a callee's file.
"""

import math
from typing import NamedTuple

import numpy as np

from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.simulation.compiler import inner_loop, inner_step

CUSUM, D_CUSUM, Q_CUSUM, LOCAL_CUSUM = range(4)

# A run's state is one vector: these totals, then a number for each sensor (its residual, or its
# own CUSUM), then each sensor's count of messages.
TIME, CENSORED, STATISTIC, LLR, DECODED, MESSAGE_INSTANTS, TOTALS = range(7)

# In `cycles` a state has three more fields at its end. The copies of a branch are those yet to be
# played; for the cycle itself, 1 says that the present step has had its chance to branch.
_COPIES, _LOG_WEIGHT, _ALARM_WEIGHT = -1, -2, -3
CYCLE_FIELDS = 3

# These change the variance of `cycles` and never its mean. A state is calm if its promise is at
# most _CALM. A branch is split or thinned when weight·e^promise strays from its target by a factor
# of e^_WINDOW.
_TILT = 0.7
_CALM = 1.5
_LOG_BRANCH_RATE = -1.0
_WINDOW = 0.7
_MOST_LOG_COPIES = 7.0


class Tables(NamedTuple):
    """A rule as arrays, with a row for each sensor.

    D-CUSUM: with d = (columns of `edges`)/2, `edges` holds −Δ_d … −Δ_1, Δ_1 … Δ_d, and `values`
    what the fusion center adds for the messages −d … d, with 0 in the middle for silence.
    Q-CUSUM: the cells' edges and log-likelihood ratios; no edges if sums are sent unquantized.
    Local CUSUMs: `edges` has each sensor's alarm level, and `level` of them must be reached.
    """

    kind: int
    level: float
    period: int
    edges: Array
    values: Array


@inner_step
def _cusum_steps(level: float, block: Array, row: int, stop: int, state: Array) -> int:
    statistic, llr = state[STATISTIC], state[LLR]
    while row < stop:
        statistic = max(statistic, 0.0) + block[row, 0]
        llr += block[row, 0]
        row += 1
        if statistic >= level:
            break
    state[STATISTIC], state[LLR] = statistic, llr
    return row


@inner_step
def _message(edges: Array, sensor: int, residual: float) -> int:
    """The message for this residual, or 0. The first two levels cost no unpredictable branch."""
    levels = edges.shape[1] // 2
    message = int(residual >= edges[sensor, levels]) - int(residual <= edges[sensor, levels - 1])
    if levels > 1:
        message += int(residual >= edges[sensor, levels + 1])
        message -= int(residual <= edges[sensor, levels - 2])
    if levels > 2 and abs(message) == 2:
        reached, beyond = 2, levels + 1
        while beyond - reached > 1:
            middle = (reached + beyond) // 2
            edge = edges[sensor, levels + middle - 1 if message > 0 else levels - middle]
            if abs(residual) >= abs(edge):
                reached = middle
            else:
                beyond = middle
        message = reached if message > 0 else -reached
    return message


@inner_step
def _dcusum_steps(rule: Tables, block: Array, row: int, stop: int, state: Array) -> int:
    edges, values = rule.edges, rule.values
    sensors, silence = block.shape[1], edges.shape[1] // 2
    statistic, llr, decoded = state[STATISTIC], state[LLR], state[DECODED]
    instants = 0
    while row < stop:
        received, heard = 0.0, False
        for sensor in range(sensors):
            llr += block[row, sensor]
            residual = state[TOTALS + sensor] + block[row, sensor]
            message = _message(edges, sensor, residual)
            received += values[sensor, silence + message]
            sent = min(abs(message), 1)
            state[TOTALS + sensor] = residual * (1 - sent)
            state[TOTALS + sensors + sensor] += sent
            heard |= message != 0
        statistic = max(statistic, 0.0) + received
        decoded += received
        instants += heard
        row += 1
        if statistic >= rule.level:
            break
    state[STATISTIC], state[LLR], state[DECODED] = statistic, llr, decoded
    state[MESSAGE_INSTANTS] += instants
    return row


@inner_step
def _qcusum_steps(rule: Tables, block: Array, row: int, stop: int, state: Array) -> int:
    edges, values = rule.edges, rule.values
    phase = int(state[TIME]) % rule.period
    while row < stop and state[STATISTIC] < rule.level:
        for sensor in range(block.shape[1]):
            state[TOTALS + sensor] += block[row, sensor]
            state[LLR] += block[row, sensor]
        row += 1
        phase += 1
        if phase < rule.period:
            continue
        phase, received = 0, 0.0
        for sensor in range(block.shape[1]):
            total, cell = state[TOTALS + sensor], 0
            for edge in range(edges.shape[1]):
                cell += total >= edges[sensor, edge]
            received += values[sensor, cell] if edges.shape[1] else total
            state[TOTALS + sensor] = 0.0
        state[STATISTIC] = max(state[STATISTIC], 0.0) + received
        state[DECODED] += received
    return row


@inner_step
def _local_steps(rule: Tables, block: Array, row: int, stop: int, state: Array) -> int:
    edges, llr, alarmed = rule.edges, state[LLR], 0
    while row < stop and alarmed < rule.level:
        alarmed = 0
        for sensor in range(block.shape[1]):
            llr += block[row, sensor]
            state[TOTALS + sensor] = max(state[TOTALS + sensor], 0.0) + block[row, sensor]
            alarmed += state[TOTALS + sensor] >= edges[sensor, 0]
        row += 1
    state[STATISTIC], state[LLR] = alarmed, llr
    return row


@inner_step
def _steps(rule: Tables, block: Array, row: int, stop: int, state: Array) -> int:
    """Read rows up to `stop` or to an alarm, and return the next row."""
    if rule.kind == D_CUSUM:
        return _dcusum_steps(rule, block, row, stop, state)
    if rule.kind == CUSUM:
        return _cusum_steps(rule.level, block, row, stop, state)
    if rule.kind == Q_CUSUM:
        return _qcusum_steps(rule, block, row, stop, state)
    return _local_steps(rule, block, row, stop, state)


@inner_loop
def play(
    rule: Tables,
    blocks: tuple[Array, Array],
    cursors: Integers,
    change_time: int,
    cap: int,
    start: Array,
    state: Array,
    endings: Array,
) -> int:
    """Play runs until `endings` is full or a block is used up, and return how many ended.

    A run reads `blocks[0]` up to `change_time` and `blocks[1]` after it. One that raises its
    alarm before the change starts again unrecorded. One that lasts `cap` steps after the change
    is recorded as censored. An ending is the head of the final state, as wide as `endings`.
    """
    ended = 0
    while ended < len(endings):
        time = int(state[TIME])
        changed = int(time >= change_time)
        block, row = blocks[changed], cursors[changed]
        if row == len(block):
            break
        stop = min(len(block), row + change_time + changed * cap - time)
        cursors[changed] = _steps(rule, block, row, stop, state)
        state[TIME] += cursors[changed] - row
        alarm = state[STATISTIC] >= rule.level
        if alarm or state[TIME] == change_time + cap:
            if changed:
                state[CENSORED] = not alarm
                for field in range(endings.shape[1]):
                    endings[ended, field] = state[field]
                ended += 1
            for field in range(len(state)):
                state[field] = start[field]
    return ended


@inner_loop
def play_both(
    rules: tuple[Tables, Tables],
    blocks: tuple[tuple[Array, Array], tuple[Array, Array]],
    cursors: Integers,
    change_time: int,
    cap: int,
    starts: tuple[Array, Array],
    states: tuple[Array, Array],
    endings: Array,
) -> int:
    """As `play`, for two rules of which either may raise the alarm. Their blocks go row by row."""
    ended = 0
    while ended < len(endings):
        time = int(states[0][TIME])
        changed = int(time >= change_time)
        row, rows = cursors[changed], len(blocks[0][changed])
        if row == rows:
            break
        # Doubling strides bound what the first rule reads past an alarm of the second.
        stop, alarm = min(rows, row + min(change_time + changed * cap - time, time + 8)), False
        for side in range(2):
            stop = _steps(rules[side], blocks[side][changed], row, stop, states[side])
            alarm |= states[side][STATISTIC] >= rules[side].level
        cursors[changed], time = stop, time + stop - row
        states[0][TIME] = states[1][TIME] = time
        if alarm or time == change_time + cap:
            if changed:
                endings[ended, TIME], endings[ended, CENSORED] = time, not alarm
                ended += 1
            for side in range(2):
                for field in range(len(states[side])):
                    states[side][field] = starts[side][field]
    return ended


@inner_loop
def trace(rule: Tables, block: Array, state: Array, states: Array) -> None:
    """Run D-CUSUM through a whole block, past any alarm, and keep the state after each row."""
    for row in range(len(block)):
        _dcusum_steps(rule, block, row, row + 1, state)
        for field in range(len(state)):
            states[row, field] = state[field]


@inner_loop
def walk(
    block: Array,
    row: int,
    ends: tuple[float, float],
    start: float,
    cap: int,
    state: Array,
    endings: Array,
) -> tuple[int, int]:
    """Walk from `start` out of (low, high) again and again; return the next row and the exits.

    `state` and each ending are (steps taken, position). A walk also ends after `cap` steps.
    """
    low, high = ends
    steps, position, ended = state[0], state[1], 0
    while row < len(block) and ended < len(endings):
        position += block[row, 0]
        steps += 1
        row += 1
        if position <= low or position >= high or steps == cap:
            endings[ended, 0], endings[ended, 1] = steps, position
            ended += 1
            steps, position = 0.0, start
    state[0], state[1] = steps, position
    return row, ended


@inner_step
def _promise(state: Array, sensors: int) -> float:
    """About the logarithm of how much likelier an early false alarm is than from the start."""
    odds = 1.0
    for sensor in range(sensors):
        odds *= _TILT * math.exp(state[TOTALS + sensor]) + 1 - _TILT
    return float(max(state[STATISTIC], 0.0) + math.log(odds))


@inner_step
def _mix(
    branch: Array,
    blocks: tuple[Array, Array],
    rows: tuple[int, int],
    mixed: Array,
    rng: np.random.Generator,
) -> float:
    """Choose each sensor's increment from either law, and return the log-likelihood ratio of that.

    A sensor's stretch between messages follows the changed law with probability _TILT, so its next
    step does with that probability updated by its residual. Tilting every sensor all the time
    would put noise in the weight from those that do not send again before the alarm.
    """
    ratio = 1.0
    for sensor in range(mixed.shape[1]):
        odds = _TILT * math.exp(branch[TOTALS + sensor])
        chance = odds / (odds + 1 - _TILT)
        changed = rng.random() < chance
        mixed[0, sensor] = blocks[1][rows[1], sensor] if changed else blocks[0][rows[0], sensor]
        ratio *= chance * math.exp(mixed[0, sensor]) + 1 - chance
    return math.log(ratio)


@inner_step
def _split(branch: Array, log_copies: float, rng: np.random.Generator) -> None:
    """Make e^log_copies copies on average, and divide the weight by that: no change in the mean."""
    branch[_COPIES] = int(math.exp(log_copies) + rng.random())
    branch[_LOG_WEIGHT] -= log_copies


@inner_step
def _push(stack: Array, depth: int) -> None:
    for field in range(stack.shape[1]):
        stack[depth + 1, field] = stack[depth, field]


@inner_loop
def cycles(
    rule: Tables,
    blocks: tuple[Array, Array],
    cursors: Integers,
    stack: Array,
    mixed: Array,
    endings: Array,
    rng: np.random.Generator,
) -> int:
    """Play D-CUSUM's regeneration cycles until `endings` is full or a block is used up.

    An ending is the cycle's length and an unbiased estimate of e^level·P∞(it ends in an alarm).
    Row 0 of `stack` is the cycle itself, which reads `blocks[0]`, drawn before the change. From
    its calm states it sends out weighted branches, the rows above, which also read `blocks[1]`,
    drawn after the change. A branch ends at an alarm or at its next calm state, so each way to an
    alarm is counted once, from the last calm state on it. `cursors` holds the next row of each
    block and the top of the stack; `mixed` is a scratch block of one row.
    """
    sensors, depth, ended = mixed.shape[1], cursors[2], 0
    trunk = stack[0]
    while ended < len(endings) and cursors[0] < len(blocks[0]) and cursors[1] < len(blocks[1]):
        state = stack[depth]
        if depth and state[_COPIES] == 0:
            depth -= 1
        elif depth and state[_COPIES] > 1:
            _push(stack, depth)
            state[_COPIES] -= 1
            depth += 1
            stack[depth, _COPIES] = 1
        elif depth:
            state[_LOG_WEIGHT] -= _mix(state, blocks, (cursors[0], cursors[1]), mixed, rng)
            cursors[0], cursors[1] = cursors[0] + 1, cursors[1] + 1
            _dcusum_steps(rule, mixed, len(mixed) - 1, len(mixed), state)
            alarm, promise = state[STATISTIC] >= rule.level, _promise(state, sensors)
            log_copies = state[_LOG_WEIGHT] + min(promise, rule.level) + _LOG_BRANCH_RATE
            if alarm:
                trunk[_ALARM_WEIGHT] += math.exp(state[_LOG_WEIGHT] + rule.level)
            if alarm or promise <= _CALM:
                depth -= 1
            elif log_copies < -_WINDOW or (log_copies > _WINDOW and depth < len(stack) - 1):
                _split(state, min(log_copies, _MOST_LOG_COPIES), rng)
        elif trunk[_COPIES] == 0:
            trunk[_COPIES], promise = 1, _promise(trunk, sensors)
            if promise <= _CALM:
                _push(stack, depth)
                depth = 1
                _split(stack[1], promise + _LOG_BRANCH_RATE, rng)
        else:
            cursors[0] = _dcusum_steps(rule, blocks[0], cursors[0], cursors[0] + 1, trunk)
            trunk[TIME], trunk[_COPIES] = trunk[TIME] + 1, 0
            regenerated = trunk[STATISTIC] <= 0
            for sensor in range(sensors):
                regenerated &= trunk[TOTALS + sensor] == 0
            if regenerated or trunk[STATISTIC] >= rule.level:
                endings[ended, 0], endings[ended, 1] = trunk[TIME], trunk[_ALARM_WEIGHT]
                ended += 1
                for field in range(len(trunk)):
                    trunk[field] = 0.0
    cursors[2] = depth
    return ended
