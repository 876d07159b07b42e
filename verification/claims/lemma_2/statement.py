"""Lemma 2: a message's log-likelihood ratio is its cell's edge plus a bounded correction."""

from typing import cast

from dcusum.analysis.symbolic import overshoot as exponential
from dcusum.analysis.symbolic.evaluation import evaluate
from dcusum.verification.claims.symbols.of_the_overshoot import *
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sensor import TAIL_CONSTANT, cells, place

_FALSE = Falsehood(
    "Lemmas 3 and 6, and with them Theorem 2, rest on this statement.", changes_conclusion=True
)

claim = throughout(
    at="Lemma 2", kind="result", hypotheses=SECTION_3_2, if_refuted=_FALSE, over=SENSORS
)

definition("eq-3.11", r"$\tilde u_t^k$, the sum of the decoded messages of sensor $k$")
definition("eq-3.12", r"$\tilde\ell_n^k$, the value that the fusion center gives to a message")
definition(
    "eq-3.13", r"$\bar\Lambda_j$ and $\underline\Lambda_j$, the messages' log-likelihood ratios"
)

claim(
    "lemma-2",
    title="A message is worth its cell's edge plus a bounded correction",
    statement=r"""For $1\le j\le d$, $\bar\Lambda_j=\bar\Delta_j+\bar R_j$ and
$\underline\Lambda_j=\underline\Delta_j+\underline R_j$, with the positive corrections of (3.14).
They are at most $\epsilon$ for $j<d$, and obey (3.15) for $j=d$.""",
    parts=["lemma-2.decomposition", "lemma-2.bounded-cells", "lemma-2.top-cell"],
)
claim(
    "eq-3.14",
    title="The corrections are conditional exponential moments",
    hypotheses=(),
    kind="step",
    statement="The formula for the corrections in `lemma-2.decomposition`.",
    parts=["lemma-2.decomposition"],
)
claim(
    "eq-3.15",
    title="The outermost corrections are bounded by tail moments",
    hypotheses=(),
    kind="step",
    statement="The two chains of `lemma-2.top-cell`.",
    parts=["lemma-2.top-cell"],
)

claim(
    "lemma-2.decomposition",
    title="A message's log-likelihood ratio is its edge plus a correction",
    statement=r"""$\bar\Lambda_j=\bar\Delta_j+\bar R_j$ and
$\underline\Lambda_j=\underline\Delta_j+\underline R_j$ for $1\le j\le d$, where
$$\bar R_j=-\log\mathsf{E}_0[e^{-(\ell_1-\bar\Delta_j)}\mid z_1=j]>0,$$
$$\underline R_j=-\log\mathsf{E}_\infty[e^{\ell_1+\underline\Delta_j}\mid z_1=-j]>0.$$""",
    formula=on_both_sides(
        {
            "decomposition": Eq(log(P_0(z_is(j)) / P_inf(z_is(j))), edge_up(j) - log(weight(j))),
            "$R_j>0$": weight(j) <= 1,
        }
    ),
    uses=["eq-3.13", "lemma-2.change-of-measure"],
)


@check("lemma-2.decomposition")
def decomposition_in_closed_form(setting: Setting) -> Iterator[Evidence]:
    for is_top, cell in ((False, "bounded cell"), (True, "last cell")):
        ratio = exponential.decomposition_ratio(is_top)
        yield Algebra(ratio, "==", 1, label=f"exponential overshoots, {cell}")


