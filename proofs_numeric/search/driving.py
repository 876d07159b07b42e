"""Runs Hypothesis as a search engine: seeded, silent, and the same in every process."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeVar
from unittest import mock

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.internal.conjecture import providers
from hypothesis.strategies import SearchStrategy

Drawn = TypeVar("Drawn")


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

    with _without_source_constants():
        search()


@contextlib.contextmanager
def _without_source_constants() -> Iterator[None]:
    """Stop Hypothesis from drawing the literals of whichever modules happen to be imported.

    They would make the draws depend on what a worker ran earlier. There is no setting for this.
    """
    if not hasattr(providers, "_get_local_constants"):
        yield
        return
    none = providers.Constants()  # type: ignore[attr-defined]
    providers.CONSTANTS_CACHE.cache.clear()
    with mock.patch.object(providers, "_get_local_constants", return_value=none):
        yield
    providers.CONSTANTS_CACHE.cache.clear()
