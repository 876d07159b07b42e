"""The generator of a log-likelihood ratio with continuous paths, and its boundary-value problems.

Time is measured by the quadratic variation ⟨u⟩. On that clock u is a Brownian motion with a
constant drift, for every model that meets (2.6).
"""

import functools
from collections.abc import Callable, Sequence

import sympy

from dcusum.analysis.symbolic.evaluation import Expression

POSITION = sympy.Symbol("w", real=True)
AFTER, BEFORE = 1, -1

# Takes a candidate solution and returns what must vanish.
Conditions = Callable[[Expression], Sequence[Expression]]


def _generator(function: Expression, drift: Expression) -> Expression:
    return function.diff(POSITION, 2) / 2 + drift * function.diff(POSITION)


@functools.cache
def drift(measure: int) -> Expression:
    """The drift that makes e^u a martingale before the change, and e^(−u) one after it."""
    unknown, martingale = sympy.Dummy(), sympy.exp(-measure * POSITION)
    (found,) = sympy.solve(_generator(martingale, unknown) / martingale, unknown)
    return found


def generator(function: Expression, measure: int) -> Expression:
    """The rate at which the mean of function(u) changes."""
    return _generator(function, drift(measure))


@functools.cache
def _general_solution(measure: int, reward: Expression, discount: Expression) -> Expression:
    unknown = sympy.Function("f")(POSITION)
    equation = generator(unknown, measure) - discount * unknown + reward
    kind = "undetermined_coefficients" if reward else "homogeneous"
    return sympy.dsolve(equation, unknown, hint=f"nth_linear_constant_coeff_{kind}").rhs


def solve_generator(
    measure: int, conditions: Conditions, *, reward: Expression = 0, discount: Expression = 0
) -> Expression:
    """The f(POSITION) with generator(f) − discount·f + reward = 0 that meets the conditions."""
    general = _general_solution(measure, reward, discount)
    return with_constants_fixed(general, sympy.symbols("C1 C2"), conditions(general))


def with_constants_fixed(
    general: Expression, constants: Sequence[Expression], vanishing: Sequence[Expression]
) -> Expression:
    """Solve two linear conditions for two constants, by Cramer's rule."""
    matrix, right = sympy.linear_eq_to_matrix([sympy.expand(each) for each in vanishing], constants)
    solution = matrix.adjugate() * right / matrix.det(method="berkowitz")
    return general.subs(dict(zip(constants, solution, strict=True)))


def at(function: Expression, position: Expression) -> Expression:
    return function.subs(POSITION, position)
