import pytest
import sympy

from dcusum.analysis import design, exponential_overshoot
from dcusum.analysis.symbolic import overshoot
from dcusum.analysis.symbolic.evaluation import evaluate
from dcusum.analysis.symbolic.generator import AFTER


@pytest.mark.parametrize("is_top", [False, True])
def test_a_messages_ratio_is_its_edge_plus_its_correction(is_top):
    assert overshoot.decomposition_ratio(is_top) == 1


def test_the_widest_cell_does_not_shrink():
    levels = sympy.Symbol("d", positive=True, integer=True)
    assert overshoot.cell_width(levels - 1, levels) == sympy.log(2) / overshoot.RATE


@pytest.mark.parametrize(("rate", "lower", "upper", "levels"), [(1, 1, 1, 1), (0.5, 3, 0.4, 4)])
def test_closed_forms_match_the_integral_equations(rate, lower, upper, levels):
    change = exponential_overshoot(rate)
    sensor = design(change, thresholds=(lower, upper), levels=levels)

    def number(expression, ends=(lower, upper)):
        values = dict(
            zip((overshoot.RATE, overshoot.LOWER, overshoot.UPPER), (rate, *ends), strict=True)
        )
        return pytest.approx(evaluate(expression, values).value, rel=1e-9)

    # Wald's identity. After the change the overshoots have the rates r upwards and r + 1 downwards.
    up, information = overshoot.exit_probability(AFTER), 1 / rate - 1 / (rate + 1)
    gain = up * (overshoot.UPPER + 1 / overshoot.RATE)
    period = (gain - (1 - up) * (overshoot.LOWER + 1 / (overshoot.RATE + 1))) / information
    assert change.information_after == pytest.approx(information, rel=1e-9)
    assert sensor.period_after.value == number(period)
    assert sensor.period_before.value == number(period, (upper, lower))
    for cell in sensor.cells:
        ends = (lower, upper) if cell.side == "up" else (upper, lower)
        assert cell.edge.value == number(overshoot.edge(cell.index, levels), ends)
        assert cell.llr.value == number(overshoot.llr(cell.index, levels), ends)
        assert cell.correction.value == number(overshoot.correction(cell.index, levels), ends)
