"""Bounds for the network of `repair.theorem-1.sharpness`, whose sensors stop at residuals ±r.

A case gives K and Δ. Each bound is less mΔ, which is far beyond the digits of a float.
"""

import math

from dcusum.verification.claims.symbols.preamble import *

_ROUNDING = 1e-12


def _crossing_chances(width: float, rest: float) -> tuple[float, float]:
    """log q, and log p + Δ: before the change, of a rise before the residual is −r, from r or 0.

    After the change they are the chances of a fall before it is r, from −r or 0.
    """
    across = math.log1p(-math.exp(-rest - width))
    first = rest - width + math.log1p(-math.exp(-2 * rest)) - across
    return first, math.log1p(-math.exp(-rest)) - across


def log_gamma_above(sensors: int, width: float, rest: float, steps: int) -> float:
    """At least log γ − mΔ: a round's mean cost over its chance of a false alarm."""
    first, later = _crossing_chances(width, rest)
    stays = math.log1p(-math.exp(later - width))
    ways = math.log(math.comb(steps - 1, sensors - 1))
    chance = ways + sensors * (first + width + stays) + (steps - sensors) * later
    falls = (math.exp(rest) - math.exp(-width)) / -math.expm1(-width)
    return math.log(sensors * (width * falls + rest)) - chance


def delay_below(sensors: int, width: float, rest: float) -> float:
    """At most J − mΔ: the last climb of K − 1 sensors, and then m + 1 steps of the other."""
    first, later = _crossing_chances(width, rest)
    climb = 2 * rest - width * math.exp(first) / -math.expm1(later - width)
    wasted = math.exp(rest - width) / -math.expm1(-2 * width) + 1 / math.expm1(width)
    return (sensors - 1) * climb + width + rest - width * wasted


def _bounds(setting: Setting) -> tuple[Estimate, Estimate]:
    width = setting.sensor.upper[0]
    rest, error = width - math.log(width), _ROUNDING * setting.count * width
    log_gamma = log_gamma_above(setting.count, width, rest, math.ceil(math.exp(rest)))
    # ν ≤ log 2γ once ν ≥ 2, and J[S] is smaller.
    threshold = Estimate(log_gamma + math.log(2), error)
    return Estimate(delay_below(setting.count, width, rest), error), threshold


_DELAY = quantity(r"(\mathcal{J}[\tilde S]-\tilde\nu)_{\text{low}}", lambda at: _bounds(at)[0])
GATED_LEAD = quantity(r"(\tilde\nu-\nu)_{\text{low}}", lambda setting: -_bounds(setting)[1])
GATED_LOSS = _DELAY + GATED_LEAD


def _ladder(sensors: int) -> list[Case]:
    return ladder(
        "thresholds",
        f"{sensors} gated sensors",
        (12, 45, 170, 650),
        lambda width: case(drift=1, sensors=sensors, thresholds=(width, width), gated=True),
    )


GATED = Domain([*_ladder(2), *_ladder(10)])
