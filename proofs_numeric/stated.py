"""The parameters to which a certified answer belongs, as the exact decimals that were read."""

from dcusum.analysis.models.change import Change
from dcusum.analysis.models.distributions import parameters_of
from dcusum.analysis.parameters import CusumParameters, DCusumParameters, Model, alarm_level
from dcusum.proofs_numeric.balls.reading import overshoot_rate


def model_as_read(change: Model) -> dict[str, str]:
    assert isinstance(change, Change)
    if change.overshoot_rate is not None:
        return {"overshoot_rate": repr(overshoot_rate(change))}
    before, after = parameters_of(change.before), parameters_of(change.after)
    numbers = {
        "mean_before": before["loc"],
        "mean_after": after["loc"],
        "deviation": after["scale"],
    }
    return {name: repr(float(number)) for name, number in numbers.items()}


def sensor_as_read(
    thresholds: tuple[float, float] | None, period: float | None, period_before: float | None
) -> dict[str, str]:
    """Periods, if given, stand for the thresholds that meet them exactly."""
    if period is not None or thresholds is None:
        numbers = {"period": period, "period_before": period_before}
    else:
        numbers = {"lower": thresholds[0], "upper": thresholds[1]}
    return {name: repr(number) for name, number in numbers.items() if number is not None}


def rule_as_read(
    rule: CusumParameters | DCusumParameters, period: float | None, period_before: float | None
) -> dict[str, str]:
    """For like sensors. D-CUSUM's `alarm_level` is its threshold less the allowance for ties."""
    read = model_as_read(rule.changes[0]) | {"sensors": str(len(rule.changes))}
    read["threshold"] = repr(rule.threshold)
    if isinstance(rule, CusumParameters):
        return read | ({"head_start": repr(rule.head_start)} if rule.head_start else {})
    ends = rule.sensors[0].lower[0], rule.sensors[0].upper[0]
    level = {"alarm_level": repr(alarm_level(rule.threshold))}
    return read | level | sensor_as_read(ends, period, period_before)
