"""Pairs of distributions whose log-likelihood ratio, and its sums, have closed forms."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.models.costly import BY_QUADRATURE, CostlyRatio
from dcusum.analysis.models.distributions import (
    Distribution,
    bins_of,
    describe,
    family_of,
    is_discrete,
    parameters_of,
)
from dcusum.analysis.models.increment import AtomicIncrement, GaussianIncrement, Increment
from dcusum.analysis.models.ratio import Ratio
from dcusum.analysis.models.survey import Survey
from dcusum.analysis.models.tabulated import TabulatedIncrement, distinct
from dcusum.analysis.numerics.arrays import Array, floats
from dcusum.analysis.numerics.integration import EPSILON
from dcusum.analysis.numerics.table import Tails


def ratio_of(before: Distribution, after: Distribution) -> Ratio:
    """The most specific description of log(f_after / f_before)."""
    families = {family_of(before), family_of(after)}
    first, second = parameters_of(before), parameters_of(after)
    if families == {"norm"} and first["scale"] == second["scale"]:
        return _GaussianMean(before, after)
    if families == {"norm"} and first["loc"] == second["loc"]:
        return _GaussianVariance(before, after)
    if families & BY_QUADRATURE:
        return CostlyRatio(before, after)
    if families == {"laplace"}:
        return _Laplace(before, after)
    if families == {"vonmises"}:
        return _Circular(before, after)
    if bins_of(before).size and bins_of(after).size:
        return _Histograms(before, after)
    if _odds(before) and _odds(after):
        return _Beta(before, after)
    shapes = _gamma_shape(before), _gamma_shape(after)
    if shapes[0] and shapes[1] and shapes[0][0] == shapes[1][0]:
        return _GammaScale(before, after, shapes[0][0], shapes[0][1], shapes[1][1])
    rates = _two_rates(before), _two_rates(after)
    if rates[0] and rates[1]:
        given, left = (*rates[0], *rates[1]), rates[0][0]
        if np.allclose(given, (left, left + 1, left + 1, left), rtol=1e-13, atol=0):
            return _ExponentialOvershoot(before, after, left)
        if np.allclose(given, (left, given[3] + 1, left + 1, given[3]), rtol=1e-13, atol=0):
            return _TiltedDoubleExponential(before, after, left, given[3])
    return Ratio(before, after)


class _Formula(Ratio):
    """A ratio whose formula is sound wherever the support allows."""

    def with_rounding(self, observations: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            values = self(observations)
        return values, 8 * EPSILON * (np.abs(values) + self.information()[1])

    def tails(self, truth: Distribution) -> Tails:
        return self.increment(truth).tails


class _GaussianMean(_Formula):
    def __init__(self, before: Distribution, after: Distribution) -> None:
        super().__init__(before, after)
        (first, deviation), (second, _) = (parameters_of(law).values() for law in (before, after))
        self.slope, self.midpoint = (second - first) / deviation / deviation, (first + second) / 2
        self.gaussian_shift = self.shift = abs(second - first) / deviation

    def __call__(self, observations: Array) -> Array:
        return self.slope * (observations - self.midpoint)

    def information(self) -> tuple[float, float]:
        return self.shift * self.shift / 2, self.shift * self.shift / 2

    def increment(self, truth: Distribution) -> Increment:
        if family_of(truth) != "norm":
            return super().increment(truth)
        mean, deviation = parameters_of(truth).values()
        drift, spread = self.slope * (mean - self.midpoint), abs(self.slope) * deviation
        if not (1e-150 < spread < 1e150 and math.isfinite(drift)):
            raise OutOfReachError(
                f"under {describe(truth)} the log-likelihood ratio's mean or variance does not "
                "fit a double; choose a law on the scale of the model"
            )
        return GaussianIncrement(drift, spread)


class GammaStep(NamedTuple):
    """The law of offset + scale·G for a standard gamma variable G; `scale` may be negative."""

    shape: float
    scale: float
    offset: float

    def repeated(self, count: int) -> "GammaStep":
        return GammaStep(count * self.shape, self.scale, count * self.offset)


class GammaRatio(_Formula, ABC):
    """A ratio that is a shifted gamma variable under both laws."""

    @abstractmethod
    def step(self, truth: Distribution) -> GammaStep | None:
        """The ratio's law, if it is a shifted gamma law under `truth` too."""

    def increment(self, truth: Distribution) -> Increment:
        step = self.step(truth)
        return scaled_gamma(*step) if step else super().increment(truth)

    def tails(self, truth: Distribution) -> Tails:
        step = self.step(truth)
        return _gamma_tails(*step) if step else super().tails(truth)


