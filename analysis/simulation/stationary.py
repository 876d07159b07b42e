"""Runs of D-CUSUM whose sensors were at work long before the fusion center began to listen."""

import math

import numpy as np

from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import RuleParameters
from dcusum.analysis.simulation.increments import Source, empty_block
from dcusum.analysis.simulation.runs import DiscreteRuns

# The warm-up lasts between one and two times the steps in which every sensor sends this often.
_MESSAGES = 16
# It is a multiple of this, so that a sensor that sends at every 2nd to 4th step has no usual phase.
_PHASES = 12


class StationaryRuns(DiscreteRuns):
    """Each sensor warms up on observations for a long time of its own, drawn uniformly."""

    def __init__(
        self,
        parameters: RuleParameters,
        sources: tuple[Source, Source],
        rng: np.random.Generator,
        cap: int,
    ) -> None:
        super().__init__(parameters, sources, cap=cap)
        self._rng, self._fresh = rng, empty_block(sources[1])
        levels = self._tables.edges.shape[1] // 2
        self._low, self._high = self._tables.edges[:, levels - 1 : levels + 1].T
        self._warm_up = _PHASES * math.ceil(self._steps_for_messages() / _PHASES)
        self._waiting: list[Array] = []
        self._is_running = False

    def advance(self, endings: Array) -> int:
        if not self._is_running:
            self._waiting = self._waiting or list(self._warmed_up())
            self.set_residuals(self._waiting.pop())
            self.work += 2 * self._warm_up * self._sources[1].cost
        ended = super().advance(endings[:1])
        self._is_running = not ended
        return ended

    def _observe(self, residuals: Array) -> Array:
        """Add a step to each row of residuals, and return where a message has reset one."""
        self._sources[1].fill(self._fresh)
        residuals += self._fresh
        sent = (residuals <= self._low) | (residuals >= self._high)
        residuals[sent] = 0.0
        return np.asarray(sent)

    def _steps_for_messages(self) -> int:
        residuals, messages, steps = np.zeros_like(self._fresh), np.zeros(len(self._low)), 0
        while messages.min() < _MESSAGES:
            messages, steps = messages + self._observe(residuals).mean(axis=0), steps + 1
        return steps

    def _warmed_up(self) -> Array:
        residuals, kept = np.zeros_like(self._fresh), np.empty_like(self._fresh)
        ends = self._rng.integers(self._warm_up, 2 * self._warm_up, size=kept.shape)
        for step in range(2 * self._warm_up):
            self._observe(residuals)
            np.copyto(kept, residuals, where=ends == step)
        return kept
