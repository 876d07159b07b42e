"""Lemma 3 on the information that a message loses, with the second half of Appendix D."""

import bisect
from collections.abc import Iterator

import numpy as np
from hypothesis import strategies

from dcusum.analysis.estimate import Estimate, exp
from dcusum.analysis.exact.exits import SIGNS, Side
from dcusum.proofs_numeric.constants.overshoot import SIDES, edges
from dcusum.proofs_numeric.constants.quantization import theta, theta_terms
from dcusum.verification.cases import Domain, case
from dcusum.verification.claim import Consequence, check, claim, declare, definition, erratum
from dcusum.verification.claims.messages.grids import (
    ALPHABETS,
    GROWING_ALPHABET,
    TWO_SENSORS,
    model_name,
    through_alphabets,
)
from dcusum.verification.claims.messages.lemma_2 import TAIL_CONSTANT
from dcusum.verification.claims.messages.levels import limit_of_last_width
from dcusum.verification.claims.messages.quantities import (
    LEAST_SIMULATED_WEIGHT,
    SIDE_NAME,
    WITH_SECOND_MOMENTS,
    against_sample,
    cells,
    chances,
    correction,
    decoded_mean,
    discount,
    exits,
    place,
    sample,
    sampled_cells,
    side_chance,
    top_excess,
)
from dcusum.verification.domains import EXPONENTIAL_OVERSHOOT, GAUSSIAN, SENSORS
from dcusum.verification.evidence import (
    Algebra,
    Comparison,
    Evidence,
    Link,
    agree,
    at_most,
    chain,
)
from dcusum.verification.exhibits import Figure, Note, Series
from dcusum.verification.hypotheses import SECTION_3_2
from dcusum.verification.pathwise import for_all
from dcusum.verification.setting import Setting

_GAP = Consequence("gap in a proof", False, "`repair.lemma-3` bounds the loss by another route.")
_NO_LIMIT = Consequence(
    "false statement",
    False,
    r"The bound stands, but not the limit. With exponential overshoots the last bounded cell never "
    r"narrows, the same fault as in (3.9), so $\theta$ stays away from zero. The loss that it "
    "stands for does vanish, and Theorem 2 can be rebuilt on that.",
)

definition("eq-3.16", r"$\theta^k$, the bound on half the information that a message loses")
erratum("(D.4)", r"$z_1^k=d$ followed by an empty superscript", "$z_1^k=d$")

declare(
    "lemma-3",
    at="Lemma 3",
    kind="result",
    title="A message loses at most 2θ, and θ vanishes as d grows",
    statement=r"""$\mathsf{E}_0[\ell_1-\tilde\ell_1]\le2\theta$, with the $\theta$ of (3.16), and
$\theta\to0$ as $d\to\infty$.""",
    hypotheses=WITH_SECOND_MOMENTS,
    parts=["lemma-3.bound", "lemma-3.limit"],
    if_refuted=_NO_LIMIT,
)


