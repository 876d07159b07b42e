"""Reads floats and models as the exact numbers that ball arithmetic starts from."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from numbers import Rational

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.distributions import family_of, parameters_of
from dcusum.analysis.models.overshoot import double_exponential
from dcusum.analysis.parameters import Model
from dcusum.proofs_numeric.balls.exponential import Exponential
from dcusum.proofs_numeric.balls.gaussian import Gaussian
from dcusum.proofs_numeric.balls.walk import Walk

# In half-ulps: how far the few roundings between a rate and scipy's parameters can move it.
_ULPS = 16


def exactly(number: float) -> Fraction:
    """A float as its shortest decimal, which is what was typed: 0.1 is one tenth."""
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    return Fraction(repr(float(number)))


def walk_of(models: Sequence[Model]) -> Walk:
    """The walk of the summed log-likelihood ratios of these sensors."""
    walks = [_single_walk(model) for model in models]
    first = walks[0]
    if all(isinstance(walk, Gaussian) for walk in walks):
        return Gaussian(sum((walk.variance for walk in walks), Fraction(0)))
    if isinstance(first, Exponential) and len(set(walks)) == 1:
        return Exponential(first.rate, len(walks))
    raise OutOfReachError(
        "unlike sensors are certified only if all are Gaussian; use `method='exact'`"
    )


@lru_cache(maxsize=64)
def overshoot_rate(model: Change) -> float:
    """The rate with the fewest digits that gives this very model.

    scipy stores square roots of the rates, so the last digits of `model.overshoot_rate` are off.
    """
    near = float(model.overshoot_rate or 0)
    nearby = [near + step * math.ulp(near) / 2 for step in range(-_ULPS, _ULPS + 1)]
    given = parameters_of(model.before), parameters_of(model.after)
    for rate in sorted(nearby, key=lambda rate: (len(repr(rate)), abs(rate - near))):
        for other in (rate + 1, float(exactly(rate) + 1)):
            laws = double_exponential(rate, other), double_exponential(other, rate)
            if tuple(map(parameters_of, laws)) == given:
                return rate
    raise OutOfReachError(
        f"{model!r} is only close to an exponential-overshoot model, so it cannot be certified; "
        "give double_exponential(r, r + 1) and its mirror image, or use `method='exact'`"
    )


def _single_walk(model: Model) -> Walk:
    if not isinstance(model, Change | BrownianChange):
        raise InputError(f"the model is a {type(model).__name__}; give a Change")
    if isinstance(model, Change):
        if model.overshoot_rate is not None:
            return Exponential(exactly(overshoot_rate(model)))
        if family_of(model.before) == family_of(model.after) == "norm":
            before, after = parameters_of(model.before), parameters_of(model.after)
            if before["scale"] == after["scale"]:
                shift = (exactly(after["loc"]) - exactly(before["loc"])) / exactly(before["scale"])
                return Gaussian(shift**2)
    raise OutOfReachError(
        "only a Gaussian mean shift and the exponential-overshoot model can be certified, "
        f"not {model!r}; use `method='exact'`"
    )
