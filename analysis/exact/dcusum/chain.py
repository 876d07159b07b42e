"""One step of the chain, and the linear system for expected totals until the alarm.

A function of the state is an array [monomial of group 1, ..., monomial of the last group, level].
For one group of K sensors, a step takes V(y; x) to V(y; x @ silent + f·fresh), expands it in powers
of f, and reads f as Σ_z (x @ sends[:, z]) × (shift of y by message z), by Horner's rule.
"""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce

import numpy as np
from scipy import linalg

from dcusum.analysis.exact.dcusum import polynomials
from dcusum.analysis.exact.dcusum.grid import Rounding, Route, routes
from dcusum.analysis.exact.dcusum.modes import Modes
from dcusum.analysis.exact.dcusum.polynomials import LinearMap
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.krylov import gmres_cycle

_MOST_RESTARTS = 200
_MOST_VECTORS, _LARGEST_BASIS = 960, 2_000_000  # the second counts numbers
_RESIDUAL_FLOOR = 8 * sys.float_info.epsilon


@dataclass(frozen=True)
class Group:
    """`sensors` like sensors, whose messages add `values` to the statistic."""

    modes: Modes
    values: Array
    sensors: int


@dataclass(frozen=True)
class Sensitivity:
    """How errors in one step add up in a run length.

    The alarm probability of an excursion grows like e^(tilt·y) in its start y. The excursion that
    ends in the alarm takes up to about `steps` steps. `law_error` is the relative
    error that the sensors' laws cause, and `tolerance` the one allowed to the linear solver.
    """

    tilt: float
    steps: float
    law_error: float
    tolerance: float


class Chain:
    """The chain with the statistic kept on `points` and rounded one way, killed at `level`."""

    def __init__(
        self,
        groups: Sequence[Group],
        points: Array,
        level: float,
        rounding: Rounding,
        sensitivity: Sensitivity,
    ) -> None:
        self.groups = groups
        self.points = points
        self.rounding: Rounding = rounding
        self.sensitivity = sensitivity
        self.levels, self._routes = routes(
            points, level, [(group.values, group.sensors) for group in groups], rounding
        )
        self.unit = outer(polynomials.power(group.modes.unit, group.sensors) for group in groups)
        self._start = outer(
            polynomials.monomials(group.modes.fresh, group.sensors) for group in groups
        )

    def at_start(self, polynomial: Array) -> float:
        """The polynomial's value when every sensor has just sent."""
        return float(np.vdot(self._start, polynomial))

    def everywhere(self, polynomial: Array) -> Array:
        """The function that is `polynomial` at every level."""
        return np.repeat(polynomial[..., None], len(self.levels), axis=-1)

    def step(self, function: Array, on_alarm: float = 0.0) -> Array:
        """The expectation of `function` one step later, counting an alarm as `on_alarm`."""
        work = np.concatenate([function, on_alarm * self.unit[..., None]], axis=-1)
        for group in self.groups:
            work = transform_group(_step_maps(group.modes, group.sensors)[0], work)
        for group, route in zip(self.groups[::-1], self._routes[::-1], strict=True):
            work = _deliver(group, route, np.moveaxis(work, -2, 0))
        return work

    @cached_property
    def alarm_chance(self) -> Array:
        """The probability of an alarm at the next step."""
        return self.step(self.everywhere(0 * self.unit), on_alarm=1.0)

    @cached_property
    def run_length(self) -> tuple[Array, float]:
        """The mean run length from every state, and its relative error.

        The plain system (I − T)V = 1 loses as many digits as V has. With H from `_restarted` for
        the alarm probability, V = (1 − H)/H(start), and nothing small is found by subtraction.
        """
        restarted, error = self._restarted(self.alarm_chance, self.sensitivity.tilt)
        rate = self.at_start(restarted[..., 0])
        if not 0 < rate < 1:
            return self.everywhere(self.unit), math.inf
        error = error / rate / (1 - rate) + self.sensitivity.law_error
        return (self.unit[..., None] - restarted) / rate, error

    def total(self, reward: Array) -> tuple[float, float]:
        """The expected sum until the alarm of a reward per step, and the sum's error."""
        restarted, error = self._restarted(self.everywhere(reward), 0.0)
        lengths, relative_error = self.run_length
        rate, steps = self.at_start(restarted[..., 0]), 1 + self.at_start(lengths[..., 0])
        return rate * steps, (error + abs(rate) * relative_error) * steps

    def _restarted(self, reward: Array, tilt: float) -> tuple[Array, float]:
        """Solve H − TH + H(start) = reward, and estimate the error of H(start).

        H(start) is the reward per step of a chain that starts afresh after each alarm. Unknowns
        are scaled by e^(−tilt·y) and by the monomials' norms, which makes them all alike in size.
        """
        norms = outer(
            np.sqrt(polynomials.multinomials(polynomials.exponents(g.modes.order, g.sensors)))
            for g in self.groups
        )
        scale = norms[..., None] * np.exp(tilt * (self.levels - self.levels[-1]))

        def system(scaled: Array) -> Array:
            function = scaled.reshape(scale.shape) * scale
            restart = self.at_start(function[..., 0]) * self.unit[..., None]
            return np.asarray((function - self.step(function) + restart) / scale).ravel()

        # What a unit of residual in every step of an excursion can do to H(start).
        # scipy's norm rescales: the squares of these entries underflow above a threshold of 350.
        reach = float(linalg.norm((self._start * scale[..., 0]).ravel())) * self.sensitivity.steps

        def allowed(scaled: Array) -> float:
            rate = self.at_start(scaled.reshape(scale.shape)[..., 0] * scale[..., 0])
            return self.sensitivity.tolerance * abs(rate) / reach

        solution, residual = _solve(system, (reward / scale).ravel(), allowed)
        return solution.reshape(scale.shape) * scale, residual * reach


