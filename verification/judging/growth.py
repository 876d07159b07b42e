"""Judges an order by its growth along a ladder, once every rung has been computed.

A bounded sequence on rungs that are spaced geometrically must slow down. One that keeps its pace
per unit of log x, as log x itself does, is taken to be unbounded. That is evidence, not proof.
"""

import math
from collections.abc import Sequence

from msgspec.structs import replace

from dcusum.analysis.estimate import Estimate, largest
from dcusum.verification.judging.observations import compared
from dcusum.verification.language.evidence import Comparison, at_most
from dcusum.verification.results.schema import (
    Compared,
    Measured,
    Neighbour,
    Rung,
    ShownFigure,
    ShownSeries,
    Trial,
)

# Both are empirical. Of its earlier pace, a sequence that converges like x^(−1/4) keeps 0.7 over a
# fourfold step, and log x keeps all.
_PACE_KEPT = 0.85
# The share of its size by which a sequence may wander in a unit of log x, as on a lattice.
_WANDER = 0.05
_RUNGS_JUDGED = 3

Climb = Sequence[tuple[float, Estimate]]


def slows_down(climb: Climb, label: str) -> Comparison:
    """The value on the last rung, against the most that a bounded sequence would reach there."""
    (x0, first), (x1, second), (x2, last) = climb[-_RUNGS_JUDGED:]
    pace = largest(_PACE_KEPT * (second - first) / math.log(x1 / x0), _WANDER * abs(second))
    # An order bounds from above only, so nothing below zero counts against it.
    reach = largest(second + pace * math.log(x2 / x1), 0)
    return at_most(last, reach, label=label, attained=True, where={"rung": x2})


def _climbs(trials: Sequence[Trial]) -> dict[tuple[str, ...], list[tuple[Rung, Measured]]]:
    climbs: dict[tuple[str, ...], list[tuple[Rung, Measured]]] = {}
    for trial in trials:
        for each in trial.ratios:
            if trial.rung and trial.rung.axis == each.axis:
                change = each.neighbour.change if each.neighbour else ""
                key = (trial.check, each.axis, trial.rung.ladder, each.label, change)
                climbs.setdefault(key, []).append((trial.rung, each))
    return climbs


def growth_trials(trials: Sequence[Trial]) -> list[Trial]:
    """A further trial for each order of one claim, and of each neighbour, on each ladder."""
    found = []
    for (check, axis, ladder, label, _), rungs in _climbs(trials).items():
        rungs.sort(key=lambda at: at[0].position)
        climb = [(rung.position, each.value.estimate()) for rung, each in rungs]
        trial = Trial(trials[0].claim, check, "checked", case=f"along {axis}: {ladder}")
        found.append(trial)
        # Only far up the ladder does it show whether another order is the weaker one.
        neighbour = rungs[-1][1].neighbour
        if len(climb) < _RUNGS_JUDGED:
            if neighbour is None:
                trial.status, trial.reason = "set aside", "fewer than three rungs were computed"
            continue
        seen = compared(slows_down(climb, label or "growth"), trial.case)
        if neighbour is not None:
            trial.neighbours = [_judged(neighbour, seen)]
        elif seen.outcome == "undecided":
            trial.status, trial.reason = "set aside", "the error bounds are too wide to decide"
        else:
            seen.is_growth = True
            trial.observations, trial.exhibits = [seen], [_figure(axis, ladder, label, climb)]
    return found


def _judged(neighbour: Neighbour, seen: Compared) -> Neighbour:
    if seen.outcome != "violated":
        return neighbour
    return replace(neighbour, fate="rejected", case=seen.case, sides=(seen.actual, seen.bound))


def _figure(axis: str, ladder: str, label: str, climb: Climb) -> ShownFigure:
    series = ShownSeries(ladder, "line", [(x, y.value, y.error) for x, y in climb])
    title = f"{label or 'The excess'} over its order, along {axis}"
    return ShownFigure(title, axis, "ratio", [series], "", log_x=True, log_y=False)
