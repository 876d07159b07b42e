"""Exits of a log-likelihood ratio from an interval: sequential tests and a sensor's messages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dcusum.analysis.errors import InputError, require_count
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.parameters import Model, SensorParameters, Under, alarm_level
from dcusum.analysis.simulation.brownian import sample_brownian_exits
from dcusum.analysis.simulation.increments import generator, total_increments
from dcusum.analysis.simulation.runs import WalkRuns, check_residual, fill_endings


@dataclass(frozen=True)
class WalkExits:
    """For each run: its steps, where it ended, and whether the cap ended it."""

    durations: Array
    final: Array
    censored: NDArray[np.bool_]


@dataclass(frozen=True)
class SampledExits:
    """For each run: τ, the message z (±1 … ±d; 0 if censored), ℓ with the residual, and ℓ̃."""

    durations: Array
    messages: Integers
    llr: Array
    decoded: Array


def sample_walk_exits(
    changes: Sequence[Model],
    under: Under,
    low: float,
    high: float,
    *,
    seed: int,
    runs: int,
    start: float = 0.0,
    cap: int | None = None,
) -> WalkExits:
    """The first t ≥ 1 at which start + u_t is at most `low` or at least `high`, and that value.

    One end may be infinite. Give a `cap` on the steps if the walk may then never stop.
    """
    require_count("the number of runs", runs)
    if not low <= start <= high or -low == high == math.inf:
        raise InputError(f"a walk from {start:g} cannot leave ({low:g}, {high:g}); move the ends")
    player = WalkRuns(total_increments(changes, under, generator(seed)), low, high, start, cap)
    durations, final = fill_endings(player, np.empty((runs, 2))).T
    return WalkExits(durations, final, (player.ends[0] < final) & (final < player.ends[1]))


def sample_exits(
    sensor: SensorParameters, under: Under, *, seed: int, runs: int, residual: float = 0.0
) -> SampledExits:
    """A sensor's next message, `runs` times over, each from the same residual."""
    check_residual(residual, sensor.lower[0], sensor.upper[0])
    if isinstance(sensor.change, BrownianChange):
        durations, llr = sample_brownian_exits(sensor, under, residual, runs, generator(seed))
    else:
        ends = -sensor.lower[0], sensor.upper[0]
        walks = sample_walk_exits(
            [sensor.change], under, *ends, seed=seed, runs=runs, start=residual
        )
        durations, llr = walks.durations, walks.final
    up = np.searchsorted([alarm_level(edge) for edge in sensor.upper], llr, side="right")
    down = np.searchsorted([alarm_level(edge) for edge in sensor.lower], -llr, side="right")
    decoded = np.array([0.0, *sensor.llr_up])[up] - np.array([0.0, *sensor.llr_down])[down]
    return SampledExits(durations, up - down, llr, decoded)
