"""What every argument takes and gives: exact parameters in, balls and one inequality out."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from dcusum.analysis.errors import InputError
from dcusum.proofs_numeric.balls.arithmetic import ball
from dcusum.proofs_numeric.balls.exponential import Exponential
from dcusum.proofs_numeric.balls.gaussian import Gaussian
from dcusum.proofs_numeric.balls.sensor import Sensor, design, threshold_for_period
from dcusum.proofs_numeric.balls.walk import Walk

_NUMBER = re.compile(r"[-+]?\d{1,60}(/[1-9]\d{0,60}|(\.\d{1,60})?([eE][-+]?\d{1,3})?)", re.ASCII)
# These limits bound the work that a file can ask for. They are no part of any claim.
_LARGEST = 10**6
_SMALLEST = Fraction(1, 10**18)
_WIDEST_IN_DEVIATIONS = 40


class InadmissibleError(Exception):
    """The parameters break a hypothesis of the claim or of the argument."""


@dataclass(frozen=True)
class Finding:
    """The claim is false if the quantity named `smaller` is below the one named `larger`."""

    quantities: Mapping[str, arb]
    smaller: str
    larger: str
    meaning: str


def unequal(sides: Mapping[str, arb], meaning: str) -> Finding:
    """The finding against a claim that these two quantities are equal."""
    smaller, larger = sorted(sides, key=lambda name: float(sides[name]))
    return Finding(sides, smaller, larger, meaning)


def require(condition: object, hypothesis: str) -> None:
    if not condition:
        raise InadmissibleError(hypothesis)


def exact_number(name: str, text: object) -> Fraction:
    if not isinstance(text, str | int) or not _NUMBER.fullmatch(str(text).strip()):
        raise InputError(f'{name} is not a number such as "1.25" or "5/4"')
    return Fraction(str(text).strip())


class Given:
    """A certificate's parameters. `unread` holds those that no argument has asked for."""

    def __init__(self, parameters: Mapping[str, object]) -> None:
        self._parameters = parameters
        self.unread = set(parameters)

    def __contains__(self, name: str) -> bool:
        return name in self._parameters

    def text(self, name: str) -> object:
        if name not in self:
            raise InputError(f"the parameter {name!r} is missing")
        self.unread.discard(name)
        return self._parameters[name]

    def number(self, name: str, most: int = _LARGEST) -> Fraction:
        value = exact_number(f"the parameter {name!r}", self.text(name))
        if value and not _SMALLEST <= abs(value) <= most:
            raise InputError(f"the parameter {name!r} is outside the limits, 1e-18 to {most}")
        return value

    def positive(self, name: str, most: int = _LARGEST) -> Fraction:
        value = self.number(name, most)
        require(value > 0, f"{name} must be above 0")
        return value

    def count(self, name: str, most: int, least: int = 1) -> int:
        value = self.number(name, most)
        require(value.denominator == 1 and value >= least, f"{name} must be a count from {least}")
        return int(value)

    def walk(self) -> Walk:
        """Both models have a positive density and all moments, as Section 3.2 asks."""
        model = self.text("model")
        if model == "gaussian":
            return Gaussian(self.positive("shift", most=20) ** 2)
        if model == "exponential overshoot":
            return Exponential(self.positive("rate", most=100))
        raise InputError("the model is neither 'gaussian' nor 'exponential overshoot'")

    def sensor(self, levels: int = 1) -> Sensor:
        """From a `period`, or from the thresholds (−`lower`, `upper`)."""
        walk = self.walk()
        if "period" in self:
            period = self.number("period", most=100)
            require(period > 1, "a period must be above 1")
            _limit_width(walk, 2 * period * walk.information)
            width = threshold_for_period(walk, period)
            return design(walk, width, width, levels)
        lower, upper = self.positive("lower", most=1000), self.positive("upper", most=1000)
        _limit_width(walk, lower + upper)
        return design(walk, ball(lower), ball(upper), levels)


def _limit_width(walk: Walk, width: Fraction) -> None:
    if width**2 > _WIDEST_IN_DEVIATIONS**2 * walk.variance:
        raise InputError(f"its thresholds are over {_WIDEST_IN_DEVIATIONS} deviations apart")
