"""The θ of Lemma 3 made explicit, and sharper bounds on the information loss δ = E₀[ℓ − ℓ̃].

The claims `repair.lemma-3` and `repair.lemma-3-rate` prove them.
"""

import itertools
import math

from dcusum.analysis.estimate import Estimate, as_estimate, exp, smallest, total
from dcusum.analysis.exact.sensor.exits import Side
from dcusum.analysis.rules.sensor import Sensor
from dcusum.proofs_numeric.constants.lemma_2 import tail_term


def cell_edges(sensor: Sensor, side: Side) -> list[Estimate]:
    """Δ₁, …, Δ_d on that side, with their errors."""
    cells = sorted((cell for cell in sensor.cells if cell.side == side), key=lambda c: c.index)
    return [cell.edge for cell in cells]


def cell_widths(sensor: Sensor, side: Side) -> list[Estimate]:
    """w_j = Δ_{j+1} − Δ_j for j < d."""
    edges = cell_edges(sensor, side)
    return [high - low for low, high in itertools.pairwise(edges)]


def theta_terms(sensor: Sensor) -> tuple[Estimate, Estimate, Estimate]:
    """The terms of (3.16): ε, C₀·E₀[u₁²; u₁ ≥ ε̄_{d−1}] and its mirror image. ε = 0 for d = 1."""
    return sensor.largest_cell_width, tail_term(sensor, "up"), tail_term(sensor, "down")


def theta(sensor: Sensor) -> Estimate:
    """θ of (3.16). With these constants δ ≤ θ, which is half of what Lemma 3 allows."""
    return total(*theta_terms(sensor))


def jensen_gap_bound(width: Estimate) -> Estimate:
    """min{w, w²/8} ≥ E[Y] + log E[e^{−Y}] for any Y confined to an interval of length w."""
    return smallest(width, width * width / 8)


def cell_terms(sensor: Sensor) -> tuple[Estimate, Estimate]:
    """Bounds on the share of δ in the bounded upper cells, and in the lower cells."""
    upper = total(*map(jensen_gap_bound, cell_widths(sensor, "up")))
    gaps = [*map(jensen_gap_bound, cell_widths(sensor, "down")), as_estimate(1 / math.e)]
    lower = total(
        *(exp(-edge) * gap for edge, gap in zip(cell_edges(sensor, "down"), gaps, strict=True))
    )
    return upper / sensor.levels, lower / sensor.levels


def loss_rate_constant(hazard: float, lower_threshold: float) -> float:
    """c_H, with δ ≤ c_H/d for every d when both hazard rates are at least `hazard`."""
    bounded_cells = 1 / (8 * hazard**2)
    return 1 / hazard + bounded_cells + math.exp(-lower_threshold) * (1 / math.e + bounded_cells)
