"""The θ of Lemma 3 made explicit, and sharper bounds on the information loss δ = E₀[ℓ − ℓ̃].

The claims `repair.lemma-3` and `repair.lemma-3-rate` prove them.
"""

import itertools
import math

from dcusum.analysis.estimate import Estimate, as_estimate, exp, smallest, total
from dcusum.analysis.exact.sensor.exits import Side
from dcusum.analysis.models.change import Change
from dcusum.analysis.rules.sensor import Sensor
from dcusum.proofs_numeric.constants.lemma_2 import (
    SIDES,
    discrete_change,
    excess_bound,
    lorden_bound,
    tail_term,
    top_level,
)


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


def loss_terms(sensor: Sensor) -> tuple[Estimate, Estimate, Estimate]:
    """Bounds on the share of δ in the bounded upper cells, the top cell and the lower cells."""
    change = discrete_change(sensor)
    upper = total(*map(jensen_gap_bound, cell_widths(sensor, "up")))
    top = smallest(lorden_bound(change, "up"), excess_bound(change, "up", top_level(sensor, "up")))
    gaps = [*map(jensen_gap_bound, cell_widths(sensor, "down")), as_estimate(1 / math.e)]
    lower = total(
        *(exp(-edge) * gap for edge, gap in zip(cell_edges(sensor, "down"), gaps, strict=True))
    )
    return upper / sensor.levels, top, lower / sensor.levels


def loss_rate_constant(hazard: float, lower_threshold: float) -> float:
    """c_H, with δ ≤ c_H/d for every d when both hazard rates are at least `hazard`."""
    bounded_cells = 1 / (8 * hazard**2)
    return 1 / hazard + bounded_cells + math.exp(-lower_threshold) * (1 / math.e + bounded_cells)


def uniform_loss_terms(change: Change, levels: int, cut: float) -> tuple[Estimate, ...]:
    """(2a + 1)/d, G₀(a) and G∞(a), for a = cut ≥ 0. They add up to at least δ at any thresholds."""
    return as_estimate((2 * cut + 1) / levels), *(excess_bound(change, side, cut) for side in SIDES)
