"""The resolution of a chain: how many modes and levels an accuracy needs, and what they cost."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np
from scipy import special

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, between
from dcusum.analysis.exact.dcusum import grid
from dcusum.analysis.exact.dcusum.chain import Chain, Group, Sensitivity, krylov_vectors
from dcusum.analysis.exact.dcusum.laws import message_law, reduction_from
from dcusum.analysis.exact.dcusum.modes import Modes, memoryless
from dcusum.analysis.exact.dcusum.polynomials import count
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.roots import positive_root
from dcusum.analysis.parameters import DCusumParameters, Under, alarm_level, laws_of

MEMORY_LIMIT = 2e9
# A chain beyond this would also take hours, so a higher limit is no remedy.
_PLAUSIBLE_MEMORY = 2e10

# With no accuracy given: the aim, and the least that is accepted when the aim costs too much.
LATTICE_AIM, BRACKET_AIM, LEAST_ACCURACY = 1e-8, 1e-4, 1e-2
# The shares of the error allowed to the sensors' laws, the linear solver and the rounding.
_LAW_SHARE, _SOLVER_SHARE, _BRACKET_SHARE = 0.3, 0.05, 0.6  # an empirical split
_LARGEST_EXPONENT = 680  # a double ends at e^709; the rest is room for the factors beside it
_RAREST_SILENCE = 1e-4  # empirical; enters the error

Answer = TypeVar("Answer")
ModesFor = Callable[[float], list[Modes]]


class _TooLargeError(OutOfReachError):
    """The chain does not fit in the memory allowed."""


class Plan:
    """Builds the chains of one rule under one law. Like sensors with like data form a group.

    Sensors whose laws differ in `later` are kept apart too, so that the groups outlast a change.
    """

    usual_work = 3e8  # multiplications in one step, above which the default aim is lowered

    def __init__(
        self, parameters: DCusumParameters, under: Under, memory_limit: float, later: Under = None
    ) -> None:
        now, then = (laws_of(each, len(parameters.sensors)) for each in (under, later))
        kinds = list(zip(parameters.sensors, now, then, strict=True))
        tally = Counter(kinds)
        self.group_of = list(map(list(tally).index, kinds))
        self.sensors, self.counts = [sensor for sensor, _, _ in tally], list(tally.values())
        self.laws = [message_law(sensor, law) for sensor, law, _ in tally]
        self.level = alarm_level(parameters.threshold)
        self._memory_limit = memory_limit
        self._pilot_width = lru_cache(maxsize=None)(self._measure_width)
        self.points = lru_cache(maxsize=3)(self._points)

        self._values, self.step = grid.align(np.concatenate([law.values for law in self.laws]))
        self.values = np.split(self._values, np.cumsum([len(law.values) for law in self.laws])[:-1])
        rates = np.concatenate(
            [law.chances * k / law.period for law, k in zip(self.laws, self.counts, strict=True)]
        )
        self._rate = float(rates.sum())
        self._chances = rates / self._rate
        if not self._chances[self._values > 0].any():
            raise OutOfReachError("no sensor ever sends an upward message: there is no alarm")
        self.tilt = _tilt(self._values, self._chances)
        if self.tilt * (self.level + self._values.max()) > _LARGEST_EXPONENT:
            raise OutOfReachError("the run length is too large for a double; lower the threshold")
        self._tilted = self._chances * np.exp(self.tilt * self._values)

        # The decisive excursion crosses the threshold by drift or, if that is slow, by diffusion.
        drift = abs(self._tilted @ self._values)
        by_diffusion = (self.level / math.sqrt(self._tilted @ self._values**2) + 1) ** 2
        climb = min(self.level / drift if drift else math.inf, by_diffusion)
        # The factor 2 is empirical, and enters the error through `law_error`.
        self._messages = 2 * (climb + sum(self.counts) + 1)
        # An alarm may need the other sensors to be silent, so rare silences count for more.
        silence = min(1 - 1 / law.period for law in self.laws)
        self._magnification = self._messages / max(silence, _RAREST_SILENCE)

        falls = np.cumsum(np.repeat([-values.min() for values in self.values], self.counts))
        rises = np.cumsum(np.repeat([values.max() for values in self.values], self.counts))
        below, above = np.minimum(falls, rises[-1] - rises), np.minimum(rises, falls[-1] - falls)
        self._depth = float(max(below.max(), above.max()))

    def timed_modes(self, misfit: float) -> list[Modes]:
        """Modes for each group that keep the law of the time between messages."""
        return [reduction_from(law, self.tilt).within(misfit) for law in self.laws]

    def mean_modes(self, misfit: float) -> list[Modes]:
        """Modes for expected totals. For a lone sensor only the mean period matters (Wald)."""
        return self._memoryless if sum(self.counts) == 1 else self.timed_modes(misfit)

    def likely_values(self, size: int) -> Array:
        """The positive values of the statistic below the threshold: all, or the likeliest."""
        points = self.points(size)
        return points[(points > 0) & (points < self.level * (1 - 1e-9))]

    def misfit_for(self, goal: float) -> float:
        return _LAW_SHARE * goal / self._magnification

    def is_affordable(self, modes_for: ModesFor | None = None) -> bool:
        """Whether a chain at the default accuracy fits in the memory."""
        with suppress(OutOfReachError):
            return bool(self._first_resolution(None, modes_for or self.mean_modes))
        return False

    def is_quick(self, accuracy: float | None) -> bool:
        """Whether a mean run length takes no more than a few seconds."""
        with suppress(OutOfReachError):
            _, modes, size = self._first_resolution(accuracy, self.mean_modes)
            return self._cost(modes, size)[0] < self.usual_work / 3
        return False

    def refine(
        self,
        accuracy: float | None,
        modes_for: ModesFor,
        answer: Callable[[list[Chain], float], tuple[Answer, float]],
    ) -> Answer:
        """Put a question to finer and finer chains, until its relative error is within the goal.

        `answer` gets the goal and one chain on a lattice, or off it the two that bracket the truth.
        """
        try:
            goal, modes, size = self._first_resolution(accuracy, modes_for)
        except _TooLargeError as refusal:
            if accuracy is None or accuracy >= LEAST_ACCURACY or not self.is_affordable(modes_for):
                raise
            raise OutOfReachError(str(refusal).replace("; ", "; loosen `accuracy`, ")) from None
        previous = math.inf
        while True:
            result, error = answer(_recent_chains(self, tuple(modes), size, goal), goal)
            if error <= goal:
                return result
            size *= 2
            work, memory = self._cost(modes, size)
            usual = work <= self.usual_work or accuracy is not None or error > LEAST_ACCURACY
            if self.step or not (error < 0.9 * previous and usual and memory <= self._memory_limit):
                break
            previous = error
        if accuracy is None and error <= LEAST_ACCURACY:
            return result
        raise out_of_reach(error, accuracy or LEAST_ACCURACY)

    def chain(
        self, modes: Sequence[Modes], points: Array, rounding: grid.Rounding, goal: float
    ) -> Chain:
        """The chain at a given resolution, unless it is too large."""
        self._require_memory(modes, len(points))
        misfit = max(fit.misfit for fit in modes) + 4 * sys.float_info.epsilon
        inherited = max(law.exit_law.relative_error for law in self.laws)
        law_error = self._magnification * misfit + self._messages * inherited
        steps = self._messages / min(self._rate, 1)
        sensitivity = Sensitivity(self.tilt, steps, law_error, _SOLVER_SHARE * goal)
        groups = [Group(*group) for group in zip(modes, self.values, self.counts, strict=True)]
        return Chain(groups, points, self.level, rounding, sensitivity)

    def _chains(self, modes: Sequence[Modes], size: int, goal: float) -> list[Chain]:
        self._require_memory(modes, size)
        roundings: list[grid.Rounding] = ["up"] if self.step else ["up", "down"]
        return [self.chain(modes, self.points(size), rounding, goal) for rounding in roundings]

    def _points(self, size: int) -> Array:
        if self.step:
            return grid.lattice_points(self.step, self.level, self._depth)
        values, kind = np.unique(self._values, return_inverse=True)
        chances = np.bincount(kind, self._tilted).astype(float)
        walk = grid.RoughWalk(values, chances, max(self._rate, 1))
        return grid.likely_points(walk, self.level, self._depth, size)

    @cached_property
    def _memoryless(self) -> list[Modes]:
        return [memoryless(law.chances, law.period) for law in self.laws]

    def _first_resolution(
        self, accuracy: float | None, modes_for: ModesFor
    ) -> tuple[float, list[Modes], int]:
        """The goal, modes and number of points; memoryless sensors foretell the bracket's width."""
        spacing = self.step or np.abs(self._values).min() / 4
        coarsest = math.ceil((self.level + 2 * self._depth) / spacing) + 1
        goal = accuracy or (LATTICE_AIM if self.step else BRACKET_AIM)
        while True:
            final = accuracy is not None or goal > LEAST_ACCURACY / 2
            modes, size = modes_for(self.misfit_for(goal)), coarsest
            law_error = self._magnification * max(fit.misfit for fit in modes)
            if final and law_error > goal:
                raise out_of_reach(law_error, goal)
            while law_error <= goal:
                work, memory = self._cost(modes, size)
                if final:
                    self._require_memory(modes, size)
                elif work > self.usual_work or memory > self._memory_limit:
                    break
                excess = 0 if self.step else self._pilot_width(size) / (_BRACKET_SHARE * goal)
                if excess <= 1:
                    return goal, modes, size
                # An even grid's width falls like 1/size; the 0.6 and the 1.15 are empirical.
                growth = excess if grid.is_evenly_spaced(self._values) else min(excess**0.6, 4)
                size = math.ceil(1.15 * growth * size)
            goal *= 10

    def _measure_width(self, size: int) -> float:
        chains = self._chains(self._memoryless, size, 1e-6)
        ends = [chain.at_start(chain.run_length[0][..., 0]) for chain in chains]
        return abs(ends[-1] - ends[0]) / sum(ends)

    def _cost(self, modes: Sequence[Modes], size: int) -> tuple[float, float]:
        """An empirical count of the multiplications in a step, and of the solver's bytes."""
        groups = [(fit.order, k) for fit, k in zip(modes, self.counts, strict=True)]
        states = math.prod(count(order, k) for order, k in groups)
        if states > 1e15:
            return math.inf, math.inf
        expanded = math.prod(count(order + 1, k) for order, k in groups)
        # Off a lattice the points thin out a message or two away from [0, level).
        margin = self._depth if self.step else min(self._depth, 1.5 * np.abs(self._values).max())
        inside = size * self.level / (self.level + 2 * margin) + 1
        vectors = krylov_vectors(states * inside)
        work, numbers = vectors * states * inside, (vectors + 14) * states * inside
        shifted = 0.0
        for (order, k), values in zip(groups, self.values, strict=True):
            entries = order * (order + 4) / 6 * count(order + 4, k)
            share = expanded / count(order + 1, k)
            gathered = share * count(order, k - 1) * len(values) * size
            work += entries * share * inside + 2 * gathered * (order + 2)
            numbers += 2 * entries + 2 * order * count(order + 4, k) + 4 * k * len(values) * size
            shifted = max(shifted, gathered)
        return work, 8 * (numbers + 2 * max(shifted, expanded * inside) + expanded * inside)

    def _require_memory(self, modes: Sequence[Modes], size: int) -> None:
        memory = self._cost(modes, size)[1]
        if memory > self._memory_limit:
            need = f"at least {memory / 1e9:.2g} GB" if math.isfinite(memory) else "too many states"
            more = "raise `memory_limit` or " if memory <= _PLAUSIBLE_MEMORY else ""
            raise _TooLargeError(
                f"the exact chain needs {need} and the limit is {self._memory_limit / 1e9:.2g} GB; "
                f"{more}use `method='simulate'`"
            )


