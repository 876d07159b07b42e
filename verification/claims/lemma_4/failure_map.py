"""Where Lemma 4 fails: decided at every threshold at once, for each design and K of a grid."""

import contextlib
import math
from collections.abc import Sequence
from enum import Enum

import numpy as np
from flint import ctx
from scipy.special import betaincinv

from dcusum.analysis.numerics.arrays import Integers
from dcusum.analysis.parameters import SensorParameters, alarm_level
from dcusum.analysis.simulation.statistics import mean_of
from dcusum.proofs_numeric.balls.arithmetic import ball
from dcusum.proofs_numeric.balls.reading import exactly, walk_of
from dcusum.proofs_numeric.balls.sensor import design
from dcusum.proofs_numeric.certificates.argument import InadmissibleError
from dcusum.proofs_numeric.certificates.gaussian_burst import mean_run_length_bound
from dcusum.proofs_numeric.constants.lemma_4 import log_period_ceiling
from dcusum.proofs_numeric.constants.lemma_4_start import MIXED, ages_of, holds_from, is_settled
from dcusum.verification.claims.lemma_4.crowds import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 4", hypotheses=SECTION_3_2, over=Domain([*CLOSE_CALLS, CROWD]))

_PATHS, _STEPS, _MOST_RUNS = 24_000, 250, 600
# The chance that one simulated lower bound is too high.
_RISK = 1e-6
_WAIT, _WINDOW, _MOST_FOR_A_BURST = 120, 12, 100


def _early_peak(sensor: SensorParameters, count: int, statistics: Array) -> Array:
    """The highest ỹ of each run up to T_n; infinite if the run is too short to show T_n."""
    mixed = ages_of(sensor).mixed_by(count)
    peaks = np.where(statistics > 0, np.inf, np.maximum.accumulate(statistics))
    return np.asarray(peaks[mixed:].min(axis=0, initial=np.inf))


