"""Lemma 7, (E.1) to (E.3): Wald's identity for messages counted up to another clock's time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.simulation.sensor import sample_exits
from dcusum.proofs_numeric.constants.theorem_2 import decoded_mean, largest_llr
from dcusum.verification.claims.symbols.preamble import *

_RUNS, _MESSAGES = 10_000, 17
_SIZE = 3  # not 1, so that a bound without its M fails
_SENSORS = Domain(
    [
        case(period=3),
        case(SKEWED_DOWN, thresholds=(2, 2)),
        case(GAMMA_SHAPE, thresholds=(1.5, 2), levels=4),
    ],
    reads="sensor",
)


@dataclass(frozen=True)
class _Messages:
    """[run, message]: the first messages of one sensor after the change."""

    waits: Array
    llr: Array
    decoded: Array

    @property
    def times(self) -> Array:
        return np.cumsum(self.waits, axis=1)


@shared
def _messages(setting: Setting, whose: str) -> _Messages:
    runs = setting.runs(_RUNS) * _MESSAGES
    exits = sample_exits(setting.sensor, "after", seed=setting.seed(whose), runs=runs)
    return _Messages(
        *(each.reshape(-1, _MESSAGES) for each in (exits.durations, exits.llr, exits.decoded))
    )


def _long_wait(setting: Setting) -> int:
    # A designed period is whole but for its last bits, and those differ between processors.
    return round(1.5 * round(setting.sensor.period_after.value, 6))


def _first(times: Array, happens: NDArray[np.bool_]) -> Array:
    return np.asarray(np.where(happens, times, np.inf).min(axis=1))


@shared
def _stopping_times(setting: Setting) -> dict[str, Array]:
    """Times of a network of two like sensors, each cut at either's last message but one."""
    own, other, long = _messages(setting, "own"), _messages(setting, "other"), _long_wait(setting)
    times, worth = np.hstack([own.times, other.times]), np.hstack([own.decoded, other.decoded])
    order = np.argsort(times, axis=1)
    times, decoded = (np.take_along_axis(each, order, axis=1) for each in (times, worth))
    # The center looks only once it has added all the messages of a step.
    looks, decoded = np.diff(times, append=np.inf) > 0, np.cumsum(decoded, axis=1)
    statistic = decoded - np.minimum.accumulate(np.minimum(decoded, 0) * looks, axis=1)
    uncut = {
        "a fixed time": np.full(len(times), 2.0 * long),
        "D-CUSUM's alarm": _first(times, looks & (statistic >= 2.5 * setting.sensor.llr_up[0])),
        "the other sensor's third message": other.times[:, 2],
        "the first negative message": _first(own.times, own.decoded < 0),
        "the first long silence": _first(own.times - own.waits + long, own.waits > long),
    }
    cut = np.minimum(own.times[:, -2], other.times[:, -2])
    return {name: np.minimum(time, cut) for name, time in uncut.items()}


@dataclass(frozen=True)
class _Terms:
    """A sequence ζ as [run, message], with its exact mean and a bound on its size."""

    values: Array
    mean: Estimate
    bound: float = np.inf
    is_decoded: bool = False


@shared
def _sequences(setting: Setting) -> dict[str, _Terms]:
    own, sensor, long = _messages(setting, "own"), setting.sensor, _long_wait(setting)
    law, is_short = exit_law(sensor, "after"), np.where(own.waits <= long, 1.0, 0.0)
    short = total(1, -Estimate(law.survival(long)[long], law.relative_error))
    return {
        "ℓ": _Terms(own.llr, law.mean_llr()),
        "ℓ̃": _Terms(own.decoded, decoded_mean(sensor), largest_llr([sensor]).value, True),
        "the wait": _Terms(own.waits, law.period()),
        "1 for a short wait, else 0": _Terms(is_short, short, 1),
        f"−{_SIZE} for a short wait, else {_SIZE}": _Terms(
            np.where(is_short, -1.0, 1.0) * _SIZE, _SIZE * (1 - 2 * short), _SIZE
        ),
    }


time = index(r"\mathcal{T}", _stopping_times)
count = quantity(
    r"\mathsf{E}_0[m_{\mathcal{T}}^k]",
    lambda setting, name: thin_mean(_sent(setting, name).sum(axis=1) * 1.0),
    of=[time],
)


