"""(3.9): the widest bounded cell does not shrink for every law, and when it does."""

from dcusum.analysis.symbolic import overshoot as exponential
from dcusum.analysis.symbolic.evaluation import evaluate
from dcusum.verification.claims.symbols.of_the_overshoot import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout()


@claim(
    "eq-3.9",
    title="The widest bounded cell shrinks to nothing as d grows",
    statement=r"""$$\epsilon=\max_{1\le j\le d-1}\{\bar\epsilon_j-\bar\epsilon_{j-1},\;
\underline\epsilon_j-\underline\epsilon_{j-1}\}\to0\quad\text{as }d\to\infty.$$
The width of the last bounded cell is derived for every $d$ when the density is proportional to
$e^{rx}$ below zero and $e^{-(r+1)x}$ above it, and the change multiplies it by $e^x$. There $u_1$
has a positive density and every moment, and both overshoots are exponential with rate $r$.""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.8"],
    constant=r"A lower bound on $\epsilon$, in closed form for all $d$.",
    if_refuted=Falsehood(
        "Equally likely cells widen towards the tail. The last bounded one narrows only if the "
        "tail is lighter than exponential; for Gaussian data it does, very slowly. The mean width "
        "does vanish (`repair.eq-3.9`), and so does the information that a message loses."
    ),
    counterexamples={"exponential overshoots": EXPONENTIAL_SENSOR | {"levels": "1024"}},
)
def widest_cell_vanishes(setting: Setting) -> Iterator[Evidence]:
    yield Algebra(limit_of_last_width(), "<=", 0, label="limit of the last cell's width")


@check("eq-3.9", over=TWO_SENSORS)
def widest_cell_by_alphabet(setting: Setting) -> Iterator[Evidence]:
    sensors, rate = through_alphabets(setting)[1:], setting.change.overshoot_rate
    widths = [sensor.largest_cell_width for sensor in sensors]
    if rate is not None:
        for count, width in zip(DRAWN_ALPHABETS[1:], widths, strict=True):
            derived = evaluate(exponential.cell_width(count - 1, count), {exponential.RATE: rate})
            yield agree(width, derived, label=r"$\epsilon$", where={"d": count})
    series = [Series(model_name(setting), DRAWN_ALPHABETS[1:], widths)]
    yield Figure("The widest bounded cell", "d", "ε", series, log_x=True)


claim(
    "repair.eq-3.9",
    title="The mean width of the bounded cells shrinks to nothing",
    statement=r"""The bounded cells of the upper side have the total width $\bar\epsilon_{d-1}$. For
every $a\ge0$, with the $G_0$ of `repair.lemma-2`,
$$\frac{\bar\epsilon_{d-1}}d\le\mathsf{E}_0[\ell_1-\bar\Delta;\,z_1=d\mid z_1>0]
\le\frac ad+G_0(a),$$
and likewise on the lower side. With $a=\sqrt d$ the bound tends to zero as $d\to\infty$.""",
    formula=on_both_sides((last_level + last_excess) / d <= a / d + G(a)),
    neighbours={"the widest cell for the mean width": epsilon <= a / d + G(a)},
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-3.8", "repair.lemma-2"],
    repairs=["eq-3.9"],
    proof=r"""Given $z_1>0$, the last cell has probability $1/d$, and in it the overshoot $Y$ is at
least $\bar\epsilon_{d-1}$. This gives the first inequality. For the second, $Y\le a+(Y-a)^+$, and
the mean of $(Y-a)^+$ given $z_1>0$ is at most $G_0(a)$, as the proof of `repair.lemma-2` shows.
A finite second moment makes $G_0(a)$ vanish as $a\to\infty$.""",
    over=AWKWARD_SENSORS,
)
