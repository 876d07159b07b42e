"""What the paper draws from Theorem 2: in Section 3.2, in the abstract and in Section 4."""

import itertools
from collections.abc import Iterator

import sympy

from dcusum.analysis.estimate import Estimate, total
from dcusum.proofs_numeric.constants.lemma_1 import sharp_deficit
from dcusum.proofs_numeric.constants.lemma_2 import SIDES, drift
from dcusum.proofs_numeric.constants.lemma_3 import theta
from dcusum.proofs_numeric.constants.theorem_2 import light_tail_constants, paper_slope, slope
from dcusum.proofs_numeric.search.margin import Choice
from dcusum.verification.claims.symbols.counterexamples import (
    PAPERS_SENSOR,
    counterexamples,
)
from dcusum.verification.claims.symbols.delays import (
    ANY_ALPHABET,
    BOTH_RULES,
    GROWING_ALPHABET,
    LARGE_GAMMA,
    log_gamma,
    log_period,
    loss,
    optimal_information,
    ratio_bound,
    worst_information,
)
from dcusum.verification.claims.symbols.grids import EXPONENTIAL_OVERSHOOT, GAUSSIAN, SENSORS
from dcusum.verification.claims.symbols.sensor import HAZARD_FLOOR, WITH_SECOND_MOMENTS
from dcusum.verification.claims.symbols.sensor_grids import sensors_with
from dcusum.verification.language.cases import Domain, case, grid
from dcusum.verification.language.claim import Consequence, Hypothesis, check, claim, declare, proof
from dcusum.verification.language.evidence import Algebra, Evidence, at_least, at_most
from dcusum.verification.language.exhibits import Figure, Note, Series, Table
from dcusum.verification.language.setting import Setting, shared

_HYPOTHESES = (*WITH_SECOND_MOMENTS, BOTH_RULES)
_FOR_LIGHT_TAILS = (
    "That constant needs hazard rates that are bounded below, as for Gaussian data. "
    "`repair.any-tails` proves the statement, with a much larger one, for all other models."
)
_SEVERAL_BITS = Hypothesis(
    r"a fixed $d\ge2$; for one bit the paper itself says that the loss grows",
    lambda setting: all(sensor.levels >= 2 for sensor in setting.sensors),
)
_ONE_BIT = Hypothesis("one bit, $d=1$", lambda setting: setting.sensor.levels == 1)
_ENOUGH_LEVELS = Hypothesis(
    r"$d\ge\log(\gamma/K\bar I_\infty)$",
    lambda setting: min(s.levels for s in setting.sensors) >= log_period(setting).value,
)


def _ratio(setting: Setting) -> Estimate:
    return worst_information(setting) / optimal_information(setting)


def _limit_row(setting: Setting) -> Table:
    row = setting.case.describe(), slope(setting.sensors)
    return Table("The limiting ratio of the delays", ("Sensor", "$c$"), [row])


@claim(
    "fixed-alphabet-optimality",
    at="Abstract",
    kind="conclusion",
    title="In discrete time a fixed number of bits keeps the loss bounded",
    statement=r"""With the thresholds and the number of bits in a message both held fixed,
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]=O(1)\quad\text{as }\gamma\to\infty.$$
This is one of two readings of the abstract, which claims a bounded loss with low-bit messages "for
any fixed rate of communication" and does not say that the alphabet must grow. Section 3.2 invites
it twice: it sets out to reach second-order optimality with a few bits "(such as 2 or 3)", and it
takes the figures, drawn for 1 and 2 bits, to show that property.

What the paper derives after Theorem 2 is the other reading, in which $d$ grows with $\gamma$. That
is `discrete-second-order`, and the verdict here does not touch it.""",
    hypotheses=(*WITH_SECOND_MOMENTS, _SEVERAL_BITS),
    uses=["discrete-second-order"],
    constant=r"""A bounded loss needs $\mathcal{J}[\tilde S]/\mathcal{J}[S]\to1$. The limit is the
$c$ of `repair.limiting-slope`, which one sensor's exit law determines. So $c\le1$ is checked.""",
    if_refuted=Consequence(
        "false statement",
        True,
        r"The abstract needs the condition, given only in Section 3.2, that the alphabet grows "
        r"with $\gamma$. With a fixed one every message loses some information, so the loss grows "
        r"in proportion to $\log\gamma$; the paper says so for one bit only. For its designs the "
        "growth is slow, and Theorem 2 allows for it.",
    ),
    over=Domain(
        [*SENSORS.quick, *grid(model=GAUSSIAN, period=[3, 6], levels=4)], SENSORS.full, "sensor"
    ),
)
def limit_is_one(setting: Setting) -> Iterator[Evidence]:
    yield at_most(slope(setting.sensors), 1.0, label="limit of the ratio")
    yield _limit_row(setting)


