"""A sensor in the exponential-overshoot model, derived from the two densities.

Before the change the density is proportional to e^(rx) below 0 and e^(−(r+1)x) above it; after the
change it is that times eˣ. So X = ξ, and the two measures are mirror images: what is derived here
for the upper side under P₀ holds for the lower side under P∞, with the thresholds swapped.

`level` and the functions after it take sympy expressions or whole numbers, and return expressions
in RATE, LOWER and UPPER.
"""

import functools
from typing import Any

import sympy
from sympy import exp, log, oo

from dcusum.analysis.symbolic.evaluation import Expression

RATE = sympy.Symbol("r", positive=True)
LOWER, UPPER = sympy.symbols("Delta_lower Delta_upper", positive=True)
_X = sympy.Symbol("x", real=True)
_START, _WIDTH, _SHARE = sympy.symbols("start width share", positive=True)

AFTER, BEFORE = 1, -1
UP, DOWN = 1, -1


def _integral(integrand: Expression, low: Expression, high: Expression = oo) -> Expression:
    """For a polynomial times one decaying exponential, whose antiderivative vanishes at ∞."""
    weight, power = sympy.powsimp(integrand).as_independent(exp, as_Add=False)
    decay = sympy.factor(-power.exp.diff(_X))
    if not decay.is_positive:
        raise ValueError(f"{integrand} does not decay")
    orders = range(sympy.degree(weight, _X) + 1)
    tail = power * sum(weight.diff(_X, order) / decay ** (order + 1) for order in orders)
    return tail.subs(_X, low) - (0 if high is oo else tail.subs(_X, high))


@functools.cache
def _density(measure: int, side: int) -> Expression:
    """The density of X at side·x, for x > 0."""

    def shape(each: int) -> Expression:
        before = exp(-(RATE + 1) * _X) if each == UP else exp(-RATE * _X)
        return sympy.powsimp(before * exp(each * _X)) if measure == AFTER else before

    return shape(side) / sympy.factor(_integral(shape(UP), 0) + _integral(shape(DOWN), 0))


@functools.cache
def _overshoot_density(measure: int, side: int) -> Expression:
    """Whatever gap the last step had to cross, the gap cancels: this is the law at every exit."""
    density, gap = _density(measure, side), sympy.Symbol("gap", positive=True)
    crossing = sympy.simplify(density.subs(_X, _X + gap) / _integral(density, gap))
    if crossing.has(gap):
        raise ValueError("the overshoot depends on where the last step began")
    return crossing


def overshoot_tail(height: Expression, measure: int = AFTER, side: int = UP) -> Expression:
    """P(overshoot > height), given the side of the exit."""
    return _integral(_overshoot_density(measure, side), height)


def _threshold(side: int) -> Expression:
    return UPPER if side == UP else LOWER


@functools.cache
def exit_probability(measure: int, side: int = UP) -> Expression:
    """By optional stopping of e^(−u) after the change, and of e^u before it."""

    def stopped(each: int) -> Expression:
        martingale = exp(-measure * each * (_threshold(each) + _X))
        return sympy.simplify(_integral(martingale * _overshoot_density(measure, each), 0))

    # The martingale's mean of 1 is a mixture of its means on the two sides.
    return (1 - stopped(-side)) / (stopped(side) - stopped(-side))


@functools.cache
def _quantile() -> Expression:
    (height,) = sympy.solve(sympy.expand_log(log(overshoot_tail(_START))) - log(_SHARE), _START)
    return height


def level(j: Any, d: Any) -> Expression:
    """ε_j of (3.8), for j < d."""
    return _quantile().subs(_SHARE, sympy.together(1 - sympy.sympify(j) / d))


def cell_width(j: Any, d: Any) -> Expression:
    """ε_j − ε_(j−1), for j < d."""
    widths = sympy.logcombine(sympy.expand(RATE * (level(j, d) - level(j - 1, d))), force=True)
    return sympy.simplify(widths) / RATE


def edge(j: Any, d: Any) -> Expression:
    """Δ_j on the upper side."""
    return UPPER + level(j - 1, d)


def _in_cell(integrand: Expression, measure: int, j: Any, d: Any) -> Expression:
    """E[integrand(overshoot); cell j | an exit upwards]. The cell is the top one if j is d."""
    top = oo if j == d else _START + _WIDTH
    over_cell = _integral(integrand * _overshoot_density(measure, UP), _START, top)
    ends = {_START: level(j - 1, d)} | ({} if j == d else {_WIDTH: cell_width(j, d)})
    return over_cell.subs(ends)


def message_probability(j: Any, d: Any, measure: int) -> Expression:
    """P(z = j)."""
    return exit_probability(measure) * _in_cell(sympy.S.One, measure, j, d)


def llr(j: Any, d: Any) -> Expression:
    """Λ_j from its definition (3.13), as a ratio of two probabilities."""
    return log(message_probability(j, d, AFTER) / message_probability(j, d, BEFORE))


def correction(j: Any, d: Any) -> Expression:
    """R_j of (3.14), by the change of measure: it needs P₀ only."""
    return -log(_in_cell(exp(_START - _X), AFTER, j, d) / _in_cell(sympy.S.One, AFTER, j, d))


def decomposition_ratio(is_top: bool) -> Expression:
    """e^(Λ − Δ − R) for a cell of any start and width, simplified. (3.14) says that it is 1."""
    top = oo if is_top else _START + _WIDTH
    after, before = (_overshoot_density(measure, UP) for measure in (AFTER, BEFORE))
    mass_after, mass_before = _integral(after, _START, top), _integral(before, _START, top)
    by_definition = exit_probability(AFTER) * mass_after / (exit_probability(BEFORE) * mass_before)
    discount = _integral(exp(_START - _X) * after, _START, top) / mass_after
    return sympy.cancel(sympy.expand_power_exp(by_definition * discount * exp(-UPPER - _START)))
