"""A counterexample to Lemma 4 with few sensors, in a model built for the purpose.

Before the change a step is a small rise, a deep fall, or with a tiny chance a stray draw from
N(−1/2, 1), which makes the density positive. After the change the density is e^x times that, so
an observation is its own log-likelihood ratio. A sensor sends +1 if its first step rises, and
otherwise −1 at its `falls`-th fall. The network is thus a finite chain, but for rare irregular
cycles, whose effect is bounded. All chances are under P∞.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np
from flint import arb
from scipy import sparse
from scipy.sparse.linalg import gmres

from dcusum.analysis.errors import InputError
from dcusum.proofs_numeric.balls.arithmetic import ball, total
from dcusum.proofs_numeric.certificates.argument import require

_MOST_TRANSITIONS = 500_000
# An entry of P·h is a sum of under a million products of under a hundred nonnegative doubles. Its
# relative error is then below 2⁻³², and what underflows is negligible beside it.
_ROUNDING = 2.0**-30


@dataclass(frozen=True)
class TwoStepModel:
    """A rise is uniform on [rise, 1.001·rise], and a fall on [−fall − 1, −fall].

    The thresholds are `rise` above and (falls − 1/2)·fall below.
    """

    rise: Fraction
    fall: Fraction
    stray: Fraction
    falls: int

    def __post_init__(self) -> None:
        require(self.stray < 1, "stray must be a chance below 1")
        require(self.fall > 2 * self.falls, "fall must exceed twice the number of falls")
        rises, falls, _ = self.chances()
        require(rises > 0.01 and falls > 0.01, "a rise and a fall must each have a chance over 1%")

    def chances(self) -> tuple[arb, arb, arb]:
        """P∞(rise), P∞(fall) and P₀(rise). The weights make both densities integrate to 1."""
        rise, spread = ball(self.rise), ball(self.rise / 1000)
        gain, loss = rise.exp() * spread.expm1() / spread, -ball(-self.fall).exp() * arb(-1).expm1()
        rises = ball(1 - self.stray) * (1 - loss) / (gain - loss)
        return rises, ball(1 - self.stray) - rises, rises * gain

    def irregular(self) -> arb:
        """A bound on the chance that a cycle strays, or lasts until its rises make half a fall."""
        rises, falls, _ = self.chances()
        steps = int(self.fall / (2 * self.rise * Fraction(1001, 1000)))
        require(steps >= self.falls, "the rises must be small beside a fall")
        slow = (math.comb(steps, j) * falls**j * rises ** (steps - j) for j in range(self.falls))
        return steps * ball(self.stray) + total(slow)

    def llr_up(self) -> arb:
        """Λ⁺. A regular cycle ends upward only by rising at once."""
        rises, _, rises_after = self.chances()
        return (rises_after.union(arb(1)) / rises.union(rises + self.irregular())).log()


def mean_run_length_bound(model: TwoStepModel, sensors: int, burst: int) -> arb:
    """An upper bound on E∞[S̃] at the threshold `burst`·Λ⁺, by Dynkin's formula.

    Let h ≥ 0 be any function of the chain's state that loses at least `loss` in a regular step, on
    average. Any other step gains at most max h, and the sensors' irregular cycles make at most a
    share `irregular` of the steps. Floating point proposes h; the bound holds whatever it gives.
    """
    rises, falls, _ = model.chances()
    moves = _moves(float(rises), float(falls), model.falls, sensors, burst)
    ones = np.ones(moves.shape[0])
    proposal, _ = gmres(sparse.eye_array(len(ones)) - moves, ones, rtol=1e-8, restart=99, maxiter=3)
    h = np.clip(np.nan_to_num(proposal), 0, 1e12)
    highest = arb(float(h.max()))
    loss = float((h - moves @ h).min()) - _ROUNDING * (highest + 1)
    # Each sensor begins at most S̃ cycles, and `falls` falls in a row end a cycle from anywhere.
    irregular = sensors * model.irregular() * (1 + model.falls / falls**model.falls)
    net_loss = loss - irregular * (highest + abs(loss))
    require(net_loss > 0, "the irregular cycles are too frequent for this argument")
    return float(h[0]) / net_loss


def _moves(rise: float, fall: float, falls: int, sensors: int, burst: int) -> sparse.csr_array:
    """The chances of regular steps that raise no alarm. State 0 is the start.

    A state is the number of upward messages since the last downward one, which times Λ⁺ is at most
    the statistic, and the number of sensors that have had 0, 1, … falls since their last message.
    """
    if math.comb(sensors + 2 * falls - 1, sensors) > _MOST_TRANSITIONS:
        raise InputError(f"the chain would have over {_MOST_TRANSITIONS} transitions a level")
    groups: list[tuple[int, ...]] = [()]
    for _ in range(falls - 1):
        groups = [(*group, n) for group in groups for n in range(sensors + 1 - sum(group))]
    index = {(sensors - sum(group), *group): i for i, group in enumerate(groups)}
    binomial = [
        [math.comb(n, j) * fall**j * rise ** (n - j) for j in range(n + 1)]
        for n in range(sensors + 1)
    ]
    steps = []
    for counts, source in index.items():
        for fell in product(*(range(n + 1) for n in counts)):
            # Those that fell move on by one; from the last place they send −1 and start anew.
            target = index[tuple([n - fell[i] + fell[i - 1] for i, n in enumerate(counts)])]
            chance = math.prod([binomial[n][j] for n, j in zip(counts, fell, strict=True)])
            steps.append((source, target, -1 if fell[-1] else counts[0] - fell[0], chance))
    sources, targets, ups, chances = map(np.array, zip(*steps, strict=True))
    blocks = []
    for level in range(burst):
        levels = np.where(ups < 0, 0, level + ups)
        kept = levels < burst
        places = sources[kept], levels[kept] * len(index) + targets[kept]
        blocks.append(sparse.csr_array((chances[kept], places), (len(index), burst * len(index))))
    return sparse.vstack(blocks, format="csr")
