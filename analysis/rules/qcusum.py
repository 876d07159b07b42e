"""Q-CUSUM: CUSUM on quantized log-likelihood ratios that the sensors send at fixed times."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.stats import norm

from dcusum.analysis.errors import InputError, OutOfReachError, require_count, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.cusum import run_length as cusum
from dcusum.analysis.exact.qcusum import run_length as qcusum
from dcusum.analysis.exact.qcusum.quantizer import best_quantizer
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.increment import AtomicIncrement
from dcusum.analysis.parameters import MAX_LEVELS, Model, QCusumParameters, Under
from dcusum.analysis.rules.base import Procedure, Route, check_request
from dcusum.analysis.rules.calibration import require_target, threshold_meeting
from dcusum.analysis.rules.cusum import atomic_steps, optimal_delay, read_changes
from dcusum.analysis.rules.remedies import exact_only
from dcusum.analysis.rules.same_rule import Steps

_LONGEST_PERIOD = 10_000


class QCusum(Procedure):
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
    def worst_state(self, *, accuracy: float | None = None) -> int:
        """How many steps into a period the change falls when it attains Lorden's delay.

        The statistic is then 0, and those steps' readings speak most strongly against a change.
        For Brownian motion it is 0, which stands for the instant after a message.

        Parameters
        ----------
        accuracy : float, optional
            The relative error to reach.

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
        return qcusum.worst_delay(self.parameters, accuracy)[1]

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

    def _exact_run_length(self, under: Under, accuracy: float | None) -> Estimate:
        if self._is_brownian and not isinstance(under, str):
            raise InputError("a true distribution needs discrete time; give a Change")
        return qcusum.run_length(self.parameters, under, accuracy)

    def _worst_delay(
        self, method: Route, accuracy: float | None, seed: int, runs: int | None
    ) -> Estimate:
        parameters = self.parameters
        if self._is_brownian:
            # However short a time has passed, the path may have fallen far enough to lose it all.
            return self.delay(method, accuracy=accuracy, seed=seed, runs=runs) + parameters.period
        if method == "exact":
            return qcusum.worst_delay(parameters, accuracy)[0]
        elapsed = self.worst_state(accuracy=qcusum.LOOSEST)
        gathered = qcusum.least_sums(parameters, elapsed) if elapsed else None
        return self._simulated("after", seed, runs, change_time=elapsed, residuals=gathered)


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
