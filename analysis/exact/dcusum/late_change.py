"""D-CUSUM's delay for a change at time τ, and its limit as τ grows.

At the change each sensor holds a residual whose law depends only on its age. So the delay from
then on is a function on the chain before the change, and is carried back to time 0 by τ steps.
"""

import math

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.dcusum import polynomials
from dcusum.analysis.exact.dcusum.chain import Chain, transform_group
from dcusum.analysis.exact.dcusum.laws import MessageLaw
from dcusum.analysis.exact.dcusum.modes import Modes
from dcusum.analysis.exact.dcusum.plan import MEMORY_LIMIT, bracket, plan_for
from dcusum.analysis.exact.dcusum.survival import MOST_STEPS
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import DCusumParameters, Under

_MOST_RESIDUALS = 20_000


def delay_at(
    parameters: DCusumParameters,
    change_time: float,
    accuracy: float | None = None,
    memory_limit: float = MEMORY_LIMIT,
    under: Under = "after",
) -> Estimate:
    """E[T − τ | T > τ] for τ = `change_time`; the steady state if that is infinite.

    Conditioning on no alarm is not monotone in the rounding, so off a lattice the spread between
    the two roundings is an estimate of the error and not a bracket.
    """
    before = plan_for(parameters, "before", memory_limit, under)
    after = plan_for(parameters, under, memory_limit)
    handovers = [_Handover(*laws) for laws in zip(before.laws, after.laws, strict=True)]

    def answer(chains: list[Chain], goal: float) -> tuple[Estimate, float]:
        fits = [
            handover.modes_before(group.modes, before.tilt, before.misfit_for(goal / 2))
            for handover, group in zip(handovers, chains[0].groups, strict=True)
        ]
        ends = []
        for chain in chains:
            earlier = before.chain([fit for fit, _ in fits], chain.points, chain.rounding, goal)
            lengths, relative_error = chain.run_length
            for group, (_, matrix) in zip(chain.groups, fits, strict=True):
                lengths = transform_group(polynomials.substitution(matrix, group.sensors), lengths)
            delay, unsettled = _conditional_mean(earlier, lengths, change_time)
            relative_error += earlier.sensitivity.law_error
            ends.append((delay, delay * relative_error + unsettled))
        return bracket(ends)

    def modes_after(misfit: float) -> list[Modes]:
        return [handover.reduction_after.within(misfit) for handover in handovers]

    return after.refine(accuracy, modes_after, answer)


class _Handover:
    """Links a sensor's age before the change to the law of its first message after it."""

    def __init__(self, before: MessageLaw, after: MessageLaw) -> None:
        self._before = before
        residuals, weights = before.exit_law.residual_law(len(before.joint()))
        if len(residuals) > _MOST_RESIDUALS:
            raise OutOfReachError(
                "the sensor has too many possible residuals; use `method='simulate'`"
            )
        # The law from an unlikely age counts for less, and need not be fitted as closely.
        ages = np.arange(len(weights))
        self._discounts = np.maximum(weights.sum(axis=1), 1 / (1 + ages))[:, None]
        self._steps = len(after.joint())
        first_laws = np.tensordot(weights / self._discounts, after.first_laws(residuals), 1)
        self.reduction_after = after.reduction(0.0, first_laws)

    def modes_before(self, after: Modes, tilt: float, misfit: float) -> tuple[Modes, Array]:
        """Modes before the change, and the matrix that takes their states to those of `after`."""
        states = after.starts * self._discounts
        # In these axes an error in a state is as large as the error that it makes in the law.
        axes = np.linalg.qr(after.futures(self._steps).reshape(after.order, -1).T).R.T
        no_laws = self._before.first_laws(np.empty(0))
        modes = self._before.reduction(tilt, no_laws, states @ axes).within(misfit)
        return modes, np.linalg.solve(axes.T, modes.probes.T).T


def _conditional_mean(chain: Chain, function: Array, steps: float) -> tuple[float, float]:
    """E[function after `steps` steps | no alarm], and the error of stopping once it has settled."""
    window = math.ceil(chain.sensitivity.steps)
    alive = chain.everywhere(chain.unit)
    means = [chain.at_start(function[..., 0])]
    while len(means) <= steps:
        function, alive = chain.step(function), chain.step(alive)
        chance = chain.at_start(alive[..., 0])
        if len(means) > MOST_STEPS or not chance > chain.sensitivity.law_error:
            raise OutOfReachError(
                "the state before the change does not settle, or a false alarm is all but certain; "
                "use an earlier change time"
            )
        function, alive = function / chance, alive / chance
        means.append(chain.at_start(function[..., 0]))
        if len(means) > 2 * window:
            recent, earlier = np.ptp(means[-window:]), np.ptp(means[-2 * window : -window])
            shrinking = recent <= earlier / 2 or recent <= 1e-13 * means[-1]
            if shrinking and recent <= chain.sensitivity.tolerance * means[-1]:
                return means[-1], 2 * float(recent)
    return means[-1], 0.0
