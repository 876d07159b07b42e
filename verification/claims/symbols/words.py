"""The language, for the files that define the symbols and for those that state the claims."""

from collections.abc import Iterator
from dataclasses import replace

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.estimate import Estimate, Number, between, total
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import Under
from dcusum.proofs_numeric.search.margin import Choice, Range
from dcusum.verification.language.cases import *
from dcusum.verification.language.claim import (
    Falsehood,
    Gap,
    Hypothesis,
    Misprint,
    check,
    definition,
    erratum,
    given,
    proof,
)
from dcusum.verification.language.evaluation import Point
from dcusum.verification.language.evidence import *
from dcusum.verification.language.exhibits import *
from dcusum.verification.language.formula import *
from dcusum.verification.language.passage import certified, throughout
from dcusum.verification.language.quantities import *
from dcusum.verification.language.setting import Setting, designed, shared
