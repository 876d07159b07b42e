"""Lemma 2 with explicit constants that are free of the thresholds."""

from dcusum.verification.claims.symbols.of_the_overshoot import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 2", hypotheses=WITH_SECOND_MOMENTS)

_DEEP_FALLS = both_jumps(0.4, 6, 0.2, 0.001)

claim(
    "repair.lemma-2",
    title="Lemma 2 with a constant that is free of the thresholds",
    statement=r"""Let $D=\mathsf{E}_0[(u_1^+)^2]/I_0$, $C_0=(\tfrac12+\mathsf{E}_0[u_1^+]/I_0)/I_0$,
and for $a\ge0$
$$G_0(a)=\mathsf{E}_0[\tfrac12(u_1-a)^2+D\,(u_1-a);\,u_1\ge a]/I_0.$$
Then for all thresholds and all $d$, with $a=\bar\epsilon_{d-1}$,
$$\bar R_d\le\mathsf{E}_0[\ell_1-\bar\Delta_d\mid z_1=d]\le d\,G_0(a)
\le d\,C_0\,\mathsf{E}_0[u_1^2;\,u_1\ge a],$$
$$\mathsf{E}_0[\ell_1-\bar\Delta\mid z_1>0]
\le\bar M:=\min\{G_0(0),\,D/(1-e^{-\underline\Delta})\}.$$
For the lower side, $D_\infty$, $C_\infty$, $G_\infty$ and $\underline M$ are built alike from
$-u_1$ before the change.""",
    formula=on_both_sides(
        {
            "by $G$": last_excess <= d * G(last_level),
            "by $C$": attained(G(last_level) <= C * step_square(last_level)),
            "mean overshoot": mean_overshoot <= overshoot_bound,
            "as in the formal proof": last_excess <= formal_constant * d * step_square(last_level),
        }
    ),
    uses=["eq-3.8", "eq-D.1", "repair.lemma-2.tail", "lorden-overshoot"],
    repairs=["lemma-2.top-cell", "eq-3.15"],
    proof=r"""Write $Y=\ell_1-\bar\Delta$ for the overshoot. The first inequality is `eq-D.1`.
Integrating the bound of `repair.lemma-2.tail` over $y>a$ gives, for every $a\ge0$,
$$\mathsf{E}_0[(Y-a)^+\mid z_1>0]\le G_0(a).$$
Given $z_1>0$ the last cell has probability $1/d$ and begins at $Y=\bar\epsilon_{d-1}$, so the
second inequality follows.

For the third, $(u_1-a)^2\le u_1^2$ and $u_1-a\le u_1$ where $u_1\ge a$. Weight the law of $u_1^+$
by its own size. Under that law the mean of $u_1$ given $u_1\ge a$ is
$\mathsf{E}_0[u_1^2;\,u_1\ge a]/\mathsf{E}_0[u_1;\,u_1\ge a]$, and it can only grow with $a$.
Comparing it with its value at $a=0$,
$$D\,\mathsf{E}_0[u_1;\,u_1\ge a]\le\mathsf{E}_0[u_1^2;\,u_1\ge a]\;\mathsf{E}_0[u_1^+]/I_0.$$
The two terms of $G_0(a)$ then add up to at most $C_0\,\mathsf{E}_0[u_1^2;\,u_1\ge a]$.

The choice $a=0$ bounds the mean overshoot by $G_0(0)$. On $z_1>0$ the overshoot is also that of the
walk with no lower threshold, so $\mathsf{E}_0[Y;\,z_1>0]\le D$ by `lorden-overshoot`, while a
change of measure gives $\mathsf{P}_0(z_1>0)\ge1-e^{-\underline\Delta}$. Exchanging the two measures
turns $u$ into $-u$, which gives the lower side.""",
    # The top cell's mean excess stays at 1 while the tail moment vanishes.
    over=reaching(
        AWKWARD_SENSORS,
        *either_way(exponential_overshoots(0.01, 1), thresholds=(1, 1), levels=1024),
    ),
)

claim(
    "repair.lemma-2.tail",
    title="A tail bound for the overshoot, given the side of the exit",
    statement=r"""For all thresholds and $y\ge0$,
$$\mathsf{P}_0(\ell_1-\bar\Delta>y\mid z_1>0)\le\mathsf{E}_0[u_1-y+D;\,u_1\ge y]/I_0,$$
and likewise on the lower side.""",
    formula=on_both_sides(overshoot_tail(x) <= (step_excess(x) + D * step_tail(x)) / I_0),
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
    over=reaching(
        AWKWARD_SENSORS,
        case(_DEEP_FALLS, thresholds=(0.3, 20), levels=2),
        case(_DEEP_FALLS[::-1], thresholds=(20, 0.3), levels=2),
    ),
)

claim(
    "repair.lemma-2.light-tails",
    title="With light tails the corrections are bounded uniformly in d",
    statement=r"""Let $\lambda>0$ be a floor on the hazard rates of $u_1$ after the change and of
$-u_1$ before it, on $[0,\infty)$.
On either side, for all thresholds and all $d$, the corrections and the cells'
widths $w_j=\epsilon_j-\epsilon_{j-1}$ obey
$$R_j\le\frac1\lambda\quad(j\le d),\qquad
w_j\le\frac1\lambda\log\Bigl(1+\frac1{d-j}\Bigr)\quad(j<d).$$""",
    formula=on_both_sides(
        {
            "correction": R_up(j) <= 1 / hazard_floor,
            "width": attained(
                edge_up(j_bounded + 1) - edge_up(j_bounded)
                <= log(1 + 1 / (d - j_bounded)) / hazard_floor
            ),
        }
    ),
    hypotheses=(*SECTION_3_2, HAZARD_FLOOR),
    uses=["eq-3.8", "lemma-2.decomposition"],
    proof=r"""Given where the last step starts, the overshoot $Y$ is the excess of $u_1$ over a
positive gap. So the floor on the hazard rate gives
$\mathsf{P}_0(Y>y+t\mid Y\ge y)\le e^{-\lambda t}$ for all $y,t\ge0$, whatever the gap. The mean of
$Y-\bar\epsilon_{j-1}$ given $Y\ge\bar\epsilon_{j-1}$ is therefore at most $1/\lambda$. Confining
$Y$ to cell $j$ lowers that mean, and by Jensen's inequality $\bar R_j$ is lower still.

Across cell $j$ the tail of $Y$ falls by the factor $(d-j)/(d-j+1)$, by (3.8). That factor is at
most $e^{-\lambda w_j}$, which bounds the width. Exponential overshoots attain this bound.""",
    over=SENSORS,
)
