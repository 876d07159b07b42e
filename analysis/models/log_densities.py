"""Log densities of the families for which scipy's underflow, or cancel, where they still matter.

A likelihood ratio needs one law's density where the other law has its mass, however small it is
there. Each formula is for `loc=0, scale=1`, at points inside the support.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from dcusum.analysis.numerics.arrays import Array, floats
from dcusum.analysis.numerics.bessel import log_scaled_bessel_i

_LOG_2, _LOG_PI = math.log(2), math.log(math.pi)


def _normal(z: Array) -> Array:
    return -(z * z + _LOG_2 + _LOG_PI) / 2


def _levy(x: Array) -> Array:
    return floats(-(1 / x + 3 * np.log(x) + _LOG_2 + _LOG_PI) / 2)


def _noncentral_chi2(x: Array, df: float, nc: float) -> Array:
    order = df / 2 - 1
    if nc == 0:
        return floats(special.xlogy(order, x / 2) - x / 2 - _LOG_2 - special.gammaln(df / 2))
    root, centre = np.sqrt(x), math.sqrt(nc)
    bessel = log_scaled_bessel_i(order, root * centre)
    return floats(order * np.log(root / centre) - (root - centre) ** 2 / 2 - _LOG_2 + bessel)


def _noncentral_f(x: Array, dfn: float, dfd: float, nc: float) -> Array:
    share, a, b = special.expit(np.log(x) + math.log(dfn / dfd)), dfn / 2, dfd / 2
    central = a * np.log(share) - b * np.log1p(x * dfn / dfd) - np.log(x) - special.betaln(a, b)
    series = np.log(special.hyp1f1(-b, a, -nc * share / 2))
    return floats(central - nc * (1 - share) / 2 + series)


def _normal_inverse_gaussian(x: Array, a: float, b: float) -> Array:
    radius = np.hypot(1, x)
    exponent = b * x - a * radius + math.sqrt(a * a - b * b)
    return floats(np.log(a * special.k1e(a * radius) / radius) - _LOG_PI + exponent)


def _double_pareto_lognormal(x: Array, u: float, s: float, a: float, b: float) -> Array:
    z = (np.log(x) - u) / s
    right = a * s * (a * s / 2 - z) + special.log_ndtr(z - a * s)
    left = b * s * (b * s / 2 + z) + special.log_ndtr(-z - b * s)
    return floats(math.log(a * b / (a + b)) - np.log(x) + np.logaddexp(left, right))


def _skellam(k: Array, first: float, second: float) -> Array:
    bessel = log_scaled_bessel_i(np.abs(k), 2 * math.sqrt(first * second))
    return k / 2 * math.log(first / second) - (math.sqrt(first) - math.sqrt(second)) ** 2 + bessel


LOG_DENSITIES: dict[str | None, Callable[..., Array]] = {
    "dpareto_lognorm": _double_pareto_lognormal,
    "foldnorm": lambda x, c: np.logaddexp(_normal(x - c), _normal(x + c)),
    "hypsecant": lambda x: _LOG_2 - _LOG_PI - np.logaddexp(x, -x),
    "invweibull": lambda x, c: math.log(c) - (c + 1) * np.log(x) - x**-c,
    "johnsonsb": lambda x, a, b: np.log(b / (x * (1 - x))) + _normal(a + b * special.logit(x)),
    "johnsonsu": lambda x, a, b: np.log(b / np.hypot(1, x)) + _normal(a + b * np.arcsinh(x)),
    "laplace": lambda x: -np.abs(x) - _LOG_2,
    "levy": _levy,
    "levy_l": lambda x: _levy(-x),
    "loglaplace": lambda x, c: math.log(c / 2) - np.log(x) - c * np.abs(np.log(x)),
    "moyal": lambda x: -(x + np.exp(-x) + _LOG_2 + _LOG_PI) / 2,
    "ncf": _noncentral_f,
    "ncx2": _noncentral_chi2,
    "norminvgauss": _normal_inverse_gaussian,
    "pareto": lambda x, b: math.log(b) - (b + 1) * np.log(x),
    "rice": lambda x, b: np.log(x * special.i0e(x * b)) - (x - b) ** 2 / 2,
    "boltzmann": lambda k, rate, n: math.log(math.expm1(-rate) / math.expm1(-rate * n)) - rate * k,
    "dlaplace": lambda k, a: math.log(math.tanh(a / 2)) - a * np.abs(k),
    "logser": lambda k, p: k * math.log(p) - np.log(-k * math.log1p(-p)),
    "planck": lambda k, rate: math.log(-math.expm1(-rate)) - rate * k,
    "skellam": _skellam,
}
