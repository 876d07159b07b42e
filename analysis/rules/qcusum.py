"""Q-CUSUM: CUSUM on quantized log-likelihood ratios that the sensors send at fixed times."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.stats import norm

from dcusum.analysis.errors import InputError, OutOfReachError, require_count, require_positive
from dcusum.analysis.estimate import Estimate, between, total
from dcusum.analysis.exact.cusum import run_length as cusum
from dcusum.analysis.exact.cusum import transient
from dcusum.analysis.exact.qcusum import run_length as qcusum
from dcusum.analysis.exact.qcusum.quantizer import best_quantizer
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.increment import AtomicIncrement
from dcusum.analysis.parameters import MAX_LEVELS, Model, QCusumParameters, Under, laws_of
from dcusum.analysis.rules.base import MANY_SENSORS, SEARCH_SEEDS, Route, check_request
from dcusum.analysis.rules.calibration import require_target, threshold_meeting
from dcusum.analysis.rules.cusum import atomic_steps, optimal_delay, read_changes
from dcusum.analysis.rules.remedies import exact_only
from dcusum.analysis.rules.same_rule import Steps
from dcusum.analysis.rules.timing import TimedProcedure

_LONGEST_PERIOD = 10_000
_MOST_PHASES, _RUNS_OVER_PHASES = 32, 40_000


class QCusum(TimedProcedure):
    """CUSUM on log-likelihood ratios that each sensor quantizes and sends every `period` steps.

    The quantizer keeps the most information that its alphabet can. Run lengths are in time steps.
    With no `accuracy`, exact answers aim at 1e-8. Where the messages' sums lie on no lattice they
    are bracketed, and settle for less if that would take long, but never for less than 1e-2.

    Parameters
    ----------
    changes : Change, BrownianChange, or a list of one kind
        One model, repeated at `sensors` sensors, or one for each sensor.
    threshold : float
        ν̂.
    period : int
        r. A Brownian motion is read at the ends of each period.
    sensors : int
        K.
    bits : int or math.inf
        There are 2^bits messages; with `math.inf` the ratio itself is sent.
    alphabet : int, optional
        The number b of messages, in place of `bits`.

    References
    ----------
    Fellouris and Moustakides (2012), (2.9) and (2.10).

    Examples
    --------
    >>> from scipy.stats import norm
    >>> from dcusum.analysis import Change, QCusum
    >>> round(QCusum(Change(norm(0, 1), norm(1, 1)), threshold=3, period=3, sensors=5).delay(), 3)
    4.002
    """

    def __init__(
        self,
        changes: Model | Sequence[Model],
        *,
        threshold: float,
        period: int,
        sensors: int = 1,
        bits: float = 1,
        alphabet: int | None = None,
    ) -> None:
        models = read_changes(changes, sensors)
        self.threshold = require_positive("the threshold", threshold)
        period = require_count("the period", period, most=_LONGEST_PERIOD)
        size = _alphabet_size(bits, alphabet)
        self._is_brownian = isinstance(models[0], BrownianChange)
        sampled_of = {model: _sampled(model) for model in set(models)}
        sampled = tuple(sampled_of[model] for model in models)
        # A simulated rule needs the same quantizers.
        with exact_only():
            quantizers = size and tuple(best_quantizer(change, period, size) for change in sampled)
        self._design = QCusumParameters(sampled, self.threshold, period, quantizers or None)

    @classmethod
    def calibrated(
        cls,
        changes: Model | Sequence[Model],
        *,
        false_alarm_period: float,
        period: int,
        sensors: int = 1,
        bits: float = 1,
        alphabet: int | None = None,
        method: Route = "exact",
        seed: int = 0,
        runs: int | None = None,
    ) -> QCusum:
        """The rule with the lowest threshold whose false-alarm period reaches the target.

        With quantizers the period moves in steps, and `false_alarm_period()` gives the one reached.

        Parameters
        ----------
        changes, period, sensors, bits, alphabet
            As for the class.
        false_alarm_period : float
            The target for E∞[T], in time steps.
        method, seed, runs
            As for `Cusum.calibrated`.

        Examples
        --------
        >>> from dcusum.analysis import QCusum, exponential_overshoot
        >>> rule = QCusum.calibrated(exponential_overshoot(), false_alarm_period=100, period=1)
        >>> rule.false_alarm_period().value >= 100
        True
        """
        target = require_target(false_alarm_period)
        rule = cls(
            changes, threshold=1.0, period=period, sensors=sensors, bits=bits, alphabet=alphabet
        )
        check_request(method, None, seed, runs)
        if method == "simulate":
            return rule._calibrated_by_simulation(target, seed, runs)
        step = qcusum.step_laws(rule.parameters, "before")[0]
        is_atomic = isinstance(step, AtomicIncrement)
        if is_atomic and target * step.sf(0.0) <= period:
            rule.threshold = cusum.threshold_for(step, target / period)
            return rule
        accuracy = qcusum.search_accuracy(rule.parameters)

        def period_at(threshold: float) -> Estimate:
            trial = replace(rule.parameters, threshold=threshold)
            return qcusum.run_length(trial, "before", accuracy)

        guess = math.log1p(target / period * min(abs(step.mean), 0.2))
        rule.threshold = threshold_meeting(period_at, target, guess, 1e-8 if is_atomic else 1e-12)
        return rule

    def __repr__(self) -> str:
        count, period = len(self._design.changes), self._design.period
        return f"QCusum({count} sensors, threshold={self.threshold!r}, period={period})"

    @property
    def parameters(self) -> QCusumParameters:
        return replace(self._design, threshold=self.threshold)

    @exact_only()
    def worst_state(self, *, accuracy: float | None = None, truth: Any = "after") -> int:
        """How many steps into a period the change falls when it attains Lorden's delay.

        The statistic is then 0, and those steps' readings speak most strongly against a change.
        For Brownian motion it is 0, which stands for the instant after a message.

        Parameters
        ----------
        accuracy : float, optional
            The relative error to reach.
        truth : optional
            As in `worst_delay`.

        Examples
        --------
        >>> from scipy.stats import norm
        >>> from dcusum.analysis import Change, QCusum
        >>> QCusum(Change(norm(0, 1), norm(1, 1)), threshold=3, period=3).worst_state()
        1
        """
        check_request("exact", accuracy, 0, None)
        if self._is_brownian or self._design.period == 1:
            return 0
        if qcusum.loses_whole_period(self._design):
            return 1
        return qcusum.worst_delay(self.parameters, accuracy, self._read_law(truth))[1]

    def _least_worst_delay(self, period: float) -> Estimate | None:
        return optimal_delay(self.parameters.changes, period)

    def _steps(self) -> Steps | None:
        design = self._design
        if design.quantizers is None:
            return atomic_steps(design.changes, design.period)
        return [(np.array(each.llr), count) for each, count in Counter(design.quantizers).items()]

    def _is_in_exact_reach(self, under: Under) -> bool:
        with suppress(OutOfReachError):
            return bool(qcusum.step_laws(self.parameters, under))
        return False

    def _read_law(self, under: Under) -> Under:
        if self._is_brownian and not all(isinstance(law, str) for law in laws_of(under, 1)):
            raise InputError("a true distribution needs discrete time; give a Change")
        return super()._read_law(under)

    def _exact_run_length(self, under: Under, accuracy: float | None) -> Estimate:
        return qcusum.run_length(self.parameters, under, accuracy)

    def _exact_survival(self, steps: int, under: Under, accuracy: float | None) -> list[Estimate]:
        period, laws = self._design.period, qcusum.step_laws(self.parameters, under)
        ends = [transient.survival(law, self.threshold, steps // period) for law in laws]
        chances = list(map(between, ends[0][0] - ends[0][1], ends[-1][0] + ends[-1][1]))
        return [chances[time // period] for time in range(steps + 1)]

    def _exact_quantile(self, probability: float, under: Under, accuracy: float | None) -> Estimate:
        laws = qcusum.step_laws(self.parameters, under)
        ends = [transient.quantile(law, self.threshold, probability) for law in laws]
        low, high = ends[0].value - ends[0].error, ends[-1].value + ends[-1].error
        return Estimate(
            self._design.period * (low + high) / 2, self._design.period * (high - low) / 2
        )

    def _message_period(self) -> float:
        return self._design.period

    def _simulated_late(self, time: int, under: Under, seed: int, runs: int | None) -> Estimate:
        """The mean over the places in a period at which the change can fall."""
        period = self._design.period
        time, count = period * math.ceil(time / period), min(period, _MOST_PHASES)
        share = max((runs or _RUNS_OVER_PHASES) // count, 2)
        places = np.round(np.linspace(0, period, count, endpoint=False) + (period / count - 1) / 2)
        delays = [
            self._simulated(
                under, seed + SEARCH_SEEDS * index, share, change_time=time + int(place)
            )
            for index, place in enumerate(places)
        ]
        error = math.hypot(*(delay.error for delay in delays)) / count
        # Between two places the delay moves by about the time between them, or less.
        unseen = (period / count - 1) / count
        return replace(total(*delays) / count, error=error + unseen)

    def _worst_delay(
        self, under: Under, method: Route, accuracy: float | None, seed: int, runs: int | None
    ) -> Estimate:
        parameters = self.parameters
        if self._is_brownian:
            # However short a time has passed, the path may have fallen far enough to lose it all.
            delay = self.run_length(under, method, accuracy=accuracy, seed=seed, runs=runs)
            return delay + parameters.period
        if method == "exact":
            return qcusum.worst_delay(parameters, accuracy, under)[0]
        elapsed = self.worst_state(accuracy=qcusum.LOOSEST, truth=under)
        if (
            elapsed
            and len(parameters.changes) >= MANY_SENSORS
            and qcusum.loses_whole_period(parameters)
        ):
            return self._simulated(under, seed, runs) + (parameters.period - elapsed)
        gathered = qcusum.least_sums(parameters, elapsed) if elapsed else None
        return self._simulated(under, seed, runs, change_time=elapsed, residuals=gathered)


def _alphabet_size(bits: float, alphabet: int | None) -> int | None:
    if alphabet is not None:
        if bits != 1:
            raise InputError("bits and alphabet each fix the number of messages; give only one")
        return require_count("the alphabet", alphabet, least=2, most=2 * MAX_LEVELS)
    if bits == math.inf:
        return None
    return 1 << require_count("the number of bits", bits, most=MAX_LEVELS.bit_length())


def _sampled(model: Model) -> Change:
    """The model of one time step's reading."""
    return Change(norm(0, 1), norm(model.drift, 1)) if isinstance(model, BrownianChange) else model
