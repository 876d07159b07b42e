"""Lemma 7, (E.1) to (E.3): Wald's identity for messages counted up to another clock's time."""

from collections.abc import Iterator

import numpy as np

from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.proofs_numeric.constants.theorem_2 import decoded_mean, largest_llr
from dcusum.verification.claims.symbols.alarms import (
    alarms,
    mean_decoded,
    mean_messages,
    sampled_mean,
)
from dcusum.verification.claims.symbols.delays import DELAYS, messages_agree, next_message
from dcusum.verification.claims.symbols.hypotheses import DISCRETE_TIME, LIKE_SENSORS, ONE_SENSOR
from dcusum.verification.language.claim import Hypothesis, check, claim, declare
from dcusum.verification.language.evidence import Evidence, at_least, at_most, equal
from dcusum.verification.language.setting import Setting

_SOURCE = "an earlier article, which the paper cites in place of a proof"
_HYPOTHESES = (
    DISCRETE_TIME,
    Hypothesis(
        r"$\zeta_n^k$ is an integrable function of the $n$-th waiting time, message and "
        r"$\ell_n^k$, and $\mathcal{T}$ is an integrable stopping time of the whole network "
        r"(checked at $\mathcal{T}=\tilde S$)"
    ),
)

declare(
    "lemma-7",
    at="Lemma 7",
    kind="result",
    title="Wald's identity holds for one sensor's messages at any stopping time",
    statement=r"""Summed up to the first message after $\mathcal{T}$, the $\zeta_n^k$ obey Wald's
identity (E.1). Summed up to $\mathcal{T}$, they obey it up to one term if they are
nonnegative (E.2) or bounded (E.3).""",
    hypotheses=_HYPOTHESES,
    parts=["eq-E.1", "eq-E.2", "eq-E.3"],
    quoted_from=_SOURCE,
)


@claim(
    "eq-E.1",
    at="(E.1)",
    title="Wald's identity, up to the first message after the stopping time",
    statement=r"""$$\mathsf{E}_0\left[\sum_{n=1}^{m_{\mathcal{T}}^k+1}\zeta_n^k\right]
=\mathsf{E}_0[m_{\mathcal{T}}^k+1]\,\mathsf{E}_0[\zeta_1^k]$$
It is checked for $\zeta=\tilde\ell$, $\ell$ and the waiting time, summed over the sensors.""",
    hypotheses=_HYPOTHESES,
    quoted_from=_SOURCE,
    over=DELAYS,
)
def identity_at_the_alarm(setting: Setting) -> Iterator[Evidence]:
    if not setting.simulate:
        return
    runs = alarms(setting, "after")
    # Each run's unfinished messages are replaced by their means given the residuals.
    decoded, llr, wait = next_message(setting, runs.residuals).sum(axis=2)
    laws = [exit_law(sensor, "after") for sensor in setting.sensors]
    sequences = (
        (r"$\zeta=\tilde\ell$", runs.decoded + decoded, [*map(decoded_mean, setting.sensors)]),
        (
            r"$\zeta=\ell$",
            runs.llr - runs.residuals.sum(axis=1) + llr,
            [law.mean_llr() for law in laws],
        ),
        ("waiting times", setting.count * runs.times + wait, [law.period() for law in laws]),
    )
    for label, sums, means in sequences:
        counted = (runs.messages + 1) @ np.array([mean.value for mean in means])
        yield equal(sampled_mean(runs, sums), sampled_mean(runs, counted), label=label)


@check("eq-E.1", over=DELAYS, only_if=[ONE_SENSOR])
def identity_for_one_sensor(setting: Setting) -> Iterator[Evidence]:
    # One sensor has just spoken at the alarm, so its next message is a fresh one.
    each = decoded_mean(setting.sensor)
    through_next = mean_decoded(setting, "after") + each
    yield equal(through_next, mean_messages(setting, "after") * each, each, label="one sensor")


declare(
    "eq-E.2",
    at="(E.2)",
    title="For nonnegative terms, the sum up to the stopping time is smaller",
    statement=r"""If $\zeta_n^k\ge0$,
$$\mathsf{E}_0\left[\sum_{n=1}^{m_{\mathcal{T}}^k}\zeta_n^k\right]
\le(\mathsf{E}_0[m_{\mathcal{T}}^k]+1)\,\mathsf{E}_0[\zeta_1^k].$$
It is checked for $\zeta=\tilde\ell+\underline\Lambda_d$.""",
    hypotheses=_HYPOTHESES,
    uses=["eq-E.1"],
    quoted_from=_SOURCE,
)


@check("eq-E.2", over=DELAYS, only_if=[LIKE_SENSORS])
def nonnegative_terms(setting: Setting) -> Iterator[Evidence]:
    messages = mean_messages(setting, "after") / setting.count
    shift = setting.sensor.llr_down[-1]
    each = decoded_mean(setting.sensor) + shift
    summed = mean_decoded(setting, "after") / setting.count + shift * messages
    yield at_most(summed, messages * each, each)
    yield from messages_agree(setting)


declare(
    "eq-E.3",
    at="(E.3)",
    title="For bounded terms, that sum is smaller by at most twice the bound",
    statement=r"""If $|\zeta_n^k|\le M^k$,
$$\mathsf{E}_0\left[\sum_{n=1}^{m_{\mathcal{T}}^k}\zeta_n^k\right]
\ge\mathsf{E}_0[m_{\mathcal{T}}^k]\,\mathsf{E}_0[\zeta_1^k]-2M^k.$$
It is checked for $\zeta=\tilde\ell$ and $\zeta=-\tilde\ell$.""",
    hypotheses=_HYPOTHESES,
    uses=["eq-E.1"],
    quoted_from=_SOURCE,
)


@check("eq-E.3", over=DELAYS, only_if=[LIKE_SENSORS])
def bounded_terms(setting: Setting) -> Iterator[Evidence]:
    summed = mean_decoded(setting, "after") / setting.count
    counted = mean_messages(setting, "after") / setting.count * decoded_mean(setting.sensor)
    allowance = 2 * largest_llr(setting.sensors)
    for sign in (1, -1):
        yield at_least(sign * summed, sign * counted, -allowance, where={"sign": sign})
    yield from messages_agree(setting)
