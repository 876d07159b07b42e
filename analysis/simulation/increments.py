"""Log-likelihood-ratio increments, drawn as observations and handed over in fixed-size blocks."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from dcusum.analysis.compiled import jit
from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.costly import CostlyRatio
from dcusum.analysis.models.distributions import Distribution, is_discrete
from dcusum.analysis.models.mirror import mirrored
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import Model, Under, laws_of

if TYPE_CHECKING:
    from dcusum.analysis.models.change import Change


# Numbers in a block: enough to hide scipy's cost per call, few enough to stay in the cache.
BLOCK_SIZE = 1 << 15

# Work is counted in Gaussian draws. A draw through scipy and two log-densities costs about this.
_GENERAL_COST = 8
# The same where a density is a quadrature, and the most work that filling one block may take.
_QUADRATURE_COST, _BLOCK_WORK = 20_000, 4_000_000

# Stands for any larger increment, so that sums stay finite and its product with 0 is 0.
HUGE = 1e100


def generator(seed: int, *purpose: int) -> np.random.Generator:
    """The random stream of one purpose; different purposes under one seed are independent."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=purpose)))


def drift_sign(under: Under) -> float:
    """+1 after the change and −1 before it; 0 for any other law."""
    if not isinstance(under, str):
        return 0.0
    if under not in ("before", "after"):
        raise InputError(f"the law {under!r} is unknown; give 'before', 'after' or a distribution")
    return 1.0 if under == "after" else -1.0


class Source(Protocol):
    """A supply of independent rows of `width` increments, at `cost` Gaussian draws a row."""

    width: int
    cost: int

    def fill(self, block: Array) -> None:
        """Overwrite the block with new rows."""


def empty_block(source: Source) -> Array:
    """A block of the size in which `source` is read."""
    rows = min(BLOCK_SIZE // source.width, _BLOCK_WORK // source.cost)
    return np.empty((max(rows, 16), source.width))


@jit
def _fill_gaussian(block: Array, means: Array, scales: Array, rng: np.random.Generator) -> None:
    for row in range(block.shape[0]):
        for column in range(block.shape[1]):
            block[row, column] = means[column] + scales[column] * rng.standard_normal()


class _GaussianSource:
    def __init__(self, means: Array, scales: Array, rng: np.random.Generator) -> None:
        self._means, self._scales, self._rng = means, scales, rng
        self.width = self.cost = len(means)

    def fill(self, block: Array) -> None:
        _fill_gaussian(block, self._means, self._scales, self._rng)


def gaussian_source(mean: float, deviation: float, rng: np.random.Generator) -> Source:
    """Rows of one Gaussian number."""
    return _GaussianSource(np.array([mean]), np.array([deviation]), rng)


class _ObservedSource:
    """Observations from scipy, passed through each sensor's log-likelihood ratio."""

    def __init__(
        self, changes: Sequence[Change], under: Under, rng: np.random.Generator, mirror: bool
    ) -> None:
        kinds: dict[tuple[Change, Under], list[int]] = defaultdict(list)
        for column, kind in enumerate(zip(changes, laws_of(under, len(changes)), strict=True)):
            kinds[kind].append(column)
        self._groups = [
            (mirrored(change) if mirror else change, change._law(law), columns)
            for (change, law), columns in kinds.items()
        ]
        self._rng = rng
        self.width = len(changes)
        self.cost = sum(
            _QUADRATURE_COST if isinstance(change._ratio, CostlyRatio) else _GENERAL_COST
            for change in changes
        )

    def fill(self, block: Array) -> None:
        for change, law, columns in self._groups:
            drawn = self._draw(change, law, len(block) * len(columns))
            block[:, columns] = drawn.reshape(len(block), len(columns))

    def _draw(self, change: Change, law: Distribution, count: int) -> Array:
        observations = law.rvs(size=count, random_state=self._rng)
        if not is_discrete(law):
            # A draw can round onto an end of the support, where both densities are 0 or infinite.
            low, high = law.support()
            observations = observations.clip(np.nextafter(low, high), np.nextafter(high, low))
        increments = np.asarray(change.log_likelihood_ratio(observations), dtype=float)
        if np.isnan(increments).any():
            raise OutOfReachError(
                f"the log-likelihood ratio of the draw {observations[np.isnan(increments)][0]:g} "
                "is undefined or lost to rounding; check the distributions or use `method='exact'`"
            )
        return increments.clip(-HUGE, HUGE)


class _SummedSource:
    """One column: the sum of `steps` rows of another source."""

    width = 1

    def __init__(self, source: Source, steps: int) -> None:
        self._source, self._steps = source, steps
        self._parts = empty_block(source)
        self.cost = source.cost * steps

    def fill(self, block: Array) -> None:
        block[:] = 0.0
        for start in range(0, len(block), len(self._parts)):
            sums = block[start : start + len(self._parts), 0]
            parts = self._parts[: len(sums)]
            for _ in range(self._steps):
                self._source.fill(parts)
                sums += parts.sum(axis=1)


def discrete_time(changes: Sequence[Model]) -> list[Change]:
    """The changes, none of which may be Brownian."""
    kept = [change for change in changes if not isinstance(change, BrownianChange)]
    if len(kept) < len(changes):
        raise InputError("this simulation is in discrete time; give distributions, not a drift")
    return kept


def _gaussian_steps(
    changes: Sequence[Change], under: Under, mirror: bool
) -> tuple[Array, Array] | None:
    """Each sensor's mean and deviation, if all follow their own Gaussian laws.

    For a shift of μ deviations the increment X is normal(±μ²/2, μ²), and its mirror image −X − μ².
    """
    signs = np.array([drift_sign(law) for law in laws_of(under, len(changes))])
    shifts = np.array([change.gaussian_shift or 0.0 for change in changes])
    if not (signs * shifts).all():
        return None
    means = signs * shifts**2 / 2
    return (-means - shifts**2, -shifts) if mirror else (means, shifts)


def sensor_increments(
    changes: Sequence[Model], under: Under, rng: np.random.Generator, *, mirror: bool = False
) -> Source:
    """Rows (u¹_t − u¹_{t−1}, …, u^K_t − u^K_{t−1}).

    With `mirror`, the observations that `rng` gives are read as by the mirror-image shift.
    """
    sensors = discrete_time(changes)
    if gaussian := _gaussian_steps(sensors, under, mirror):
        return _GaussianSource(*gaussian, rng)
    return _ObservedSource(sensors, under, rng, mirror)


def total_increments(
    changes: Sequence[Model],
    under: Under,
    rng: np.random.Generator,
    steps: int = 1,
    *,
    mirror: bool = False,
) -> Source:
    """Rows of one number: the growth of u = Σ u^k over `steps` time steps."""
    sensors = discrete_time(changes)
    if gaussian := _gaussian_steps(sensors, under, mirror):
        means, shifts = gaussian
        scale = math.hypot(*shifts) * math.sqrt(steps) * (-1 if mirror else 1)
        return gaussian_source(steps * means.sum(), scale, rng)
    return _SummedSource(_ObservedSource(sensors, under, rng, mirror), steps)
