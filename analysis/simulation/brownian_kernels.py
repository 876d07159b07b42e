"""The compiled inner loops for Brownian motion.

A step draws the exact Gaussian endpoint, and then asks the Brownian bridge between the two ends
whether it touched a barrier, and when. Both answers have exact laws for one barrier. So a step can
go wrong only if two barriers come into play, and it is kept so short that this takes a move of
eight standard deviations: less likely than `MISTAKE_PROBABILITY` for each sensor.
"""

import math

import numpy as np

from dcusum.analysis.compiled import jit
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.simulation.compiler import inner_step
from dcusum.analysis.simulation.kernels import (
    CENSORED,
    DECODED,
    LLR,
    MESSAGE_INSTANTS,
    STATISTIC,
    TIME,
    TOTALS,
)

# The range of a standard Brownian motion over unit time passes 8 with probability below 8·Φ(−8).
MISTAKE_PROBABILITY = 5e-15

# Eight standard deviations for the noise and one for the drift.
_CLEARANCE = 9.0

# A bridge that touches a barrier with probability below e^−40 is taken not to.
_NEGLIGIBLE_EXPONENT = 40.0

# The columns of `barriers`, which has a row for each sensor.
LOWER, UPPER, DRIFT, SCALE = range(4)


@inner_step
def _safe_step(distance: float, drift: float, scale: float) -> float:
    """The longest step in which a move of `distance` takes eight standard deviations."""
    reach = distance / _CLEARANCE
    step = (reach / scale) ** 2
    return step if abs(drift) * step <= reach else reach / abs(drift)


@inner_step
def _touch(start: float, end: float, variance: float, rng: np.random.Generator) -> float:
    """The fraction of a step at which a bridge first touches a barrier; infinite if it does not.

    `start` and `end` are its distances from the barrier, negative beyond it. It touches with
    probability exp(−2·start·end/variance), and then the ratio of the time before the touch to the
    time after it is inverse Gaussian with mean start/|end| and shape start²/variance.
    """
    if start <= 0:
        return 0.0
    exponent = 2 * start * end / variance
    if exponent > _NEGLIGIBLE_EXPONENT or (end > 0 and rng.standard_exponential() < exponent):
        return math.inf
    # Michael, Schucany and Haas's two roots, for the reciprocal of the ratio: nothing cancels.
    inverse_mean = abs(end) / start
    spread = variance * rng.standard_normal() ** 2 / (2 * start * start)
    root = inverse_mean + spread + math.sqrt(spread * (spread + 2 * inverse_mean))
    if rng.random() * (root + inverse_mean) > root:
        root = inverse_mean * inverse_mean / root
    return 1 / (1 + root)


@inner_step
def _leave_interval(
    position: float,
    ends: tuple[float, float],
    drift: float,
    scale: float,
    times: tuple[float, float],
    rng: np.random.Generator,
) -> tuple[float, float, int]:
    """The time and side (±1) of the exit from (low, high), and the number of steps taken.

    `times` is (now, change time). The drift is −|drift| until the change, and `drift` after it.
    """
    low, high = ends
    time, change_time = times
    longest = _safe_step(high - low, drift, scale)
    steps = 0
    while True:
        changed = time >= change_time
        step = longest if changed else min(longest, change_time - time)
        variance = scale * scale * step
        end = position + (drift if changed else -abs(drift)) * step
        end += math.sqrt(variance) * rng.standard_normal()
        steps += 1
        # A bridge that could touch the farther barrier and the nearer one is the rare mistake.
        side = 1.0 if position + end > low + high else -1.0
        barrier = high if side > 0 else low
        fraction = _touch(side * (barrier - position), side * (barrier - end), variance, rng)
        if fraction <= 1:
            return time + fraction * step, side, steps
        position, time = end, time + step


@inner_step
def _cusum_run(
    start: float,
    threshold: float,
    motion: tuple[float, float],
    change_time: float,
    most_steps: int,
    rng: np.random.Generator,
) -> tuple[float, float, bool, int]:
    """One CUSUM run: (time, u, whether censored, steps).

    `motion` is (I, drift): u has variance 2·I, and the drift −I until the change.
    """
    information, drift = motion
    scale = math.sqrt(2 * information)
    longest = _safe_step(threshold, information, scale)
    statistic, time, llr = start, 0.0, 0.0
    for steps in range(1, most_steps + 1):
        changed = time >= change_time
        step = longest if changed else min(longest, change_time - time)
        variance = scale * scale * step
        move = (drift if changed else -information) * step
        move += math.sqrt(variance) * rng.standard_normal()
        gap = threshold - statistic
        fraction = _touch(gap, gap - move, variance, rng)
        if fraction <= 1:
            return time + fraction * step, llr + gap, False, steps
        lowest = (move - math.sqrt(move * move + 2 * variance * rng.standard_exponential())) / 2
        statistic = max(statistic + move, move - lowest)
        time, llr = time + step, llr + move
    return time, llr, True, most_steps


@jit
def _network_run(
    barriers: Array,
    residuals: Array,
    level: float,
    change_time: float,
    most_steps: int,
    rng: np.random.Generator,
) -> tuple[float, bool, int]:
    """One D-CUSUM run of independent sensors, message by message: (time, censored, steps)."""
    sensors = len(barriers)
    next_times, next_sides = np.zeros(sensors), np.zeros(sensors)
    statistic, steps, time = 0.0, 0, 0.0
    while steps < most_steps:
        # A side of 0 marks a sensor whose first message is still to be drawn.
        sensor = 0
        for other in range(sensors):
            if next_sides[other] == 0 or (
                next_sides[sensor] and next_times[other] < next_times[sensor]
            ):
                sensor = other
        time, side = next_times[sensor], next_sides[sensor]
        ends = -barriers[sensor, LOWER], barriers[sensor, UPPER]
        if side:
            statistic = max(statistic, 0.0) + (ends[1] if side > 0 else ends[0])
            if statistic >= level:
                return time, False, steps
        next_times[sensor], next_sides[sensor], taken = _leave_interval(
            0.0 if side else residuals[sensor],
            ends,
            barriers[sensor, DRIFT],
            barriers[sensor, SCALE],
            (time, change_time),
            rng,
        )
        steps += taken
    return time, True, steps


