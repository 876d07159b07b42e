"""Draws a graph of claims in layers: premises above what rests on them, each node a link."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from statistics import fmean

from dcusum.reports.render.markdown import anchor_name
from dcusum.reports.render.plots import Picture, as_csv
from dcusum.reports.render.style import VERDICT_COLOURS

_WIDTH = 475.0
_FONT_SIZE = 6.5
_LETTER_WIDTH = 0.602 * _FONT_SIZE
_NODE_HEIGHT = 13.0
_GAP = 7.0
_ROW_STEP = 33.0
_TALLEST = 600.0
_DARK_FILLS = ("proved", "refuted")

Premises = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class _Node:
    centre: float
    top: float
    width: float


def _width(id: str) -> float:
    return _LETTER_WIDTH * len(id) + 8


def _layers(premises: Premises) -> list[list[str]]:
    """Each claim sits just above the highest claim that uses it. The bottom layer comes first."""

    @functools.cache
    def depth(id: str) -> int:
        return 1 + max((depth(user) for user in premises if id in premises[user]), default=-1)

    layers: list[list[str]] = [[] for _ in range(1 + max(map(depth, premises)))]
    for id in premises:
        layers[depth(id)].append(id)
    return layers


def _rows(layer: Sequence[str]) -> list[list[str]]:
    """Deal a layer that is too wide into several rows, each spanning the page."""
    for count in range(1, len(layer) + 1):
        rows = [list(layer[start::count]) for start in range(count)]
        if all(sum(_width(id) + _GAP for id in row) <= _WIDTH for row in rows):
            return rows
    return [[id] for id in layer]


def _spread(row: Sequence[str], wishes: Mapping[str, float], shift: float) -> Iterator[float]:
    """Centres between an even spread and the wished ones, with no overlap."""
    spare = _WIDTH - sum(map(_width, row))
    edge, even_edge = 0.0, 0.0
    for place, id in enumerate(row):
        even_edge += spare / (len(row) + 1)
        needed = sum(_width(other) + _GAP for other in row[place:]) - _GAP / 2
        wished = (wishes[id] - _width(id) / 2 + even_edge) / 2 + shift
        left = max(edge + _GAP / 2, min(wished, _WIDTH - needed))
        yield left + _width(id) / 2
        edge, even_edge = left + _width(id) + _GAP / 2, even_edge + _width(id)


def _lay_out(premises: Premises) -> tuple[dict[str, _Node], float]:
    placed: dict[str, tuple[float, int]] = {}
    level = 0
    for layer in _layers(premises):
        wishes = {
            id: fmean([placed[user][0] for user in placed if id in premises[user]] or [_WIDTH / 2])
            for id in layer
        }
        for row in _rows(sorted(layer, key=wishes.__getitem__)):
            # Rows are staggered so that a long edge does not hide behind a column of nodes.
            centres = _spread(row, wishes, 18 * (-1) ** level if level else 0)
            placed |= {id: (centre, level) for id, centre in zip(row, centres, strict=True)}
            level += 1
    step = min(_ROW_STEP, _TALLEST / level)
    nodes = {
        id: _Node(centre, 1 + (level - 1 - row) * step, _width(id))
        for id, (centre, row) in placed.items()
    }
    return nodes, (level - 1) * step + _NODE_HEIGHT + 2


def _edge(premise: _Node, user: _Node, is_refuted: bool) -> str:
    lean = max(-0.35, min(0.35, (premise.centre - user.centre) / _WIDTH)) * user.width
    start, end, end_x = premise.top + _NODE_HEIGHT, user.top, user.centre + lean
    middle = (start + end) / 2
    colour = VERDICT_COLOURS["refuted"] if is_refuted else "#999999"
    return (
        f'<path d="M{premise.centre:.1f} {start:.1f}C{premise.centre:.1f} {middle:.1f} {end_x:.1f}'
        f' {middle:.1f} {end_x:.1f} {end - 2:.1f}" fill="none" stroke="{colour}"'
        ' stroke-width="0.6"/>'
        f'<path d="M{end_x:.1f} {end:.1f}l-1.6 -3.2h3.2z" fill="{colour}"/>'
    )


def _node(id: str, node: _Node, verdict: str) -> str:
    # A refuted claim has square corners too, so that it shows in black and white.
    return (
        f'<a href="#{anchor_name(id)}"><rect x="{node.centre - node.width / 2:.1f}"'
        f' y="{node.top:.1f}" width="{node.width:.1f}" height="{_NODE_HEIGHT}"'
        f' rx="{0 if verdict == "refuted" else 6}" fill="{VERDICT_COLOURS[verdict]}"/>'
        f'<text x="{node.centre:.1f}" y="{node.top + 8.8:.1f}" text-anchor="middle"'
        f' font-family="DejaVu Sans Mono, monospace" font-size="{_FONT_SIZE}"'
        f' fill="{"white" if verdict in _DARK_FILLS else "black"}">{escape(id)}</text></a>'
    )


def draw_graph(name: str, caption: str, premises: Premises, verdicts: Mapping[str, str]) -> Picture:
    nodes, height = _lay_out(premises)
    edges = [(premise, user) for user in premises for premise in premises[user]]
    shapes = [
        *(
            _edge(nodes[premise], nodes[user], verdicts[premise] == "refuted")
            for premise, user in edges
        ),
        *(_node(id, node, verdicts[id]) for id, node in nodes.items()),
    ]
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}pt" height="{height:.1f}pt"'
        f' viewBox="0 0 {_WIDTH} {height:.1f}">{"".join(shapes)}</svg>'
    )
    rows = [[premise, verdicts[premise], user, verdicts[user]] for premise, user in edges]
    links = [
        (node.centre - node.width / 2, node.top, node.width, _NODE_HEIGHT, anchor_name(id))
        for id, node in nodes.items()
    ]
    return Picture(
        name, caption, svg, as_csv([["premise", "verdict", "used_by", "its_verdict"], *rows]), links
    )
