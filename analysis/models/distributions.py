"""Checking, naming and comparing frozen scipy.stats distributions."""

import math
import warnings
from collections.abc import Hashable
from functools import lru_cache, reduce
from typing import Any, TypeAlias

import numpy as np
from scipy import stats
from scipy.optimize import elementwise

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.models.log_densities import LOG_DENSITIES
from dcusum.analysis.models.variables import frozen, is_variable, mixed_in, variable_of
from dcusum.analysis.numerics.arrays import Array, floats

Distribution: TypeAlias = Any

_FAMILIES = (stats.rv_continuous, stats.rv_discrete)
_QUARTERS = (0.25, 0.5, 0.75)


def require_distribution(role: str, candidate: object) -> Distribution:
    """Return `candidate` as a frozen, univariate distribution with valid parameters."""
    law: Distribution = frozen(role, candidate) if is_variable(candidate) else candidate
    if isinstance(law, _FAMILIES) and not law.shapes:
        law = law()
    if not isinstance(getattr(law, "dist", None), _FAMILIES):
        raise InputError(
            f"{role} is a {type(candidate).__name__}; "
            "give a frozen scipy.stats distribution such as norm(0, 1), or Normal(mu=0, sigma=1)"
        )
    if family_of(law) == "poisson_binom":
        return _listed_poisson_binomial(role, law)
    values = [*law.args, *law.kwds.values()]
    if any(np.ndim(value) for value in values):
        raise InputError(f"{role} has an array as a parameter; give single finite numbers")
    valid = all(np.asarray(value).dtype.kind in "iuf" and np.isfinite(value) for value in values)
    with np.errstate(all="ignore"):
        if not valid or np.isnan(law.support()).any():
            raise InputError(
                f"{role} has parameters that {law.dist.name} does not allow; "
                f"give single finite numbers as help(scipy.stats.{law.dist.name}) describes"
            )
    return law


def _listed_poisson_binomial(role: str, law: Distribution) -> Distribution:
    """scipy's one family whose parameter is a list, as a table of values."""
    chances = floats(law.args[0] if law.args else law.kwds["p"])
    low = law.support()[0]
    if chances.ndim != 1 or not abs(low) < 2**52:
        raise InputError(f"{role} needs one list of probabilities, and a finite `loc`")
    masses = reduce(np.convolve, np.c_[1 - chances, chances], np.ones(1))
    call = f"poisson_binom({chances.tolist()}{f', loc={low:g}' if low else ''})"
    table: Any = stats.rv_discrete(name=call, values=(low + np.arange(masses.size), masses))
    return table()


def is_discrete(law: Distribution) -> bool:
    return isinstance(law.dist, stats.rv_discrete)


def family_of(law: Distribution) -> str | None:
    """scipy's name for the family; None for a user's own, whatever it calls itself."""
    name: str = law.dist.name
    return name if type(getattr(stats, name, None)) is type(law.dist) else None


def parameters_of(law: Distribution) -> dict[str, float]:
    """Shapes, `loc` and (if continuous) `scale` by name, however they were passed."""
    shapes = (law.dist.shapes or "").replace(",", " ").split()
    defaults = {"loc": 0.0} if is_discrete(law) else {"loc": 0.0, "scale": 1.0}
    names = [*shapes, *defaults]
    given = defaults | dict(zip(names, law.args, strict=False)) | law.kwds
    return {name: float(given[name]) for name in names}


def moved(law: Distribution, origin: float) -> Distribution:
    """The law of ξ − origin."""
    given = parameters_of(law)
    return law.dist(**given | {"loc": given["loc"] - origin}) if origin else law


def identity_of(law: Distribution) -> Hashable:
    """A key that is equal for the same family and parameters."""
    parts = tuple((identity_of(part), weight) for part, weight in mixed_in(law))
    family = family_of(law) or parts or variable_of(law) or law.dist
    return family, tuple(parameters_of(law).values())


def describe(law: Distribution) -> str:
    """The call that makes the distribution."""
    if mixed_in(law):
        parts = ", ".join(describe(part) for part, _ in mixed_in(law))
        weights = ", ".join(f"{weight:.12g}" for _, weight in mixed_in(law))
        return f"Mixture([{parts}], weights=[{weights}])"
    if variable_of(law) or law.dist.name.endswith(")"):
        return str(variable_of(law) or law.dist.name)
    arguments = [f"{value:.12g}" for value in law.args]
    arguments += [f"{name}={value:.12g}" for name, value in law.kwds.items()]
    name = "rv_histogram" if isinstance(law.dist, stats.rv_histogram) else law.dist.name
    return f"{name}({', '.join(arguments)})"


def log_density(law: Distribution, points: Array) -> Array:
    """log pdf, or log pmf."""
    formula, points = LOG_DENSITIES.get(family_of(law)), floats(points)
    scipys = law.logpmf if is_discrete(law) else law.logpdf
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        if formula is None:
            return floats(scipys(points))
        given = parameters_of(law)
        loc, scale = given.pop("loc"), given.pop("scale", 1.0)
        standard, (low, high) = (points - loc) / scale, law.dist.support(*given.values())
        if is_discrete(law):
            inside = (low <= standard) & (standard <= high) & (standard % 1 == 0)
        else:
            inside = (low < standard) & (standard < high)
        logs = np.zeros(points.shape)
        logs[inside] = formula(standard[inside], *given.values()) - math.log(scale)
        # A formula may overflow for large shapes.
        if (left := ~inside | ~(logs < math.inf)).any():
            logs[left] = scipys(points[left])
    return logs


def _quantile_from_cdf(law: Distribution, share: float) -> float:
    def excess(x: Array) -> Array:
        return floats(law.cdf(x) - share)

    bracket = elementwise.bracket_root(excess, parameters_of(law)["loc"]).bracket
    return float(elementwise.find_root(excess, bracket).x)


@lru_cache(maxsize=256)
def bulk_of(law: Distribution) -> tuple[float, float]:
    """A continuous law's median and interquartile range."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            quartiles = law.ppf(_QUARTERS)
            if np.isnan(quartiles).any():  # scipy's formula for kappa4 fails at k = 0
                quartiles = [_quantile_from_cdf(law, share) for share in _QUARTERS]
            first, median, third = map(float, quartiles)
    except (ValueError, RuntimeError, OverflowError) as error:
        raise InputError(
            f"scipy cannot find the quartiles of {describe(law)} ({error}); check the distribution"
        ) from error
    if not 0 < third - first < 1e280:
        raise OutOfReachError(
            f"the quartiles of {describe(law)} do not fit doubles; choose a less extreme law"
        )
    return median, third - first


def parts_of(law: Distribution) -> list[Distribution]:
    """The law, and its parts if it is a mixture."""
    origin = -parameters_of(law)["loc"]
    return [law, *(each for part, _ in mixed_in(law) for each in parts_of(moved(part, origin)))]


def bins_of(law: Distribution) -> Array:
    """The edges between which the density is constant; none unless it is a histogram or uniform."""
    if family_of(law) == "uniform":
        return floats(law.support())
    given = parameters_of(law)
    # scipy has no public name for a histogram's edges. Without them they are found as corners.
    edges = getattr(law.dist, "_hbins", ()) if type(law.dist) is stats.rv_histogram else ()
    return given["loc"] + given.get("scale", 1.0) * floats(edges)
