"""The Θ(·) terms of Lemma 8 and Theorem 2 made explicit, for the true worst case.

The claims `repair.lemma-8` and `repair.theorem-2` prove them.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dcusum.analysis.estimate import Estimate, as_estimate, largest, total
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.exact.sensor.exits import Side
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import SensorParameters
from dcusum.proofs_numeric.constants.lemma_2 import discrete_change, drift
from dcusum.proofs_numeric.constants.lemma_4_ages import Measure, decoded_values

if TYPE_CHECKING:
    from dcusum.analysis.rules.sensor import Sensor


# Interpolation between so many residuals errs by about 1e-4.
_RESIDUALS = 257


@functools.lru_cache(maxsize=256)
def decoded_mean(sensor: SensorParameters, under: Measure = "after") -> Estimate:
    """E[ℓ̃], the mean worth of a message."""
    pairs = zip(
        exit_law(sensor, under).message_probabilities(), decoded_values(sensor), strict=True
    )
    return total(*(chance * float(worth) for chance, worth in pairs))


def decoded_rate(sensor: SensorParameters, under: Measure) -> Estimate:
    """E[ℓ̃]/E[τ], the long-run growth of ũ per step: Ĩ_k after the change, negative before it."""
    return decoded_mean(sensor, under) / exit_law(sensor, under).period()


def slope(sensors: Sequence[SensorParameters]) -> Estimate:
    """c = K·Ī₀/Ĩ > 1, the limit of 𝒥[S̃]/𝒥[S] for a fixed design."""
    groups = Counter(sensors).items()
    information = total(*(count * drift(discrete_change(one), "up") for one, count in groups))
    return information / total(*(count * decoded_rate(one, "after") for one, count in groups))


@functools.lru_cache(maxsize=64)
def positive_loss(sensor: SensorParameters) -> Estimate:
    """E₀[(ℓ − ℓ̃)⁺]: in each cell, the chance of lying beyond y, integrated from ℓ̃ upwards."""
    exits, worth = exit_law(sensor, "after").exits(), sensor.llr_up[-1]

    def integrated(side: Side, start: Sequence[float], end: Sequence[float], nodes: int) -> float:
        places, weights = np.polynomial.legendre.leggauss(nodes)
        spans = np.subtract(end, start)
        points = np.asarray(start)[:, None] + spans[:, None] * np.r_[(places + 1) / 2, 1]
        tails = exits.tail(side, points)[0].reshape(points.shape)
        return float(spans @ (tails[:, :-1] - tails[:, -1:]) @ weights / 2)

    coarse, fine = (
        integrated("down", sensor.llr_down, sensor.lower, nodes)
        + (
            integrated("up", sensor.llr_up[:-1], sensor.upper[1:], nodes)
            if sensor.levels > 1
            else 0
        )
        for nodes in (6, 12)
    )
    return Estimate(fine, abs(fine - coarse)) + exits.expect(lambda llr: llr - worth, worth)


def largest_rise(sensors: Sequence[SensorParameters]) -> Estimate:
    """V = Σ Λ̄_d, the most that one step can add to the statistic."""
    return total(*(sensor.llr_up[-1] for sensor in sensors))


def largest_llr(sensors: Sequence[SensorParameters]) -> Estimate:
    """Λ_max, over all sensors, cells and sides."""
    return as_estimate(max(max(sensor.llr_up[-1], sensor.llr_down[-1]) for sensor in sensors))


def largest_correction(sensor: Sensor, side: Side) -> Estimate:
    """R_* = max R_j on that side."""
    return largest(*(cell.correction for cell in sensor.cells if cell.side == side))


@functools.lru_cache(maxsize=64)
def _potential_table(sensor: SensorParameters) -> tuple[Array, Array, Array]:
    """Residuals across the interval, g(x) = E₀ˣ[ℓ̃ − Ĩ_k·τ] at each, and its error."""
    law, worth = exit_law(sensor, "after"), decoded_values(sensor)
    residuals = np.linspace(-sensor.lower[0], sensor.upper[0], _RESIDUALS)
    (chances, errors), (waits, wait_errors) = law.message_tables(residuals), law.periods(residuals)
    rate = decoded_rate(sensor, "after")
    error = errors @ np.abs(worth) + rate.value * wait_errors + rate.error * waits
    return residuals, chances @ worth - rate.value * waits, error


def potential(sensor: SensorParameters, residuals: Array) -> Array:
    """g at these residuals, closely enough to be added to a simulated value."""
    return np.asarray(np.interp(residuals, *_potential_table(sensor)[:2]))


def later_sums(by_time: Array) -> Array:
    """Along the last axis, each entry plus all that follow it."""
    return np.cumsum(by_time[..., ::-1], axis=-1)[..., ::-1]


def largest_on_grid(values: Array, errors: Array | float) -> Estimate:
    """The supremum of a function that is known at evenly spaced nodes.

    Between two nodes it is taken to stray by no more than its second difference nearby, eight
    times what a parabola would: an estimate of the error, not a proof.
    """
    bends = np.pad(np.abs(np.diff(values, 2)), 1, mode="edge")
    return largest(*map(Estimate, values, errors + bends))


@functools.lru_cache(maxsize=64)
def _potential_ends(sensor: SensorParameters) -> tuple[Estimate, Estimate]:
    _, values, error = _potential_table(sensor)
    return -largest_on_grid(-values, error), largest_on_grid(values, error)


def potential_range(sensors: Sequence[SensorParameters]) -> tuple[Estimate, Estimate]:
    """G⁻ = Σ inf g_k and G⁺ = Σ sup g_k: what the unsent residuals can be worth."""
    ends = [(count, _potential_ends(sensor)) for sensor, count in Counter(sensors).items()]
    return total(*(n * low for n, (low, _) in ends)), total(*(n * high for n, (_, high) in ends))
