"""A bug in a solver makes a true claim inconclusive, and never refuted."""

import importlib

import pytest

# Each claim is true, leans on one solver, and has no cross-check of its own.
TRUE_CLAIMS = """
WALK, BROWNIAN = case(threshold=2.5), case(drift=1, thresholds=(2, 2), threshold=2)

@toy("toy-cusum", over=Domain([WALK]))
def lorden(setting): yield at_least(setting.cusum.false_alarm_period(), 68.186)

@toy("toy-brownian", over=Domain([BROWNIAN]))
def optimal(setting): yield at_most(setting.cusum.delay(), 2 * (exp(-2) + 1), attained=True)

@toy("toy-chain", over=Domain([case(thresholds=(1, 1), threshold=0.01)]))
def first_message(setting):
    yield at_least(setting.dcusum.delay(), setting.sensor.period_after)
"""


@pytest.mark.parametrize(
    ("claim", "module", "function", "bug"),
    [
        ("cusum", "exact.cusum.run_length", "run_length", lambda x: x * 0.999),
        ("brownian", "exact.brownian.cusum", "run_length", lambda x: x * 1.0001),
        ("chain", "exact.dcusum.run_length", "run_length", lambda x: x - 1),
    ],
)
def test_a_bug_accuses_nobody(toy_audit, monkeypatch, claim, module, function, bug):
    assert toy_audit(TRUE_CLAIMS, claims=(f"toy-{claim}",)).claims[0].verdict == "holds"
    solver = importlib.import_module(f"dcusum.analysis.{module}")
    right = getattr(solver, function)
    monkeypatch.setattr(solver, function, lambda *given, **named: bug(right(*given, **named)))
    (result,) = toy_audit(TRUE_CLAIMS, claims=(f"toy-{claim}",)).claims
    assert result.verdict == "inconclusive"
    assert result.reason.startswith("it fails in floating point, but")


def test_a_false_claim_is_refuted_once_the_routes_agree(toy_audit):
    results = toy_audit('toy("toy", formula=E_inf(S) <= exp(nu), over=Domain([case(threshold=3)]))')
    assert results.claims[0].verdict == "refuted"
    assert "second route" in results.claims[0].second_route
    assert results.harness.second_routes.comparisons > 50
