import copy

import pytest

from dcusum.verification.judging.reproduction import differences
from dcusum.verification.results.baseline import record_of

CLAIMS = """
x = sympy.Symbol("x", positive=True)
SIZES = Domain(grid(sensors=0, size=[1, 2, 3]))

@toy("toy-true", over=SIZES)
def true(setting): yield at_most(setting["size"], 4)

@toy("toy-false", over=SIZES)
def false(setting): yield at_most(setting["size"], 1.5)

@toy("toy-rough")
def rough(setting): yield at_most(Estimate(1, 2), 2)

@toy("toy-crash", over=SIZES)
def crash(setting): yield at_most(1 / (setting["size"] - 3), -10)

@toy("toy-far")
def far(setting): raise OutOfReachError("too big")

@toy("toy-empty")
def empty(setting): yield from ()

@toy("toy-inadmissible", over=Domain([case()]), hypotheses=[CONTINUOUS_TIME])
def inadmissible(setting): yield at_most(2, 1)

@toy("toy-our-fault")
def our_fault(setting):
    yield at_most(2, 1)
    yield agree(2, 0.5, label="routes")

@toy("toy-only-cross-checked")
def only_cross_checked(setting): yield agree(2, 2, label="routes")

@toy("toy-special-case")
def special_case(setting): yield Algebra(x, "<=", 2 * x)

declare("toy-proved", at="", title="", statement="")
@proof("toy-proved", domain="x > 0")
def proved(setting): yield Algebra(x, "<=", 2 * x)

declare("toy-float-proof", at="", title="", statement="")
@proof("toy-float-proof", domain="x > 0")
def float_proof(setting): yield at_most(1, 2)

@toy("toy-contradiction")
def contradiction(setting): yield at_most(2, 1)
@proof("toy-contradiction", domain="x > 0")
def wrong_proof(setting): yield Algebra(x, "<=", 2 * x)

for name, parts in {
    "false": ["toy-true", "toy-false"],
    "true": ["toy-true", "toy-proved"],
    "proved": ["toy-proved"],
    "rough": ["toy-true", "toy-rough"],
}.items():
    declare(f"toy-{name}-whole", at="", title="", statement="", parts=parts)

@toy("toy-typo", if_refuted=Consequence("misprint", False, ""))
def typo(setting): yield equal(1, 2)

@toy("toy-mended")
def mended(setting): yield equal(1, 2)

for name, details in {
    "repair": dict(repairs=["toy-mended"], uses=["toy-true"], kind="repair"),
    "circular-repair": dict(repairs=["toy-false"], uses=["toy-false"], kind="repair"),
    "on-true": dict(uses=["toy-true"]),
    "on-typo": dict(uses=["toy-typo"]),
    "on-mended": dict(uses=["toy-mended", "toy-typo"]),
    "on-false": dict(uses=["toy-false", "toy-mended"]),
    "far-above": dict(uses=["toy-on-false"]),
    "on-rough": dict(uses=["toy-rough"]),
}.items():
    toy(f"toy-{name}", **details)(lambda setting: [at_most(1, 2)])
"""


@pytest.fixture(scope="module")
def results(toy_audit):
    return toy_audit(CLAIMS)


@pytest.fixture(scope="module")
def claims(results):
    return {claim.id.removeprefix("toy-"): claim for claim in results.claims}


@pytest.mark.parametrize(
    ("name", "verdict", "reason"),
    [
        ("true", "holds", ""),
        ("false", "refuted", ""),
        ("rough", "inconclusive", "too wide"),
        ("crash", "inconclusive", "ZeroDivisionError"),
        ("far", "inconclusive", "out of reach: too big"),
        ("empty", "inconclusive", "no admissible case"),
        ("inadmissible", "inconclusive", "no admissible case"),
        ("our-fault", "inconclusive", "our own methods disagree"),
        ("only-cross-checked", "inconclusive", "no admissible case"),
        ("special-case", "holds", ""),
        ("proved", "proved", ""),
        ("float-proof", "inconclusive", "floating-point"),
        ("contradiction", "inconclusive", "contradict"),
        ("false-whole", "refuted", ""),
        ("true-whole", "holds", ""),
        ("proved-whole", "proved", ""),
        ("rough-whole", "inconclusive", "parts"),
    ],
)
def test_verdict(claims, name, verdict, reason):
    assert claims[name].verdict == verdict
    assert reason in claims[name].reason


