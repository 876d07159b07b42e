"""Whether a column's readings can come from the model's laws, taken in any order.

No change time is estimated. If each reading follows one of the laws, the number in an interval
is at most binomial with the largest probability that any of them gives it, and likewise outside
it. Chernoff's bound, summed over the intervals, limits the chance of a false warning.
"""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import rel_entr

from dcusum.analysis.models.distributions import Distribution, is_discrete
from dcusum.analysis.numerics.arrays import Array, Integers

_LEVELS = np.array([0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97, 0.99])
# Further cuts, in distances from the median to the last level: 3.1 to 11.6 Gaussian deviations.
_REACHES = np.array([1 / 3, 2 / 3, 1, 2, 4])
# Readings are rounded and no law is exact, so a probability may be doubled, or raised by this.
_SLACK = 0.1
# A narrower interval could hold more than its share through rounding alone.
_NARROWEST = 0.2
# scipy finds some tails by subtracting from one.
_LEAST_PROBABILITY = 1e-15


class Misfit(NamedTuple):
    """So many `readings` lie inside (low, high], or outside, where at most `share` should."""

    low: float
    high: float
    inside: bool
    readings: int
    share: float


def _cuts(law: Distribution) -> Array:
    inner = law.ppf(_LEVELS)
    unit = float(is_discrete(law))
    below, above = max(inner[4] - inner[0], unit), max(inner[-1] - inner[4], unit)
    cuts: Array = np.concatenate([inner[0] - below * _REACHES, inner, inner[-1] + above * _REACHES])
    if is_discrete(law):
        return np.floor(cuts)
    # Rounding piles readings up on an end of the support.
    (start, end), gap = law.support(), (inner[5] - inner[3]) / 4
    return np.extract((start + gap < cuts) & (cuts < end - gap), cuts)


class Envelope:
    """The most that the laws put inside and outside each interval. The first law is `before`."""

    def __init__(self, laws: Sequence[Distribution], doubts: Sequence[Distribution] = ()) -> None:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            cuts = np.unique(np.concatenate([_cuts(law) for law in laws]))
            self.cuts = cuts[np.isfinite(cuts)]
            self._ends = np.concatenate([[-np.inf], self.cuts, [np.inf]])
            tails = [(law.cdf(self.cuts), law.sf(self.cuts)) for law in (*laws, *doubts)]
        below, above = (np.vstack(each) for each in zip(*tails, strict=True))
        below = np.pad(below, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1)))
        above = np.pad(above, ((0, 0), (1, 1)), constant_values=((0, 0), (1, 0)))
        low, high = self._low, self._high = np.triu_indices(len(self._ends), 1)
        last = len(self._ends) - 1
        inside = np.where(high == last, above[:, low], below[:, high] - below[:, low])
        shares = np.stack([inside, below[:, low] + above[:, high]], axis=1)
        most = np.nan_to_num(shares.max(axis=0), nan=1).clip(_LEAST_PROBABILITY, 1)
        half_line = (low == 0) | (high == last)
        # The outside of a half-line is another half-line, which has its own entry.
        most[0, ~half_line & (most[0] < _NARROWEST)] = most[1, half_line] = 1
        self._most, self._allowed = most, np.minimum(most + np.minimum(most, _SLACK), 1)
        # A change that goes further than the model says puts no more readings in these.
        wild = ((low == 0) & (high == 1)) | ((low == last - 1) & (high == last))
        self._against = [
            wild | (half_line & (after <= inside[0])) for after in inside[1 : len(laws)]
        ]

    def counted(self, values: Array) -> Integers:
        """[column, cell]: the number of readings between each two cuts."""
        cells = len(self._ends)
        places = np.searchsorted(self._ends[1:], values) + cells * np.arange(values.shape[1])
        counts = np.bincount(places.ravel(), minlength=cells * values.shape[1])
        # NaN sorts after infinity, into the last cell.
        return counts.reshape(-1, cells)[:, :-1]

    def misfit(
        self, counts: Integers, risk: float, weight: float, began_well: Sequence[bool]
    ) -> Misfit | None:
        """The worst interval, if chance cannot explain it. A reading counts for `weight`.

        A column that `began_well` on a side may go on to change by more than that side's law.
        """
        total = int(counts.sum())
        running = np.concatenate([[0], np.cumsum(counts)])
        inside = running[self._high] - running[self._low]
        found = np.stack([inside, total - inside])
        seen = np.maximum(found / max(total, 1), self._allowed)
        divergence = rel_entr(seen, self._allowed) + rel_entr(1 - seen, 1 - self._allowed)
        excess = weight * total * divergence - math.log(max((self._allowed < 1).sum(), 1) / risk)
        sides = zip(self._against, began_well, strict=True)
        if excess.max() <= 0 or any(well and (excess[0, some] <= 0).all() for some, well in sides):
            return None
        outside, worst = np.unravel_index(excess.argmax(), excess.shape)
        low, high = self._ends[[self._low[worst], self._high[worst]]]
        return Misfit(
            low, high, not outside, int(found[outside, worst]), self._most[outside, worst]
        )


def learnt_envelope(shifts: Sequence[float], rows: int, risk: float) -> Envelope:
    """For readings scaled by a mean and a deviation that were learnt from so many rows."""
    reach = stats.t.isf(risk / 4, rows - 1) / math.sqrt(rows)
    squares = np.asarray(stats.chi2.ppf([1 - risk / 4, risk / 4], rows - 1))
    scales = np.sqrt((rows - 1) / np.geomspace(squares[0], squares[1], 7))
    errors = np.linspace(-reach, reach, 15)[:, None]
    centres = (0.0, *shifts)
    return Envelope(
        [stats.norm(centre) for centre in centres],
        [stats.norm(centre * scale + errors, scale) for centre in centres for scale in scales],
    )
