"""What the claims on D-CUSUM's delay share: both rules' delays at one γ, as information."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dcusum import analysis
from dcusum.analysis.estimate import Estimate, between, log
from dcusum.analysis.exact.dcusum.run_length import run_length_from
from dcusum.analysis.numerics.arrays import Array
from dcusum.proofs_numeric.constants.lemma_1 import sharp_deficit
from dcusum.proofs_numeric.constants.lemma_4_ages import age_spread
from dcusum.proofs_numeric.constants.theorem_2 import (
    largest_llr,
    loss_offset,
    means_from,
    paper_slope,
)
from dcusum.proofs_numeric.search.margin import Choice, Range
from dcusum.verification.claims.symbols.alarms import (
    accuracy,
    alarms,
    mean_decoded,
    mean_messages,
    sampled_mean,
)
from dcusum.verification.claims.symbols.grids import (
    EXPONENTIAL_OVERSHOOT,
    FAMILY,
    GAUSSIAN,
    NETWORKS,
    model_of,
)
from dcusum.verification.language.cases import Case, Domain, Space, case
from dcusum.verification.language.claim import Hypothesis
from dcusum.verification.language.evidence import (
    Comparison,
    agree,
)
from dcusum.verification.language.setting import Setting, shared


def any_network(family: str, shift: float, lower: float, upper: float, **rest: Any) -> Case:
    return case(model_of(family, shift), thresholds=(lower, upper), **rest)


# Only at a high threshold do the terms in log γ outweigh the constants.
DELAYS = Domain(
    quick=[*NETWORKS.quick, case(GAUSSIAN, sensors=1, period=3, threshold=120)],
    full=NETWORKS.full,
    reads="network",
    space=Space(
        any_network,
        {
            "family": FAMILY,
            "shift": Range(0.5, 4, log=True),
            "sensors": Range(1, 3, integer=True),
            "lower": Range(0.05, 6, log=True),
            "upper": Range(0.05, 6, log=True),
            "levels": Range(1, 4, log=True, integer=True),
            "threshold": Range(0.2, 12, log=True),
        },
        evaluations=24,
    ),
)

_LOWEST_THRESHOLD = 1e-6
_INTERPOLATION_NODES = 513


def _period(setting: Setting) -> Estimate:
    return setting.dcusum.false_alarm_period(accuracy=accuracy(setting))


@shared
def _cusum_can_match(setting: Setting) -> bool:
    least = analysis.Cusum(setting.changes, threshold=_LOWEST_THRESHOLD).false_alarm_period()
    period = _period(setting)
    return least.value + least.error < period.value - period.error


BOTH_RULES = Hypothesis(
    r"$\gamma$ is that of D-CUSUM, and CUSUM attains it with a positive threshold", _cusum_can_match
)


def log_period(setting: Setting) -> Estimate:
    """L = log(γ/KĪ∞)."""
    return log(_period(setting))


def log_gamma(setting: Setting) -> Estimate:
    return log(_period(setting) * setting.dcusum.information_before)


def information_at_zero(setting: Setting) -> Estimate:
    """E₀[u] at D-CUSUM's alarm."""
    return setting.dcusum.delay(accuracy=accuracy(setting)) * setting.dcusum.information_after


def worst_information(setting: Setting) -> Estimate:
    """𝒥[S̃], for the true worst case."""
    return setting.dcusum.worst_delay(accuracy=accuracy(setting)) * setting.dcusum.information_after


@shared
def optimal_information(setting: Setting) -> Estimate:
    """𝒥[S] at D-CUSUM's γ. It rises with γ, so the ends of γ's error bracket it."""
    period = _period(setting)
    low, high = (
        analysis.Cusum.calibrated(setting.changes, false_alarm_period=target).delay()
        for target in (period.value - period.error, period.value + period.error)
    )
    delay = between(low.value - low.error, high.value + high.error)
    return delay * setting.dcusum.information_after


def loss(setting: Setting) -> Estimate:
    """𝒥[S̃] − 𝒥[S]."""
    return worst_information(setting) - optimal_information(setting)


def unseen(setting: Setting) -> Estimate:
    """E₀[u − ũ] at the alarm."""
    return information_at_zero(setting) - mean_decoded(setting, "after")


def delay_from(setting: Setting, residuals: Sequence[float]) -> Estimate:
    """The mean delay from ỹ = 0 and these residuals."""
    return run_length_from(setting.dcusum.parameters, residuals, accuracy=accuracy(setting))


def next_message(setting: Setting, residuals: Array) -> Array:
    """[quantity, run, sensor]: E₀ of the next message's ℓ̃, its ℓ, and the wait for it.

    Interpolation errs by about 1e-5, far below the sampling error that it is added to.
    """
    columns = []
    for sensor, own in zip(setting.sensors, residuals.T, strict=True):
        nodes, means, _ = means_from(sensor, _INTERPOLATION_NODES)
        columns.append([np.interp(own, nodes, row) for row in means])
    return np.stack(columns, axis=-1)