@inner_step
def _joint_step(
    barriers: Array, diffusion: Array, residuals: Array, moves: Array, rng: np.random.Generator
) -> tuple[float, int, float]:
    """Move correlated sensors together, stopping at a message: (time taken, sender, its value).

    The step is safe for every barrier but the nearest. `residuals` is updated, with the sender's
    set to 0; the sender is −1 if there is none. `moves` is scratch space.
    """
    sensors = len(barriers)
    nearest, side, shortest, step = 0, 0.0, math.inf, math.inf
    for sensor in range(sensors):
        if barriers[sensor, SCALE] == 0:
            continue
        for column, sign in ((LOWER, -1.0), (UPPER, 1.0)):
            distance = barriers[sensor, column] - sign * residuals[sensor]
            safe = _safe_step(distance, barriers[sensor, DRIFT], barriers[sensor, SCALE])
            step = min(step, max(safe, shortest))
            if safe < shortest:
                nearest, side, shortest = sensor, sign, safe
    for sensor in range(sensors):
        moves[sensor] = 0.0
    for source in range(sensors):
        shock = rng.standard_normal()
        for sensor in range(sensors):
            moves[sensor] += diffusion[sensor, source] * shock

    barrier = barriers[nearest, UPPER if side > 0 else LOWER]
    gap = barrier - side * residuals[nearest]
    drift, variance = barriers[nearest, DRIFT], barriers[nearest, SCALE] ** 2
    move = drift * step + math.sqrt(step) * moves[nearest]
    fraction = _touch(gap, gap - side * move, variance * step, rng) if gap > 0 else 0.0
    sent = fraction <= 1
    step *= min(fraction, 1.0)
    # At a touch the sender's noise is known. What is left of the others' noise, after regression
    # on the sender's, is independent of the sender's whole path, so the same shocks serve.
    surprise = side * gap - drift * step - math.sqrt(step) * moves[nearest] if sent else 0.0
    for sensor in range(sensors):
        residuals[sensor] += barriers[sensor, DRIFT] * step + math.sqrt(step) * moves[sensor]
        if sent:
            for source in range(sensors):
                covariance = diffusion[sensor, source] * diffusion[nearest, source]
                residuals[sensor] += surprise * covariance / variance
    if not sent:
        return step, -1, 0.0
    residuals[nearest] = 0.0
    return step, nearest, side * barrier


@jit
def cusum_runs(
    start: float,
    threshold: float,
    motion: tuple[float, float],
    change_time: float,
    most_steps: int,
    endings: Array,
    rng: np.random.Generator,
) -> int:
    """Fill each ending's time, censoring and u with one CUSUM run; return the steps taken."""
    total = 0
    for run in range(len(endings)):
        time, llr, censored, steps = _cusum_run(
            start, threshold, motion, change_time, most_steps, rng
        )
        endings[run, TIME], endings[run, CENSORED], endings[run, LLR] = time, censored, llr
        total += steps
    return total


@jit
def network_runs(
    barriers: Array,
    residuals: Array,
    level: float,
    change_time: float,
    most_steps: int,
    endings: Array,
    rng: np.random.Generator,
) -> int:
    """Fill each ending's time and censoring with one D-CUSUM run; return the steps taken."""
    total = 0
    for run in range(len(endings)):
        time, censored, steps = _network_run(
            barriers, residuals, level, change_time, most_steps, rng
        )
        endings[run, TIME], endings[run, CENSORED] = time, censored
        total += steps
    return total


@jit
def joint_run(
    barriers: Array,
    diffusion: Array,
    level: float,
    most_steps: int,
    state: Array,
    rng: np.random.Generator,
) -> int:
    """Run D-CUSUM on all sensors at once from `state` to the alarm; return the steps taken."""
    sensors = len(barriers)
    residuals, moves = state[TOTALS : TOTALS + sensors], np.empty(sensors)
    unsent_at_start = 0.0
    for sensor in range(sensors):
        unsent_at_start += residuals[sensor]
    for step in range(most_steps):
        duration, sender, value = _joint_step(barriers, diffusion, residuals, moves, rng)
        state[TIME] += duration
        if sender >= 0:
            state[STATISTIC] = max(state[STATISTIC], 0.0) + value
            state[DECODED] += value
            state[MESSAGE_INSTANTS] += 1
            state[TOTALS + sensors + sender] += 1
        state[LLR] = state[DECODED] - unsent_at_start
        for sensor in range(sensors):
            state[LLR] += residuals[sensor]
        if state[STATISTIC] >= level:
            return step + 1
    state[CENSORED] = True
    return most_steps


@jit
def exits(barriers: Array, residual: float, endings: Array, rng: np.random.Generator) -> None:
    """Fill each ending with the time and the place of one exit of the first sensor."""
    ends = -barriers[0, LOWER], barriers[0, UPPER]
    for run in range(len(endings)):
        time, side, _ = _leave_interval(
            residual, ends, barriers[0, DRIFT], barriers[0, SCALE], (0.0, 0.0), rng
        )
        endings[run, 0], endings[run, 1] = time, ends[1] if side > 0 else ends[0]