def krylov_vectors(unknowns: float) -> int:
    """How many vectors GMRES keeps: fewer where they would take most of the memory."""
    return 60 if unknowns < 300_000 else 16


def _solve(
    system: Callable[[Array], Array], right: Array, allowed: Callable[[Array], float]
) -> tuple[Array, float]:
    """Restarted GMRES, until the residual is as `allowed` for the solution or stops falling."""
    size = len(right)
    solution, remainder = np.zeros(size), right
    residual = float(np.linalg.norm(right))
    goal, vectors = 1e-3 * residual, krylov_vectors(size)
    for _ in range(_MOST_RESTARTS):
        solution += gmres_cycle(system, remainder, goal, vectors)
        remainder = right - system(solution)
        previous, residual = residual, float(np.linalg.norm(remainder))
        if residual > previous / 10:
            # A long climb takes about one vector a step, and with fewer GMRES crawls.
            vectors = max(vectors, min(4 * vectors, _MOST_VECTORS, _LARGEST_BASIS // size))
        floor = _RESIDUAL_FLOOR * float(np.linalg.norm(solution))
        goal = max(allowed(solution), floor) / 2
        if residual <= 2 * goal or not residual < 0.99 * previous:
            break
    return solution, max(residual, floor)


def outer(vectors: Iterable[Array]) -> Array:
    """The product of one polynomial per group."""
    return reduce(np.multiply.outer, vectors)


def transform_group(factors: list[LinearMap], function: Array) -> Array:
    """Apply the factors along the first axis, and move that axis behind the other groups'."""
    flat = polynomials.apply_factors(factors, function.reshape(len(function), -1))
    return np.moveaxis(flat.reshape(-1, *function.shape[1:]), 0, -2)


@lru_cache(maxsize=16)
def _step_maps(modes: Modes, sensors: int) -> tuple[list[LinearMap], list[LinearMap]]:
    return (
        polynomials.substitution(np.vstack([modes.fresh, modes.silent]), sensors),
        [polynomials.multiplication(modes.sends, degree) for degree in range(sensors)],
    )


def _deliver(group: Group, route: Route, expanded: Array) -> Array:
    """Horner's rule in f along the first axis, from all of the group sending down to none."""
    others = expanded.shape[1:-1]
    expanded = expanded.reshape(len(expanded), -1, expanded.shape[-1])
    result, done = expanded[:1].take(route.exits[-1], axis=-1), 1
    for degree, multiply in enumerate(_step_maps(group.modes, group.sensors)[1]):
        senders = group.sensors - degree - 1
        shifted = result.take(route.moves[senders], axis=-1).swapaxes(1, 2)
        result = multiply @ shifted.reshape(multiply.shape[1], -1)
        result = result.reshape(len(result), *shifted.shape[2:])
        result += expanded[done : done + len(result)].take(route.exits[senders], axis=-1)
        done += len(result)
    return result.reshape(len(result), *others, -1)
