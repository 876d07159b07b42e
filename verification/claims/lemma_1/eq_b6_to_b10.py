"""(B.6) to (B.10): the half of Appendix B that bounds γ by the threshold.

The lower bounds here can be far below the smallest float, so they are compared in logarithms.
"""

from dcusum.verification.claims.lemma_1.symbols import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(hypotheses=WITH_SECOND_MOMENTS, if_refuted=GAP, over=NETWORKS_OF_MODELS)

_p = P_0(above)

claim(
    "eq-B.6",
    title="γ is one test's mean fall over its chance of ending above",
    formula=Eq(gamma, -E_inf(u_T) / P_inf(above)),
    hypotheses=SECTION_3_2,
    uses=["eq-B.1"],
)

claim(
    "eq-B.7",
    title="One test's mean fall is at most a term of order K",
    formula={
        "the two exits": Eq(-E_inf(u_T), E_inf(shortfall) - E_inf(rise)),
        # At a high threshold the upper exit adds less than the solver's error.
        "dropping the upper exit": attained(-E_inf(u_T) <= E_inf(shortfall)),
        "(B.4)": E_inf(shortfall) <= sigma2_bar_inf / I_bar_inf + K * I_bar_inf,
    },
    neighbours={"the bound with the measures swapped": E_inf(shortfall) <= B},
    uses=["eq-B.4"],
)

claim(
    "eq-B.8",
    title="A change of measure gives the chance of a false ending",
    printed=r"\mathsf{P}_\infty(u_T\ge\nu)=\mathsf{E}_0[e^{-u_T};\,u_T\ge\nu]"
    r"=\mathsf{E}_0[e^{-u_T}\mid u_T\ge\nu]\;\mathsf{P}_0(u_T\ge\nu)",
    statement="The second equality defines the conditional mean.",
    formula=Eq(P_inf(above) * exp(nu), E_0(discount)),
    hypotheses=SECTION_3_2,
)

claim(
    "eq-B.9",
    title="Jensen and Lorden bound the discount at the upper exit",
    printed=r"\mathsf{E}_0[e^{-u_T}\mid u_T\ge\nu]\ge\exp(-\mathsf{E}_0[u_T\mid u_T\ge\nu])"
    r"\ge\dots\ge\exp\Bigl(-\nu-\frac{\bar\sigma_0^2/\bar I_0+K\bar I_0}"
    r"{\mathsf{P}_0(u_T\ge\nu)}\Bigr)",
    formula={
        "Jensen": log(P_inf(above) / _p) >= -E_0(rise) / _p,
        "splitting off the threshold": Eq(E_0(rise) / _p, nu + E_0(overshoot) / _p),
        # When one step nearly always ends the test, a low threshold leaves the sides very close.
        "supremum over levels": attained(E_0(overshoot) <= E_0(largest_overshoot)),
        "Lorden": E_0(largest_overshoot) <= sigma2_bar_0 / I_bar_0 + K * I_bar_0,
    },
    uses=["lorden-overshoot"],
    constant="The first member is taken through (B.8), and each link is reduced to the terms that "
    "it changes. The second is in fact an equality. " + SUPREMUM,
)

claim(
    "eq-B.10",
    title="The chance of a false ending is at least exp(−ν − Θ(K))",
    formula={
        "(B.8) and (B.9)": log(P_inf(above)) >= log(_p) - nu - B / _p,
        "(B.5)": log(_p) - B / _p >= log(pi) - B / pi,
    },
    constant="The paper prints the exponentials of these.",
    uses=["eq-B.5", "eq-B.8", "eq-B.9"],
    over=WITH_JUMPS,
)
