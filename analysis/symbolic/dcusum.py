"""D-CUSUM for one sensor in continuous time with thresholds ±Δ, and an alarm at mΔ."""

import functools

import sympy

from dcusum.analysis.symbolic import sensor
from dcusum.analysis.symbolic.evaluation import Expression
from dcusum.analysis.symbolic.generator import AFTER, BEFORE, POSITION, at, with_constants_fixed

WIDTH = sympy.Symbol("Delta", positive=True)
STEPS = sympy.Symbol("m", positive=True, integer=True)
LEVEL = sympy.Symbol("i", nonnegative=True, integer=True)


def with_equal_thresholds(expression: Expression) -> Expression:
    return expression.subs({sensor.LOWER: WIDTH, sensor.UPPER: WIDTH})


def _tidy(expression: Expression) -> Expression:
    return sympy.factor(sympy.expand_power_exp(expression))


@functools.cache
def mean_gain(measure: int) -> Expression:
    """E[u at the alarm] from the statistic at LEVEL·Δ, by one step of the chain of messages.

    g(i) = p·(Δ + g(i+1)) + (1 − p)·(g(i−1) − Δ), where g(−1) means g(0), and g(m) = 0.
    """
    up = _tidy(at(with_equal_thresholds(sensor.exit_up(measure)), 0))
    ratio, slope, *constants = sympy.symbols("ratio slope first second", cls=sympy.Dummy)

    def surplus(g: Expression, reward: Expression) -> Expression:
        following = up * g.subs(LEVEL, LEVEL + 1) + (1 - up) * g.subs(LEVEL, LEVEL - 1)
        return _tidy((following + reward - g).subs(LEVEL, 1))

    roots = sympy.solve(surplus(ratio**LEVEL, 0), ratio)
    (particular,) = sympy.solve(surplus(slope * LEVEL, WIDTH * (2 * up - 1)), slope)
    general = particular * LEVEL + sum(
        constant * root**LEVEL for constant, root in zip(constants, roots, strict=True)
    )
    ends = [general.subs(LEVEL, -1) - general.subs(LEVEL, 0), general.subs(LEVEL, STEPS)]
    return with_constants_fixed(general, constants, ends)


@functools.cache
def gamma() -> Expression:
    """E∞[−u] at the alarm."""
    return _tidy(-mean_gain(BEFORE).subs(LEVEL, 0))


@functools.cache
def delay() -> Expression:
    """E₀[u] at the alarm, for a change at time 0."""
    return _tidy(mean_gain(AFTER).subs(LEVEL, 0))


@functools.cache
def residual_penalty() -> Expression:
    """What an unsent residual of POSITION adds to the delay, with the statistic at 0."""
    up, gain = with_equal_thresholds(sensor.exit_up(AFTER)), mean_gain(AFTER)
    after_up, after_down = WIDTH + gain.subs(LEVEL, 1), gain.subs(LEVEL, 0) - WIDTH
    return _tidy(up * _tidy(after_up - delay()) + (1 - up) * _tidy(after_down - delay())) - POSITION


@functools.cache
def worst_residual() -> Expression:
    """Where the penalty, which is concave, is stationary."""
    scale = sympy.Dummy(positive=True)
    stationary = residual_penalty().diff(POSITION).subs(POSITION, -sympy.log(scale))
    (root,) = sympy.solve(_tidy(stationary), scale, check=False)
    return sympy.log(1 / root)


@functools.cache
def worst_delay() -> Expression:
    """Lorden's J."""
    worst = worst_residual()
    return delay() + _tidy(at(residual_penalty() + POSITION, worst)) - worst
