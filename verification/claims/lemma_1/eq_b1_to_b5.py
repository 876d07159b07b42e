"""(B.1) to (B.5): the half of Appendix B that bounds the delay by the threshold."""

from collections.abc import Iterator

import sympy

from dcusum.analysis.estimate import Estimate, total
from dcusum.proofs_numeric.constants.lemma_1 import moments
from dcusum.proofs_numeric.constants.lemma_2 import MEASURE, SIDES, drift, tail_moment
from dcusum.verification.claims.symbols.hypotheses import SECOND_MOMENTS, SECTION_3_2
from dcusum.verification.claims.symbols.sensor import against_sample
from dcusum.verification.claims.symbols.sequential_test import (
    BOTH_MOMENTS,
    GAP,
    NETWORKS_OF_MODELS,
    SUPREMUM,
    alarm_sample,
    delay,
    escape_chance,
    gamma,
    ladder,
    ladder_sample,
    mean_square_bound,
    rising_step,
    sprt,
    sprt_sample,
)
from dcusum.verification.language.claim import Consequence, check, claim, erratum
from dcusum.verification.language.evidence import (
    Algebra,
    Evidence,
    Link,
    at_least,
    at_most,
    chain,
    equal,
)
from dcusum.verification.language.setting import Setting

erratum("(B.4)", r"$\mathcal{T}_r^-$ and $\mathcal{T}_\nu^+$", r"$T_r^-$ and $T_\nu^+$, as defined")


@claim(
    "lorden-overshoot",
    at="Appendix B",
    title="Lorden's bound on the mean overshoot of a random walk",
    statement=r"""With $T_r^+=\inf\{t>0:u_t\ge r\}$ and $T_r^-=\inf\{t>0:-u_t\ge r\}$,
$$\sup_{r\ge0}\mathsf{E}_0[u_{T_r^+}-r]\le\frac{\mathsf{E}_0[(u_1^+)^2]}{\mathsf{E}_0[u_1]},\qquad
\sup_{r\ge0}\mathsf{E}_\infty[-u_{T_r^-}-r]\le\frac{\mathsf{E}_\infty[(u_1^-)^2]}
{\mathsf{E}_\infty[-u_1]}.$$""",
    hypotheses=BOTH_MOMENTS,
    quoted_from="Lorden, as the paper cites him",
    constant=SUPREMUM,
    if_refuted=Consequence("false statement", True, "Appendices B and D rest on it."),
    over=NETWORKS_OF_MODELS,
)
def lorden_overshoot(setting: Setting) -> Iterator[Evidence]:
    for side in SIDES:
        law, climb, under = rising_step(setting.changes, side), ladder(setting, side), MEASURE[side]
        bound = law.expect(lambda x: x**2, low=0.0) / law.expect(lambda x: x)
        yield at_most(climb.largest_overshoot, bound, label=f"{under} the change")
        if setting.simulate:
            heights = abs(ladder_sample(setting, side).final)
            yield from against_sample(climb.height, heights, label=f"ladder height, {under}")


