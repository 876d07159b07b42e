"""When the messages of Brownian sensors with one common threshold Δ reach the fusion center.

A sensor's waiting time has the Laplace transform cosh(Δ/2) / cosh(Δ√(1/4 + 2λ/drift²)) both before
and after the change. The n-th gap of the merged stream has the mean ∫ P(M_t = n) dt, where M_t
counts the messages of all sensors.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.numerics.arrays import Array

# Each distinct mean waiting time, in units of the merged stream's long-run gap, with its count.
Streams = tuple[tuple[float, int], ...]

_TOLERANCE = 1e-11
_MOST_ENTRIES = 2e8
_CHUNK_ENTRIES = 2**18
# The Bromwich sum has a period of this many horizons, over which it is damped by e^(−_DAMPING).
_PERIODS = 8
_DAMPING = 34.0  # e^−34 is 2e-15
_LOG_NEGLIGIBLE = -33.0  # e^−33 is 5e-15


@dataclass(frozen=True)
class Gaps:
    """`excess[n]`: by how much the mean gap after the n-th message exceeds its limit of 1.

    `error` covers any sum of the excesses, later ones too, with weights in [0, 1].
    """

    excess: Array
    error: float


@functools.lru_cache(maxsize=64)
def mean_gaps(width: float, streams: Streams) -> Gaps:
    """The gaps, with the horizon doubled until they have settled at their limit."""
    sensors = sum(count for _, count in streams)
    slowest = max(wait for wait, _ in streams)
    # The second term is the time in which a sensor forgets that it started with the others.
    horizon = 80 + slowest * (2.5 + 0.9 * width)  # empirical
    while True:
        excess, quadrature = _excess_gaps(width, streams, horizon)
        unsettled = float(np.abs(excess[-max(3, excess.size // 4) :]).sum())
        rounding = 1e-13 * sensors * horizon  # empirical; enters the error
        if excess.size > sensors and unsettled <= _TOLERANCE * sensors + rounding:
            return Gaps(excess, quadrature + 2 * unsettled + rounding)
        horizon *= 2


def _excess_gaps(width: float, streams: Streams, horizon: float) -> tuple[Array, float]:
    """Those gaps that end before the horizon, and their change when the time step is doubled.

    The integrands are smooth and flat at both ends, so the trapezoid rule converges faster than
    any power of the step.
    """
    frequency = max(
        _highest_frequency(width, wait) * (1 + math.sqrt(count) / 30) for wait, count in streams
    )
    points = 2 * fft.next_fast_len(math.ceil(horizon * frequency / (2 * math.pi)), real=True)
    counts = fft.next_fast_len(_most_arrivals(horizon), real=True)
    work = points * sum(counts + _PERIODS * _most_arrivals(horizon / wait) for wait, _ in streams)
    if work > _MOST_ENTRIES:
        raise OutOfReachError(
            "the sensors are too many, or their drifts too unlike, for an exact run length; "
            "use the method 'simulate'"
        )
    laws = [_count_law(width, wait, horizon, points) for wait, _ in streams]
    # The generating function of M_t at roots of unity, summed over even and over odd nodes.
    sums = np.zeros((2, counts // 2 + 1), dtype=complex)
    chunk = 2 * max(1, _CHUNK_ENTRIES // counts)
    for start in range(0, points, chunk):
        generating = math.prod(
            _power(fft.rfft(law[start : start + chunk], counts), count)
            for law, (_, count) in zip(laws, streams, strict=True)
        )
        sums += np.reshape(generating, (-1, 2, sums.shape[1])).sum(axis=0)
    even, odd = fft.irfft(sums, counts) * (horizon / points)
    even[0] -= horizon / points / 2
    at_horizon = np.cumsum(fft.irfft(np.asarray(generating)[-1], counts))
    complete = int(np.argmax(at_horizon > _TOLERANCE / 10))
    return (even + odd)[:complete] - 1, float(np.abs(even - odd)[:complete].sum())


def _power(base: NDArray[np.complex128], count: int) -> NDArray[np.complex128]:
    """By squaring, which is several times quicker than numpy's complex power."""
    if count == 1:
        return base
    half = _power(base, count // 2)
    return half * half * base if count % 2 else half * half


def _most_arrivals(expected: float) -> int:
    """A count that is all but never reached: the waits vary less than exponential ones."""
    return math.ceil(expected + 9 * math.sqrt(expected) + 15)  # nine Poisson deviations


def _log_transform(width: float, wait: float, at: NDArray[np.inexact]) -> NDArray[np.complex128]:
    """log E[e^(−λτ)] for a waiting time τ of mean `wait`."""
    half = width / 2
    shift = 2 * at * wait * half / math.tanh(half)
    root = np.sqrt(half * half + shift)
    logarithm = math.log1p(math.exp(-width)) - shift / (half + root) - np.log1p(np.exp(-2 * root))
    return np.asarray(logarithm)


def _highest_frequency(width: float, wait: float) -> float:
    frequencies = 1.1 ** np.arange(120) / wait
    negligible = _log_transform(width, wait, 1j * frequencies).real < _LOG_NEGLIGIBLE
    return float(frequencies[np.argmax(negligible)])


def _count_law(width: float, wait: float, horizon: float, points: int) -> Array:
    """[i, j] = P(one sensor has sent j messages by the i-th node), by Fourier inversion."""
    size, period = _PERIODS * points, _PERIODS * horizon
    at = (_DAMPING + 2j * np.pi * np.arange(size // 2 + 1)) / period
    one_wait = np.exp(_log_transform(width, wait, at))
    undamp = np.exp(_DAMPING * np.arange(points) / size) * size / period
    reached = np.zeros((points, _most_arrivals(horizon / wait) + 1))
    reached[:, 0] = 1
    transform = 1 / at
    for count in range(1, reached.shape[1] - 1):
        transform = transform * one_wait[: transform.size]
        reached[:, count] = fft.irfft(transform, size)[:points] * undamp
        # Dropping what has decayed keeps slow subnormal numbers out of the products.
        transform = transform[: max(1, np.count_nonzero(np.abs(transform) > 1e-30))]
        if reached[-1, count] < 1e-14:
            break
    return -np.diff(reached[:, : count + 2], axis=1)