class _GaussianVariance(GammaRatio):
    def __init__(self, before: Distribution, after: Distribution) -> None:
        super().__init__(before, after)
        (self.mean, first), (_, second) = (parameters_of(law).values() for law in (before, after))
        # In units of the first deviation, whose square may not fit a double.
        self.unit, self.growth = first, (second / first) * (second / first)
        self.slope = (1 - first / second) * (1 + first / second) / 2
        self.offset = _log_ratio(first, second)

    def __call__(self, observations: Array) -> Array:
        return self.slope * ((observations - self.mean) / self.unit) ** 2 + self.offset

    def information(self) -> tuple[float, float]:
        return _scale_information(0.5, self.growth)

    def step(self, truth: Distribution) -> GammaStep | None:
        given = parameters_of(truth)
        if family_of(truth) != "norm" or given["loc"] != self.mean:
            return None
        spread = given["scale"] / self.unit
        return GammaStep(0.5, 2 * self.slope * spread * spread, self.offset)


class _GammaScale(GammaRatio):
    def __init__(
        self, before: Distribution, after: Distribution, shape: float, first: float, second: float
    ) -> None:
        super().__init__(before, after)
        self.shape, self.growth, self.start = shape, second / first, parameters_of(before)["loc"]
        self.slope, self.offset = 1 / first - 1 / second, shape * _log_ratio(first, second)

    def __call__(self, observations: Array) -> Array:
        excess = observations - self.start
        return np.where(excess >= 0, self.slope * excess + self.offset, np.nan)

    def information(self) -> tuple[float, float]:
        return _scale_information(self.shape, self.growth)

    def step(self, truth: Distribution) -> GammaStep | None:
        given = _gamma_shape(truth)
        if given is None or parameters_of(truth)["loc"] != self.start:
            return None
        return GammaStep(given[0], self.slope * given[1], self.offset)


class _Laplace(_Formula):
    def __init__(self, before: Distribution, after: Distribution) -> None:
        super().__init__(before, after)
        self.first, self.second = (tuple(parameters_of(law).values()) for law in (before, after))

    def __call__(self, observations: Array) -> Array:
        (start, first), (end, second) = self.first, self.second
        if first == second:
            observations = np.clip(observations, min(start, end), max(start, end))
        distances = np.abs(observations - start) / first - np.abs(observations - end) / second
        return distances + _log_ratio(first, second)

    def information(self) -> tuple[float, float]:
        def divergence(own: float, other: float) -> float:
            gap = abs(self.first[0] - self.second[0]) / own
            return own / other * (gap + math.expm1(-gap)) + _scale_information(1, own / other)[1]

        return divergence(self.first[1], self.second[1]), divergence(self.second[1], self.first[1])


class _Beta(Ratio):
    """Works with the odds ξ/(1 − ξ), which keep their precision where ξ rounds to 1."""

    def __init__(self, before: Distribution, after: Distribution) -> None:
        super().__init__(before, after)
        self._by_odds = Ratio(_odds(before), _odds(after))

    def increment(self, truth: Distribution) -> Increment:
        if not _odds(truth) or truth.support() != self.before.support():
            return super().increment(truth)
        return self._by_odds.increment(_odds(truth))

    def tails(self, truth: Distribution) -> Tails:
        return self._by_odds.tails(_odds(truth))

    def information(self) -> tuple[float, float]:
        return self._by_odds.information()


