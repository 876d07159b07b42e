"""D-CUSUM: CUSUM on the messages of sensors that speak only when they have something to say."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from dcusum.analysis.errors import InputError, OutOfReachError, require_count, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.brownian import dcusum as brownian_network
from dcusum.analysis.exact.dcusum import calibration, late_change, run_length, survival, worst
from dcusum.analysis.exact.dcusum.plan import MEMORY_LIMIT
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.parameters import MAX_SENSORS, DCusumParameters, SensorParameters, Under
from dcusum.analysis.rules.base import (
    Route,
    TimedProcedure,
    check_request,
    require_probability,
    require_steps,
)

# The delay is flat near its peak, so a rough search finds a state that is as bad.
_STATE_ACCURACY = 1e-2

_brownian_worst = lru_cache(maxsize=64)(brownian_network.worst_delay)


class DCusum(TimedProcedure):
    """The fusion center's rule: ỹ ← max(ỹ, 0) + this step's messages, until ỹ ≥ ν̃.

    With no `accuracy`, exact answers aim at 1e-8 when the messages lie on a lattice and at 1e-4
    otherwise. Where that would take long they settle for less, but never for less than 1e-2.

    Parameters
    ----------
    sensors : list of Sensor
        From `design`.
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
    def calibrated(
        cls,
        sensors: Iterable[SensorParameters],
        *,
        false_alarm_period: float,
        accuracy: float | None = None,
        memory_limit: float = MEMORY_LIMIT,
    ) -> DCusum:
        """The rule with the lowest step of the statistic, as its threshold, that meets the target.

        The period rises in steps, so ask the rule for the period that it really has.

        Parameters
        ----------
        sensors, memory_limit
            As for the class.
        false_alarm_period : float
            The target for E∞[T], in time steps.
        accuracy : float, optional
            The relative error to reach.

        Examples
        --------
        >>> from dcusum.analysis import DCusum, design, exponential_overshoot
        >>> sensors = [design(exponential_overshoot(), period=3)] * 2
        >>> round(DCusum.calibrated(sensors, false_alarm_period=100).false_alarm_period(), 2)
        597.04
        """
        sensors = _checked(sensors)
        target = require_positive("the false-alarm period", false_alarm_period)
        require_positive("the memory limit", memory_limit)
        check_request("exact", accuracy, 0, None)
        if _is_brownian(sensors[0]):
            threshold = brownian_network.threshold_for(sensors, target)
        elif target <= 1:
            raise InputError(f"the false-alarm period is {target:g}; give more than 1 step")
        else:
            threshold = calibration.threshold_for(sensors, target, accuracy, memory_limit)
        return cls(sensors, threshold=threshold, memory_limit=memory_limit)

    def __repr__(self) -> str:
        return f"DCusum({len(self.sensors)} sensors, threshold={self.threshold!r})"

    @property
    def parameters(self) -> DCusumParameters:
        return DCusumParameters(self.sensors, self.threshold)

    def worst_state(self, *, accuracy: float | None = None) -> tuple[float, ...]:
        """Each sensor's unsent residual in the state that attains Lorden's delay.

        The statistic is then 0. A residual equal to a threshold stands for the limit from inside.

        Parameters
        ----------
        accuracy : float, optional
            The relative error to reach.

        Examples
        --------
        >>> from dcusum.analysis import DCusum, design, exponential_overshoot
        >>> rule = DCusum([design(exponential_overshoot(), period=3)] * 2, threshold=3)
        >>> [round(residual, 2) for residual in rule.worst_state()]
        [-1.04, -1.04]
        """
        check_request("exact", accuracy, 0, None)
        return self._worst(accuracy)[1]

    def survival(
        self, steps: int, under: Under = "before", *, accuracy: float | None = None
    ) -> list[Estimate]:
        """P(T > t) for t = 0, …, steps.

        Parameters
        ----------
        steps : int
        under : "before", "after" or a frozen distribution
            The data's law.
        accuracy : float, optional
            Here an absolute error.

        Examples
        --------
        >>> from dcusum.analysis import DCusum, design, exponential_overshoot
        >>> rule = DCusum([design(exponential_overshoot(), period=3)] * 2, threshold=3)
        >>> round(rule.survival(50)[-1], 4)
        0.6088
        """
        self._require_discrete("the survival function")
        check_request("exact", accuracy, 0, None)
        steps = require_steps(steps)
        self._check_law(under)
        return survival.survival(self.parameters, under, steps, accuracy, self._memory_limit)

    def quantile(
        self, probability: float, under: Under = "before", *, accuracy: float | None = None
    ) -> Estimate:
        """The least t with P(T ≤ t) ≥ probability.

        Parameters
        ----------
        probability : float
        under : "before", "after" or a frozen distribution
            The data's law.
        accuracy : float, optional
            The relative error to reach.

        Examples
        --------
        >>> from dcusum.analysis import DCusum, design, exponential_overshoot
        >>> rule = DCusum([design(exponential_overshoot(), period=3)] * 2, threshold=3)
        >>> rule.quantile(0.5).value
        70.0
        """
        self._require_discrete("a quantile")
        check_request("exact", accuracy, 0, None)
        probability = require_probability(probability)
        self._check_law(under)
        return survival.quantile(self.parameters, under, probability, accuracy, self._memory_limit)

    def _late_delay(self, change_time: float, accuracy: float | None) -> Estimate:
        self._require_discrete("the exact delay for a late change")
        return late_change.delay_at(self.parameters, change_time, accuracy, self._memory_limit)

    def _exact_run_length(self, under: Under, accuracy: float | None) -> Estimate:
        if _is_brownian(self.sensors[0]):
            return brownian_network.run_length(self.parameters, under, accuracy)
        self._check_law(under)
        return run_length.run_length(self.parameters, under, accuracy, self._memory_limit)

    def _worst_delay(
        self, method: Route, accuracy: float | None, seed: int, runs: int | None
    ) -> Estimate:
        if method == "exact":
            return self._worst(accuracy)[0]
        from dcusum.analysis.simulation.run_length import mean_run_length

        return mean_run_length(
            self.parameters, "after", seed=seed, runs=runs, residuals=self._start_for_simulation()
        )

    def _worst(self, accuracy: float | None) -> worst.Worst:
        if _is_brownian(self.sensors[0]):
            return _brownian_worst(self.parameters, accuracy)
        return worst.worst_delay(self.parameters, accuracy, self._memory_limit)

    def _start_for_simulation(self) -> tuple[float, ...]:
        """The worst state or, beyond the exact solver, each sensor's worst when it is alone.

        The simulated delay from any state is a lower bound on Lorden's.
        """
        try:
            return self._worst(_STATE_ACCURACY)[1]
        except OutOfReachError:
            alone = {
                sensor: DCusum([sensor], threshold=self.threshold)._worst(_STATE_ACCURACY)[1][0]
                for sensor in set(self.sensors)
            }
            return tuple(alone[sensor] for sensor in self.sensors)

    def _check_law(self, under: Under) -> None:
        """Refuse what is no law of the data, before it is used as the key of a cache."""
        for sensor in set(self.sensors):
            exit_law(sensor, under)

    def _require_discrete(self, what: str) -> None:
        if _is_brownian(self.sensors[0]):
            raise OutOfReachError(f"{what} is offered in discrete time only; use a sampled model")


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
