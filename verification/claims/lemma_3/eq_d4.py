"""(D.4) and the displays after it, which prove Lemma 3."""

import bisect

from hypothesis import strategies

from dcusum.analysis.exact.sensor.exits import SIGNS, Side
from dcusum.proofs_numeric.constants.lemma_2 import SIDES, edges
from dcusum.proofs_numeric.search.driving import evenly
from dcusum.verification.claims.symbols.of_the_overshoot import *
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sensor import cells, mean_weight, place
from dcusum.verification.judging.pathwise import for_all

_GAP = Gap("`repair.lemma-3` bounds the loss by another route.")

claim = throughout(at="Appendix D, after (D.4)", hypotheses=SECTION_3_2, if_refuted=_GAP)
_given_the_side = P_0(z_is(j)) / P_0(z_positive)

erratum("(D.4)", r"$z_1^k=d$ followed by an empty superscript", "$z_1^k=d$")


def _error_chain(setting: Setting, side: Side, overshoot: float) -> Iterator[Comparison]:
    """(D.4) for one message, on whose cell alone the indicators do not vanish."""
    sensor, sign, name = setting.sensor, SIGNS[side], "upper side" if side == "up" else "lower side"
    size = edges(sensor, side)[0] + overshoot
    cell = cells(setting, side)[bisect.bisect_right(edges(sensor, side), size) - 1]
    decoded = (sensor.llr_up if side == "up" else sensor.llr_down)[cell.index - 1]
    added = -log(mean_weight(setting, side, cell.index))
    kept = size - cell.edge if side == "up" else added
    yield from chain(
        sign * (size - Estimate(decoded, cell.llr.error)),
        Link("==", sign * (size - cell.edge - added), "decomposition"),
        # On the lower side what is dropped vanishes at the cell's edge.
        Link("<=", kept, f"{name}, negative terms", attained=side == "down"),
        where=place(cell),
    )
    if cell.index < sensor.levels:
        width, label = sensor.largest_cell_width, f"{name}, widest cell"
        yield at_most(kept, width, label=label, attained=side == "up", where=place(cell))


@claim(
    "eq-D.4",
    title="A message's error is at most ε, except in the outermost cells",
    statement=r"""On every path $\ell_1-\tilde\ell_1$ equals
$$\sum_{j=1}^d\bigl[(\ell_1-\bar\Delta_j-\bar R_j)\mathbf{1}_{z_1=j}
+(\ell_1+\underline\Delta_j+\underline R_j)\mathbf{1}_{z_1=-j}\bigr]$$
$$\le\sum_{j=1}^d\bigl[(\ell_1-\bar\Delta_j)\mathbf{1}_{z_1=j}
+\underline R_j\mathbf{1}_{z_1=-j}\bigr]$$
$$\le\epsilon\,\mathbf{1}_{|z_1|<d}+(\ell_1-\bar\Delta_d)\mathbf{1}_{z_1=d}
+\underline R_d\mathbf{1}_{z_1=-d}.$$""",
    uses=["eq-3.12", "lemma-2.decomposition", "lemma-2.bounded-cells"],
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
    message = strategies.tuples(strategies.sampled_from(SIDES), evenly(0, reach))
    paths = strategies.lists(message, min_size=1, max_size=4)
    yield from for_all(setting, paths, compare, including=[[(side, 0.0) for side in SIDES]])
    last, widest = cells(setting, "down")[-1], sensor.largest_cell_width
    yield neighbour("no term for the message $-d$", at_most(last.llr - last.edge, 0))
    yield neighbour(
        r"$\epsilon$ for the message $d$ too", at_most(reach - sensor.upper[-1], widest)
    )


claim(
    "lemma-3.message-probabilities",
    title="After the change no message has probability above 1/d",
    statement=r"""$$\mathsf{P}_0(z_1=j)\le\mathsf{P}_0(z_1=j\mid z_1>0)=1/d,$$
$$\mathsf{P}_0(z_1=-j)=\mathsf{E}_\infty[e^{\ell_1};\,z_1=-j]\le\mathsf{P}_\infty(z_1=-j)$$
$$\le\mathsf{P}_\infty(z_1=-j\mid z_1<0)=1/d.$$""",
    formula={
        "upper, conditioning": attained(P_0(z_is(j)) <= _given_the_side),
        "upper, equal cells": Eq(_given_the_side, 1 / d),
        "lower, change of measure": Eq(
            P_0(z_is(-j)), exp(-edge_down(j)) * mirror(weight(j)) * P_inf(z_is(-j))
        ),
        r"lower, $e^{\ell_1}\le1$": P_0(z_is(-j)) <= P_inf(z_is(-j)),
        "lower, conditioning": attained(P_inf(z_is(-j)) <= mirror(_given_the_side)),
        "lower, equal cells": Eq(mirror(_given_the_side), 1 / d),
    },
    uses=["eq-3.8"],
    over=SENSORS,
)

claim(
    "lemma-3.mean-error",
    at="Appendix D, last display",
    title="The mean error is bounded by the widest and the outermost cells",
    statement=r"""$$\mathsf{E}_0[\ell_1-\tilde\ell_1]\le2\epsilon\,\frac{d-1}d
+\mathsf{E}_0[\ell_1-\bar\Delta_d;\,z_1=d]+\frac{\underline R_d}d.$$""",
    formula=delta <= 2 * epsilon * (d - 1) / d + last_share + R_down(d) / d,
    uses=["eq-D.4", "lemma-3.message-probabilities"],
    over=AWKWARD_SENSORS,
)
