"""The paper's symbols for the detection rules.

A case's threshold belongs to one rule: the one that it names as `rule`, or else D-CUSUM if its
sensors are designed, or else CUSUM. γ is that rule's, and S is the CUSUM with the same γ.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

from dcusum import analysis
from dcusum.analysis.exact.dcusum.lone import LoneRun, lone_run
from dcusum.analysis.exact.qcusum.run_length import step_laws
from dcusum.analysis.rules.base import Procedure
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.run_length import Effort, mean_run_length, rare_run_length
from dcusum.proofs_numeric.constants.lemma_4_ages import age_spread
from dcusum.verification.claims.symbols import alarms
from dcusum.verification.claims.symbols.grids import *
from dcusum.verification.claims.symbols.hypotheses import LIKE_SENSORS, POSITIVE_DENSITY
from dcusum.verification.claims.symbols.of_a_sensor import is_brownian
from dcusum.verification.claims.symbols.sampling import (
    CROSS_CHECK,
    ONLY_ROUTE,
    affordable_runs,
    sample_mean,
)
from dcusum.verification.claims.symbols.words import *

_GRIDS = {D_CUSUM: "NETWORKS", Q_CUSUM: "Q_CUSUMS", MEI: "MEI_RULES", MIN_CUSUM: "MIN_CUSUMS"}
# A Brownian sensor is followed from message to message, at about this many draws for each.
_DRAWS_PER_EXIT = 40
_ROUGHNESS = 4  # a run can cost this many times less than is foreseen
# Proven bounds on a false-alarm period stand in for it when they are within this factor.
_NARROW_BRACKET = 2
_RARE_EVENT_RUNS = 1000  # a rare-event estimator is asked for the error of this many plain runs
# From 8 levels on, one sensor's chain takes seconds once its levels times its threshold reach this.
_MANY_LEVELS, _COSTLY_CHAIN = 8, 100
_FAR_ACCURACY = 1e-4


def kind_of(setting: Setting) -> str:
    """The rule that the case's threshold belongs to."""
    is_designed = all(sensor.is_designed for sensor in setting.case.sensors)
    return str(dict(setting.case.extra).get("rule", D_CUSUM if is_designed else CUSUM))


@shared
def rule_of(setting: Setting, kind: str) -> Any:
    """The case's own rule, which must be of this kind."""
    if kind != kind_of(setting):
        raise InputError(f"the case has no {kind}; use over={_GRIDS[kind]}")
    if kind in (CUSUM, D_CUSUM):
        return setting.cusum if kind == CUSUM else setting.dcusum
    make: Any = {Q_CUSUM: analysis.QCusum, MEI: analysis.Mei, MIN_CUSUM: analysis.MinCusum}[kind]
    more = {"period": setting["block"], "alphabet": setting["alphabet"]} if kind == Q_CUSUM else {}
    if setting.case.threshold is None:
        target = setting.case.false_alarm_period
        return make.calibrated(setting.models, false_alarm_period=target, **more)
    return make(setting.models, threshold=setting.case.threshold, **more)


def _accuracy(setting: Setting) -> float | None:
    if kind_of(setting) in (MEI, MIN_CUSUM) and setting.case.rung:
        return _FAR_ACCURACY
    is_chain = kind_of(setting) == D_CUSUM and not is_brownian(setting)
    return alarms.accuracy(setting) if is_chain else None


def _alone(setting: Setting) -> LoneRun | None:
    """The run of one sensor with many levels, by the solver that is made for it."""
    threshold, levels = setting.case.threshold or 0, setting.case.sensors[0].levels
    is_costly = levels >= _MANY_LEVELS and levels * threshold >= _COSTLY_CHAIN
    if is_costly and kind_of(setting) == D_CUSUM and setting.count == 1:
        return lone_run(setting.sensor, threshold) if POSITIVE_DENSITY.test(setting) else None
    return None