@claim(
    "lemma-3.bound",
    at="Lemma 3",
    kind="result",
    title="A message loses at most 2θ of information on average",
    statement=r"""$\mathsf{E}_0[\ell_1-\tilde\ell_1]\le2\theta$, where
$$\theta=\epsilon+\Theta(1)\,\mathsf{E}_0[u_1^2;\,u_1\ge\bar\epsilon_{d-1}]
+\Theta(1)\,\mathsf{E}_\infty[u_1^2;\,-u_1\ge\underline\epsilon_{d-1}].$$
For $d=1$ there is no bounded cell, and $\epsilon$ is read as zero.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-3.16", "lemma-3.mean-error", "eq-D.3", "eq-3.15"],
    constant=TAIL_CONSTANT,
    if_refuted=Consequence("false statement", True, "Lemma 8 and Theorem 2 rest on this bound."),
    over=GROWING_ALPHABET,
)
def loss_bound(setting: Setting) -> Iterator[Evidence]:
    loss = setting.sensor.information_loss
    yield at_most(loss, *(2 * term for term in theta_terms(setting.sensor)))
    yield agree(loss, exits(setting, "after").mean_llr() - decoded_mean(setting), label="loss")
    if setting.simulate:
        drawn = sample(setting, "after")
        error = drawn.llr - drawn.decoded
        # e^{−error} has mean 1 after the change, and adding it removes most of the variance.
        weights = (exp(-cell.correction).value for cell in setting.sensor.cells)
        control = np.expm1(-error) if min(weights) > LEAST_SIMULATED_WEIGHT else 0.0
        yield from against_sample(loss, error + control, label="simulated loss")


@claim(
    "lemma-3.limit",
    at="Lemma 3",
    kind="result",
    title="θ tends to zero as the alphabet grows",
    statement=r"""$\theta\to0$ as $d\to\infty$. Whatever its $\Theta(1)$ terms are, $\theta$ is at
least $\epsilon$, and so at least the width of the last bounded cell. That width is derived here for
every $d$, in the model with exponential overshoots of rate $r$.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-3.16", "eq-3.9", "levels-grow"],
    constant=r"A lower bound on $\theta$, in closed form for all $d$.",
    if_refuted=_NO_LIMIT,
)
def theta_vanishes(setting: Setting) -> Iterator[Evidence]:
    floor = limit_of_last_width()
    yield Algebra(floor, "<=", 0, label=r"limit of a lower bound on $\theta$")


@check("lemma-3.limit", over=TWO_SENSORS)
def theta_by_alphabet(setting: Setting) -> Iterator[Evidence]:
    sensors, name = through_alphabets(setting), model_name(setting)
    series = [
        Series(f"θ, {name}", ALPHABETS, [theta(sensor) for sensor in sensors], "dashed"),
        Series(f"loss, {name}", ALPHABETS, [sensor.information_loss for sensor in sensors]),
    ]
    title = r"$\theta$ and the information actually lost"
    yield Figure(title, "d", "nats per message", series, log_x=True, log_y=True)
    if setting.change.overshoot_rate is not None:
        last = sensors[-1]
        yield Note(
            f"With exponential overshoots and $d={last.levels}$, the widest cell is still "
            f"{last.largest_cell_width.value:.3f} wide, though a message loses only "
            f"{last.information_loss.value:.2g} nats."
        )


def _error_chain(setting: Setting, side: Side, overshoot: float) -> Iterator[Comparison]:
    """(D.4) for one message, on whose cell alone the indicators do not vanish."""
    sensor, sign = setting.sensor, SIGNS[side]
    size = edges(sensor, side)[0] + overshoot
    cell = cells(setting, side)[bisect.bisect_right(edges(sensor, side), size) - 1]
    decoded = (sensor.llr_up if side == "up" else sensor.llr_down)[cell.index - 1]
    added = correction(setting, cell)
    kept = size - cell.edge if side == "up" else added
    yield from chain(
        sign * (size - Estimate(decoded, cell.llr.error)),
        Link("==", sign * (size - cell.edge - added), "decomposition"),
        # On the lower side what is dropped vanishes at the cell's edge.
        Link("<=", kept, f"{SIDE_NAME[side]}, negative terms", attained=side == "down"),
        where=place(cell),
    )
    if cell.index < sensor.levels:
        width, label = sensor.largest_cell_width, f"{SIDE_NAME[side]}, widest cell"
        yield at_most(kept, width, label=label, attained=side == "up", where=place(cell))


