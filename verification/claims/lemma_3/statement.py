"""Lemma 3, on the information that a message loses."""

from collections.abc import Iterator

import numpy as np

from dcusum.analysis.estimate import exp
from dcusum.proofs_numeric.constants.lemma_3 import theta, theta_terms
from dcusum.verification.claims.symbols.counterexamples import (
    EXPONENTIAL_SENSOR,
    counterexamples,
)
from dcusum.verification.claims.symbols.sensor import (
    LEAST_SIMULATED_WEIGHT,
    TAIL_CONSTANT,
    WITH_SECOND_MOMENTS,
    against_sample,
    decoded_mean,
    exits,
    sample,
)
from dcusum.verification.claims.symbols.sensor_grids import (
    ALPHABETS,
    GROWING_ALPHABET,
    TWO_SENSORS,
    limit_of_last_width,
    model_name,
    through_alphabets,
)
from dcusum.verification.language.claim import (
    Consequence,
    check,
    claim,
    declare,
    definition,
)
from dcusum.verification.language.evidence import (
    Algebra,
    Evidence,
    agree,
    at_most,
)
from dcusum.verification.language.exhibits import Figure, Note, Series
from dcusum.verification.language.setting import Setting

_NO_LIMIT = Consequence(
    "false statement",
    False,
    r"The bound stands, but not the limit. With exponential overshoots the last bounded cell never "
    r"narrows, the same fault as in (3.9), so $\theta$ stays away from zero. The loss that it "
    "stands for does vanish, and Theorem 2 can be rebuilt on that.",
)

definition("eq-3.16", r"$\theta^k$, the bound on half the information that a message loses")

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


counterexamples("lemma-3.limit", {"exponential overshoots": EXPONENTIAL_SENSOR | {"levels": "16"}})
