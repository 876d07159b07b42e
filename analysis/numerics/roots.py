"""Finding the threshold at which a growing quantity meets its target."""

from collections.abc import Callable

from scipy.optimize import brentq

from dcusum.analysis.errors import OutOfReachError

_MET = 1e-9
_PAST_JUMP = 1e-6  # far enough that printing the threshold does not undo it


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

    near, stride = guess, 1.1 * abs(remembered(guess)) + 1e-9 * guess
    for _ in range(200):
        below = remembered(near) < 0
        far = min(near + stride, 3 * near) if below else max(near - stride, near / 4)
        if (remembered(far) < 0) != below:
            break
        near, stride = far, 3 * stride
    else:
        raise OutOfReachError("no threshold reaches the target; choose another target")
    root = float(brentq(remembered, near, far, xtol=1e-300, rtol=tolerance, maxiter=300))
    if abs(remembered(root)) <= _MET:
        return root
    meeting = min(x for x, value in known.items() if value >= 0)
    return meeting * (1 + _PAST_JUMP)
