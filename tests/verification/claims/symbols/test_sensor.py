"""What the claims on Lemmas 1 to 3 and Table 1 compute for themselves."""

import math
from dataclasses import replace

import pytest
import sympy
from scipy.stats import norm

from dcusum.analysis.estimate import Estimate, total
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.verification.claims import table_1
from dcusum.verification.claims.lemma_1.losses import losses
from dcusum.verification.claims.lemma_1.walk import escape_chance, first_passages, rising_step, sprt
from dcusum.verification.claims.lemma_2.eq_d1_to_d3 import _tail_area
from dcusum.verification.claims.symbols.convexity import above_its_tangent
from dcusum.verification.claims.symbols.grids import (
    EXPONENTIAL_OVERSHOOT,
    GAUSSIAN,
    HEAVY_TAIL,
    gaussian,
    with_outliers,
)
from dcusum.verification.claims.symbols.of_the_overshoot import last_share
from dcusum.verification.claims.symbols.paper import k, max_over
from dcusum.verification.claims.symbols.sensor import (
    conditional_tail,
    integral_from,
    overshoot_levels,
)
from dcusum.verification.judging import algebra
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.language.cases import ONCE, case
from dcusum.verification.language.evaluation import Point
from dcusum.verification.language.setting import Setting
from dcusum.verification.running import catalogue


def contains(estimate, value):
    return abs(estimate.value - value) <= estimate.error < 1e-6


@pytest.mark.parametrize("side", ["up", "down"])
def test_ladder_quantities_with_exponential_overshoots(side):
    # Every overshoot has mean 1 and the drift is 1/2.
    setting = Setting(case(EXPONENTIAL_OVERSHOOT, threshold=4))
    climb = first_passages(setting, side)
    assert contains(climb.height, 1)
    assert contains(climb.largest_overshoot, 1)
    assert contains(climb.time, 2)
    assert contains(escape_chance(rising_step(setting, side)), 1 / 2)


def test_with_a_heavy_tail_the_largest_overshoot_is_not_the_first():
    climb = first_passages(Setting(case(HEAVY_TAIL, threshold=4)), "up")
    assert climb.largest_overshoot.value > 1.1 * climb.height.value


def test_an_exponential_weight_in_a_far_tail_is_inside_its_error():
    # A step is N(625, 1250), so by a change of measure the discount is e^ν·P∞(u₁ ≥ ν).
    discount = sprt(Setting(case(gaussian(5), sensors=50, threshold=0.05)), "after").discount
    assert contains(discount, math.exp(0.05) * norm.sf(625.05 / math.sqrt(1250)))


def test_tail_bounds_are_checked_only_where_the_step_can_reach():
    setting = Setting(case(("gamma(2)", "gamma(2.15)"), thresholds=(0.01, 0.5), levels=4))
    for side in ("up", "down"):
        levels = overshoot_levels(setting, side)
        assert min(levels) == 0
        assert all(conditional_tail(setting, side, level).value > 0 for level in levels)


@pytest.mark.parametrize("model", [GAUSSIAN, HEAVY_TAIL])
def test_no_link_of_appendix_b_gains(model):
    lost = losses(Setting(case(model, threshold=3)))
    assert all(nats.value >= -nats.error for nats in lost.values())
    assert lost["(B.5) K ≥ 1"].value == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("entry", table_1.ENTRIES, ids=lambda entry: entry.id)
def test_each_entry_of_table_1_meets_a_simulation(entry):
    check, *_ = (each for each in catalogue.load().checks_of(entry.id) if each.domain is not ONCE)
    seen = check.function(Setting(entry.case))
    (both,) = (each for each in seen if getattr(each, "is_cross_check", False))
    assert judge.outcome(both) == "satisfied"
    assert judge.outcome(replace(both, actual=1.1 * both.actual)) == "violated"


def test_the_integral_of_a_power_tail():
    assert contains(integral_from(lambda x: Estimate((1 + x) ** -3), 1.0), 1 / 8)


def test_the_tangent_argument_rejects_a_false_inequality():
    x = sympy.Symbol("x", real=True)

    def outcomes(larger, smaller):
        return {algebra.decide(step).outcome for step in above_its_tangent(larger, smaller, x, 0)}

    assert outcomes(sympy.exp(x), 1 + x) == {"satisfied"}
    assert "violated" in outcomes(sympy.exp(x), 1 + 2 * x)
    assert "violated" in outcomes(sympy.exp(x), 1 + x + x**2)


def test_table_1_has_twelve_entries_whose_allowance_counts_the_printed_threshold():
    entries = {entry.id: entry for entry in table_1.ENTRIES}
    assert len(entries) == 12
    assert entries["table-1.a-r3-edge-1"].rounding() == pytest.approx(0.0005)
    # Λ moves one for one with the threshold, which is printed to two places for r = 6.
    assert math.isclose(entries["table-1.a-r6-llr-1"].rounding(), 0.01, rel_tol=0.01)


def test_a_kink_near_the_end_does_not_escape_the_error():
    # The tail bends 0.003 beyond the threshold, before the quadrature's first node.
    model = ("double_exponential(21,1)", "double_exponential(20,2)")
    at = Point(Setting(case(model, thresholds=(0.05, 0.003), levels=8)))
    assert contains(at(max_over(k, _tail_area)), at(max_over(k, last_share)).value)


def test_two_rules_that_agree_by_chance_do_not_hide_the_error():
    # On the unbounded piece one quadrature is off by 1,600 times the error that it reports.
    model = (with_outliers(0.9, -3, 0.2), with_outliers(0.002, -10))
    at = Point(Setting(case(model, thresholds=(0.6, 0.9))))
    area, exact = (at(max_over(k, each)) for each in (_tail_area, last_share))
    assert abs(area.value - exact.value) <= area.error < 1e-4


def test_cells_that_crowd_at_a_pole_are_equally_likely_within_their_errors():
    model = (with_outliers(0.07, 6), with_outliers(0.95, -5))
    sensor = Setting(case(model, thresholds=(0.009, 0.03), levels=64)).sensor
    down = exit_law(sensor, "before").message_probabilities()[:64]
    assert all(contains(each / total(*down), 1 / 64) for each in down)
