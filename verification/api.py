"""All that a file of claims needs. This is the only public module of the package.

The paper's symbols, such as `K` and `gamma`, are imported by name. They are not in `__all__`, so
that a star import hides none of the user's own short names.
"""

from dcusum.verification.claims.symbols.grids import (
    BROWNIAN_NETWORKS,
    CUSUMS,
    MEI_RULES,
    MIN_CUSUMS,
    NETWORKS,
    Q_CUSUMS,
    SENSORS,
)
from dcusum.verification.claims.symbols.hypotheses import (
    CONTINUOUS_TIME,
    DISCRETE_TIME,
    POSITIVE_DENSITY,
    SECOND_MOMENTS,
)
from dcusum.verification.claims.symbols.paper import *
from dcusum.verification.language.cases import Domain, case, grid, ladder
from dcusum.verification.language.claim import Hypothesis, claim, given
from dcusum.verification.language.evidence import (
    Evidence,
    agree,
    at_least,
    at_most,
    equal,
    neighbour,
)
from dcusum.verification.language.quantities import quantity
from dcusum.verification.language.setting import Setting

__all__ = [
    "BROWNIAN_NETWORKS", "CONTINUOUS_TIME", "CUSUMS", "DISCRETE_TIME", "MEI_RULES",
    "MIN_CUSUMS", "NETWORKS", "POSITIVE_DENSITY", "Q_CUSUMS", "SECOND_MOMENTS", "SENSORS",
    "Domain", "Evidence", "Hypothesis", "Setting", "agree", "at_least", "at_most", "case",
    "claim", "equal", "exp", "given", "grid", "ladder", "log", "neighbour", "quantity",
]  # fmt: skip