@claim(
    "eq-B.1",
    at="(B.1)",
    title="CUSUM is a sequential test repeated until it ends above",
    statement=r"""With $T=\min\{T_0^-,T_\nu^+\}$, the sequential test with boundaries $0$ and $\nu$,
$$\mathsf{E}_i[u_S]=\frac{\mathsf{E}_i[u_T]}{\mathsf{P}_i(u_T\ge\nu)},\qquad i=0,\infty.$$
Our own solver for CUSUM rests on the same idea, so the left side is also simulated.""",
    hypotheses=SECTION_3_2,
    quoted_from="Siegmund, page 25, as the paper cites it",
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def repeated_test(setting: Setting) -> Iterator[Evidence]:
    for under, at_alarm in zip(MEASURE.values(), (delay(setting), -gamma(setting)), strict=True):
        test = sprt(setting, under)
        ratio = test.mean / test.chance
        yield equal(at_alarm, ratio, label=f"{under} the change")
        # A standard error means nothing without a variance.
        if not (setting.simulate and SECOND_MOMENTS.test(setting)):
            continue
        final = sprt_sample(setting, under).final
        yield from against_sample(test.chance, final > 0, label=f"chance, {under}")
        yield from against_sample(
            test.shortfall, -final * (final <= 0), label=f"shortfall, {under}"
        )
        if (drawn := alarm_sample(setting, under)) is not None:
            yield from against_sample(ratio, drawn.llr, label=f"$u_S$, {under}")


@claim(
    "eq-B.2",
    at="(B.2)",
    title="The delay is at least the threshold less the tests' shortfall",
    statement=r"""$$\mathsf{E}_0[u_S]=\frac{\mathsf{E}_0[u_T;\,u_T\ge\nu]+\mathsf{E}_0[u_T;\,u_T\le0]}
{\mathsf{P}_0(u_T\ge\nu)}\ge\nu-\frac{\mathsf{E}_0[-u_T;\,u_T\le0]}{\mathsf{P}_0(u_T\ge\nu)}.$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-B.1"],
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def dropping_the_overshoot(setting: Setting) -> Iterator[Evidence]:
    test = sprt(setting, "after")
    terms = test.rise / test.chance, -test.shortfall / test.chance
    yield equal(delay(setting), *terms, label="the two exits")
    yield at_least(total(*terms), setting.cusum.threshold, terms[1], label="dropping the overshoot")


@claim(
    "eq-B.3",
    at="(B.3)",
    title="The shortfall is smaller after the change than before it",
    statement=r"""$$\mathsf{E}_0[-u_T;\,u_T\le0]=\mathsf{E}_\infty[e^{u_T}(-u_T);\,u_T\le0]
\le\mathsf{E}_\infty[-u_T;\,u_T\le0].$$""",
    hypotheses=SECTION_3_2,
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def shortfall_by_change_of_measure(setting: Setting) -> Iterator[Evidence]:
    before = sprt(setting, "before")
    yield from chain(
        sprt(setting, "after").shortfall,
        Link("==", before.tilted_shortfall, "change of measure"),
        Link("<=", before.shortfall, r"$e^{u_T}\le1$"),
    )


def _spread_bound(setting: Setting, sign: int) -> Estimate:
    """(Σ E∞[(u₁ᵏ + sign·I∞ᵏ)²] + (Σ I∞ᵏ)²)/Σ I∞ᵏ."""
    rates = [drift(change, "down") for change in setting.changes]
    spreads = (
        tail_moment(change, "down", 2, centre=sign * rate.value)
        for change, rate in zip(setting.changes, rates, strict=True)
    )
    return (total(*spreads) + total(*rates) ** 2) / total(*rates)


def _overshoot_chain(setting: Setting, *last: Link) -> Iterator[Evidence]:
    """The first two lines of (B.4), and then `last`."""
    fall = ladder(setting, "down")
    yield from chain(
        sprt(setting, "before").shortfall,
        # At a high threshold the test nearly always ends below, and the sides nearly meet.
        Link("<=", fall.height, "dropping the upper boundary", attained=True),
        Link("<=", fall.largest_overshoot, "supremum over levels", attained=True),
        Link("<=", mean_square_bound(setting, "down"), "Lorden"),
        *last,
    )


_OVERSHOOT_CHAIN = r"""$$\mathsf{E}_\infty[-u_T;\,u_T\le0]\le\mathsf{E}_\infty[-u_{T_0^-}]$$
$$\le\sup_{r\ge0}\mathsf{E}_\infty[-u_{T_r^-}-r]
\le\frac{\mathsf{E}_\infty[u_1^2]}{\mathsf{E}_\infty[-u_1]}$$"""


@claim(
    "eq-B.4",
    at="(B.4)",
    title="The shortfall before the change is at most a term of order K",
    statement=_OVERSHOOT_CHAIN
    + r"""
$$\le\frac{\sum_k\mathsf{E}_\infty[(u_1^k-I_\infty^k)^2]+(\sum_kI_\infty^k)^2}{\sum_kI_\infty^k}
=\frac{\bar\sigma_\infty^2}{\bar I_\infty}+K\bar I_\infty.$$
The printed chain opens by writing the event $u_T\le0$ as $T_0^-\le T_\nu^+$, which is the same
event. The exact witness is for $K$ like sensors, whose $u_1^k$ has mean $-I$ and variance
$\sigma^2$.""",
    hypotheses=BOTH_MOMENTS,
    uses=["lorden-overshoot"],
    constant=SUPREMUM,
    if_refuted=Consequence(
        "misprint",
        False,
        r"Before the change $u_1^k$ has mean $-I_\infty^k$, so the square should be "
        r"$(u_1^k+I_\infty^k)^2$. With that sign the chain holds and ends in the same bound "
        "(`repair.eq-B.4`).",
    ),
    over=NETWORKS_OF_MODELS,
)
def printed_sign(setting: Setting) -> Iterator[Evidence]:
    yield from _overshoot_chain(
        setting,
        Link("<=", _spread_bound(setting, -1), "independent sensors"),
        Link("==", moments(setting.changes, "down").overshoot_bound, "variances"),
    )


def _last_equality(sign: int) -> Algebra:
    """The last link of (B.4) for like sensors, with (u + sign·I)² in the numerator."""
    step = sympy.Symbol("u")
    rate, spread = sympy.symbols("I sigma", positive=True)
    count = sympy.Symbol("K", positive=True, integer=True)
    square = sympy.Poly((step + sign * rate) ** 2, step).all_coeffs()[::-1]
    raw_moments = (1, -rate, spread**2 + rate**2)
    mean = sum(factor * moment for factor, moment in zip(square, raw_moments, strict=True))
    fraction = (count * mean + (count * rate) ** 2) / (count * rate)
    gaussian = {rate: sympy.S.Half, spread: 1, count: 1}
    bound = spread**2 / rate + count * rate
    return Algebra(fraction, "==", bound, label="variances, by algebra", witness=gaussian)


@check("eq-B.4")
def printed_sign_by_algebra(setting: Setting) -> Iterator[Evidence]:
    yield _last_equality(-1)


@claim(
    "repair.eq-B.4",
    at="(B.4)",
    kind="repair",
    title="(B.4) with the increments centred at their mean",
    statement=_OVERSHOOT_CHAIN
    + r"""
$$=\frac{\sum_k\mathsf{E}_\infty[(u_1^k+I_\infty^k)^2]+(\sum_kI_\infty^k)^2}{\sum_kI_\infty^k}
=\frac{\bar\sigma_\infty^2}{\bar I_\infty}+K\bar I_\infty.$$""",
    hypotheses=BOTH_MOMENTS,
    uses=["lorden-overshoot"],
    repairs=["eq-B.4"],
    constant=SUPREMUM,
    proof=r"""The first line is the paper's. A mean square is a variance plus a squared mean. The
sensors are independent, so their variances add, and the mean of $u_1^k$ before the change is
$-I_\infty^k$. Dividing above and below by $K$ gives the last member.""",
    over=NETWORKS_OF_MODELS,
)
def meant_sign(setting: Setting) -> Iterator[Evidence]:
    yield from _overshoot_chain(
        setting,
        Link("==", _spread_bound(setting, 1), "independent sensors"),
        Link("==", moments(setting.changes, "down").overshoot_bound, "variances"),
    )


@check("repair.eq-B.4")
def meant_sign_by_algebra(setting: Setting) -> Iterator[Evidence]:
    yield _last_equality(1)


@claim(
    "eq-B.5",
    at="(B.5)",
    title="After the change a test ends above with a chance free of K and ν",
    statement=r"""$$\mathsf{P}_0(u_T\ge\nu)\ge\mathsf{P}_0(T_0^-=\infty)=\frac1{\mathsf{E}_0[T_0^+]}
=\frac{K\bar I_0}{\mathsf{E}_0[u_{T_0^+}]}
\ge\frac{K\bar I_0}{\sup_{r\ge0}\mathsf{E}_0[u_{T_r^+}-r]}$$
$$\ge\frac{(K\bar I_0)^2}{K\bar\sigma_0^2+(K\bar I_0)^2}
=\frac{\bar I_0^2}{K^{-1}\bar\sigma_0^2+\bar I_0^2}
\ge\frac{\bar I_0^2}{\bar\sigma_0^2+\bar I_0^2}.$$
The printed chain opens by writing the event $u_T\ge\nu$ as $T_\nu^+<T_0^-$, which is the same
event. For the first equality the paper cites Siegmund, Corollary 8.39.""",
    hypotheses=BOTH_MOMENTS,
    uses=["lorden-overshoot"],
    constant=SUPREMUM,
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def chance_of_ending_above(setting: Setting) -> Iterator[Evidence]:
    climb, after, count = ladder(setting, "up"), moments(setting.changes, "up"), setting.count
    rate, square = count * after.information, after.information**2
    yield from chain(
        sprt(setting, "after").chance,
        # From a high threshold the walk hardly ever falls back to zero, and the sides nearly meet.
        Link(">=", escape_chance(setting.changes, "up"), "never returning", attained=True),
        Link("==", 1 / climb.time, "duality"),
        Link("==", rate / climb.height, "Wald"),
        Link(">=", rate / climb.largest_overshoot, "supremum over levels", attained=True),
        Link(">=", rate**2 / (count * after.variance + rate**2), "Lorden"),
        Link("==", square / (after.variance / count + square), "dividing by $K^2$"),
        Link(">=", after.escape_bound, r"$K\ge1$", attained=count == 1),
    )
    if setting.simulate:
        times = ladder_sample(setting, "up").durations
        yield from against_sample(climb.time, times, label="ladder time")
