"""The premise θ = O(d^−α), which no model meets, and the rate that does hold."""

import math

import sympy

from dcusum.verification.claims.symbols.of_the_overshoot import hazard_floor, last_level
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Section 3.2, after Theorem 2")


def _over_doublings(one: Setting) -> Estimate:
    described = one.case.sensors[0]
    alphabets = (2**power for power in range(1, int(math.log2(described.levels)) + 1))
    return total(*(designed(replace(described, levels=n)).largest_cell_width for n in alphabets))


_widest_cells = per_sensor(quantity, r"\sum_{m=1}^n\epsilon(2^m)", _over_doublings)
_bounded_cells = 1 / (8 * hazard_floor**2)

claim(
    "polynomial-rate",
    kind="remark",
    title="The count of bits follows from θ = O(d^−α), which no model meets",
    statement=r"""The paper supposes that $\theta=O(d^{-\alpha})$ for some $\alpha>0$, and
asserts only what follows from that, which is `few-bits.rate`. The premise is empty: by
`repair.lemma-3-rate.dyadic-sum`, no model of Section 3.2 meets it.""",
    parts=["few-bits.rate"],
    if_refuted=Falsehood("The count of bits would not follow."),
)

claim(
    "repair.lemma-3-rate.dyadic-sum",
    title="Over doubling alphabets the widest cells add up to infinity",
    statement=r"""At fixed thresholds, write $\epsilon(d)$ for the $\epsilon$ of (3.9). For $d=2^n$,
$$\sum_{m=1}^n\epsilon(2^m)\ge\bar\epsilon_{d-1},$$
and the right side grows without bound. Since $\theta\ge\epsilon$, so do the sums of $\theta$.
The sums of $2^{-\alpha m}$ are bounded, so $\theta=O(d^{-\alpha})$ holds in no model.""",
    formula=attained(_widest_cells >= last_level),
    neighbours={"its last term alone": epsilon >= last_level},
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

claim(
    "repair.lemma-3-rate",
    title="With light tails a message loses at most c/d of information",
    statement=r"""With $\lambda$ a floor on the hazard rates,
for all thresholds and all $d$, $\mathsf{E}_0[\ell_1-\tilde\ell_1]\le c_H/d$,
where
$$c_H=\frac1\lambda+\frac1{8\lambda^2}
+e^{-\underline\Delta}\Bigl(\frac1e+\frac1{8\lambda^2}\Bigr).$$""",
    formula=delta
    <= (1 / hazard_floor + _bounded_cells + exp(-Delta_down) * (exp(-sympy.S.One) + _bounded_cells))
    / d,
    neighbours={
        "the order $d^{-2}$": delta <= O(1 / d**2, "levels"),
        r"the same order for $\theta$": theta_k <= O(1 / d, "levels"),
    },
    hypotheses=(*SECTION_3_2, HAZARD_FLOOR),
    uses=["repair.lemma-3", "repair.lemma-2.light-tails", "repair.lemma-3-rate.squares"],
    repairs=["lemma-3.limit"],
    proof=r"""Go through the cells as in `repair.lemma-3`, with $f(w)\le w^2/8$. By
`repair.lemma-2.light-tails` the squared widths of one side add up to at most
$\lambda^{-2}\sum_{i\ge1}\log^2(1+1/i)$. By `repair.lemma-3-rate.squares` that series is below
$\sum_{i\ge1}1/(i(i+1))=1$. So the bounded cells add at most $1/(8\lambda^2d)$ on the upper side,
and $e^{-\underline\Delta}$ times as much on the lower. The top cell has probability at most $1/d$
and a mean excess of at most $1/\lambda$. The bottom cell adds at most
$e^{-\underline\Delta-1}/d$.""",
    over=reaching(
        AWKWARD_SENSORS, case(exponential_overshoots(1, 0.004), thresholds=(40, 0.1), levels=16)
    ),
)


@claim(
    "repair.lemma-3-rate.squares",
    title="Squared logarithms lie below a telescoping series",
    statement=r"""For every $i>0$,
$$\log^2\Bigl(1+\frac1i\Bigr)\le\frac1{i(i+1)}=\frac1i-\frac1{i+1}.$$
With $t=\log(1+1/i)$ it reads $t^2\le e^t-2+e^{-t}$.""",
    proved_for="every $i>0$",
    leans_on=[TANGENT_THEOREM],
)
def squared_logarithms(setting: Setting) -> Iterator[Evidence]:
    t, index = sympy.Symbol("t", real=True), sympy.Symbol("i", positive=True)
    bound = sympy.exp(t) - 2 + sympy.exp(-t)
    at_index = bound.subs(t, sympy.log(1 + 1 / index))
    yield Algebra(at_index, "==", 1 / index - 1 / (index + 1), label="substitution")
    yield from above_its_tangent(bound, t**2, t, 0)
    yield neighbour("$2t^2$ for $t^2$", Algebra(bound, ">=", 2 * t**2))
