"""Checking, naming and comparing frozen scipy.stats distributions."""

from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from dcusum.analysis.errors import InputError
from dcusum.analysis.numerics.arrays import Array

Distribution: TypeAlias = Any

_FAMILIES = (stats.rv_continuous, stats.rv_discrete)


def require_distribution(role: str, candidate: object) -> Distribution:
    """Return `candidate` as a frozen, univariate distribution with valid parameters."""
    law: Distribution = candidate
    if isinstance(law, _FAMILIES) and not law.shapes:
        law = law()
    if not isinstance(getattr(law, "dist", None), _FAMILIES):
        raise InputError(
            f"{role} is a {type(candidate).__name__}; "
            "give a frozen scipy.stats distribution such as norm(0, 1)"
        )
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
    return family_of(law) or law.dist, tuple(parameters_of(law).values())


def describe(law: Distribution) -> str:
    """The call that makes the distribution."""
    arguments = [f"{value:.12g}" for value in law.args]
    arguments += [f"{name}={value:.12g}" for name, value in law.kwds.items()]
    return f"{law.dist.name}({', '.join(arguments)})"


def log_density(law: Distribution, points: Array) -> Array:
    """log pdf, or log pmf."""
    with np.errstate(all="ignore"):
        logs = law.logpmf(points) if is_discrete(law) else law.logpdf(points)
    return np.asarray(logs, dtype=float)