@check("fixed-alphabet-optimality")
def loss_keeps_growing(_: Setting) -> Iterator[Evidence]:
    series = []
    for period in (3, 6):
        cases = grid(model=GAUSSIAN, sensors=2, period=period, levels=2, threshold=[5, 20, 50, 100])
        settings = [Setting(each) for each in cases]
        levels, losses = [log_gamma(each).value for each in settings], [*map(loss, settings)]
        excess = slope(settings[0].sensors).value - 1
        line = [losses[-1].value + excess * (level - levels[-1]) for level in levels]
        name = f"r = {period}"
        series += [Series(name, levels, losses, "points"), Series(name, levels, line, "dashed")]
        yield Note(
            f"With two bits and $r={period}$, the delay tends to {1 + excess:.3f} times CUSUM's."
        )
    yield Figure(
        "The loss of two-bit D-CUSUM at a fixed rate",
        "log γ",
        "true loss J[S̃] − J[S]",
        series,
        caption=r"Two Gaussian sensors with $\mu=1$. The dashed lines have the slope $c-1$.",
    )


counterexamples(
    "fixed-alphabet-optimality",
    {"two bits": PAPERS_SENSOR | {"levels": "2"}, "three bits": PAPERS_SENSOR | {"levels": "4"}},
)


declare(
    "discrete-second-order",
    at="Abstract",
    kind="conclusion",
    title="In discrete time the loss is bounded if the alphabet grows with γ",
    statement=r"""If $K$ and $\Delta$ stay bounded and $\theta\to0$ so that $\theta\log\gamma=O(1)$,
then
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]=O(1).$$
This is the sense in which Section 3.2 establishes the second-order optimality of the abstract. It
lets $d$ grow, so it needs the $K\Theta(\Delta)$ of Theorem 2 to be free of $d$.""",
    hypotheses=_HYPOTHESES,
    uses=["theorem-2", "lemma-3.limit", "llr-bounded-in-d"],
    constant=r"""The loss is at most $(\theta/s)L+(1+\theta/s)(\Omega_\lambda+V_\lambda+G_\lambda)
+1-\log(1-\rho)$, by `repair.second-order`. """
    + _FOR_LIGHT_TAILS,
)


def _loss_terms(setting: Setting) -> tuple[Estimate, Estimate]:
    excess = paper_slope(setting.sensors)
    return excess * log_period(setting), light_tail_constants(setting.sensors).loss_offset(
        1 + excess
    )


@check("discrete-second-order", over=ANY_ALPHABET, only_if=[HAZARD_FLOOR])
def bounded_when_theta_is_small(setting: Setting) -> Iterator[Evidence]:
    yield at_most(loss(setting), *_loss_terms(setting))


declare(
    "few-bits.rate",
    at="Section 3.2",
    kind="remark",
    title="If θ falls as a power of d, log log γ bits make θ log γ bounded",
    statement=r"""If $\theta\le Ad^{-\alpha}$, then $d=(\log\gamma)^{1/\alpha}$ keeps
$\theta\log\gamma$ bounded, and $1+\lceil\log_2d\rceil$ is of order $\frac1\alpha\log\log\gamma$.
Whether any model meets the premise is `polynomial-rate`.""",
)


@proof("few-bits.rate", domain=r"all positive $A$ and $\alpha$")
def bits_from_the_rate(_: Setting) -> Iterator[Evidence]:
    factor, power, level = sympy.symbols("A alpha L", positive=True)
    levels = level ** (1 / power)
    yield Algebra(factor * levels**-power * level, "==", factor, label=r"$\theta\log\gamma$")
    # Rounding up adds less than one bit, which the limit does not see.
    share = (2 + sympy.log(levels, 2)) / (sympy.log(level) / power)
    yield Algebra(sympy.limit(share, level, sympy.oo), "==", 1 / sympy.log(2), label="bits")


