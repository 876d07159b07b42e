"""The continuous-time CUSUM: the members of (3.5), and the threshold for a given γ.

The statistic is u held at 0 from below: y = u + L, where L = −inf u grows only while y = 0.
"""

import functools

import sympy

from dcusum.analysis.symbolic.evaluation import Expression
from dcusum.analysis.symbolic.generator import AFTER, BEFORE, POSITION, at, solve_generator

THRESHOLD = sympy.Symbol("nu", positive=True)
GAMMA = sympy.Symbol("gamma", positive=True)


@functools.cache
def mean_gain(measure: int) -> Expression:
    """E[u at the alarm], from the statistic at POSITION: the rise of y less the growth of L."""
    held_back = solve_generator(measure, lambda f: [at(f.diff(POSITION), 0) + 1, at(f, THRESHOLD)])
    return sympy.expand(THRESHOLD - POSITION - held_back)


@functools.cache
def mean_variation(measure: int) -> Expression:
    """E[⟨u⟩ at the alarm], which is the mean run length on the generator's clock."""
    time = solve_generator(measure, lambda f: [at(f.diff(POSITION), 0), at(f, THRESHOLD)], reward=1)
    return sympy.expand(at(time, 0))


def gamma(threshold: Expression = THRESHOLD) -> Expression:
    """γ = E∞[−u] at the alarm: the ψ of Appendix A."""
    return -at(mean_gain(BEFORE), 0).subs(THRESHOLD, threshold)


def delay(threshold: Expression = THRESHOLD) -> Expression:
    """J = E₀[u] at the alarm."""
    return at(mean_gain(AFTER), 0).subs(THRESHOLD, threshold)


@functools.cache
def threshold_for_gamma() -> Expression:
    """ν(γ). Lambert's W has two real branches here, and the lower gives the positive root."""
    unknown = sympy.Dummy()
    root, *_ = sympy.solve(gamma(unknown) - GAMMA, unknown, check=False, simplify=False)
    return root.replace(sympy.LambertW, lambda argument, *_: sympy.LambertW(argument, -1))
