"""A rule and its mirror image, watching for a shift in either direction."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.estimate import Estimate, as_bracket, between
from dcusum.analysis.exact.brownian import cusum as brownian_cusum
from dcusum.analysis.exact.cusum.atoms import RAREST_ALARM
from dcusum.analysis.exact.cusum.run_length import (
    DEFAULT_BRACKET,
    NeverRisesError,
    require_accuracy,
)
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.distributions import family_of
from dcusum.analysis.models.mirror import mirrored
from dcusum.analysis.parameters import (
    Model,
    QCusumParameters,
    RuleParameters,
    SensorParameters,
    Under,
    laws_of,
)
from dcusum.analysis.rules import bounds
from dcusum.analysis.rules.base import Route, check_request
from dcusum.analysis.rules.calibration import require_target, threshold_meeting
from dcusum.analysis.rules.cusum import Cusum
from dcusum.analysis.rules.dcusum import DCusum
from dcusum.analysis.rules.local import Mei, MinCusum
from dcusum.analysis.rules.qcusum import QCusum
from dcusum.analysis.rules.same_rule import Range
from dcusum.analysis.rules.sensor import design
from dcusum.analysis.rules.timing import TimedProcedure

OneSided = Cusum | DCusum | QCusum | MinCusum | Mei

# For any parameters. The two sides' steps then never add up to more than 0.
_LOG_CONCAVE = {
    *("norm", "logistic", "genlogistic", "laplace", "laplace_asymmetric", "hypsecant", "moyal"),
    *("gumbel_l", "gumbel_r", "loggamma", "exponnorm", "skewnorm", "dlaplace", "skellam"),
}
_MOST_HALVINGS = 8


class TwoSided(TimedProcedure):
    """A rule for a shift, and the same rule for the opposite shift. Either may raise the alarm.

    Both sides have one threshold, and "after" is the shift that `rule` was made for. CUSUM on a
    log-concave density is exact: one side is at 0 when the other raises the alarm, so
    1/E[T] = 1/E[T₊] + 1/E[T₋]. Everything else needs `method="simulate"`.

    Parameters
    ----------
    rule : Cusum, DCusum, QCusum, MinCusum or Mei
        Each sensor's change must be a shift.
    mirror : the same kind of rule, optional
        The other side, if its D-CUSUM sensors are not to have the first side's thresholds.

    References
    ----------
    Page (1954); Lucas and Crosier (1982), for a head start.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> from dcusum.analysis import Change, Cusum, TwoSided
    >>> rule = TwoSided(Cusum(Change(norm(0, 1), norm(1, 1)), threshold=5))
    >>> round(rule.false_alarm_period(), 6), round(rule.delay(), 6)
    (465.443506, 10.37597)
    """

    def __init__(self, rule: OneSided, mirror: OneSided | None = None) -> None:
        if not isinstance(rule, OneSided):
            raise InputError(f"the rule is a {type(rule).__name__}; give a one-sided rule")
        changes = rule.parameters.changes
        images = {change: _image(change) for change in set(changes)}
        opposite = tuple(images[change] for change in changes)
        if mirror is not None and (
            type(mirror) is not type(rule) or mirror.parameters.changes != opposite
        ):
            raise InputError("`mirror` is not the same rule for the opposite shift; leave it out")
        self._rule, self._mirror = rule, mirror or _mirrored(rule, opposite)
        self.threshold = rule.threshold

    @classmethod
    def calibrated(
        cls,
        rule: OneSided,
        mirror: OneSided | None = None,
        *,
        false_alarm_period: float,
        method: Route | None = None,
        seed: int = 0,
        runs: int | None = None,
    ) -> TwoSided:
        """The two-sided rule with the lowest threshold whose false-alarm period reaches the target.

        Parameters
        ----------
        rule, mirror
            As for the class. Their own thresholds are not used.
        false_alarm_period : float
            The target for E∞[T] of both sides together.
        method, seed, runs
            As for `Cusum.calibrated`. With no `method` it is exact where that can be.

        Examples
        --------
        >>> from scipy.stats import norm
        >>> from dcusum.analysis import Change, Cusum, TwoSided
        >>> rule = Cusum(Change(norm(0, 1), norm(1, 1)), threshold=1)
        >>> round(TwoSided.calibrated(rule, false_alarm_period=465.443506).threshold, 6)
        5.0
        """
        both, target = cls(rule, mirror), require_target(false_alarm_period)
        if getattr(rule, "head_start", 0):
            raise InputError("`head_start` must lie below a known threshold; leave it out")
        method = method or ("exact" if both._is_in_exact_reach("before") else "simulate")
        check_request(method, None, seed, runs)
        if method == "simulate":
            return both._calibrated_by_simulation(target, seed, runs)
        guess = math.log1p(2 * target * min(both.information_before, 0.2))
        return both._at(
            threshold_meeting(lambda at: both._at(at).false_alarm_period(), target, guess, 1e-10)
        )

    def __repr__(self) -> str:
        return f"TwoSided({self._sides[0]!r})"

    @property
    def _sides(self) -> tuple[OneSided, OneSided]:
        return self._rule._at(self.threshold), self._mirror._at(self.threshold)

    @property
    def parameters(self) -> RuleParameters:
        """Those of the side that was given."""
        return self._sides[0].parameters

    def _mirror_parameters(self) -> RuleParameters:
        return self._sides[1].parameters

    def _read_law(self, under: Under) -> Under:
        return self._rule._read_law(under)

    def _message_period(self) -> float:
        return self._rule._message_period()

    def _steps(self) -> None:
        return None

    def _exactly_same_between(self) -> Range | None:
        first, second = (side._exactly_same_between() for side in self._sides)
        return first and second and (max(first[0], second[0]), min(first[1], second[1]))

    def _is_in_exact_reach(self, under: Under) -> bool:
        rule = self._rule
        return isinstance(rule, Cusum) and has_solver(
            rule._changes, rule.head_start / self.threshold
        )

    def _exact_run_length(self, under: Under, accuracy: float | None) -> Estimate:
        first, second = self._sides
        if not self._is_in_exact_reach(under):
            raise OutOfReachError(
                "a two-sided rule is exact only for CUSUM on a log-concave family such as norm, "
                "with a head start of at most half the threshold; use `method='simulate'`"
            )
        assert isinstance(first, Cusum)
        assert isinstance(second, Cusum)
        share = accuracy and accuracy / 4
        changes = first.parameters.changes
        pairs = list(zip(changes, laws_of(under, len(changes)), strict=True))
        # The other side calls the same data by other names.
        own = {(c, law): c._law(law) if isinstance(c, Change) else law for c, law in set(pairs)}
        data = [own[pair] for pair in pairs]

        def length(side: Cusum, threshold: float, start: float) -> Estimate:
            rule = Cusum(side.parameters.changes, threshold=threshold, head_start=start)
            if side is first or not side._is_brownian:
                return rule.run_length(data, accuracy=share)
            drift = -2 - brownian_cusum.relative_drift(changes, under)
            return brownian_cusum.run_length_with(rule.parameters, drift)

        def rate(side: Cusum) -> Estimate:
            """1/E[T]. A side that all but never alarms is bounded at a lower threshold, or at 0."""
            try:
                return 1 / length(side, self.threshold, 0.0)
            except OutOfReachError as refusal:
                refusals.append(refusal)
                if isinstance(refusal, NeverRisesError):
                    return between(0.0, RAREST_ALARM)
            for halvings in range(1, _MOST_HALVINGS + 1):
                with suppress(OutOfReachError):
                    shorter = length(side, self.threshold / 2**halvings, 0.0)
                    return between(0.0, 1 / bounds.least_value(shorter))
            raise refusals[-1]

        refusals: list[OutOfReachError] = []
        rates = rate(first), rate(second)
        if len(refusals) == len(rates):
            raise refusals[0]
        found = 1 / (rates[0] + rates[1])
        if refusals and not found.error <= (accuracy or 1e-8) * found.value:
            raise refusals[0]
        if start := first.head_start:
            pair = zip((first, second), rates, strict=True)
            found *= sum((length(s, self.threshold, start) * r for s, r in pair), Estimate(-1.0))
        return require_accuracy(found, accuracy or DEFAULT_BRACKET)

    def _worst_delay(
        self, under: Under, method: Route, accuracy: float | None, seed: int, runs: int | None
    ) -> Estimate:
        first = self._sides[0]
        from_zero = self
        if isinstance(first, Cusum):
            from_zero = TwoSided(Cusum(first.parameters.changes, threshold=self.threshold))
        delay = from_zero.run_length(under, method, accuracy=accuracy, seed=seed, runs=runs)
        if not isinstance(first, DCusum | QCusum):
            return delay
        # A history that is bad for one side's unsent sums is good for the other's, so the worst is
        # not known. It is no better than the start, and no worse than for one side alone.
        try:
            ceiling = first.worst_delay(truth=under)
        except OutOfReachError as refusal:
            cause = str(refusal).rpartition("; ")[0]
            raise OutOfReachError(
                f"a two-sided worst delay is bounded by the exact one-sided one, but {cause}; "
                "ask for the one-sided one"
            ) from None
        high = ceiling.value + ceiling.error
        low = min(delay.value - 4 * delay.error, high)
        return replace(as_bracket(between(low, high)), method="simulate")


def has_solver(changes: Iterable[Model], head_start_share: float) -> bool:
    """Whether one side of a CUSUM is sure to be at 0 when the other raises the alarm."""
    return head_start_share <= 0.5 and all(
        isinstance(change, BrownianChange) or family_of(change.before) in _LOG_CONCAVE
        for change in set(changes)
    )


def _image(change: Model) -> Model:
    return BrownianChange(-change.drift) if isinstance(change, BrownianChange) else mirrored(change)


def _mirrored(rule: OneSided, changes: tuple[Model, ...]) -> OneSided:
    parameters, threshold = rule.parameters, rule.threshold
    if isinstance(rule, Cusum):
        return Cusum(changes, threshold=threshold, head_start=rule.head_start)
    if isinstance(rule, DCusum):
        pairs = list(zip(rule.sensors, changes, strict=True))
        images = {sensor: _mirrored_sensor(sensor, change) for sensor, change in set(pairs)}
        return DCusum([images[sensor] for sensor in rule.sensors], threshold=threshold)
    if isinstance(rule, QCusum):
        assert isinstance(parameters, QCusumParameters)
        period = parameters.period
        if parameters.quantizers is None:
            return QCusum(changes, threshold=threshold, period=period, bits=math.inf)
        alphabet = max(len(quantizer.llr) for quantizer in parameters.quantizers)
        return QCusum(changes, threshold=threshold, period=period, alphabet=alphabet)
    return type(rule)(changes, threshold=threshold)


def _mirrored_sensor(sensor: SensorParameters, change: Model) -> SensorParameters:
    if isinstance(change, BrownianChange) or change.gaussian_shift:
        return replace(sensor, change=change)
    return design(change, thresholds=(sensor.lower[0], sensor.upper[0]), levels=sensor.levels)
