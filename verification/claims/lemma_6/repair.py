"""Lemma 6 with explicit constants."""

import sympy

from dcusum.verification.claims.symbols.of_the_loss import s_k
from dcusum.verification.claims.symbols.of_the_overshoot import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 6")

# The jumps fill the top cell, and are too rare to weigh in the second moment.
_ONE_CELL_OF_JUMPS = (with_outliers(0.95, -10), with_outliers(0.0012, 12, 0.3))

claim(
    "repair.lemma-6",
    title="Lemma 6 for all thresholds, with its dependence on d",
    statement=r"""With the $\bar M$ of `repair.lemma-2`, for $1\le j\le d$,
$$\bar\Delta_j<\bar\Lambda_j\le\bar\Delta+\frac{d}{d-j+1}\,\bar M,$$
and likewise on the lower side. With a floor $\lambda$ on the hazard rates,
$\bar\Lambda_d\le\bar\Delta+(1+\log d)/\lambda$. For every $d$, with the $s$ of Section 3.1,
$$\mathsf{E}_0[\tilde\ell_1]\ge s(\underline\Delta,\bar\Delta)
\ge\bar\Delta-(\bar\Delta+\underline\Delta)\,e^{-\underline\Delta}.$$""",
    formula={
        **on_both_sides(
            {
                "above the edge": Lambda_up(j) >= edge_up(j),
                "by $M$": Lambda_up(j) <= Delta_up + overshoot_bound * d / (d - j + 1),
                "as in the formal proof": Lambda_up(d)
                <= Delta_up + formal_constant * d * step_square(0),
            }
        ),
        "mean message": E_0(ell_tilde) >= s_k,
    },
    hypotheses=WITH_SECOND_MOMENTS,
    uses=[
        "lemma-2.decomposition",
        "repair.lemma-2",
        "repair.lemma-2.light-tails",
        "repair.lemma-6.chord",
    ],
    repairs=["lemma-6"],
    proof=r"""By Jensen's inequality $\bar\Lambda_j-\bar\Delta$ is at most the mean overshoot in
cell $j$, and so at most the mean over the cells from $j$ on. Given $z_1>0$ these have probability
$(d-j+1)/d$, and the mean over all cells is at most $\bar M$. With a floor on the hazard rates, the
widths in `repair.lemma-2.light-tails` add up to at most $(\log d)/\lambda$, and
$\bar R_d\le1/\lambda$.

For the mean, $\tilde\ell_1$ is a log-likelihood ratio, so $\mathsf{E}_0[e^{-\tilde\ell_1}]=1$, and
it never lies in $(-\underline\Delta,\bar\Delta)$. Draw the straight line through the graph of
$e^{-x}$ at the two ends of that interval. Outside the interval the line lies below the graph, by
convexity. Taking means, the line's value at $\mathsf{E}_0[\tilde\ell_1]$ is at most 1. The line
falls, and by `repair.lemma-6.chord` it equals 1 at $s(\underline\Delta,\bar\Delta)$. This gives the
first inequality, and the same claim gives the second.""",
    over=reaching(
        AWKWARD_SENSORS, *either_way(_ONE_CELL_OF_JUMPS, thresholds=(0.1, 0.1), levels=1024)
    ),
)
check(
    "repair.lemma-6",
    formula=on_both_sides({"light tails": Lambda_up(d) <= Delta_up + (1 + log(d)) / hazard_floor}),
    over=SENSORS,
    only_if=[HAZARD_FLOOR],
)
check(
    "repair.lemma-6",
    formula={"mean, as in the formal proof": E_0(ell_tilde) >= Delta_min / 4},
    over=AWKWARD_SENSORS,
    only_if=[given(Delta_min >= 2)],
)


@claim(
    "repair.lemma-6.chord",
    title="The chord of exp(−x) across the thresholds equals 1 at s",
    statement=r"""For $x,y>0$, the line through $(-x,e^x)$ and $(y,e^{-y})$ takes the value 1 at
$s(x,y)$, and $s(x,y)\ge y-(x+y)\,e^{-x}$.""",
    proved_for="all $x,y>0$",
)
def chord(setting: Setting) -> Iterator[Evidence]:
    # With e^x = 1 + a and e^y = 1 + b, every sign can be read off.
    lower, upper, a, b = sympy.symbols("x y a b", positive=True)
    mean = (-lower * b + upper * (1 + b) * a) / ((1 + a) * (1 + b) - 1)
    slope = (1 / (1 + b) - (1 + a)) / (lower + upper)
    yield Algebra(1 + a + slope * (mean + lower), "==", 1, label="value of the line")
    yield Algebra(mean, ">=", upper - (lower + upper) / (1 + a), label="simpler bound")
    yield neighbour("$y$ alone for the simpler bound", Algebra(mean, ">=", upper))
