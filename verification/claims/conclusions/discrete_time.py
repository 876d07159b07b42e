"""What the paper draws from Theorem 2: in Section 3.2, in the abstract and in Section 4."""

import sympy

from dcusum.proofs_numeric.constants.theorem_2 import slope
from dcusum.verification.claims.symbols.of_the_loss import *
from dcusum.verification.claims.symbols.preamble import *

_HYPOTHESES = (*WITH_SECOND_MOMENTS, BOTH_RULES)

claim = throughout(at="Section 3.2", kind="remark", hypotheses=_HYPOTHESES, over=ENOUGH_LEVELS)
_excess = J(S_tilde) / J(S) - 1


def _redesigned(setting: Setting, **changes: object) -> Setting:
    sensors = tuple(replace(each, **changes) for each in setting.case.sensors)  # type: ignore[arg-type]
    return Setting(replace(setting.case, sensors=sensors), simulate=False)


@shared
def _with_one_bit(setting: Setting) -> Point:
    return Point(_redesigned(setting, levels=1, thresholds=(1, 1)))


def _at_one_bit(expression: Expression, tex: str) -> Expression:
    """The expression for the same sensors and threshold, with one bit and Δ = 1."""
    return quantity(rf"\left({tex}\right)_{{d=1}}", lambda at: _with_one_bit(at)(expression))


_loss_at_one_bit = _at_one_bit(loss, r"\mathcal{J}[\tilde S]-\mathcal{J}[S]")
_excess_at_one_bit = _at_one_bit(_excess, r"\mathcal{J}[\tilde S]/\mathcal{J}[S]-1")

claim(
    "fixed-alphabet-optimality",
    kind="conclusion",
    title="In discrete time 2 or 3 bits a message keep the loss bounded",
    statement=r"""Section 3.2 sets out to show that D-CUSUM can be second-order optimal with a small
number of bits "(such as 2 or 3)" in every message, and it takes the figures, drawn for 1 and 2
bits, to show that property. So, for a fixed design,
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]=O(1)\quad\text{as }\gamma\to\infty.$$
The abstract says only "low-bit". That is `discrete-second-order`, in which $d$ grows with $\gamma$,
and the verdict here does not touch it.""",
    formula={"limit of the ratio": c <= 1},
    hypotheses=(
        *WITH_SECOND_MOMENTS,
        given(d >= 2, r"a fixed $d\ge2$; for one bit the paper itself says that the loss grows"),
    ),
    uses=["discrete-second-order"],
    constant=r"""A bounded loss needs $\mathcal{J}[\tilde S]/\mathcal{J}[S]\to1$. The limit is the
$c$ of `repair.limiting-slope`, which one sensor's exit law determines. So $c\le1$ is checked.""",
    if_refuted=Falsehood(
        r"With a fixed alphabet every message loses some information, so at a fixed rate the loss "
        r"grows in proportion to $\log\gamma$; the paper says so for one bit only. For its designs "
        "the growth is slow, and Theorem 2 allows for it.",
        changes_conclusion=True,
    ),
    over=Domain(
        [*grid(period=[3, 6], levels=[2, 4]), *near(SENSORS.quick)], SENSORS.full, "sensor"
    ),
    counterexamples={
        "two bits": PAPERS_SENSOR | {"levels": "2"},
        "three bits": PAPERS_SENSOR | {"levels": "4"},
    },
)


@check("fixed-alphabet-optimality")
def loss_keeps_growing(_: Setting) -> Iterator[Evidence]:
    series, ratios = [], []
    for period in (3, 6):
        cases = grid(period=period, levels=2, threshold=[4, 12, 24, 40])
        points = [Point(Setting(each)) for each in cases]
        levels, losses = [at(log(gamma)).value for at in points], [at(loss) for at in points]
        excess = points[0](c).value - 1
        line = [losses[-1].value + excess * (level - levels[-1]) for level in levels]
        name = f"r = {period}"
        series += [Series(name, levels, losses, "points"), Series(name, levels, line, "dashed")]
        ratios.append(f"{1 + excess:.3f} for $r={period}$")
    yield Note(f"With two bits, the delays' ratio tends to {' and to '.join(ratios)}.")
    yield Figure(
        "The loss of two-bit D-CUSUM at a fixed rate",
        "log γ",
        "true loss J[S̃] − J[S]",
        series,
        caption=r"""One Gaussian sensor with $\mu=1$. The points are exact, and the dashed lines
have the slope that we prove for the limit. A bounded loss would level off.""",
    )


