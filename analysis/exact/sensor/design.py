"""A discrete-time sensor's thresholds, levels and message log-likelihood ratios."""

import math

import numpy as np

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.sensor.exits import SIGNS, Exits, Side, exits
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.tabulated import TabulatedIncrement
from dcusum.analysis.numerics.arrays import Array, floats
from dcusum.analysis.numerics.integration import EPSILON
from dcusum.analysis.numerics.roots import lowest_meeting

_NARROWEST = 1e-9
_RAREST = 1e-150
_ROUGHEST = 0.01


def both_exits(change: Change, lower: float, upper: float) -> dict[Side, Exits]:
    """For each side, the exit law under the measure that favours it."""
    return {
        "down": exits(change.increment("before"), -lower, upper, 0.0),
        "up": exits(change.increment("after"), -lower, upper, 0.0),
    }


def _excess(change: Change, under: str, lower: float, upper: float, period: float) -> float:
    return math.log(exits(change.increment(under), -lower, upper, 0.0).duration.value / period)


def _guess(information: float, period: float) -> float:
    """The threshold of a Brownian sensor, less an allowance for the overshoot."""
    reach = max(information * period, math.sqrt(2 * information * period))
    return max(reach - 0.58 * math.sqrt(2 * information), reach / 8)  # Siegmund's mean overshoot


def equal_thresholds(change: Change, period: float) -> float:
    """The lowest Δ with E₀[τ] ≥ period for thresholds ±Δ."""
    if _excess(change, "after", _NARROWEST, _NARROWEST, period) >= 0:
        raise InputError(
            f"the period is {period!r}, which any threshold exceeds; give a longer one"
        )
    return lowest_meeting(
        lambda width: _excess(change, "after", width, width, period),
        _guess(change.information_after, period),
        _tolerance(change),
    )


def _tolerance(change: Change) -> float:
    return 1e-8 if change.increment("after").atoms[0].size else 1e-13


def two_thresholds(
    change: Change, period_after: float, period_before: float
) -> tuple[float, float]:
    """(lower, upper) with one mean period under each measure.

    For each share of the interval that lies above zero, its width is set by the period after the
    change. The period before it then falls as the share grows.
    """
    width = 2 * equal_thresholds(change, period_after)

    def thresholds(odds: float) -> tuple[float, float]:
        nonlocal width
        lower, upper = odds / (1 + odds), 1 / (1 + odds)
        width = lowest_meeting(
            lambda size: _excess(change, "after", size * lower, size * upper, period_after),
            width,
            _tolerance(change),
        )
        return width * lower, width * upper

    def excess(odds: float) -> float:
        return _excess(change, "before", *thresholds(odds), period_before)

    odds, rising = 1.0, excess(1.0) < 0
    for _ in range(8):
        odds *= 4.0 if rising else 0.25
        try:
            if (excess(odds) < 0) != rising:
                return thresholds(
                    lowest_meeting(excess, odds * (0.5 if rising else 2), 10 * _tolerance(change))
                )
        except OutOfReachError:
            break
    raise InputError(
        f"no thresholds give a period of {period_after:g} after the change and {period_before:g} "
        "before it; choose periods that are closer together"
    )


def equally_likely_edges(laws: dict[Side, Exits], levels: int) -> dict[Side, Array]:
    """The Δ_j of (3.8), with fewer levels if atoms leave a side too few distinct cells."""
    while True:
        edges = {side: law.levels(side, levels) for side, law in laws.items()}
        fewest = min(len(found) for found in edges.values())
        if fewest == levels:
            return edges
        levels = fewest


