"""Lemma 4 repaired for a fusion center that also decodes each message's waiting time."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dcusum.analysis.estimate import Estimate, between, exp
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.simulation.sensor import sample_exits
from dcusum.analysis.simulation.statistics import mean_of
from dcusum.proofs_numeric.constants.lemma_2 import hazard_floor
from dcusum.proofs_numeric.constants.lemma_4 import log_period_ceiling
from dcusum.proofs_numeric.search.margin import Choice
from dcusum.verification.claims.lemma_4.crowds import TWELVE_SENSORS
from dcusum.verification.claims.symbols.counterexamples import (
    counterexamples,
)
from dcusum.verification.claims.symbols.grids import EXPONENTIAL_OVERSHOOT, GAUSSIAN, SENSORS
from dcusum.verification.claims.symbols.hypotheses import SECTION_3_2
from dcusum.verification.claims.symbols.sensor import HAZARD_FLOOR
from dcusum.verification.claims.symbols.sensor_grids import sensors_with
from dcusum.verification.language.cases import Domain, case
from dcusum.verification.language.claim import Consequence, check, claim, declare
from dcusum.verification.language.evidence import Evidence, at_least, at_most, equal
from dcusum.verification.language.setting import Setting

_HORIZON = 24
_AGES = 240
_SMALLEST_CHANCE = 1e-280
# The martingale's variance grows exponentially, so only early times can be resolved.
_MARTINGALE_TIMES = (1, 2)


def _one_sensor(setting: Setting, index: int, runs: int) -> tuple[Array, Array]:
    """[run, t − 1]: a one-bit sensor's ũ before the change, and the time of its last message."""
    sensor, seed = setting.sensor, setting.seed(f"timed messages of sensor {index}")
    worth = np.log(
        exit_law(sensor, "after").joint(_HORIZON) / exit_law(sensor, "before").joint(_HORIZON)
    )
    exits = sample_exits(sensor, "before", seed=seed, runs=runs * _HORIZON)
    waits = exits.durations.astype(int).reshape(runs, -1)
    times = waits.cumsum(axis=1)
    sent = np.nonzero(times <= _HORIZON)
    is_up = exits.messages.reshape(runs, -1)[sent] > 0
    gains, last = np.zeros((2, runs, _HORIZON))
    gains[sent[0], times[sent] - 1] = worth[waits[sent] - 1, is_up.astype(int)]
    last[sent[0], times[sent] - 1] = times[sent]
    return gains.cumsum(axis=1), np.maximum.accumulate(last, axis=1)


def _log_factors(setting: Setting) -> tuple[Array, Estimate, Estimate]:
    """log h at the first ages, short of any whose chance underflows; its least and its largest."""
    after, before = exit_law(setting.sensor, "after"), exit_law(setting.sensor, "before")
    silent = np.array([after.survival(_AGES), before.survival(_AGES)])
    logs = np.log(silent[:, silent.min(axis=0) > _SMALLEST_CHANCE])
    log_factors, error = logs[0] - logs[1], after.relative_error + before.relative_error
    return log_factors, Estimate(log_factors.min(), error), Estimate(log_factors.max(), error)


