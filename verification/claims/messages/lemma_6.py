"""Lemma 6: the messages' values, and their mean, are of the order of the thresholds."""

from collections.abc import Iterator

import numpy as np
import sympy

from dcusum.analysis.estimate import Estimate, exp, largest, total
from dcusum.analysis.symbolic import overshoot as exponential
from dcusum.proofs_numeric.constants.messages import (
    decoded_mean_bound,
    largest_llr_bound,
    light_tail_llr_excess,
    llr_excess_bound,
)
from dcusum.proofs_numeric.constants.overshoot import SIDES, edges
from dcusum.verification.claim import Consequence, check, claim, declare, erratum, proof
from dcusum.verification.claims.messages.grids import (
    ALPHABETS,
    GROWING_ALPHABET,
    GROWING_THRESHOLDS,
    SHOWN_SENSORS,
    TWO_SENSORS,
    model_name,
    through_alphabets,
)
from dcusum.verification.claims.messages.quantities import (
    HAZARD_FLOOR,
    WITH_SECOND_MOMENTS,
    against_sample,
    cells,
    decoded_mean,
    exits,
    expect_size,
    hazard,
    place,
    sample,
    sampled_cells,
    side_chance,
    unresolved_mass,
)
from dcusum.verification.evidence import Algebra, Evidence, Link, at_least, at_most, chain
from dcusum.verification.exhibits import Figure, Series, Table
from dcusum.verification.hypotheses import SECTION_3_2
from dcusum.verification.setting import Setting

_GAP = Consequence("gap in a proof", False, "`repair.lemma-6` proves Lemma 6 by another route.")

erratum("Lemma 6, proof", r"$\underline R^k=O(1)$", r"$\underline R_j^k=O(1)$")


def _largest_llr(setting: Setting) -> Estimate:
    return largest(*(cell.llr for cell in setting.sensor.cells))


def _paper_mean_terms(setting: Setting) -> tuple[float, Estimate]:
    """Δ̄ and −(Δ̄ + Λ_max)·e^{−Δ̲}: where the paper's proof ends."""
    sensor = setting.sensor
    return sensor.upper[0], -(sensor.upper[0] + _largest_llr(setting)) * exp(-sensor.lower[0])


@claim(
    "lemma-6",
    at="Lemma 6",
    kind="result",
    title="The largest message and the mean message are of order Δ",
    statement=r"""With $\Lambda_{\max}$ the largest of all the $\bar\Lambda_j^k$ and
$\underline\Lambda_j^k$, as $\Delta\to\infty$,
$$\Lambda_{\max}=\Theta(\Delta),\qquad\min_k\mathsf{E}_0[\tilde\ell_1^k]\ge\Theta(\Delta).$$
It is read for a fixed $d$; `llr-bounded-in-d` takes up a growing one. Both statements hold for a
network when they hold for each sensor, so they are checked one sensor at a time.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["corrections-stay-bounded", "lemma-6.mean", "lemma-6.wrong-side", "lemma-6.vanishing"],
    constant=r"""$\Lambda_{\max}$ lies between the larger threshold and the largest $\Delta+dM$ of
`repair.lemma-6`. For the mean, the paper's proof gives
$\bar\Delta-(\bar\Delta+\Lambda_{\max})\,e^{-\underline\Delta}$.""",
    if_refuted=Consequence("false statement", True, "Lemma 8 and Theorem 2 rest on it."),
    over=GROWING_THRESHOLDS,
)
def order_of_messages(setting: Setting) -> Iterator[Evidence]:
    sensor, most, mean = setting.sensor, _largest_llr(setting), decoded_mean(setting)
    yield at_least(
        most, max(sensor.lower[0], sensor.upper[0]), label=r"$\Lambda_{\max}$ from below"
    )
    yield at_most(most, largest_llr_bound(sensor), label=r"$\Lambda_{\max}$ from above")
    yield at_least(mean, *_paper_mean_terms(setting), label="mean message")
    if setting.simulate:
        yield from against_sample(mean, sample(setting, "after").decoded, label="mean message")


@claim(
    "lemma-6.mean",
    at="Lemma 6, proof",
    title="The mean message is the threshold less a wrong-side term",
    statement=r"""$$\mathsf{E}_0[\tilde\ell_1]=\sum_{j=1}^d
\bigl[\bar\Lambda_j\mathsf{P}_0(z_1=j)-\underline\Lambda_j\mathsf{P}_0(z_1=-j)\bigr]$$
$$\ge\bar\Delta\,\mathsf{P}_0(z_1>0)-\Lambda_{\max}\mathsf{P}_0(z_1<0)
=\bar\Delta-(\bar\Delta+\Lambda_{\max})\,\mathsf{P}_0(z_1<0).$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.12", "lemma-2.decomposition"],
    if_refuted=_GAP,
    over=GROWING_THRESHOLDS,
)
def mean_message(setting: Setting) -> Iterator[Evidence]:
    upper, most = setting.sensor.upper[0], _largest_llr(setting)
    upward, downward = (side_chance(setting, "after", side) for side in SIDES)
    yield from chain(
        exits(setting, "after").mean_llr() - setting.sensor.information_loss,
        Link("==", decoded_mean(setting), "sum over the messages"),
        Link(">=", upper * upward - most * downward, "least and largest values"),
        Link("==", upper - (upper + most) * downward, "one side or the other"),
    )


