"""Mean run lengths of D-CUSUM, and other expected totals until its alarm."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from dcusum.analysis.errors import InputError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.dcusum import polynomials
from dcusum.analysis.exact.dcusum.chain import Chain, outer
from dcusum.analysis.exact.dcusum.laws import reduction_from
from dcusum.analysis.exact.dcusum.measured import mean_plan_for
from dcusum.analysis.exact.dcusum.modes import Modes
from dcusum.analysis.exact.dcusum.plan import MEMORY_LIMIT, bracket, plan_for
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import DCusumParameters, Under


@lru_cache(maxsize=1024)
def run_length(
    parameters: DCusumParameters,
    under: Under,
    accuracy: float | None = None,
    memory_limit: float = MEMORY_LIMIT,
) -> Estimate:
    """The mean number of steps to the alarm from the initial state."""

    def answer(chains: list[Chain], _goal: float) -> tuple[Estimate, float]:
        ends = []
        for chain in chains:
            lengths, relative_error = chain.run_length
            value = chain.at_start(lengths[..., 0])
            ends.append((value, value * relative_error))
        return bracket(ends)

    plan = mean_plan_for(parameters, under, accuracy, memory_limit)
    return plan.refine(accuracy, plan.mean_modes, answer)


@lru_cache(maxsize=256)
def stationary_run_length(
    parameters: DCusumParameters,
    under: Under = "before",
    accuracy: float | None = None,
    memory_limit: float = MEMORY_LIMIT,
) -> Estimate:
    """The mean run length from a statistic of 0, when the sensors have long been running.

    Each one's messages are then a stationary renewal process, independent of the others': the
    first comes at t with the chance P(τ ≥ t, z)/E[τ].
    """
    plan = plan_for(parameters, under, memory_limit)
    reductions = []
    for law in plan.laws:
        later = np.cumsum(law.joint()[::-1], axis=0)[::-1]
        reductions.append(law.reduction(plan.tilt, later[None] / later.sum()))

    def answer(chains: list[Chain], _goal: float) -> tuple[Estimate, float]:
        return bracket([_from_starts(chain) for chain in chains])

    return plan.refine(accuracy, lambda misfit: [own.within(misfit) for own in reductions], answer)


def _from_starts(chain: Chain) -> tuple[float, float]:
    """The run length and its error from the modes' starts: one for a group, or for each sensor."""
    lengths, relative_error = chain.run_length
    polynomial = lengths[..., 0]
    for group in chain.groups:
        starts = np.broadcast_to(group.modes.starts, (group.sensors, group.modes.order))
        polynomial = polynomials.fix(polynomial, starts, group.sensors)[0]
    # Errors are of the size of the longer of this run and the one from rest.
    scale = max(float(polynomial), chain.at_start(lengths[..., 0]))
    return float(polynomial), scale * relative_error


def run_length_from(
    parameters: DCusumParameters,
    residuals: Sequence[float],
    under: Under = "after",
    accuracy: float | None = None,
    memory_limit: float = MEMORY_LIMIT,
) -> Estimate:
    """The mean run length from a statistic of 0 and these unsent sums, one for each sensor.

    A residual at one of its sensor's thresholds stands for the limit from inside.
    """
    if len(residuals) != len(parameters.sensors):
        raise InputError(f"there are {len(residuals)} residuals; give one for each sensor")
    for sensor, residual in zip(parameters.sensors, map(float, residuals), strict=True):
        if not -sensor.lower[0] <= residual <= sensor.upper[0]:
            raise InputError(f"the residual is {residual!r}; give one between the thresholds")
    plan = plan_for(parameters, under, memory_limit)
    placed = list(zip(plan.group_of, map(float, residuals), strict=True))
    starts = [tuple(x for own, x in placed if own == group) for group in range(len(plan.laws))]

    def modes_for(misfit: float) -> list[Modes]:
        return [
            reduction_from(law, plan.tilt, own).within(misfit)
            for law, own in zip(plan.laws, starts, strict=True)
        ]

    def answer(chains: list[Chain], _goal: float) -> tuple[Estimate, float]:
        return bracket([_from_starts(chain) for chain in chains])

    return plan.refine(accuracy, modes_for, answer)


def expected_messages(
    parameters: DCusumParameters,
    under: Under,
    sensor: int | None = None,
    accuracy: float | None = None,
) -> Estimate:
    """The mean number of messages up to the alarm: of all sensors, or of the one at this index."""
    plan = plan_for(parameters, under, MEMORY_LIMIT)
    weights = [
        np.full(len(values), 1.0 if sensor is None else (group == plan.group_of[sensor]) / k)
        for group, (k, values) in enumerate(zip(plan.counts, plan.values, strict=True))
    ]
    return _expected_total(parameters, under, accuracy, lambda chain: _per_message(chain, weights))


def expected_message_instants(
    parameters: DCusumParameters, under: Under, accuracy: float | None = None
) -> Estimate:
    """The mean number of steps up to the alarm in which at least one sensor sends."""

    def reward(chain: Chain) -> Array:
        return chain.unit - outer(
            polynomials.power(group.modes.silent @ group.modes.unit, group.sensors)
            for group in chain.groups
        )

    return _expected_total(parameters, under, accuracy, reward)


def expected_decoded(
    parameters: DCusumParameters, under: Under, accuracy: float | None = None
) -> Estimate:
    """E[ũ at the alarm]. Its rises and its falls are each found to `accuracy`.

    Each of the two grows with the run length, so each is bracketed by the two roundings.
    """

    def part(sign: int) -> Estimate:
        plan = plan_for(parameters, under, MEMORY_LIMIT)
        sizes = [np.maximum(sign * values, 0) for values in plan.values]
        return _expected_total(parameters, under, accuracy, lambda c: _per_message(c, sizes))

    return part(1) - part(-1)


def _expected_total(
    parameters: DCusumParameters,
    under: Under,
    accuracy: float | None,
    reward: Callable[[Chain], Array],
) -> Estimate:
    plan = plan_for(parameters, under, MEMORY_LIMIT)
    return plan.refine(
        accuracy,
        plan.mean_modes,
        lambda chains, _goal: bracket([chain.total(reward(chain)) for chain in chains]),
    )


def _per_message(chain: Chain, weights: Sequence[Array]) -> Array:
    """The mean of the sum of `weights[group][z]` over the next step's messages."""
    units = [polynomials.power(group.modes.unit, group.sensors) for group in chain.groups]
    reward = np.zeros_like(chain.unit)
    for index, (group, weight) in enumerate(zip(chain.groups, weights, strict=True)):
        one = polynomials.multiplication((group.modes.sends @ weight)[:, None], group.sensors - 1)
        own = group.sensors * (one @ polynomials.power(group.modes.unit, group.sensors - 1))
        reward += outer([*units[:index], own, *units[index + 1 :]])
    return reward
