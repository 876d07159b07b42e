"""The first half of Appendix D, link by link. It treats the upper side only, as the paper does."""

from collections.abc import Iterator

from dcusum.analysis.estimate import exp
from dcusum.proofs_numeric.constants.lemma_2 import (
    drift,
    lorden_bound,
    paper_tail_constant,
    tail_moment,
    top_level,
)
from dcusum.verification.claims.symbols.grids import SENSORS
from dcusum.verification.claims.symbols.hypotheses import SECTION_3_2
from dcusum.verification.claims.symbols.sensor import (
    WITH_SECOND_MOMENTS,
    against_sample,
    cells,
    chances,
    conditional_tail,
    discount,
    integral_from,
    mean_top_excess,
    overshoot_levels,
    overshoot_tail,
    place,
    sample,
    sampled_cells,
    side_chance,
    top_excess,
)
from dcusum.verification.language.claim import Consequence, claim, erratum
from dcusum.verification.language.evidence import Evidence, Link, at_most, chain, equal
from dcusum.verification.language.setting import Setting

_GAP = Consequence("gap in a proof", False, "`repair.lemma-2` proves Lemma 2 by another route.")
_LORDEN_CONSTANT = r"$\Theta(1)=2(1+D/\bar\Delta)/I_0$, which tends to $2/I_0$."


@claim(
    "lemma-2.change-of-measure",
    at="Appendix D",
    title="A change of measure gives the ratio of a message's probabilities",
    statement=r"""$$e^{-\bar\Lambda_j}=\frac{\mathsf{P}_\infty(z_1=j)}{\mathsf{P}_0(z_1=j)}
=e^{-\bar\Delta_j}\,\frac{\mathsf{E}_0[e^{-(\ell_1-\bar\Delta_j)};\,z_1=j]}{\mathsf{P}_0(z_1=j)}.$$
The display's last member writes the last fraction as a conditional mean.""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.13"],
    if_refuted=_GAP,
    over=SENSORS,
)
def change_of_measure(setting: Setting) -> Iterator[Evidence]:
    for cell in sampled_cells(setting, "up"):
        before, after = (chances(setting, u, "up")[cell.index - 1] for u in ("before", "after"))
        tilted = exp(-cell.edge) * discount(setting, "up", cell.index)
        yield from chain(
            exp(-cell.llr),
            Link("==", before / after, "definition"),
            Link("==", tilted / after, "change of measure"),
            where=place(cell),
        )


@claim(
    "eq-D.1",
    at="(D.1)",
    title="Jensen's inequality bounds the last correction by a mean excess",
    statement=r"""$$\bar R_d\le\mathsf{E}_0[\ell_1-\bar\Delta_d\mid z_1=d]
=\frac{\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]}{\mathsf{P}_0(z_1=d)}.$$
The equality defines the conditional mean.""",
    hypotheses=SECTION_3_2,
    uses=["lemma-2.decomposition"],
    if_refuted=_GAP,
    over=SENSORS,
)
def jensen(setting: Setting) -> Iterator[Evidence]:
    last = cells(setting, "up")[-1]
    yield at_most(last.correction, mean_top_excess(setting, "up"), label="Jensen")


@claim(
    "eq-D.2",
    at="(D.2)",
    title="The last message has probability nearly 1/d",
    statement=r"""$$\mathsf{P}_0(z_1=d)=\frac{\mathsf{P}_0(z_1>0)}{d}=\frac{1-o(1)}{d},$$
where $o(1)$ is free of $d$ and vanishes as the thresholds grow.""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.8"],
    constant=r"$0\le o(1)\le e^{-\underline\Delta}$.",
    if_refuted=_GAP,
    over=SENSORS,
)
def last_message(setting: Setting) -> Iterator[Evidence]:
    sensor, upward = setting.sensor, side_chance(setting, "after", "up")
    yield equal(chances(setting, "after", "up")[-1], upward / sensor.levels, label="equal cells")
    yield at_most(side_chance(setting, "after", "down"), exp(-sensor.lower[0]), label="$o(1)$")


