"""Lemma 2: a message's log-likelihood ratio is its cell's edge plus a bounded correction."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from dcusum.analysis.estimate import Estimate, exp, log, total
from dcusum.analysis.exact.sensor.exits import SIGNS, Side
from dcusum.analysis.symbolic import overshoot as exponential
from dcusum.analysis.symbolic.evaluation import evaluate
from dcusum.proofs_numeric.constants.lemma_2 import MEASURE, OPPOSITE, SIDES, tail_term
from dcusum.proofs_numeric.constants.lemma_6 import llr_excess_bound
from dcusum.verification.claims.symbols.grids import EXPONENTIAL_OVERSHOOT, SENSORS
from dcusum.verification.claims.symbols.hypotheses import SECTION_3_2
from dcusum.verification.claims.symbols.sensor import (
    LEAST_SIMULATED_WEIGHT,
    SIDE_NAME,
    TAIL_CONSTANT,
    WITH_SECOND_MOMENTS,
    against_sample,
    cells,
    chances,
    correction,
    mean_top_excess,
    place,
    sample,
    sampled_cells,
    sampled_excess,
)
from dcusum.verification.claims.symbols.sensor_grids import GROWING_THRESHOLDS
from dcusum.verification.language.cases import Domain, case
from dcusum.verification.language.claim import Consequence, check, claim, declare, definition
from dcusum.verification.language.evidence import (
    Algebra,
    Evidence,
    Link,
    agree,
    at_least,
    at_most,
    chain,
    equal,
)
from dcusum.verification.language.setting import Setting

_FALSE = Consequence(
    "false statement", True, "Lemmas 3 and 6, and with them Theorem 2, rest on this statement."
)

definition("eq-3.11", r"$\tilde u_t^k$, the sum of the decoded messages of sensor $k$")
definition("eq-3.12", r"$\tilde\ell_n^k$, the value that the fusion center gives to a message")
definition(
    "eq-3.13", r"$\bar\Lambda_j$ and $\underline\Lambda_j$, the messages' log-likelihood ratios"
)

declare(
    "lemma-2",
    at="Lemma 2",
    kind="result",
    title="A message is worth its cell's edge plus a bounded correction",
    statement=r"""For $1\le j\le d$, $\bar\Lambda_j=\bar\Delta_j+\bar R_j$ and
$\underline\Lambda_j=\underline\Delta_j+\underline R_j$, with the positive corrections of (3.14).
They are at most $\epsilon$ for $j<d$, and obey (3.15) for $j=d$.""",
    hypotheses=SECTION_3_2,
    parts=["lemma-2.decomposition", "lemma-2.bounded-cells", "lemma-2.top-cell"],
    if_refuted=_FALSE,
)
declare(
    "eq-3.14",
    at="(3.14)",
    title="The corrections are conditional exponential moments",
    statement="The formula for the corrections in `lemma-2.decomposition`.",
    parts=["lemma-2.decomposition"],
    if_refuted=_FALSE,
)
declare(
    "eq-3.15",
    at="(3.15)",
    title="The outermost corrections are bounded by tail moments",
    statement="The two chains of `lemma-2.top-cell`.",
    parts=["lemma-2.top-cell"],
    if_refuted=_FALSE,
)


def llr_by_definition(setting: Setting, side: Side, index: int) -> Estimate:
    """Λ_j of (3.13), from the message's probability under each measure."""
    likely, rare = (chances(setting, MEASURE[each], side) for each in (side, OPPOSITE[side]))
    return log(likely[index - 1] / rare[index - 1])


