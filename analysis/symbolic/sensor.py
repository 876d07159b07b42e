"""A sensor in continuous time: its exit from (−x, y), the function s, and its thresholds."""

import functools

import mpmath
import sympy

from dcusum.analysis.errors import require_positive
from dcusum.analysis.symbolic.evaluation import Expression, compiled
from dcusum.analysis.symbolic.generator import AFTER, BEFORE, at, solve_generator

LOWER, UPPER = sympy.symbols("x y", positive=True)
DISCOUNT = sympy.Symbol("lambda", positive=True)

_SOLVER_DIGITS = 40


def _with_ends(measure: int, down: int, up: int, **terms: Expression) -> Expression:
    return solve_generator(measure, lambda f: [at(f, -LOWER) - down, at(f, UPPER) - up], **terms)


@functools.cache
def exit_up(measure: int) -> Expression:
    """The probability of leaving upwards, from POSITION."""
    return _with_ends(measure, 0, 1)


@functools.cache
def mean_llr(measure: int = AFTER) -> Expression:
    """E[ℓ]. After the change it is s(x, y)."""
    up = at(exit_up(measure), 0)
    return sympy.factor(UPPER * up - LOWER * (1 - up))


@functools.cache
def exit_transform(measure: int, is_up: bool) -> Expression:
    """E[e^(−λτ); the exit is on that side], with τ on the generator's clock."""
    return at(_with_ends(measure, int(not is_up), int(is_up), discount=DISCOUNT), 0)


@functools.cache
def slope(threshold: Expression) -> Expression:
    """The derivative of s in LOWER or in UPPER."""
    return sympy.factor(mean_llr().diff(threshold))


@functools.cache
def limit(threshold: Expression, towards: Expression) -> Expression:
    """The limit of s as LOWER or UPPER tends to 0 or to ∞."""
    return sympy.limit(mean_llr(), threshold, towards)


def thresholds_for(after: float, before: float) -> tuple[float, float]:
    """(x, y) with E₀[ℓ] = after and E∞[−ℓ] = before, from the derived formulas in mpmath.

    The first equation gives y for each x, and the second is solved along that curve.
    """
    targets = [require_positive("a target for the mean message", each) for each in (after, before)]
    means = [compiled(side * mean_llr(side), (LOWER, UPPER)) for side in (AFTER, BEFORE)]

    def misfit(which: int, *logarithms: Expression) -> Expression:
        # s cancels to second order in small thresholds.
        with mpmath.extradps(int(max(0, -min(logarithms)) * 2)):
            return mpmath.log(means[which](*map(mpmath.exp, logarithms)) / targets[which])

    def log_upper(log_lower: Expression) -> Expression:
        return _increasing_root(lambda each: misfit(0, log_lower, each))

    with mpmath.workdps(_SOLVER_DIGITS):
        log_lower = _increasing_root(lambda each: misfit(1, each, log_upper(each)))
        return float(mpmath.exp(log_lower)), float(mpmath.exp(log_upper(log_lower)))


def _increasing_root(function: Expression) -> Expression:
    low, high = mpmath.mpf(-1), mpmath.mpf(1)
    while function(low) > 0:
        low, high = low - 2, low
    while function(high) < 0:
        low, high = high, high + 2
    return mpmath.findroot(function, (low, high), solver="anderson", tol=1e-36, verify=False)
