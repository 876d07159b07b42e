"""The centralized CUSUM."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from numbers import Real

import numpy as np

from dcusum.analysis.errors import InputError, OutOfReachError, require_count, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.brownian import cusum as brownian_cusum
from dcusum.analysis.exact.cusum import run_length as cusum
from dcusum.analysis.exact.cusum import transient as cusum_transient
from dcusum.analysis.exact.cusum.gamma import gamma_run_length
from dcusum.analysis.exact.cusum.gaussian import gaussian_run_length
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.change import Change, gamma_step
from dcusum.analysis.models.distributions import is_discrete
from dcusum.analysis.models.increment import GaussianIncrement, Increment
from dcusum.analysis.models.sums import sum_of
from dcusum.analysis.parameters import MAX_SENSORS, CusumParameters, Model, Under, laws_of
from dcusum.analysis.rules.base import Route, check_request
from dcusum.analysis.rules.calibration import require_target
from dcusum.analysis.rules.same_rule import Steps
from dcusum.analysis.rules.timing import ExactlyTimed

# A Gaussian step's mean over its variance.
_DRIFTS = {"before": -0.5, "after": 0.5}


class Cusum(ExactlyTimed):
    """CUSUM on the sum X of the sensors' log-likelihood ratios: y ← max(y, 0) + X, until y ≥ ν.

    Parameters
    ----------
    changes : Change, BrownianChange, or a list of one kind
        One model, repeated at `sensors` sensors, or one for each sensor.
    threshold : float
        ν.
    sensors : int
        K.
    head_start : float
        The first value of y, from 0 to below ν.

    References
    ----------
    Page (1954); Moustakides (1986); (2.3) of Fellouris and Moustakides (2012).

    Examples
    --------
    >>> from scipy.stats import norm
    >>> from dcusum.analysis import Change, Cusum
    >>> round(Cusum(Change(norm(0, 1), norm(1, 1)), threshold=4).false_alarm_period(), 7)
    335.3675776
    """

    _solver_checks_itself = _is_worst_at_the_start = True

    def __init__(
        self,
        changes: Model | Sequence[Model],
        *,
        threshold: float,
        sensors: int = 1,
        head_start: float = 0.0,
    ) -> None:
        # The plain cases skip the general checks, which cost more than solving a Gaussian rule.
        if type(changes) is Change and type(sensors) is int and 0 < sensors <= MAX_SENSORS:
            self._changes: tuple[Model, ...] = (changes,) * sensors
            self._shift = changes.gaussian_shift and changes.gaussian_shift * math.sqrt(sensors)
        else:
            self._changes, self._shift = read_changes(changes, sensors), None
        if type(threshold) is not float or not 0 < threshold < math.inf:
            threshold = require_positive("the threshold", threshold)
        if (head_start or type(head_start) is not float) and not (
            isinstance(head_start, Real) and 0 <= head_start < threshold
        ):
            raise InputError(
                f"the head start is {head_start!r}; give a number from 0 to below the threshold"
            )
        self.threshold, self.head_start = threshold, float(head_start)

    @classmethod
    def calibrated(
        cls,
        changes: Model | Sequence[Model],
        *,
        false_alarm_period: float,
        sensors: int = 1,
        method: Route = "exact",
        seed: int = 0,
        runs: int | None = None,
    ) -> Cusum:
        """The rule with the lowest threshold whose false-alarm period reaches the target.

        With atoms the period moves in steps, and `false_alarm_period()` gives the one reached.

        Parameters
        ----------
        changes, sensors
            As for the class.
        false_alarm_period : float
            The target for E∞[T], in time steps.
        method, seed, runs
            As in `run_length`. A simulated threshold meets the target within the sampling error.

        Examples
        --------
        >>> from dcusum.analysis import Cusum, exponential_overshoot
        >>> round(Cusum.calibrated(exponential_overshoot(), false_alarm_period=1000).threshold, 4)
        4.8429
        """
        target = require_positive("the false-alarm period", false_alarm_period)
        rule = cls(changes, threshold=1.0, sensors=sensors)
        check_request(method, None, seed, runs)
        if method == "simulate":
            target = target if rule._is_brownian else require_target(target)
            return rule._calibrated_by_simulation(target, seed, runs)
        if rule._is_brownian:
            rule.threshold = brownian_cusum.threshold_for(rule._changes, target)
        else:
            rule.threshold = cusum.threshold_for(rule._increment("before"), require_target(target))
        return rule

    @property
    def parameters(self) -> CusumParameters:
        return CusumParameters(self._changes, self.threshold, self.head_start)

    def __repr__(self) -> str:
        start = f", head_start={self.head_start}" if self.head_start else ""
        return f"Cusum({list(self._changes)}, threshold={self.threshold}{start})"

    @property
    def _is_brownian(self) -> bool:
        return isinstance(self._changes[0], BrownianChange)

    def _increment(self, under: Under) -> Increment:
        if self._shift and type(under) is str and under in _DRIFTS:
            return GaussianIncrement(_DRIFTS[under] * self._shift**2, self._shift)
        increments: list[Increment] = []
        kinds = zip(self._changes, laws_of(under, len(self._changes)), strict=True)
        for (change, law), count in Counter(kinds).items():
            assert isinstance(change, Change)
            increments += [change.increment(law)] * count
        return sum_of(increments)

    def _steps(self) -> Steps | None:
        return atomic_steps(self._changes)

    def _exact_run_length(self, under: Under, accuracy: float | None) -> Estimate:
        shift = self._shift
        if shift and not self.head_start and type(under) is str and under in _DRIFTS:
            value, error = gaussian_run_length(_DRIFTS[under] * shift, self.threshold / shift)
            if error <= (accuracy or cusum.DEFAULT_ACCURACY) * value:
                return Estimate(value, error)
        if self._is_brownian:
            return cusum.require_accuracy(
                brownian_cusum.run_length(self.parameters, under), accuracy
            )
        return self._gamma_run_length(under, accuracy) or cusum.run_length(
            self._increment(under), self.threshold, self.head_start, accuracy
        )

    def _gamma_run_length(self, under: Under, accuracy: float | None) -> Estimate | None:
        count = len(self._changes)
        (change, law), *unlike = set(zip(self._changes, laws_of(under, count), strict=True))
        if unlike or not isinstance(change, Change):
            return None
        step, goal = gamma_step(change, law), accuracy or cusum.DEFAULT_ACCURACY / 10
        if step is None:
            return None
        return gamma_run_length(step.repeated(count), self.threshold, self.head_start, goal)

    def _worst_delay(
        self, under: Under, method: Route, accuracy: float | None, seed: int, runs: int | None
    ) -> Estimate:
        # The statistic can always have fallen back to zero, and no state is worse.
        from_zero = Cusum(self._changes, threshold=self.threshold)
        return from_zero.run_length(under, method, accuracy=accuracy, seed=seed, runs=runs)

    def _exact_survival(self, steps: int, under: Under, accuracy: float | None) -> list[Estimate]:
        values, errors = cusum_transient.survival(
            self._increment(under), self.threshold, steps, self.head_start
        )
        return [Estimate(*pair) for pair in zip(values, errors, strict=True)]

    def _exact_quantile(self, probability: float, under: Under, accuracy: float | None) -> Estimate:
        return cusum_transient.quantile(
            self._increment(under), self.threshold, probability, self.head_start
        )

    def _late_delay(self, change_time: float, under: Under, accuracy: float | None) -> Estimate:
        before, after = self._increment("before"), self._increment(under)
        delay = cusum_transient.delay_at(
            before, after, self.threshold, change_time, self.head_start
        )
        return cusum.require_accuracy(delay, accuracy or cusum.DEFAULT_BRACKET)


def atomic_steps(changes: Sequence[Model], length: int = 1) -> Steps | None:
    """The values of the sensors' log-likelihood ratios over `length` steps, if all are discrete."""
    steps = []
    for change, count in Counter(changes).items():
        if not isinstance(change, Change) or not is_discrete(change.before):
            return None
        try:
            laws = [change.increment(under) for under in ("before", "after")]
        except OutOfReachError:
            return None
        steps.append((np.union1d(*(law.atoms[0] for law in laws)), count * length))
    return steps


def optimal_delay(changes: Sequence[Model], period: float) -> Estimate | None:
    """The least worst delay of any rule with this false-alarm period, if it is quick to find."""
    if all(isinstance(change, BrownianChange) or change.gaussian_shift for change in changes):
        # No CUSUM has a period that short or that long.
        with suppress(InputError, OutOfReachError):
            return Cusum.calibrated(changes, false_alarm_period=period).delay()
    return None


def read_changes(changes: Model | Sequence[Model], sensors: int) -> tuple[Model, ...]:
    """One model for each sensor, from one model and a count or from a sequence."""
    sensors = require_count("the number of sensors", sensors, most=MAX_SENSORS)
    if isinstance(changes, Change | BrownianChange):
        return (changes,) * sensors
    models = tuple(changes) if isinstance(changes, Sequence) else ()
    if not any(
        models and all(isinstance(m, kind) for m in models) for kind in (Change, BrownianChange)
    ):
        raise InputError(
            "the model is not understood; give a Change or a BrownianChange, "
            "or a list of one of these kinds"
        )
    if sensors not in (1, len(models)):
        raise InputError(f"{len(models)} models are given for {sensors} sensors; give one for each")
    require_count("the number of sensors", len(models), most=MAX_SENSORS)
    return models