def _safe_start(setting: Setting) -> Estimate:
    sensor, count = setting.sensor, setting.count
    steps = 2 * ages_of(sensor).mixed_by(count) + 20
    statistics = statistic(sent(sensor, steps, _PATHS // 4, setting.seed("safe start")), count)
    is_safe = _early_peak(sensor, count, statistics) < alarm_level(setting.dcusum.threshold)
    chance = mean_of(is_safe - MIXED)
    return replace(chance, value=max(chance.value, 0.0))


_safe = quantity(r"\pi_n", _safe_start)

claim(
    "repair.lemma-4.mixing",
    title="A bound on the false-alarm period from the chance of no early alarm",
    statement=r"""Let $T_n$ be the first time $t\ge n$ with $\tilde y_t=0$. Let $\pi_n$ be
$\mathsf{P}_\infty(\tilde S>T_n)$, less the sum over the sensors of the total variation between the
law of the age at time $n$ and the stationary one; or 0, if that is negative. Then
$$\mathsf{E}_\infty[\tilde S]\ge\tfrac12\pi_n^2e^{\tilde\nu}.$$
So the paper's inequality holds if $\pi_n^2\ge2/K$ for some $n$.""",
    formula=E_inf(S_tilde) >= _safe**2 * exp(nu_tilde) / 2,
    uses=["repair.lemma-4.stationary.early"],
    proof=r"""From $T_n$ on, $\tilde y$ is the statistic of a D-CUSUM started at time $n$. The
messages after $n$ depend on the earlier ones only through the ages, so their law is within that sum
of total variations of the stationary one. By `repair.lemma-4.stationary.early`,
$\mathsf{P}_\infty(\tilde S>t)\ge\pi_n-te^{-\tilde\nu}$. Add the positive parts over $t\ge0$.""",
)


class Region(Enum):
    PROVEN = "holds, by proven bounds"
    SIMULATED = "holds, by bounds and simulation"
    FAILS = "fails at some threshold"
    OPEN = "undetermined"


def regions(sensor: SensorParameters, counts: Sequence[int], seed: int) -> dict[int, Region]:
    """For a one-bit Gaussian design."""
    found = {count: Region.PROVEN for count in counts if is_settled(sensor, count)}
    found |= {count: Region.FAILS for count in counts if _fails_at_once(sensor, count)}
    if rest := [count for count in counts if count not in found]:
        worth = sent(sensor, _STEPS, min(_PATHS, _MOST_RUNS * max(rest)), seed)
        for count in rest:
            if _holds(sensor, count, statistic(worth[:, : _MOST_RUNS * count], count)):
                found[count] = Region.SIMULATED
            else:
                found[count] = Region.FAILS if _fails_by_a_burst(sensor, count) else Region.OPEN
    return found


def _fails_at_once(sensor: SensorParameters, count: int) -> bool:
    # The rule changes little between multiples of Λ̄, and the lemma promises most at them.
    rise, fall = sensor.llr_up[0], sensor.llr_down[0]
    bursts = math.floor(math.log(count) / rise) + np.array([1, 2, 4])
    return any(
        log_period_ceiling(sensor, count, threshold, rise, fall) < threshold - math.log(count)
        for threshold in bursts * rise
    )


def _fails_by_a_burst(sensor: SensorParameters, count: int) -> bool:
    """The bound of the Gaussian certificates, which sees a climb over several steps."""
    if count > _MOST_FOR_A_BURST:
        return False
    with ctx.workprec(128), contextlib.suppress(InadmissibleError):
        lower, upper = (ball(exactly(side[0])) for side in (sensor.lower, sensor.upper))
        exact = design(walk_of([sensor.change]), lower, upper)
        burst = math.floor(math.log(count) / sensor.llr_up[0]) + 2
        bound = mean_run_length_bound(exact, count, burst, _WAIT, _WINDOW)
        return bool(bound < (burst * exact.up.llr[0]).exp() / count)
    return False


def _at_least(hits: Integers, runs: int) -> Array:
    """Clopper and Pearson's lower bound on a chance, from each count of hits."""
    return np.where(hits > 0, betaincinv(hits, runs + 1 - hits, _RISK), 0.0)


def _holds(sensor: SensorParameters, count: int, statistics: Array) -> bool:
    """Climbs through the thresholds until a bound for all higher ones takes over.

    E∞[S̃] rises with ν̃, so a mean of at least x at one threshold covers all up to log(K·x).
    """
    highest, runs = np.maximum.accumulate(statistics), statistics.shape[1]
    early, takeover, threshold = _early_peak(sensor, count, statistics), math.inf, math.log(count)
    with contextlib.suppress(OutOfReachError):
        takeover = holds_from(sensor, count)
    while threshold < takeover:
        if _at_least((early < threshold).sum(), runs) - MIXED >= math.sqrt(2 / count):
            break
        mean = 1 + _at_least((highest[1:] < threshold).sum(axis=1), runs).sum()
        if count * mean < 1.01 * math.exp(threshold):
            return False
        threshold = math.log(count * mean)
    return True


_UPPER = 0.25
_RATIOS = (0.25, 0.5, 1, 2, 4, 8, 12, 16, 24, 48)
_COUNTS = (2, 3, 5, 10, 20, 50, 100, 200, 500, 1000)


@check("repair.lemma-4.mixing")
def where_it_fails(setting: Setting) -> Iterator[Evidence]:
    points: dict[Region, list[tuple[int, float]]] = {region: [] for region in Region}
    for ratio in _RATIOS:
        sensor = Setting(case(thresholds=(ratio * _UPPER, _UPPER))).sensor
        for count, region in regions(sensor, _COUNTS, setting.seed(f"map {ratio}")).items():
            points[region].append((count, ratio))
    yield Figure(
        "Where Lemma 4 fails",
        "sensors K",
        "lower threshold ÷ upper threshold",
        [
            Series(region.value, [x for x, _ in own], [y for _, y in own], "points")
            for region, own in points.items()
            if own
        ],
        caption=rf"""Gaussian data with $\mu=1$, one bit and $\bar\Delta={_UPPER}$. "Holds" means at
every threshold $\tilde\nu$. Simulation bounds the period at low thresholds, and $\pi_n$ for all
higher ones; each such bound has a risk of {_RISK:g}. A failure is shown by a proven upper bound on
the period. In the band between, few runs outlast the first climb, and those last very long.""",
        log_x=True,
        log_y=True,
    )