@claim(
    "lemma-2.decomposition",
    at="Lemma 2",
    kind="result",
    title="A message's log-likelihood ratio is its edge plus a correction",
    statement=r"""$\bar\Lambda_j=\bar\Delta_j+\bar R_j$ and
$\underline\Lambda_j=\underline\Delta_j+\underline R_j$ for $1\le j\le d$, where
$$\bar R_j=-\log\mathsf{E}_0[e^{-(\ell_1-\bar\Delta_j)}\mid z_1=j]>0,$$
$$\underline R_j=-\log\mathsf{E}_\infty[e^{\ell_1+\underline\Delta_j}\mid z_1=-j]>0.$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.13", "lemma-2.change-of-measure"],
    if_refuted=_FALSE,
    over=SENSORS,
)
def decomposition(setting: Setting) -> Iterator[Evidence]:
    for side in SIDES:
        for cell in sampled_cells(setting, side):
            index, where = cell.index, place(cell)
            llr, added = llr_by_definition(setting, side, index), correction(setting, cell)
            yield equal(llr, cell.edge, added, label=SIDE_NAME[side], where=where)
            yield at_least(added, 0, label="$R_j>0$", where=where)
            weight = exp(-added)
            if setting.simulate and weight.value > LEAST_SIMULATED_WEIGHT:
                draws = -np.expm1(-sampled_excess(setting, side, index))
                yield from against_sample(1 - weight, draws, label="$1-e^{-R_j}$", where=where)
            if setting.simulate:
                for under in ("before", "after"):
                    hits = sample(setting, under).messages == SIGNS[side] * index
                    exact = chances(setting, under, side)[index - 1]
                    yield from against_sample(exact, hits, label=f"$z_1$, {under}", where=where)


@check("lemma-2.decomposition")
def decomposition_in_closed_form(setting: Setting) -> Iterator[Evidence]:
    for is_top, cell in ((False, "bounded cell"), (True, "last cell")):
        ratio = exponential.decomposition_ratio(is_top)
        yield Algebra(ratio, "==", 1, label=f"exponential overshoots, {cell}")


@check(
    "lemma-2.decomposition",
    over=Domain([case(EXPONENTIAL_OVERSHOOT, thresholds=(3, 0.5), levels=16)]),
)
def solver_against_closed_form(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    values = {
        exponential.RATE: cast(float, setting.change.overshoot_rate),
        exponential.LOWER: sensor.lower[0],
        exponential.UPPER: sensor.upper[0],
    }
    for cell in sampled_cells(setting, "up"):
        derived = evaluate(exponential.llr(cell.index, sensor.levels), values)
        yield agree(cell.llr, derived, label="closed form", where=place(cell))


@claim(
    "lemma-2.bounded-cells",
    at="Lemma 2",
    kind="result",
    title="In a bounded cell the correction is at most the widest cell",
    statement=r"$$\bar R_j\le\epsilon,\quad\underline R_j\le\epsilon\qquad(1\le j\le d-1).$$",
    hypotheses=SECTION_3_2,
    uses=["lemma-2.decomposition"],
    if_refuted=_FALSE,
    over=SENSORS,
)
def bounded_cells(setting: Setting) -> Iterator[Evidence]:
    for side in SIDES:
        for cell in cells(setting, side)[:-1]:
            width = setting.sensor.largest_cell_width
            yield at_most(cell.correction, width, where=place(cell))


@claim(
    "lemma-2.top-cell",
    at="Lemma 2",
    kind="result",
    title="In an unbounded cell it is at most d times a tail moment",
    statement=r"""$$\bar R_d\le\mathsf{E}_0[\ell_1-\bar\Delta_d\mid z_1=d]
\le\Theta(1)\,d\,\mathsf{E}_0[u_1^2;\,u_1\ge\bar\epsilon_{d-1}],$$
$$\underline R_d\le\mathsf{E}_\infty[-(\ell_1+\underline\Delta_d)\mid z_1=-d]
\le\Theta(1)\,d\,\mathsf{E}_\infty[u_1^2;\,-u_1\ge\underline\epsilon_{d-1}],$$
where $\Theta(1)$ is free of $d$, and stays between two positive numbers as the thresholds grow.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-D.1", "eq-D.2", "eq-D.3"],
    constant=TAIL_CONSTANT,
    if_refuted=_FALSE,
    over=SENSORS,
)
def top_cell(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    for side in SIDES:
        excess = mean_top_excess(setting, side)
        yield from chain(
            cells(setting, side)[-1].correction,
            Link("<=", excess, f"{SIDE_NAME[side]}, mean excess"),
            Link("<=", sensor.levels * tail_term(sensor, side), f"{SIDE_NAME[side]}, tail moment"),
        )
        if setting.simulate:
            draws = sampled_excess(setting, side, sensor.levels)
            yield from against_sample(excess, draws, label=f"{SIDE_NAME[side]}, mean excess")


@claim(
    "corrections-stay-bounded",
    at="Section 3.2, after Lemma 2",
    kind="remark",
    title="The corrections stay bounded as the thresholds grow",
    statement=r"""For fixed $d$, $\bar R_j$ and $\underline R_j$ are $O(1)$ as
$\bar\Delta,\underline\Delta\to\infty$. The proof of Lemma 6 opens with the same remark.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-2"],
    constant=r"""$R_j\le M\,d/(d-j+1)$, where the $M$ of `repair.lemma-2` is at most a number that
depends on the model alone.""",
    if_refuted=_FALSE,
    over=GROWING_THRESHOLDS,
)
def corrections_stay_bounded(setting: Setting) -> Iterator[Evidence]:
    for side in SIDES:
        for cell in sampled_cells(setting, side):
            bound = llr_excess_bound(setting.sensor, side, cell.index)
            yield at_most(cell.correction, bound, where=place(cell))


@claim(
    "messages-are-rare-events",
    at="Section 3.2, before Lemma 2",
    kind="remark",
    title="With wide thresholds, (3.13) needs the chance of a rare event",
    statement=r"""Simulating (3.13) directly means simulating rare events when the thresholds are
large: a positive message is rare before the change, and a negative one after it.""",
    hypotheses=SECTION_3_2,
    constant=r"""$\mathsf{P}_\infty(z_1>0)\le e^{-\bar\Delta}$ and
$\mathsf{P}_0(z_1<0)\le e^{-\underline\Delta}$, by a change of measure.""",
    if_refuted=Consequence("false statement", False, "The remark only motivates Lemma 2."),
    over=GROWING_THRESHOLDS,
)
def messages_are_rare_events(setting: Setting) -> Iterator[Evidence]:
    for side in SIDES:
        chance = total(*chances(setting, MEASURE[OPPOSITE[side]], side))
        yield at_most(chance, exp(-cells(setting, side)[0].edge), where={"side": side})
