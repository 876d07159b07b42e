"""The delay of K like Brownian sensors with thresholds ±Δ, from any unsent residuals.

At each level of the statistic, W(x) = E₀[u at the alarm − u now] solves ½ΣWₖₖ + ½ΣWₖ = −K/2 on the
cube (−Δ, Δ)ᴷ. On a face it equals W at the next level up or down, with that residual set to 0.
The equation is collocated at Gauss–Lobatto nodes. In the eigenvectors of one sensor's operator it
is diagonal, and W is symmetric, so a state is a multiset of eigenvectors. Eliminating the interior
leaves a block-tridiagonal system for the values at the instants of messages.
"""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, special
from scipy.interpolate import BarycentricInterpolator
from scipy.optimize import fmin_l_bfgs_b

from dcusum.analysis.numerics.arrays import Array, Integers


def face_states(sensors: int, nodes: int) -> int:
    """The size of each block."""
    return math.comb(nodes + sensors - 2, sensors - 1)


@functools.lru_cache(maxsize=64)
def _multisets(size: int, kinds: int) -> Integers:
    rows = list(itertools.combinations_with_replacement(range(kinds), size))
    return np.array(rows, dtype=np.intp).reshape(len(rows), size)


@functools.lru_cache(maxsize=64)
def _joined(size: int, kinds: int) -> Integers:
    """[s, j] = the index of multiset s, of that size, once j has joined it."""
    index = {tuple(row): at for at, row in enumerate(_multisets(size + 1, kinds).tolist())}
    smaller = _multisets(size, kinds).tolist()
    return np.array([[index[tuple(sorted([*row, j]))] for j in range(kinds)] for row in smaller])


class _Sensor:
    """One sensor's operator on w = e^(x/2)·W, where it is symmetric: w″/2 − w/8."""

    def __init__(self, width: float, nodes: int) -> None:
        inner = special.roots_jacobi(nodes, 1, 1)[0]
        unit = np.concatenate([[-1.0], inner, [1.0]])
        legendre = special.eval_legendre(nodes + 1, unit)
        weights = 2 * width / ((nodes + 1) * (nodes + 2) * legendre**2)
        apart = width * (unit[:, None] - unit) + np.diag(np.full(nodes + 2, np.inf))
        derivative = legendre[:, None] / legendre / apart
        derivative -= np.diag(derivative.sum(axis=1))
        stiffness = derivative.T @ (weights[:, None] * derivative) / 2

        self.nodes = width * inner
        rates, self.vectors = linalg.eigh(stiffness[1:-1, 1:-1], np.diag(weights[1:-1]))
        self.rates = rates + 1 / 8
        self.one = self.vectors.T @ (weights[1:-1] * np.exp(self.nodes / 2))
        self.down = -self.vectors.T @ stiffness[1:-1, 0] * math.exp(-width / 2)
        self.up = -self.vectors.T @ stiffness[1:-1, -1] * math.exp(width / 2)
        # Interpolating through the inner nodes only needs no values on the faces.
        self._interpolate = BarycentricInterpolator(
            self.nodes, self.vectors, wi=(1 - inner**2) / legendre[1:-1]
        )

    def at(self, residuals: Array) -> Array:
        """[i, j] = the j-th eigenvector, as a function W, at the i-th residual."""
        return np.asarray(self._interpolate(residuals) * np.exp(-residuals / 2)[:, None])


@dataclass(frozen=True)
class DelaySurface:
    """W as a function of the residuals, with the statistic at 0."""

    sensors: int
    _sensor: _Sensor
    _coefficients: Array

    def __call__(self, residuals: Array) -> float:
        tensor = self._coefficients
        for left, row in zip(range(self.sensors)[::-1], self._sensor.at(residuals), strict=True):
            tensor = tensor[_joined(left, row.size)] @ row
        return float(tensor[0])

    def highest(self) -> tuple[float, tuple[float, ...]]:
        """The maximum and where it is: the best node of the whole cube, refined locally."""
        nodes = self._sensor.nodes
        best = _multisets(self.sensors, nodes.size)[np.argmax(self._at_nodes())]
        found, negated, _ = fmin_l_bfgs_b(
            lambda residuals: -self(residuals),
            nodes[best],
            approx_grad=True,
            bounds=[(nodes[0], nodes[-1])] * self.sensors,
            factr=500,
            pgtol=1e-7 * nodes[-1],
            epsilon=1e-7 * nodes[-1],
        )
        return -float(negated), tuple(sorted(found.tolist()))

    def _at_nodes(self) -> Array:
        """W at every multiset of nodes, converting one sensor at a time."""
        kinds = self._sensor.nodes.size
        rows = self._sensor.at(self._sensor.nodes)
        table = self._coefficients[None, :]
        for done in range(self.sensors):
            converted = table[:, _joined(self.sensors - done - 1, kinds)] @ rows.T
            table = np.empty((len(_multisets(done + 1, kinds)), converted.shape[1]))
            table[_joined(done, kinds)] = converted.transpose(0, 2, 1)
        return table[:, 0]


def delay_surface(sensors: int, width: float, steps: int, nodes: int) -> DelaySurface:
    """Solve with an odd number of `nodes` per sensor, for an alarm at steps·width."""
    sensor = _Sensor(width, nodes)
    states, joined = _multisets(sensors, nodes), _joined(sensors - 1, nodes)
    faces = len(joined)
    holding = 1 / sensor.rates[states].sum(axis=1)
    source = holding * sensor.one[states].prod(axis=1) * sensors / 2
    # How many sensors of the joined multiset could have been the one that left the face.
    copies = (_multisets(sensors - 1, nodes)[:, :, None] == np.arange(nodes)).sum(axis=1) + 1
    positions = (joined.ravel(), np.repeat(np.arange(faces), nodes))

    def from_faces(values: Array) -> sparse.csr_array:
        entries = np.broadcast_to(values, joined.shape).ravel()
        return sparse.csr_array((entries, positions), shape=(len(states), faces))

    reset = from_faces(sensor.vectors[nodes // 2]).T
    leave_up, leave_down = (
        from_faces(holding[joined] * copies * side) for side in (sensor.up, sensor.down)
    )
    up, down, gain = reset @ leave_up, (reset @ leave_down).toarray(), reset @ source

    # Downwards from the alarm: the level above is `carried` @ (this level) + `offset`.
    carried, offset = np.zeros((faces, faces)), np.zeros(faces)
    for _ in range(steps - 1):
        factors = linalg.lu_factor(np.eye(faces) - up @ carried)
        carried = linalg.lu_solve(factors, down)
        offset = linalg.lu_solve(factors, gain + up @ offset)
    floor = linalg.solve(np.eye(faces) - up @ carried - down, gain + up @ offset)
    coefficients = source + leave_up @ (carried @ floor + offset) + leave_down @ floor
    return DelaySurface(sensors, sensor, coefficients)
