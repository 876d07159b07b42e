"""Figures 1 and 2 redrawn from exact values, with simulated points on the curves."""

import math

from dcusum.analysis import DCusum
from dcusum.analysis.simulation.rare import rare_false_alarm_period
from dcusum.verification.claims.figures.curves import *
from dcusum.verification.claims.symbols.other_rules import Row, optimal_delay
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(kind="result", hypotheses=[DISCRETE_TIME])

_NUMBER_OF_PERIOD = {3: 1, 6: 2}
_DRAWN = (1e2, 10 * LONGEST)
_SIMULATED_PERIODS = (3e3, 1e5, 3e6)
_RARE_PERIOD = 1e9
_IN_WORDS = {"time 0": "a change at time 0", "worst case": "the worst case"}


def _curves(setting: Setting) -> list[Curve]:
    """The case's share of its figure. The two rules without quantizers go with one bit."""
    bits = bits_of(setting)
    quantized = [curve(setting, "D-CUSUM", bits), curve(setting, "Q-CUSUM", bits)]
    if bits > 1:
        return quantized
    return [curve(setting, "CUSUM"), curve(setting, "Q-CUSUM"), *quantized]


def _simulated_delay(setting: Setting, name: str, point: Solved, timing: Timing) -> Estimate:
    ask = point.rule.delay if timing == "time 0" else point.rule.worst_delay
    seed = setting.seed(f"{name} {timing} {point.rule.threshold}")
    return ask("simulate", seed=seed, runs=setting.runs(20_000))


def _operating_characteristics(setting: Setting, timing: Timing) -> Iterator[Evidence]:
    series = []
    for each in _curves(setting):
        drawn = [point for point in each.points if _DRAWN[0] <= point.period.value <= _DRAWN[1]]
        periods = [point.period.value for point in drawn]
        series.append(Series(each.name, periods, [point.delay(timing) for point in drawn]))
        if not setting.simulate:
            continue
        chosen = [each.nearest(period) for period in _SIMULATED_PERIODS]
        delays = [_simulated_delay(setting, each.name, point, timing) for point in chosen]
        for point, delay in zip(chosen, delays, strict=True):
            where = {"rule": each.name, "threshold": point.rule.threshold}
            yield agree(point.delay(timing), delay, label=f"delay, {timing}", where=where)
        series.append(Series(each.name, [point.period.value for point in chosen], delays, "points"))
    yield Figure(
        f"Figure {_NUMBER_OF_PERIOD[period_of(setting)]} redrawn, for {_IN_WORDS[timing]}",
        "false-alarm period (time steps)",
        "mean delay (time steps)",
        series,
        caption=f"$K=5$, $r={period_of(setting)}$. Lines join exact values at a ladder of"
        " thresholds; points are simulated delays.",
        log_x=True,
    )


def _losses(setting: Setting) -> Iterator[Evidence]:
    series = []
    rows: list[Row] = []
    limits = {each.name: each.limiting_ratio for each in _curves(setting)}
    if "CUSUM" in limits:
        # The benchmark's own line keeps each rule's colour the same as in the other plots.
        rate = sum(change.information_before for change in setting.changes)
        span = [math.log(rate * period) for period in (_DRAWN[0], FARTHEST)]
        series.append(Series("CUSUM", span, [0.0, 0.0]))
    for each in (each for each in _curves(setting) if each.name != "CUSUM"):
        name, levels, losses = each.name, [], []
        for point in each.points:
            best = optimal_delay(setting.changes, point.period)
            rule, worst = point.rule, point.delay("worst case")
            where = {"rule": name, "threshold": rule.threshold}
            yield at_least(worst, best, label="no better than CUSUM", where=where)
            yield neighbour("a whole period is lost", at_least(worst, best, period_of(setting)))
            levels.append(log(point.period * rule.information_before).value)
            losses.append(rule.information_after * (worst - best))
        half, excess = len(levels) // 2, limits[name] - 1
        ends = [levels[half], levels[-1]]
        offset = sum(losses[i].value - excess.value * levels[i] for i in range(half, len(levels)))
        line = [offset / (len(levels) - half) + excess.value * level for level in ends]
        series += [Series(name, levels, losses), Series(name, ends, line, "dashed")]
        rows.append([name, f"{levels[-1]:.1f}", losses[-1], excess])
    title = f"The loss against log γ in Figure {_NUMBER_OF_PERIOD[period_of(setting)]}"
    caption = (
        rf"Worst-case loss up to a false-alarm period of $10^{{{math.log10(FARTHEST):.0f}}}$. Each "
        "dashed line has the rule's limiting slope, which comes from one message's law alone."
    )
    yield Figure(title, "log γ", "loss J − J[CUSUM] (nats)", series, caption)
    columns = ["Rule", r"Last $\log\gamma$", "Loss there", "Limiting slope"]
    yield Table("The worst-case loss in nats, and its slope in the limit", columns, rows)


def _false_alarm_cross_checks(setting: Setting) -> Iterator[Evidence]:
    rows: list[Row] = []
    for each in _curves(setting):
        point = each.nearest(_RARE_PERIOD)
        # D-CUSUM starts afresh about every r^K steps, which makes the estimator slow at r = 6.
        if isinstance(point.rule, DCusum) and period_of(setting) > 3 and setting.depth == "quick":
            continue
        seed = setting.seed(f"{each.name} rare")
        error = 0.03 if setting.depth == "quick" else 0.015
        rare = rare_false_alarm_period(point.rule.parameters, seed=seed, relative_error=error)
        yield agree(point.period, rare, label="a rare false alarm", where={"rule": each.name})
        rows.append([each.name, point.rule.threshold, point.period, rare])
    columns = ["Rule", "Threshold", "Exact", "Rare-event simulation"]
    yield Table("False-alarm periods near $10^9$, by two routes", columns, rows)


def redrawn(setting: Setting) -> Iterator[Evidence]:
    for timing in TIMINGS:
        yield from _operating_characteristics(setting, timing)
    for rate in (setting.sensor.period_before, setting.sensor.period_after):
        # The thresholds come from a root finder, to about this relative error.
        yield equal(rate, Estimate(period_of(setting), 1e-9), label="messages as often")
    yield from _losses(setting)
    if setting.simulate:
        yield from _false_alarm_cross_checks(setting)


for _period, _number in _NUMBER_OF_PERIOD.items():
    claim(
        f"figure-{_number}",
        at=f"Figure {_number}",
        title=f"Five sensors, a message every {_period} steps: CUSUM is the benchmark",
        statement=rf"""Five sensors watch a Gaussian mean move by one deviation, with $r={_period}$.
D-CUSUM and Q-CUSUM use the same resources: as many bits in a message, and messages as often on
average, before and after the change. No rule's worst delay is below that of the centralized CUSUM.

The audited version does not contain the figure, so it is redrawn here from exact values. The
paper's sentences about it are separate claims.""",
        uses=["eq-2.3"],
        if_refuted=Falsehood("The comparison would not be a fair one.", changes_conclusion=True),
        over=networks(_period, [1, 2]),
    )(redrawn)
