"""The point at which a growing quantity meets its target."""

import math
from collections.abc import Callable

from scipy.optimize import brentq

from dcusum.analysis.errors import OutOfReachError

_FARTHEST = 1e130  # its square is still a double
_MET = 1e-9
_PAST_JUMP = 1e-6  # far enough that printing the threshold does not undo it


def positive_root(
    f: Callable[[float], float], guess: float, tolerance: float, stride: float = math.inf
) -> float:
    """The x > 0 at which f turns from negative to not, within a relative `tolerance`.

    The bracket grows from `guess` by `stride`, tripled at each step. No step more than triples x
    or cuts it below a quarter, since f may be costly or unstable far from its root.
    """
    near, below = guess, f(guess) < 0
    while 1 / _FARTHEST < near < _FARTHEST:
        far = min(near + stride, 3 * near) if below else max(near - stride, near / 4)
        if (f(far) < 0) != below:
            return float(brentq(f, near, far, xtol=1e-300, rtol=tolerance, maxiter=300))
        near, stride = far, 3 * stride
    raise OutOfReachError(
        "no threshold between 1e-130 and 1e130 reaches the target; choose a less extreme one"
    )


def lowest_meeting(
    excess: Callable[[float], float], guess: float, tolerance: float = 1e-12
) -> float:
    """The least x > 0 with excess(x) ≥ 0, for an increasing function that is negative near 0.

    `excess` is the logarithm of value over target. Where it jumps over zero, the result is a
    millionth beyond the jump. `tolerance` is relative.
    """
    known: dict[float, float] = {}

    def remembered(x: float) -> float:
        if x not in known:
            known[x] = excess(x)
        return known[x]

    # The excess rises with a slope of about 1, so this first stride just passes the root.
    root = positive_root(remembered, guess, tolerance, 1.1 * abs(remembered(guess)) + 1e-9 * guess)
    if abs(remembered(root)) <= _MET:
        return root
    meeting = min(x for x, value in known.items() if value >= 0)
    return meeting * (1 + _PAST_JUMP)
