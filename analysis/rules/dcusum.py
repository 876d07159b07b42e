"""D-CUSUM: CUSUM on the messages of sensors that speak only when they have something to say."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

from dcusum.analysis.errors import InputError, OutOfReachError, require_count, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.brownian import dcusum as brownian_network
from dcusum.analysis.exact.dcusum import calibration, late_change, run_length, survival, worst
from dcusum.analysis.exact.dcusum.plan import MEMORY_LIMIT, plan_for
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.parameters import MAX_SENSORS, DCusumParameters, SensorParameters, Under
from dcusum.analysis.rules.base import SEARCH_SEEDS, Route, check_request
from dcusum.analysis.rules.calibration import require_target
from dcusum.analysis.rules.cusum import optimal_delay
from dcusum.analysis.rules.remedies import exact_only
from dcusum.analysis.rules.same_rule import Range, Steps
from dcusum.analysis.rules.timing import ExactlyTimed

Function = TypeVar("Function", bound=Callable[..., Any])

# The delay is flat near its peak, so a rough search finds a state that is as bad.
_STATE_ACCURACY = 1e-2
# Beyond the exact search: where among its negative residuals a sensor is tried, and how often.
_SHARES_TRIED = (0, 0.1, 0.25, 0.5)
_TRIAL_RUNS = 2000
# Measured: a chain that fits in this many bytes is solved within a few seconds.
QUICK_MEMORY = 5e7

_brownian_worst = lru_cache(maxsize=64)(brownian_network.worst_delay)


def _also_with_a_count(method: Function) -> Function:
    """Let `method(sensor, sensors=K)` stand for `method([sensor] * K)`."""

    @wraps(method)
    def listed(owner: object, *given: Any, **options: Any) -> Any:
        if len(given) == 1 and ("sensors" in options or isinstance(given[0], SensorParameters)):
            count = require_count(
                "the number of sensors", options.pop("sensors", 1), most=MAX_SENSORS
            )
            alone = isinstance(given[0], SensorParameters)
            sensors = (given[0],) * count if alone else _checked(given[0])
            if count not in (1, len(sensors)):
                raise InputError(
                    f"{len(sensors)} designs are given for {count} sensors; give one or all"
                )
            given = (sensors,)
        return method(owner, *given, **options)

    return cast(Function, listed)


class DCusum(ExactlyTimed):
    """The fusion center's rule: ỹ ← max(ỹ, 0) + this step's messages, until ỹ ≥ ν̃.

    With no `accuracy`, exact answers aim at 1e-8 when the messages lie on a lattice and at 1e-4
    otherwise. Where that would take long they settle for less, but never for less than 1e-2.

    Parameters
    ----------
    sensors : list of Sensor
        From `design`. Like sensors can also be given as `DCusum(sensor, sensors=5, …)`.
    threshold : float
        ν̃.
    memory_limit : float
        An exact chain that needs more bytes than this is refused.

    References
    ----------
    Fellouris and Moustakides (2012), Section 3.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> from dcusum.analysis import Change, DCusum, design
    >>> sensor = design(Change(norm(0, 1), norm(1, 1)), period=3)
    >>> round(DCusum([sensor] * 5, threshold=5).delay(), 4)
    3.038
    """

    @_also_with_a_count
    def __init__(
        self,
        sensors: Iterable[SensorParameters],
        *,
        threshold: float,
        memory_limit: float = MEMORY_LIMIT,
    ) -> None:
        self.sensors = _checked(sensors)
        self.threshold = require_positive("the threshold", threshold)
        self._memory_limit = require_positive("the memory limit", memory_limit)

    @classmethod
    @_also_with_a_count
    def calibrated(
        cls,
        sensors: Iterable[SensorParameters],
        *,
        false_alarm_period: float,
        accuracy: float | None = None,
        memory_limit: float = MEMORY_LIMIT,
        method: Route = "exact",
        seed: int = 0,
        runs: int | None = None,
    ) -> DCusum:
        """The rule with the lowest step of the statistic, as its threshold, that meets the target.

        The period rises in steps, so ask the rule for the period that it really has.

        Parameters
        ----------
        sensors, memory_limit
            As for the class.
        false_alarm_period : float
            The target for E∞[T], in time steps.
        method, seed, runs
            As for `Cusum.calibrated`.
        accuracy : float, optional
            The relative error to reach.

        Examples
        --------
        >>> from dcusum.analysis import DCusum, design, exponential_overshoot
        >>> sensors = [design(exponential_overshoot(), period=3)] * 2
        >>> round(DCusum.calibrated(sensors, false_alarm_period=100).false_alarm_period(), 2)
        597.04
        """
        rule = cls(sensors, threshold=1.0, memory_limit=memory_limit)
        target = require_positive("the false-alarm period", false_alarm_period)
        check_request(method, accuracy, seed, runs)
        if not rule._is_brownian:
            require_target(target)
        if method == "simulate":
            return rule._calibrated_by_simulation(target, seed, runs)
        if rule._is_brownian:
            return rule._at(brownian_network.threshold_for(rule.sensors, target))
        return rule._at(calibration.threshold_for(rule.sensors, target, accuracy, memory_limit))

    def __repr__(self) -> str:
        return f"DCusum({len(self.sensors)} sensors, threshold={self.threshold!r})"

    @property
    def parameters(self) -> DCusumParameters:
        return DCusumParameters(self.sensors, self.threshold)

    @exact_only()
    def worst_state(
        self, *, accuracy: float | None = None, truth: Any = "after"
    ) -> tuple[float, ...]:
        """Each sensor's unsent residual in the state that attains Lorden's delay.

        The statistic is then 0. A residual equal to a threshold stands for the limit from inside.
        Where `worst_delay()` is only a bracket, with an `interval`, the state is only a bad one.

        Parameters
        ----------
        accuracy : float, optional
            The relative error to reach.
        truth : optional
            As in `worst_delay`.

        Examples
        --------
        >>> from dcusum.analysis import DCusum, design, exponential_overshoot
        >>> rule = DCusum([design(exponential_overshoot(), period=3)] * 2, threshold=3)
        >>> [round(residual, 2) for residual in rule.worst_state()]
        [-1.04, -1.04]
        """
        check_request("exact", accuracy, 0, None)
        return self._worst(accuracy, self._read_law(truth))[1]

    @property
    def _is_brownian(self) -> bool:
        return _is_brownian(self.sensors[0])

    def _least_worst_delay(self, period: float) -> Estimate | None:
        return optimal_delay(self.parameters.changes, period)

    def _steps(self) -> Steps:
        # Brownian sensors never send at the same instant.
        kinds = [
            (np.r_[np.negative(s.llr_down), 0.0, s.llr_up], k)
            for s, k in Counter(self.sensors).items()
        ]
        return [(np.concatenate([own for own, _ in kinds]), 1)] if self._is_brownian else kinds

    def _is_in_exact_reach(self, under: Under) -> bool:
        with suppress(OutOfReachError):
            if self._is_brownian:
                return bool(self._exact_run_length(under, None))
            return plan_for(self.parameters, under, self._memory_limit).is_affordable()
        return False

    def _same_period_between(self) -> Range | None:
        if self._is_brownian:
            return None
        return calibration.same_period_between(self.parameters, self._memory_limit)

    def _exact_survival(self, steps: int, under: Under, accuracy: float | None) -> list[Estimate]:
        self._check_law(under)
        return survival.survival(self.parameters, under, steps, accuracy, self._memory_limit)

    def _exact_quantile(self, probability: float, under: Under, accuracy: float | None) -> Estimate:
        self._check_law(under)
        return survival.quantile(self.parameters, under, probability, accuracy, self._memory_limit)

    def _late_delay(self, change_time: float, under: Under, accuracy: float | None) -> Estimate:
        self._check_law(under)
        limit = self._memory_limit
        return late_change.delay_at(self.parameters, change_time, accuracy, limit, under)

    def _message_period(self) -> float:
        return max(getattr(each, "period_before", Estimate(1)).value for each in set(self.sensors))

    def _exact_run_length(self, under: Under, accuracy: float | None) -> Estimate:
        self._check_law(under)
        if self._is_brownian:
            return brownian_network.run_length(self.parameters, under, accuracy)
        return run_length.run_length(self.parameters, under, accuracy, self._memory_limit)

    def _worst_delay(
        self, under: Under, method: Route, accuracy: float | None, seed: int, runs: int | None
    ) -> Estimate:
        if method == "exact":
            return self._worst(accuracy, under)[0]
        return self._simulated(under, seed, runs, residuals=self._start_for_simulation(under))

    def _worst(self, accuracy: float | None, under: Under = "after") -> worst.Worst:
        self._check_law(under)
        if not self._is_brownian:
            return worst.worst_delay(self.parameters, accuracy, self._memory_limit, under)
        if under != "after":
            raise OutOfReachError(
                "a Brownian network's worst delay is exact only when all its sensors change; "
                "use `method='simulate'`"
            )
        return _brownian_worst(self.parameters, accuracy)

    def _start_for_simulation(self, under: Under = "after") -> tuple[float, ...]:
        """The worst state or, beyond the exact solver, a bad one. Any gives a lower bound."""
        found = self._quick_worst(under)
        return found[1] if found else _bad_state(self.parameters, under)

    def _knows_worst_state(self, under: Under = "after") -> bool:
        found = self._quick_worst(under)
        return found is not None and found[0].interval is None

    def _quick_worst(self, under: Under) -> worst.Worst | None:
        limit = min(self._memory_limit, QUICK_MEMORY)
        small = DCusum(self.sensors, threshold=self.threshold, memory_limit=limit)
        with suppress(OutOfReachError):
            return small._worst(_STATE_ACCURACY, under)
        return None

    def _check_law(self, under: Under) -> None:
        """Refuse what is no law of the data, before it is used as the key of a cache."""
        if not self._is_brownian:
            for sensor in () if isinstance(under, tuple) else set(self.sensors):
                exit_law(sensor, under)
        elif isinstance(under, tuple):
            raise OutOfReachError(
                "a Brownian network is solved exactly only when all its sensors follow one law; "
                "use `method='simulate'`"
            )


@lru_cache(maxsize=64)
def _bad_state(rule: DCusumParameters, under: Under) -> tuple[float, ...]:
    """Like sensors at one residual: their worst when alone, or a lower one if rough runs say so."""
    from dcusum.analysis.simulation.run_length import mean_run_length

    choices = {}
    for sensor in dict.fromkeys(rule.sensors):
        alone = DCusum([sensor], threshold=rule.threshold)._worst(_STATE_ACCURACY)[1][0]
        is_brownian = _is_brownian(sensor)
        lower = np.linspace(-sensor.lower[0], 0, 65) if is_brownian else worst.residuals_of(sensor)
        lower = lower[lower <= 0]
        choices[sensor] = [alone, *np.quantile(lower, _SHARES_TRIED, method="nearest").tolist()]
    states = zip(*(choices[sensor] for sensor in rule.sensors), strict=True)
    return max(
        dict.fromkeys(states),
        key=lambda state: (
            mean_run_length(rule, under, seed=SEARCH_SEEDS, runs=_TRIAL_RUNS, residuals=state).value
        ),
    )


def _is_brownian(sensor: SensorParameters) -> bool:
    return isinstance(sensor.change, BrownianChange)


def _checked(sensors: Iterable[SensorParameters]) -> tuple[SensorParameters, ...]:
    listed = tuple(sensors) if isinstance(sensors, Iterable) else ()
    if not listed or not all(isinstance(sensor, SensorParameters) for sensor in listed):
        raise InputError("the sensors are not a list of designs; give [design(change, ...)] * K")
    require_count("the number of sensors", len(listed), most=MAX_SENSORS)
    if len(set(map(_is_brownian, listed))) > 1:
        raise InputError("the sensors mix continuous and discrete time; use one kind only")
    return listed
