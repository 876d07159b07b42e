"""(3.8): the levels that cut the overshoot into equally likely cells."""

from dcusum.verification.claims.symbols.of_the_overshoot import *
from dcusum.verification.claims.symbols.preamble import *

_UNUSABLE = Falsehood("Lemmas 2 and 3 rest on equally likely cells.", changes_conclusion=True)

claim = throughout(
    at="Section 3.2, after (3.8)", hypotheses=SECTION_3_2, if_refuted=_UNUSABLE, over=SENSORS
)

erratum(
    "Section 3.2, after (3.8)",
    r"$-(\ell_1^k+\underline\Delta^k)$ lies in $(-\underline\epsilon_j,-\underline\epsilon_{j-1}]$",
    r"$\ell_1^k+\underline\Delta^k$ lies there, as in the display that follows",
)

claim(
    "eq-3.8",
    title="The levels can be set at the overshoot's quantiles",
    statement=r"""There are levels with, for $1\le j<d$,
$$\mathsf{P}_0(\ell_1-\bar\Delta\ge\bar\epsilon_j\mid\ell_1\ge\bar\Delta)=1-\frac jd,$$
$$\mathsf{P}_\infty(\ell_1+\underline\Delta\le-\underline\epsilon_j\mid\ell_1\le-\underline\Delta)
=1-\frac jd.$$
The sensor's index $k$ is left out wherever one sensor is meant.""",
    formula=on_both_sides(Eq(overshoot_tail(epsilon_up(j_bounded)), 1 - j_bounded / d)),
)

claim(
    "equally-likely-cells",
    title="On each side the d messages are equally likely",
    statement=r"""$$\mathsf{P}_0(z_1=j\mid z_1>0)=\frac1d=\mathsf{P}_\infty(z_1=-j\mid z_1<0)
\qquad(1\le j\le d).$$
The display before it says the same of the overshoot's cells.""",
    formula=on_both_sides(Eq(P_0(z_is(j)) / P_0(z_positive), 1 / d)),
    uses=["eq-3.8"],
)

claim(
    "levels-grow",
    at="Section 3.2, before (3.9)",
    kind="remark",
    title="The last finite level grows without bound with d",
    statement=r"$\bar\epsilon_{d-1},\,\underline\epsilon_{d-1}\to\infty$ as $d\to\infty$.",
    formula=on_both_sides(step_tail(edge_up(d)) <= 1 / d),
    neighbours={"the last level stays bounded": last_level <= O(1, "levels")},
    uses=["eq-3.8"],
    constant=r"""One step alone can reach the last cell, so
$\mathsf{P}_0(u_1\ge\bar\Delta+\bar\epsilon_{d-1})\le1/d$, and likewise below. This is what is
checked. It forces the limit, because $u_1$ is unbounded.""",
    if_refuted=Falsehood(r"The tail terms of $\theta$ would not vanish."),
)
