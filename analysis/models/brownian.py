"""A Brownian motion that gains a drift."""

import math
from dataclasses import dataclass

from dcusum.analysis.errors import InputError


@dataclass(frozen=True)
class BrownianChange:
    """A standard Brownian motion ξ whose drift changes from 0 to `drift`.

    Its log-likelihood ratio is u_t = drift·ξ_t − drift²·t/2. Time is continuous.

    Parameters
    ----------
    drift : float
        Finite and not 0.

    Attributes
    ----------
    information_before, information_after : float
        I∞ = I₀ = drift²/2 for each unit of time.

    References
    ----------
    Fellouris and Moustakides (2012), Section 3.1.

    Examples
    --------
    >>> from dcusum.analysis import BrownianChange
    >>> BrownianChange(2).information_after
    2.0
    """

    drift: float

    def __post_init__(self) -> None:
        if not 0 < self.drift * self.drift < math.inf:
            raise InputError(f"the drift is {self.drift!r}; give a finite number other than 0")

    @property
    def information_after(self) -> float:
        """I₀, the mean growth of u per unit of time after the change."""
        return self.drift**2 / 2

    @property
    def information_before(self) -> float:
        """I∞, the mean fall of u per unit of time before the change."""
        return self.drift**2 / 2
