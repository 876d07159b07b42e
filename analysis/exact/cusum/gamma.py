"""A CUSUM's mean run length for a shifted gamma step, as from a change of variance or of a rate.

Let the step be −c + s·G, after mirroring the walk if need be, and take c as the unit. A solution's
only kinks are at the whole numbers. If 2·shape is whole, it is analytic in u = √(R − z) on the
panel that ends at R, so a polynomial in u fits each panel with no grading and no table.

A step from z lands at y = z − 1 + (R − z + 1)·sin²θ. In θ both the density's pole and the root in u
are smooth, so one Gauss rule integrates a panel.
"""

import math

import numpy as np
from scipy import special
from scipy.linalg import lapack

from dcusum.analysis.compiled import jit_unordered
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.walk.integral_equation import estimate_of
from dcusum.analysis.models.families import GammaStep
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import EPSILON, gauss_rule, to_legendre

# Empirical: beyond these the general solver is quicker, or a panel needs more nodes.
_MOST_PANELS, _LARGEST_SHAPE, _FASTEST_RATE = 20, 10, 20
_RULES = {n: (gauss_rule(n)[0], to_legendre(n), *gauss_rule(n + 8)) for n in (12, 16, 20)}


def gamma_run_length(
    step: GammaStep, threshold: float, start: float, accuracy: float
) -> Estimate | None:
    """E[T] from `start`; None if this method does not reach the relative `accuracy`."""
    unit = abs(step.offset)
    if not 1e-9 < abs(step.scale) < 1e9:
        return None
    top, rate = threshold / unit, unit / abs(step.scale)
    fits = step.shape % 0.5 == 0 and step.shape <= _LARGEST_SHAPE and rate < _FASTEST_RATE
    if not (fits and top < _MOST_PANELS and top % 1 > 1e-9):
        return None
    starts = np.array([0, start / unit]) if step.scale > 0 else top - np.array([0, start / unit])
    lengths, errors = [], []
    for order in (12, 16) if accuracy >= 1e-7 else (16, 20):
        duration, down, up = _cycle(step.shape, rate, top, starts, order).T
        alarm = up if step.scale > 0 else down
        if not alarm[0] > 1e-100:
            return None
        lengths.append(duration[1] + (1 - alarm[1]) * duration[0] / alarm[0])
        # Every cycle ends, which checks the quadrature. The 32 and the 4 are empirical.
        errors.append(np.abs(down + up - 1).max() + 32 * EPSILON * (duration[2:].max() + 4))
    found = estimate_of(lengths, 4 * errors[1])
    return found if found.error <= accuracy * found.value else None


def _cycle(shape: float, rate: float, top: float, starts: Array, order: int) -> Array:
    """The mean duration and both exits' probabilities: a row for each start, then for each node."""
    places, to_series, angles, weights = _RULES[order]
    ends = np.arange(1.0, top + 1)[:, None]
    least = np.sqrt(np.maximum(ends - top, 0))
    points = np.append(starts, ends - (least + (1 - least) * (1 + places) / 2) ** 2)
    moments = _moments(shape, rate, top, points, order, angles, weights)
    rows = (moments @ to_series.T).reshape(points.size, -1)
    rewards = np.ones((points.size, 3))
    rewards[:, 1] = special.gammainc(shape, rate * np.maximum(1 - points, 0))
    rewards[:, 2] = special.gammaincc(shape, rate * (top + 1 - points))
    # The transpose is factored, as in `Grid.solve`, so that small probabilities keep their digits.
    factors, pivots, _ = lapack.dgetrf((np.eye(rows.shape[1]) - rows[starts.size :]).T)
    values = lapack.dgetrs(factors, pivots, rewards[starts.size :], trans=1)[0]
    return np.asarray(rewards + rows @ values)


@jit_unordered
def _moments(
    shape: float, rate: float, top: float, points: Array, order: int, angles: Array, weights: Array
) -> Array:
    """E[P_k(place in the panel); the step lands in the panel], for each point and then panel."""
    panels, count = math.ceil(top), angles.size
    moments = np.zeros((points.size * panels, order))
    t, term, previous = np.zeros(count), np.zeros(count), np.zeros(count)
    for i in range(points.size):
        lowest = points[i] - 1
        for panel in range(max(math.floor(lowest), 0), panels):
            reach, least = panel + 1 - lowest, math.sqrt(max(panel + 1 - top, 0.0))
            first = math.atan2(math.sqrt(max(panel - lowest, 0.0)), 1.0)
            half = (math.atan2(math.sqrt(min(reach, top - lowest)), least) - first) / 2
            factor = 2 * half * (rate * reach) ** shape / math.gamma(shape)
            for q in range(count):
                angle = first + half * (1 + angles[q])
                sine, cosine = math.sin(angle), math.cos(angle)
                density = sine ** round(2 * shape - 1) * math.exp(-rate * reach * sine * sine)
                term[q] = factor * weights[q] * density * cosine
                t[q] = 2 * (math.sqrt(reach) * cosine - least) / (1 - least) - 1
            for k in range(order):
                grow, keep, moment = (2 * k + 1) / (k + 1), k / (k + 1), 0.0
                for q in range(count):
                    current = term[q]
                    moment += current
                    term[q], previous[q] = grow * t[q] * current - keep * previous[q], current
                moments[i * panels + panel, k] = moment
    return moments
