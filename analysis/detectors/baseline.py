"""Each column's mean and sample deviation, from rows that arrive in blocks."""

import numpy as np

from dcusum.analysis.numerics.arrays import Array


class Baseline:
    """Blocks are merged by their means and squared deviations, so a far origin costs no digits."""

    def __init__(self, columns: int) -> None:
        self.counts = np.zeros(columns, dtype=np.int64)
        self.means, self._squares = np.zeros(columns), np.zeros(columns)

    def add(self, values: Array) -> None:
        """Take rows, with NaN for a missing reading."""
        counts = np.count_nonzero(~np.isnan(values), axis=0)
        totals = np.maximum(self.counts + counts, 1)
        with np.errstate(all="ignore"):
            means = np.nansum(values, axis=0) / np.maximum(counts, 1)
            gaps = means - self.means
            self._squares += np.nansum((values - means) ** 2, axis=0)
            self._squares += gaps**2 * (self.counts / totals * counts)
            self.means += gaps * (counts / totals)
        self.counts += counts

    @property
    def deviations(self) -> Array:
        deviations: Array = np.sqrt(self._squares / np.maximum(self.counts - 1, 1))
        return deviations
