"""How often `detect` warns: on good data, where it should not, and on data with a known fault."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import signal, stats

from dcusum.analysis import Change, detect
from dcusum.analysis.numerics.arrays import Array

Draw = Callable[[np.random.Generator, tuple[int, int]], Array]

SHIFT = Change(stats.norm(0, 1), stats.norm(1, 1))
MODELS = {
    "Gaussian shift": SHIFT,
    "Gaussian spread": Change(stats.norm(0, 1), stats.norm(0, 2)),
    "exponential": Change(stats.expon(), stats.expon(scale=2)),
    "Poisson": Change(stats.poisson(2), stats.poisson(4)),
    "rare events": Change(stats.bernoulli(0.02), stats.bernoulli(0.1)),
}
# Rows, columns and files.
GOOD_SHAPES = [(20, 3, 100), (200, 100, 30), (50, 2000, 3), (20_000, 5, 10)]
FAULTY_ROWS, FAULTY_FILES = (30, 100, 400, 2000), 50


def _correlated(correlation: float) -> Draw:
    def draw(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        noise = rng.normal(size=shape)
        noise[1:] *= np.sqrt(1 - correlation**2)
        return np.asarray(signal.lfilter([1], [1, -correlation], noise, axis=0))

    return draw


FAULTS: dict[str, tuple[str, Draw]] = {
    "lag-one correlation 0.9": ("autocorrelation", _correlated(0.9)),
    "lag-one correlation 0.5": ("autocorrelation", _correlated(0.5)),
    "lag-one correlation 0.3": ("autocorrelation", _correlated(0.3)),
    "mean 3": ("fit", lambda rng, shape: rng.normal(3, 1, shape)),
    "mean −1": ("fit", lambda rng, shape: rng.normal(-1, 1, shape)),
    "deviation 2": ("fit", lambda rng, shape: rng.normal(0, 2, shape)),
    "deviation 1.5": ("fit", lambda rng, shape: rng.normal(0, 1.5, shape)),
    "deviation 0.3": ("fit", lambda rng, shape: rng.normal(0, 0.3, shape)),
    "t(3) tails": ("fit", lambda rng, shape: rng.standard_t(3, shape)),
    "stuck": ("constant", lambda rng, shape: np.full(shape, rng.normal())),
}


def _good(change: Change, rng: np.random.Generator, rows: int, columns: int) -> Array:
    """Half of the files change at a random row. All are rounded to two decimals."""
    before, after = (
        law.rvs((rows, columns), random_state=rng) for law in (change.before, change.after)
    )
    changed = np.arange(rows)[:, None] >= rng.integers(2 * rows)
    return np.where(changed, after, before).round(2)


def false_warnings() -> Iterator[list[str]]:
    """The number of files with any warning."""
    rng = np.random.default_rng(0)
    yield ["model", *(f"{rows:,} × {columns:,}" for rows, columns, _ in GOOD_SHAPES)]
    for name, change in [*MODELS.items(), ("learnt from a quarter", None)]:
        line = [name]
        for rows, columns, files in GOOD_SHAPES:
            warned = 0
            for _ in range(files):
                readings = _good(change or SHIFT, rng, rows, columns)
                learnt: dict[str, Any] = {} if change else {"baseline": rows // 4, "shift": 1}
                if learnt:
                    readings[: rows // 4] = rng.normal(size=(rows // 4, columns))
                warned += bool(detect(readings, change, threshold=8, **learnt).warnings)
            line.append(f"{warned} of {files}")
        yield line


def power() -> Iterator[list[str]]:
    """How often one faulty column among five gets the right warning."""
    rng = np.random.default_rng(1)
    yield ["fault", *(f"{rows:,} rows" for rows in FAULTY_ROWS)]
    for name, (kind, draw) in FAULTS.items():
        line = [name]
        for rows in FAULTY_ROWS:
            warned = 0
            for _ in range(FAULTY_FILES):
                readings = np.hstack([draw(rng, (rows, 1)), rng.normal(size=(rows, 4))])
                found = detect(readings, SHIFT, threshold=8).warnings
                warned += (kind, "column 1") in [(each.kind, each.column) for each in found]
            line.append(f"{warned / FAULTY_FILES:.0%}")
        yield line
