"""What every detection rule can be asked, and how a question reaches a solver or a simulator."""

import math
from abc import ABC, abstractmethod
from numbers import Real
from typing import Any, Literal

from dcusum.analysis.errors import InputError, require_count, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.parameters import RuleParameters, Under

Route = Literal["exact", "simulate"]

_MOST_SURVIVAL_STEPS = 5_000_000


class Procedure(ABC):
    """A detection rule with its threshold. Run lengths are in time steps.

    Each question takes `method`. With "exact", `accuracy` is the relative error to reach (the
    solver's own default when omitted), and `OutOfReachError` is raised if it cannot be reached.
    With "simulate", `seed` and `runs` set the sample.
    """

    threshold: float

    @property
    @abstractmethod
    def parameters(self) -> RuleParameters:
        """The numbers that define the rule."""

    @abstractmethod
    def _exact_run_length(self, under: Under, accuracy: float | None) -> Estimate:
        """The mean run length from the initial state, with all data following `under`."""

    @abstractmethod
    def _worst_delay(
        self, method: Route, accuracy: float | None, seed: int, runs: int | None
    ) -> Estimate:
        """Lorden's delay, the arguments already checked."""

    def run_length(
        self,
        truth: Any,
        method: Route = "exact",
        *,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> Estimate:
        """E[T] in time steps, when every sensor's data follow `truth`.

        Parameters
        ----------
        truth : frozen scipy.stats distribution, "before" or "after"
        method : {"exact", "simulate"}
        accuracy : float, optional
            For "exact": the relative error to reach, or else raise `OutOfReachError`.
        seed, runs : int, optional
            For "simulate": the seed, and the size of the sample.

        Examples
        --------
        >>> from scipy.stats import norm
        >>> from dcusum.analysis import Change, Cusum
        >>> round(Cusum(Change(norm(0, 1), norm(1, 1)), threshold=4).run_length(norm(0.5, 1)), 3)
        26.679
        """
        check_request(method, accuracy, seed, runs)
        if method == "exact":
            return self._exact_run_length(truth, accuracy)
        # Imported here so that an exact question never waits for the compiled simulators.
        from dcusum.analysis.simulation.run_length import mean_run_length

        return mean_run_length(self.parameters, truth, seed=seed, runs=runs)

    def false_alarm_period(
        self,
        method: Route = "exact",
        *,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> Estimate:
        """E∞[T], the mean run length with no change.

        Parameters
        ----------
        method, accuracy, seed, runs
            As in `run_length`.

        Examples
        --------
        >>> from dcusum.analysis import Cusum, exponential_overshoot
        >>> round(Cusum(exponential_overshoot(), threshold=3).false_alarm_period(), 3)
        149.684
        """
        return self.run_length("before", method, accuracy=accuracy, seed=seed, runs=runs)

    def delay(
        self,
        method: Route = "exact",
        *,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> Estimate:
        """E₀[T], the mean delay for a change at time 0.

        Parameters
        ----------
        method, accuracy, seed, runs
            As in `run_length`.

        Examples
        --------
        >>> from dcusum.analysis import Cusum, exponential_overshoot
        >>> round(Cusum(exponential_overshoot(), threshold=3).delay(), 3)
        7.025
        """
        return self.run_length("after", method, accuracy=accuracy, seed=seed, runs=runs)

    def worst_delay(
        self,
        method: Route = "exact",
        *,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> Estimate:
        """Lorden's delay, sup_τ ess sup E_τ[(T − τ)⁺ | F_τ]: the worst history at the worst time.

        Parameters
        ----------
        method, accuracy, seed, runs
            As in `run_length`.

        References
        ----------
        Lorden (1971); (2.1) of Fellouris and Moustakides (2012).

        Examples
        --------
        >>> from dcusum.analysis import DCusum, design, exponential_overshoot
        >>> rule = DCusum([design(exponential_overshoot(), period=3)] * 2, threshold=3)
        >>> round(rule.delay(), 2), round(rule.worst_delay(), 2)
        (4.3, 5.34)
        """
        check_request(method, accuracy, seed, runs)
        return self._worst_delay(method, accuracy, seed, runs)

    def gamma(
        self,
        method: Route = "exact",
        *,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> Estimate:
        """γ = E∞[−u_T], the false-alarm period in units of information (Wald's identity).

        Parameters
        ----------
        method, accuracy, seed, runs
            As in `run_length`.

        References
        ----------
        Fellouris and Moustakides (2012), (2.5).

        Examples
        --------
        >>> from dcusum.analysis import BrownianChange, Cusum
        >>> round(Cusum(BrownianChange(1), threshold=3).gamma(), 4)  # e³ − 3 − 1
        16.0855
        """
        period = self.false_alarm_period(method, accuracy=accuracy, seed=seed, runs=runs)
        return period * self.information_before

    @property
    def information_after(self) -> float:
        """The sum of the sensors' I₀."""
        return sum(change.information_after for change in self.parameters.changes)

    @property
    def information_before(self) -> float:
        """The sum of the sensors' I∞."""
        return sum(change.information_before for change in self.parameters.changes)


class TimedProcedure(Procedure):
    """A rule that can also be asked about a change that comes late."""

    @abstractmethod
    def _late_delay(self, change_time: float, accuracy: float | None) -> Estimate:
        """The exact delay for a change after so many steps, which may be infinitely many."""

    def delay_at(
        self,
        change_time: int,
        method: Route = "exact",
        *,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> Estimate:
        """E[T − τ | T > τ], when the first τ observations precede the change.

        Parameters
        ----------
        change_time : int
            τ.
        method, accuracy, seed, runs
            As in `run_length`.

        Examples
        --------
        >>> from dcusum.analysis import Cusum, exponential_overshoot
        >>> round(Cusum(exponential_overshoot(), threshold=3).delay_at(10), 3)
        6.495
        """
        check_request(method, accuracy, seed, runs)
        if method == "simulate":
            from dcusum.analysis.simulation.run_length import mean_run_length

            return mean_run_length(
                self.parameters, "after", seed=seed, runs=runs, change_time=change_time
            )
        if change_time == 0:
            return self.delay(accuracy=accuracy)
        if not isinstance(self.parameters.changes[0], BrownianChange):
            change_time = require_count("the change time", change_time, least=0)
        return self._late_delay(change_time, accuracy)

    def steady_state_delay(self, *, accuracy: float | None = None) -> Estimate:
        """The limit of `delay_at` as the change comes later and later.

        Parameters
        ----------
        accuracy : float, optional
            The relative error to reach.

        Examples
        --------
        >>> from dcusum.analysis import Cusum, exponential_overshoot
        >>> round(Cusum(exponential_overshoot(), threshold=3).steady_state_delay(), 3)
        6.491
        """
        check_request("exact", accuracy, 0, None)
        return self._late_delay(math.inf, accuracy)


def require_steps(steps: object) -> int:
    """The length of a survival function."""
    return require_count("the number of steps", steps, least=0, most=_MOST_SURVIVAL_STEPS)


def require_probability(probability: object) -> float:
    """The level of a quantile."""
    if not isinstance(probability, Real) or not 0 < float(probability) < 1:
        raise InputError(f"the probability is {probability!r}; give a number between 0 and 1")
    return float(probability)


def check_request(method: str, accuracy: float | None, seed: int, runs: int | None) -> None:
    """Refuse a malformed question before any work is done."""
    if method not in ("exact", "simulate"):
        remedy = (
            "pass the rule to dcusum.proofs_numeric.certify"
            if method == "certify"
            else "use 'exact' or 'simulate'"
        )
        raise InputError(f"the method {method!r} is not offered here; {remedy}")
    if accuracy is not None:
        require_positive("the accuracy", accuracy)
    if method == "simulate":
        require_count("the seed", seed, least=0)
        if runs is not None:
            require_count("the number of runs", runs, least=2)
