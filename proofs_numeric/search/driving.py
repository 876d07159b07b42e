"""Runs Hypothesis as a search engine: seeded, silent, and the same in every process.

Hypothesis also draws the literals of whichever modules are imported, which would make a search
depend on what a worker ran earlier. It passes over integers below 100, so draw nothing else.
"""

from collections.abc import Callable
from typing import TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity, strategies
from hypothesis.strategies import SearchStrategy

Drawn = TypeVar("Drawn")


def evenly(low: float, high: float) -> SearchStrategy[float]:
    """1,024 equally spaced numbers. Hypothesis would crowd a range of floats at its ends."""
    digit = strategies.integers(0, 31)
    return strategies.builds(
        lambda first, second: low + (high - low) * ((32 * first + second) / 1023), digit, digit
    )


def drive(
    examine: Callable[[Drawn], None], strategy: SearchStrategy[Drawn], *, examples: int, seed: int
) -> None:
    """Call `examine` on drawn values. It may call `hypothesis.target`; if it raises, shrink."""

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[Phase.generate, Phase.target, Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    @hypothesis.given(strategy)
    def search(drawn: Drawn) -> None:
        examine(drawn)

    search()