def message_llrs(laws: dict[Side, Exits], side: Side, edges: Array) -> tuple[Array, Array]:
    """Λ_j of (3.13), as the logarithm of a ratio of two probabilities, and its error.

    Where the rarer probability is too small for a double, Λ_j = Δ_j + R_j takes over.
    """
    likely, likely_error = laws[side].cells(side, edges)
    rare, rare_error = laws["up" if side == "down" else "down"].cells(side, edges)
    with np.errstate(all="ignore"):
        # 1.01 covers the second order, the relative errors being below 1%.
        values, errors = np.log(likely / rare), 1.01 * (likely_error / likely + rare_error / rare)
    lost = np.flatnonzero(~(errors < _ROUGHEST) | (rare < _RAREST))
    if lost.size:
        found = corrections(laws[side], side, edges)
        values[lost] = edges[lost] + [found[j].value for j in lost]
        errors[lost] = [found[j].error for j in lost]
    if not np.all(errors < _ROUGHEST):
        raise OutOfReachError(
            "a message's likelihood ratio cannot be computed to 0.01; use fewer levels"
        )
    return values, errors + EPSILON * np.abs(values)


def corrections(favoured: Exits, side: Side, edges: Array) -> list[Estimate]:
    """R_j = −log E[e^{−(|ℓ| − Δ_j)} | z = ±j] of (3.14), under one measure only."""
    law, starts = favoured.law(side), favoured.reached(edges)
    widths = np.diff(starts, append=np.inf)
    if isinstance(law, TabulatedIncrement):
        # One Gauss rule follows the exponential for only so far.
        further = np.add.outer(starts[widths > 8], 8.0 * np.arange(1, 6))
        points, masses = law.measure(np.r_[starts, further.ravel()])
    else:
        points, masses = law.atoms
    cell = np.searchsorted(starts[1:], points, side="right")
    chances = np.bincount(cell, masses, edges.size)
    discounts = np.exp(np.minimum(edges[cell] - points, 1))
    means = np.maximum(np.bincount(cell, masses * discounts, edges.size) / chances, _RAREST)
    values = -np.log(means)
    # A wrong tail moves mass within a cell, which changes R_j by no more than the cell's width.
    misplaced = 4 * law.relative_error * np.cumsum(chances[::-1])[::-1] / chances
    # The allowance for rounding is empirical.
    errors = misplaced * np.minimum(widths + 1e-9, 1) / means + 16 * EPSILON
    return [Estimate(*pair) for pair in zip(values, errors, strict=True)]


def decoded_mean(laws: dict[Side, Exits], side: Side, edges: Array) -> Estimate:
    """E₀[|ℓ̃|; this side] = Σ P₀(z = ±j)·Λ_j.

    Neighbouring cells share the error of the tail between them, so it is summed by parts.
    """
    llrs, llr_errors = message_llrs(laws, side, edges)
    tails, errors = laws["up"].tail(side, edges)
    steps = np.diff(llrs, prepend=0.0)
    from_llrs = -np.diff(tails, append=0.0) @ llr_errors
    if llrs.max() < -math.log(_RAREST) - 50:
        ratio_steps = np.diff(np.exp(SIGNS[side] * llrs), prepend=0.0)
        by_parts = errors[0] + laws["down"].tail(side, edges)[1] @ np.abs(ratio_steps)
        from_llrs = min(from_llrs, by_parts)
    rounding = 4 * EPSILON * tails[0] * np.abs(llrs).max()
    return Estimate(float(tails @ steps), errors @ np.abs(steps) + from_llrs + rounding)


def edge_errors(favoured: Exits, side: Side, edges: Array) -> Array:
    """How far each edge may be from its level of (3.8); with atoms the edges are chosen instead."""
    if favoured.has_atoms or edges.size == 1:
        return EPSILON * edges
    tails, errors = favoured.tail(side, edges)
    misses = (
        np.abs(tails - tails[0] * (1 - np.arange(edges.size) / edges.size))
        + errors
        + errors[0] * tails / tails[0]
    )
    step = 1e-3 * np.diff(edges)
    density = (
        favoured.tail(side, edges[1:] - step)[0] - favoured.tail(side, edges[1:] + step)[0]
    ) / (2 * step)
    return floats(np.r_[0.0, 2 * misses[1:] / density] + EPSILON * edges)
