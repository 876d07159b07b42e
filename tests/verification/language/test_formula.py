"""One formula gives the check, its TeX and its cross-checks."""

import math

import pytest
import sympy

from dcusum.analysis import InputError
from dcusum.verification.claims.symbols.paper import *
from dcusum.verification.language.cases import SensorCase, case
from dcusum.verification.language.evaluation import Point
from dcusum.verification.language.formula import lines_of
from dcusum.verification.language.setting import Setting

UNLIKE = case(
    sensors=[
        *[SensorCase("norm(0,1)", "norm(1,1)", thresholds=(1, 3))] * 2,
        SensorCase("norm(0,1)", "norm(2,1)", thresholds=(2, 0.5)),
    ],
    threshold=2,
)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (K, 3),
        (K * I_bar_0, 0.5 + 0.5 + 2),
        (Delta_max, 3),
        (Delta_min, 0.5),
        (sum_over(k, Delta_up), 6.5),
        (min_over(k, Delta_down) / sqrt(nu_tilde), 2**-0.5),
        (sigma2_bar_0, 2),
    ],
)
def test_symbols_have_their_values_on_unlike_sensors(expression, value):
    assert Point(Setting(UNLIKE))(expression).value == pytest.approx(value)


def test_the_centralized_rule_has_the_same_gamma():
    at = Point(Setting(case(drift=2, thresholds=(1, 1), threshold=3)))
    threshold = at(nu).value
    assert at(gamma).value == pytest.approx(math.exp(threshold) - threshold - 1)
    assert at(J(S)).value == pytest.approx(math.exp(-threshold) + threshold - 1)
    assert at(E_inf(S)).value == pytest.approx(at(E_inf(S_tilde)).value)


def test_a_free_index_means_every_sensor(toy_audit):
    (claim,) = toy_audit(
        """
        from dcusum.verification.language.cases import SensorCase
        TWO = [SensorCase(thresholds=(1, 3)), SensorCase(thresholds=(2, 0.5))]
        toy("toy", formula=Delta_down <= Delta_up, over=Domain([case(sensors=TWO)]))
        """
    ).claims
    assert "(−2, 0.5)" in claim.observations[claim.counterexamples[0]].where["k"]


def test_the_formula_is_typeset_in_the_papers_symbols():
    (line,) = lines_of(J(S_tilde) - J(S) <= 4 * K * Delta_max)
    assert line.tex == r"\mathcal{J}[\tilde S] - \mathcal{J}[S] \le 4 K \Delta_{\max}"


def test_a_symbol_is_checked_against_its_second_route(toy_audit):
    right, wrong = toy_audit(
        """
        from dcusum.verification.claims.symbols.of_a_sensor import first_messages
        from dcusum.verification.claims.symbols.sampling import sample_mean
        sampled = lambda setting: sample_mean(first_messages(setting, "after").durations)
        for name, factor in (("right", 1), ("wrong", 1.1)):
            exact = lambda setting, factor=factor: factor * setting.sensor.period_after
            wait = quantity("w", exact, simulated=sampled)
            toy(f"toy-{name}", formula=wait >= 1, over=Domain([case(period=3)]))
        """
    ).claims
    assert (right.verdict, wrong.verdict) == ("holds", "inconclusive")


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (K == 2, "Eq in place of =="),
        (sympy.Symbol("x") >= K, "x has no value on a case"),
        (sympy.sin(K) <= K, "sin has no value"),
        (J(S) <= O(K, "sensors") + O(1, "gamma"), "two variables"),
    ],
)
def test_a_formula_that_cannot_be_checked_is_refused(written, message):
    with pytest.raises(InputError, match=message):
        lines_of(written)


def test_a_star_import_of_the_api_hides_no_short_name():
    names = {"gamma": "mine", "K": "mine", "sqrt": "mine"}
    exec("from dcusum.verification.api import *", names)
    assert {names["gamma"], names["K"], names["sqrt"]} == {"mine"}


def test_a_far_case_that_cannot_be_computed_is_set_aside(toy_audit):
    far, near = toy_audit(
        """
        def count(setting):
            if setting.count > 5:
                raise OutOfReachError("too many")
            return setting.count
        n = quantity("n", count)
        rungs = ladder("sensors", "", [2, 4, 8], lambda K: case(sensors=K))
        toy("toy-far", formula=n >= 1, over=Domain(rungs))
        toy("toy-near", formula=n >= 1, over=Domain(grid(sensors=[3, 9])))
        """
    ).claims
    assert (far.verdict, near.verdict) == ("holds", "inconclusive")
    assert [each.reason for each in far.set_aside] == ["out of reach: too many"]
