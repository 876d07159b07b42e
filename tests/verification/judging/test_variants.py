"""The slips made of a formula, and what a claim's cases do with them."""

import pytest

from dcusum.verification.claims.symbols.paper import *
from dcusum.verification.judging.variants import variants_of
from dcusum.verification.language.formula import Formula, lines_of

FORMULA = E_0(tau) <= 2 * K * Delta_up / d + I_0 * Delta_max


@pytest.mark.parametrize(
    "slip",
    [
        E_0(tau) <= K * Delta_up / d + I_0 * Delta_max,
        E_0(tau) <= 2 * Delta_up / d + I_0 * Delta_max,
        E_0(tau) <= 2 * K * Delta_up + I_0 * Delta_max,
        E_0(tau) <= 2 * K * Delta_up / d,
        E_0(tau) <= 2 * K * Delta_up / (d - 1) + I_0 * Delta_max,
        E_inf(tau) <= 2 * K * Delta_up / d + I_0 * Delta_max,
        E_inf(tau) <= 2 * K * Delta_up / d + I_inf * Delta_max,
        E_0(tau) <= 2 * K * Delta_down / d + I_0 * Delta_max,
        E_0(tau) <= 2 * K * Delta_up / d + I_0 * Delta_min,
    ],
    ids=str,
)
def test_each_kind_of_slip_is_made(slip):
    made = {(each.line.left, each.line.right) for each in variants_of(Formula(lines_of(FORMULA)))}
    assert (slip.lhs, slip.rhs) in made


def fates(claim):
    return {each.change: each.fate for each in claim.neighbours}


def test_cases_that_stop_short_leave_a_survivor(toy_audit):
    short, long = toy_audit(
        """
        for name, counts in (("short", [1, 2]), ("long", [1, 30])):
            toy(f"toy-{name}", formula=sqrt(K) <= 4 * Delta_max * K,
                over=Domain(grid(sensors=counts, thresholds=(1, 1))))
        """
    ).claims
    assert fates(short)["drop the factor $K$"] == "survives"
    assert fates(long)["drop the factor $K$"] == "rejected"


def test_an_empty_claim_rejects_nothing(toy_audit):
    results = toy_audit(
        """
        @toy("toy-function", over=Domain([case(threshold=3)]))
        def empty(setting): yield at_most(setting.case.threshold, 1e9)
        toy("toy-formula", formula=nu <= 10**9, over=Domain([case(threshold=3)]))
        """
    )
    assert results.harness.mutation.refuted == 0
    assert {claim.verdict for claim in results.claims} == {"holds"}


def test_a_neighbour_by_hand_decides_no_verdict(toy_audit):
    (claim,) = toy_audit(
        """
        @toy("toy")
        def bound(setting):
            yield at_most(3, 4)
            yield neighbour("false", at_most(3, 2))
            yield neighbour("true", at_most(3, 3.5))
        """
    ).claims
    assert (claim.verdict, fates(claim)) == ("holds", {"false": "rejected", "true": "survives"})


def test_the_search_rejects_a_survivor_that_the_grid_misses(toy_audit):
    source = """
        space = Space(lambda K: case(sensors=K), {"K": Range(1, 500, log=True, integer=True)})
        toy("toy", formula=log(K) <= 4 * sqrt(K), over=Domain([case()], space=space))
        """
    change = r"drop the factor $\sqrt{K}$"
    assert fates(toy_audit(source).claims[0])[change] == "survives"
    assert fates(toy_audit(source, depth="full").claims[0])[change] == "rejected"