@claim(
    "eq-D.4",
    at="(D.4)",
    title="A message's error is at most ε, except in the outermost cells",
    statement=r"""On every path $\ell_1-\tilde\ell_1$ equals
$$\sum_{j=1}^d\bigl[(\ell_1-\bar\Delta_j-\bar R_j)\mathbf{1}_{z_1=j}
+(\ell_1+\underline\Delta_j+\underline R_j)\mathbf{1}_{z_1=-j}\bigr]$$
$$\le\sum_{j=1}^d\bigl[(\ell_1-\bar\Delta_j)\mathbf{1}_{z_1=j}
+\underline R_j\mathbf{1}_{z_1=-j}\bigr]$$
$$\le\epsilon\,\mathbf{1}_{|z_1|<d}+(\ell_1-\bar\Delta_d)\mathbf{1}_{z_1=d}
+\underline R_d\mathbf{1}_{z_1=-d}.$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.12", "lemma-2.decomposition", "lemma-2.bounded-cells"],
    if_refuted=_GAP,
    over=Domain(
        [
            case(GAUSSIAN, period=3, levels=2),
            case(EXPONENTIAL_OVERSHOOT, thresholds=(3, 0.5), levels=16),
        ],
        SENSORS.quick,
        reads="sensor",
    ),
)
def pathwise_error(setting: Setting) -> Iterator[Evidence]:
    def compare(messages: list[tuple[Side, float]]) -> Iterator[Comparison]:
        for message in messages:
            yield from _error_chain(setting, *message)

    sensor = setting.sensor
    reach = 2 * max(sensor.upper[-1], sensor.lower[-1])
    message = strategies.tuples(strategies.sampled_from(SIDES), strategies.floats(0, reach))
    paths = strategies.lists(message, min_size=1, max_size=4)
    yield from for_all(setting, paths, compare, including=[[(side, 0.0) for side in SIDES]])


@claim(
    "lemma-3.message-probabilities",
    at="Appendix D, after (D.4)",
    title="After the change no message has probability above 1/d",
    statement=r"""$$\mathsf{P}_0(z_1=j)\le\mathsf{P}_0(z_1=j\mid z_1>0)=1/d,$$
$$\mathsf{P}_0(z_1=-j)=\mathsf{E}_\infty[e^{\ell_1};\,z_1=-j]\le\mathsf{P}_\infty(z_1=-j)$$
$$\le\mathsf{P}_\infty(z_1=-j\mid z_1<0)=1/d.$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-3.8"],
    if_refuted=_GAP,
    over=SENSORS,
)
def message_probabilities(setting: Setting) -> Iterator[Evidence]:
    share = 1 / setting.sensor.levels
    for cell in sampled_cells(setting, "up"):
        chance = chances(setting, "after", "up")[cell.index - 1]
        yield from chain(
            chance,
            Link("<=", chance / side_chance(setting, "after", "up"), "upper, conditioning", True),
            Link("==", share, "upper, equal cells"),
            where=place(cell),
        )
    for cell in sampled_cells(setting, "down"):
        chance = chances(setting, "before", "down")[cell.index - 1]
        tilted = exp(-cell.edge) * discount(setting, "down", cell.index)
        yield from chain(
            chances(setting, "after", "down")[cell.index - 1],
            Link("==", tilted, "lower, change of measure"),
            Link("<=", chance, r"lower, $e^{\ell_1}\le1$"),
            Link(
                "<=", chance / side_chance(setting, "before", "down"), "lower, conditioning", True
            ),
            Link("==", share, "lower, equal cells"),
            where=place(cell),
        )


@claim(
    "lemma-3.mean-error",
    at="Appendix D, last display",
    title="The mean error is bounded by the widest and the outermost cells",
    statement=r"""$$\mathsf{E}_0[\ell_1-\tilde\ell_1]\le2\epsilon\,\frac{d-1}d
+\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]+\frac{\underline R_d}d.$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-D.4", "lemma-3.message-probabilities"],
    if_refuted=_GAP,
    over=SENSORS,
)
def mean_error(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    yield at_most(
        sensor.information_loss,
        2 * sensor.largest_cell_width * (sensor.levels - 1) / sensor.levels,
        top_excess(setting, "up"),
        cells(setting, "down")[-1].correction / sensor.levels,
    )
