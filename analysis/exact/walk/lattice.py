"""A random walk whose step has thousands of atoms, moved by fast Fourier transforms.

For X = c + s·n with whole n, the positions of one time are s apart and a step is a convolution.
Other atoms are rounded up to a lattice in one run and down in another, which brackets the walk.

A transform's error is absolute, and would drown a rare climb. So the masses carry the weight
e^(θx) with E e^(θX) = 1, under which a mass is worth about the same wherever it stands.
"""

import math

import numpy as np
from scipy import fft, special

from dcusum.analysis.exact.walk.atomic import State, Totals, too_many_steps
from dcusum.analysis.models.increment import Increment
from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.numerics.integration import EPSILON
from dcusum.analysis.numerics.roots import positive_root

_MOST_POINTS = 2**21
# Empirical, in the moves of `AtomicWalk`: a point of the lattice in one step, and a step besides.
POINT_COST, _STEP_COST = 10, 20_000
_ON_LATTICE = 1e-11  # an atom may be this far off, relative to the interval; ties allow 1e-10


def spacing_of(increment: Increment, high: float) -> float | None:
    """The s of X = c + s·n, among the steps that can stay in (0, high), if it is not too fine."""
    values = increment.atoms[0][np.abs(increment.atoms[0]) < high]
    if values.size < 2 or np.diff(values).min() < high / _MOST_POINTS:
        return None
    counts = np.r_[0, np.cumsum(np.round(np.diff(values) / np.diff(values).min()))]
    spacing, first = np.polyfit(counts, values, 1)
    off = np.abs(first + spacing * counts - values).max()
    return float(spacing) if off < _ON_LATTICE * high else None


class LatticeWalk:
    """The walk in (0, high), with steps and starts rounded to points a `spacing` apart.

    `rounded` records whether any had to be moved.
    """

    def __init__(
        self, increment: Increment, high: float, spacing: float, upward: bool, most_work: float
    ) -> None:
        self.increment, self._high, self._upward, self._room = increment, high, upward, most_work
        self._spacing, self._size, self.rounded = spacing, math.ceil(high / spacing) + 1, False
        if self._size > 2 * _MOST_POINTS:
            raise too_many_steps()
        values, chances = increment.atoms
        near = np.abs(values) < high
        self._least, counts = self._on_lattice(values[near])
        kernel = np.bincount(counts, chances[near])
        steps = self._least + self._spacing * np.arange(kernel.size)
        falls, rises = chances[values <= -high].sum(), chances[values >= high].sum()
        self._below = falls + np.r_[0, np.cumsum(kernel)]
        self._above = rises + np.r_[np.cumsum(kernel[::-1])[::-1], 0]
        self._tilt = _tilt(np.r_[-high, steps, high], np.r_[falls, kernel, rises], high)
        self._length = fft.next_fast_len(self._size + kernel.size, real=True)
        self._transform = fft.rfft(kernel * np.exp(self._tilt * steps), self._length)

    def _on_lattice(self, points: Array) -> tuple[float, Integers]:
        """The least point, and how many spacings each lies above it."""
        counts = (points - points.min()) / self._spacing
        if np.abs(counts - np.round(counts)).max() * self._spacing < 2 * _ON_LATTICE * self._high:
            return float(points.min()), np.round(counts).astype(int)
        self.rounded = True
        return float(points.min()), (np.ceil if self._upward else np.floor)(counts).astype(int)

    def totals(self, state: State, tolerance: float) -> Totals:
        """Follow the walk until what is left could add only `tolerance` to the upward exits."""
        base, counts = self._on_lattice(state.positions)
        heights = self._spacing * np.arange(max(self._size, counts.max() + 1))
        decay = np.exp(-self._tilt * heights)
        weighted = np.bincount(counts, state.masses) / decay[: counts.max() + 1]
        weighted *= math.exp(self._tilt * base)
        duration = downs = ups = noise = 0.0
        steps, worth = 0, math.exp(-self._tilt * self._high)
        # By Lundberg's inequality, a weighted mass w reaches the top with at most w·worth.
        while min(weighted.sum(), 1) > tolerance or weighted.sum() * worth > tolerance * ups:
            self._room -= POINT_COST * self._length / 2 + _STEP_COST
            if self._room < 0:
                raise too_many_steps()
            masses = weighted * decay[: weighted.size] * math.exp(-self._tilt * base)
            base += self._least
            first = max(math.floor(-base / self._spacing) + 1, 0)
            stop = max(math.floor((self._high - base) / self._spacing) + 1, first)
            origins = np.arange(masses.size)
            duration += masses.sum()
            downs += masses @ self._below.take(first - origins, mode="clip")
            ups += masses @ self._above.take(stop - origins, mode="clip")
            # Three transforms, each off by ε·log₂ n in the 2-norm; √n turns that into a total.
            norm = math.sqrt(self._size * (weighted @ weighted))
            noise += 3 * EPSILON * math.log2(self._length) * norm
            moved = fft.irfft(fft.rfft(weighted, self._length) * self._transform, self._length)
            weighted, base = np.maximum(moved[first:stop], 0), base + first * self._spacing
            steps += 1
        return Totals(duration, downs, ups, steps, noise * (worth / ups if ups else 1))


def _tilt(values: Array, chances: Array, high: float) -> float:
    """The θ with E e^(θX) = 1; zero if the walk does not drift down, and no more than fits."""

    def growth(tilt: float) -> float:
        return float(special.logsumexp(tilt * values[chances > 0], b=chances[chances > 0]))

    least, most = 0.01 / high, 600 / high
    if growth(least) >= 0:
        return 0.0
    return most if growth(most) <= 0 else positive_root(growth, 1.0, 1e-6)
