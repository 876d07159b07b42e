"""Lemma 2 with explicit constants that are free of the thresholds."""

import math
from collections.abc import Iterator

from dcusum.analysis.estimate import Estimate
from dcusum.proofs_numeric.constants.lemma_2 import (
    SIDES,
    excess_bound,
    mean_overshoot_bound,
    paper_tail_constant,
    tail_bound,
    tail_moment,
    tail_term,
    top_level,
)
from dcusum.proofs_numeric.constants.lemma_3 import cell_widths
from dcusum.verification.claims.symbols.grids import SENSORS
from dcusum.verification.claims.symbols.hypotheses import SECTION_3_2
from dcusum.verification.claims.symbols.sensor import (
    HAZARD_FLOOR,
    WITH_SECOND_MOMENTS,
    cells,
    chances,
    conditional_tail,
    hazard,
    mean_overshoot,
    mean_top_excess,
    overshoot_levels,
    place,
)
from dcusum.verification.claims.symbols.sensor_grids import SHOWN_SENSORS
from dcusum.verification.language.claim import check, claim
from dcusum.verification.language.evidence import Evidence, Link, at_most, chain
from dcusum.verification.language.exhibits import Table
from dcusum.verification.language.setting import Setting


@claim(
    "repair.lemma-2",
    at="Lemma 2",
    kind="repair",
    title="Lemma 2 with a constant that is free of the thresholds",
    statement=r"""Let $D=\mathsf{E}_0[(u_1^+)^2]/I_0$, $C_0=(\tfrac12+\mathsf{E}_0[u_1^+]/I_0)/I_0$,
and for $a\ge0$
$$G_0(a)=\mathsf{E}_0[\tfrac12(u_1-a)^2+D\,(u_1-a);\,u_1\ge a]/I_0.$$
Then for all thresholds and all $d$, with $a=\bar\epsilon_{d-1}$,
$$\bar R_d\le\mathsf{E}_0[\ell_1-\bar\Delta_d\mid z_1=d]\le d\,G_0(a)
\le d\,C_0\,\mathsf{E}_0[u_1^2;\,u_1\ge a],$$
$$\mathsf{E}_0[\ell_1-\bar\Delta\mid z_1>0]\le M:=\min\{G_0(0),\,D/(1-e^{-\underline\Delta})\}.$$
For the lower side, $C_\infty$ and $G_\infty$ are built alike from $-u_1$ before the change.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-3.8", "eq-D.1", "repair.lemma-2.tail", "lorden-overshoot"],
    repairs=["lemma-2.top-cell", "eq-3.15"],
    proof=r"""Write $V=\ell_1-\bar\Delta$ for the overshoot. The first inequality is `eq-D.1`.
Integrating the bound of `repair.lemma-2.tail` over $y>a$ gives, for every $a\ge0$,
$$\mathsf{E}_0[(V-a)^+\mid z_1>0]\le G_0(a).$$
Given $z_1>0$ the last cell has probability $1/d$ and begins at $V=\bar\epsilon_{d-1}$, so the
second inequality follows.

For the third, $(u_1-a)^2\le u_1^2$ and $u_1-a\le u_1$ where $u_1\ge a$. Weight the law of $u_1^+$
by its own size. Under that law the mean of $u_1$ given $u_1\ge a$ is
$\mathsf{E}_0[u_1^2;\,u_1\ge a]/\mathsf{E}_0[u_1;\,u_1\ge a]$, and it can only grow with $a$.
Comparing it with its value at $a=0$,
$$D\,\mathsf{E}_0[u_1;\,u_1\ge a]\le\mathsf{E}_0[u_1^2;\,u_1\ge a]\;\mathsf{E}_0[u_1^+]/I_0.$$
The two terms of $G_0(a)$ then add up to at most $C_0\,\mathsf{E}_0[u_1^2;\,u_1\ge a]$.

The choice $a=0$ bounds the mean overshoot by $G_0(0)$. On $z_1>0$ the overshoot is also that of the
walk with no lower threshold, so $\mathsf{E}_0[V;\,z_1>0]\le D$ by `lorden-overshoot`, while a
change of measure gives $\mathsf{P}_0(z_1>0)\ge1-e^{-\underline\Delta}$. Exchanging the two measures
turns $u$ into $-u$, which gives the lower side.""",
    over=SENSORS,
)
def explicit_constant(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    for side in SIDES:
        where, count = {"side": side}, sensor.levels
        by_excess = count * excess_bound(setting.change, side, top_level(sensor, side))
        yield from chain(
            cells(setting, side)[-1].correction,
            Link("<=", mean_top_excess(setting, side), "Jensen"),
            Link("<=", by_excess, "by $G$"),
            Link("<=", count * tail_term(sensor, side), "by $C$", attained=count == 1),
            where=where,
        )
        bound = mean_overshoot_bound(sensor, side)
        yield at_most(mean_overshoot(setting, side), bound, label="mean overshoot", where=where)


@check("repair.lemma-2", over=SHOWN_SENSORS)
def beside_the_paper(setting: Setting) -> Iterator[Evidence]:
    sensor, level = setting.sensor, top_level(setting.sensor, "up")
    by_the_paper = (
        paper_tail_constant(sensor)
        * tail_moment(setting.change, "up", 2, level)
        / chances(setting, "after", "up")[-1]
    )
    row: list[Estimate | str] = [
        setting.case.describe(),
        cells(setting, "up")[-1].correction,
        sensor.levels * excess_bound(setting.change, "up", level),
        sensor.levels * tail_term(sensor, "up"),
        by_the_paper,
    ]
    columns = ["sensor", r"exact $\bar R_d$", "bound by $G_0$", "bound by $C_0$", "by Appendix D"]
    yield Table("The last correction and its bounds", columns, [row])


@claim(
    "repair.lemma-2.tail",
    at="Lemma 2",
    kind="repair",
    title="A tail bound for the overshoot, given the side of the exit",
    statement=r"""For all thresholds and $y\ge0$,
$$\mathsf{P}_0(\ell_1-\bar\Delta>y\mid z_1>0)\le\mathsf{E}_0[u_1-y+D;\,u_1\ge y]/I_0,$$
and likewise on the lower side.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lorden-overshoot"],
    proof=r"""Follow the sensor's sum, which returns to zero with each negative message, until its
first positive message. The attempts are independent and alike, so the final overshoot has the
conditional law on the left.

A return to zero only lifts the sum. So once the sum is within $h$ of $\bar\Delta$, it gets there no
later than the free walk climbs $h$, which takes at most $(h+D)/I_0$ steps on average by Wald's
identity and `lorden-overshoot`. That bounds the mean number of steps that start within $h$ of
$\bar\Delta$.

A step of size $x$ overshoots by more than $y$ exactly when it starts within $x-y$ of $\bar\Delta$,
and its size is independent of where it starts. Summing over the steps, the probability is at most
the mean of $(x-y+D)/I_0$ over the sizes $x\ge y$.""",
    over=SENSORS,
)
def conditional_tail_bound(setting: Setting) -> Iterator[Evidence]:
    for side in SIDES:
        for level in overshoot_levels(setting, side):
            tail, bound = (
                conditional_tail(setting, side, level),
                tail_bound(setting.change, side, level),
            )
            yield at_most(tail, bound, where={"side": side, "y": level})


