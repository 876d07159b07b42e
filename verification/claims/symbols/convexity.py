"""A way to prove an elementary inequality by algebra alone."""

from collections.abc import Iterator
from typing import Any

from dcusum.verification.language.evidence import Algebra

TANGENT_THEOREM = "a convex function lies above its tangents"


def above_its_tangent(larger: Any, smaller: Any, variable: Any, touching: Any) -> Iterator[Algebra]:
    """`larger` ≥ `smaller` wherever `variable` may lie: they touch, and their gap is convex."""
    for order, label in enumerate(("equal values", "equal slopes")):
        left, right = (s.diff(variable, order).subs(variable, touching) for s in (larger, smaller))
        yield Algebra(left, "==", right, label=label)
    yield Algebra(larger.diff(variable, 2), ">=", smaller.diff(variable, 2), label="convex gap")