declare(
    "few-bits",
    at="Section 3.2",
    kind="remark",
    title="With light tails, of order log log γ bits give a bounded loss",
    statement=r"""Second-order optimality can be had with $O(\log\log\gamma)$ bits in each
message. The paper draws this from the premise of `polynomial-rate`, and names no class of models.
It is read here for light tails; for heavier ones we neither prove nor refute it.""",
    hypotheses=(*_HYPOTHESES, HAZARD_FLOOR),
    uses=["discrete-second-order", "few-bits.rate", "polynomial-rate"],
    constant=r"""For $d\ge\log(\gamma/K\bar I_\infty)$ the loss is at most
$b+(1+b)(\Omega_\lambda+V_\lambda+G_\lambda)+1-\log(1-\rho)$, by `repair.second-order`.""",
)


@check("few-bits", over=GROWING_ALPHABET, only_if=[_ENOUGH_LEVELS])
def bounded_with_few_bits(setting: Setting) -> Iterator[Evidence]:
    bounds = light_tail_constants(setting.sensors)
    yield at_most(loss(setting), bounds.rate + bounds.loss_offset(1 + bounds.rate))


declare(
    "fixed-rate-first-order",
    at="Section 3.2",
    kind="remark",
    title="At a fixed rate, θ → 0 is enough for first-order optimality",
    statement=r"""If $\Delta=O(1)$ and $\theta\to0$, then
$\mathcal{J}[\tilde S]/\mathcal{J}[S]\to1$.""",
    hypotheses=(*_HYPOTHESES, LARGE_GAMMA),
    uses=["eq-3.19", "llr-bounded-in-d"],
    constant=r"""The ratio less 1 is at most the bound of `discrete-second-order` over
$L-1+\log(1-\rho)$, which tends to $\theta/s$. """
    + _FOR_LIGHT_TAILS,
)


@check("fixed-rate-first-order", over=ANY_ALPHABET, only_if=[HAZARD_FLOOR])
def ratio_when_theta_is_small(setting: Setting) -> Iterator[Evidence]:
    least = log_gamma(setting) - sharp_deficit(setting.changes)
    yield at_most(_ratio(setting) - 1, total(*_loss_terms(setting)) / least)


declare(
    "low-rate-first-order.limit",
    at="Section 3.2",
    kind="remark",
    title="The bound (3.19) tends to 1 if Δ grows and KΔ = o(log γ)",
    statement=r"""With $r=K\Delta/\log\gamma$ and $\theta$ bounded, the right side of (3.19) is
$$1+\frac{\theta/(b\Delta)+ar}{1-Cr/\Delta},$$
and it tends to 1 as $\Delta\to\infty$ and $r\to0$.""",
)


@proof("low-rate-first-order.limit", domain=r"all positive $a$, $b$, $C$ and $\theta$")
def limit_of_the_bound(_: Setting) -> Iterator[Evidence]:
    bounded, below, above, deficit, narrow, share = sympy.symbols("theta b a C t r", positive=True)
    # In t = 1/Δ and r the bound is rational with no pole at (0, 0), so its limit is its value.
    top, bottom = bounded * narrow / below + above * share, 1 - deficit * share * narrow
    origin = {narrow: 0, share: 0}
    yield Algebra(bottom.subs(origin), "==", 1, label="no pole")
    yield Algebra((1 + top / bottom).subs(origin), "==", 1, label="the limit")


@shared
def _slower_and_slower(_: Setting) -> list[Setting]:
    """Two one-bit sensors with ν̃ = 5Δ², so that KΔ = o(log γ)."""
    return [
        Setting(case(GAUSSIAN, sensors=2, thresholds=(width, width), threshold=5 * width**2))
        for width in (1, 2, 4, 6)
    ]


