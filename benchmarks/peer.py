"""The centralized CUSUM beside R's spc: processor time on both sides, the best of three rounds.

spc's normal CUSUM with reference value k and limit h is ours with the shift 2k and threshold 2kh.
"""

import math
import shutil
import subprocess
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean

from rows import Row, UnavailableError, forget_results, timed
from scipy.optimize import brentq
from scipy.stats import norm

from dcusum.analysis import Change, Cusum, Estimate

_REMEDY = "R with the package spc is needed; on Debian install r-cran-spc"


def _spc(calls: Sequence[str], repeats: int = 0) -> tuple[list[float], list[float]]:
    """The seconds and the value of each call; with no repeats it is not timed."""
    if shutil.which("Rscript") is None:
        raise UnavailableError(_REMEDY)
    script = str(Path(__file__).with_suffix(".R"))
    text = "".join(f"{repeats} {call}\n" for call in calls)
    done = subprocess.run(["Rscript", script], input=text, capture_output=True, text=True)
    if done.returncode:
        raise UnavailableError(f"{_REMEDY} ({' '.join(done.stderr.split())})")
    lines = [line.split() for line in done.stdout.splitlines()]
    return [float(line[0]) for line in lines], [float(line[1]) for line in lines]


def _seconds(call: Callable[[], object], repeats: int) -> float:
    def loop() -> None:
        for _ in range(repeats):
            call()

    call()
    return min(timed(loop)[0] for _ in range(3)) / repeats


def _period(change: Change, threshold: float) -> Estimate:
    return Cusum(change, threshold=threshold).false_alarm_period()


def _agree(ours: Sequence[float], theirs: Sequence[float], tolerance: float) -> bool:
    return all(math.isclose(a, b, rel_tol=tolerance) for a, b in zip(ours, theirs, strict=True))


def _ratios(labels: Sequence[float], ours: Sequence[float], theirs: Sequence[float]) -> str:
    rows = zip(labels, ours, theirs, strict=True)
    return ", ".join(f"{label:g}: {a * 1e6:.3g} µs, {b / a:.1f}×" for label, a, b in rows)


def _usual_run_lengths() -> Row:
    change, thresholds = Change(norm(0, 1), norm(1, 1)), [2.0, 4.0, 6.0, 8.0]
    theirs, values = _spc([f"xcusum.arl(0.5, {h}, 0)" for h in thresholds], 3000)
    ours = [_seconds(partial(_period, change, h), 5000) for h in thresholds]
    return Row(
        "One Gaussian CUSUM run length, shift 1, thresholds 2 to 8",
        "xcusum.arl at its defaults",
        fmean(ours),
        fmean(theirs),
        3,
        _agree([_period(change, h).value for h in thresholds], values, 1e-9),
        f"Shift 1, by threshold: {_ratios(thresholds, ours, theirs)}.",
    )


def _distant_thresholds() -> Row:
    shift, heights = 0.05, [50.0, 100.0, 150.0, 200.0]
    change = Change(norm(0, 1), norm(shift, 1))
    values = [_period(change, shift * h).value for h in heights]
    ours = [_seconds(partial(_period, change, shift * h), 200) for h in heights]
    calls = []
    for height, value in zip(heights, values, strict=True):
        # spc gets the fewest nodes, in steps of a tenth per deviation, that reach 1e-9.
        tried = [
            f"xcusum.arl({shift / 2}, {height}, 0, r={height * n / 10})" for n in range(16, 25)
        ]
        reached = zip(tried, _spc(tried)[1], strict=True)
        calls.append(next((call for call, v in reached if _agree([v], [value], 1e-9)), tried[-1]))
    theirs, found = _spc(calls, 20)
    return Row(
        "The same, shift 0.05, threshold 50 to 200 deviations",
        "xcusum.arl with nodes for 1e-9",
        fmean(ours),
        fmean(theirs),
        10,
        _agree(values, found, 1e-9),
        f"Shift 0.05, by threshold in deviations: {_ratios(heights, ours, theirs)}.",
    )


def _calibration() -> Row:
    change, targets = Change(norm(0, 1), norm(1, 1)), [1e2, 1e3, 1e4]
    theirs, values = _spc([f"xcusum.crit(0.5, {target}, 0)" for target in targets], 500)
    calls = [partial(Cusum.calibrated, change, false_alarm_period=target) for target in targets]
    return Row(
        "A threshold for a false-alarm period of 100 to 10,000",
        "xcusum.crit",
        fmean(_seconds(call, 500) for call in calls),
        fmean(theirs),
        2,
        _agree([call().threshold for call in calls], values, 1e-6),
    )


def _variance_run_length() -> Row:
    """Knoth's chart, k = 1.46 and h = 10, as the likelihood ratio with that reference value."""
    growth = brentq(lambda g: math.log(g) / (1 - 1 / g) - 1.46, 1.1, 9, xtol=1e-14)
    change = Change(norm(0, 1), norm(0, math.sqrt(growth)))

    def period() -> Estimate:
        forget_results()
        return Cusum(change, threshold=5 * (1 - 1 / growth)).false_alarm_period(accuracy=1e-6)

    # They take turns, so that a slow spell of the machine hits both.
    turns = [
        (_seconds(period, 10), _spc(["scusum.arl(1.46, 10, 1, 1)"], 10)[0][0]) for _ in range(4)
    ]
    ours, theirs = map(min, zip(*turns, strict=True))
    converged = _spc(["scusum.arl(1.46, 10, 1, 1, r=100)"])[1]
    return Row(
        "A variance CUSUM's run length to 1e-6",
        "scusum.arl at its defaults",
        ours - _seconds(forget_results, 10),
        theirs,
        3,
        _agree([period().value], converged, 1e-6),
    )


def rows() -> Iterator[Row]:
    yield _usual_run_lengths()
    yield _distant_thresholds()
    yield _calibration()
    yield _variance_run_length()


def accuracy() -> list[list[str]]:
    """False-alarm periods where spc's defaults fail; the first row is the heading."""
    cases = [(0.5, 4), (0.5, 20), (0.5, 25), (0.5, 40), (0.125, 40), (0.05, 50)]
    usual = _spc([f"xcusum.arl({k}, {h}, 0)" for k, h in cases])[1]
    finer = _spc([f"xcusum.arl({k}, {h}, 0, r=200)" for k, h in cases])[1]
    table = [["k", "h", "spc, defaults", "spc, 200 nodes", "dcusum"]]
    for (k, h), first, second in zip(cases, usual, finer, strict=True):
        ours = _period(Change(norm(0, 1), norm(2 * k, 1)), 2 * k * h)
        table.append([f"{k:g}", f"{h:g}", f"{first:.10g}", f"{second:.10g}", str(ours)])
    return table
