"""The chain of a lattice statistic and the sensors' ages, and a proof of its mean run length.

Take any function w of the state that is 1 at an alarm. If its mean change in one step lies in
[a, b] from every state, Dynkin's formula puts 1 − w(start) in [a, b]·E T. Floating point proposes
w; the proof is one further step of the chain in which every rounding and every hazard's
uncertainty is bounded.
"""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from flint import arb
from scipy.sparse.linalg import LinearOperator, bicgstab, gmres

from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.proofs_numeric.balls.dcusum.hazards import Hazards

# Eight roundings of a double. No term of a stage passes through more than four.
_ROUNDING = 2.0**-50
# Covers the rounding of the error bounds themselves, which are short sums of positive terms.
_INFLATION = 1 + 2.0**-40
_UNDERFLOW = 1e-300
_MOST_ITERATIONS = 2000
_MOST_STORED_DOUBLES = 40_000_000
# The least push, as a share of w's size. It outweighs the error of solving for the push.
_LEAST_PUSH = 1e-12


@dataclass(frozen=True)
class Lattice:
    """A message adds `up` or subtracts `down`, and the alarm is at `top` or above."""

    up: int
    down: int
    top: int


@dataclass(frozen=True)
class _Stage:
    """One sensor's turn in a step: its age, and the next state if it is silent or if it sends."""

    age: Integers
    silent: Integers
    sent: Integers


