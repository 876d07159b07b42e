"""Lemma 3 for the information actually lost, δ = E₀[ℓ − ℓ̃], which does vanish as d grows."""

import sympy

from dcusum.analysis.exact.sensor.exits import SIGNS, Side
from dcusum.proofs_numeric.constants.lemma_3 import cell_terms
from dcusum.verification.claims.symbols.of_a_sensor import EVERY_CELL_UP_TO
from dcusum.verification.claims.symbols.of_the_overshoot import *
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sensor import cells, chances, expect_size, span

claim = throughout(at="Lemma 3", hypotheses=WITH_SECOND_MOMENTS, over=AWKWARD_SENSORS)


def _jensen_gap(one: Setting, side: Side, number: Estimate) -> Estimate:
    """E₀[ℓ | z] − ℓ̃ in the cell."""
    cell = cells(one, side)[int(number.value) - 1]
    low, high = span(one, side, cell.index)
    excess = expect_size(one, "after", side, lambda size: size - low, low, high)
    mean = excess / chances(one, "after", side)[cell.index - 1]
    return SIGNS[side] * (mean + cell.edge - cell.llr)


def _both_tails(level: Expression) -> Expression:
    return step_square(level) + mirror(step_square(level))


# A message waits for thousands of steps, and gathers the rare leaps of them all.
_HIDDEN_LEAPS = (with_outliers(0.002, -4), with_outliers(1e-4, 18, 0.06))
_gap, _ = per_sensor(sided, "g_{#1}", "g_{-#1}", _jensen_gap)
_formal_theta = defined(r"\theta_*", epsilon + formal_constant * _both_tails(last_level))
_width = edge_up(j_bounded + 1) - edge_up(j_bounded)
_upper_cells, _lower_cells = (
    per_sensor(quantity, tex, lambda one, place=place: cell_terms(one.sensor)[place])
    for place, tex in enumerate(
        (
            r"\frac1d\sum_{j<d}f(\bar w_j)",
            r"\frac1d\bigl[\sum_{j<d}e^{-\underline\Delta_j}f(\underline w_j)"
            r"+e^{-\underline\Delta_d-1}\bigr]",
        )
    )
)

claim(
    "repair.lemma-3",
    title="The information that a message loses vanishes as d grows",
    statement=r"""Let $\delta=\mathsf{E}_0[\ell_1-\tilde\ell_1]$ and $f(w)=\min\{w,w^2/8\}$. Let
$\bar w_j$ and $\underline w_j$ be the widths of the bounded cells, and take $D$, $G_0$ and
$G_\infty$ from `repair.lemma-2`. Then
$$0<\delta\le\frac1d\sum_{j<d}f(\bar w_j)+\min\{D,G_0(\bar\epsilon_{d-1})\}
+\frac1d\Bigl[\sum_{j<d}e^{-\underline\Delta_j}f(\underline w_j)+e^{-\underline\Delta_d-1}\Bigr].$$
For every $a\ge0$, and whatever the thresholds,
$$\delta\le\frac{2a+1}d+G_0(a)+G_\infty(a).$$
With $a=\sqrt d$ this shows that $\delta\to0$ as $d\to\infty$, uniformly in the thresholds.""",
    formula={
        "positive": delta >= 0,
        "by the cells": delta <= _upper_cells + Min(D, G(last_level)) + _lower_cells,
        "for all thresholds": delta <= (2 * a + 1) / d + G(a) + mirror(G(a)),
        "as in the formal proof": delta <= 2 * a / d + formal_constant * _both_tails(a),
    },
    uses=["repair.lemma-3.gaps", "repair.lemma-3.peak", "repair.lemma-2", "repair.eq-3.9"],
    repairs=["lemma-3", "lemma-3.limit"],
    proof=r"""By `repair.lemma-3.gaps`, $\delta$ is the mean of a positive gap over the messages,
and a bounded cell's gap is at most $f$ of its width. It remains to weigh the cells, and to treat
the two unbounded ones.

A positive message has probability at most $1/d$ after the change, which gives the first sum. The
gap of $z_1=d$ is at most the mean of $\ell_1-\bar\Delta_d$ in that cell, because $\bar R_d>0$. So
it adds at most $\mathsf{E}_0[(\ell_1-\bar\Delta_d)^+]$, which `repair.lemma-2` bounds by $D$ and by
$G_0(\bar\epsilon_{d-1})$.

The message $-j$ has probability at most $1/d$ before the change, and so at most
$e^{-\underline\Delta_j-\underline R_j}/d$ after it. This gives the second sum. The gap of $z_1=-d$
is at most $\underline R_d$, and $\underline R_d\,e^{-\underline R_d}\le1/e$ by
`repair.lemma-3.peak`.

For the second bound use $f(w)\le w$, and note that the widths on one side add up to
$\epsilon_{d-1}$. With $Y$ the overshoot, the upper cells together then add at most
$\mathsf{E}_0[Y;\,z_1=d\mid z_1>0]$, and the lower ones at most $(\underline\epsilon_{d-1}+1)/d$.
Apply `repair.eq-3.9` to each side. Finally, the second moments are finite, so $G_0(a)$ and
$G_\infty(a)$ vanish as $a\to\infty$ by dominated convergence.""",
    over=reaching(AWKWARD_SENSORS, case(_HIDDEN_LEAPS, thresholds=(7, 1.5), levels=2)),
)

