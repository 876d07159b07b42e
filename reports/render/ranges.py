"""Page one's picture: for each lemma and theorem, how much of its bound is used."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

from dcusum.reports import wording
from dcusum.reports.render.picture import TEXT_WIDTH, Picture, as_csv, as_svg
from dcusum.reports.render.style import VERDICT_COLOURS, tint

_HEAD, _ROW, _FOOT = 24.0, 23.0, 12.0
_TITLE_AT, _ZERO_AT, _ONE_AT, _END_AT, _VERDICT_AT = 56.0, 196.0, 316.0, 346.0, 356.0
_GREY = "#5a5a5a"


@dataclass(frozen=True)
class Row:
    """`ratios` are actual over bound, by case. All text is plain."""

    name: str
    anchor: str
    title: str
    ratios: Sequence[tuple[str, float]]
    verdict: str
    caveat: str
    formal: str


def _text(x: float, y: float, words: str, size: float = 8, more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size}" {more}>{escape(words)}</text>'


def _at(ratio: float) -> float:
    return min(_ZERO_AT + ratio * (_ONE_AT - _ZERO_AT), _END_AT - 1)


def _frame(bottom: float) -> Iterator[str]:
    bold, middle = 'font-weight="bold"', 'text-anchor="middle"'
    yield _text(0, 9, "Result", 8.5, bold)
    yield _text(_ZERO_AT, 9, "Actual value ÷ bound", 8.5, bold)
    yield _text(_VERDICT_AT, 9, "Verdict", 8.5, bold)
    yield _text(TEXT_WIDTH, 9, "Machine-", 8.5, f'{bold} text-anchor="end"')
    yield _text(TEXT_WIDTH, 19, "checked", 8.5, f'{bold} text-anchor="end"')
    yield (
        f'<rect x="{_ONE_AT}" y="{_HEAD}" width="{_END_AT - _ONE_AT}" height="{bottom - _HEAD}"'
        f' fill="{tint(VERDICT_COLOURS["refuted"], 0.1)}"/>'
    )
    for ratio in (0, 0.25, 0.5, 0.75, 1):
        colour = "#333" if ratio == 1 else "#ddd"
        yield f'<path d="M{_at(ratio)} {_HEAD}V{bottom}" stroke="{colour}" stroke-width="0.5"/>'
        yield _text(_at(ratio), _HEAD - 4, f"{ratio:g}", 7.5, f'{middle} fill="{_GREY}"')
    for x, word in ((_ZERO_AT + 8, "loose"), (_ONE_AT - 10, "tight"), (_ONE_AT + 15, "false")):
        yield _text(x, bottom + 9, word, 8, f'{middle} fill="{_GREY}" font-style="italic"')
    for y in (_HEAD, bottom):
        yield f'<path d="M0 {y}H{TEXT_WIDTH}" stroke="#333" stroke-width="0.6"/>'


def _range(ratios: Sequence[float], y: float) -> Iterator[str]:
    low, high = _at(min(ratios)), _at(max(ratios))
    blue, red = VERDICT_COLOURS["proved"], VERDICT_COLOURS["refuted"]
    yield f'<path d="M{low:.1f} {y}H{high:.1f}" stroke-width="8" stroke="{tint(blue)}"/>'
    for colour, is_false in ((blue, False), (red, True)):
        places = {round(_at(each), 1) for each in ratios if (each > 1) == is_false}
        ticks = "".join(f"M{x} {y - 4}v8" for x in sorted(places))
        yield f'<path d="{ticks}" stroke="{colour}" stroke-width="0.6"/>' if ticks else ""
    largest = wording.number(max(ratios), 2)
    if high < _ONE_AT - 20:
        yield _text(high + 3, y + 2.5, largest, 7.5)
    else:
        yield _text(high - 1, y - 5.2, largest, 7, 'text-anchor="end"')


def _row(row: Row, top: float) -> Iterator[str]:
    y = top + _ROW / 2
    yield f'<path d="M0 {top}H{TEXT_WIDTH}" stroke="#ddd" stroke-width="0.4"/>'
    name = _text(0, y + 3, row.name, 9, 'font-weight="bold" fill="#005a8e"')
    yield f'<a href="#{row.anchor}">{name}</a>'
    lines = textwrap.wrap(row.title, 39, max_lines=2, placeholder="…")
    for place, line in enumerate(lines):
        yield _text(_TITLE_AT, y + 2.7 + 9 * place - 4.5 * (len(lines) - 1), line)
    if row.ratios:
        yield from _range([ratio for _, ratio in row.ratios], y + 1)
    level = y - 4 * bool(row.caveat)
    yield (
        f'<rect x="{_VERDICT_AT - 2}" y="{level - 5}" width="{4.2 * len(row.verdict) + 4}"'
        f' height="10" rx="2" fill="{tint(VERDICT_COLOURS[row.verdict])}"/>'
    )
    yield _text(_VERDICT_AT, level + 2.8, row.verdict, 8.5, 'font-weight="bold"')
    yield _text(_VERDICT_AT, y + 8.5, row.caveat, 7.5, f'fill="{_GREY}"')
    yield _text(TEXT_WIDTH, level + 2.8, row.formal, 8, 'text-anchor="end"')


def draw_ranges(name: str, caption: str, rows: Sequence[Row]) -> Picture:
    tops = [_HEAD + _ROW * place for place in range(len(rows))]
    bottom = tops[-1] + _ROW
    shapes = [
        *_frame(bottom),
        *(s for row, top in zip(rows, tops, strict=True) for s in _row(row, top)),
    ]
    links = [(0.0, top, _END_AT, _ROW, row.anchor) for row, top in zip(rows, tops, strict=True)]
    data = [[row.name, row.verdict, *pair] for row in rows for pair in row.ratios]
    head = ["result", "verdict", "case", "actual_over_bound"]
    return Picture(name, caption, as_svg(shapes, bottom + _FOOT), as_csv([head, *data]), links)
