"""Roots of a function of arrays, each within its own bracket."""

from collections.abc import Callable

import numpy as np

from dcusum.analysis.numerics.arrays import Array, floats

_MOST_STEPS = 70


def crossings(
    f: Callable[[Array], Array], levels: Array, left: Array, right: Array, tolerance: float
) -> Array:
    """Where f meets or jumps over each level, to `tolerance` in f or to rounding in x.

    This is Chandrupatla's method. scipy's own spends a millisecond a step on bookkeeping, which
    is more than any f here costs.
    """
    new, old = floats(left), floats(right)
    at_new, at_old = f(np.r_[new, old]).reshape(2, -1) - levels
    roots, which = np.empty(new.size), np.arange(new.size)
    with np.errstate(all="ignore"):
        share = at_new / (at_new - at_old)
    for _ in range(_MOST_STEPS):
        # Rounding can leave a level just outside its bracket; the nearer end is then the answer.
        roots[which] = np.where(np.abs(at_new) < np.abs(at_old), new, old)
        with np.errstate(all="ignore"):
            least = 2e-16 * np.maximum(np.abs(new), np.abs(old)) / np.abs(old - new)
        going = (np.minimum(np.abs(at_new), np.abs(at_old)) > tolerance) & (least < 0.5)
        going &= np.sign(at_new) * np.sign(at_old) < 0
        if not going.any():
            break
        which, new, old, at_new, at_old = (a[going] for a in (which, new, old, at_new, at_old))
        share = np.clip(np.nan_to_num(share[going], nan=0.5), least[going], 1 - least[going])
        trial = new + share * (old - new)
        at_trial = f(trial) - levels[which]
        same = np.sign(at_trial) == np.sign(at_new)
        third, at_third = np.where(same, new, old), np.where(same, at_new, at_old)
        old, at_old = np.where(same, old, new), np.where(same, at_old, at_new)
        new, at_new = trial, at_trial
        share = _next_share((new, old, third), (at_new, at_old, at_third))
    return roots


def _next_share(points: tuple[Array, Array, Array], values: tuple[Array, Array, Array]) -> Array:
    """How far across the bracket to try: by an inverse parabola if that is monotone, else half."""
    (a, b, c), (fa, fb, fc) = points, values
    with np.errstate(all="ignore"):
        along, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
        share = fa / (fc - fb) * ((c - a) / (b - a) * fb / (fc - fa) - fc / (fb - fa))
        return np.where((rise**2 < along) & ((1 - rise) ** 2 < 1 - along), share, 0.5)
