"""Rules in which each sensor runs its own CUSUM and reports only that it is over its threshold."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from dcusum.analysis.errors import InputError, require_positive
from dcusum.analysis.estimate import Estimate, between
from dcusum.analysis.exact.local import mei as local_cusum_all
from dcusum.analysis.exact.local import min_cusum as local_cusum_any
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.increment import Increment
from dcusum.analysis.parameters import LocalCusumParameters, Model, Under, laws_of
from dcusum.analysis.rules.base import Route, check_request
from dcusum.analysis.rules.calibration import require_target, threshold_meeting
from dcusum.analysis.rules.cusum import atomic_steps, optimal_delay, read_changes
from dcusum.analysis.rules.same_rule import Range, Steps, between_multiples, between_values
from dcusum.analysis.rules.timing import TimedProcedure


class _LocalCusums(TimedProcedure):
    _is_worst_at_the_start = True

    def __init__(
        self, changes: Model | Sequence[Model], *, threshold: float, sensors: int = 1
    ) -> None:
        models = read_changes(changes, sensors)
        self._changes = tuple(model for model in models if isinstance(model, Change))
        if not self._changes:
            raise InputError(
                "min-CUSUM and Mei's rule are offered in discrete time only; "
                "replace the drift by two distributions, such as norm(0,1) and norm(1,1)"
            )
        self.threshold = require_positive("the threshold", threshold)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self._changes)} sensors, threshold={self.threshold!r})"

    def _steps_and_thresholds(self, under: Under) -> list[tuple[Increment, float]]:
        parameters = self.parameters
        assert isinstance(parameters, LocalCusumParameters)
        kinds = list(zip(self._changes, laws_of(under, len(self._changes)), strict=True))
        step_of = {(change, law): change.increment(law) for change, law in set(kinds)}
        return [(step_of[k], t) for k, t in zip(kinds, parameters.thresholds, strict=True)]

    def _least_worst_delay(self, period: float) -> Estimate | None:
        return optimal_delay(self.parameters.changes, period)

    def _steps(self) -> Steps | None:
        return atomic_steps(list(dict.fromkeys(self._changes)))

    def _exactly_same_between(self) -> Range | None:
        """Each sensor's own range, scaled from its threshold to the rule's."""
        parameters, steps = self.parameters, self._steps()
        assert isinstance(parameters, LocalCusumParameters)
        if steps is None:
            return None
        own = dict(zip(self._changes, parameters.thresholds, strict=True)).values()
        low, high = 0.0, math.inf
        # While it waits for the others, a sensor of Mei's rule can fall to further values.
        waits = isinstance(self, Mei) and len(self._changes) > 1
        around = between_multiples if waits else between_values
        for step, threshold in zip(steps, own, strict=True):
            ends, scale = around([step], threshold), self.threshold / threshold
            if ends is None:
                return None
            low, high = max(low, scale * ends[0]), min(high, scale * ends[1])
        return low, high

    def _worst_delay(
        self, under: Under, method: Route, accuracy: float | None, seed: int, runs: int | None
    ) -> Estimate:
        # A higher statistic stays higher, so no history is worse than the start, where all are 0.
        return self.run_length(under, method, accuracy=accuracy, seed=seed, runs=runs)


class MinCusum(_LocalCusums):
    """An alarm as soon as any sensor's own CUSUM y^k reaches the threshold: max_k y^k ≥ c.

    Parameters
    ----------
    changes : Change or list of Change
        One model, repeated at `sensors` sensors, or one for each sensor.
    threshold : float
        c.
    sensors : int
        K.

    References
    ----------
    Fellouris and Moustakides (2012), (2.12).

    Examples
    --------
    >>> from dcusum.analysis import MinCusum, exponential_overshoot
    >>> round(MinCusum(exponential_overshoot(), threshold=3, sensors=5).delay(), 3)
    2.898
    """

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
    ) -> MinCusum:
        """The rule with the lowest threshold whose false-alarm period reaches the target.

        Parameters
        ----------
        changes, sensors
            As for the class.
        false_alarm_period : float
            The target for E∞[T], in time steps.
        method, seed, runs
            As for `Cusum.calibrated`.

        Examples
        --------
        >>> from scipy.stats import norm
        >>> from dcusum.analysis import Change, MinCusum
        >>> change = Change(norm(0, 1), norm(1, 1))
        >>> rule = MinCusum.calibrated(change, false_alarm_period=100, sensors=2)
        >>> round(rule.threshold, 3)
        3.483
        """
        target = require_target(false_alarm_period)
        rule = cls(changes, threshold=1.0, sensors=sensors)
        check_request(method, None, seed, runs)
        if method == "simulate":
            return rule._calibrated_by_simulation(target, seed, runs)
        rule.threshold = threshold_meeting(
            lambda threshold: cls(rule._changes, threshold=threshold).false_alarm_period(),
            target,
            math.log1p(target * min(rule.information_before, 0.2 * len(rule._changes))),
            1e-10,
        )
        return rule

    @property
    def parameters(self) -> LocalCusumParameters:
        return LocalCusumParameters(self._changes, (self.threshold,) * len(self._changes), "any")

    def _exact_run_length(self, under: Under, accuracy: float | None) -> Estimate:
        return local_cusum_any.run_length(Counter(self._steps_and_thresholds(under)), accuracy)

    def _exact_survival(self, steps: int, under: Under, accuracy: float | None) -> list[Estimate]:
        low, high = local_cusum_any.survival(Counter(self._steps_and_thresholds(under)), steps)
        return list(map(between, low, high))

    def _exact_quantile(self, probability: float, under: Under, accuracy: float | None) -> Estimate:
        return local_cusum_any.quantile(Counter(self._steps_and_thresholds(under)), probability)


class Mei(_LocalCusums):
    """An alarm when every sensor's own CUSUM has y^k ≥ c^k at the same time.

    Up to three sensors are solved exactly; more need `method="simulate"`. With no `accuracy`, exact
    answers aim at 1e-7 and settle for less where that would take long, but never for less than
    5e-2.

    Parameters
    ----------
    changes : Change or list of Change
        One model, repeated at `sensors` sensors, or one for each sensor.
    threshold : float
        The sum of the c^k, which are in proportion to the sensors' I₀.
    sensors : int
        K.

    References
    ----------
    Mei (2005); (2.12) of Fellouris and Moustakides (2012).

    Examples
    --------
    >>> from scipy.stats import norm
    >>> from dcusum.analysis import Change, Mei
    >>> round(Mei(Change(norm(0, 1), norm(1, 1)), threshold=3, sensors=2).delay(), 3)
    4.984
    """

    @classmethod
    def calibrated(
        cls,
        changes: Model | Sequence[Model],
        *,
        false_alarm_period: float,
        sensors: int = 1,
        method: Route | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> Mei:
        """The rule with the lowest threshold whose false-alarm period reaches the target.

        Parameters
        ----------
        changes, sensors
            As for the class.
        false_alarm_period : float
            The target for E∞[T], in time steps.
        method, seed, runs
            As for `Cusum.calibrated`. With no `method`, more than three sensors are simulated.

        Examples
        --------
        >>> from scipy.stats import norm
        >>> from dcusum.analysis import Change, Mei
        >>> rule = Mei.calibrated(Change(norm(0, 1), norm(1, 1)), false_alarm_period=50, sensors=2)
        >>> round(rule.threshold, 3)
        2.118
        """
        target = require_target(false_alarm_period)
        rule = cls(changes, threshold=1.0, sensors=sensors)
        method = method or ("exact" if rule._is_in_exact_reach("before") else "simulate")
        check_request(method, None, seed, runs)
        if method == "simulate":
            return rule._calibrated_by_simulation(target, seed, runs)
        guess = math.log1p(target * min(rule.information_before / len(rule._changes), 0.2)) / 2
        return rule._at(
            threshold_meeting(lambda at: rule._at(at).false_alarm_period(), target, guess)
        )

    def _is_in_exact_reach(self, under: Under) -> bool:
        return len(self._changes) <= local_cusum_all.MOST_SENSORS

    @property
    def parameters(self) -> LocalCusumParameters:
        information = [change.information_after for change in self._changes]
        whole = sum(information)
        thresholds = tuple(self.threshold * (each / whole) for each in information)
        return LocalCusumParameters(self._changes, thresholds, "all")

    def _exact_run_length(self, under: Under, accuracy: float | None) -> Estimate:
        return local_cusum_all.run_length(self._steps_and_thresholds(under), accuracy)
