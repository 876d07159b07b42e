"""Claims about every path, driven by Hypothesis towards their smallest margin."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

import hypothesis
from hypothesis.strategies import SearchStrategy

from dcusum.proofs_numeric.search.driving import drive
from dcusum.verification.judging.comparisons import margin, outcome, severity
from dcusum.verification.language.evidence import Comparison
from dcusum.verification.language.setting import Setting
from dcusum.verification.results.schema import PATHS_TRIED

Path = TypeVar("Path")


class _ViolatedError(Exception):
    """Makes Hypothesis shrink the path."""


def for_all(
    setting: Setting,
    paths: SearchStrategy[Path],
    compare: Callable[[Path], Iterable[Comparison]],
    *,
    examples: int = 60,
    including: Iterable[Path] = (),
) -> Iterator[Comparison]:
    """The tightest comparison of each link over drawn paths, or a shrunk violation.

    A known counterexample goes in `including`, so that no verdict hangs on the seed.
    """
    worst: dict[str, tuple[Comparison, Path]] = {}
    tried = 0

    def examine(path: Path) -> list[Comparison]:
        nonlocal tried
        tried += 1
        comparisons = list(compare(path))
        for comparison in comparisons:
            held = worst.get(comparison.label)
            # A later violation is a more shrunken one.
            if (
                not held
                or outcome(comparison) == "violated"
                or severity(comparison) < severity(held[0])
            ):
                worst[comparison.label] = (comparison, path)
        return comparisons

    def steer(path: Path) -> None:
        comparisons = examine(path)
        if any(outcome(comparison) == "violated" for comparison in comparisons):
            raise _ViolatedError
        margins = [margin(each) for each in comparisons if outcome(each) == "satisfied"]
        if margins:
            hypothesis.target(-min(margins))

    seed = setting.seed(f"paths of {compare.__qualname__}")
    for path in including:
        examine(path)
    if not any(outcome(comparison) == "violated" for comparison, _ in worst.values()):
        with contextlib.suppress(_ViolatedError):
            drive(steer, paths, examples=setting.runs(examples), seed=seed)
    for comparison, path in worst.values():
        shown = {"path": repr(path)} if outcome(comparison) == "violated" else {}
        yield replace(comparison, where={**comparison.where, **shown, PATHS_TRIED: tried})
