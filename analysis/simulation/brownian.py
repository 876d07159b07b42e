"""Runs of CUSUM and D-CUSUM on Brownian motions, independent or correlated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcusum.analysis.errors import InputError, require_positive
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.correlated import CorrelatedBrownianChange
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import (
    CusumParameters,
    DCusumParameters,
    RuleParameters,
    SensorParameters,
    Under,
    alarm_level,
    laws_of,
)
from dcusum.analysis.simulation import brownian_kernels, kernels
from dcusum.analysis.simulation.increments import drift_sign
from dcusum.analysis.simulation.runs import WORK_LIMIT_PER_RUN, check_residual, starting_residuals

# The cost of a step, in Gaussian draws.
STEP_COST = 2

# Runs between two looks at the work done.
_MOST_RUNS_AT_ONCE = 4096
_WORK_AT_ONCE = 10_000_000


@dataclass(frozen=True)
class CorrelatedNetwork:
    """D-CUSUM on correlated Brownian motions, with each sensor's two thresholds for its u^k."""

    change: CorrelatedBrownianChange
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    threshold: float

    def __post_init__(self) -> None:
        if not len(self.lower) == len(self.upper) == len(self.change.drifts):
            raise InputError("the thresholds do not match the sensors; give each sensor two")
        for threshold in (*self.lower, *self.upper, self.threshold):
            require_positive("a threshold", threshold)


def is_brownian(parameters: RuleParameters) -> bool:
    """Whether the rule runs in continuous time."""
    return all(isinstance(change, BrownianChange) for change in parameters.changes)


def _signs(under: Under, sensors: int) -> Array:
    signs = np.array([drift_sign(law) for law in laws_of(under, sensors)])
    if signs.all():
        return signs
    raise InputError("a Brownian motion has no other true law; give 'before' or 'after'")


def _barriers(network: DCusumParameters | CorrelatedNetwork, under: Under) -> tuple[Array, Array]:
    """The kernels' table of sensors, and the matrix that turns white noise into that of the u^k."""
    if isinstance(network, CorrelatedNetwork):
        lower, upper = network.lower, network.upper
        drifts, diffusion = network.change.llr_drifts, network.change.llr_diffusion
    else:
        lower = tuple(sensor.lower[0] for sensor in network.sensors)
        upper = tuple(sensor.upper[0] for sensor in network.sensors)
        drifts = np.array([change.information_after for change in network.changes])
        diffusion = np.diag(np.sqrt(2 * drifts))
    scales = np.linalg.norm(diffusion, axis=1)
    return np.column_stack([lower, upper, _signs(under, len(drifts)) * drifts, scales]), diffusion


def sample_brownian_exits(
    sensor: SensorParameters, under: Under, residual: float, runs: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The time and the place of a Brownian sensor's next exit, `runs` times over."""
    barriers, _ = _barriers(DCusumParameters((sensor,), np.inf), under)
    endings = np.empty((runs, 2))
    brownian_kernels.exits(barriers, float(residual), endings, rng)
    return endings[:, 0], endings[:, 1]


class BrownianRuns:
    """Runs of CUSUM, or of D-CUSUM on independent sensors: time, censoring and, for CUSUM, u."""

    def __init__(
        self,
        parameters: RuleParameters,
        under: Under,
        rng: np.random.Generator,
        *,
        change_time: float = 0.0,
        residuals: Sequence[float] | None = None,
        work_per_run: int = WORK_LIMIT_PER_RUN,
    ) -> None:
        if not isinstance(parameters, CusumParameters | DCusumParameters):
            raise InputError("only CUSUM and D-CUSUM run in continuous time; give distributions")
        self._parameters, self._under, self._rng = parameters, under, rng
        self._residuals = starting_residuals(parameters, residuals)
        self._start_time = 0.0 if residuals is None else change_time
        self._change_time = float(change_time - self._start_time)
        self._most_steps = work_per_run // STEP_COST
        self._played = 0
        self.work = 0

    def advance(self, endings: Array) -> int:
        affordable = min(self._played, _WORK_AT_ONCE * self._played // (self.work + 1))
        batch = np.zeros((min(len(endings), _MOST_RUNS_AT_ONCE, affordable + 1), kernels.TOTALS))
        self.work += STEP_COST * self._play(batch)
        self._played += len(batch)
        kept = batch[batch[:, kernels.TIME] >= self._change_time]
        kept[:, kernels.TIME] += self._start_time
        endings[: len(kept), : kernels.TOTALS] = kept[:, : endings.shape[1]]
        return len(kept)

    def _play(self, batch: Array) -> int:
        rule = self._parameters
        common = self._change_time, self._most_steps, batch, self._rng
        if isinstance(rule, CusumParameters):
            drifts = np.array([change.information_after for change in rule.changes])
            motion = float(drifts.sum()), float(_signs(self._under, len(drifts)) @ drifts)
            start, threshold = float(rule.head_start), float(rule.threshold)
            return brownian_kernels.cusum_runs(start, threshold, motion, *common)
        barriers, _ = _barriers(rule, self._under)
        level = alarm_level(rule.threshold)
        return brownian_kernels.network_runs(barriers, self._residuals, level, *common)


class JointRuns:
    """Runs of D-CUSUM with all sensors moved together: slower, but the whole state is known."""

    def __init__(
        self,
        network: DCusumParameters | CorrelatedNetwork,
        under: Under,
        rng: np.random.Generator,
        residuals: Sequence[float] | None = None,
    ) -> None:
        self._barriers, self._diffusion = _barriers(network, under)
        sensors = len(self._barriers)
        self._start = np.zeros(kernels.TOTALS + 2 * sensors)
        if isinstance(network, DCusumParameters):
            self._start[kernels.TOTALS : -sensors] = starting_residuals(network, residuals)
        elif residuals is not None:
            for residual, lower, upper in zip(residuals, network.lower, network.upper, strict=True):
                check_residual(residual, lower, upper)
            self._start[kernels.TOTALS : -sensors] = residuals
        self._level, self._rng = alarm_level(network.threshold), rng
        self._step_cost = STEP_COST * sensors
        self.work = 0

    def advance(self, endings: Array) -> int:
        endings[0] = self._start
        most_steps = WORK_LIMIT_PER_RUN // self._step_cost
        self.work += self._step_cost * brownian_kernels.joint_run(
            self._barriers, self._diffusion, self._level, most_steps, endings[0], self._rng
        )
        return 1
