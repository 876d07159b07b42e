"""What every detection rule can be asked, and how a question reaches a solver or a simulator."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from copy import copy
from numbers import Real
from typing import Any, Literal, Self

from dcusum.analysis.errors import InputError, OutOfReachError, require_count, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.parameters import RuleParameters, Under
from dcusum.analysis.rules import bounds, remedies, same_rule
from dcusum.analysis.rules.calibration import simulated_threshold

Route = Literal["exact", "simulate"]

_MOST_SURVIVAL_STEPS = 5_000_000
# The standard error of fewer runs is itself too uncertain to refuse an answer by.
_FEWEST_RUNS_TO_JUDGE = 100
# Keeps a search's samples apart from those of the answer that is then reported.
SEARCH_SEEDS = 1 << 64


class Procedure(ABC):
    """A detection rule with its threshold. Run lengths are in time steps.

    Each question takes `method`. With "exact", `accuracy` is the relative error to reach (the
    solver's own default when omitted), and `OutOfReachError` is raised if it cannot be reached.
    With "simulate", `seed` and `runs` set the sample.
    """

    threshold: float
    # The last false-alarm period found and its threshold, to check the worst delay against.
    _known_period: tuple[float, Estimate] | None = None
    _solver_checks_itself = False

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

    @abstractmethod
    def _steps(self) -> same_rule.Steps | None:
        """What the sensors can add to the statistic in a step, if that is finitely many values."""

    def _is_in_exact_reach(self, under: Under) -> bool:
        """Whether the exact solver takes this rule, as far as can be told without solving."""
        return True

    def _least_worst_delay(self, period: float) -> Estimate | None:
        """The optimal rule's delay at this period, where that is quick to find."""
        return None

    def _at(self, threshold: float) -> Self:
        """The same rule with another threshold."""
        other = copy(self)
        other.threshold = threshold
        return other

    def _simulated(self, under: Under, seed: int, runs: int | None, **options: Any) -> Estimate:
        # Imported here so that an exact question never waits for the compiled simulators.
        from dcusum.analysis.simulation.run_length import mean_run_length

        try:
            return mean_run_length(self.parameters, under, seed=seed, runs=runs, **options)
        except OutOfReachError as refusal:
            if "effort" not in options and self._is_in_exact_reach(under):
                raise remedies.with_exact_method(refusal) from None
            raise

    def _can_be_simulated(self, under: Under) -> bool:
        """Whether the simulator would answer, as a few seconds' trial shows."""
        from dcusum.analysis.simulation.run_length import PROBE

        with suppress(OutOfReachError):
            self._simulated(under, 0, None, effort=PROBE)
            return True
        return False

    def _calibrated_by_simulation(self, target: float, seed: int, runs: int | None) -> Self:
        from dcusum.analysis.simulation.run_length import FULL, ROUGH

        def period_at(threshold: float, closely: bool) -> Estimate:
            sample = (runs, FULL) if closely else (None, ROUGH)
            trial = self._at(threshold)
            return trial._simulated("before", SEARCH_SEEDS + seed, sample[0], effort=sample[1])

        # Low, since a trial that is too short is cheap.
        guess = math.log1p(target * min(self.information_before, 0.2)) / 2
        try:
            found = simulated_threshold(
                period_at, lambda at: self._at(at)._exactly_same_between(), target, guess
            )
        except OutOfReachError as refusal:
            refusal = OutOfReachError(str(refusal).replace("the threshold", "`false_alarm_period`"))
            if self._at(guess)._is_in_exact_reach("before"):
                refusal = remedies.with_exact_method(refusal)
            raise refusal from None
        return self._at(found)

    def _exactly_same_between(self) -> same_rule.Range | None:
        steps = self._steps()
        start = getattr(self, "head_start", 0.0)
        return None if steps is None else same_rule.between_values(steps, self.threshold, start)

    def same_rule_between(self) -> tuple[float, float] | None:
        """The thresholds that give this same rule, where the period moves in steps.

        Returns
        -------
        (low, high) or None
            Every threshold above `low` and up to `high` raises the same alarms. None if the
            statistic's values are continuous or dense.

        Examples
        --------
        >>> from scipy.stats import bernoulli
        >>> from dcusum.analysis import Change, Cusum
        >>> rule = Cusum(Change(bernoulli(0.25), bernoulli(0.75)), threshold=3)
        >>> [round(end, 4) for end in rule.same_rule_between()]  # 2 and 3 times log 3
        [2.1972, 3.2958]
        """
        return self._exactly_same_between()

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
            found = self._exact_run_length(truth, accuracy)
            if self._solver_checks_itself:
                return found
        else:
            found = self._simulated(truth, seed, runs)
        if _can_be_judged(method, runs):
            parameters = self.parameters
            bounds.check_run_length(parameters, found)
            if isinstance(truth, str) and truth == "before":
                bounds.check_period(parameters, found)
                self._known_period = self.threshold, found
        return found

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
        found = self._worst_delay(method, accuracy, seed, runs)
        threshold, period = self._known_period or (None, None)
        if method == "exact" and period is not None and threshold == self.threshold:
            least = self._least_worst_delay(bounds.least_value(period))
            if least is not None:
                reason = "the delay of the optimal rule with the same false-alarm period"
                bounds.require_at_least(found, least.value - least.error, "the worst delay", reason)
        return found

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
            return self._simulated("after", seed, runs, change_time=change_time)
        if change_time == 0:
            return self.delay(accuracy=accuracy)
        if not isinstance(self.parameters.changes[0], BrownianChange):
            change_time = require_count("the change time", change_time, least=0)
        return self._checked_late_delay(change_time, accuracy)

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
        with remedies.exact_only():
            return self._checked_late_delay(math.inf, accuracy)

    def _checked_late_delay(self, change_time: float, accuracy: float | None) -> Estimate:
        found = self._late_delay(change_time, accuracy)
        bounds.require_at_least(found, 1.0, "the delay", "the one step that an alarm takes")
        return found


def _can_be_judged(method: Route, runs: int | None) -> bool:
    return method == "exact" or runs is None or runs >= _FEWEST_RUNS_TO_JUDGE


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
            from dcusum.analysis.simulation.runs import require_runs

            require_runs(runs)