class Chain:
    """Values are indexed [level, sorted ages], and the start is [0, 0].

    A step gives each sensor its turn, the oldest first, and only then floors the statistic.
    """

    def __init__(self, hazards: Hazards, sensors: int, lattice: Lattice, growth: float) -> None:
        """`growth` is the logarithm of w's expected ratio between neighbouring levels."""
        self._sensors, self._lattice, self._beyond = sensors, lattice, hazards.time_beyond
        self._chance = (hazards.low + hazards.high) / 2
        self._doubt = (hazards.high - hazards.low) / 2 + 2 * _ROUNDING * hazards.high
        self._stages = _stages(len(hazards.low), sensors)
        self._shape = (lattice.top, len(self._stages[0].age))
        self._size = np.exp(growth * np.arange(-lattice.top, 0))[:, None]

    def estimate(self) -> float:
        """The mean run length in floating point, with no guarantee."""
        return float(1 / self._step(self._proposal(), 1)[0, 0])

    def run_length(self) -> arb:
        """A ball that holds the mean run length; not finite if the proposal was too poor."""
        proposal = self._proposal()
        drift, error = self._drift(proposal)
        # The push moves the drift by more than its doubt in every state, and so to one side.
        doubt = error + abs(drift - drift[0, 0]) + _LEAST_PUSH * (self._size + abs(proposal))
        push = self._solve(1.25 * doubt, 1e-8)
        least, _ = self._rate(proposal - push)
        _, most = self._rate(proposal + push)
        return (1 / least).union(1 / most) if least > 0 and most > 0 else arb(math.nan)

    def _rate(self, w: Array) -> tuple[arb, arb]:
        """A lower and an upper bound on 1/E T, from any w."""
        drift, error = self._drift(w)
        if not (np.isfinite(drift + error).all() and w[0, 0] < 1):
            return arb(math.nan), arb(math.nan)
        low = arb(float(np.nextafter((drift - error).min(), -np.inf)))
        high = arb(float(np.nextafter((drift + error).max(), np.inf)))
        # At ages past the listed ones the drift is known only to be within w's span. Each sensor
        # begins at most T cycles, so that happens on at most this share of the steps.
        span = arb(max(float(w.max()), 1.0)) - float(w.min())
        unlisted = self._sensors * self._beyond * (span + abs(low) + abs(high))
        climb = 1 - arb(float(w[0, 0]))
        return ((low - unlisted) / climb).lower(), ((high + unlisted) / climb).upper()

    def _proposal(self) -> Array:
        return self._solve(self._step(np.zeros(self._shape), 1), 1e-13)

    def _solve(self, reward: Array, tolerance: float) -> Array:
        """Approximately, the w with w(start) = 0 whose drift, plus `reward`, is constant."""

        def apply(scaled: Array) -> Array:
            w = scaled.reshape(self._shape) * self._size
            later = self._step(w, 0)
            return np.asarray((w - later + later[0, 0]) / self._size).ravel()

        target = ((reward - reward[0, 0]) / self._size).ravel()
        unit = float(abs(target).max()) or 1.0
        operator = LinearOperator((target.size, target.size), matvec=apply, dtype=np.float64)
        # From zero, the first residual would be too sparse for the method to build on.
        guess = np.cos(np.arange(target.size)) / 100
        target /= unit
        found, _ = bicgstab(operator, target, guess, rtol=tolerance, maxiter=_MOST_ITERATIONS)
        if not np.linalg.norm(apply(found) - target) < 1e3 * tolerance * np.linalg.norm(target):
            # With many levels the quicker method breaks down.
            depth = min(_MOST_ITERATIONS, _MOST_STORED_DOUBLES // target.size)
            found, _ = gmres(operator, target, rtol=tolerance, restart=depth, maxiter=2)
        return np.asarray(found.reshape(self._shape) * self._size * unit)

    def _padded(self, w: Array, at_alarm: float) -> Array:
        floor = np.repeat(w[:1], self._sensors * self._lattice.down, axis=0)
        alarm = np.full((self._sensors * self._lattice.up, w.shape[1]), float(at_alarm))
        return np.vstack([floor, w, alarm])

    def _outcomes(self, values: Array, stage: _Stage) -> tuple[Array, Array, Array]:
        """The values after silence, after an upward message and after a downward one."""
        up, down = self._lattice.up, self._lattice.down
        sent = values.take(stage.sent, axis=1)
        return values[down:-up].take(stage.silent, axis=1), sent[up + down :], sent[: -up - down]

    def _turn(self, values: Array, stage: _Stage) -> Array:
        silent, risen, fallen = self._outcomes(values, stage)
        rise, fall = self._chance.T.take(stage.age, axis=1)
        return np.asarray(silent + rise * (risen - silent) + fall * (fallen - silent))

    def _step(self, w: Array, at_alarm: float) -> Array:
        values = self._padded(w, at_alarm)
        for stage in reversed(self._stages):
            values = self._turn(values, stage)
        return values

    def _drift(self, w: Array) -> tuple[Array, Array]:
        """The mean change of w in one step, and a bound on its error for all admitted hazards."""
        values = self._padded(w, 1)
        error = np.zeros_like(values)
        for stage in reversed(self._stages):
            silent, *sent = self._outcomes(values, stage)
            silent_error, *sent_errors = self._outcomes(error, stage)
            chances, doubts = self._chance.T[:, stage.age], self._doubt.T[:, stage.age]
            stays = 1 - chances.sum(axis=0) + doubts.sum(axis=0) + _ROUNDING
            error = stays * silent_error + _ROUNDING * abs(silent) + _UNDERFLOW
            for chance, doubt, value, off in zip(chances, doubts, sent, sent_errors, strict=True):
                error += (chance + doubt) * off + doubt * abs(value - silent)
            values = self._turn(values, stage)
        drift = values - w
        return drift, (error + _ROUNDING * abs(drift)) * _INFLATION


def _stages(ages: int, sensors: int) -> list[_Stage]:
    """The turns of a step. A row lists 1 + each age in order, with 0 for "has just sent"."""
    first = np.array(list(combinations_with_replacement(range(1, ages + 1), sensors)))
    digits = (ages + 1) ** np.arange(sensors - 1, -1, -1)
    rows, stages = first, []
    for waiting in range(sensors, 0, -1):
        turn = np.arange(len(rows)), (rows == 0).sum(axis=1) + waiting - 1
        age = rows[turn] - 1
        silent, sent = rows.copy(), rows.copy()
        silent[turn], sent[turn] = np.minimum(age + 2, ages), 0
        following = np.vstack([silent, np.sort(sent, axis=1)])
        if waiting > 1:
            _, kept, index = np.unique(following @ digits, return_index=True, return_inverse=True)
            rows = following[kept]
        else:
            index = np.searchsorted(first @ digits, np.maximum(following, 1) @ digits)
        stages.append(_Stage(age, *np.split(index, 2)))
    return stages
