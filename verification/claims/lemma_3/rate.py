"""The premise θ = O(d^−α), which no model meets, and the rate that does hold."""

import math
from collections.abc import Iterator
from dataclasses import replace

import sympy

from dcusum.analysis.estimate import total
from dcusum.proofs_numeric.constants.lemma_3 import cell_edges, loss_rate_constant
from dcusum.proofs_numeric.search.margin import Choice
from dcusum.verification.claims.symbols.convexity import TANGENT_THEOREM, above_its_tangent
from dcusum.verification.claims.symbols.grids import EXPONENTIAL_OVERSHOOT, GAUSSIAN, HEAVY_TAIL
from dcusum.verification.claims.symbols.hypotheses import SECTION_3_2
from dcusum.verification.claims.symbols.sensor import HAZARD_FLOOR, hazard
from dcusum.verification.claims.symbols.sensor_grids import GROWING_ALPHABET, sensors_with
from dcusum.verification.language.cases import Domain, case, grid
from dcusum.verification.language.claim import Consequence, claim, declare, proof
from dcusum.verification.language.evidence import Algebra, Evidence, at_least, at_most
from dcusum.verification.language.setting import Setting, designed


@claim(
    "polynomial-rate",
    at="Section 3.2, after Theorem 2",
    kind="remark",
    title="Some model has θ = O(d^−α), the premise for log log γ bits",
    statement=r"""The paper supposes that $\theta=O(d^{-\alpha})$ for some $\alpha>0$, and concludes
that of order $\log\log\gamma$ bits suffice. It does not assert the premise; what is checked is that
some model of Section 3.2, at fixed thresholds, can meet it.

By `repair.lemma-3-rate.dyadic-sum`, the values of $\theta$ at $d=2,4,8,\dots$ add up to infinity in
every such model. So the premise, $\theta\le C\,d^{-\alpha}$, needs
$$\sum_{m\ge1}C\,2^{-\alpha m}=\infty.$$
The sum is found in closed form for all $C>0$ and $t=2^\alpha-1>0$.""",
    hypotheses=SECTION_3_2,
    constant=r"The sum is $C/t$, finite for every $C$ and $\alpha$ and not only for those shown.",
    if_refuted=Consequence(
        "gap in a proof",
        False,
        r"The implication is valid but never applies, because $\theta$ contains the width of the "
        r"last bounded cell. The information actually lost does fall like $1/d$ when the tails are "
        "light (`repair.lemma-3-rate`), which restores the count of bits.",
    ),
)
def polynomial_rate(setting: Setting) -> Iterator[Evidence]:
    scale, growth = sympy.symbols("C t", positive=True)
    step, last = sympy.symbols("m n", positive=True, integer=True)
    partial = sympy.summation(scale / (1 + growth) ** step, (step, 1, last))
    whole = sympy.limit(sympy.piecewise_fold(partial), last, sympy.oo)
    yield Algebra(sympy.simplify(whole), ">=", sympy.oo, label="sum of the bounds")