@check(
    "lemma-2.decomposition",
    over=Domain([case(EXPONENTIAL_OVERSHOOT, thresholds=(3, 0.5), levels=16)]),
)
def solver_against_closed_form(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    values = {
        exponential.RATE: cast(float, setting.change.overshoot_rate),
        exponential.LOWER: sensor.lower[0],
        exponential.UPPER: sensor.upper[0],
    }
    for cell in cells(setting, "up"):
        derived = evaluate(exponential.llr(cell.index, sensor.levels), values)
        yield agree(cell.llr, derived, label="closed form", where=place(cell))


claim(
    "lemma-2.bounded-cells",
    title="In a bounded cell the correction is at most the widest cell",
    statement=r"$$\bar R_j\le\epsilon,\quad\underline R_j\le\epsilon\qquad(1\le j\le d-1).$$",
    formula=on_both_sides(R_up(j_bounded) <= epsilon),
    neighbours={"in the last cell too": R_up(d) <= epsilon},
    uses=["lemma-2.decomposition"],
    over=AWKWARD_SENSORS,
)


def _more_levels(name: str, model: tuple[str, str]) -> list[Case]:
    return ladder("levels", name, (2, 8, 32), lambda n: case(model, thresholds=(1, 1), levels=n))


# Only where the two tails differ does it show which of them a bound must use.
_UNEQUAL_TAILS = [
    *_more_levels("a heavy lower tail", HEAVY_TAIL[::-1]),
    *_more_levels("a longer lower tail", exponential_overshoots(0.5, 1)),
    *_more_levels("a longer upper tail", exponential_overshoots(1, 0.5)),
]
claim(
    "lemma-2.top-cell",
    title="In an unbounded cell it is at most d times a tail moment",
    statement=r"""$$\bar R_d\le\mathsf{E}_0[\ell_1-\bar\Delta_d\mid z_1=d]
\le\Theta(1)\,d\,\mathsf{E}_0[u_1^2;\,u_1\ge\bar\epsilon_{d-1}],$$
$$\underline R_d\le\mathsf{E}_\infty[-(\ell_1+\underline\Delta_d)\mid z_1=-d]
\le\Theta(1)\,d\,\mathsf{E}_\infty[u_1^2;\,-u_1\ge\underline\epsilon_{d-1}],$$
where $\Theta(1)$ is free of $d$, and stays between two positive numbers as the thresholds grow.""",
    formula=on_both_sides(
        {
            "mean excess": R_up(d) <= last_excess,
            "tail moment": last_excess <= C * d * step_square(last_level),
            "free of $d$": last_excess <= O(d * step_square(last_level), "levels"),
            "free of the thresholds": last_excess <= O(1, "thresholds"),
        }
    ),
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-D.1", "eq-D.2", "eq-D.3"],
    constant=TAIL_CONSTANT,
    over=extended(SENSORS, *_UNEQUAL_TAILS),
)

claim(
    "corrections-stay-bounded",
    at="Section 3.2, after Lemma 2",
    kind="remark",
    title="The corrections stay bounded as the thresholds grow",
    statement=r"""For fixed $d$, $\bar R_j$ and $\underline R_j$ are $O(1)$ as
$\bar\Delta,\underline\Delta\to\infty$. The proof of Lemma 6 opens with the same remark.""",
    formula=on_both_sides(
        {
            "order": max_over(j, R_up(j)) <= O(1, "thresholds"),
            "by $M$": R_up(j) <= overshoot_bound * d / (d - j + 1),
        }
    ),
    neighbours={"they vanish": R_up(d) <= O(1 / Delta_up, "thresholds")},
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lemma-2"],
    constant=r"""$\bar R_j\le\bar M\,d/(d-j+1)$, and likewise below. The $\bar M$ of
`repair.lemma-2` is at most a number that depends on the model alone.""",
    over=AWKWARD_SENSORS,
)

claim(
    "messages-are-rare-events",
    at="Section 3.2, before Lemma 2",
    kind="remark",
    title="With wide thresholds, (3.13) needs the chance of a rare event",
    statement=r"""Simulating (3.13) directly means simulating rare events when the thresholds are
large: a positive message is rare before the change, and a negative one after it.""",
    formula=on_both_sides(P_inf(z_positive) <= exp(-Delta_up)),
    constant=r"""$\mathsf{P}_\infty(z_1>0)\le e^{-\bar\Delta}$ and
$\mathsf{P}_0(z_1<0)\le e^{-\underline\Delta}$, by a change of measure.""",
    if_refuted=Falsehood("The remark only motivates Lemma 2."),
)
