"""A random walk until it leaves an interval, by the integral equation of its first step.

For a reward b, f(x) = E[Σ_{t<τ} b(x + S_t)] solves f(x) = b(x) + E[f(x + X); inside]. The
equation is solved at two orders on one mesh, and the mesh is refined until they agree. Steps with
only atoms are handled by `atomic_walk`.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.walk.kernel import Grid, panel_width
from dcusum.analysis.exact.walk.mesh import Mesh
from dcusum.analysis.models.increment import GaussianIncrement, Increment
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import EPSILON

Rewards = Callable[[Array], Array]

BOTH, FINE = slice(0, 2), slice(1, 2)
AIM = 3e-11  # the relative error that refinement works towards
_GOOD_ENOUGH, _LARGE = 2e-9, 500  # the default aim once kinks have taken this many nodes
_MOST_NODES, _MOST_GAUSSIAN_NODES = 4000, 100_000
# Empirical, and enters the error.
_SAFETY = 4  # at a singularity the finer order may be only a little better than the coarser
_TINY = 1e-200


class Walk:
    """Expected rewards before the exit from (low, high), as functions of the start.

    `rewards` maps points to one column for each reward; `marks` are points at which a reward, or
    the law of the step towards it, is not smooth. Column 0 of every result is the mean duration.
    `cuts` are further panel edges to keep.

    Attributes:
        grids, values: the coarse and the fine grid, and the solution at the nodes of each.
        relative_error: an estimate that holds for every column and start.
    """

    def __init__(
        self,
        increment: Increment,
        low: float,
        high: float,
        rewards: Rewards,
        marks: ArrayLike = (),
        aim: float | None = None,
        cuts: ArrayLike = (),
    ) -> None:
        self.increment, self.low, self.high, self._rewards = increment, low, high, rewards
        gaussian = isinstance(increment, GaussianIncrement)
        orders, most = ((28, 32), _MOST_GAUSSIAN_NODES) if gaussian else ((12, 16), _MOST_NODES)
        width = panel_width(increment)
        _require_room((high - low) / width * orders[1], most)
        mesh = Mesh(increment, low, high, np.asarray(marks, dtype=float), width, aim or AIM)
        mesh.include(np.asarray(cuts, dtype=float))
        _require_room((mesh.edges.size - 1) * orders[1], 1.5 * most)
        for _ in range(30):
            self.grids = [Grid(increment, mesh.edges, order) for order in orders]
            self.values = [grid.solve(self._sources(grid.nodes)) for grid in self.grids]
            middles = (mesh.edges[:-1] + mesh.edges[1:]) / 2
            coarse, fine = self.both(np.r_[middles, low, high, np.clip(0, low, high)])
            sizes = np.maximum(np.abs(fine), _TINY)
            gap = _SAFETY * float(np.max(np.abs(coarse - fine) / sizes))
            rounding = (increment.relative_error + 4 * EPSILON) * (float(sizes[:, 0].max()) + 4)
            self.relative_error = gap + rounding
            goal = max(aim or AIM, 4 * rounding)
            if aim is None and self.grids[1].nodes.size >= _LARGE and increment.breakpoints.any():
                goal = max(goal, _GOOD_ENOUGH)
            by_panel = self.values[1].reshape(middles.size, orders[1], -1)
            if gap <= goal or gaussian or not mesh.refine(by_panel, sizes[:-3], gap / goal):
                break
            if (mesh.edges.size - 1) * orders[1] > most:
                break
        if not self.relative_error < 0.1:
            raise OutOfReachError("the integral equation did not converge; use `method='simulate'`")

    def _sources(self, points: Array) -> Array:
        return np.column_stack([np.ones(points.size), self._rewards(points)])

    def after_one_step(self, starts: Array, orders: slice = BOTH) -> Array:
        """E[f(x + X); inside] as [coarse or fine, start, column], for any starts."""
        pairs = zip(self.grids[orders], self.values[orders], strict=True)
        return np.array([grid.step(starts, values) for grid, values in pairs])

    def both(self, starts: Array) -> Array:
        """f as [coarse or fine, start, column]. The ends of the interval give one-sided limits."""
        return self._sources(starts) + self.after_one_step(starts)

    def at(self, starts: ArrayLike) -> tuple[Array, Array]:
        """f and its absolute error, each as [start, column]."""
        return with_error(self.both(np.ravel(starts).astype(float)), self.relative_error)


def with_error(pair: Array, relative_error: float) -> tuple[Array, Array]:
    """The fine one of a coarse and a fine result, and its absolute error."""
    return pair[1], np.maximum(
        _SAFETY * np.abs(pair[0] - pair[1]), relative_error * np.abs(pair[1])
    )


def estimate_of(pair: ArrayLike, relative_error: float) -> Estimate:
    """`with_error` for one number."""
    value, error = with_error(np.ravel(pair), relative_error)
    return Estimate(float(value), float(error))


def _require_room(nodes: float, most: float) -> None:
    if nodes > most:
        raise OutOfReachError(
            f"the threshold is so far, beside a step's spread, that the integral equation needs "
            f"{nodes:.3g} nodes, over the limit of {most:.0f}; lower it or use `method='simulate'`"
        )