@claim(
    "lemma-6.wrong-side",
    at="Lemma 6, proof",
    title="After the change a negative message is exponentially unlikely",
    statement=r"""$$\bar\Delta\,\mathsf{P}_0(z_1<0)
=\bar\Delta\,\mathsf{E}_\infty[e^{\ell_1};\,\ell_1<-\underline\Delta]
\le\bar\Delta\,e^{-\underline\Delta}.$$""",
    hypotheses=SECTION_3_2,
    if_refuted=_GAP,
    over=GROWING_THRESHOLDS,
)
def wrong_side(setting: Setting) -> Iterator[Evidence]:
    lower, upper = setting.sensor.lower[0], setting.sensor.upper[0]
    tilted = expect_size(setting, "before", "down", lambda size: np.exp(lower - size), lower)
    tilted += unresolved_mass(exits(setting, "before").exits(), "down")
    yield from chain(
        upper * side_chance(setting, "after", "down"),
        Link("==", upper * exp(-lower) * tilted, "change of measure"),
        Link("<=", upper * exp(-lower), "dropping the overshoot"),
    )


declare(
    "lemma-6.vanishing",
    at="Lemma 6, proof",
    title="That bound vanishes when both thresholds are of order Δ",
    statement=r"""$\bar\Delta\,e^{-\underline\Delta}\to0$ as $\Delta\to\infty$, given that
$\bar\Delta\le b\Delta$ and $\underline\Delta\ge a\Delta$ for some $a,b>0$.""",
    if_refuted=_GAP,
)


@proof("lemma-6.vanishing", domain="all $a,b>0$")
def vanishing(setting: Setting) -> Iterator[Evidence]:
    least, most, scale = sympy.symbols("a b Delta", positive=True)
    yield Algebra(sympy.limit(most * scale * sympy.exp(-least * scale), scale, sympy.oo), "==", 0)


@claim(
    "llr-bounded-in-d",
    at="Section 3.2, after Theorem 2",
    title="Tacit assumption: the largest message stays bounded as d grows",
    statement=r"""At fixed thresholds, $\Lambda_{\max}\le B$ for some $B$ and every $d$. Lemma 6
does not say this. It is used tacitly after Theorem 2, where $K\,\Theta(\Delta)$ is treated as a
constant while $d\to\infty$. The limit of $\bar\Lambda_d$ is derived for exponential overshoots of
rate $r$.""",
    hypotheses=WITH_SECOND_MOMENTS,
    constant="The limit is infinite, so it exceeds every $B$ and not only the one shown.",
    if_refuted=Consequence(
        "gap in a proof",
        False,
        r"The last message is worth more than the last level, which grows with $d$ in every model "
        r"(`levels-grow`). So the $\Theta(\Delta)$ of Lemma 6 depends on $d$, as `repair.lemma-6` "
        "makes explicit, and second-order optimality needs a bound that avoids the largest "
        "message.",
    ),
)
def bounded_in_alphabet(setting: Setting) -> Iterator[Evidence]:
    count = sympy.Symbol("d", positive=True, integer=True)
    last = exponential.edge(count, count) + sympy.simplify(exponential.correction(count, count))
    bound = sympy.Symbol("B", positive=True)
    yield Algebra(
        sympy.limit(last, count, sympy.oo), "<=", bound, label=r"limit of $\bar\Lambda_d$"
    )


@check("llr-bounded-in-d", over=TWO_SENSORS)
def largest_llr_by_alphabet(setting: Setting) -> Iterator[Evidence]:
    sensors, name = through_alphabets(setting), model_name(setting)
    bounds = [s.upper[0] + light_tail_llr_excess(hazard(setting), s.levels) for s in sensors]
    series = [
        Series(name, ALPHABETS, [sensor.llr_up[-1] for sensor in sensors]),
        Series(f"Δ + (1 + log d)/λ, {name}", ALPHABETS, bounds, "dashed"),
    ]
    yield Figure("The value of the largest message", "d", "Λ_d", series, log_x=True)


