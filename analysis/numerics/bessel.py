"""The logarithm of the modified Bessel function, also where the function does not fit a double."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy import special

from dcusum.analysis.numerics.arrays import Array, floats

# Debye's polynomials u_k(p) / p^k, in powers of p².
_DEBYE = (
    np.array([3, -5]) / 24,
    np.array([81, -462, 385]) / 1152,
    np.array([30375, -369603, 765765, -425425]) / 414720,
    np.array([4465125, -94121676, 349922430, -446185740, 185910725]) / 39813120,
)


def log_scaled_bessel_i(order: ArrayLike, argument: ArrayLike) -> Array:
    """log(e^(−z)·I_v(z)), for v > −1 and z > 0.

    Where scipy's value is lost, either z < 1 and the power series is short, or v² + z² is above
    140² and four terms of Debye's expansion reach rounding.
    """
    v, z = np.broadcast_arrays(floats(order), floats(argument))
    with np.errstate(all="ignore"):
        logs = np.array(np.log(special.ive(v, z)))
        lost = ~(logs > -660)
        if lost.any():
            v, z = v[lost], z[lost]
            logs[lost] = np.where(z < 1, _by_series(v, z), _by_expansion(np.abs(v), z))
    return logs


def _by_series(v: Array, z: Array) -> Array:
    rest = np.zeros(z.shape)
    for k in range(10, 0, -1):
        rest = (1 + rest) * z * z / (4 * k * (v + k))
    return floats(v * np.log(z / 2) - special.gammaln(v + 1) + np.log1p(rest) - z)


def _by_expansion(v: Array, z: Array) -> Array:
    radius = np.hypot(v, z)
    terms = [polyval((v / radius) ** 2, u) / radius ** (k + 1) for k, u in enumerate(_DEBYE)]
    exponent = v * v / (radius + z) - v * np.arcsinh(v / z)
    return floats(exponent - np.log(2 * np.pi * radius) / 2 + np.log1p(sum(terms)))
