"""No edge of a graph passes behind a node, and no two claims share a stretch of line."""

import itertools
import random
import re
from types import SimpleNamespace

from dcusum.reports.render.graph import draw_graph


def test_edges_keep_clear_of_the_nodes_and_of_each_other():
    chance = random.Random(1)
    ids = [f"claim-{number}" for number in range(30)]
    premises = {id: chance.sample(ids[:at], min(at, 3)) for at, id in enumerate(ids)}
    claims = {id: SimpleNamespace(id=id, title=id, verdict="holds", weight=None) for id in ids}
    picture = draw_graph("graph", "", dict(reversed(premises.items())), claims)
    (left,) = {box[0] for box in picture.links}
    lines = [
        tuple(map(float, found))
        for found in re.findall(r'"M([\d.]+) ([\d.]+)V([\d.]+)H([\d.]+)"', picture.svg)
    ]
    assert len(lines) == len(ids) - 1
    assert all(0 < x < end <= left and top < bottom for x, top, bottom, end in lines)
    for one, other in itertools.combinations(lines, 2):
        assert one[0] != other[0] or one[2] < other[1] or other[2] < one[1]
    stubs = re.findall(r'"M([\d.]+) [\d.]+H([\d.]+)"', picture.svg)
    assert len(stubs) == sum(map(len, premises.values()))
    assert all(max(map(float, ends)) <= left for ends in stubs)