@claim(
    "repair.lemma-2.light-tails",
    at="Lemma 2",
    kind="repair",
    title="With light tails the corrections are bounded uniformly in d",
    statement=r"""Let $\lambda>0$ be a floor on the hazard rates of $u_1$ after the change and of
$-u_1$ before it, on $[0,\infty)$.
On either side, for all thresholds and all $d$, the corrections and the cells'
widths $w_j=\epsilon_j-\epsilon_{j-1}$ obey
$$R_j\le\frac1\lambda\quad(j\le d),\qquad
w_j\le\frac1\lambda\log\Bigl(1+\frac1{d-j}\Bigr)\quad(j<d).$$""",
    hypotheses=(*SECTION_3_2, HAZARD_FLOOR),
    uses=["eq-3.8", "lemma-2.decomposition"],
    proof=r"""Given where the last step starts, the overshoot $V$ is the excess of $u_1$ over a
positive gap. So the floor on the hazard rate gives
$\mathsf{P}_0(V>y+t\mid V\ge y)\le e^{-\lambda t}$ for all $y,t\ge0$, whatever the gap. The mean of
$V-\bar\epsilon_{j-1}$ given $V\ge\bar\epsilon_{j-1}$ is therefore at most $1/\lambda$. Confining
$V$ to cell $j$ lowers that mean, and by Jensen's inequality $\bar R_j$ is lower still.

Across cell $j$ the tail of $V$ falls by the factor $(d-j)/(d-j+1)$, by (3.8). That factor is at
most $e^{-\lambda w_j}$, which bounds the width. Exponential overshoots attain this bound.""",
    over=SENSORS,
)
def light_tails(setting: Setting) -> Iterator[Evidence]:
    rate, count = hazard(setting), setting.sensor.levels
    for side in SIDES:
        for cell in cells(setting, side):
            yield at_most(cell.correction, 1 / rate, label="correction", where=place(cell))
        for cell, width in zip(
            cells(setting, side), cell_widths(setting.sensor, side), strict=False
        ):
            bound = math.log1p(1 / (count - cell.index)) / rate
            yield at_most(width, bound, label="width", attained=True, where=place(cell))
