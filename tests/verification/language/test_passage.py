"""What a file says once reaches the claims that it should, and no others."""

import pytest

from dcusum.verification.claims.symbols.grids import CUSUMS, SENSORS
from dcusum.verification.language.cases import ONCE
from dcusum.verification.running import catalogue

PASSAGE = """
from dcusum.verification.language.claim import Gap
from dcusum.verification.language.passage import throughout

claim = throughout(
    at="Appendix B", kind="remark", hypotheses=[DISCRETE_TIME], if_refuted=Gap("g"), over=CUSUMS
)
claim("toy", title="t", formula=nu >= 0)
claim("toy.own", title="t", at="Lemma 1", hypotheses=(), formula=d >= 1, over=SENSORS)
claim("eq-B.99", title="t", formula=nu >= 0)
claim("repair.eq-B.99", title="t", formula=nu >= 0)

@claim("toy.function", title="t")
def function(setting):
    yield at_most(0, 1)

@claim("toy.proved", title="t", proved_for="every x", leans_on=["a theorem"])
def by_algebra(setting):
    yield Algebra(sympy.Integer(1), "==", 1)
"""


@pytest.fixture(scope="module")
def registry(toy_source):
    return catalogue.load((catalogue.ClaimFile("passage.py", toy_source(PASSAGE)),))


def test_a_claim_takes_what_it_leaves_out(registry):
    claim, (check,) = registry.claims["toy"], registry.checks_of("toy")
    assert (claim.at, claim.kind, claim.if_refuted.explanation) == ("Appendix B", "remark", "g")
    assert len(claim.hypotheses) == 1
    assert check.domain is CUSUMS


def test_a_claims_own_words_win(registry):
    claim, (check,) = registry.claims["toy.own"], registry.checks_of("toy.own")
    assert (claim.at, claim.hypotheses, check.domain) == ("Lemma 1", (), SENSORS)


def test_the_id_gives_an_equations_place_and_a_repairs_kind(registry):
    printed, repair = registry.claims["eq-B.99"], registry.claims["repair.eq-B.99"]
    assert (printed.at, printed.kind) == ("(B.99)", "remark")
    assert (repair.at, repair.kind) == ("(B.99)", "repair")
    assert repair.if_refuted.explanation == ""


def test_only_a_function_that_says_so_is_a_proof(registry):
    (function,), (proof,) = map(registry.checks_of, ("toy.function", "toy.proved"))
    assert (function.domain, function.proves) == (ONCE, "")
    assert (proof.proves, proof.leans_on) == ("every x", ["a theorem"])
    assert not registry.claims["toy.proved"].hypotheses