def delays_agree(setting: Setting) -> Iterator[Comparison]:
    """Both exact delays of D-CUSUM against simulation."""
    if setting.simulate:
        state = setting.dcusum.worst_state(accuracy=accuracy(setting))
        at_zero, worst = alarms(setting, "after"), alarms(setting, "after", state)
        for label, exact, runs in (
            (r"$\mathsf{E}_0[u_{\tilde S}]$", information_at_zero(setting), at_zero),
            (r"$\mathcal{J}[\tilde S]$", worst_information(setting), worst),
        ):
            yield agree(exact, sampled_mean(runs, runs.llr), label=label)


def messages_agree(setting: Setting) -> Iterator[Comparison]:
    """The exact means of ũ and of the number of messages against simulation."""
    if setting.simulate:
        runs = alarms(setting, "after")
        messages = sampled_mean(runs, runs.messages.sum(axis=1))
        yield agree(mean_messages(setting, "after"), messages, label="messages")
        decoded = sampled_mean(runs, runs.decoded)
        yield agree(mean_decoded(setting, "after"), decoded, label=r"$\tilde u_{\tilde S}$")


def unseen_agrees(setting: Setting) -> Iterator[Comparison]:
    """Both terms of E₀[u − ũ] against simulation; their difference can be too small to resolve."""
    if setting.simulate:
        runs = alarms(setting, "after")
        yield agree(
            information_at_zero(setting), sampled_mean(runs, runs.llr), label=r"$u_{\tilde S}$"
        )
        yield from messages_agree(setting)


_LIGHT_TAILED_NETWORKS = Space(
    any_network,
    {
        "family": Choice("gaussian", "exponential overshoot"),
        "shift": Range(0.5, 4, log=True),
        "sensors": Range(1, 2, integer=True),
        "lower": Range(0.05, 6, log=True),
        "upper": Range(0.05, 6, log=True),
        "levels": Range(1, 16, log=True, integer=True),
        "threshold": Range(0.2, 12, log=True),
    },
    evaluations=24,
)


# In each case d is at least the logarithm of the false-alarm period.
GROWING_ALPHABET = Domain(
    quick=[
        case(GAUSSIAN, period=3, levels=4, threshold=1.5),
        case(GAUSSIAN, period=3, levels=8, threshold=5),
        case(GAUSSIAN, period=3, levels=16, threshold=13),
        case(EXPONENTIAL_OVERSHOOT, thresholds=(1, 1), levels=8, threshold=5),
    ],
    full=[
        case(GAUSSIAN, period=3, levels=32, threshold=29),
        case(GAUSSIAN, sensors=2, period=3, levels=8, threshold=5),
    ],
    reads="network",
    space=_LIGHT_TAILED_NETWORKS,
)


ANY_ALPHABET = replace(GROWING_ALPHABET, quick=[*GROWING_ALPHABET.quick, *DELAYS.quick])


LARGE_GAMMA = Hypothesis(
    r"$\log\gamma$ is above both 0 and the $\Theta(K)$ of Lemma 1, so that nothing divides by a "
    "negative number",
    lambda setting: log_gamma(setting).value > max(0.0, sharp_deficit(setting.changes).value),
)


def ratio_bound(setting: Setting) -> Estimate:
    """The fraction on the right of (3.19)."""
    growing, fixed = paper_terms(setting)
    level = log_gamma(setting)
    return (growing / level + fixed / level) / (1 - sharp_deficit(setting.changes) / level)


FOR_FIXED_D = (
    r"For fixed $d$ this is $K\,O(\Delta)$, by `repair.lemma-4.closed-form` and `lemma-6`."
)


DECODED_CONSTANT = (
    r"$K\Theta(\Delta)=K\Lambda_{\max}+\Omega-\log(K\bar I_\infty)$, from `repair.lemma-4`. "
    + FOR_FIXED_D
)


@shared
def decoded_allowance(setting: Setting) -> Estimate:
    """The KΘ(Δ) of (E.4)."""
    sensors = setting.sensors
    rise = setting.count * largest_llr(sensors)
    return rise + age_spread(sensors) - log(setting.dcusum.information_before)


def paper_terms(setting: Setting) -> tuple[Estimate, Estimate]:
    """θ·log γ/Θ(Δ) and KΘ(Δ), with our constants."""
    rate = paper_slope(setting.sensors)
    offset = loss_offset(setting.sensors) - rate * log(setting.dcusum.information_before)
    return rate * log_gamma(setting), offset