def _period_bracket(setting: Setting) -> Estimate:
    """From `repair.lemma-4` and its ceiling, for crowds whose runs are too skewed to simulate."""
    spread = age_spread(setting.sensors)
    low, high = max(setting.dcusum.threshold - spread.value - spread.error, 0), math.inf
    if LIKE_SENSORS.test(setting):
        high = alarms.log_ceiling(setting)
    if high - low > math.log(_NARROW_BRACKET):
        raise OutOfReachError("the network is beyond the exact chain, and its bounds are far apart")
    return exp(between(low, high))


@shared
def _exact_run_length(setting: Setting, under: Under) -> Estimate:
    rule: Procedure = rule_of(setting, kind_of(setting))
    if run := _alone(setting):
        return run.delay if under == "after" else run.false_alarm_period
    try:
        return rule.run_length(under, accuracy=_accuracy(setting))
    except OutOfReachError:
        if kind_of(setting) != D_CUSUM or under != "before" or is_brownian(setting):
            raise
        return _period_bracket(setting)


def _draws_and_budget(setting: Setting, under: Under) -> tuple[float, int]:
    """About how many draws one run of the case's rule takes, and how many may be spent."""
    rule = rule_of(setting, kind_of(setting))
    try:
        duration, budget = _exact_run_length(setting, under).value, CROSS_CHECK
    except OutOfReachError:
        climb = rule.threshold if under == "after" else math.exp(min(rule.threshold + 2, 700))
        duration, budget = 2 + 3 * climb / rule.information_after, ONLY_ROUTE
    if not is_brownian(setting):
        return duration * setting.count, budget
    if kind_of(setting) != D_CUSUM:
        return _DRAWS_PER_EXIT * (1 + duration * rule.information_after), budget
    exits = sum(1 + duration / sensor.period_after.value for sensor in setting.sensors)
    return _DRAWS_PER_EXIT * exits, budget


