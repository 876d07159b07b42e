"""The two bounds on the loss: the chain that ends in 4C, and the best Δ in (3.17)."""

import functools
from dataclasses import dataclass

import sympy

from dcusum.analysis.symbolic import cusum
from dcusum.analysis.symbolic.evaluation import Expression

FUSION_THRESHOLD = sympy.Symbol("nu_tilde", positive=True)
REACH = sympy.Symbol("C", positive=True)

THETA, LOG_GAMMA, SENSORS, WIDTH = sympy.symbols("theta L K Delta", positive=True)
# Θ(Δ) stands for DIVISOR·Δ in the first term of (3.17), and for FACTOR·Δ in the second.
DIVISOR, FACTOR = sympy.symbols("c_1 c_2", positive=True)


def delay_gap() -> Expression:
    """J[S at ν̃ + 2C] − J[S at ν]."""
    return cusum.delay(FUSION_THRESHOLD + 2 * REACH) - cusum.delay()


def largest_delay_gap() -> Expression:
    """The supremum of the gap over ν and over ν̃ ≤ ν + 2C.

    The gap rises with ν̃, and then with ν, so it is the limit along ν̃ = ν + 2C.
    """
    highest = delay_gap().subs(FUSION_THRESHOLD, cusum.THRESHOLD + 2 * REACH)
    return sympy.limit(sympy.expand(highest), cusum.THRESHOLD, sympy.oo)


def discrete_bound_terms() -> tuple[Expression, Expression]:
    """The two terms on the right of (3.17)."""
    return THETA * LOG_GAMMA / (DIVISOR * WIDTH), SENSORS * FACTOR * WIDTH


@dataclass(frozen=True)
class Optimum:
    width: Expression
    bound: Expression


@functools.cache
def best_width() -> Optimum:
    """The Δ at which the bound (3.17) is stationary, and the bound there."""
    bound = sum(discrete_bound_terms())
    (width,) = sympy.solve(sympy.diff(bound, WIDTH), WIDTH)
    return Optimum(width, sympy.simplify(sympy.sympify(bound).subs(WIDTH, width)))