class _Histograms(Ratio):
    """Two densities that are constant on bins, which gives the ratio an atom for each."""

    def __init__(self, before: Distribution, after: Distribution) -> None:
        super().__init__(before, after)
        edges = np.r_[bins_of(before), bins_of(after)]
        self._edges = distinct(edges, float(np.ptp(edges)))
        self._values = self((self._edges[:-1] + self._edges[1:]) / 2)

    def _masses(self, truth: Distribution) -> Array:
        if truth is self.before or truth is self.after:
            return floats(
                truth.pdf((self._edges[:-1] + self._edges[1:]) / 2) * np.diff(self._edges)
            )
        below, above = truth.cdf(self._edges), truth.sf(self._edges)
        return floats(np.where(above[:-1] < 0.5, -np.diff(above), np.diff(below)))

    def increment(self, truth: Distribution) -> Increment:
        if is_discrete(truth):
            return super().increment(truth)
        masses, known = self._masses(truth), np.isfinite(self._values)
        if masses[~known].sum() > 1e-14:
            raise InputError(
                f"{describe(truth)} gives values in a bin that the model leaves empty; "
                "choose a law within the model's support"
            )
        return AtomicIncrement(self._values[known], masses[known], 1e-14 + abs(masses.sum() - 1))

    def tails(self, truth: Distribution) -> Tails:
        return self.increment(truth).tails

    def _mean(self, law: Distribution) -> float:
        masses = self._masses(law)
        return float(masses[masses > 0] @ self._values[masses > 0])


class _Circular(Ratio):
    """Two von Mises laws. The ratio is periodic, so one turn about a law's mean stands for all."""

    def _survey(self, truth: Distribution) -> Survey:
        return super()._survey(_one_turn(truth))


def _one_turn(law: Distribution) -> Distribution:
    return stats.vonmises_line(**parameters_of(law)) if family_of(law) == "vonmises" else law


class _TiltedDoubleExponential(_Formula):
    """The rates go from (left, right + 1) to (left + 1, right), so the ratio is ξ + a constant."""

    is_double_exponential = True

    def __init__(self, before: Distribution, after: Distribution, left: float, right: float):
        super().__init__(before, after)
        self.left, self.right = left, right
        self.offset = math.log1p(1 / left) - math.log1p(1 / right)

    def __call__(self, observations: Array) -> Array:
        return observations + self.offset

    def information(self) -> tuple[float, float]:
        # Each side's exponential variable changes its scale, and the two are independent.
        falls, rises = (_scale_information(1, 1 + 1 / rate) for rate in (self.left, self.right))
        return falls[1] + rises[0], falls[0] + rises[1]

    def increment(self, truth: Distribution) -> Increment:
        rates = _two_rates(truth)
        return gamma_difference(1, *rates, self.offset) if rates else super().increment(truth)


class _ExponentialOvershoot(_TiltedDoubleExponential):
    def __init__(self, before: Distribution, after: Distribution, rate: float) -> None:
        super().__init__(before, after, rate, rate)
        self.overshoot_rate = rate

    def information(self) -> tuple[float, float]:
        return 1 / (self.left * (self.left + 1)), 1 / (self.left * (self.left + 1))


def scaled_gamma(shape: float, scale: float, offset: float) -> TabulatedIncrement:
    """A `GammaStep` as a table."""
    if not 1e-280 < abs(scale) < 1e280:
        raise OutOfReachError(
            "the scale of the log-likelihood ratio does not fit a double; choose closer laws"
        )

    law = TabulatedIncrement.from_tails(
        _gamma_tails(shape, scale, offset),
        offset + scale * float(special.gammaincinv(shape, 0.5)),
        abs(scale) * math.sqrt(shape),
        support=(offset, math.inf) if scale > 0 else (-math.inf, offset),
    )
    law.repeated = lambda count: scaled_gamma(*GammaStep(shape, scale, offset).repeated(count))
    return law


