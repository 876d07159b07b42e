"""The symbols of Lemmas 2, 3 and 6, named for the upper side. `mirror` gives the lower one.

Exchanging the two measures turns u into −u, so each statement on the upper side has a twin.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dcusum.analysis.exact.sensor.exits import SIGNS, Side
from dcusum.proofs_numeric.constants import lemma_2
from dcusum.proofs_numeric.constants.lemma_2 import MEASURE, SIDES, edges, tail_moment
from dcusum.verification.claims.symbols import sensor
from dcusum.verification.claims.symbols.of_a_sensor import first_messages
from dcusum.verification.claims.symbols.of_the_loss import rho_k
from dcusum.verification.claims.symbols.preamble import *

_LEAST_SIMULATED_WEIGHT = 0.05
# Mirror images that are no slip for each other, and so are not twins.
_IMAGES: dict[Expression, Expression] = {}


def mirror(expression: Expression) -> Expression:
    """The same expression for the lower side, before the change."""
    image: Expression = _IMAGES.get(head(expression), head(expression))
    for slip in ("swap the measures", "swap the thresholds"):
        image = VOCABULARY.twins.get(image, {}).get(slip, image)
    if expression.is_Atom:
        return image if expression.is_Symbol else expression
    sign = -1 if image in (z_is.after, z_is.before) else 1
    return image(*(sign * mirror(part) for part in expression.args))


def on_both_sides(written: Written) -> Mapping[str, Line]:
    """Each line of a formula for the upper side, and its mirror image."""
    both = {}
    for line in lines_of(written):
        lower = Line(mirror(line.left), line.relation, mirror(line.right), attained=line.attained)
        for name, each in (("upper side", line), ("lower side", lower)):
            both[f"{line.label}, {name}" if line.label else name] = each
    return both


def _upper(up: str, down: str, value: Value, simulated: Value | None = None) -> Expression:
    return per_sensor(sided, up, down, value, simulated=simulated)[0]


def _constant(up: str, down: str, expression: Expression) -> Expression:
    upper = defined(up, expression)
    _IMAGES[upper] = defined(down, mirror(expression))
    return upper


def _of_a_step(up: str, down: str, power: int, centred: bool = False) -> Expression:
    def moment(one: Setting, side: Side, level: Estimate) -> Estimate:
        return tail_moment(one.change, side, power, level.value, level.value if centred else 0.0)

    return _upper(up, down, moment)


# One step, beyond a level.
step_tail = _of_a_step(r"\mathsf{P}_0(u_1\ge #1)", r"\mathsf{P}_\infty(-u_1\ge #1)", 0)
step_mean = _of_a_step(r"\mathsf{E}_0[u_1;\,u_1\ge #1]", r"\mathsf{E}_\infty[-u_1;\,-u_1\ge #1]", 1)
step_square = _of_a_step(
    r"\mathsf{E}_0[u_1^2;\,u_1\ge #1]", r"\mathsf{E}_\infty[u_1^2;\,-u_1\ge #1]", 2
)
step_excess = _of_a_step(
    r"\mathsf{E}_0[(u_1-#1)^+]", r"\mathsf{E}_\infty[(-u_1-#1)^+]", 1, centred=True
)

last_level = epsilon_up(d - 1)
D = _constant("D", r"D_\infty", step_square(0) / I_0)
C = _constant("C_0", r"C_\infty", (Rational(1, 2) + step_mean(0) / I_0) / I_0)
G = _upper(
    "G_0(#1)",
    r"G_\infty(#1)",
    lambda one, side, at: lemma_2.excess_bound(one.change, side, at.value),
)
overshoot_bound = _constant(r"\bar M", r"\underline M", Min(G(0), D / (1 - exp(-Delta_down))))
hazard_floor = per_sensor(quantity, r"\lambda", sensor.hazard)
# The Θ(1) of (3.15) and (3.16) in the machine-checked proofs.
formal_constant = defined(r"C_*", 2 / (1 - rho_k) ** 2)

x, _IMAGES[x] = (
    index("x", lambda _, one, side=side: sensor.overshoot_levels(one, side), of=[k])
    for side in SIDES
)
# The free level in the bounds a/d + G(a).
a = index("a", lambda _, one: _free_levels(one.sensor.levels), of=[k])


def _free_levels(count: int) -> list[float]:
    return [0.0, 1.0, 1 + math.log(count), 2 * math.sqrt(count)]


def _drawn_excess(one: Setting, side: Side, first: int, last: int) -> Array:
    """The simulated sizes in the cells from `first` to `last`, less the first cell's edge."""
    drawn = first_messages(one, MEASURE[side])
    cell = SIGNS[side] * drawn.messages
    sizes = np.abs(drawn.llr[(cell >= first) & (cell <= last)])
    if not sizes.size:
        raise OutOfReachError("no simulated message fell in the cell")
    return np.asarray(sizes - edges(one.sensor, side)[first - 1])


def _weight(one: Setting, side: Side, number: Estimate) -> Estimate:
    return sensor.mean_weight(one, side, int(number.value))


def _drawn_weight(one: Setting, side: Side, number: Estimate) -> Estimate:
    if _weight(one, side, number).value < _LEAST_SIMULATED_WEIGHT:
        raise OutOfReachError("the mean comes from messages too rare to simulate")
    return sample_mean(np.exp(-_drawn_excess(one, side, *[int(number.value)] * 2)))


def _tail(one: Setting, side: Side, level: Estimate) -> Estimate:
    most, least = (
        sensor.conditional_tail(one, side, max(level.value + shift, 0.0))
        for shift in (-level.error, level.error)
    )
    return between(least.value - least.error, most.value + most.error)


def _over_the_side(draw: Callable[..., Any]) -> Value:
    def mean(one: Setting, side: Side, *given: Estimate) -> Estimate:
        return sample_mean(draw(_drawn_excess(one, side, 1, one.sensor.levels), *given))

    return mean


# The overshoot, given the side or the cell of the message.
weight = _upper(
    r"\mathsf{E}_0[e^{-(\ell_1-\bar\Delta_{#1})}\mid z_1=#1]",
    r"\mathsf{E}_\infty[e^{\ell_1+\underline\Delta_{#1}}\mid z_1=-#1]",
    _weight,
    _drawn_weight,
)
overshoot_tail = _upper(
    r"\mathsf{P}_0(\ell_1-\bar\Delta>#1\mid z_1>0)",
    r"\mathsf{P}_\infty(-\ell_1-\underline\Delta>#1\mid z_1<0)",
    _tail,
    _over_the_side(lambda excess, level: excess > level.value),
)
mean_overshoot = _upper(
    r"\mathsf{E}_0[\ell_1-\bar\Delta\mid z_1>0]",
    r"\mathsf{E}_\infty[-\ell_1-\underline\Delta\mid z_1<0]",
    sensor.mean_overshoot,
    _over_the_side(np.positive),
)
last_excess = _upper(
    r"\mathsf{E}_0[\ell_1-\bar\Delta_d\mid z_1=d]",
    r"\mathsf{E}_\infty[-\ell_1-\underline\Delta_d\mid z_1=-d]",
    sensor.mean_top_excess,
    lambda one, side: sample_mean(_drawn_excess(one, side, *[one.sensor.levels] * 2)),
)
last_share = _upper(
    r"\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]",
    r"\mathsf{E}_\infty[-\ell_1-\underline\Delta_d;\,z_1=-d]",
    sensor.top_excess,
)
