"""scipy's random variables, such as `Normal` and `Mixture`, as frozen distributions."""

import io
import pickle
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from dcusum.analysis.errors import InputError

# Untyped, since these families take no shapes and their methods so differ from the stubs.
_CONTINUOUS: Any = stats.rv_continuous
_DISCRETE: Any = stats.rv_discrete
_METHODS = ("support", "logpdf", "cdf", "ccdf", "icdf", "iccdf", "sample")
# The classic family of the same law, which may have closed forms here, and its arguments.
_CLASSIC: dict[str, Any] = {
    "Normal": lambda variable: (stats.norm, variable.mu, variable.sigma),
    "Uniform": lambda variable: (stats.uniform, variable.a, variable.b - variable.a),
    "Logistic": lambda variable: (stats.logistic,),
    "Binomial": lambda variable: (stats.binom, variable.n, variable.p),
}
_CLASSIC["StandardNormal"] = _CLASSIC["Normal"]


def is_variable(candidate: object) -> bool:
    """scipy exports no base class for them, so they are known by their methods."""
    return not isinstance(candidate, type) and all(hasattr(candidate, name) for name in _METHODS)


def frozen(role: str, variable: Any) -> Any:
    """The frozen distribution with the variable's law."""
    low, high = variable.support()
    if np.ndim(low):
        raise InputError(f"{role} has an array as a parameter; give single finite numbers")
    kind = type(variable)
    if not low <= high:
        raise InputError(f"{role} has parameters that {kind.__name__} does not allow")
    if isinstance(variable, stats.Mixture):
        return mixture(role, [frozen(role, part) for part in variable.components], variable.weights)
    if kind.__name__ in _CLASSIC and kind.__module__.startswith("scipy."):
        family, *arguments = _CLASSIC[kind.__name__](variable)
        return family(
            *(int(x) if float(x).is_integer() and abs(x) < 2**53 else float(x) for x in arguments)
        )
    discrete = any(base.__name__ == "DiscreteDistribution" for base in kind.__mro__)
    family = _Discrete if discrete else _Continuous
    return family(a=float(low), b=float(high), name=kind.__name__).of(variable)


def mixture(role: str, parts: Sequence[Any], weights: Any = None) -> Any:
    """The mixture of frozen continuous laws, by default with equal weights."""
    if not parts or any(isinstance(part.dist, stats.rv_discrete) for part in parts):
        raise InputError(f"{role} must mix one or more continuous distributions")
    shares = np.full(len(parts), 1 / len(parts)) if weights is None else np.asarray(weights, float)
    if shares.shape != (len(parts),) or not (shares.min() >= 0 and abs(shares.sum() - 1) < 1e-5):
        raise InputError(f"{role} needs a weight for each part, none negative, that add up to 1")
    pairs = zip(parts, (shares / shares.sum()).tolist(), strict=True)
    weighted = tuple((part, share) for part, share in pairs if share)
    lows, highs = zip(*(part.support() for part, _ in weighted), strict=True)
    return _Mixture(a=float(min(lows)), b=float(max(highs)), name="Mixture").of(weighted)


def variable_of(law: Any) -> Any:
    """The variable that `frozen` wrapped, or None."""
    return law.dist.source if isinstance(law.dist, _Variable) else None


def mixed_in(law: Any) -> tuple[tuple[Any, float], ...]:
    """A mixture's parts, each with its weight; nothing for another law."""
    return law.dist.source if isinstance(law.dist, _Mixture) else ()


class _Family:
    """A family without shapes, whose one law is given by `source`."""

    source: Any

    def of(self, source: Any) -> Any:
        self.source = source
        return self()

    def __call__(self: Any, *args: Any, **kwds: Any) -> Any:
        # Freezing builds a fresh family from the constructor's arguments alone.
        law = self.freeze(*args, **kwds)
        law.dist.source = self.source
        return law


class _Mixture(_Family, _CONTINUOUS):  # type: ignore[misc]
    def _logpdf(self, x: Any) -> Any:
        logs = [part.logpdf(x) + np.log(share) for part, share in self.source]
        return special.logsumexp(logs, axis=0)

    def _pdf(self, x: Any) -> Any:
        return np.exp(self._logpdf(x))

    def _cdf(self, x: Any) -> Any:
        return sum(share * part.cdf(x) for part, share in self.source)

    def _sf(self, x: Any) -> Any:
        return sum(share * part.sf(x) for part, share in self.source)

    def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
        parts, shares = zip(*self.source, strict=True)
        chosen, draws = random_state.choice(len(parts), size, p=shares), np.empty(size)
        for index, part in enumerate(parts):
            draws[chosen == index] = part.rvs(np.sum(chosen == index), random_state=random_state)
        return draws


class _Pickler(pickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        # scipy 1.17 unpickles every Normal as the standard one.
        if type(item) is stats.Normal:
            return partial(stats.Normal, mu=item.mu, sigma=item.sigma), ()
        return NotImplemented


def _unpickled(stored: bytes) -> Any:
    return frozen("a stored law", pickle.loads(stored)).dist


class _Variable(_Family):
    def __reduce__(self) -> tuple[Any, ...]:
        stored = io.BytesIO()
        _Pickler(stored).dump(self.source)
        return _unpickled, (stored.getvalue(),)

    def _cdf(self, x: Any) -> Any:
        return self.source.cdf(x)

    def _sf(self, x: Any) -> Any:
        return self.source.ccdf(x)

    def _ppf(self, probability: Any) -> Any:
        return self.source.icdf(probability)

    def _isf(self, probability: Any) -> Any:
        return self.source.iccdf(probability)

    def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
        return self.source.sample(size, rng=np.random.default_rng(random_state))


class _Continuous(_Variable, _CONTINUOUS):  # type: ignore[misc]
    def _pdf(self, x: Any) -> Any:
        return self.source.pdf(x)

    def _logpdf(self, x: Any) -> Any:
        return self.source.logpdf(x)


class _Discrete(_Variable, _DISCRETE):  # type: ignore[misc]
    def _pmf(self, x: Any) -> Any:
        return self.source.pmf(x)

    def _logpmf(self, x: Any) -> Any:
        return self.source.logpmf(x)
