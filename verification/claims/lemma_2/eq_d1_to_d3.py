"""The first half of Appendix D, link by link. It treats the upper side only, as the paper does."""

from collections.abc import Callable

from dcusum.proofs_numeric.constants.lemma_2 import tail_moment, top_level
from dcusum.verification.claims.symbols import sensor
from dcusum.verification.claims.symbols.of_the_overshoot import *
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sensor import integral_from

_GAP = Gap("`repair.lemma-2` proves Lemma 2 by another route.")

claim = throughout(at="Appendix D", hypotheses=SECTION_3_2, if_refuted=_GAP, over=SENSORS)
_LORDEN_CONSTANT = r"$\Theta(1)=2(1+D/\bar\Delta)/I_0$, which tends to $2/I_0$."


def _area(
    tex: str, integrand: Callable[[Setting, float], Estimate], kinks: Callable[[Setting], Array]
) -> Expression:
    def area(one: Setting) -> Estimate:
        return integral_from(lambda at: integrand(one, at), top_level(one.sensor, "up"), kinks(one))

    return per_sensor(quantity, rf"\int_{{\bar\epsilon_{{d-1}}}}^\infty {tex}\,dx", area)


_odds = P_inf(z_is(j)) / P_0(z_is(j))
_tail_area = _area(
    r"\mathsf{P}_0(\ell_1>\bar\Delta+x)",
    lambda one, at: sensor.overshoot_tail(one, "up", at),
    lambda one: sensor.overshoot_kinks(one, "up"),
)
_step_area = _area(
    r"\mathsf{E}_0[u_1;\,u_1\ge x]",
    lambda one, at: tail_moment(one.change, "up", 1, at),
    lambda one: one.change.increment("after").breakpoints,
)
_lorden = (Delta_up + D) / (Delta_up + x) * (2 * step_mean(x) - x * step_tail(x)) / I_0
_constant = defined(r"\Theta(1)", 2 * (1 + D / Delta_up) / I_0)
_integrated = step_square(last_level) - last_level * step_mean(last_level)

claim(
    "lemma-2.change-of-measure",
    title="A change of measure gives the ratio of a message's probabilities",
    statement=r"""$$e^{-\bar\Lambda_j}=\frac{\mathsf{P}_\infty(z_1=j)}{\mathsf{P}_0(z_1=j)}
=e^{-\bar\Delta_j}\,\frac{\mathsf{E}_0[e^{-(\ell_1-\bar\Delta_j)};\,z_1=j]}{\mathsf{P}_0(z_1=j)}.$$
The display's last member writes the last fraction as a conditional mean.""",
    formula={
        "definition": Eq(exp(-Lambda_up(j)), _odds),
        "change of measure": Eq(_odds, exp(-edge_up(j)) * weight(j)),
    },
    uses=["eq-3.13"],
)

claim(
    "eq-D.1",
    title="Jensen's inequality bounds the last correction by a mean excess",
    statement=r"""$$\bar R_d\le\mathsf{E}_0[\ell_1-\bar\Delta_d\mid z_1=d]
=\frac{\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]}{\mathsf{P}_0(z_1=d)}.$$
The equality defines the conditional mean.""",
    formula={"Jensen": R_up(d) <= last_excess},
    uses=["lemma-2.decomposition"],
)

claim(
    "eq-D.2",
    title="The last message has probability nearly 1/d",
    statement=r"""$$\mathsf{P}_0(z_1=d)=\frac{\mathsf{P}_0(z_1>0)}{d}=\frac{1-o(1)}{d},$$
where $o(1)$ is free of $d$ and vanishes as the thresholds grow.""",
    formula={
        "equal cells": Eq(P_0(z_is(d)), P_0(z_positive) / d),
        "$o(1)$": P_0(z_negative) <= exp(-Delta_down),
    },
    uses=["eq-3.8"],
    constant=r"$0\le o(1)\le e^{-\underline\Delta}$.",
)

claim(
    "lemma-2.tail-integral",
    at="Appendix D, after (D.2)",
    title="The mean excess is an integral of the overshoot's tail",
    statement=r"""$$\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]
=\int_{\bar\epsilon_{d-1}}^{\infty}\mathsf{P}_0(\ell_1>\bar\Delta+x)\,dx$$
$$\le\int_{\bar\epsilon_{d-1}}^{\infty}
\mathsf{P}_0(\ell_1>\bar\Delta+x\mid\ell_1\ge\bar\Delta)\,dx.$$""",
    formula={
        "integral of the tail": Eq(last_share, _tail_area),
        # With a wide lower threshold the condition is nearly sure, and the sides nearly meet.
        "conditioning": attained(last_share <= _tail_area / P_0(z_positive)),
    },
)

claim(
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
    formula={
        "Lorden": overshoot_tail(x) <= _lorden,
        "dropping $x$": attained(_lorden <= _constant * step_mean(x)),
    },
    hypotheses=WITH_SECOND_MOMENTS,
    quoted_from="Lorden, Theorem 4, as the paper cites it",
    constant=_LORDEN_CONSTANT,
    over=AWKWARD_SENSORS,
)

erratum(
    "(D.3)",
    r"the lower limit of integration $\bar\epsilon_d-1$",
    r"$\bar\epsilon_{d-1}$, as in the display before it",
)

claim(
    "eq-D.3",
    title="The mean excess is at most a tail moment of one step",
    statement=r"""With $a=\bar\epsilon_{d-1}$,
$$\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]
\le\Theta(1)\int_a^\infty\mathsf{E}_0[u_1;\,u_1\ge x]\,dx$$
$$=\Theta(1)\,\mathsf{E}_0[u_1(u_1-a)^+]\le\Theta(1)\,\mathsf{E}_0[u_1^2;\,u_1>a].$$
The printed lower limit, $\bar\epsilon_d-1$, is infinite. It is read as $a$, which the members on
both sides of it use.""",
    formula={
        "Lorden": last_share <= _constant * _step_area,
        "Fubini": Eq(_step_area, _integrated),
        "dropping the level": attained(_integrated <= step_square(last_level)),
    },
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-2.tail-integral", "lemma-2.lorden-tail"],
    constant=_LORDEN_CONSTANT,
    over=reaching(SENSORS, case(family_model("heavy tail", 0.1), thresholds=(0.03, 7), levels=8)),
)
