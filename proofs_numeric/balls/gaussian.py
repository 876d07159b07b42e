"""The Gaussian mean shift, by Gauss–Legendre quadrature with its error bounded at every start.

Let k be the density of a step, and F = k∗H the mean of any bounded H one step later. F is entire,
and at height v above the real axis k and F are at most exp(v²/2σ²) times their bounds on it. So
the rule misses ∫ k(y − x) F(y) dy by at most `error`·sup|H|, whatever the real x.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import arb, arb_mat, ctx

from dcusum.analysis.errors import OutOfReachError
from dcusum.proofs_numeric.balls.arithmetic import ball, total, within
from dcusum.proofs_numeric.balls.walk import Exit, longest_period

MOST_NODES = 1000
# The quadrature aims this many bits short of the working precision.
_SPARE_BITS = 16


@dataclass(frozen=True)
class Gaussian:
    """Steps N(σ²/2, σ²), where σ² sums the sensors' squared shifts in standard deviations."""

    variance: Fraction
    most_nodes: int = MOST_NODES

    @property
    def information(self) -> Fraction:
        return self.variance / 2

    def exit(self, behind: arb, ahead: arb) -> Exit:
        """Each answer is h(0), where h(x) = g(x) + ∫ k(y − x) h(y) dy and g is one step's reward.

        For any weights `visits` on the start and the nodes, h(0) differs from Σ visits·g by at
        most `slack`·sup|H|: the weights' defect in the discrete equation, plus the rule's error
        at each visit. So the linear solve need not be rigorous.
        """
        points, moves, error = self._discretized(behind, ahead)
        size = len(points)
        start = arb_mat([[int(index == 0)] for index in range(size)])
        system = -moves
        for index in range(size):
            system[index, index] += 1
        visits = system.mid().solve(start, algorithm="approx").mid()
        weights = visits.entries()
        defect = total(map(abs, (system * visits - start).entries()))
        slack = within(defect + error * total(map(abs, weights)))
        drift = ball(self.information)

        def tail(y: arb) -> arb:
            rewards = (self._above(ahead + y - x - drift) for x in points)
            return slack + total(w * g for w, g in zip(weights, rewards, strict=True))

        def tail_before(y: arb) -> arb:
            # E₀[exp(−ℓ); ℓ ≥ ahead + y], so that the error is as small as the answer.
            rewards = ((-x).exp() * self._above(ahead + y - x + drift) for x in points)
            found = total(w * g for w, g in zip(weights, rewards, strict=True))
            return found + slack * (-ahead - y).exp()

        period = total(weights) + slack * (1 + longest_period(self, behind + ahead))
        return Exit(period, tail, tail_before)

    def exit_times(self, behind: arb, ahead: arb, steps: int) -> tuple[list[arb], list[arb]]:
        """Each step moves the mass by the rule, at a cost of `error` for each unit of mass."""
        points, moves, error = self._discretized(behind, ahead)
        drift = ball(self.information)
        leaving = arb_mat(
            [
                [self._above(ahead - x - drift) for x in points],
                [self._above(behind + x + drift) for x in points],
            ]
        )
        mass = arb_mat([[int(index == 0)] for index in range(len(points))])
        slack, ups, downs = arb(0), [], []
        for _ in range(steps):
            up, down = (leaving * mass).entries()
            ups.append(up + slack)
            downs.append(down + slack)
            slack += within(error * total(mass.entries()))
            mass = moves * mass
        return ups, downs

    def _above(self, distance: arb) -> arb:
        """The chance that a step exceeds its mean by `distance`."""
        return (distance / ball(2 * self.variance).sqrt()).erfc() / 2

    def _discretized(self, behind: arb, ahead: arb) -> tuple[list[arb], arb_mat, arb]:
        """The start and the nodes; the mass moved to each (row) from each (column); the error."""
        half, variance = (behind + ahead) / 2, ball(self.variance)
        peak, drift, decay = 1 / (2 * arb.pi() * variance).sqrt(), variance / 2, -1 / (2 * variance)
        count = 2
        while not _rule_error(count, half / variance.sqrt()) < arb(2) ** (_SPARE_BITS - ctx.prec):
            if count >= MOST_NODES:
                raise OutOfReachError(
                    f"certifying needs over {MOST_NODES} nodes, as the thresholds are so many "
                    "standard deviations apart; use `method='exact'`"
                )
            if count >= self.most_nodes:
                break
            count += 1 + count // 16
        rule = [(ahead - half + half * x, half * w * peak) for x, w in _legendre(count, ctx.prec)]
        points = [arb(0), *(node for node, _ in rule)]
        centres = [x + drift for x in points]
        rows = [[w * (decay * (y - c) * (y - c)).exp() for c in centres] for y, w in rule]
        moves = arb_mat([[0] * len(points), *rows])
        return points, moves, _rule_error(count, half / variance.sqrt())


@lru_cache(maxsize=16)
def _legendre(count: int, bits: int) -> list[tuple[arb, arb]]:
    with ctx.workprec(bits):
        return [arb.legendre_p_root(count, index, weight=True) for index in range(count)]


def _rule_error(count: int, half: arb) -> arb:
    """The rule's error on an interval of `half` standard deviations each side of its centre.

    An integrand at most M on the ellipse with half-axes cosh t and sinh t has Chebyshev
    coefficients at most 2M·exp(−jt). The rule is exact for j < 2·count and for odd j, and
    misses each other term by at most 8/3. Any t > 0 is valid; this one is nearly the best.
    """
    t = ((2 * count / (half * half)).asinh() / 2).mid()
    height = half * t.sinh()
    largest = (height * height).exp() / (2 * arb.pi()).sqrt()
    return half * 16 / 3 * largest * (-2 * count * t).exp() / (1 - (-2 * t).exp())
