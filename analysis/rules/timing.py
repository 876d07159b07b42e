"""Questions about when things happen: the law of the run length, and a change that comes late."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, TypeVar

from dcusum.analysis.errors import InputError, OutOfReachError, require_count
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.parameters import Under
from dcusum.analysis.rules import bounds
from dcusum.analysis.rules.base import SEARCH_SEEDS, Procedure, Route, check_request

Answer = TypeVar("Answer")

_MOST_SURVIVAL_STEPS = 5_000_000
# Empirical: the first change time tried for a steady state, in delays and gaps between messages.
_SETTLING = 4
_MOST_DOUBLINGS = 8


class _NoSolverError(OutOfReachError):
    """This rule has no exact solver for this kind of question."""

    def __init__(self) -> None:
        super().__init__("this rule has no exact solver for that; use `method='simulate'`")


class TimedProcedure(Procedure):
    """With no `method`, an answer is exact where the rule has a solver, or else simulated."""

    def _exact_survival(self, steps: int, under: Under, accuracy: float | None) -> list[Estimate]:
        raise _NoSolverError

    def _exact_quantile(self, probability: float, under: Under, accuracy: float | None) -> Estimate:
        raise _NoSolverError

    def _late_delay(self, change_time: float, under: Under, accuracy: float | None) -> Estimate:
        """The exact delay for a change after so many steps, which may be infinitely many."""
        raise _NoSolverError

    def _message_period(self) -> float:
        """The longest of the sensors' mean times between messages, before the change."""
        return 1.0

    def _simulated_late(self, time: int, under: Under, seed: int, runs: int | None) -> Estimate:
        return self._simulated(under, seed, runs, change_time=time)

    def _answered(
        self,
        method: Route | None,
        accuracy: float | None,
        exactly: Callable[[], Answer],
        by_simulation: Callable[[], Answer],
    ) -> Answer:
        if method != "simulate":
            try:
                if isinstance(self.parameters.changes[0], BrownianChange):
                    raise _NoSolverError
                return exactly()
            except _NoSolverError:
                if method or accuracy:
                    raise
        return by_simulation()

    def _question(self, under: Under) -> Any:
        from dcusum.analysis.simulation.question import Question

        return Question(self.parameters, under, mirror=self._mirror_parameters())

    def survival(
        self,
        steps: int,
        under: Under = "before",
        *,
        method: Route | None = None,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> list[Estimate]:
        """P(T > t) for t = 0, …, steps.

        Parameters
        ----------
        steps : int
        under, method, seed, runs
            As in `quantile`.
        accuracy : float, optional
            Here an absolute error.

        Examples
        --------
        >>> from dcusum.analysis import Cusum, exponential_overshoot
        >>> round(Cusum(exponential_overshoot(), threshold=3).survival(50)[-1], 4)
        0.7247
        """
        check_request(method or "simulate", accuracy, seed, runs)
        steps = require_count("the number of steps", steps, least=0, most=_MOST_SURVIVAL_STEPS)
        under = self._read_law(under)

        def exactly() -> list[Estimate]:
            found = self._exact_survival(steps, under, accuracy)
            _require_accuracy(max(each.error for each in found), accuracy)
            return found

        def by_simulation() -> list[Estimate]:
            from dcusum.analysis.simulation.distribution import survival

            return survival(self._question(under), steps, seed=seed, runs=runs)

        return self._answered(method, accuracy, exactly, by_simulation)

    def quantile(
        self,
        probability: float,
        under: Under = "before",
        *,
        method: Route | None = None,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> Estimate:
        """The least t with P(T ≤ t) ≥ probability. Its error is zero if that integer is certain.

        Parameters
        ----------
        probability : float
        under : optional
            The data's law, as `truth` in `run_length`.
        method : {"exact", "simulate"}, optional
            By default exact, but simulated where the rule has no solver for the question.
        accuracy, seed, runs
            As in `run_length`.

        Examples
        --------
        >>> from scipy.stats import norm
        >>> from dcusum.analysis import Change, Cusum
        >>> Cusum(Change(norm(0, 1), norm(1, 1)), threshold=3).quantile(0.5).value
        82.0
        """
        check_request(method or "simulate", accuracy, seed, runs)
        if not isinstance(probability, Real) or not 0 < float(probability) < 1:
            raise InputError(f"the probability is {probability!r}; give a number between 0 and 1")
        level, under = float(probability), self._read_law(under)

        def exactly() -> Estimate:
            found = self._exact_quantile(level, under, accuracy)
            # No resolution can rule out a doubt of one message.
            _require_accuracy((found.error - self._message_period()) / found.value, accuracy)
            return found

        def by_simulation() -> Estimate:
            from dcusum.analysis.simulation.distribution import quantile

            return quantile(self._question(under), level, seed=seed, runs=runs)

        return self._answered(method, accuracy, exactly, by_simulation)

    def delay_at(
        self,
        change_time: int,
        method: Route | None = None,
        *,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
        truth: Any = "after",
    ) -> Estimate:
        """E[T − τ | T > τ], when the first τ observations precede the change.

        Parameters
        ----------
        change_time : int
            τ.
        method, accuracy, seed, runs
            As in `quantile`.
        truth : optional
            The data's law after the change, as in `run_length`.

        Examples
        --------
        >>> from dcusum.analysis import Cusum, exponential_overshoot
        >>> round(Cusum(exponential_overshoot(), threshold=3).delay_at(10), 3)
        6.495
        """
        check_request(method or "simulate", accuracy, seed, runs)
        truth = self._read_law(truth)
        if not isinstance(self.parameters.changes[0], BrownianChange):
            change_time = require_count("the change time", change_time, least=0)
        if change_time == 0 and (
            method == "exact" or (not method and self._is_in_exact_reach(truth))
        ):
            return self.run_length(truth, accuracy=accuracy)
        return self._answered(
            method,
            accuracy,
            lambda: self._checked_late_delay(change_time, truth, accuracy),
            lambda: self._simulated(truth, seed, runs, change_time=change_time),
        )

    def steady_state_delay(
        self,
        *,
        method: Route | None = None,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
        truth: Any = "after",
    ) -> Estimate:
        """The limit of `delay_at` as the change comes later and later.

        For Q-CUSUM it is the mean over the places in a period at which the change can fall. A
        simulation doubles the change time until the delay stops moving.

        Parameters
        ----------
        method, accuracy, seed, runs, truth
            As in `delay_at`.

        Examples
        --------
        >>> from dcusum.analysis import Cusum, exponential_overshoot
        >>> round(Cusum(exponential_overshoot(), threshold=3).steady_state_delay(), 3)
        6.491
        """
        check_request(method or "simulate", accuracy, seed, runs)
        truth = self._read_law(truth)
        return self._answered(
            method,
            accuracy,
            lambda: self._checked_late_delay(math.inf, truth, accuracy),
            lambda: self._simulated_steady_state(truth, seed, runs),
        )

    def _checked_late_delay(self, time: float, under: Under, accuracy: float | None) -> Estimate:
        found = self._late_delay(time, under, accuracy)
        bounds.require_at_least(found, 1.0, "the delay", "the one step that an alarm takes")
        return found

    def _simulated_steady_state(self, under: Under, seed: int, runs: int | None) -> Estimate:
        from dcusum.analysis.simulation.run_length import ROUGH

        delay = self._simulated("after", SEARCH_SEEDS + seed, None, effort=ROUGH).value
        time = math.ceil(_SETTLING * max(delay, self._message_period()))
        earlier = self._simulated_late(time, under, SEARCH_SEEDS**2 + seed, runs)
        for doubling in range(1, _MOST_DOUBLINGS + 1):
            later = self._simulated_late(time << doubling, under, seed, runs)
            if abs(later.value - earlier.value) <= 3 * math.hypot(later.error, earlier.error):
                return later
            earlier = later
        raise OutOfReachError("the delay does not settle as the change comes later; give its time")


class ExactlyTimed(TimedProcedure):
    """A rule with an exact solver for a late change, which is then the default method."""

    def delay_at(
        self,
        change_time: int,
        method: Route | None = "exact",
        *,
        accuracy: float | None = None,
        seed: int = 0,
        runs: int | None = None,
        truth: Any = "after",
    ) -> Estimate:
        return super().delay_at(
            change_time, method, accuracy=accuracy, seed=seed, runs=runs, truth=truth
        )


def _require_accuracy(error: float, accuracy: float | None) -> None:
    if accuracy is not None and error > accuracy:
        raise OutOfReachError(
            f"the error reached is {error:.1e}, above {accuracy:g}; "
            "loosen `accuracy` or use `method='simulate'`"
        )
