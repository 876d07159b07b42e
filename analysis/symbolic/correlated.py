"""The log-likelihood ratio of correlated Brownian motions, and its split among the sensors.

Given ξ at time t, the path before t is a bridge whose law is free of the drift. So the ratio of the
two laws of the path is that of two normal densities at its end.
"""

import functools
from dataclasses import dataclass
from typing import Any

import sympy

from dcusum.analysis.symbolic.evaluation import Expression

TIME = sympy.Symbol("t", positive=True)


def normal_llr(observed: Any, drifts: Any, precision: Any) -> Expression:
    """log of N(μt, Σt) over N(0, Σt) at `observed`; `precision` is Σ⁻¹."""

    def exponent(centred: Any) -> Expression:
        return -(centred.T * precision * centred)[0] / (2 * TIME)

    return sympy.expand(exponent(observed - drifts * TIME) - exponent(observed))


@dataclass(frozen=True)
class Network:
    """K sensors in symbols. `weights` are the coefficients of ξ in `llr`."""

    observed: Any
    drifts: Any
    precision: Any
    llr: Expression
    weights: Any

    def local_term(self, k: int) -> Expression:
        """What `llr` holds of ξ^k, with the share of the rest that is centred on μ^k·t/2."""
        return self.weights[k] * (self.observed[k] - self.drifts[k] * TIME / 2)


@functools.cache
def network(sensors: int) -> Network:
    """For any symmetric Σ⁻¹."""
    observed, drifts = (
        sympy.Matrix(sympy.symbols(f"{name}_1:{sensors + 1}", real=True)) for name in ("xi", "mu")
    )
    precision = sympy.Matrix(
        sensors,
        sensors,
        lambda i, j: sympy.Symbol(f"P_{min(i, j) + 1}{max(i, j) + 1}", real=True),
    )
    llr = normal_llr(observed, drifts, precision)
    return Network(observed, drifts, precision, llr, sympy.Matrix([llr.diff(x) for x in observed]))


def marginal_llr(observed: Expression, drift: Expression, variance: Expression) -> Expression:
    """The log-likelihood ratio of one sensor alone, whose noise has variance Σ_kk per unit time."""
    return normal_llr(*(sympy.Matrix([each]) for each in (observed, drift, 1 / variance)))
