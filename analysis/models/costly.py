"""Families whose densities scipy finds by quadrature, at milliseconds a point and to few digits.

Mapping such a density takes many minutes and ends in its noise. So these models are only
simulated, and their information numbers come from one trapezoid rule.
"""

import math

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.models.distributions import Distribution, bulk_of, describe, log_density
from dcusum.analysis.models.increment import Increment
from dcusum.analysis.models.ratio import Ratio

BY_QUADRATURE = {"levy_stable", "studentized_range"}
# Empirical: the step and reach in the logarithm of the distance. The total mass checks both.
_STEP, _REACH = 0.1, 25.0137
_WORST_MASS_DEFECT = 1e-4


class CostlyRatio(Ratio):
    def increment(self, truth: Distribution) -> Increment:
        raise OutOfReachError(
            f"scipy finds the density of {describe(self.before)} or {describe(self.after)} by "
            "quadrature, too slowly and roughly for the exact method; use `method='simulate'`"
        )

    def _mean(self, law: Distribution) -> float:
        (centre, width), low = bulk_of(law), float(law.support()[0])
        places = np.arange(-_REACH, _REACH, _STEP)
        if math.isfinite(low):
            spacing = (centre - low) * np.exp(places)
            points = low + spacing
        else:
            points, spacing = centre + width * np.sinh(places), width * np.cosh(places)
        masses = np.exp(log_density(law, points)) * spacing * _STEP
        if not abs(masses.sum() - 1) < _WORST_MASS_DEFECT:
            raise OutOfReachError(
                f"scipy's density of {describe(law)} integrates to {masses.sum():.6g}, not to 1; "
                "choose a less extreme law"
            )
        masses, ratios = masses[masses > 0], self(points[masses > 0])
        known = np.isfinite(ratios)
        if masses[~known].sum() > _WORST_MASS_DEFECT:
            return math.inf
        return float(np.average(ratios[known], weights=masses[known]))