@lru_cache(maxsize=1)
def _recent_chains(plan: Plan, modes: tuple[Modes, ...], size: int, goal: float) -> list[Chain]:
    """Each total up to the alarm needs the run length, which a chain keeps once it is solved."""
    return plan._chains(modes, size, goal)


@lru_cache(maxsize=16)
def plan_for(
    parameters: DCusumParameters, under: Under, memory_limit: float, later: Under = None
) -> Plan:
    return Plan(parameters, under, memory_limit, later)


def bracket(ends: Sequence[tuple[float, float]]) -> tuple[Estimate, float]:
    """The estimate that covers each chain's (value, error), and its relative error."""
    if not all(math.isfinite(value + error) for value, error in ends):
        return Estimate(math.nan, math.inf), math.inf
    found = between(min(v - error for v, error in ends), max(v + error for v, error in ends))
    return found, found.error / found.value if found.value > 0 else math.inf


def _tilt(values: Array, chances: Array) -> float:
    """The θ > 0 with E e^(θ·value) = 1, or 0 if the statistic does not drift down."""

    def growth(tilt: float) -> float:
        return float(special.logsumexp(tilt * values, b=chances))

    low = 1e-4 / np.abs(values).max()
    return 0.0 if growth(low) >= 0 else positive_root(growth, low, 1e-6)


def out_of_reach(error: float, accuracy: float) -> OutOfReachError:
    reached = f"reaches only {error:.2g}" if math.isfinite(error) else "does not converge"
    looser = "loosen `accuracy` or " if error < 0.5 else ""
    return OutOfReachError(
        f"the exact chain {reached} where a relative error of {accuracy:.1g} is needed; "
        f"{looser}use `method='simulate'`"
    )
