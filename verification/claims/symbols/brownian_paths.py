"""Both rules run on piecewise-linear paths, straight from (2.3), (3.1), (3.4) and (3.6).

Such paths are dense among the continuous ones, and the sensors' moves are drawn jointly, so they
stand for correlated sensors too. The times of messages are exact fractions.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
from hypothesis import strategies
from numpy.typing import NDArray

from dcusum.analysis.parameters import alarm_level
from dcusum.proofs_numeric.constants.theorem_1 import Widths
from dcusum.verification.claims.symbols.brownian import widths
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.judging.pathwise import for_all

DECODED = "the bits give $u^k$ at each message"
RECURSION = "the recursion gives (3.4)"
RESIDUAL = "one sensor's residual"
SUMS = "the sum over sensors"
MINIMA = "the running minima"
TRIANGLE = "triangle inequality"
STATISTIC = "the two statistics"
NOT_EARLIER = "no earlier than CUSUM at $-2C$"
NOT_LATER = "no later than CUSUM at $+2C$"
LEAD = "no earlier than CUSUM at $-W'$"
LAG = "no later than CUSUM at $+W$"

# How each comparison is made false, to show that the paths can tell.
_SLIPS = {
    DECODED: "the two thresholds swapped",
    RECURSION: "without the positive part",
    RESIDUAL: "min for max",
    TRIANGLE: "without the running minima",
    LEAD: "$W'/2$ for $W'$",
    LAG: "$W/2$ for $W$",
    **dict.fromkeys([SUMS, MINIMA, STATISTIC, NOT_EARLIER, NOT_LATER], "$C$ without its $K$"),
}

_QUARTERS = 4
# The final climb, in quarters of Δ_max, takes y past every level that a comparison needs.
_CLIMB = 36
_JUST_BEFORE = 1e-3
_TOLERANCE = 1e-9

_NETWORKS = Domain(
    [
        case(drift=1, thresholds=(1, 1), threshold=1),
        case(drift=1, sensors=4, thresholds=(1, 1), threshold=1),
        case(
            sensors=[SensorCase(drift=1, thresholds=pair) for pair in [(2, 0.7), (1, 1.3), (1, 2)]],
            threshold=1,
        ),
    ],
    [case(drift=1, sensors=5, thresholds=(3, 0.5), threshold=1)],
    reads="network",
)
_FEW_MESSAGES = Hypothesis(
    "at most 10 sensors, with thresholds within a factor of 20",
    lambda setting: (
        setting.count <= 10
        and widths(setting).largest <= 20 * min(map(min, widths(setting).thresholds))
    ),
)


@dataclass(frozen=True)
class Path:
    """`moves[i][k]`: sensor k's change in the i-th unit of time, in quarters of Δ_max.

    `alarm` is ν̃ in quarters of C.
    """

    moves: tuple[tuple[int, ...], ...]
    alarm: int


@dataclass(frozen=True)
class BrownianTrace:
    """Rows are times: the path's corners, its messages, and an instant just before each."""

    times: Array
    local: Array
    decoded: Array
    sent: NDArray[np.bool_]

    def first_passage(self, level: float) -> Estimate:
        """When the centralized statistic, which is monotone between rows, reaches `level`."""
        total = self.local.sum(axis=1)
        floor = np.minimum.accumulate(total)
        row = int(np.argmax(total - floor >= alarm_level(level)))
        if level <= 0:
            return Estimate(0.0)
        rows = slice(row - 1, row + 1)
        return _rounded(np.interp(floor[row] + level, total[rows], self.times[rows]))


def _rounded(value: float | np.floating) -> Estimate:
    return Estimate(float(value), _TOLERANCE)


def _messages(corners: list[Fraction], lower: Fraction, upper: Fraction) -> dict[Fraction, int]:
    """The times (3.1) of one sensor, each with its bit."""
    found, anchor = {}, corners[0]
    for time, (start, end) in enumerate(pairwise(corners)):
        while not -lower < end - anchor < upper:
            bit = 1 if end > start else -1
            share = (anchor + (upper if bit > 0 else -lower) - start) / (end - start)
            anchor = start + share * (end - start)
            found[time + share] = bit
    return found


def trace(path: Path, sizes: Widths) -> BrownianTrace:
    unit = Fraction(str(sizes.largest)) / _QUARTERS
    moves = [*path.moves, (_CLIMB,) * len(sizes.thresholds)]
    corners = [
        [unit * each for each in accumulate(own, initial=0)] for own in zip(*moves, strict=True)
    ]
    messages = [
        _messages(own, Fraction(str(lower)), Fraction(str(upper)))
        for own, (lower, upper) in zip(corners, sizes.thresholds, strict=True)
    ]
    events = sorted({*map(Fraction, range(len(moves) + 1))}.union(*messages))
    row_of = {time: 2 * place for place, time in enumerate(events)}
    times = np.repeat(np.array(events, dtype=float), 2)[1:]
    times[1::2] -= _JUST_BEFORE * np.diff(times[::2])
    received = np.zeros((len(times), len(messages)))
    for k, (own, (lower, upper)) in enumerate(zip(messages, sizes.thresholds, strict=True)):
        for time, bit in own.items():
            received[row_of[time], k] = upper if bit > 0 else -lower
    local = [np.interp(times, range(len(own)), np.array(own, dtype=float)) for own in corners]
    return BrownianTrace(times, np.column_stack(local), received.cumsum(axis=0), received != 0)


