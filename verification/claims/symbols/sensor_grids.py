"""The sensors on which a limit in the thresholds or in the alphabet is checked."""

from typing import Any

import sympy

from dcusum.analysis.rules.sensor import Sensor
from dcusum.analysis.symbolic import overshoot as exponential
from dcusum.verification.claims.symbols.grids import EXPONENTIAL_OVERSHOOT, GAUSSIAN, SENSORS
from dcusum.verification.claims.symbols.words import *

# The exhibits follow these two sensors through these alphabets.
DRAWN_ALPHABETS = (1, 2, 4, 16, 64, 256)
TWO_SENSORS = Domain([case(GAUSSIAN, period=3), case(EXPONENTIAL_OVERSHOOT, thresholds=(1, 1))])


def sensors_with(levels: Choice) -> Space:
    """The space of `SENSORS`, with only these alphabets."""
    space = SENSORS.space
    assert space is not None
    return replace(space, parameters={**space.parameters, "levels": levels})


@shared
def through_alphabets(setting: Setting) -> list[Sensor]:
    """The case's sensor with each of the `DRAWN_ALPHABETS`."""
    return [designed(replace(setting.case.sensors[0], levels=levels)) for levels in DRAWN_ALPHABETS]


def model_name(setting: Setting) -> str:
    """The name of one of the `TWO_SENSORS`."""
    return "Gaussian" if setting.change.gaussian_shift else "exponential overshoots"


def limit_of_last_width() -> Any:
    """The limit in d of ε_{d−1} − ε_{d−2} with exponential overshoots, at any thresholds."""
    more = sympy.Symbol("n", positive=True, integer=True)
    return sympy.limit(exponential.cell_width(more, more + 1), more, sympy.oo)
