"""What every detection rule can be asked, and how a question reaches a solver or a simulator."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from contextlib import suppress
from copy import copy
from typing import Any, Literal, Self

from dcusum.analysis.errors import InputError, OutOfReachError, require_count, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.distributions import identity_of, require_distribution
from dcusum.analysis.parameters import Model, RuleParameters, Under
from dcusum.analysis.rules import bounds, remedies, same_rule
from dcusum.analysis.rules.calibration import simulated_threshold

Route = Literal["exact", "simulate"]

# The standard error of fewer runs is itself too uncertain to refuse an answer by.
_FEWEST_RUNS_TO_JUDGE = 100
# Keeps a search's samples apart from those of the answer that is then reported.
SEARCH_SEEDS = 1 << 64
# From this many sensors, an exact calibration of a rule that sends messages can take minutes.
MANY_SENSORS = 32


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
    # Whether no history is worse than the initial state with no head start.
    _is_worst_at_the_start = False

    @property
    @abstractmethod
    def parameters(self) -> RuleParameters:
        """The numbers that define the rule."""

    @abstractmethod
    def _exact_run_length(self, under: Under, accuracy: float | None) -> Estimate:
        """The mean run length from the initial state, with all data following `under`."""

    @abstractmethod
    def _worst_delay(
        self, under: Under, method: Route, accuracy: float | None, seed: int, runs: int | None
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

    def _read_law(self, under: Under) -> Under:
        """A list of laws as a tuple in which equals are one object, or as the one law of all."""
        if not isinstance(under, list | tuple):
            if not isinstance(under, Hashable):
                require_distribution("the true law", under)
            return under
        changes = self.parameters.changes
        if len(under) != len(changes):
            raise InputError(
                f"{len(under)} laws are given for {len(changes)} sensors; give one each"
            )
        seen: dict[object, Under] = {}
        pairs = list(zip(changes, under, strict=True))
        distinct = {(change, id(law)): law for change, law in pairs}
        names = {key: _named(key[0], law, seen) for key, law in distinct.items()}
        laws = tuple(names[change, id(law)] for change, law in pairs)
        return laws[0] if len(set(laws)) == 1 else laws

    def _mirror_parameters(self) -> RuleParameters | None:
        """Those of a second rule that reads the same data and may also raise the alarm."""
        return None

    def _simulated(self, under: Under, seed: int, runs: int | None, **options: Any) -> Estimate:
        # Imported here so that an exact question never waits for the compiled simulators.
        from dcusum.analysis.simulation.run_length import mean_run_length

        try:
            mirror = self._mirror_parameters()
            return mean_run_length(
                self.parameters, under, seed=seed, runs=runs, mirror=mirror, **options
            )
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

    def _calibrated_by_simulation(
        self, target: float, seed: int, runs: int | None, roughly: bool = False
    ) -> Self:
        from dcusum.analysis.simulation.run_length import FULL, ROUGH

        def period_at(threshold: float, closely: bool) -> Estimate:
            sample = (runs, FULL) if closely and not roughly else (None, ROUGH)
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
            Every threshold above `low` and up to `high` raises the same alarms. Where the
            statistic's values are dense, no two thresholds give quite the same rule, and the range
            is one over which the exact period stays within its error. None if they are continuous.

        Examples
        --------
        >>> from scipy.stats import bernoulli
        >>> from dcusum.analysis import Change, Cusum
        >>> rule = Cusum(Change(bernoulli(0.25), bernoulli(0.75)), threshold=3)
        >>> [round(end, 4) for end in rule.same_rule_between()]  # 2 and 3 times log 3
        [2.1972, 3.2958]
        """
        found = self._exactly_same_between()
        if found is None and self._steps() is not None:
            with suppress(OutOfReachError):
                return self._same_period_between()
        return found

    def _same_period_between(self) -> same_rule.Range | None:
        own = self.false_alarm_period()
        # A bracket that is this wide is costly to narrow, and is asked for no more than it gave.
        accuracy = 1.5 * own.error / own.value if own.error > 1e-4 * own.value else None
        return same_rule.with_same_period(
            own, lambda at: self._at(at).false_alarm_period(accuracy=accuracy), self.threshold
        )

    def run_length(
        self,
        truth: Any,
        method: Route = "exact",
        *,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> Estimate:
        """E[T] in time steps, when the data follow `truth`.

        Parameters
        ----------
        truth : frozen scipy.stats distribution, "before", "after", or a list of these
            One law for all sensors, or one for each.
        method : {"exact", "simulate"}
        accuracy : float, optional
            For "exact": the relative error to reach, or else raise `OutOfReachError`.
        seed, runs : int, optional
            For "simulate": the seed, and the size of the sample.

        Examples
        --------
        >>> from scipy.stats import norm
        >>> from dcusum.analysis import Change, Cusum
        >>> change = Change(norm(0, 1), norm(1, 1))
        >>> round(Cusum(change, threshold=4).run_length(norm(0.5, 1)), 3)
        26.679
        >>> round(Cusum(change, threshold=4, sensors=2).run_length(["after", "before"]), 3)
        15.95
        """
        check_request(method, accuracy, seed, runs)
        if type(truth) is not str:
            truth = self._read_law(truth)
        if method == "exact":
            found = self._exact_run_length(truth, accuracy)
            if self._solver_checks_itself:
                return found
        else:
            found = self._simulated(truth, seed, runs)
        if _can_be_judged(method, runs):
            parameters = self.parameters
            mirror = self._mirror_parameters()
            bounds.check_run_length(parameters, found, mirror)
            if isinstance(truth, str) and truth == "before":
                bounds.check_period(parameters, found, two_sided=mirror is not None)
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
        truth: Any = "after",
    ) -> Estimate:
        """Lorden's delay, sup_τ ess sup E_τ[(T − τ)⁺ | F_τ]: the worst history at the worst time.

        Parameters
        ----------
        method, accuracy, seed, runs
            As in `run_length`.
        truth : optional
            The data's law after the change, as in `run_length`.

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
        truth = self._read_law(truth)
        found = self._worst_delay(truth, method, accuracy, seed, runs)
        threshold, period = self._known_period or (None, None)
        if method == "exact" and truth == "after" and period and threshold == self.threshold:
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


def _named(change: Model, law: Under, seen: dict[object, Under]) -> Under:
    """The name of a law of the model, or else the first seen of this law's equals."""
    if isinstance(law, str) and law in ("before", "after"):
        return law
    if isinstance(change, BrownianChange):
        raise InputError("a Brownian motion has no third law; give 'before' or 'after'")
    law = change._law(law)
    own = {identity_of(change.before): "before", identity_of(change.after): "after"}
    return own.get(identity_of(law)) or seen.setdefault(identity_of(law), law)


def _can_be_judged(method: Route, runs: int | None) -> bool:
    return method == "exact" or runs is None or runs >= _FEWEST_RUNS_TO_JUDGE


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
