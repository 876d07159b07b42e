"""What is known of a rule's run lengths beforehand. An answer that breaks it is refused."""

import math
from collections import Counter
from contextlib import suppress

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.dcusum.laws import message_law
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.parameters import (
    CusumParameters,
    DCusumParameters,
    LocalCusumParameters,
    QCusumParameters,
    RuleParameters,
    alarm_level,
)

# A simulated answer breaks a bound only if it misses it by this many standard errors.
_STANDARD_ERRORS = 8
_ROUNDING = 1e-6
_LARGEST_EXPONENT = 700


def _doubt(answer: Estimate) -> float:
    return answer.error * (_STANDARD_ERRORS if answer.method == "simulate" else 1)


def least_value(answer: Estimate) -> float:
    """What the true value is all but certain to exceed."""
    return answer.value - _doubt(answer)


def require_at_least(answer: Estimate, floor: float, what: str, reason: str) -> None:
    """Refuse an answer that is no number, or that lies below the floor by more than its error."""
    if not math.isfinite(answer.value + answer.error):
        problem = "no finite number"
    elif answer.value + _doubt(answer) < floor * (1 - _ROUNDING) and not answer.censored:
        problem = f"below {floor:.6g}, {reason}"
    else:
        return
    other = "exact" if answer.method == "simulate" else "simulate"
    raise OutOfReachError(
        f"{what} came out as {answer}, which is {problem}, so the computation has failed on this "
        f"model; check the model or use `method='{other}'`"
    )


def check_run_length(
    rule: RuleParameters, answer: Estimate, mirror: RuleParameters | None = None
) -> None:
    """Under any law, an alarm takes as many steps as the largest messages need to add up to it."""
    steps = 0.0 if isinstance(rule.changes[0], BrownianChange) else 1.0
    if steps and isinstance(rule, DCusumParameters):
        sides = [rule, mirror] if isinstance(mirror, DCusumParameters) else [rule]
        rise = max(sum(max(sensor.llr_up) for sensor in side.sensors) for side in sides)
        steps = max(alarm_level(rule.threshold) / rise, 1.0) if rise > 0 else 1.0
    require_at_least(answer, steps, "the run length", "the least that an alarm can take")


def check_period(rule: RuleParameters, answer: Estimate, *, two_sided: bool = False) -> None:
    """The false-alarm period against the bound that E∞[e^u] = 1 gives for this rule."""
    known = _log_floor(rule)
    if two_sided:
        # The sum of the two sides' Shiryaev-Roberts statistics gains 2 in a step, on average.
        covered = isinstance(rule, CusumParameters | QCusumParameters)
        known = (known[0] - math.log(2), f"{known[1]}, halved") if known and covered else None
    if known:
        floor = math.exp(min(known[0], _LARGEST_EXPONENT))
        require_at_least(answer, floor, "the false-alarm period", f"the proven bound {known[1]}")


def _log_floor(rule: RuleParameters) -> tuple[float, str] | None:
    if isinstance(rule.changes[0], BrownianChange):
        return _brownian_log_floor(rule)
    if isinstance(rule, CusumParameters):
        return None if rule.head_start else (rule.threshold, "e^ν")
    if isinstance(rule, LocalCusumParameters):
        if rule.alarm_on == "any":
            return min(rule.thresholds) - math.log(len(rule.changes)), "e^ν/K"
        # At each step all sensors are over their thresholds with a chance of at most e^−ν.
        return sum(rule.thresholds) - math.log(2), "e^ν/2"
    if not isinstance(rule, DCusumParameters):
        return rule.threshold + math.log(rule.period), "r·e^ν"
    # The paper's e^ν/K is false. The stationary start gives e^ν, and is the paper's start with
    # the chance Π 1/E∞[τ]. Both need messages that are no larger than their likelihood ratios.
    with suppress(OutOfReachError):
        laws = [(message_law(s, "before"), count) for s, count in Counter(rule.sensors).items()]
        if all(law.log_mean(1.0) <= 1e-9 for law, _ in laws):
            return rule.threshold - sum(k * math.log(law.period) for law, k in laws), "e^ν/Π E∞[τ]"
    return None


def _brownian_log_floor(rule: RuleParameters) -> tuple[float, str] | None:
    """No rule alarms before CUSUM does at its threshold less the widths of the sensors."""
    if isinstance(rule, DCusumParameters):
        level = rule.threshold - sum(s.lower[0] + s.upper[0] for s in rule.sensors)
    elif isinstance(rule, CusumParameters) and not rule.head_start:
        level = rule.threshold
    else:
        return None
    if level < 1:
        return None
    information = sum(change.information_before for change in rule.changes)
    log_gamma = level + math.log1p(-(level + 1) * math.exp(-level))
    return log_gamma - math.log(information), "that the centralized CUSUM gives"
