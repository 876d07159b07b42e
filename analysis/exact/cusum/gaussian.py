"""The Gaussian CUSUM's mean run length from zero, in one compiled call.

In units of the step's deviation, with drift m, the kernel is
φ(y − x − m) = e^{−mx}·e^{−m²/2}φ(y − x)·e^{my}. Changing measure to the walk without drift thus
leaves a symmetric band matrix, whose factors involve no subtraction of large numbers, at a cost
linear in the threshold. Page's ratio then needs one solve, for the visits from zero.
"""

import math

import numpy as np

from dcusum.analysis.compiled import jit
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import EPSILON, gauss_rule

_WIDEST_PANEL = 14.0  # deviations; empirical, as is the order that such a panel needs
_MOST_ORDER = 40
_NEGLIGIBLE_JUMP = 8.7  # deviations; the density there is e^(−8.7²/2) = 4e-17 of its peak
_RULES = np.zeros((_MOST_ORDER + 1, 2, _MOST_ORDER))
for _order in range(6, _MOST_ORDER + 1):
    _RULES[_order, :, :_order] = gauss_rule(_order)
_ROOT_HALF = math.sqrt(0.5)


@jit
def gaussian_run_length(drift: float, height: float) -> tuple[float, float]:
    """The mean run length and its error, for steps N(drift, 1) and the threshold `height`.

    The error is the rule's worst defect on a row's known mass, times a bound on the mean duration
    of a cycle from anywhere. It is infinite where this method does not apply.
    """
    speed = abs(drift)
    # The tilt, at most e^300, must fit a double when squared. The other limits are empirical.
    if speed * height > 300 or speed > 12 or height > 20_000:
        return 0.0, math.inf
    panels = math.ceil(height / _WIDEST_PANEL)
    width = height / panels
    order = min(int(2.1 * width + 0.7 * math.sqrt(speed * width) + 7), _MOST_ORDER)  # empirical
    size = panels * order
    work = np.empty((5, size))
    nodes, weights, tilt, visits, row_mass = work[0], work[1], work[2], work[3], work[4]
    factor = math.exp(-drift * drift / 2) / math.sqrt(2 * math.pi)
    for i in range(size):
        nodes[i] = width * (i // order + (1 + _RULES[order, 0, i % order]) / 2)
        weights[i] = width * _RULES[order, 1, i % order] / 2
        tilt[i] = math.exp(drift * nodes[i])
        visits[i] = factor * math.exp(-nodes[i] * nodes[i] / 2) if nodes[i] < 30 else 0.0
        row_mass[i] = 0.0
    band = _symmetric_band(nodes, order, speed + _NEGLIGIBLE_JUMP, factor)
    # The mesh repeats, so the first panels and the last show every defect there is.
    checked = min(size, 3 * order)
    for i in range(checked):
        own, mass = weights[i] * tilt[i], 0.0
        for k in range(1, min(band.shape[1], size - i)):
            mass += band[i, k] * weights[i + k] * tilt[i + k]
            row_mass[i + k] += band[i, k] * own
        row_mass[i] += mass + band[i, 0] * own
    for i in range(size):
        band[i, 0] -= 1 / weights[i]
    _solve_negated(band, visits)
    duration, alarm, defect = 1.0, math.erfc((height - drift) * _ROOT_HALF) / 2, 0.0
    for i in range(size):
        up = math.erfc((height - nodes[i] - drift) * _ROOT_HALF) / 2
        duration += visits[i] * tilt[i]
        alarm += visits[i] * tilt[i] * up
        if i < checked:
            down = math.erfc((nodes[i] + drift) * _ROOT_HALF) / 2
            defect = max(defect, abs(row_mass[i] / tilt[i] + up + down - 1))
    if alarm < 1e-280:  # the run length would near the largest double
        return 0.0, math.inf
    # A cycle crosses height + 2 (two overshoots) by drift, or by diffusion in its square over 4.
    longest = 1 + (height + 2) / max(speed, 4 / (height + 2))
    # This allowance and the factor on the defect are empirical; tests hold them to mpmath.
    rounding = EPSILON * (32 + 4 * (height + speed) ** 2 / (1 + height / (1 + speed)))
    return duration / alarm, duration / alarm * (
        longest * ((2 + 2 * speed) * defect + EPSILON) + rounding
    )


@jit
def _symmetric_band(nodes: Array, order: int, reach: float, factor: float) -> Array:
    """band[i, k] = factor·exp(−(nodes[i + k] − nodes[i])²/2), computed for one panel's rows."""
    size, extent = nodes.size, 1
    for i in range(order):
        while i + extent < size and nodes[i + extent] - nodes[i] < reach:
            extent += 1
    band = np.zeros((size, extent))
    for i in range(order):
        for k in range(min(extent, size - i)):
            mirror = order - 1 - i - k
            if 0 <= mirror < i:
                band[i, k] = band[mirror, k]
            else:
                band[i, k] = factor * math.exp(-((nodes[i + k] - nodes[i]) ** 2) / 2)
    for i in range(order, size):
        for k in range(min(extent, size - i)):
            band[i, k] = band[i - order, k]
    return band


@jit
def _solve_negated(band: Array, vector: Array) -> None:
    """Replace `vector` by x with −A·x = vector, for the symmetric A whose upper band is given."""
    size, extent = band.shape
    for i in range(size):
        count, row = min(extent, size - i), band[i]
        inverse = -1 / row[0]
        for k in range(1, count):
            multiple, target, source = row[k] * inverse, band[i + k], row[k:]
            for j in range(count - k):
                target[j] += multiple * source[j]
            vector[i + k] += multiple * vector[i]
        row[0] = inverse
    for i in range(size - 1, -1, -1):
        total = vector[i]
        for k in range(1, min(extent, size - i)):
            total += band[i, k] * vector[i + k]
        vector[i] = total * band[i, 0]
