"""Each solver against routes that share nothing with it: simulation, balls and computer algebra."""

import contextlib

from dcusum import analysis
from dcusum.analysis.symbolic import cusum as symbolic_cusum
from dcusum.analysis.symbolic import dcusum as symbolic_dcusum
from dcusum.analysis.symbolic.evaluation import evaluate
from dcusum.proofs_numeric import certify
from dcusum.verification.claims.symbols import of_a_sensor as one
from dcusum.verification.claims.symbols import of_the_rules as rules
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.judging.formulas import cross_checks
from dcusum.verification.language.evaluation import free_indices

# These also meet a route that resolves far more digits than a simulation.
_TO_MANY_DIGITS = [
    case(threshold=3),
    case(EXPONENTIAL_OVERSHOOT, threshold=3),
    case(thresholds=(1.5, 1), levels=2),
    case(sensors=2, thresholds=(1, 1), threshold=2),
    case(drift=1.5, threshold=3),
    case(drift=1.5, thresholds=(1, 1), threshold=3),
]
REFERENCE_CASES = [
    *_TO_MANY_DIGITS,
    case(GAMMA_SHAPE, threshold=2),
    case(GAMMA_SHAPE, thresholds=(1.5, 2), levels=4),
    case(thresholds=(1.5, 1), levels=2, threshold=2),
    case(drift=1, thresholds=(1.5, 0.7), threshold=2),
    case(drift=1, sensors=3, thresholds=(1, 1), threshold=2),
    case(sensors=2, threshold=2, rule=Q_CUSUM, block=2, alphabet=2),
    case(sensors=2, threshold=2, rule=MEI),
    case(sensors=2, threshold=2, rule=MIN_CUSUM),
]


def _simulated_symbols(setting: Setting) -> Iterator[Expression]:
    if setting.case.has_alarm:
        time = rules.STOPPING_TIMES[rules.kind_of(setting)]
        yield from (time.after, time.before, rules.J(time))
        if time == rules.S_tilde:
            yield from (rules.u_tilde.after, rules.m.after)
    if setting.count == 1 and setting.case.sensors[0].is_designed:
        for each in (one.tau, one.ell, one.ell_tilde, one.z_positive):
            yield from (each.after, each.before)


def _by_algebra(setting: Setting) -> Iterator[Comparison]:
    point, threshold = Point(setting), setting.cusum.threshold
    if rules.kind_of(setting) == CUSUM:
        time, values = rules.S, {symbolic_cusum.THRESHOLD: threshold}
        derived = symbolic_cusum.gamma(), symbolic_cusum.delay()
    else:
        width = setting.sensor.upper[0]
        time = rules.S_tilde
        values = {symbolic_dcusum.WIDTH: width, symbolic_dcusum.STEPS: threshold / width}
        derived = symbolic_dcusum.gamma(), symbolic_dcusum.worst_delay()
    for label, symbol, form in zip(("γ", "J"), (rules.gamma, rules.J(time)), derived, strict=True):
        yield agree(point(symbol), evaluate(form, values), label=f"{label}, by algebra")


def _by_balls(setting: Setting) -> Iterator[Comparison]:
    if not setting.case.has_alarm:
        sensor, asked = setting.sensor, setting.case.sensors[0]
        proven = certify.design(setting.change, thresholds=asked.thresholds, levels=asked.levels)
        for name in ("period_before", "period_after", "information_loss"):
            yield agree(getattr(sensor, name), getattr(proven, name), label=f"{name}, in balls")
        for cell, llr in zip(sensor.cells, (*proven.llr_down[::-1], *proven.llr_up), strict=True):
            yield agree(cell.llr, llr, label="Λ, in balls")
        return
    rule = rules.rule_of(setting, rules.kind_of(setting))
    period, delay = certify.false_alarm_period(rule), certify.delay(rule)
    yield agree(rule.false_alarm_period(), period, label="the period, in balls")
    yield agree(rule.delay(), delay, label="the delay, in balls")
    if isinstance(rule, analysis.Cusum):
        # With one sensor, and nothing quantized, each of these is CUSUM.
        for other in (
            analysis.QCusum(setting.change, threshold=rule.threshold, period=1, bits=float("inf")),
            analysis.Mei(setting.change, threshold=rule.threshold),
            analysis.MinCusum(setting.change, threshold=rule.threshold),
        ):
            yield agree(other.false_alarm_period(), period, label=f"{type(other).__name__} alone")
            yield agree(other.worst_delay(), delay, label=f"{type(other).__name__} alone")


def _calibration_returns(setting: Setting) -> Iterator[Comparison]:
    period = setting.cusum.false_alarm_period()
    found = analysis.Cusum.calibrated(setting.models, false_alarm_period=period.value).threshold
    yield agree(analysis.Estimate(found, 1e-8), setting.cusum.threshold, label="calibration")


def routes_agree(setting: Setting) -> Iterator[Comparison]:
    """Every cross-check that the case allows."""
    is_reference = setting.case in REFERENCE_CASES
    for symbol in _simulated_symbols(setting) if setting.case.sensors else ():
        with contextlib.suppress(*(() if is_reference else (OutOfReachError, InputError))):
            for point in Point(setting).spread(free_indices(symbol)):
                yield from cross_checks([symbol], point)
    if setting.case in _TO_MANY_DIGITS:
        yield from _by_algebra(setting) if CONTINUOUS_TIME.test(setting) else _by_balls(setting)
        if setting.case.has_alarm:
            yield from _calibration_returns(setting)
