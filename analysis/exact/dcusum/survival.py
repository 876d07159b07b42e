"""The law of D-CUSUM's run length: step by step at first, then by its geometric tail."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, between
from dcusum.analysis.exact.dcusum.chain import Chain
from dcusum.analysis.exact.dcusum.plan import MEMORY_LIMIT, plan_for
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import DCusumParameters, Under

MOST_STEPS = 50_000


@dataclass(frozen=True)
class _Curve:
    """A survival function: `head[t]` while that lasts, and a constant `hazard` afterwards."""

    head: Array
    hazard: float

    def up_to(self, steps: int) -> Array:
        later = np.arange(1, max(steps + 2 - len(self.head), 1))
        tail = self.head[-1] * np.exp(later * math.log1p(-self.hazard))
        return np.concatenate([self.head[: steps + 1], tail])

    def first_at_most(self, chance: float) -> float:
        if self.head[-1] <= chance:
            return float(np.argmax(self.head <= chance))
        if not self.hazard:
            return math.inf
        later = math.log(chance / self.head[-1]) / math.log1p(-self.hazard)
        return float(len(self.head) - 1 + np.ceil(later))


def survival(
    parameters: DCusumParameters,
    under: Under,
    steps: int,
    accuracy: float | None = None,
    memory_limit: float = MEMORY_LIMIT,
) -> list[Estimate]:
    """P(T > t) for t = 0, ..., steps. Here `accuracy` is an absolute error."""

    def answer(chains: list[Chain], _goal: float) -> tuple[list[Estimate], float]:
        bounds = [curve.up_to(steps) for chain in chains for curve in _bounds(chain, steps, 0.0)]
        chances = list(map(between, np.min(bounds, axis=0), np.max(bounds, axis=0)))
        return chances, max(chance.error for chance in chances)

    plan = plan_for(parameters, under, memory_limit)
    return plan.refine(accuracy, plan.timed_modes, answer)


def quantile(
    parameters: DCusumParameters,
    under: Under,
    probability: float,
    accuracy: float | None = None,
    memory_limit: float = MEMORY_LIMIT,
) -> Estimate:
    """The least t with P(T ≤ t) ≥ probability; the error covers every t that it may be."""

    def answer(chains: list[Chain], _goal: float) -> tuple[Estimate, float]:
        curves = [curve for chain in chains for curve in _bounds(chain, math.inf, 1 - probability)]
        times = [curve.first_at_most(1 - probability) for curve in curves]
        low, high = min(times), max(times)
        # No resolution can rule out a doubt of one step.
        error = max(high - low - 1, 0) / (high + low) if high < math.inf else math.inf
        return Estimate((low + high) / 2, (high - low) / 2), error

    plan = plan_for(parameters, under, memory_limit)
    return plan.refine(accuracy, plan.timed_modes, answer)


def _bounds(chain: Chain, horizon: float, lowest: float) -> tuple[_Curve, _Curve]:
    """Curves below and above the chain's survival function, until `horizon` or down to `lowest`.

    The tail counts as geometric once, for the length of an excursion, its hazard accounts for all
    that is left of the mean run length.
    """
    lengths, relative_error = chain.run_length
    mean = chain.at_start(lengths[..., 0])
    if not math.isfinite(relative_error):
        raise OutOfReachError("the exact chain does not converge; use `method='simulate'`")
    relative_error = max(relative_error, chain.sensitivity.tolerance)
    window = math.ceil(chain.sensitivity.steps)

    alive, ending = chain.everywhere(chain.unit), chain.alarm_chance
    chances, errors = [1.0], [0.0]
    left, hazard, settled = mean, 0.0, 0
    while len(chances) <= horizon and chances[-1] + errors[-1] > lowest and settled < window:
        if len(chances) > MOST_STEPS:
            raise OutOfReachError(
                f"the alarm's hazard has not settled in {MOST_STEPS} steps; use `method='simulate'`"
            )
        left -= chances[-1]
        alive, ending = alive - ending, chain.step(ending)
        chance = chain.at_start(alive[..., 0])
        exposure = min(1.0, (len(chances) + window) / mean + 1 - chance)
        chances.append(chance)
        errors.append(relative_error * exposure + 4 * len(chances) * sys.float_info.epsilon)
        hazard = chain.at_start(ending[..., 0]) / chance if chance > errors[-1] else 0.0
        implied = chance / hazard if hazard > 0 else 0.0
        settled = settled + 1 if abs(implied - left) <= relative_error * mean else 0

    geometric = settled >= window and min(hazard, left) > 0
    doubt = 2 * relative_error * mean / left if geometric else math.inf
    slowest, fastest = (hazard * (1 - doubt), hazard * (1 + doubt)) if doubt < 1 else (0.0, 1.0)
    head, margin = np.array(chances), np.array(errors)
    return (
        _Curve(np.clip(head - margin, 0, 1), min(fastest, 1 - sys.float_info.epsilon)),
        _Curve(np.minimum.accumulate(np.clip(head + margin, 0, 1)), min(slowest, 0.5)),
    )
