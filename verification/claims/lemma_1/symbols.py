"""The symbols of Appendix B, and the networks on which it is checked."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dcusum.analysis.exact.sensor.exits import Side
from dcusum.analysis.simulation.sensor import WalkExits, sample_walk_exits
from dcusum.proofs_numeric.constants.lemma_2 import MEASURE
from dcusum.verification.claims.lemma_1 import walk
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sampling import affordable_runs

GAP = Gap("`repair.lemma-1.elementary` proves Lemma 1 by another route.")
AFTER_SECOND_MOMENT = Hypothesis(
    r"$\mathsf{E}_0[(u_1^k)^2]<\infty$",
    lambda setting: all(math.isfinite(c.increment("after").variance) for c in set(setting.changes)),
)
SUPREMUM = (
    "The supremum over $r$ is taken on a grid that spans several steps of the walk, at "
    r"$r=\nu$, and in the limit $r\to\infty$."
)

# Lemma 1 allows unlike sensors, heavy tails, and an infinite variance before the change.
NETWORKS_OF_MODELS = extended(
    CUSUMS,
    case(sensors=[SensorCase(*GAUSSIAN), SensorCase(*gaussian(0.25))], threshold=12),
    case(HEAVY_TAIL, threshold=4),
    case(HEAVY_TAIL[::-1], threshold=4),
    case(("betaprime(3,2)", "expon()"), threshold=4),
    # Only with many sensors do the terms K·Ī₀ and K·Ī∞ outweigh the variances.
    *far(*grid(model=SKEWED, sensors=16, threshold=6)),
    # A change that ends the outliers leaves short and steady steps, with B below 1.
    *far(case((with_outliers(0.2, -5), "norm(0.25,1)"), threshold=1)),
)
# The two measures differ most when one has jumps that the other lacks. First passages of such walks
# are costly, so these cases are for the claims that need none.
WITH_JUMPS = reaching(
    NETWORKS_OF_MODELS,
    # Deep falls before the change lengthen γ, and change neither run length.
    case(exponential_overshoots(0.001, 9), threshold=4),
    # Rare falls keep I∞ and B small, however deep they are.
    case((with_outliers(0.03, -10), "norm(0.04,1)"), threshold=1),
    # A is small, and one rise of 7.8 raises the alarm, with a long overshoot or with hardly any.
    *grid(model=(with_outliers(1e-4, 12), with_outliers(0.25, 12, 0.1)), threshold=[1, 7.6]),
)

_Draw = Callable[..., Any]
_SIDE: dict[Under, Side] = {"after": "up", "before": "down"}


@shared
def _runs(setting: Setting, under: Under, is_ladder: bool) -> WalkExits:
    """Simulated tests, or first passages over 0 in the direction of the drift."""
    ends = (0.0, setting.cusum.threshold)
    if is_ladder:
        ends = (-math.inf, 0.0) if under == "after" else (0.0, math.inf)
    # A standard error means nothing without a variance.
    is_usable = setting.simulate and SECOND_MOMENTS.test(setting)
    steps = 1 + (2 + (0 if is_ladder else ends[1])) / setting.cusum.information_after
    runs = affordable_runs(setting, steps * setting.count if is_usable else math.inf)
    seed = setting.seed(f"{ends} {under}")
    return sample_walk_exits(setting.changes, under, *ends, seed=seed, runs=runs)


def _of_the_test(
    make: Callable[..., Variable], tex: str, name: str, draw: _Draw | None = None
) -> Variable:
    def sampled(setting: Setting, under: Under) -> Estimate:
        assert draw
        return sample_mean(draw(_runs(setting, under, False).final))

    def exactly(setting: Setting, under: Under) -> Any:
        return getattr(walk.sprt(setting, under), name)

    return make(tex, exactly, simulated=draw and sampled)


# T is the sequential test with the boundaries 0 and ν.
above = _of_the_test(event, r"u_T\ge\nu", "chance", lambda final: final > 0)
below = _of_the_test(event, r"u_T\le0", "miss")
u_T = _of_the_test(variable, "u_T", "mean", lambda final: final)
rise = _of_the_test(variable, r"u_T;\,u_T\ge\nu", "rise")
overshoot = _of_the_test(variable, r"u_T-\nu;\,u_T\ge\nu", "overshoot")
discount = _of_the_test(variable, r"e^{\nu-u_T};\,u_T\ge\nu", "discount")
shortfall = _of_the_test(variable, r"-u_T;\,u_T\le0", "shortfall", lambda x: np.maximum(-x, 0))
tilted_shortfall = _of_the_test(variable, r"-u_Te^{u_T};\,u_T\le0", "tilted_shortfall")


def _mirrored(after: str, before: str, value: Value, draw: _Draw | None = None) -> Variable:
    """A quantity of the walk u after the change, and its twin of the walk −u before it."""

    def of(tex: str, under: Under) -> Expression:
        def sampled(setting: Setting) -> Estimate:
            assert draw
            return sample_mean(draw(_runs(setting, under, True)))

        return quantity(tex, lambda at: value(at, _SIDE[under]), simulated=draw and sampled)

    pair = Variable(of(after, MEASURE["up"]), of(before, MEASURE["down"]))
    twins("swap the measures", pair.after, pair.before)
    return pair


escape = _mirrored(
    r"\mathsf{P}_0(T_0^-=\infty)",
    r"\mathsf{P}_\infty(T_0^+=\infty)",
    lambda *at: walk.escape_chance(walk.rising_step(*at)),
)
ladder_time = _mirrored(
    r"\mathsf{E}_0[T_0^+]",
    r"\mathsf{E}_\infty[T_0^-]",
    lambda *at: walk.first_passages(*at).time,
    lambda runs: runs.durations,
)
ladder_height = _mirrored(
    r"\mathsf{E}_0[u_{T_0^+}]",
    r"\mathsf{E}_\infty[-u_{T_0^-}]",
    lambda *at: walk.first_passages(*at).height,
    lambda runs: abs(runs.final),
)
largest_overshoot = _mirrored(
    r"\sup_{r\ge0}\mathsf{E}_0[u_{T_r^+}-r]",
    r"\sup_{r\ge0}\mathsf{E}_\infty[-u_{T_r^-}-r]",
    lambda *at: walk.first_passages(*at).largest_overshoot,
)
# These two come from the law of the whole network's step, not from the sensors' moments.
step_square = _mirrored(
    r"\mathsf{E}_0[u_1^2]",
    r"\mathsf{E}_\infty[u_1^2]",
    lambda *at: walk.rising_step(*at).expect(np.square),
)
forward_square = _mirrored(
    r"\mathsf{E}_0[(u_1^+)^2]",
    r"\mathsf{E}_\infty[(u_1^-)^2]",
    lambda *at: walk.rising_step(*at).expect(np.square, low=0.0),
)

A = defined("A", sigma2_bar_inf / I_bar_inf + K * I_bar_inf)
B = defined("B", sigma2_bar_0 / I_bar_0 + K * I_bar_0)
twins("swap the measures", A, B)
pi = defined(r"\pi", I_bar_0**2 / (sigma2_bar_0 + I_bar_0**2))
