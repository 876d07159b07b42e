"""What a file of claims is written in: the paper's symbols, the language and the shared cases."""

from collections.abc import Iterator

from dcusum.analysis.estimate import Estimate, total
from dcusum.verification.claims.symbols.grids import (
    BROWNIAN_NETWORKS,
    CUSUMS,
    EXPONENTIAL_OVERSHOOT,
    GAUSSIAN,
    HEAVY_TAIL,
    NETWORKS,
    SENSORS,
    gaussian,
)
from dcusum.verification.claims.symbols.hypotheses import (
    CONTINUOUS_TIME,
    DISCRETE_TIME,
    LIKE_SENSORS,
    ONE_SENSOR,
    SECOND_MOMENTS,
    SECTION_3_2,
)
from dcusum.verification.claims.symbols.paper import *
from dcusum.verification.language.cases import (
    Case,
    Domain,
    SensorCase,
    Space,
    case,
    far,
    grid,
    ladder,
    near,
    reaching,
)
from dcusum.verification.language.claim import (
    Consequence,
    Falsehood,
    Gap,
    Hypothesis,
    Misprint,
    check,
    claim,
    declare,
    definition,
    erratum,
    given,
    proof,
)
from dcusum.verification.language.evidence import (
    Algebra,
    Comparison,
    Evidence,
    agree,
    at_least,
    at_most,
    equal,
    neighbour,
)
from dcusum.verification.language.exhibits import Figure, Note, Series, Table
from dcusum.verification.language.quantities import Expression, defined, quantity
from dcusum.verification.language.setting import Setting, shared
