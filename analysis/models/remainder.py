"""The part of a law that lies beyond the doubles: too far out, or too close to a pole.

`pareto(0.01)` has a thousandth of its mass above 1e300. There, and at a pole, densities are powers
of the distance. With t the logarithm of the distance, counted outward, the mass falls as e^(−a·t)
and the ratio's slope changes as e^(b·t), so the ratio has a generalized Pareto law.
"""

import math
from typing import NamedTuple

import numpy as np

from dcusum.analysis.models.cells import Sample
from dcusum.analysis.numerics.arrays import Array, floats

_STRAIGHT = 1e-5  # a smaller b is rounding


class Remainder(NamedTuple):
    """The ratio is `start` + `slope`·(e^(bt) − 1)/b, for a = `decay` and b = `growth`."""

    mass: float
    start: float
    slope: float = 0.0
    decay: float = 1.0
    growth: float = 0.0

    @property
    def limit(self) -> float:
        """The ratio at the very end."""
        if self.growth < -1e-3 or self.slope == 0:
            return self.start - (self.slope and self.slope / self.growth)
        return math.copysign(math.inf, self.slope)

    @property
    def moment(self) -> float:
        """The integral of the ratio over this part; infinite if it diverges."""
        if self.mass * (abs(self.start) + abs(self.slope)) < 1e-20:
            return 0.0
        if self.growth > self.decay * (1 - 1e-6):
            return math.copysign(math.inf, self.slope)
        return self.mass * (self.start + self.slope / (self.decay - self.growth))

    def tails(self, levels: Array) -> tuple[Array, Array]:
        """The masses with a ratio at most, and above, each level."""
        if self.slope == 0:
            below = self.mass * floats(levels >= self.start)
            return below, self.mass - below
        t = np.maximum((levels - self.start) / self.slope, 0)
        if self.growth:
            with np.errstate(divide="ignore", over="ignore"):
                t = np.log1p(np.maximum(self.growth * t, -1)) / self.growth
        near, far = floats(-np.expm1(-self.decay * t)), floats(np.exp(-self.decay * t))
        below, above = (near, far) if self.slope > 0 else (far, near)
        return self.mass * below, self.mass * above


def remainder_beyond(
    sample: Sample, last: float, origin: float, outward: int, noise: float
) -> Remainder:
    """Fit three points from `last` inward.

    Distances are from `origin`. They grow towards the end if `outward` is 1, and shrink if −1.
    """
    step = 1.0
    for _ in range(3):
        points = origin + (last - origin) * np.exp(-outward * step * np.arange(3))
        logs, ratios, _ = sample(points)
        with np.errstate(all="ignore"):
            logs = logs + np.log(np.abs(points - origin))
            decay = float(logs[1] - logs[0]) / step
        if not (np.isfinite(ratios).all() and 0 < decay < math.inf):
            return Remainder(0.0, float(ratios[0]))
        if decay * step < 4:
            break
        step = 2 / decay
    else:
        step = abs(math.log((points[1] - origin) / (last - origin)))
    mass, (outer, inner) = math.exp(logs[0]) / decay, -np.diff(ratios)
    if abs(outer) <= 4 * noise or np.sign(outer) != np.sign(inner):
        return Remainder(mass, float(ratios[0]))
    growth = math.log(outer / inner) / step
    if abs(growth) < _STRAIGHT:
        return Remainder(mass, float(ratios[0]), float(outer) / step, decay)
    slope = float(outer) * growth / -math.expm1(-growth * step)
    return Remainder(mass, float(ratios[0]), slope, decay, growth)