claim(
    "discrete-second-order",
    at="Abstract",
    kind="conclusion",
    title="In discrete time the loss is bounded if the alphabet grows with γ",
    statement=r"""If $K$ and $\Delta$ stay bounded and $\theta\to0$ so that $\theta\log\gamma=O(1)$,
then
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]=O(1).$$
This is the sense in which Section 3.2 establishes the second-order optimality of the abstract. It
lets $d$ grow, so it needs the $K\Theta(\Delta)$ of Theorem 2 to be free of $d$.""",
    formula=loss <= O(1, "gamma"),
    neighbours={"with one bit": _loss_at_one_bit <= O(1, "gamma")},
    uses=["theorem-2", "lemma-3.limit", "llr-bounded-in-d"],
    constant=r"""$\theta$ falls too slowly for any computable alphabet to meet the premise. The
ladders meet the weaker one of `repair.any-tails`, that $\delta\log\gamma$ is bounded.""",
)


@claim(
    "few-bits.rate",
    title="If θ falls as a power of d, log log γ bits make θ log γ bounded",
    statement=r"""If $\theta\le Ad^{-\alpha}$, then $d=(\log\gamma)^{1/\alpha}$ keeps
$\theta\log\gamma$ bounded, and $1+\lceil\log_2d\rceil$ is of order $\frac1\alpha\log\log\gamma$.
Whether any model meets the premise is `polynomial-rate`.""",
    proved_for=r"all positive $A$ and $\alpha$",
)
def bits_from_the_rate(_: Setting) -> Iterator[Evidence]:
    factor, power, level = sympy.symbols("A alpha L", positive=True)
    levels = level ** (1 / power)
    yield Algebra(factor * levels**-power * level, "==", factor, label=r"$\theta\log\gamma$")
    # Rounding up adds less than one bit, which the limit does not see.
    share = (2 + sympy.log(levels, 2)) / (sympy.log(level) / power)
    yield Algebra(sympy.limit(share, level, sympy.oo), "==", 1 / sympy.log(2), label="bits")
    fewer = factor * sympy.sqrt(levels) ** -power * level
    yield neighbour("half as many bits", Algebra(fewer, "==", factor))


claim(
    "few-bits",
    title="Of order log log γ bits give a bounded loss",
    statement=r"""Second-order optimality can be had with $O(\log\log\gamma)$ bits in each
message. The paper draws this from the premise of `polynomial-rate`, and names no class of models.
`repair.bits` proves it for every model with second moments.""",
    formula={
        "the loss": loss <= O(1, "gamma"),
        "the bits": 1 + log(d) / log(2) <= O(log(log(gamma)), "gamma"),
    },
    neighbours={"with one bit": _loss_at_one_bit <= O(1, "gamma")},
    uses=["discrete-second-order", "few-bits.rate", "polynomial-rate"],
)
claim(
    "fixed-rate-first-order",
    title="At a fixed rate, θ → 0 is enough for first-order optimality",
    statement=r"""For fixed sensors, if $\Delta=O(1)$ and $\theta\to0$ as $\gamma\to\infty$, then
$\mathcal{J}[\tilde S]/\mathcal{J}[S]\to1$.""",
    formula=_excess <= O(delta_max + 1 / log(gamma), "gamma"),
    neighbours={"with one bit": _excess_at_one_bit <= O(delta_max + 1 / log(gamma), "gamma")},
    uses=["eq-3.19", "llr-bounded-in-d"],
    constant=r"The limit is tested by its rate, from `repair.any-tails`; $\delta\le\theta$.",
    over=Domain([*ENOUGH_LEVELS.quick, *TOO_FEW_LEVELS.quick, *ONE_STAYS_COARSE]),
)


@claim(
    "low-rate-first-order.limit",
    title="The bound (3.19) tends to 1 if Δ grows and KΔ = o(log γ)",
    statement=r"""With constants $a$, $b$ and $C$ for each $\Theta$, the right side of (3.19) is
$$1+\frac{\theta/(b\Delta)+aK\Delta/\log\gamma}{1-CK/\log\gamma}.$$
For bounded $\theta$ it tends to 1 as $\Delta\to\infty$ and $K\Delta/\log\gamma\to0$.""",
    proved_for=r"all positive $a$, $b$, $C$ and $\theta$",
)
def limit_of_the_bound(_: Setting) -> Iterator[Evidence]:
    bounded, below, above, deficit, narrow, share = sympy.symbols("theta b a C t r", positive=True)
    # In t = 1/Δ and r = KΔ/log γ the bound is rational with no pole at (0, 0), so it is continuous.
    top, bottom = bounded * narrow / below + above * share, 1 - deficit * share * narrow
    origin = {narrow: 0, share: 0}
    yield Algebra(bottom.subs(origin), "==", 1, label="no pole")
    yield Algebra((1 + top / bottom).subs(origin), "==", 1, label="the limit")
    fixed_rate = (1 + top / bottom).subs(share, 0)
    yield neighbour(r"at a fixed $\Delta$", Algebra(fixed_rate, "==", 1))


