"""D-CUSUM with five Gaussian sensors: the exact solver, plain runs and rare events."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from rows import Row, forget_results, timed
from scipy.stats import norm

from dcusum.analysis import Change, Cusum, DCusum, Estimate, QCusum, design
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.rare import rare_false_alarm_period
from dcusum.analysis.simulation.statistics import mean_of

CHANGE = Change(norm(0, 1), norm(1, 1))
SENSORS = 5
REPEATS = 3
BITS = {1: "one bit", 2: "two bits"}


def _network(period: float, bits: int, false_alarm_period: float) -> DCusum:
    sensors = [design(CHANGE, period=period, bits=bits)] * SENSORS
    return DCusum.calibrated(sensors, false_alarm_period=false_alarm_period, accuracy=1e-2)


def _near_ten_thousand(bits: int) -> DCusum:
    """The period rises in wide steps; this is the one nearest to 1e4."""
    rules = [_network(3, bits, target) for target in (3e3, 6e3, 1e4)]
    return min(rules, key=lambda rule: abs(math.log(rule.false_alarm_period().value / 1e4)))


def _agree(exact: Estimate, simulated: Estimate) -> bool:
    return abs(exact.value - simulated.value) <= exact.error + 4 * simulated.error


def _plain_runs(rule: DCusum, runs: int, seed: int = 0) -> tuple[float, Estimate]:
    sample_alarms(rule.parameters, "after", seed=seed, runs=2)
    return timed(
        lambda: mean_of(sample_alarms(rule.parameters, "before", seed=seed, runs=runs).times)
    )


def _scaled(seconds: float, estimate: Estimate, relative_error: float) -> float:
    """The time that a simulation would take to reach this relative standard error."""
    return seconds * (estimate.error / estimate.value / relative_error) ** 2


def exact_rows() -> Iterator[Row]:
    """The exact false-alarm period from nothing but the sensor's design, against plain runs."""
    for bits, least_speedup in ((1, 1000), (2, 100)):
        rule = _near_ten_thousand(bits)
        trials = []
        for _ in range(REPEATS):
            forget_results()
            trials.append(timed(DCusum(rule.sensors, threshold=rule.threshold).false_alarm_period))
        seconds, exact = min(trials, key=lambda trial: trial[0])
        plain = _plain_runs(rule, 2000)
        rare_false_alarm_period(rule.parameters, seed=0, relative_error=0.5)
        weighted = timed(lambda rule=rule: rare_false_alarm_period(rule.parameters, seed=0))
        yield Row(
            f"exact D-CUSUM, K = 5, r = 3, {BITS[bits]}",
            "plain runs to 0.1%",
            seconds,
            _scaled(*plain, 1e-3),
            least_speedup,
            _agree(exact, plain[1]) and _agree(exact, weighted[1]),
            f"period {exact}; the rare-event estimator would need about "
            f"{_scaled(*weighted, 1e-3):.0f} s for 0.1%",
        )


def _draw_normals(count: int) -> None:
    """numpy at its best: into one array that stays in the cache."""
    rng, block = np.random.default_rng(0), np.empty(1 << 15)
    for _ in range(count // len(block)):
        rng.standard_normal(out=block)


def simulator_rows() -> Iterator[Row]:
    """The time per observation, against numpy drawing one normal."""
    runs, normals = 500, 1 << 25
    for bits in BITS:
        rule = _near_ten_thousand(bits)
        ours, theirs, means = [], [], []
        for seed in range(REPEATS):
            seconds, mean = _plain_runs(rule, runs, seed)
            ours.append(seconds / (mean.value * runs * SENSORS))
            theirs.append(timed(lambda: _draw_normals(normals))[0] / normals)
            means.append(mean)
        correct = all(_agree(rule.false_alarm_period(), mean) for mean in means)
        work = f"simulating D-CUSUM, one observation, {BITS[bits]}"
        yield Row(work, "numpy, one normal", min(ours), min(theirs), 1 / 1.5, correct)


def rare_event_rows() -> Iterator[Row]:
    """The time to a 1% standard error at a false-alarm period of 1e9 or the next step above."""
    common = {"false_alarm_period": 1e9, "sensors": SENSORS}
    rules = {"CUSUM": Cusum.calibrated(CHANGE, **common)}
    for period in (3, 6):
        for bits, name in BITS.items():
            rules[f"Q-CUSUM, r = {period}, {name}"] = QCusum.calibrated(
                CHANGE, period=period, bits=bits, **common
            )
            rules[f"D-CUSUM, r = {period}, {name}"] = _network(period, bits, 1e9)
    for warm_up in (rules["CUSUM"], _network(3, 1, 10)):
        rare_false_alarm_period(warm_up.parameters, seed=0, relative_error=0.5)
    for name, rule in sorted(rules.items()):
        seconds, found = timed(lambda rule=rule: rare_false_alarm_period(rule.parameters, seed=0))
        exact = rule.false_alarm_period()
        yield Row(
            f"period 1e9 to 1%, K = 5, {name}",
            "one minute",
            max(seconds, _scaled(seconds, found, 0.01)),
            60,
            1,
            _agree(exact, found),
            f"simulated {found}, exact {exact}",
        )


def large_network_rows() -> Iterator[Row]:
    """Calibrations by simulation at r = 3, and the period that each reaches, to 2%."""
    for sensors, shift in ((50, 1), (100, 0.25), (1000, 0.1)):
        sensor = design(Change(norm(0, 1), norm(shift, 1)), period=3)
        DCusum([sensor] * sensors, threshold=15).false_alarm_period("simulate", runs=400)
        for target in (1e3, 1e9):
            search = partial(DCusum.calibrated, false_alarm_period=target, method="simulate")
            searching, rule = timed(partial(search, [sensor] * sensors))
            seconds, found = timed(partial(rule.false_alarm_period, "simulate"))
            meets = found.value + 6 * found.error >= target
            name = f"K = {sensors}, shift {shift}, target {target:.0e}"
            yield Row(f"calibration, {name}", "one minute", searching, 60, 1, meets)
            seconds = max(seconds, _scaled(seconds, found, 0.02))
            yield Row(f"period to 2%, {name}", "half a minute", seconds, 30, 1, meets, str(found))
