"""Lemma 4 for a fusion center that also decodes each message's waiting time."""

import numpy as np

from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.simulation.statistics import mean_of
from dcusum.proofs_numeric.constants.lemma_2 import hazard_floor
from dcusum.proofs_numeric.constants.lemma_4 import log_period_ceiling
from dcusum.verification.claims.lemma_4.crowds import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Section 3.2", hypotheses=SECTION_3_2)

_HORIZON, _AGES = 24, 240
_SMALLEST_CHANCE = 1e-280


def _log_period(setting: Setting) -> Estimate:
    sensor, hazard = setting.sensor, hazard_floor(setting.change)
    assert hazard is not None
    worth = sensor.upper[0], sensor.lower[0] + 1 / hazard
    return between(0, log_period_ceiling(sensor, setting.count, setting.dcusum.threshold, *worth))


claim(
    "lemma-4-with-waiting-times",
    kind="remark",
    title="Lemma 4 also holds if a message's worth includes its waiting time",
    statement=r"""Lemma 4 can also be proved if $\tilde\ell_n^k$ is the log-likelihood ratio of the
pair $(\tau_n^k-\tau_{n-1}^k,z_n^k)$; that is, $\mathsf{E}_\infty[\tilde S]\ge e^{\tilde\nu}/K$ for
that rule too.

Such a ratio is $\log\mathsf{E}_\infty[e^{\ell}\mid\tau,z]$. It is at least $\bar\Delta$ for a
positive message. For a negative one-bit message, Jensen's inequality puts it above
$-\underline\Delta-1/\lambda$, where $\lambda$ bounds the hazard rate of $-u_1^k$ from below. That
is all that `repair.lemma-4.ceiling` needs.""",
    formula=nu_tilde <= quantity(r"\log\mathsf{E}_\infty[\tilde S]", _log_period) + log(K),
    unproved=True,
    if_refuted=Falsehood(
        "Decoding the waiting times still ignores the sensors that are silent, and the same "
        "kind of counterexample works. The paper does not use this variant."
    ),
    over=Domain([case(sensors=1000, thresholds=(8, 0.5), threshold=9)]),
    counterexamples={"12 two-step sensors": TWELVE_SENSORS},
)


def _log_factors(setting: Setting) -> tuple[Array, Estimate, Estimate]:
    """log h at the first ages, short of any whose chance underflows; its least and its largest."""
    after, before = exit_law(setting.sensor, "after"), exit_law(setting.sensor, "before")
    silent = np.array([after.survival(_AGES), before.survival(_AGES)])
    logs = np.log(silent[:, silent.min(axis=0) > _SMALLEST_CHANCE])
    log_factors, error = logs[0] - logs[1], after.relative_error + before.relative_error
    return log_factors, Estimate(log_factors.min(), error), Estimate(log_factors.max(), error)


_log_least = quantity(r"\log\inf h", lambda setting: _log_factors(setting)[1])
_log_largest = quantity(r"\log\sup h", lambda setting: _log_factors(setting)[2])

claim(
    "repair.lemma-4-with-waiting-times",
    title="With waiting times decoded, Lemma 4 holds with a term of order KΔ",
    statement=r"""Let $\tilde\ell$ be the log-likelihood ratio of the waiting time and the message
together. Then `repair.lemma-4` holds with
$$h(a)=\frac{\mathsf{P}_0(\tau>a)}{\mathsf{P}_\infty(\tau>a)},\qquad
e^{-\underline\Delta}<h<e^{\bar\Delta}.$$
So $\Omega\le\sum_k(\bar\Delta^k+\underline\Delta^k)$, whatever $d$ is.""",
    formula={r"$\inf h$": _log_least >= -Delta_down, r"$\sup h$": _log_largest <= Delta_up},
    uses=["repair.lemma-4"],
    repairs=["lemma-4-with-waiting-times"],
    constant=r"""The rule is simulated for one bit. Its runs are cut off after a fixed number of
steps, which can only shorten the false-alarm period.""",
    proof=r"""The event $\{\tau>a\}$ is now part of what is decoded, so
$\mathsf{E}_\infty[e^{\tilde\ell};\,\tau>a]=\mathsf{P}_0(\tau>a)$. That is the formula for $h$. By a
change of measure $h(a)$ is also $\mathsf{E}_\infty[e^{u_a}\mid\tau>a]$, and $u_a$ is then between
the thresholds. The proofs of `repair.lemma-4.martingale` and `repair.lemma-4` ask only that
$h(0)=1$ and that $h$ is bounded away from 0 and $\infty$.""",
    # h does not depend on the alphabet, so the search keeps to one bit.
    over=Domain(ONE_AT_A_TIME.quick, space=replace(sensors_with(Choice(1)), evaluations=30)),
)


@check(
    "repair.lemma-4-with-waiting-times",
    over=Domain(
        [
            case(sensors=2, period=3, threshold=1.5),
            case(sensors=2, thresholds=(3, 0.5), threshold=2),
            case(EXPONENTIAL_OVERSHOOT, sensors=3, thresholds=(1, 1), threshold=1.5),
        ]
    ),
)
def with_timed_messages(setting: Setting) -> Iterator[Evidence]:
    sensor, count, threshold = setting.sensor, setting.count, setting.dcusum.threshold
    signs = np.sign(sent(sensor, _HORIZON, count * setting.runs(15_000), setting.seed("timed")))
    times = np.arange(1, _HORIZON + 1)[:, None]
    ages = times - np.maximum.accumulate(times * (signs != 0))
    after, before = (exit_law(sensor, under).joint(_HORIZON) for under in ("after", "before"))
    earlier_ages = np.vstack([np.zeros_like(ages[0]), ages[:-1]])
    worth = np.log(after / before)[earlier_ages, (signs > 0).astype(int)] * (signs != 0)
    # For these sensors h has settled by the last age, far below the sampling error.
    log_factors, low, high = _log_factors(setting)
    # The martingale's variance grows exponentially, so only early times can be resolved.
    for time in (1, 2):
        bare = np.exp(worth[:time].sum(axis=0))
        weighted = mean_of(bare * np.exp(log_factors[ages[time - 1]]))
        yield equal(weighted, 1.0, label="martingale", where={"t": time})
        yield neighbour("without $h$", equal(mean_of(bare), 1.0))
    steps = np.cumprod(statistic(worth, count) < threshold, axis=0).sum(axis=0)
    bound = exp(threshold - count * (high - low))
    yield at_least(mean_of(steps * 1.0), bound, label="false-alarm period")
