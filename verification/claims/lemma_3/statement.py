"""Lemma 3, on the information that a message loses."""

from dcusum.proofs_numeric.constants import lemma_3
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sensor import TAIL_CONSTANT

_NO_LIMIT = Falsehood(
    r"The bound stands, but not the limit. With exponential overshoots the last bounded cell never "
    r"narrows, the same fault as in (3.9), so $\theta$ stays away from zero. The loss that it "
    "stands for does vanish, and Theorem 2 can be rebuilt on that."
)

claim = throughout(
    at="Lemma 3", kind="result", hypotheses=WITH_SECOND_MOMENTS, if_refuted=_NO_LIMIT
)

definition("eq-3.16", r"$\theta^k$, the bound on half the information that a message loses")

claim(
    "lemma-3",
    title="A message loses at most 2θ, and θ vanishes as d grows",
    statement=r"""$\mathsf{E}_0[\ell_1-\tilde\ell_1]\le2\theta$, with the $\theta$ of (3.16), and
$\theta\to0$ as $d\to\infty$.""",
    parts=["lemma-3.bound", "lemma-3.limit"],
)

claim(
    "lemma-3.bound",
    title="A message loses at most 2θ of information on average",
    statement=r"""$\mathsf{E}_0[\ell_1-\tilde\ell_1]\le2\theta$, where
$$\theta=\epsilon+\Theta(1)\,\mathsf{E}_0[u_1^2;\,u_1\ge\bar\epsilon_{d-1}]
+\Theta(1)\,\mathsf{E}_\infty[u_1^2;\,-u_1\ge\underline\epsilon_{d-1}].$$
For $d=1$ there is no bounded cell, and $\epsilon$ is read as zero.""",
    formula={"bound": delta <= 2 * theta_k, "as the thresholds grow": delta <= O(1, "thresholds")},
    neighbours={
        r"$\theta$ without its tail terms": delta <= 2 * epsilon,
        "a loss that vanishes as the thresholds grow": delta <= O(1 / Delta_max, "thresholds"),
    },
    uses=["eq-3.16", "lemma-3.mean-error", "eq-D.3", "eq-3.15"],
    constant=TAIL_CONSTANT,
    if_refuted=Falsehood("Lemma 8 and Theorem 2 rest on this bound.", changes_conclusion=True),
    over=SENSORS,
)


@check("lemma-3.bound", over=SENSORS)
def loss_by_two_routes(setting: Setting) -> Iterator[Evidence]:
    (at,) = Point(setting).spread(frozenset([k]))
    yield agree(at(delta), at(E_0(ell) - E_0(ell_tilde)), label="loss")


@claim(
    "lemma-3.limit",
    title="θ tends to zero as the alphabet grows",
    statement=r"""$\theta\to0$ as $d\to\infty$. Whatever its $\Theta(1)$ terms are, $\theta$ is at
least $\epsilon$, and so at least the width of the last bounded cell. That width is derived here for
every $d$, in the model with exponential overshoots of rate $r$.""",
    uses=["eq-3.16", "eq-3.9", "levels-grow"],
    constant=r"A lower bound on $\theta$, in closed form for all $d$.",
    counterexamples={"exponential overshoots": EXPONENTIAL_SENSOR | {"levels": "16"}},
)
def theta_vanishes(setting: Setting) -> Iterator[Evidence]:
    floor = limit_of_last_width()
    yield Algebra(floor, "<=", 0, label=r"limit of a lower bound on $\theta$")


@check("lemma-3.limit", over=TWO_SENSORS)
def theta_by_alphabet(setting: Setting) -> Iterator[Evidence]:
    sensors, name = through_alphabets(setting), model_name(setting)
    series = [
        Series(
            f"θ, {name}", DRAWN_ALPHABETS, [lemma_3.theta(sensor) for sensor in sensors], "dashed"
        ),
        Series(f"loss, {name}", DRAWN_ALPHABETS, [sensor.information_loss for sensor in sensors]),
    ]
    title = r"$\theta$ and the information actually lost"
    caption = r"""The loss $\delta$ falls like $1/d$. The bound $\theta$ falls slowly for Gaussian
data, and never below $\log2$ for exponential overshoots."""
    yield Figure(title, "levels d", "nats per message", series, caption, log_x=True, log_y=True)
    if setting.change.overshoot_rate is not None:
        last = sensors[-1]
        yield Note(
            f"With exponential overshoots and $d={last.levels}$, the widest cell is still "
            f"{last.largest_cell_width.value:.3f} wide, though a message loses only "
            f"{last.information_loss.value:.2g} nats."
        )
