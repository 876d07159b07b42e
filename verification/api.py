"""All that a file of claims needs. This is the only public module of the package."""

from dcusum.analysis.estimate import exp, log
from dcusum.verification.claims.symbols.grids import CUSUMS, NETWORKS, SENSORS
from dcusum.verification.claims.symbols.hypotheses import (
    CONTINUOUS_TIME,
    DISCRETE_TIME,
    POSITIVE_DENSITY,
    SECOND_MOMENTS,
)
from dcusum.verification.language.cases import Domain, case, grid
from dcusum.verification.language.claim import Hypothesis, claim
from dcusum.verification.language.evidence import Evidence, agree, at_least, at_most, equal
from dcusum.verification.language.setting import Setting

__all__ = [
    "CONTINUOUS_TIME",
    "CUSUMS",
    "DISCRETE_TIME",
    "NETWORKS",
    "POSITIVE_DENSITY",
    "SECOND_MOMENTS",
    "SENSORS",
    "Domain",
    "Evidence",
    "Hypothesis",
    "Setting",
    "agree",
    "at_least",
    "at_most",
    "case",
    "claim",
    "equal",
    "exp",
    "grid",
    "log",
]