@claim(
    "repair.lemma-4-with-waiting-times",
    at="Section 3.2",
    kind="repair",
    title="With waiting times decoded, Lemma 4 holds with a term of order KΔ",
    statement=r"""Let $\tilde\ell$ be the log-likelihood ratio of the waiting time and the message
together. Then `repair.lemma-4` holds with
$$h(a)=\frac{\mathsf{P}_0(\tau>a)}{\mathsf{P}_\infty(\tau>a)},\qquad
e^{-\underline\Delta}<h<e^{\bar\Delta}.$$
So $\Omega\le\sum_k(\bar\Delta^k+\underline\Delta^k)$, whatever $d$ is.""",
    hypotheses=SECTION_3_2,
    uses=["repair.lemma-4"],
    repairs=["lemma-4-with-waiting-times"],
    constant=r"""The rule is simulated for one bit. Its runs are cut off after a fixed number of
steps, which can only shorten the false-alarm period.""",
    proof=r"""The event $\{\tau>a\}$ is now part of what is decoded, so
$\mathsf{E}_\infty[e^{\tilde\ell};\,\tau>a]=\mathsf{P}_0(\tau>a)$. That is the formula for $h$. By a
change of measure $h(a)$ is also $\mathsf{E}_\infty[e^{u_a}\mid\tau>a]$, and $u_a$ is then between
the thresholds. The proofs of `repair.lemma-4.martingale` and `repair.lemma-4` ask only that
$h(0)=1$ and that $h$ is bounded away from 0 and $\infty$.""",
    over=Domain(
        [
            case(GAUSSIAN, sensors=2, period=3, threshold=1.5),
            case(GAUSSIAN, sensors=2, thresholds=(3, 0.5), threshold=2),
            case(EXPONENTIAL_OVERSHOOT, sensors=3, thresholds=(1, 1), threshold=1.5),
        ]
    ),
)
def with_timed_messages(setting: Setting) -> Iterator[Evidence]:
    if not setting.simulate:
        return
    threshold = setting.dcusum.threshold
    # For these sensors h has settled by the last age, far below the sampling error.
    log_factors, low, high = _log_factors(setting)
    paths = [_one_sensor(setting, index, setting.runs(15_000)) for index in range(setting.count)]
    own, last = (np.vstack(each) for each in zip(*paths, strict=True))
    for t in _MARTINGALE_TIMES:
        weighted = np.exp(own[:, t - 1] + log_factors[t - last[:, t - 1].astype(int)])
        yield equal(mean_of(weighted), 1.0, label="martingale", where={"t": t})
    decoded = np.sum([each for each, _ in paths], axis=0)
    statistic = decoded - np.minimum.accumulate(np.minimum(decoded, 0), axis=1)
    quiet_steps = np.cumprod(statistic < threshold, axis=1).sum(axis=1)
    bound = exp(threshold - setting.count * (high - low))
    yield at_least(mean_of(quiet_steps + 1.0), bound, label="false-alarm period")


# h does not depend on the alphabet, so the search keeps to one bit.
@check(
    "repair.lemma-4-with-waiting-times",
    over=Domain(SENSORS.quick, space=replace(sensors_with(Choice(1)), evaluations=30)),
)
def factors_between_the_thresholds(setting: Setting) -> Iterator[Evidence]:
    _, low, high = _log_factors(setting)
    yield at_least(low, -setting.sensor.lower[0], label=r"$\inf h$")
    yield at_most(high, setting.sensor.upper[0], label=r"$\sup h$")


declare(
    "lemma-4-with-waiting-times",
    at="Section 3.2",
    kind="remark",
    title="Lemma 4 also holds if a message's worth includes its waiting time",
    statement=r"""Lemma 4 can also be proved if $\tilde\ell_n^k$ is the log-likelihood ratio of the
pair $(\tau_n^k-\tau_{n-1}^k,z_n^k)$; that is, $\mathsf{E}_\infty[\tilde S]\ge e^{\tilde\nu}/K$ for
that rule too.

Such a ratio is $\log\mathsf{E}_\infty[e^{\ell}\mid\tau,z]$. It is at least $\bar\Delta$ for a
positive message. For a negative one-bit message, Jensen's inequality puts it above
$-\underline\Delta-1/\lambda$, where $\lambda$ bounds the hazard rate of $-u_1^k$ from below. That
is all that `repair.lemma-4.ceiling` needs.""",
    hypotheses=SECTION_3_2,
    if_refuted=Consequence(
        "false statement",
        False,
        "Decoding the waiting times still ignores the sensors that are silent, and the same "
        "kind of counterexample works. The paper does not use this variant.",
    ),
)


@check(
    "lemma-4-with-waiting-times",
    over=Domain([case(GAUSSIAN, sensors=1000, thresholds=(8, 0.5), threshold=9)]),
    only_if=[HAZARD_FLOOR],
)
def with_waiting_times(setting: Setting) -> Iterator[Evidence]:
    sensor, threshold, hazard = (
        setting.sensor,
        setting.dcusum.threshold,
        hazard_floor(setting.change),
    )
    assert hazard is not None
    fall = sensor.lower[0] + 1 / hazard
    ceiling = log_period_ceiling(sensor, setting.count, threshold, sensor.upper[0], fall)
    yield at_least(between(1, math.exp(ceiling)), exp(threshold) / setting.count)


counterexamples("lemma-4-with-waiting-times", {"12 two-step sensors": TWELVE_SENSORS})
