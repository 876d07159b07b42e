"""Models on which an understated error once refuted a true claim."""

import pytest

from dcusum.verification.claims.symbols.grids import exponential_overshoots, with_outliers
from dcusum.verification.language.cases import case
from dcusum.verification.language.setting import Setting
from dcusum.verification.running import catalogue
from dcusum.verification.running.checking import run_check

ODD = {
    # Most of the law lies in a far mode, and hardly any between it and the level.
    "ratios-add": case((with_outliers(0.8, -10, 0.1), with_outliers(0.02, 12))),
    # The mean overshoot peaks between two levels of the grid.
    "eq-B.9": case((with_outliers(0.94, -6, 0.7), with_outliers(0.93, -20)), threshold=2),
    # Every simulated run sends the same messages.
    "repair.lemma-8.identity": case(
        ("beta(4,10)", "beta(20,1)"), thresholds=(10, 0.03), threshold=20
    ),
    # One wait in ten million is longer than a step, so no simulated one is.
    "eq-E.1": case((with_outliers(0.96, -10), with_outliers(0.92, 6, 0.09)), thresholds=(7, 0.009)),
}


def trial_of(id, odd):
    registry = catalogue.load()
    return run_check(registry.claims[id], registry.checks_of(id)[0], Setting(odd))


@pytest.mark.parametrize("id", ODD)
def test_a_true_claim_is_not_violated(id):
    outcomes = {each.outcome for each in trial_of(id, ODD[id]).observations}
    assert "satisfied" in outcomes
    assert "violated" not in outcomes


@pytest.mark.parametrize(
    "odd",
    [
        case(exponential_overshoots(20, 0.006), thresholds=(0.007, 3), levels=64),
        case((with_outliers(0.93, -20), with_outliers(0.5, 3, 0.4)), thresholds=(2, 4)),
    ],
    ids=["a divisor", "a logarithm"],
)
def test_a_number_too_near_zero_is_out_of_reach_and_no_crash(odd):
    assert trial_of("lemma-2.decomposition", odd).reason.startswith("out of reach")


@pytest.mark.parametrize(
    "model",
    [
        ("double_exponential(7,90)", "double_exponential(6,91)"),
        ("norm(0.035,1)", "norm(0,1)"),
        ("gamma(17.32)", "gamma(17)"),
        ("gamma(10.3)", "gamma(10)"),
        (with_outliers(0.9, -10, 0.09), with_outliers(0.94, -10)),
        (with_outliers(0.01, 3), with_outliers(0.04, 6, 0.08)),
    ],
)
def test_a_far_tail_is_within_its_error(model):
    outcomes = {each.outcome for each in trial_of("ratios-add", case(model)).observations}
    assert "satisfied" in outcomes
    assert "violated" not in outcomes


def test_a_mean_that_a_few_huge_draws_make_decides_nothing():
    odd = case(("weibull_min(5)", "weibull_min(0.4)"), thresholds=(2, 20), levels=2)
    assert "huge draws" in trial_of("eq-E.1", odd).reason