@claim(
    "low-rate-first-order",
    at="Abstract",
    kind="conclusion",
    title="In discrete time D-CUSUM is first-order optimal at a low rate",
    statement=r"""If $\Delta\to\infty$ with $K\Delta=o(\log\gamma)$, and $d$ is fixed, then
$$\frac{\mathcal{J}[\tilde S]}{\mathcal{J}[S]}\to1,$$
even if the number of sensors grows, as long as their models come from a fixed finite set.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["eq-3.19", "lemma-8.theta-bounded", "low-rate-first-order.limit"],
    constant=r"""The bound (3.19), with its explicit constants, is checked along
$\tilde\nu=5\Delta^2$.""",
)
def ratio_tends_to_one(setting: Setting) -> Iterator[Evidence]:
    settings = _slower_and_slower(setting)
    widths = [each.sensor.upper[0] for each in settings]
    excesses, bounds = [_ratio(each) - 1 for each in settings], [*map(ratio_bound, settings)]
    for width, excess, bound in zip(widths, excesses, bounds, strict=True):
        yield at_most(excess, bound, label="(3.19)", where={"Δ": width})
    yield Figure(
        "The ratio of the delays as the sensors speak less often",
        "Δ",
        "J[S̃]/J[S] − 1",
        [Series("exact", widths, excesses), Series("bound (3.19)", widths, bounds, "dashed")],
        caption=r"Two one-bit Gaussian sensors with $\mu=1$, and $\tilde\nu=5\Delta^2$.",
        log_y=True,
    )


@claim(
    "low-rate-loss-grows",
    at="Section 3.2",
    kind="remark",
    title="At an ever lower rate the loss is no longer bounded",
    statement=r"Second-order optimality is lost as $\Delta\to\infty$.",
    hypotheses=WITH_SECOND_MOMENTS,
    constant=r"""The paper gives no lower bound on the loss. We check that the exact loss rises
along the sequence of `low-rate-first-order`, which is a trend and no proof.""",
)
def loss_rises_with_width(setting: Setting) -> Iterator[Evidence]:
    for faster, slower in itertools.pairwise(_slower_and_slower(setting)):
        yield at_least(loss(slower), loss(faster), where={"Δ": slower.sensor.upper[0]})


@claim(
    "one-bit-not-first-order",
    at="Section 3.2",
    kind="remark",
    title="With one bit at a fixed rate, even first-order optimality fails",
    statement=r"""For $d=1$, $\theta$ is bounded away from 0, and with $\Delta=O(1)$ the ratio
$\mathcal{J}[\tilde S]/\mathcal{J}[S]$ does not tend to 1.""",
    hypotheses=(*WITH_SECOND_MOMENTS, _ONE_BIT),
    constant=r"""Each tail term of $\theta$ is at least $\tfrac32I$ by Jensen's inequality, whatever
the thresholds. The limit of the ratio is the $c$ of `repair.limiting-slope`.""",
    over=Domain(
        [*SENSORS.quick, case(EXPONENTIAL_OVERSHOOT, thresholds=(1, 1))],
        SENSORS.full,
        "sensor",
        sensors_with(Choice(1)),
    ),
)
def one_bit_keeps_a_slope(setting: Setting) -> Iterator[Evidence]:
    floor = 1.5 * total(*(drift(setting.change, side) for side in SIDES))
    yield at_least(theta(setting.sensor), floor, label=r"$\theta$")
    yield at_least(slope(setting.sensors), 1.0, label="limit of the ratio")
    yield _limit_row(setting)


@claim(
    "quantization-error-accumulates",
    at="Section 3.2",
    kind="remark",
    title="Error builds up faster at a high rate, and slower with more bits",
    statement=r"""Frequent messages make quantization error accumulate quickly, and a larger
alphabet suppresses it. The error per unit of information decoded is $c-1$; it should fall as the
period doubles, and as $d$ doubles.""",
    hypotheses=WITH_SECOND_MOMENTS,
    over=Domain(grid(model=[GAUSSIAN, EXPONENTIAL_OVERSHOOT], period=3, levels=[1, 2])),
)
def slope_falls(setting: Setting) -> Iterator[Evidence]:
    (sensor,) = setting.case.sensors
    assert sensor.period is not None
    for label, period, levels in (("half the rate", 2, 1), ("one more bit", 1, 2)):
        model = sensor.before, sensor.after
        other = Setting(case(model, period=period * sensor.period, levels=levels * sensor.levels))
        yield at_most(slope(other.sensors) - 1, slope(setting.sensors) - 1, label=label)