@shared
def _simulated_run_length(setting: Setting, under: Under) -> Estimate:
    rule: Procedure = rule_of(setting, kind_of(setting))
    draws, budget = _draws_and_budget(setting, under)
    seed = setting.seed(f"run length {under}")
    try:
        runs = affordable_runs(setting, draws, budget)
    except OutOfReachError:
        if under == "after":
            raise
        effort = Effort(budget, 3 * budget, _RARE_EVENT_RUNS // 2, _RARE_EVENT_RUNS)
        is_beyond_plain_runs = draws * effort.fewest_runs > _ROUGHNESS * effort.work_limit
        route = rare_run_length if is_beyond_plain_runs else mean_run_length
        return route(rule.parameters, under, seed=seed, effort=effort)
    return _resolved(rule.run_length(under, "simulate", seed=seed, runs=runs), runs)


def _resolved(mean: Estimate, runs: int) -> Estimate:
    """The mean of run lengths, unless nearly all were alike: the few others then decide it."""
    if mean.error * math.sqrt(runs) < mean.value / 10:
        raise OutOfReachError("too few of the simulated runs differ")
    return mean


def period(setting: Setting) -> Estimate:
    """The false-alarm period of the case's rule, by simulation if there is no other way."""
    try:
        return _exact_run_length(setting, "before")
    except OutOfReachError:
        if not setting.may_sample:
            raise
        return _simulated_run_length(setting, "before")


@shared
def _matched(setting: Setting) -> list[analysis.Cusum]:
    """The CUSUMs at both ends of the error of the case's γ. All that they do rises with γ."""
    if kind_of(setting) == CUSUM:
        return [setting.cusum]
    target = period(setting)
    ends = (target.value + side * max(target.error, 1e-12 * target.value) for side in (-1, 1))
    try:
        rules = [analysis.Cusum.calibrated(setting.models, false_alarm_period=end) for end in ends]
    except InputError as error:
        raise OutOfReachError(f"CUSUM cannot have the same γ: {error}") from error
    for rule in rules:
        if rule.false_alarm_period().value > target.value + 2 * target.error + 1e-6 * target.value:
            raise OutOfReachError("no threshold gives CUSUM the same γ")
    return rules


def _of_cusum(setting: Setting, ask: Callable[[analysis.Cusum], Estimate]) -> Estimate:
    found = [ask(rule) for rule in _matched(setting)]
    if len(found) == 1:
        return found[0]
    spanned = between(found[0].value - found[0].error, found[1].value + found[1].error)
    return Estimate(spanned.value, spanned.error, period(setting).method)


def _run_length(kind: str) -> tuple[Value, Value]:
    def exactly(setting: Setting, under: Under) -> Estimate:
        if kind == CUSUM:
            return _of_cusum(setting, lambda rule: rule.run_length(under))
        rule_of(setting, kind)
        return _exact_run_length(setting, under)

    def simulated(setting: Setting, under: Under) -> Estimate:
        if kind != kind_of(setting):
            raise OutOfReachError("only the case's own rule is simulated")
        return _simulated_run_length(setting, under)

    return exactly, simulated


def _rate(setting: Setting, under: Under) -> float:
    """The mean of u₁."""
    if under == "after":
        return sum(model.information_after for model in setting.models)
    return -sum(model.information_before for model in setting.models)


def _by_wald(route: Value) -> Value:
    return lambda setting, under: route(setting, under) * _rate(setting, under)


def _worst_delay(kind: str) -> tuple[Value, Value]:
    if kind not in (D_CUSUM, Q_CUSUM):
        # A higher statistic stays higher, so the worst change is at time 0.
        exactly, simulated = map(_by_wald, _run_length(kind))
        return lambda setting: exactly(setting, "after"), lambda s: simulated(s, "after")

    @shared
    def solved(setting: Setting) -> Estimate:
        rule: Procedure = rule_of(setting, kind)
        if run := _alone(setting):
            return run.worst_delay * rule.information_after
        return rule.worst_delay(accuracy=_accuracy(setting)) * rule.information_after

    def from_the_worst_state(setting: Setting) -> Estimate:
        # From any other state a simulation would understate it.
        rule: Procedure = rule_of(setting, kind)
        if run := _alone(setting):
            ends = alarms.alarms(setting, "after", (run.worst_residual,))
            return alarms.sampled_mean(ends, ends.times) * rule.information_after
        at_zero = _exact_run_length(setting, "after").value * rule.information_after
        excess = solved(setting).value / at_zero
        runs = affordable_runs(setting, _draws_and_budget(setting, "after")[0] * excess)
        seed = setting.seed("worst delay")
        if kind == D_CUSUM and not is_brownian(setting):
            state = setting.dcusum.worst_state(accuracy=_accuracy(setting))
            mean = mean_run_length(rule.parameters, "after", seed=seed, runs=runs, residuals=state)
        else:
            mean = rule.worst_delay("simulate", seed=seed, runs=runs)
        return _resolved(mean, runs) * rule.information_after

    return solved, from_the_worst_state


_DELAYS: dict[Variable, Expression] = {}
_AT_THE_ALARM: dict[Variable, Variable] = {}


def _stopping_time(tex: str, kind: str) -> Variable:
    (exactly, simulated), (worst, simulated_worst) = _run_length(kind), _worst_delay(kind)
    time = variable(tex, exactly, simulated=simulated)
    _DELAYS[time] = quantity(rf"\mathcal{{J}}[{tex}]", worst, simulated=simulated_worst)
    _AT_THE_ALARM[time] = variable(f"u_{{{tex}}}", _by_wald(exactly), simulated=_by_wald(simulated))
    return time


S_tilde = _stopping_time(r"\tilde S", D_CUSUM)
S_hat = _stopping_time(r"\hat S", Q_CUSUM)
M = _stopping_time(r"\mathcal{M}", MEI)
S_min = _stopping_time(r"S_{\min}", MIN_CUSUM)
S = _stopping_time("S", CUSUM)
STOPPING_TIMES = {CUSUM: S, D_CUSUM: S_tilde, Q_CUSUM: S_hat, MEI: M, MIN_CUSUM: S_min}


def _of_a_rule(table: Mapping[Variable, Any], rule: Variable) -> Any:
    if rule not in table:
        raise InputError("J and u take a rule: S, S_tilde, S_hat, M or S_min")
    return table[rule]


def J(rule: Variable) -> Expression:
    """Lorden's delay of a rule in units of information, (2.4)."""
    return _of_a_rule(_DELAYS, rule)


def u(rule: Variable) -> Variable:
    """The log-likelihood ratio at a rule's alarm, for `E_0` and `E_inf`."""
    at_the_alarm: Variable = _of_a_rule(_AT_THE_ALARM, rule)
    return at_the_alarm


def _threshold_for_the_simulated_period(setting: Setting) -> Estimate:
    if kind_of(setting) != D_CUSUM or not is_brownian(setting):
        raise OutOfReachError("ν is simulated only for D-CUSUM in continuous time")
    found = _simulated_run_length(setting, "before")
    low, high = (
        analysis.Cusum.calibrated(setting.models, false_alarm_period=end).threshold
        for end in (found.value - found.error, found.value + found.error)
    )
    return Estimate((low + high) / 2, (high - low) / 2, "simulate")


nu_tilde = quantity(r"\tilde\nu", lambda setting: rule_of(setting, D_CUSUM).threshold)
nu_hat = quantity(r"\hat\nu", lambda setting: rule_of(setting, Q_CUSUM).threshold)
# A calibrated threshold is found to about nine digits.
nu = quantity(
    r"\nu",
    lambda setting: _of_cusum(
        setting,
        lambda rule: Estimate(rule.threshold, 1e-9 * (rule.threshold != setting.case.threshold)),
    ),
    simulated=_threshold_for_the_simulated_period,
)
gamma = quantity(
    r"\gamma",
    lambda setting: -_exact_run_length(setting, "before") * _rate(setting, "before"),
    simulated=lambda setting: -_simulated_run_length(setting, "before") * _rate(setting, "before"),
)
r = quantity("r", lambda setting: rule_of(setting, Q_CUSUM).parameters.period)
I_hat_0 = quantity(
    r"\hat I_0",
    lambda setting: (
        step_laws(rule_of(setting, Q_CUSUM).parameters, "after")[0].expect(lambda step: step)
        / setting.count
    ),
)


@shared
def runs_to_the_alarm(setting: Setting, under: Under) -> Any:
    """Simulated runs of D-CUSUM, each at its alarm, with the sensors pooled."""
    parameters = rule_of(setting, D_CUSUM).parameters
    draws, budget = _draws_and_budget(setting, under)
    # In continuous time these runs step every sensor at each message of any.
    runs = affordable_runs(setting, draws * (setting.count if is_brownian(setting) else 1), budget)
    seed = setting.seed(f"alarms {under}")
    return sample_alarms(parameters, under, seed=seed, runs=runs, pooled=True)


def _in_discrete_time(mean: Value) -> Value:
    def value(setting: Setting, under: Under) -> Any:
        if is_brownian(setting):
            raise OutOfReachError("in continuous time this mean is only simulated")
        return mean(setting, under)

    return value


# At D-CUSUM's alarm: the sum of the messages' values, and their number.
u_tilde = variable(
    r"\tilde u_{\tilde S}",
    _in_discrete_time(alarms.mean_decoded),
    simulated=lambda setting, under: sample_mean(runs_to_the_alarm(setting, under).decoded),
)
m = variable(
    r"m_{\tilde S}",
    _in_discrete_time(alarms.mean_messages),
    simulated=lambda *given: sample_mean(runs_to_the_alarm(*given).messages.sum(axis=1)),
)
