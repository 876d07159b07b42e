"""Draws what rests on what: a row for each claim, and every edge in the margin to their left.

So no edge can pass behind a node. Each claim that has premises owns one upright line, which they
join at a dot.
"""

import graphlib
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from dcusum.reports.render.markdown import anchor_name
from dcusum.reports.render.picture import TEXT_WIDTH, Picture, as_csv, as_svg
from dcusum.reports.render.plain_text import plain
from dcusum.reports.render.style import VERDICT_COLOURS, tint
from dcusum.verification.results.schema import ClaimResult

_ROW, _NODE_HEIGHT, _LANE = 13.0, 10.5, 6.0
_ID_LETTER, _TITLE_LETTER = 0.602 * 6.5, 3.6

Premises = Mapping[str, Sequence[str]]


def _in_order(premises: Premises) -> list[str]:
    """Each claim right after its own premises, which keeps the lines short."""
    graphlib.TopologicalSorter(premises).prepare()
    order: dict[str, None] = {}

    def add(id: str) -> None:
        if id not in order:
            for premise in premises[id]:
                add(premise)
            order[id] = None

    for id in premises:
        add(id)
    return list(order)


def _lanes(premises: Premises, rows: Mapping[str, int]) -> dict[str, int]:
    """The shortest lines get the lanes nearest the nodes, and no two in a lane overlap."""
    spans = {id: (min(map(rows.__getitem__, own)), rows[id]) for id, own in premises.items() if own}
    lanes: dict[str, int] = {}
    for id in sorted(spans, key=lambda id: spans[id][1] - spans[id][0]):
        top, bottom = spans[id]
        taken = {lanes[each] for each in lanes if spans[each][0] < bottom and top < spans[each][1]}
        lanes[id] = min(set(range(len(taken) + 1)) - taken)
    return lanes


def _edges(x: float, left: float, end: float, starts: Mapping[float, bool]) -> Iterator[str]:
    """One claim's line, from its premises at `starts`, each of which is refuted or not."""
    line = f"M{x} {min(starts)}V{end}H{left - 3}"
    yield f'<path d="{line}" fill="none" stroke="#555" stroke-width="0.6"/>'
    yield f'<path d="M{left} {end}l-3.6 -1.7v3.4z" fill="#555"/>'
    for y, is_refuted in starts.items():
        colour = VERDICT_COLOURS["refuted"] if is_refuted else "#888"
        yield f'<path d="M{left} {y}H{x}" stroke="{colour}" stroke-width="0.5"/>'
        yield f'<circle cx="{x}" cy="{y}" r="1.4" fill="{colour}"/>'


def _node(claim: ClaimResult, left: float, middle: float, width: float) -> str:
    room = max(10, int((TEXT_WIDTH - left - width - 5) / _TITLE_LETTER))
    title = textwrap.shorten(plain(claim.title), room, placeholder="…")
    # A refuted claim has square corners too, so that it shows in black and white.
    return (
        f'<a href="#{anchor_name(claim.id)}"><rect x="{left}" y="{middle - _NODE_HEIGHT / 2}"'
        f' width="{width:.1f}" height="{_NODE_HEIGHT}" rx="{0 if claim.weight else 4}"'
        f' fill="{tint(VERDICT_COLOURS[claim.verdict])}"/>'
        f'<text x="{left + 4}" y="{middle + 2.3}" font-family="DejaVu Sans Mono, monospace"'
        f' font-size="6.5">{escape(claim.id)}</text></a>'
        f'<text x="{left + width + 5:.1f}" y="{middle + 2.5}" font-size="8">{escape(title)}</text>'
    )


def draw_graph(
    name: str, caption: str, premises: Premises, claims: Mapping[str, ClaimResult]
) -> Picture:
    rows = {id: row for row, id in enumerate(_in_order(premises))}
    middles = {id: _ROW * (row + 0.5) for id, row in rows.items()}
    lanes = _lanes(premises, rows)
    left = _LANE * (max(lanes.values(), default=0) + 2)
    width = _ID_LETTER * max(map(len, rows)) + 8
    shapes = [_node(claims[id], left, middles[id], width) for id in rows]
    for id, lane in lanes.items():
        starts = {middles[each] + 2.5: claims[each].verdict == "refuted" for each in premises[id]}
        shapes += _edges(left - _LANE * (lane + 1.5), left, middles[id] - 2.5, starts)
    edges = [
        [premise, claims[premise].verdict, user, claims[user].verdict]
        for user in premises
        for premise in premises[user]
    ]
    links = [
        (left, middle - _NODE_HEIGHT / 2, width, _NODE_HEIGHT, anchor_name(id))
        for id, middle in middles.items()
    ]
    data = as_csv([["premise", "verdict", "used_by", "its_verdict"], *edges])
    return Picture(name, caption, as_svg(shapes, _ROW * len(rows)), data, links)
