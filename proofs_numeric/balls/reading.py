"""Reads floats and models as the exact numbers that ball arithmetic starts from."""

from collections.abc import Sequence
from fractions import Fraction

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.distributions import family_of, parameters_of
from dcusum.analysis.parameters import Model
from dcusum.proofs_numeric.balls.exponential import Exponential
from dcusum.proofs_numeric.balls.gaussian import Gaussian
from dcusum.proofs_numeric.balls.walk import Walk


def exactly(number: float) -> Fraction:
    """A float as its shortest decimal, which is what was typed: 0.1 is one tenth."""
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


def _single_walk(model: Model) -> Walk:
    if not isinstance(model, Change | BrownianChange):
        raise InputError(f"the model is a {type(model).__name__}; give a Change")
    if isinstance(model, Change):
        if model.overshoot_rate is not None:
            # scipy stores square roots of the rates, so the last digits are not the user's.
            return Exponential(Fraction(f"{model.overshoot_rate:.12g}"))
        if family_of(model.before) == family_of(model.after) == "norm":
            before, after = parameters_of(model.before), parameters_of(model.after)
            if before["scale"] == after["scale"]:
                shift = (exactly(after["loc"]) - exactly(before["loc"])) / exactly(before["scale"])
                return Gaussian(shift**2)
    raise OutOfReachError(
        "only a Gaussian mean shift and the exponential-overshoot model can be certified, "
        f"not {model!r}; use `method='exact'`"
    )