def _closest(first: Array, second: Array, label: str) -> Comparison:
    """An identity along the path, at the row where it fits worst, or else where it is largest."""
    row = np.argmax(np.abs(first - second) + _TOLERANCE * np.abs(first) / 1000)
    return equal(_rounded(first[row]), second[row], label=label)


def _comparisons(path: Path, sizes: Widths, slipped: bool = False) -> Iterator[Comparison]:
    traced = trace(path, sizes)
    reach, share = (sizes.largest, 0.5) if slipped else (sizes.reach, 1)
    told = traced.decoded
    if slipped:
        moves, (lower, upper) = np.diff(told, axis=0, prepend=0), np.transpose(sizes.thresholds)
        told = np.cumsum((moves > 0) * lower - (moves < 0) * upper, axis=0)
    yield _closest(traced.local[traced.sent], told[traced.sent], DECODED)
    residuals = np.abs(traced.local - traced.decoded).max(axis=0)
    for residual, pair in zip(residuals, sizes.thresholds, strict=True):
        yield at_most(residual, min(pair) if slipped else max(pair), label=RESIDUAL)

    total, decoded = traced.local.sum(axis=1), traced.decoded.sum(axis=1)
    floor, decoded_floor = np.minimum.accumulate(total), np.minimum.accumulate(decoded)
    fusion = decoded - decoded_floor
    recursion = accumulate(np.diff(decoded), lambda held, new: max(held + new, 0.0), initial=0.0)
    yield _closest(fusion, decoded if slipped else np.array(list(recursion)), RECURSION)

    apart, floors_apart = np.abs(total - decoded), np.abs(floor - decoded_floor)
    statistics_apart = np.abs(total - floor - fusion)
    yield at_most(apart.max(), reach, label=SUMS)
    yield at_most(floors_apart.max(), reach, label=MINIMA)
    kept = floors_apart * (not slipped)
    row = np.argmax(statistics_apart - apart - kept + _TOLERANCE * statistics_apart)
    terms = apart[row], kept[row]
    yield at_most(_rounded(statistics_apart[row]), *terms, label=TRIANGLE, attained=True)
    yield at_most((apart + floors_apart).max(), 2 * reach, label=STATISTIC)

    level = path.alarm * sizes.reach / _QUARTERS
    alarm = traced.times[np.argmax(fusion >= alarm_level(level))]
    yield at_least(alarm, traced.first_passage(level - 2 * reach), label=NOT_EARLIER)
    yield at_most(alarm, traced.first_passage(level + 2 * reach), label=NOT_LATER)
    earliest = traced.first_passage(level - share * sizes.lead)
    yield at_least(alarm, earliest, label=LEAD, attained=True)
    yield at_most(alarm, traced.first_passage(level + share * sizes.lag), label=LAG)


def _extreme_paths(sensors: int) -> list[Path]:
    """One on which ỹ lags far behind y, and one on which it leads."""
    rest = sensors - 1
    # All fall almost far enough to send, and then climb, the first of them a little ahead.
    lagging = Path(((-3,) * sensors, (6,) * sensors, (1,) + (0,) * rest), 1)
    # While the first falls the others rise almost far enough. They send, and fall as it rises.
    moves = (-4 * rest, 3), (0, 1), (3, -3), (1, 0)
    leading = Path(tuple((first,) + (other,) * rest for first, other in moves), _QUARTERS)
    return [lagging, leading]


@shared
def _searched(setting: Setting) -> tuple[list[Comparison], list[Comparison]]:
    """The tightest comparisons that a search finds, and the slipped ones on the extreme paths."""
    sizes, extremes = widths(setting), _extreme_paths(setting.count)
    moves = strategies.tuples(*[strategies.integers(-7, 7)] * setting.count)
    paths = strategies.builds(
        Path, strategies.lists(moves, max_size=8).map(tuple), strategies.integers(1, 4 * _QUARTERS)
    )
    tightest = for_all(setting, paths, lambda path: _comparisons(path, sizes), including=extremes)
    return list(tightest), [each for path in extremes for each in _comparisons(path, sizes, True)]


def check_pathwise(claim_id: str, *labels: str) -> None:
    """Check a claim by the comparisons with these labels. One search serves all the claims."""

    @check(claim_id, over=_NETWORKS, only_if=[_FEW_MESSAGES])
    def on_every_path(setting: Setting) -> Iterator[Evidence]:
        tightest, slipped = _searched(setting)
        for label in labels:
            yield from (each for each in tightest if each.label == label)
            false = (each for each in slipped if each.label == label)
            yield neighbour(f"{label}: {_SLIPS[label]}", *false)