# Along each, Δ grows and KΔ = o(log γ).
_SLOWER_AND_SLOWER = Domain(
    [
        *ladder(
            "thresholds",
            "K = 1, ν̃ = 2Δ²",
            (1.5, 4, 10),
            lambda x: case(thresholds=(x, x), threshold=2 * x**2),
        ),
        *ladder(
            "thresholds",
            "K = Δ, ν̃ = 2Δ³",
            (1, 2, 4),
            lambda x: case(sensors=x, thresholds=(x, x), threshold=2 * x**3),
        ),
        # Along these two, one term of the rate outweighs the other.
        *ladder(
            "thresholds",
            "K = 1, ν̃ = 3Δ⁴",
            (1, 2, 3.5),
            lambda x: case(thresholds=(x, x), threshold=3 * x**4),
        ),
        *ladder(
            "thresholds",
            "K = Δ, ν̃ = 3Δ^(9/4)",
            (1, 2, 5),
            lambda x: case(sensors=x, thresholds=(x, x), threshold=round(3 * x**2.25)),
        ),
    ]
)
_vanishing = O(1 / Delta_max + K * Delta_max / log(gamma), "thresholds")
claim(
    "low-rate-first-order",
    at="Abstract",
    kind="conclusion",
    title="In discrete time D-CUSUM is first-order optimal at a low rate",
    statement=r"""If $\Delta\to\infty$ with $K\Delta=o(\log\gamma)$, then
$$\frac{\mathcal{J}[\tilde S]}{\mathcal{J}[S]}\to1,$$
even if the number of sensors grows.""",
    formula={
        "by (3.19)": _excess <= relative_loss_bound,
        "which vanishes": relative_loss_bound <= _vanishing,
    },
    neighbours={"at a fixed rate": _excess_at_one_bit <= _vanishing},
    hypotheses=(*_HYPOTHESES, UNIFORM),
    uses=["eq-3.19", "lemma-8.theta-bounded", "low-rate-first-order.limit"],
    # The ratio nears this rate from below, so slowly that a test of its own growth would mislead.
    constant="The limit is tested by the explicit bound of `eq-3.19`, and how fast it falls.",
    over=_SLOWER_AND_SLOWER,
)
claim(
    "low-rate-loss-grows",
    title="At an ever lower rate the loss is no longer bounded",
    statement=r"Second-order optimality is lost as $\Delta\to\infty$.",
    formula=Delta_max <= O(loss, "thresholds"),
    neighbours={r"a loss of order $\Delta^2$": Delta_max**2 <= O(loss / K, "thresholds")},
    unproved=True,
    constant=r"""The paper gives no lower bound on the loss. We check that the exact loss grows at
least as fast as $\Delta$, which is evidence and no proof.""",
    over=_SLOWER_AND_SLOWER,
)
claim(
    "one-bit-not-first-order",
    title="With one bit at a fixed rate, even first-order optimality fails",
    statement=r"""For $d=1$, $\theta$ is bounded away from 0, and with $\Delta=O(1)$ the ratio
$\mathcal{J}[\tilde S]/\mathcal{J}[S]$ does not tend to 1.""",
    formula={r"$\theta$": theta_k >= I_0 + I_inf, "limit of the ratio": c > 1},
    neighbours={"also at a low rate": O(c - 1, "thresholds") >= 1},
    hypotheses=(*WITH_SECOND_MOMENTS, given(Eq(d, 1), "one bit, $d=1$")),
    unproved=True,
    constant=r"""The paper gives no lower bound on the loss; `repair.limiting-slope` does, and shows
that the ratio tends to $c$. Each tail term of $\theta$ is at least $I$, by Jensen's inequality.""",
    over=replace(
        SENSORS,
        quick=[
            *SENSORS.quick,
            *ladder("thresholds", "d = 1", (1, 5, 20), lambda x: case(thresholds=(x, x))),
            *far(
                *either_way(
                    (with_outliers(0.95, -20, 0.4), with_outliers(0.1, 6)), thresholds=(1, 1)
                )
            ),
        ],
        space=sensors_with(Choice(1)),
    ),
)


def _slope_with(setting: Setting, period: int = 1, levels: int = 1) -> Estimate:
    """c, with the period and the levels multiplied by these."""
    (sensor,) = setting.case.sensors
    changes = {"period": period * (sensor.period or 0), "levels": levels * sensor.levels}
    return slope(_redesigned(setting, **changes).sensors)


c_slower = quantity("c_{2r}", lambda setting: _slope_with(setting, period=2))
c_finer = quantity("c_{2d}", lambda setting: _slope_with(setting, levels=2))
claim(
    "quantization-error-accumulates",
    title="Error builds up faster at a high rate, and slower with more bits",
    statement=r"""Frequent messages make quantization error accumulate quickly, and a larger
alphabet suppresses it. The error per unit of information decoded is $c-1$; it should fall as the
period doubles, and as $d$ doubles.""",
    formula={"half the rate": c_slower <= c, "one more bit": c_finer <= c},
    neighbours={"half the rate halves it": c_slower - 1 <= (c - 1) / 2},
    hypotheses=WITH_SECOND_MOMENTS,
    unproved=True,
    over=Domain(grid(model=[GAUSSIAN, EXPONENTIAL_OVERSHOOT], period=[1.5, 3], levels=[1, 2])),
)
