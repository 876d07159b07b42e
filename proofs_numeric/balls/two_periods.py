"""Thresholds that meet one target period under each measure."""

from fractions import Fraction

from flint import arb, arb_mat, ctx

from dcusum.analysis.errors import OutOfReachError
from dcusum.proofs_numeric.balls.arithmetic import ball
from dcusum.proofs_numeric.balls.walk import Walk

_NEWTON_STEPS = 6


def thresholds_for_periods(
    walk: Walk, after: Fraction, before: Fraction, guess: tuple[float, float]
) -> tuple[arb, arb]:
    """A box of (lower, upper), near `guess`, in which some point has E₀τ = after and E∞τ = before.

    Both periods grow with both thresholds. If at the corner (small lower, large upper) one is too
    long and the other too short, and the reverse at the opposite corner, then each keeps its sign
    along two opposite sides of the box, and the Poincaré–Miranda theorem gives the point.
    """

    def excess(lower: arb, upper: arb) -> arb_mat:
        periods = walk.exit(lower, upper).period, walk.exit(upper, lower).period
        return arb_mat([[periods[0] - ball(after)], [periods[1] - ball(before)]])

    lower, upper = map(arb, guess)
    nudge = arb(2) ** (-ctx.prec // 3) * lower.min(upper)
    for _ in range(_NEWTON_STEPS):
        here = excess(lower, upper)
        columns = excess(lower + nudge, upper) - here, excess(lower, upper + nudge) - here
        slopes = (arb_mat([column.entries() for column in columns]).transpose() / nudge).mid()
        down, up = slopes.solve(here, nonstop=True).entries()
        lower, upper = (lower - down).mid(), (upper - up).mid()
        if not (lower > 0 and upper > 0):
            break
    else:
        # Along this diagonal the two periods move in opposite directions.
        aspect = (slopes[0, 0] * slopes[1, 0] / (slopes[0, 1] * slopes[1, 1])).sqrt()
        wide = 64 * (abs(down) + abs(up) / aspect).abs_upper()
        least, most = (lower - wide).mid(), (lower + wide).mid()
        bottom, top = (upper - wide * aspect).mid(), (upper + wide * aspect).mid()
        first, second = excess(least, top).entries(), excess(most, bottom).entries()
        signs = (first[0] * first[1], first[0] * second[0], first[1] * second[1])
        if 0 < least < most and 0 < bottom < top and all(product < 0 for product in signs):
            return least.union(most), bottom.union(top)
    raise OutOfReachError(
        "no thresholds for these two periods could be bracketed; give the thresholds themselves"
    )
