"""Time and peak memory at a usual size and at ten times that, each in a process of its own."""

import contextlib
import io
import math
import multiprocessing
import re
import resource
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rows import forget_results, timed
from scipy.stats import norm

from dcusum.analysis import Change, Cusum, DCusum, OutOfReachError, design
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.rare import rare_false_alarm_period
from dcusum.cli.main import main

CHANGE = Change(norm(0, 1), norm(1, 1))
HEADING = ["work", "grows in", "size", "time", "peak MB", "size", "time", "peak MB", "time ratio"]

Call = Callable[[], object]


@dataclass(frozen=True)
class Series:
    """`prepare(size, folder)` does what is not measured, and returns the call that is."""

    work: str
    grows_in: str
    usual: int
    prepare: Callable[[int, Path], Call]


def _network(sensors: int = 5, levels: int = 1, threshold: float = 8) -> DCusum:
    return DCusum([design(CHANGE, period=3, levels=levels)] * sensors, threshold=threshold)


def _simulated_delay(rule: DCusum, runs: int = 100_000) -> Call:
    return lambda: rule.delay("simulate", runs=runs)


def _plain_false_alarms(period: int, _: Path) -> Call:
    rule = Cusum.calibrated(CHANGE, false_alarm_period=period)
    return lambda: sample_alarms(rule.parameters, "before", seed=0, runs=300)


def _rare(threshold: int, _: Path) -> Call:
    parameters = _network(threshold=threshold).parameters
    return lambda: rare_false_alarm_period(parameters, seed=0, relative_error=0.03)


def _command(*words: object) -> Call:
    def call() -> None:
        with (
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()) as log,
        ):
            status = main(list(map(str, words)))
        if status:
            raise RuntimeError(f"dcusum {words[0]} ended with status {status}: {log.getvalue()}")

    return call


def _study(cases: int, folder: Path) -> Call:
    periods = np.linspace(2, 6, cases).tolist()
    study = folder / "study.toml"
    study.write_text(
        f'claims = ["lemma-4"]\n[[case]]\nsensors = 2\nthreshold = 6\nperiod = {periods}'
    )
    return _command(
        "audit", "--study", study, "--no-report", "--fresh", "--jobs", 1, "--out", folder
    )


def _detect(rows: int, folder: Path) -> Call:
    """Five sensors, a time column and a plot; no alarm, so that every row is worked through."""
    readings = np.random.default_rng(0).normal(size=(1000, 5)).round(3)
    lines = [",".join(map(str, row)) for row in readings]
    with (folder / "readings.csv").open("w") as file:
        file.write("time,a,b,c,d,e\n")
        file.writelines(f"{row},{lines[row % len(lines)]}\n" for row in range(rows))
    flags = "--period", 3, "--threshold", 50, "--plot", folder / "plot.png"
    return _command("detect", folder / "readings.csv", *flags)


SERIES = [
    Series(
        "exact CUSUM", "threshold", 8, lambda n, _: Cusum(CHANGE, threshold=n).false_alarm_period
    ),
    Series(
        "exact CUSUM", "K", 5, lambda n, _: Cusum(CHANGE, threshold=8, sensors=n).false_alarm_period
    ),
    Series("a sensor's design", "d", 100, lambda n, _: lambda: design(CHANGE, period=3, levels=n)),
    Series("exact D-CUSUM", "threshold", 8, lambda n, _: _network(threshold=n).false_alarm_period),
    Series("exact D-CUSUM, K = 2", "d", 2, lambda n, _: _network(2, levels=n).false_alarm_period),
    Series("exact D-CUSUM", "K", 1, lambda n, _: _network(n).false_alarm_period),
    Series("simulated delay", "threshold", 8, lambda n, _: _simulated_delay(_network(threshold=n))),
    Series("simulated delay", "d", 2, lambda n, _: _simulated_delay(_network(levels=n))),
    Series("simulated delay", "K", 5, lambda n, _: _simulated_delay(_network(n))),
    Series("simulated delay", "runs", 1_000_000, lambda n, _: _simulated_delay(_network(), n)),
    Series("300 plain false alarms", "run length", 100_000, _plain_false_alarms),
    Series("rare-event D-CUSUM to 3%", "threshold", 8, _rare),
    Series("audit of a study", "cases", 10, _study),
]
DETECT_SERIES = [
    Series("detect with a plot", "rows", 1000, _detect),
    Series("detect with a plot", "rows", 1_000_000, _detect),
]


def _peak_megabytes() -> float:
    # On Linux getrusage would report the parent's peak if that was higher.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) / 1024
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


def _measure(index: int, size: int) -> tuple[float, float]:
    """Processor time and the process's peak memory, after a small call has loaded all the code."""
    series = (SERIES + DETECT_SERIES)[index]
    with tempfile.TemporaryDirectory() as folder:
        series.prepare(min(series.usual, 1000), Path(folder))()
        call = series.prepare(size, Path(folder))
        forget_results()
        try:
            return timed(call)[0], _peak_megabytes()
        except OutOfReachError:
            return math.nan, _peak_megabytes()


def table(chosen: list[Series], duration: Callable[[float], str]) -> Iterator[list[str]]:
    """The heading, then a line for each series."""
    yield HEADING
    for series in chosen:
        line, times = [series.work, series.grows_in], []
        for size in (series.usual, 10 * series.usual):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                index = (SERIES + DETECT_SERIES).index(series)
                seconds, megabytes = pool.submit(_measure, index, size).result()
            shown = "out of reach" if math.isnan(seconds) else duration(seconds)
            line += [f"{size:,}", shown, f"{megabytes:.0f}"]
            times.append(seconds)
        yield [*line, "" if math.isnan(sum(times)) else f"{times[1] / times[0]:.1f}"]
