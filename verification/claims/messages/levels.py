"""The levels (3.8) that cut the overshoot into equally likely cells, and their limits in d."""

from collections.abc import Iterator
from typing import Any

import sympy

from dcusum.analysis.estimate import Estimate, between
from dcusum.analysis.exact.exits import SIGNS
from dcusum.analysis.procedures.sensor import Cell
from dcusum.analysis.symbolic import overshoot as exponential
from dcusum.analysis.symbolic.evaluation import evaluate
from dcusum.proofs_numeric.constants.overshoot import (
    MEASURE,
    SIDES,
    edges,
    excess_bound,
    tail_moment,
    top_level,
)
from dcusum.verification.claim import Consequence, check, claim, erratum
from dcusum.verification.claims.messages.grids import (
    ALPHABETS,
    GROWING_ALPHABET,
    TWO_SENSORS,
    model_name,
    through_alphabets,
)
from dcusum.verification.claims.messages.quantities import (
    SIDE_NAME,
    WITH_SECOND_MOMENTS,
    against_sample,
    cells,
    chances,
    conditional_tail,
    cuts,
    mean_top_excess,
    place,
    sample,
    sampled_cells,
    side_chance,
)
from dcusum.verification.evidence import Algebra, Evidence, agree, at_most, equal
from dcusum.verification.exhibits import Figure, Series
from dcusum.verification.hypotheses import SECTION_3_2
from dcusum.verification.setting import Setting

_UNUSABLE = Consequence("false statement", True, "Lemmas 2 and 3 rest on equally likely cells.")

erratum(
    "Section 3.2, after (3.8)",
    r"$-(\ell_1^k+\underline\Delta^k)$ lies in $(-\underline\epsilon_j,-\underline\epsilon_{j-1}]$",
    r"$\ell_1^k+\underline\Delta^k$ lies there, as in the display that follows",
)


@claim(
    "eq-3.8",
    at="(3.8)",
    title="The levels can be set at the overshoot's quantiles",
    statement=r"""There are levels with, for $1\le j<d$,
$$\mathsf{P}_0(\ell_1-\bar\Delta\ge\bar\epsilon_j\mid\ell_1\ge\bar\Delta)=1-\frac jd,$$
$$\mathsf{P}_\infty(\ell_1+\underline\Delta\le-\underline\epsilon_j\mid\ell_1\le-\underline\Delta)
=1-\frac jd.$$
The sensor's index $k$ is left out wherever one sensor is meant.""",
    hypotheses=SECTION_3_2,
    if_refuted=_UNUSABLE,
    over=GROWING_ALPHABET,
)
def quantile_levels(setting: Setting) -> Iterator[Evidence]:
    for side in SIDES:
        threshold = edges(setting.sensor, side)[0]
        for cell in sampled_cells(setting, side):
            if cell.index == 1:
                continue
            tail = _tail_from(setting, cell)
            share = (cell.index - 1) / setting.sensor.levels
            yield equal(tail, 1, -share, label=SIDE_NAME[side], where={"j": cell.index - 1})
            if setting.simulate:
                sizes = SIGNS[side] * sample(setting, MEASURE[side]).llr
                hits = sizes[sizes >= threshold] >= cell.edge.value
                yield from against_sample(tail, hits, label="tail", where=place(cell))


def _tail_from(setting: Setting, cell: Cell) -> Estimate:
    """P(size ≥ Δ_j | exit on that side), allowing for the error in the edge."""
    level = cell.edge.value - edges(setting.sensor, cell.side)[0]
    most, least = (
        conditional_tail(setting, cell.side, level + shift)
        for shift in (-cell.edge.error, cell.edge.error)
    )
    return between(least.value - least.error, most.value + most.error)


