"""Correlated Brownian motions that gain a drift (Section 4 of the paper)."""

import math
from dataclasses import dataclass

import numpy as np

from dcusum.analysis.errors import InputError
from dcusum.analysis.numerics.arrays import Array

# Past this, solving with Σ in double precision leaves fewer than four digits.
_WORST_CONDITION = 1e12


@dataclass(frozen=True)
class CorrelatedBrownianChange:
    """ξ = σW, which gains the drift vector μ at the change; σ is `diffusion` and μ `drifts`.

    With Σ = σσ′ and b = Σ⁻¹μ, the log-likelihood ratio is the sum over the sensors of
    u^k_t = b_k ξ^k_t − μ_k b_k t/2. Each term is known to its own sensor, but it is not that
    sensor's log-likelihood ratio, and μ_k b_k can be zero or negative.
    """

    drifts: tuple[float, ...]
    diffusion: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        sensors = len(self.drifts)
        if [len(row) for row in self.diffusion] != [sensors] * sensors:
            raise InputError(f"there are {sensors} drifts; give a {sensors} by {sensors} diffusion")
        if not 0 < math.hypot(*self.drifts) < math.inf:
            raise InputError(f"the drifts are {self.drifts}; give finite numbers, not all 0")
        finite = np.isfinite(self.diffusion).all()
        if not finite or not np.linalg.cond(self.covariance) < _WORST_CONDITION:
            raise InputError("the diffusion matrix is singular; give an invertible one")

    @property
    def covariance(self) -> Array:
        """Σ = σσ′."""
        diffusion = np.array(self.diffusion, dtype=float)
        return np.asarray(diffusion @ diffusion.T, dtype=float)

    @property
    def weights(self) -> Array:
        """b = Σ⁻¹μ."""
        return np.linalg.solve(self.covariance, self.drifts).astype(float)

    @property
    def llr_drifts(self) -> Array:
        """μ_k b_k/2: the drift of each u^k after the change, and minus its drift before."""
        return np.asarray(self.weights * self.drifts / 2, dtype=float)

    @property
    def llr_diffusion(self) -> Array:
        """The matrix diag(b)·σ, which turns W into the noise of (u¹, …, u^K)."""
        return np.asarray(self.weights[:, None] * self.diffusion, dtype=float)

    @property
    def information(self) -> float:
        """μ′Σ⁻¹μ/2, the growth of u per unit of time after the change and its fall before."""
        return float(self.llr_drifts.sum())
