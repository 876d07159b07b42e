"""With exponential overshoots of rate 1, I = 1/2, D = 8/3 and G(a) = (44/9)·e^−a on both sides."""

import math

import pytest

from dcusum.verification.claims.symbols.grids import EXPONENTIAL_OVERSHOOT, GAMMA_SHAPE
from dcusum.verification.claims.symbols.of_the_overshoot import (
    C,
    D,
    last_excess,
    last_level,
    mirror,
    overshoot_bound,
    step_square,
    weight,
)
from dcusum.verification.claims.symbols.paper import P_0, Lambda_up, d, k, z_is
from dcusum.verification.language.cases import case
from dcusum.verification.language.evaluation import Point
from dcusum.verification.language.setting import Setting


def value(expression, model, **design):
    (point,) = Point(Setting(case(model, **design))).spread(frozenset([k]))
    return point(expression).value


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (D, 8 / 3),
        (C, 11 / 3),
        (last_excess, 1),
        (last_level, math.log(4)),
        (weight(d), 1 / 2),
        (overshoot_bound, 8 / 3 / (1 - math.exp(-3))),
        (mirror(overshoot_bound), 44 / 9),
    ],
)
def test_closed_forms(expression, expected):
    found = value(expression, EXPONENTIAL_OVERSHOOT, thresholds=(3, 0.1), levels=4)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    "expression", [C * step_square(last_level), P_0(z_is(d)), Lambda_up(1), overshoot_bound]
)
def test_the_mirror_image_is_the_upper_side_of_the_reversed_change(expression):
    lower = value(mirror(expression), GAMMA_SHAPE, thresholds=(1.5, 2), levels=2)
    assert lower == pytest.approx(
        value(expression, GAMMA_SHAPE[::-1], thresholds=(2, 1.5), levels=2)
    )
    assert lower != pytest.approx(value(expression, GAMMA_SHAPE, thresholds=(1.5, 2), levels=2))