@claim(
    "repair.lemma-3-rate.dyadic-sum",
    at="Section 3.2, after Theorem 2",
    kind="repair",
    title="Over doubling alphabets the widest cells add up to infinity",
    statement=r"""At fixed thresholds, write $\epsilon(d)$ for the $\epsilon$ of (3.9). For $d=2^n$,
$$\sum_{m=1}^n\epsilon(2^m)\ge\bar\epsilon_{d-1},$$
and the right side grows without bound. Since $\theta\ge\epsilon$, so do the sums of $\theta$.""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.8", "levels-grow"],
    proof=r"""Let $Q$ be the quantile function of the overshoot given $z_1>0$; it does not depend on
$d$. With $2^m$ levels the last bounded cell runs from $Q(1-2^{1-m})$ to $Q(1-2^{-m})$, so
$\epsilon(2^m)$ is at least the difference. For $m=1,\dots,n$ these differences add up to
$Q(1-2^{-n})=\bar\epsilon_{d-1}$, which tends to infinity by `levels-grow`.""",
    over=Domain(
        [
            *grid(model=GAUSSIAN, period=3, levels=[2, 16]),
            case(EXPONENTIAL_OVERSHOOT, thresholds=(1, 1), levels=16),
            case(
                ("double_exponential(2,3)", "double_exponential(3,2)"),
                thresholds=(3, 0.5),
                levels=4,
            ),
            case(HEAVY_TAIL, thresholds=(1, 2), levels=4),
        ],
        [case(GAUSSIAN, period=3, levels=256)],
        space=sensors_with(Choice(2, 4, 8, 16, 32, 64)),
    ),
)
def dyadic_sum(setting: Setting) -> Iterator[Evidence]:
    described, edges = setting.case.sensors[0], cell_edges(setting.sensor, "up")
    doublings = range(1, int(math.log2(described.levels)) + 1)
    widest = [designed(replace(described, levels=2**m)).largest_cell_width for m in doublings]
    yield at_least(total(*widest), edges[-1] - edges[0], attained=True)


@claim(
    "repair.lemma-3-rate",
    at="Section 3.2, after Theorem 2",
    kind="repair",
    title="With light tails a message loses at most c/d of information",
    statement=r"""With $\lambda$ a floor on the hazard rates,
for all thresholds and all $d$, $\mathsf{E}_0[\ell_1-\tilde\ell_1]\le c_H/d$,
where
$$c_H=\frac1\lambda+\frac1{8\lambda^2}
+e^{-\underline\Delta}\Bigl(\frac1e+\frac1{8\lambda^2}\Bigr).$$""",
    hypotheses=(*SECTION_3_2, HAZARD_FLOOR),
    uses=["repair.lemma-3", "repair.lemma-2.light-tails", "repair.lemma-3-rate.squares"],
    repairs=["polynomial-rate"],
    proof=r"""Go through the cells as in `repair.lemma-3`, with $f(w)\le w^2/8$. By
`repair.lemma-2.light-tails` the squared widths of one side add up to at most
$\lambda^{-2}\sum_{i\ge1}\log^2(1+1/i)$. By `repair.lemma-3-rate.squares` that series is below
$\sum_{i\ge1}1/(i(i+1))=1$. So the bounded cells add at most $1/(8\lambda^2d)$ on the upper side,
and $e^{-\underline\Delta}$ times as much on the lower. The top cell has probability at most $1/d$
and a mean excess of at most $1/\lambda$. The bottom cell adds at most
$e^{-\underline\Delta-1}/d$.""",
    over=GROWING_ALPHABET,
)
def inverse_rate(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    constant = loss_rate_constant(hazard(setting), sensor.lower[0])
    yield at_most(sensor.information_loss, constant / sensor.levels)


declare(
    "repair.lemma-3-rate.squares",
    at="Section 3.2, after Theorem 2",
    kind="repair",
    title="Squared logarithms lie below a telescoping series",
    statement=r"""For every $i>0$,
$$\log^2\Bigl(1+\frac1i\Bigr)\le\frac1{i(i+1)}=\frac1i-\frac1{i+1}.$$
With $t=\log(1+1/i)$ it reads $t^2\le e^t-2+e^{-t}$.""",
)


@proof("repair.lemma-3-rate.squares", domain="every $i>0$", leans_on=[TANGENT_THEOREM])
def squared_logarithms(setting: Setting) -> Iterator[Evidence]:
    t, index = sympy.Symbol("t", real=True), sympy.Symbol("i", positive=True)
    bound = sympy.exp(t) - 2 + sympy.exp(-t)
    at_index = bound.subs(t, sympy.log(1 + 1 / index))
    yield Algebra(at_index, "==", 1 / index - 1 / (index + 1), label="substitution")
    yield from above_its_tangent(bound, t**2, t, 0)
