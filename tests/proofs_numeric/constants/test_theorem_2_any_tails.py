import pytest
from scipy.stats import norm

from dcusum.analysis import Change, design
from dcusum.analysis.errors import OutOfReachError
from dcusum.proofs_numeric.constants.theorem_2_any_tails import (
    delay_excess,
    leap_chance,
    threshold_excess,
)

HALF_A_DEVIATION = Change(norm(0, 1), norm(0.5, 1))


def test_the_leap_chance_is_the_tail_of_one_step():
    sensor = design(HALF_A_DEVIATION, thresholds=(0.3, 0.7))
    assert leap_chance(sensor, "before").value == pytest.approx(norm(-0.125, 0.5).sf(1))


@pytest.mark.parametrize("constant", [threshold_excess, delay_excess])
def test_a_leap_too_rare_to_resolve_is_out_of_reach(constant):
    with pytest.raises(OutOfReachError, match="narrower thresholds"):
        constant([design(HALF_A_DEVIATION, thresholds=(6, 6))])
