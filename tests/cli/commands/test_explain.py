from pathlib import Path

import pytest

from dcusum.cli.main import main
from dcusum.cli.output.claim_text import claim_text
from dcusum.verification.claims.causes import CAUSES
from dcusum.verification.judging.findings import findings_of
from dcusum.verification.results.file import read_results
from dcusum.verification.results.schema import Bounded

RELEASED = Path(__file__).parents[2] / "release" / "stored" / "results-format-1-release.json"
TOYS = """
CASES = Domain([case(sensors=count, period=3, threshold=4) for count in (9, 3, 1)])
declare("toy", at="Section 2", title="Both", statement="Both.", parts=["toy.false", "toy.true"])
toy("toy.false", formula=K <= 2, over=CASES)
toy("toy.true", formula=K <= 3 * nu_tilde, over=CASES)

@toy("toy-blind", over=CASES)
def blind(setting): yield at_most(1, 2)
"""


def explained(results, id):
    claim = next(claim for claim in results.claims if claim.id == id)
    return " ".join(claim_text(claim, results).split())


@pytest.fixture(scope="module")
def toys(toy_audit):
    results = toy_audit(TOYS)
    for claim in results.claims:
        claim.from_user = False
    return results


def test_a_claim_that_falls_by_a_part_shows_that_parts_smallest_counterexample(toys):
    shown = explained(toys, "toy").partition("Counterexample to toy.false")[2]
    assert "Take K = 3 sensors with N(0,1) → N(1,1), r = 3, d = 1" in shown.partition("Other")[0]


def test_a_claim_that_holds_shows_what_its_cases_reject(toys):
    assert "drop the factor 3: 9 against 4, at 9 ×" in explained(toys, "toy.true")
    assert "no nearby false statement" in explained(toys, "toy-blind")


def test_lemma_4s_certificate_is_told_in_the_papers_symbols_with_its_correction():
    results = read_results(RELEASED)
    claim = next(claim for claim in results.claims if claim.id == "eq-C.2")
    given = {"model": "two steps", "rise": "0.39", "fall": "100", "sensors": "12", "burst": "8"}
    enclosures = {"threshold": ["3.12", "3.13"], "false_alarm_period": ["1", "1.82402944"]}
    certificate = {"parameters": given, "enclosures": enclosures}
    detail = "Too soon. For burst = 8: `threshold` lies in [3.12, 3.13]."
    claim.observations = [Bounded("", "", "violated", "certificate", detail, certificate)]
    claim.counterexamples, claim.links = [0], []
    results.findings = findings_of(CAUSES, results.claims)
    shown = explained(results, "eq-C.2")
    assert "K = 12. Too soon. Here ν̃ is in [3.12, 3.13]; E∞[S̃] is in [1, 1.82403]." in shown
    assert "burst" not in shown
    assert "Correction: For every γ > 0" in shown


def test_the_released_refutations_show_a_counterexample_within_the_width(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "60")
    refuted = [claim.id for claim in read_results(RELEASED).claims if claim.verdict == "refuted"]
    assert refuted
    for id in refuted:
        assert main(["explain", id, f"--results={RELEASED}"]) == 0
        shown = capsys.readouterr().out
        assert "\nCounterexample" in shown
        assert max(map(len, shown.partition("Each link")[0].splitlines())) <= 60
