"""The first half of Appendix D, link by link. It treats the upper side only, as the paper does."""

from collections.abc import Iterator

import sympy

from dcusum.analysis.estimate import exp
from dcusum.analysis.symbolic import overshoot as exponential
from dcusum.proofs_numeric.constants.overshoot import (
    drift,
    lorden_bound,
    paper_tail_constant,
    tail_moment,
    top_level,
)
from dcusum.verification.claim import Consequence, claim
from dcusum.verification.claims.messages.quantities import (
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
from dcusum.verification.domains import SENSORS
from dcusum.verification.evidence import Algebra, Evidence, Link, at_most, chain, equal
from dcusum.verification.hypotheses import SECTION_3_2
from dcusum.verification.setting import Setting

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
The result quoted is about a walk with one boundary. It gives this bound for the *unconditional*
probability, which is all that (D.3) needs. The conditional form is checked here as printed, and
`repair.lemma-2.tail` proves a bound of the same kind for it.""",
    hypotheses=WITH_SECOND_MOMENTS,
    quoted_from="Lorden (1970), On excess over the boundary, Theorem 4",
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


@claim(
    "eq-D.3",
    at="(D.3)",
    title="The mean excess is at most an integral that starts at ε_d − 1",
    statement=r"""$$\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]
\le\Theta(1)\int_{\bar\epsilon_d-1}^{\bar\epsilon_d}\mathsf{E}_0[u_1;\,u_1\ge x]\,dx$$
$$=\Theta(1)\,\mathsf{E}_0[u_1(u_1-\bar\epsilon_{d-1})^+]
\le\Theta(1)\,\mathsf{E}_0[u_1^2;\,u_1>\bar\epsilon_{d-1}].$$
As $\bar\epsilon_d=\infty$, the printed integral is the limit of one over $(b-1,b)$, which is zero.
The witness is the model with exponential overshoots of rate $r$, at $d=1$.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-2.tail-integral", "lemma-2.lorden-tail"],
    if_refuted=Consequence(
        "misprint",
        False,
        r"The lower limit should be $\bar\epsilon_{d-1}$: the $-1$ has slipped out of the "
        "subscript. With that limit every link holds (`repair.eq-D.3`).",
    ),
)
def printed_limits(setting: Setting) -> Iterator[Evidence]:
    x, end = sympy.symbols("x b", positive=True)
    square = exponential.tail_second_moment(x)
    # The derivative of E[u²; u ≥ x] is −x times that of E[u; u ≥ x].
    mean = sympy.integrate(sympy.simplify(-square.diff(x) / x), (x, x, sympy.oo))
    printed = sympy.limit(sympy.integrate(mean, (x, end, end + 1)), end, sympy.oo)
    excess = exponential.exit_probability(exponential.AFTER) * exponential.mean_excess(1, 1)
    yield Algebra(excess, "<=", sympy.Symbol("Theta", positive=True) * printed, label="Lorden")
    yield Algebra(printed, "==", square.subs(x, 0), label="Fubini")


@claim(
    "repair.eq-D.3",
    at="(D.3)",
    kind="repair",
    title="(D.3) with the integral starting at the last finite level",
    statement=r"""With $a=\bar\epsilon_{d-1}$,
$$\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]
\le\Theta(1)\int_a^\infty\mathsf{E}_0[u_1;\,u_1\ge x]\,dx$$
$$=\Theta(1)\,\mathsf{E}_0[u_1(u_1-a)^+]\le\Theta(1)\,\mathsf{E}_0[u_1^2;\,u_1>a].$$""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-2.tail-integral", "lemma-2.lorden-tail"],
    repairs=["eq-D.3"],
    constant=_LORDEN_CONSTANT,
    proof=r"""Put the bound of `lemma-2.lorden-tail` inside the integral of `lemma-2.tail-integral`,
which runs over $x>a$. For a fixed $u_1$ the indicator of $u_1\ge x$ integrates to $(u_1-a)^+$, and
this is at most $u_1$ where it is not zero, because $a\ge0$.""",
    over=SENSORS,
)
def meant_limits(setting: Setting) -> Iterator[Evidence]:
    law, level = setting.change.increment("after"), top_level(setting.sensor, "up")
    area = setting.remember(
        meant_limits, lambda: integral_from(lambda x: law.expect(lambda u: u, low=x), level)
    )
    constant = paper_tail_constant(setting.sensor)
    square = tail_moment(setting.change, "up", 2, level)
    yield from chain(
        top_excess(setting, "up"),
        Link("<=", constant * area, "Lorden"),
        Link("==", constant * law.expect(lambda u: u * (u - level), low=level), "Fubini"),
        Link("<=", constant * square, "dropping the level", attained=level == 0),
    )