@claim(
    "lemma-2.tail-integral",
    at="Appendix D, after (D.2)",
    title="The mean excess is an integral of the overshoot's tail",
    statement=r"""$$\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]
=\int_{\bar\epsilon_{d-1}}^{\infty}\mathsf{P}_0(\ell_1>\bar\Delta+x)\,dx$$
$$\le\int_{\bar\epsilon_{d-1}}^{\infty}
\mathsf{P}_0(\ell_1>\bar\Delta+x\mid\ell_1\ge\bar\Delta)\,dx.$$""",
    hypotheses=SECTION_3_2,
    if_refuted=_GAP,
    over=SENSORS,
)
def tail_integral(setting: Setting) -> Iterator[Evidence]:
    level = top_level(setting.sensor, "up")
    area = setting.remember(
        tail_integral, lambda: integral_from(lambda x: overshoot_tail(setting, "up", x), level)
    )
    yield equal(top_excess(setting, "up"), area, label="integral of the tail")
    # With a wide lower threshold the condition is nearly sure, and the sides nearly meet.
    conditioned = area / side_chance(setting, "after", "up")
    yield at_most(area, conditioned, label="conditioning", attained=True)


@claim(
    "lemma-2.lorden-tail",
    at="Appendix D, before (D.3)",
    title="Lorden's bound holds for the tail of the overshoot",
    statement=r"""With $D=\mathsf{E}_0[(u_1^+)^2]/I_0$, for $x\ge0$,
$$\mathsf{P}_0(\ell_1-\bar\Delta>x\mid\ell_1\ge\bar\Delta)
\le\frac1{I_0}\,\frac{\bar\Delta+D}{\bar\Delta+x}\,\mathsf{E}_0[2u_1-x;\,u_1\ge x]$$
$$\le\Theta(1)\,\mathsf{E}_0[u_1;\,u_1\ge x].$$
We have not seen the theorem quoted. If it treats a walk with one boundary, it bounds the
*unconditional* probability, which is all that (D.3) needs. The conditional form is checked here as
printed, and `repair.lemma-2.tail` proves a bound of the same kind without that theorem.""",
    hypotheses=WITH_SECOND_MOMENTS,
    quoted_from="Lorden, Theorem 4, as the paper cites it",
    constant=_LORDEN_CONSTANT,
    if_refuted=_GAP,
    over=SENSORS,
)
def lorden_tail(setting: Setting) -> Iterator[Evidence]:
    change, upper = setting.change, setting.sensor.upper[0]
    for level in overshoot_levels(setting, "up"):
        tail = conditional_tail(setting, "up", level)
        mean = tail_moment(change, "up", 1, level)
        factor = (upper + lorden_bound(change, "up")) / (upper + level) / drift(change, "up")
        lorden = factor * (2 * mean - level * tail_moment(change, "up", 0, level))
        last = paper_tail_constant(setting.sensor) * mean
        yield from chain(
            tail,
            Link("<=", lorden, "Lorden"),
            Link("<=", last, "dropping $x$") if level else Link("==", last, "nothing to drop at 0"),
            where={"x": level},
        )
        if setting.simulate:
            overshoots = sample(setting, "after").llr - upper
            hits = overshoots[overshoots >= 0] > level
            yield from against_sample(tail, hits, label="tail", where={"x": level})


erratum(
    "(D.3)",
    r"the lower limit of integration $\bar\epsilon_d-1$",
    r"$\bar\epsilon_{d-1}$, as in the display before it",
)


@claim(
    "eq-D.3",
    at="(D.3)",
    title="The mean excess is at most a tail moment of one step",
    statement=r"""With $a=\bar\epsilon_{d-1}$,
$$\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]
\le\Theta(1)\int_a^\infty\mathsf{E}_0[u_1;\,u_1\ge x]\,dx$$
$$=\Theta(1)\,\mathsf{E}_0[u_1(u_1-a)^+]\le\Theta(1)\,\mathsf{E}_0[u_1^2;\,u_1>a].$$
The printed lower limit, $\bar\epsilon_d-1$, is infinite. It is read as $a$, which the members on
both sides of it use.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-2.tail-integral", "lemma-2.lorden-tail"],
    constant=_LORDEN_CONSTANT,
    if_refuted=_GAP,
    over=SENSORS,
)
def integrated_tail(setting: Setting) -> Iterator[Evidence]:
    law, level = setting.change.increment("after"), top_level(setting.sensor, "up")
    area = setting.remember(
        integrated_tail, lambda: integral_from(lambda x: law.expect(lambda u: u, low=x), level)
    )
    constant = paper_tail_constant(setting.sensor)
    square = tail_moment(setting.change, "up", 2, level)
    yield from chain(
        top_excess(setting, "up"),
        Link("<=", constant * area, "Lorden"),
        Link("==", constant * law.expect(lambda u: u * (u - level), low=level), "Fubini"),
        Link("<=", constant * square, "dropping the level", attained=level == 0),
    )