def _sent(setting: Setting, name: str, more: int = 0) -> Array:
    """[run, message]: whether it is among those up to the stopping time, and so many more."""
    sent = _messages(setting, "own").times <= _stopping_times(setting)[name][:, None]
    return np.asarray(np.arange(_MESSAGES) < sent.sum(axis=1, keepdims=True) + more)


def _symbols(admits: Callable[[_Terms], bool], more: int = 0) -> tuple[Expression, ...]:
    """For each admitted ζ: the mean of its sum, its own mean, and its bound."""
    zeta = index(r"\zeta", lambda s: [name for name, each in _sequences(s).items() if admits(each)])

    def summed(setting: Setting, stop: str, name: str) -> Estimate:
        return thin_mean(
            (_sequences(setting)[name].values * _sent(setting, stop, more)).sum(axis=1)
        )

    last = r"m_{\mathcal{T}}^k" + "+1" * more
    return (
        quantity(
            rf"\mathsf{{E}}_0\Bigl[\sum_{{n=1}}^{{{last}}}\zeta_n^k\Bigr]", summed, of=[time, zeta]
        ),
        quantity(r"\mathsf{E}_0[\zeta_1^k]", lambda s, name: _sequences(s)[name].mean, of=[zeta]),
        quantity("M^k", lambda s, name: _sequences(s)[name].bound, of=[zeta]),
    )


_SOURCE = "an earlier article, which the paper cites in place of a proof"
_HYPOTHESES = (
    DISCRETE_TIME,
    Hypothesis(
        r"$\zeta_n^k$ is an integrable function of the $n$-th waiting time, message and "
        r"$\ell_n^k$, and $\mathcal{T}$ is an integrable stopping time of the whole network"
    ),
)

claim = throughout(at="Lemma 7", hypotheses=_HYPOTHESES, over=_SENSORS)

claim(
    "lemma-7",
    kind="result",
    title="Wald's identity holds for one sensor's messages at any stopping time",
    statement=r"""Summed up to the first message after $\mathcal{T}$, the $\zeta_n^k$ obey Wald's
identity (E.1). Summed up to $\mathcal{T}$, they obey it up to one term if they are
nonnegative (E.2) or bounded (E.3). Each is checked for five stopping times.""",
    parts=["eq-E.1", "eq-E.2", "eq-E.3"],
    quoted_from=_SOURCE,
)

summed, mean, _ = _symbols(lambda _: True, more=1)
claim(
    "eq-E.1",
    title="Wald's identity, up to the first message after the stopping time",
    formula=Eq(summed, (count + 1) * mean),
    quoted_from=_SOURCE,
)

summed, mean, _ = _symbols(lambda terms: terms.values.min() >= 0)
claim(
    "eq-E.2",
    title="For nonnegative terms, the sum up to the stopping time is smaller",
    formula=attained(summed <= (count + 1) * mean),
    hypotheses=(*_HYPOTHESES, Hypothesis(r"$\zeta_n^k\ge0$")),
    uses=["eq-E.1"],
    quoted_from=_SOURCE,
)

summed, mean, bound = _symbols(lambda terms: terms.bound < np.inf)
claim(
    "eq-E.3",
    title="For bounded terms, that sum is smaller by at most twice the bound",
    statement=r"""The 2 cannot be lowered. Let $\zeta$ be $M$ after a long wait and $-M$ otherwise,
and stop as soon as a wait turns out long. The term left out is then $M$, and the mean tends to $-M$
as long waits become rare.""",
    formula=attained(summed >= count * mean - 2 * bound),
    hypotheses=(*_HYPOTHESES, Hypothesis(r"$|\zeta_n^k|\le M^k$")),
    uses=["eq-E.1"],
    quoted_from=_SOURCE,
)

summed, mean, bound = _symbols(lambda terms: terms.is_decoded)
check(
    "eq-E.3",
    formula={"as Lemma 8 uses it": attained(summed >= count * mean - 2 * bound)},
    over=Domain(
        ladder("thresholds", "ζ = ℓ̃", THRESHOLDS, lambda x: case(thresholds=(x, x)))
        # Most messages then fall, and a long wait foretells a rise.
        + far(case(thresholds=(0.1, 12)))
    ),
)
