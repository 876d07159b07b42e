"""The worst delay of K like Brownian sensors with thresholds ±Δ, when one rising message alarms.

The alarm is then the first of K independent times, each a sensor's wait for a rising message. Its
mean is ∫ Πₖ G(xₖ, t) dt, where G(x, t) is the chance that a wait from the residual x exceeds t. By
Hölder's inequality the worst residuals are all equal. A sensor must pass any positive residual on
its way up, so they are not positive. Time is a sensor's quadratic variation.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, optimize

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.brownian.cusum import psi
from dcusum.analysis.numerics.arrays import Array

# The Bromwich sum has a period of this many horizons, over which it is damped by e^(−_DAMPING).
_PERIODS = 5
_DAMPING = 30.0  # e^−30 is 1e-13
# What is dropped of the transform and of the integrand.
_NEGLIGIBLE = 1e-8
# Empirical, and in the error: what rounding leaves in each G, and the share missed of the maximum.
_ROUNDING, _MISSED = 1e-12, 1e-8


def _transform(width: float, residual: float, at: NDArray[np.inexact]) -> NDArray[np.complex128]:
    """E₀[e^(−λ·wait)], written so that no exponent has a positive real part."""
    root = np.sqrt(0.25 + 2 * at)
    across = np.expm1(-4 * root * width)

    def exit_at(side: int, start: float) -> NDArray[np.complex128]:
        ahead, behind = width - side * start, width + side * start
        return np.asarray(np.exp((side / 2 - root) * ahead) * np.expm1(-2 * root * behind) / across)

    from_zero = exit_at(1, 0) / (1 - exit_at(-1, 0))
    return np.asarray(exit_at(1, residual) + exit_at(-1, residual) * from_zero)


def _waiting(sensors: int, width: float, residual: float, horizon: float) -> Array:
    """G^K at an even number of equally spaced times from 0 up to the horizon."""
    frequencies = 1.1 ** np.arange(200) / horizon
    negligible = sensors * abs(_transform(width, 0, 1j * frequencies)) < _NEGLIGIBLE
    highest = frequencies[np.argmax(negligible)]
    points = 2 * fft.next_fast_len(32 + math.ceil(horizon * highest / (2 * math.pi)), real=True)
    size, period = _PERIODS * points, _PERIODS * horizon
    at = (_DAMPING + 2j * np.pi * np.arange(size // 2 + 1)) / period
    undamp = np.exp(_DAMPING * np.arange(points) / size) * size / period
    risen = fft.irfft(_transform(width, residual, at) / at, size)[:points] * undamp
    return np.asarray((1 - risen) ** sensors)


def mean_gain(sensors: int, width: float, residual: float) -> Estimate:
    """E₀[u at the alarm − u now], with the statistic at 0 and this residual, of at most 0, in all.

    The error is the change when the trapezoid rule's step is doubled, and what is cut off.
    """
    horizon = psi(-2 * width) * (2 + 16 / sensors)
    while abs((waiting := _waiting(sensors, width, residual, horizon))[-1]) > _NEGLIGIBLE:
        horizon *= 2
    even, odd = waiting[::2].sum() - 0.5, waiting[1::2].sum()
    unknown = abs(even - odd) + waiting.size * (abs(waiting[-1]) + sensors * _ROUNDING)
    return Estimate(float(even + odd), float(unknown)) * (sensors / 2 * horizon / waiting.size)


@functools.lru_cache(maxsize=256)
def worst_gain(sensors: int, width: float) -> tuple[Estimate, float]:
    """Lorden's J, and the residual of every sensor that attains it."""
    found = optimize.minimize_scalar(
        lambda residual: -mean_gain(sensors, width, residual).value,
        bounds=(-width, 0),
        options={"xatol": 1e-5 * min(width, 1)},
    )
    gain = mean_gain(sensors, width, found.x)
    return gain + Estimate(0.0, _MISSED * gain.value), float(found.x)