def _gamma_tails(shape: float, scale: float, offset: float) -> Tails:
    def tails(x: Array) -> tuple[Array, Array]:
        standard = np.maximum((x - offset) / scale, 0)
        near, far = (
            floats(special.gammainc(shape, standard)),
            floats(special.gammaincc(shape, standard)),
        )
        return (near, far) if scale > 0 else (far, near)

    return tails


def gamma_difference(
    count: int, left_rate: float, right_rate: float, offset: float
) -> TabulatedIncrement:
    """`offset` plus `count` double-exponential variables: a difference of two Erlang variables.

    Beyond the offset it is a mixture of Erlang laws, since the number of one side's stages that the
    other side cancels is negative binomial.
    """
    cancelled = np.arange(count)

    def one_side(distance: Array, rate: float, other: float) -> tuple[Array, Array]:
        law = stats.nbinom(count, other / (rate + other))
        weights = law.pmf(cancelled)
        stages, scaled = count - cancelled[weights > 0], rate * distance[:, None]
        within = special.gammainc(stages, scaled) @ weights[weights > 0] + law.sf(count - 1)
        return within, special.gammaincc(stages, scaled) @ weights[weights > 0]

    def tails(levels: Array) -> tuple[Array, Array]:
        x = levels - offset
        below, above, right = np.empty(x.size), np.empty(x.size), x >= 0
        below[right], above[right] = one_side(x[right], right_rate, left_rate)
        above[~right], below[~right] = one_side(-x[~right], left_rate, right_rate)
        return below, above

    law = TabulatedIncrement.from_tails(
        tails,
        offset + (count - 1) * (1 / right_rate - 1 / left_rate),
        math.sqrt(count) * math.hypot(1 / left_rate, 1 / right_rate),
        breakpoints=[offset],
    )
    law.repeated = lambda n: gamma_difference(n * count, left_rate, right_rate, n * offset)
    return law


def _log_ratio(first: float, second: float) -> float:
    ratio = first / second
    return math.log(ratio) if 0 < ratio < math.inf else math.log(first) - math.log(second)


def _scale_information(shape: float, growth: float) -> tuple[float, float]:
    """I∞ and I₀ when the scale of a gamma law is multiplied by `growth`."""
    if not 1e-300 < growth < 1e300:
        return math.inf, math.inf
    step = math.log(growth)
    return shape * (math.expm1(-step) + step), shape * (math.expm1(step) - step)


def _gamma_shape(law: Distribution) -> tuple[float, float] | None:
    """Shape and scale, if the law is a gamma law under any name."""
    given, family = parameters_of(law), family_of(law)
    if family == "chi2":
        return given["df"] / 2, 2 * given["scale"]
    if family in ("expon", "gamma", "erlang"):
        return given.get("a", 1.0), given["scale"]
    return None


def _odds(law: Distribution) -> Distribution:
    """For a beta law, that of ξ/(1 − ξ) with its support taken as (0, 1); otherwise None."""
    given = parameters_of(law)
    if family_of(law) not in ("beta", "uniform", "arcsine"):
        return None
    usual = 0.5 if family_of(law) == "arcsine" else 1.0
    return stats.betaprime(given.get("a", usual), given.get("b", usual))


def _two_rates(law: Distribution) -> tuple[float, float] | None:
    """The left and right rates, if the law is double exponential about zero."""
    given = parameters_of(law)
    if family_of(law) not in ("laplace", "laplace_asymmetric") or given["loc"] != 0:
        return None
    kappa, scale = given.get("kappa", 1.0), given["scale"]
    # scipy's parameters are square roots of the rates; undo their rounding.
    return float(f"{1 / (kappa * scale):.15g}"), float(f"{kappa / scale:.15g}")
