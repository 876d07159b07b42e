"""A sensor's unbounded age, merged into a few modes.

The law of the next message from any age, or from any residual, lies very close to a space of few
dimensions. Projecting onto it gives a state x with P(τ = t, z) ≈ x · silent^(t−1) · sends[:, z].
Merging only the oldest ages is a projection too, but needs several times as many states.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.numerics.arrays import Array

MOST_MODES = 64
_AGE_SAMPLES = 72  # empirical
_ROUNDING = 2e-15  # empirical: a singular value below this share of the first is noise
# Measured: a larger alphabet is fitted more quickly in the few directions that its laws span.
_MOST_PLAIN_MESSAGES = 128


@dataclass(frozen=True, eq=False)
class Modes:
    """A sensor as a linear system, in which states are row vectors.

    A step takes x to x @ silent with no message, and to `fresh` with weight x @ sends[:, z] on
    message z; x @ unit is the total probability. `starts` are the states of the given first laws,
    and x @ probes gives the expectations that were asked for. `misfit` is the largest weighted
    total variation, Σ |fitted − true|, of any of these laws.
    """

    fresh: Array
    silent: Array
    sends: Array
    unit: Array
    starts: Array
    probes: Array
    misfit: float

    @property
    def order(self) -> int:
        return len(self.fresh)

    def futures(self, steps: int) -> Array:
        """[mode, t − 1, z]: the law of the next message from each mode."""
        return _futures(self.silent, self.sends, steps)

    def states_of(self, laws: Array) -> Array:
        """The state that best fits each of the laws [law, t − 1, z] of a first message.

        The fit is to P(τ ≥ t, z), which favours the mean time and the chance of each message.
        """
        own, wanted = (
            np.cumsum(joint[:, ::-1], axis=1).reshape(len(joint), -1).T
            for joint in (self.futures(laws.shape[1]), laws)
        )
        states = np.linalg.lstsq(own, wanted)[0].T
        return np.asarray(states + np.outer(1 - states @ self.unit, self.fresh))


class Reduction:
    """The modes of one sensor at every order, from one singular value decomposition.

    `joint[t − 1, z]` is P(τ = t, z) after a message, `first_laws` are further such laws to start
    from, and `probes[a, j]` are expectations on {τ > a}. `weights[z]` says how much an error in
    message z matters.
    """

    def __init__(self, joint: Array, weights: Array, first_laws: Array, probes: Array) -> None:
        steps, self._messages = joint.shape
        self._weights = np.concatenate([weights, np.ones(probes.shape[1])])
        self._laws = np.zeros((1 + len(first_laws), steps, len(self._weights)))
        self._laws[0] = np.hstack([joint, probes])
        self._laws[1:, :, : self._messages] = first_laws
        self._laws *= self._weights
        self._frame = _frame_of(self._laws)
        self._framed = laws = self._laws if self._frame is None else self._laws @ self._frame.T

        rows = [_aged(laws[:1], _AGE_SAMPLES)]
        if len(first_laws):
            flat = laws[1:].reshape(len(first_laws), -1) / math.sqrt(len(first_laws))
            _, sizes, directions = np.linalg.svd(flat, full_matrices=False)
            kept = (sizes[:, None] * directions)[sizes > _ROUNDING * sizes[0]]
            samples = max(_AGE_SAMPLES // len(kept), 3)
            rows.append(_aged(kept.reshape(-1, *laws.shape[1:]), samples))
        _, self._strengths, basis = np.linalg.svd(np.vstack(rows), full_matrices=False)
        self._basis = basis.reshape(-1, *laws.shape[1:])
        above_rounding = np.count_nonzero(self._strengths > _ROUNDING * self._strengths[0])
        self._highest_order = int(above_rounding)
        self._of_order = lru_cache(maxsize=None)(self._project)

    def within(self, misfit: float, most: int = MOST_MODES) -> Modes:
        """The fewest modes that fit this well, or else the best fit with at most `most`."""
        best = None
        for order in range(1, min(self._highest_order, most) + 1):
            modes = self._of_order(order)
            if modes is not None and (best is None or modes.misfit < 0.9 * best.misfit):
                best = modes
            if modes is not None and modes.misfit <= misfit:
                return modes
        if best is None:
            raise OutOfReachError(
                "no stable set of modes fits this sensor; use `method='simulate'`"
            )
        return best

    def _project(self, order: int) -> Modes | None:
        basis, strengths = self._basis[:order], self._strengths[:order]
        shift = basis[:, 1:].reshape(order, -1) @ basis[:, :-1].reshape(order, -1).T
        if np.abs(np.linalg.eigvals(shift)).max() >= 1:
            return None
        futures = _futures(shift, basis[:, 0], basis.shape[1]).reshape(order, -1)
        laws = self._framed.reshape(len(self._laws), -1)
        states = np.linalg.lstsq(futures.T, laws.T)[0].T

        # New axes, in which the states of all ages are orthonormal and a step never stretches.
        shares = np.r_[1.0, np.full(len(laws) - 1, len(laws) ** -0.5)]
        axes, leap = np.vstack([shares[:, None] * states, np.diag(strengths) / 10]), shift
        for _ in range(basis.shape[1].bit_length()):
            axes, leap = np.linalg.qr(np.vstack([axes, axes @ leap])).R, leap @ leap
        inverse = linalg.solve_triangular(axes, np.eye(order))
        states, silent, outputs = states @ inverse, axes @ shift @ inverse, axes @ basis[:, 0]

        # A turn of the axes makes [fresh; silent] triangular, which halves the cost of a step.
        turn = linalg.qr(states[:1].T)[0]
        turn = turn @ linalg.hessenberg(turn.T @ silent.T @ turn, calc_q=True)[1]
        silent, states, outputs = (
            np.tril(turn.T @ silent @ turn, 1),
            states @ turn,
            turn.T @ outputs,
        )
        states[0, 1:] = 0
        if self._frame is not None:
            outputs = outputs @ self._frame

        # Each message keeps its exact probability, so no mass is lost over a long run.
        lifetime = np.linalg.inv(np.eye(order) - silent)
        sent = slice(self._messages)
        life = states[0] @ lifetime
        any_message = outputs[:, sent].sum(axis=1)
        if not life @ any_message > 0:
            return None
        chances = self._laws[0, :, sent].sum(axis=0)
        missing = chances / (chances / self._weights[sent]).sum() - life @ outputs[:, sent]
        outputs[:, sent] += np.outer(any_message / (life @ any_message), missing)
        unweighted = outputs / self._weights
        unit = lifetime @ unweighted[:, sent].sum(axis=1)
        masses = (self._laws[1:] / self._weights).sum(axis=(1, 2))
        states[1:] += np.outer(masses - states[1:] @ unit, states[0])

        errors = np.abs(
            np.tensordot(states, _futures(silent, outputs, basis.shape[1]), 1) - self._laws
        )
        misfit = max(errors[0].sum(), errors[1:, :, sent].sum(axis=(1, 2)).max(initial=0.0))
        sends, probes = np.hsplit(unweighted, [self._messages])
        return Modes(states[0], silent, sends, unit, states[1:], probes, float(misfit))


def memoryless(chances: Array, period: float) -> Modes:
    """A sensor that sends at each step with probability 1/period: a cheap stand-in for planning."""
    one, none = np.ones(1), np.empty((0, 1))
    silent = np.array([[1 - 1 / period]])
    return Modes(one, silent, chances[None] / period, one, none, none.T, 0.0)


def _frame_of(laws: Array) -> Array | None:
    """Orthonormal rows that span the messages' chances at all times, if a few will do."""
    if laws.shape[2] <= _MOST_PLAIN_MESSAGES:
        return None
    sample = np.vstack([laws[0, :_AGE_SAMPLES], *laws[1:, :2]])
    directions, sizes, _ = np.linalg.svd(sample.T, full_matrices=False)
    frame = directions.T[sizes > _ROUNDING / 4 * sizes[0]]
    lost = max(np.linalg.norm(law - law @ frame.T @ frame) for law in laws)
    return frame if lost <= 10 * _ROUNDING * sizes[0] else None


def _aged(laws: Array, samples: int) -> Array:
    """What is left of each law at ages in geometric progression: a row for each law and age."""
    steps = laws.shape[1]
    spread = np.geomspace(1, steps + 1, samples, endpoint=False).astype(int) - 1
    ages = np.maximum(spread, np.arange(samples))[:steps]
    rows = np.zeros((len(ages), *laws.shape))
    for row, age in zip(rows, ages, strict=True):
        row[:, : steps - age] = laws[:, age:]
    return rows.reshape(len(ages) * len(laws), -1)


def _futures(silent: Array, outputs: Array, steps: int) -> Array:
    futures, leap = outputs[:, None], silent
    while futures.shape[1] < steps:
        futures = np.concatenate([futures, np.tensordot(leap, futures, 1)], axis=1)
        leap = leap @ leap
    return futures[:, :steps]
