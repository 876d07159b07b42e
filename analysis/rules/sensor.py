"""Designing a D-CUSUM sensor."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dcusum.analysis.errors import InputError, OutOfReachError, require_count, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.brownian import sensor as brownian_sensor
from dcusum.analysis.exact.sensor import design as sensor_design
from dcusum.analysis.exact.sensor.exits import SIGNS, Exits, Side
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.change import Change
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import MAX_LEVELS, Model, SensorParameters


@dataclass(frozen=True)
class Cell:
    """The message ±`index`: its edge Δ_j, its log-likelihood ratio Λ_j and the correction R_j.

    Λ_j comes from the message's two probabilities and R_j from the overshoot under one measure,
    so Λ_j = Δ_j + R_j is a check, unless one route underflows and the other stands in for it.
    The edge's error is its distance from the level of (3.8).
    """

    side: Side
    index: int
    edge: Estimate
    llr: Estimate
    correction: Estimate


@dataclass(frozen=True)
class Sensor(SensorParameters):
    """A designed sensor; `design` makes one.

    It sends +j when its unsent log-likelihood ratio is in [Δ̄_j, Δ̄_{j+1}), and −j in the mirror
    case. The fusion center then adds Λ̄_j, or subtracts Λ̲_j.

    Attributes
    ----------
    change : Change or BrownianChange
    upper, lower, llr_up, llr_down : tuple of float
        Δ̄_j, Δ̲_j, Λ̄_j and Λ̲_j at index j − 1. All are positive.
    levels : int
        d, the number of messages on each side.
    period_before, period_after, information_loss, largest_cell_width : Estimate
        E∞[τ], E₀[τ], E₀[ℓ − ℓ̃], and the ε of (3.9).
    cells : tuple
        For the messages −d, …, −1, 1, …, d: `edge`, `llr` and `correction`, with errors.
    notes : tuple of str
        Where atoms kept a request from being met exactly.

    References
    ----------
    Fellouris and Moustakides (2012), Section 3.2.

    Examples
    --------
    >>> from dcusum.analysis import design, exponential_overshoot
    >>> sensor = design(exponential_overshoot(), thresholds=(1, 2), levels=2)
    >>> [round(edge, 4) for edge in sensor.upper]  # 2 and 2 + log 2
    [2.0, 2.6931]
    """

    notes: tuple[str, ...] = ()

    @property
    def _laws(self) -> dict[Side, Exits]:
        assert isinstance(self.change, Change)
        return sensor_design.both_exits(self.change, self.lower[0], self.upper[0])

    def _edges(self, side: Side) -> Array:
        return np.array(self.upper if side == "up" else self.lower)

    @cached_property
    def period_before(self) -> Estimate:
        """E∞[τ], the mean time between messages before the change."""
        if isinstance(self.change, BrownianChange):
            return brownian_sensor.period(self, "before")
        return self._laws["down"].duration

    @cached_property
    def period_after(self) -> Estimate:
        """E₀[τ], the mean time between messages after the change."""
        if isinstance(self.change, BrownianChange):
            return brownian_sensor.period(self, "after")
        return self._laws["up"].duration

    @cached_property
    def information_loss(self) -> Estimate:
        """E₀[ℓ − ℓ̃], the information that one message fails to carry."""
        if isinstance(self.change, BrownianChange):
            return Estimate(0.0)
        laws = self._laws
        loss = self.period_after * laws["up"].increment.expect(lambda x: x)
        for side, sign in SIGNS.items():
            loss -= sign * sensor_design.decoded_mean(laws, side, self._edges(side))
        return Estimate(max(loss.value, 0.0), loss.error)

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """One cell for each message, in the order −d, …, −1, 1, …, d."""
        return (*self._cells("down")[::-1], *self._cells("up"))

    def _cells(self, side: Side) -> list[Cell]:
        edges = self._edges(side)
        if isinstance(self.change, BrownianChange):
            return [Cell(side, 1, Estimate(edges[0]), Estimate(edges[0]), Estimate(0.0))]
        laws = self._laws
        placed = zip(edges, sensor_design.edge_errors(laws[side], side, edges), strict=True)
        llrs = zip(*sensor_design.message_llrs(laws, side, edges), strict=True)
        rows = zip(placed, llrs, sensor_design.corrections(laws[side], side, edges), strict=True)
        cells = []
        for index, (place, ratio, correction) in enumerate(rows, start=1):
            edge, llr = Estimate(*place), Estimate(*ratio)
            if correction.error > max(1e-6, 100 * llr.error):
                correction = llr - edge.value
            cells.append(Cell(side, index, edge, llr, correction))
        return cells

    @cached_property
    def largest_cell_width(self) -> Estimate:
        """ε of (3.9), the width of the widest bounded cell; zero with one bit."""
        if self.levels == 1:
            return Estimate(0.0)
        width = max(np.diff(self._edges(side)).max() for side in SIGNS)
        errors = [
            sensor_design.edge_errors(law, side, self._edges(side))
            for side, law in self._laws.items()
        ]
        return Estimate(width, 2 * np.max(errors))


def design(
    change: Model,
    *,
    period: float | None = None,
    period_before: float | None = None,
    thresholds: Sequence[float] | None = None,
    bits: int | None = None,
    levels: int | None = None,
) -> Sensor:
    """A sensor with equally likely levels, and messages worth Λ_j = log(P₀(z = j)/P∞(z = j)).

    Parameters
    ----------
    change : Change or BrownianChange
    period, period_before : float, optional
        Targets for E₀[τ] and E∞[τ]. With `period` alone the thresholds are equal.
    thresholds : (float, float), optional
        (lower, upper), both positive, in place of the periods.
    bits, levels : int, optional
        There are d = levels = 2^(bits − 1) messages on each side; one by default.

    References
    ----------
    Fellouris and Moustakides (2012), (3.8), (3.13) and Table 1.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> from dcusum.analysis import Change, design
    >>> sensor = design(Change(norm(0, 1), norm(1, 1)), period=3, bits=2)
    >>> [round(llr, 3) for llr in sensor.llr_up]
    [1.543, 2.349]
    """
    if not isinstance(change, Change | BrownianChange):
        raise InputError(f"the model is a {type(change).__name__}; give a Change or BrownianChange")
    count = _count_levels(bits, levels)
    if isinstance(change, BrownianChange) and count > 1:
        raise InputError("a Brownian sensor has no overshoot to report; use one bit")
    if (period is None) == (thresholds is None) or (period is None and period_before is not None):
        raise InputError("a sensor needs either a period or two thresholds; give exactly one")
    ends = None if thresholds is None else _read_thresholds(thresholds)
    after = _read_period(change, "the period", period)
    before = _read_period(change, "the period before the change", period_before)
    try:
        return _design(change, ends, after, before, count)
    except OutOfReachError as error:
        cause, _, remedy = str(error).rpartition("; ")
        if "simulate" not in remedy:
            raise
        # The solvers suggest simulating, but a simulated rule needs the same design.
        raise OutOfReachError(
            f"this sensor cannot be designed: {cause}; "
            "choose lower thresholds, a shorter period or another model"
        ) from None


def _count_levels(bits: int | None, levels: int | None) -> int:
    if bits is not None and levels is not None:
        raise InputError("both bits and levels are given; give one of them")
    if bits is not None:
        return 1 << (require_count("the number of bits", bits, most=MAX_LEVELS.bit_length()) - 1)
    return 1 if levels is None else require_count("the number of levels", levels, most=MAX_LEVELS)


def _read_thresholds(thresholds: Sequence[float]) -> tuple[float, float]:
    try:
        lower, upper = thresholds
    except (TypeError, ValueError):
        raise InputError(f"the thresholds are {thresholds!r}; give (lower, upper)") from None
    return (
        require_positive("the lower threshold", lower),
        require_positive("the upper threshold", upper),
    )


def _read_period(change: Model, name: str, value: object) -> float | None:
    if value is None:
        return None
    period = require_positive(name, value)
    if isinstance(change, Change) and period <= 1:
        raise InputError(f"{name} is {value!r}, but a message takes a step; give more than 1")
    return period


@lru_cache(maxsize=256)
def _design(
    change: Model,
    thresholds: tuple[float, float] | None,
    period: float | None,
    period_before: float | None,
    levels: int,
) -> Sensor:
    if thresholds is None:
        assert period is not None
        thresholds = _thresholds_for(change, period, period_before)
    lower, upper = thresholds
    if isinstance(change, BrownianChange):
        return Sensor(change, (upper,), (lower,), (upper,), (lower,))
    laws = sensor_design.both_exits(change, lower, upper)
    edges = sensor_design.equally_likely_edges(laws, levels)
    llrs = {side: sensor_design.message_llrs(laws, side, edges[side])[0] for side in SIGNS}
    notes = _period_notes(laws, period, period_before) + _level_notes(laws, edges, levels)
    up, down, llr_up, llr_down = (
        tuple(table[side].tolist()) for table in (edges, llrs) for side in reversed(SIGNS)
    )
    return Sensor(change, up, down, llr_up, llr_down, tuple(notes))


def _thresholds_for(change: Model, after: float, before: float | None) -> tuple[float, float]:
    if isinstance(change, BrownianChange):
        return brownian_sensor.thresholds_for(change, after, before)
    if before is not None:
        return sensor_design.two_thresholds(change, after, before)
    width = sensor_design.equal_thresholds(change, after)
    return width, width


def _period_notes(laws: dict[Side, Exits], after: float | None, before: float | None) -> list[str]:
    return [
        f"Atoms make a period of {target:g} {when} the change unattainable; "
        f"the thresholds used give {law.duration.value:.6g}."
        for when, target, law in (("after", after, laws["up"]), ("before", before, laws["down"]))
        if target is not None and abs(law.duration.value / target - 1) > 1e-7
    ]


def _level_notes(laws: dict[Side, Exits], edges: dict[Side, Array], asked: int) -> list[str]:
    used, notes = len(edges["up"]), []
    if used < asked:
        notes.append(f"Atoms leave too few distinct overshoots for {asked} levels; {used} used.")
    for side, law in laws.items():
        if not law.has_atoms:
            continue
        shares = law.cells(side, edges[side])[0] / law.probability(side).value
        if np.abs(shares * used - 1).max() > 1e-6:
            pairs = zip(edges[side][:8], shares, strict=False)
            listed = ", ".join(f"{edge:.7g} ({share:.3g})" for edge, share in pairs)
            notes.append(
                f"Atoms make the equal cells of (3.8) unattainable going {side}; the levels used "
                f"(and their shares) are {listed}{', …' if used > 8 else '.'}"
            )
    return notes