def test_the_counterexample_is_the_worst_case(claims):
    (place,) = claims["false"].counterexamples
    assert claims["false"].observations[place].case == "size = 3"


def test_a_whole_that_stands_is_as_strong_as_its_weakest_part(claims):
    assert claims["true-whole"].evidence == "integral equation"
    assert claims["proved-whole"].evidence == "algebra"


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("on-true", "sound"),
        ("on-typo", "misprints only"),
        ("on-mended", "repaired"),
        ("on-false", "open gap"),
        ("far-above", "open gap"),
        ("on-rough", "not traced"),
    ],
)
def test_proof_status(claims, name, status):
    assert claims[name].verdict == "holds"
    assert claims[name].proof_status == status


def test_a_repair_that_rests_on_the_fault_repairs_nothing(claims):
    assert claims["false"].repaired_by == []
    assert claims["mended"].repaired_by == ["toy-repair"]
    assert claims["mended"].proof_status == "fails"
    assert claims["far-above"].nearest_broken == ["toy-false", "toy-mended"]


def test_the_record_notices_a_moved_figure_and_a_changed_verdict(results, claims):
    recorded = record_of(results)
    assert differences(claims["false"], recorded) == []
    moved = copy.deepcopy(recorded)
    figures = moved.claims["toy-false"].figures
    value, *rest = figures["<=: largest violation"]
    figures["<=: largest violation"] = (value + 1e-6, *rest)
    assert "largest violation" in differences(claims["false"], moved)[0]
    moved.claims["toy-true"].verdict = "refuted"
    assert "recorded as refuted" in differences(claims["true"], moved)[0]


def test_a_verdict_that_hangs_on_the_seed_is_caught(toy_audit):
    results = toy_audit(
        """
        @toy("toy-coin")
        def coin(setting): yield at_most(setting.seed("coin") % 2, 0.5)
        @toy("toy-steady")
        def steady(setting): yield at_most(setting.seed("coin") % 2, 1.5)
        """,
        seeds=20,
    )
    assert {each.claim for each in results.harness.stability.changed} == {"toy-coin"}


SEARCHED = """
box = {"a": Range(0.01, 100, log=True), "k": Range(1, 300, log=True, integer=True)}
WIDE = Domain([case(a=1.0, k=1)], space=Space(lambda a, k: case(sensors=0, a=a, k=k), box))

@toy("toy-hidden", over=WIDE)
def hidden(setting): yield at_most(setting["k"], 50, 100 * abs(log(setting["a"])))

@toy("toy-safe", over=WIDE)
def safe(setting):
    yield at_most(2, setting["a"], 1.1 / setting["a"], label="first")
    yield at_most(setting["k"], 301, label="second")
"""


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_and_shrinks_what_the_grid_misses(toy_audit, seed):
    assert toy_audit(SEARCHED, seed=seed).claims[0].verdict == "holds"
    hidden, safe = toy_audit(SEARCHED, seed=seed, depth="full").claims
    assert hidden.verdict == "refuted"
    assert hidden.observations[hidden.counterexamples[0]].case == "a = 1; k = 51"
    assert safe.verdict == "holds"
    tightest = [safe.observations[link.tightest].tightness for link in safe.links]
    assert tightest == pytest.approx([1 / 1.1**0.5, 300 / 301], rel=0.01)


def test_hypothesis_shrinks_a_path_that_violates(toy_audit):
    (claim,) = toy_audit(
        """
        from hypothesis import strategies
        from dcusum.verification.judging.pathwise import for_all
        @toy("toy-paths")
        def paths(setting):
            steps = strategies.lists(strategies.integers(0, 9))
            yield from for_all(setting, steps, lambda path: [at_most(len(path), 2.5)])
        """
    ).claims
    assert claim.observations[0].where["path"] == "[0, 0, 0]"
    assert (claim.verdict, claim.evidence) == ("refuted", "simulation")


def test_an_audit_that_leaves_out_the_repair_does_not_call_the_gap_open(toy_audit):
    results = toy_audit(CLAIMS, claims=("toy-on-mended", "toy-mended", "toy-typo"))
    statuses = {claim.id: claim.proof_status for claim in results.claims}
    assert statuses["toy-on-mended"] == "not traced"
