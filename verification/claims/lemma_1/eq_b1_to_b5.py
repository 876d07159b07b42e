"""(B.1) to (B.5): the half of Appendix B that bounds the delay by the threshold."""

import sympy

from dcusum.proofs_numeric.constants.lemma_2 import drift, tail_moment
from dcusum.verification.claims.lemma_1.symbols import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(
    at="Appendix B", hypotheses=WITH_SECOND_MOMENTS, if_refuted=GAP, over=NETWORKS_OF_MODELS
)

erratum("(B.4)", r"$\mathcal{T}_r^-$ and $\mathcal{T}_\nu^+$", r"$T_r^-$ and $T_\nu^+$, as defined")

claim(
    "lorden-overshoot",
    title="Lorden's bound on the mean overshoot of a random walk",
    formula={
        "after the change": E_0(largest_overshoot) <= E_0(forward_square) / (K * I_bar_0),
        "before the change": E_inf(largest_overshoot) <= E_inf(forward_square) / (K * I_bar_inf),
    },
    quoted_from="Lorden, as the paper cites him",
    constant=r"$T_r^+$ is the first time $t>0$ with $u_t\ge r$, and $T_r^-$ with $-u_t\ge r$. "
    + SUPREMUM,
    if_refuted=Falsehood("Appendices B and D rest on it.", changes_conclusion=True),
)

claim(
    "eq-B.1",
    title="CUSUM is a sequential test repeated until it ends above",
    printed=r"\mathsf{E}_i[u_S]=\frac{\mathsf{E}_i[u_T]}{\mathsf{P}_i(u_T\ge\nu)},\quad i=0,\infty",
    statement=r"Here $T=\min\{T_0^-,T_\nu^+\}$, the sequential test with boundaries $0$ and $\nu$.",
    formula={
        "after the change": Eq(E_0(u(S)), E_0(u_T) / P_0(above)),
        "before the change": Eq(E_inf(u(S)), E_inf(u_T) / P_inf(above)),
    },
    constant="Our own solver for CUSUM rests on the same idea, so both sides are also simulated.",
    hypotheses=SECTION_3_2,
    quoted_from="Siegmund, page 25, as the paper cites it",
)

claim(
    "eq-B.2",
    title="The delay is at least the threshold less the tests' shortfall",
    formula={
        "the two exits": Eq(E_0(u(S)), (E_0(rise) - E_0(shortfall)) / P_0(above)),
        "dropping the overshoot": E_0(u(S)) >= nu - E_0(shortfall) / P_0(above),
    },
    hypotheses=SECTION_3_2,
    uses=["eq-B.1"],
)

claim(
    "eq-B.3",
    title="The shortfall is smaller after the change than before it",
    formula={
        "change of measure": Eq(E_0(shortfall), E_inf(tilted_shortfall)),
        r"$e^{u_T}\le1$": E_inf(tilted_shortfall) <= E_inf(shortfall),
    },
    hypotheses=SECTION_3_2,
)


def _overshoot_chain(sign: int) -> Written:
    """(B.4), with u + sign·I in the square."""

    def spread(one: Setting) -> Estimate:
        return tail_moment(one.change, "down", 2, centre=sign * drift(one.change, "down").value)

    tex = rf"\mathsf{{E}}_\infty[(u_1^k{'+' if sign > 0 else '-'}I_\infty^k)^2]"
    rate = sum_over(k, I_inf)
    lorden = E_inf(step_square) / rate
    by_sensors = (sum_over(k, per_sensor(quantity, tex, spread)) + rate**2) / rate
    return {
        # At a high threshold the test nearly always ends below, and the sides nearly meet.
        "dropping the upper boundary": attained(E_inf(shortfall) <= E_inf(ladder_height)),
        "supremum over levels": attained(E_inf(ladder_height) <= E_inf(largest_overshoot)),
        "Lorden": E_inf(largest_overshoot) <= lorden,
        "independent sensors": Eq(lorden, by_sensors) if sign > 0 else lorden <= by_sensors,
        "variances": Eq(by_sensors, sigma2_bar_inf / I_bar_inf + K * I_bar_inf),
    }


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


claim(
    "eq-B.4",
    title="The shortfall before the change is at most a term of order K",
    formula=_overshoot_chain(-1),
    uses=["lorden-overshoot"],
    constant=r"The printed chain opens by writing the event $u_T\le0$ as $T_0^-\le T_\nu^+$, which "
    r"is the same event. The exact witness is for $K$ like sensors, whose $u_1^k$ has mean $-I$ "
    r"and variance $\sigma^2$. " + SUPREMUM,
    if_refuted=Misprint(
        r"Before the change $u_1^k$ has mean $-I_\infty^k$, so the square should be "
        r"$(u_1^k+I_\infty^k)^2$. With that sign the chain holds and ends in the same bound."
    ),
)


@check("eq-B.4")
def printed_sign_by_algebra(setting: Setting) -> Iterator[Evidence]:
    yield _last_equality(-1)


claim(
    "repair.eq-B.4",
    title="(B.4) with the increments centred at their mean",
    formula=_overshoot_chain(1),
    uses=["lorden-overshoot"],
    repairs=["eq-B.4"],
    constant=SUPREMUM,
    proof=r"""The first three links are the paper's. A mean square is a variance plus a squared
mean. The sensors are independent, so their variances add, and the mean of $u_1^k$ before the change
is $-I_\infty^k$. Dividing above and below by $K$ gives the last member.""",
    over=reaching(
        NETWORKS_OF_MODELS,
        case((with_outliers(0.09, 6, 0.09), with_outliers(0.003, 6)), threshold=20),
    ),
)


@check("repair.eq-B.4")
def meant_sign_by_algebra(setting: Setting) -> Iterator[Evidence]:
    yield _last_equality(1)


_RATE = K * I_bar_0
_BY_LORDEN = I_bar_0**2 / (sigma2_bar_0 / K + I_bar_0**2)

claim(
    "eq-B.5",
    title="After the change a test ends above with a chance free of K and ν",
    formula={
        # From a high threshold the walk hardly ever falls back to zero, and the sides nearly meet.
        "never returning": attained(P_0(above) >= P_0(escape)),
        "duality": Eq(P_0(escape), 1 / E_0(ladder_time)),
        "Wald": Eq(1 / E_0(ladder_time), _RATE / E_0(ladder_height)),
        "supremum over levels": attained(
            _RATE / E_0(ladder_height) >= _RATE / E_0(largest_overshoot)
        ),
        "Lorden": _RATE / E_0(largest_overshoot) >= _BY_LORDEN,
        r"$K\ge1$": attained(_BY_LORDEN >= I_bar_0**2 / (sigma2_bar_0 + I_bar_0**2)),
    },
    uses=["lorden-overshoot"],
    constant=r"The printed chain opens by writing the event $u_T\ge\nu$ as $T_\nu^+<T_0^-$, which "
    "is the same event. For the duality the paper cites Siegmund, Corollary 8.39. " + SUPREMUM,
)
