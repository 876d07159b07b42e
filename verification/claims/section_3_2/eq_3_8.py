"""(3.8): the levels that cut the overshoot into equally likely cells."""

from collections.abc import Iterator

from dcusum.analysis.estimate import Estimate, between
from dcusum.analysis.exact.sensor.exits import SIGNS
from dcusum.analysis.rules.sensor import Cell
from dcusum.proofs_numeric.constants.lemma_2 import (
    MEASURE,
    SIDES,
    edges,
    tail_moment,
)
from dcusum.verification.claims.symbols.hypotheses import SECTION_3_2
from dcusum.verification.claims.symbols.sensor import (
    SIDE_NAME,
    against_sample,
    cells,
    chances,
    conditional_tail,
    place,
    sample,
    sampled_cells,
    side_chance,
)
from dcusum.verification.claims.symbols.sensor_grids import (
    GROWING_ALPHABET,
)
from dcusum.verification.language.claim import Consequence, claim, erratum
from dcusum.verification.language.evidence import Evidence, at_most, equal
from dcusum.verification.language.setting import Setting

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