@claim(
    "equally-likely-cells",
    at="Section 3.2, after (3.8)",
    title="On each side the d messages are equally likely",
    statement=r"""$$\mathsf{P}_0(z_1=j\mid z_1>0)=\frac1d=\mathsf{P}_\infty(z_1=-j\mid z_1<0)
\qquad(1\le j\le d).$$
The display before it says the same of the overshoot's cells.""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.8"],
    if_refuted=_UNUSABLE,
    over=GROWING_ALPHABET,
)
def equally_likely(setting: Setting) -> Iterator[Evidence]:
    for side in SIDES:
        whole = side_chance(setting, MEASURE[side], side)
        for cell, chance in zip(
            cells(setting, side), chances(setting, MEASURE[side], side), strict=True
        ):
            yield equal(
                chance / whole, 1 / setting.sensor.levels, label=SIDE_NAME[side], where=place(cell)
            )


@claim(
    "levels-grow",
    at="Section 3.2, before (3.9)",
    kind="remark",
    title="The last finite level grows without bound with d",
    statement=r"$\bar\epsilon_{d-1},\,\underline\epsilon_{d-1}\to\infty$ as $d\to\infty$.",
    hypotheses=SECTION_3_2,
    uses=["eq-3.8"],
    constant=r"""One step alone can reach the last cell, so
$\mathsf{P}_0(u_1\ge\bar\Delta+\bar\epsilon_{d-1})\le1/d$, and likewise below. This is what is
checked. It forces the limit, because $u_1$ is unbounded.""",
    if_refuted=Consequence(
        "false statement", False, r"The tail terms of $\theta$ would not vanish."
    ),
    over=GROWING_ALPHABET,
)
def levels_grow(setting: Setting) -> Iterator[Evidence]:
    for side in SIDES:
        one_step = tail_moment(setting.change, side, 0, edges(setting.sensor, side)[-1])
        yield at_most(one_step, 1 / setting.sensor.levels, where={"side": side})


def limit_of_last_width() -> Any:
    """The limit in d of ε_{d−1} − ε_{d−2} with exponential overshoots, at any thresholds."""
    more = sympy.Symbol("n", positive=True, integer=True)
    return sympy.limit(exponential.cell_width(more, more + 1), more, sympy.oo)


@claim(
    "eq-3.9",
    at="(3.9)",
    title="The widest bounded cell shrinks to nothing as d grows",
    statement=r"""$$\epsilon=\max_{1\le j\le d-1}\{\bar\epsilon_j-\bar\epsilon_{j-1},\;
\underline\epsilon_j-\underline\epsilon_{j-1}\}\to0\quad\text{as }d\to\infty.$$
The width of the last bounded cell is derived for every $d$ when the density is proportional to
$e^{rx}$ below zero and $e^{-(r+1)x}$ above it, and the change multiplies it by $e^x$. There $u_1$
has a positive density and every moment, and both overshoots are exponential with rate $r$.""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.8"],
    constant=r"A lower bound on $\epsilon$, in closed form for all $d$.",
    if_refuted=Consequence(
        "false statement",
        False,
        "Equally likely cells widen towards the tail. The last bounded one narrows only if the "
        "tail is lighter than exponential; for Gaussian data it does, very slowly. The mean width "
        "does vanish (`repair.eq-3.9`), and so does the information that a message loses.",
    ),
)
def widest_cell_vanishes(setting: Setting) -> Iterator[Evidence]:
    yield Algebra(limit_of_last_width(), "<=", 0, label="limit of the last cell's width")


@check("eq-3.9", over=TWO_SENSORS)
def widest_cell_by_alphabet(setting: Setting) -> Iterator[Evidence]:
    sensors, rate = through_alphabets(setting)[1:], setting.change.overshoot_rate
    widths = [sensor.largest_cell_width for sensor in sensors]
    if rate is not None:
        for count, width in zip(ALPHABETS[1:], widths, strict=True):
            derived = evaluate(exponential.cell_width(count - 1, count), {exponential.RATE: rate})
            yield agree(width, derived, label=r"$\epsilon$", where={"d": count})
    series = [Series(model_name(setting), ALPHABETS[1:], widths)]
    yield Figure("The widest bounded cell", "d", "ε", series, log_x=True)


@claim(
    "repair.eq-3.9",
    at="(3.9)",
    kind="repair",
    title="The mean width of the bounded cells shrinks to nothing",
    statement=r"""The bounded cells of the upper side have the total width $\bar\epsilon_{d-1}$. For
every $a\ge0$, with the $G_0$ of `repair.lemma-2`,
$$\frac{\bar\epsilon_{d-1}}d\le\mathsf{E}_0[\ell_1-\bar\Delta;\,z_1=d\mid z_1>0]
\le\frac ad+G_0(a),$$
and likewise on the lower side. With $a=\sqrt d$ the bound tends to zero as $d\to\infty$.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-3.8", "repair.lemma-2"],
    repairs=["eq-3.9"],
    proof=r"""Given $z_1>0$, the last cell has probability $1/d$, and in it the overshoot $V$ is at
least $\bar\epsilon_{d-1}$. This gives the first inequality. For the second, $V\le a+(V-a)^+$, and
the mean of $(V-a)^+$ given $z_1>0$ is at most $G_0(a)$, as the proof of `repair.lemma-2` shows.
A finite second moment makes $G_0(a)$ vanish as $a\to\infty$.""",
    over=GROWING_ALPHABET,
)
def mean_width_vanishes(setting: Setting) -> Iterator[Evidence]:
    count = setting.sensor.levels
    for side in SIDES:
        level = top_level(setting.sensor, side)
        in_last_cell = (level + mean_top_excess(setting, side)) / count
        yield at_most(level / count, in_last_cell, label="last cell", where={"side": side})
        for cut in cuts(setting):
            terms = cut / count, excess_bound(setting.change, side, cut)
            yield at_most(in_last_cell, *terms, label="cut at $a$", where={"side": side, "a": cut})