@claim(
    "repair.lemma-6",
    at="Lemma 6",
    kind="repair",
    title="Lemma 6 for all thresholds, with its dependence on d",
    statement=r"""With the $M$ of `repair.lemma-2`, for $1\le j\le d$,
$$\bar\Delta_j<\bar\Lambda_j\le\bar\Delta+\frac{d}{d-j+1}\,M,$$
and likewise on the lower side. With a floor $\lambda$ on the hazard rates,
$\bar\Lambda_d\le\bar\Delta+(1+\log d)/\lambda$. For every $d$, with the $s$ of Section 3.1,
$$\mathsf{E}_0[\tilde\ell_1]\ge s(\underline\Delta,\bar\Delta)
\ge\bar\Delta-(\bar\Delta+\underline\Delta)\,e^{-\underline\Delta}.$$""",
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
$(d-j+1)/d$, and the mean over all cells is at most $M$. With a floor on the hazard rates, the
widths in `repair.lemma-2.light-tails` add up to at most $(\log d)/\lambda$, and
$\bar R_d\le1/\lambda$.

For the mean, $\tilde\ell_1$ is a log-likelihood ratio, so $\mathsf{E}_0[e^{-\tilde\ell_1}]=1$, and
it never lies in $(-\underline\Delta,\bar\Delta)$. Draw the straight line through the graph of
$e^{-x}$ at the two ends of that interval. Outside the interval the line lies below the graph, by
convexity. Taking means, the line's value at $\mathsf{E}_0[\tilde\ell_1]$ is at most 1. The line
falls, and by `repair.lemma-6.chord` it equals 1 at $s(\underline\Delta,\bar\Delta)$. This gives the
first inequality, and the same claim gives the second.""",
    over=GROWING_THRESHOLDS,
)
def explicit_orders(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    for side in SIDES:
        for cell in sampled_cells(setting, side):
            terms = edges(sensor, side)[0], llr_excess_bound(sensor, side, cell.index)
            yield at_least(cell.llr, cell.edge, label="above the edge", where=place(cell))
            yield at_most(cell.llr, *terms, label="by $M$", where=place(cell))
    yield at_least(decoded_mean(setting), decoded_mean_bound(sensor), label="mean message")


@check("repair.lemma-6", over=GROWING_ALPHABET, only_if=[HAZARD_FLOOR])
def light_tails(setting: Setting) -> Iterator[Evidence]:
    excess = light_tail_llr_excess(hazard(setting), setting.sensor.levels)
    for side in SIDES:
        last = cells(setting, side)[-1]
        threshold = edges(setting.sensor, side)[0]
        yield at_most(last.llr, threshold, excess, label="light tails", where=place(last))


@check("repair.lemma-6", over=SHOWN_SENSORS)
def beside_the_paper(setting: Setting) -> Iterator[Evidence]:
    row: list[Estimate | float | str] = [
        setting.case.describe(),
        decoded_mean(setting),
        decoded_mean_bound(setting.sensor),
        total(*_paper_mean_terms(setting)),
    ]
    columns = ["sensor", "exact", r"$s(\underline\Delta,\bar\Delta)$", "by the paper's proof"]
    yield Table("The mean message and its lower bounds", columns, [row])


declare(
    "repair.lemma-6.chord",
    at="Lemma 6",
    kind="repair",
    title="The chord of exp(−x) across the thresholds equals 1 at s",
    statement=r"""For $x,y>0$, the line through $(-x,e^x)$ and $(y,e^{-y})$ takes the value 1 at
$s(x,y)$, and $s(x,y)\ge y-(x+y)\,e^{-x}$.""",
)


@proof("repair.lemma-6.chord", domain="all $x,y>0$")
def chord(setting: Setting) -> Iterator[Evidence]:
    # With e^x = 1 + a and e^y = 1 + b, every sign can be read off.
    lower, upper, a, b = sympy.symbols("x y a b", positive=True)
    mean = (-lower * b + upper * (1 + b) * a) / ((1 + a) * (1 + b) - 1)
    slope = (1 / (1 + b) - (1 + a)) / (lower + upper)
    yield Algebra(1 + a + slope * (mean + lower), "==", 1, label="value of the line")
    yield Algebra(mean, ">=", upper - (lower + upper) / (1 + a), label="simpler bound")