claim(
    "repair.lemma-3.gaps",
    title="The loss is a mean of Jensen gaps, each small in a narrow cell",
    statement=r"""$\delta=\sum_z\mathsf{P}_0(z_1=z)\,g_z$, where
$$g_z=\mathsf{E}_0[\ell_1\mid z_1=z]+\log\mathsf{E}_0[e^{-\ell_1}\mid z_1=z]>0,$$
and $g_z\le\min\{w,w^2/8\}$ in a cell of width $w$.""",
    formula=on_both_sides(
        {
            "positive": _gap(j) >= 0,
            "Hoeffding": _gap(j_bounded) <= Min(_width, _width**2 / 8),
        }
    ),
    hypotheses=SECTION_3_2,
    uses=["eq-3.13"],
    proof=r"""A change of measure gives
$\mathsf{P}_\infty(z_1=z)=\mathsf{E}_0[e^{-\ell_1};\,z_1=z]$ for a message of either sign. So
$\tilde\ell_1$ is $-\log\mathsf{E}_0[e^{-\ell_1}\mid z_1]$, and averaging gives the sum. Each gap is
positive by Jensen's inequality, since $\ell_1$ has a density. In a cell of width $w$ both the mean
of $\ell_1$ and $\tilde\ell_1$ lie in the cell, so they differ by at most $w$. Hoeffding's lemma,
applied to $-\ell_1$ in the cell, gives $w^2/8$.""",
)
check(
    "repair.lemma-3.gaps",
    formula={
        "sum of the gaps": Eq(
            delta, sum_over(j, P_0(z_is(j)) * _gap(j) + P_0(z_is(-j)) * mirror(_gap(j)))
        )
    },
    over=SENSORS,
    only_if=[given(d <= EVERY_CELL_UP_TO)],
)


@claim(
    "repair.lemma-3.peak",
    title="The function R·exp(−R) never exceeds 1/e",
    statement=r"$R\,e^{-R}\le1/e$, that is $R\le e^{R-1}$, for every real $R$.",
    proved_for="every real $R$",
    leans_on=[TANGENT_THEOREM],
)
def peak(setting: Setting) -> Iterator[Evidence]:
    correction = sympy.Symbol("R", real=True)
    yield from above_its_tangent(sympy.exp(correction - 1), correction, correction, 1)
    yield neighbour("$e^{-2}$ for $1/e$", Algebra(sympy.exp(correction - 2), ">=", correction))


claim(
    "repair.lemma-3.half",
    title="The factor 2 of Lemma 3 can be dropped",
    statement=r"""$\mathsf{E}_0[\ell_1-\tilde\ell_1]\le\theta$, with the constants of
`lemma-3.bound`. The proof of Lemma 8 quotes Lemma 3 in this form.""",
    formula={"bound": delta <= theta_k, "as in the formal proof": delta <= 2 * _formal_theta},
    neighbours={r"$\theta$ without its tail terms": delta <= epsilon},
    uses=["eq-D.4", "lemma-3.message-probabilities", "repair.lemma-2"],
    proof=r"""Take means in (D.4). The bounded cells of both sides together have probability at most
one, so they add at most $\epsilon$. Each outermost cell has probability at most $1/d$, which
cancels the factor $d$ in `repair.lemma-2`.""",
    over=reaching(SENSORS, LEAPS),
)
