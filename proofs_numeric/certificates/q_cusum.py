"""The argument on one-bit Q-CUSUM with Gaussian data, whose delay tends to r·I₀/Î₀ times CUSUM's.

Over a period, the two laws are `apart` deviations from each other. A sensor says whether its sum
is over a `cut`, which is measured in deviations from the mean before the change.
"""

from fractions import Fraction
from functools import reduce

from flint import arb

from dcusum.proofs_numeric.balls.arithmetic import ball
from dcusum.proofs_numeric.certificates.argument import Finding, Given, require

_REACH, _CELLS = 8, 2000


def _above(cut: arb) -> arb:
    return (cut / arb(2).sqrt()).erfc() / 2


def _divergence(after: arb, before: arb) -> arb:
    """Between two coins that are a normal variable over these cuts."""
    chances = [(_above(sign * after), _above(sign * before)) for sign in (1, -1)]
    return sum((p * (p / q).log() for p, q in chances), arb(0))


def _most_information(apart: arb) -> arb:
    """An upper bound on Î₀ over all cuts.

    The divergence rises with the chance after the change and falls with the chance before it, which
    bounds it on each cell and on the far left. On the far right it is at most the mean of the
    log-likelihood ratio over the cut.
    """
    width = (apart + 2 * _REACH) / _CELLS
    cuts = (cell * width - _REACH for cell in range(_CELLS))
    cells = [_divergence(cut - apart, cut + width) for cut in cuts]
    far_left = -_above(arb(-_REACH)).log()
    density = arb(-(_REACH**2) / 2).exp() / (2 * arb.pi()).sqrt()
    far_right = apart * density + apart**2 / 2 * _above(arb(_REACH))
    return reduce(arb.max, cells, far_left.max(far_right))


def longer_is_better(given: Given) -> Finding:
    variance = given.positive("shift", most=20) ** 2
    short, long = given.count("shorter", most=1000), given.count("longer", most=1000)
    require(short < long, "shorter must be less than longer")
    apart, far_apart = (ball(variance * period).sqrt() for period in (short, long))
    cut = ball(given.number("edge", most=1000) + variance * Fraction(long, 2)) / far_apart
    ratios = {
        "ratio_at_longer": far_apart**2 / 2 / _divergence(cut - far_apart, cut),
        "floor_at_shorter": apart**2 / 2 / _most_information(apart),
    }
    return Finding(
        ratios,
        "ratio_at_longer",
        "floor_at_shorter",
        "With Γ₁ at this edge, the longer period has a smaller r·I₀/Î₀ than the shorter one has "
        "with any Γ₁.",
    )
