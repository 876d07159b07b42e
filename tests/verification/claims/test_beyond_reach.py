"""A survivor that an argument refutes is never offered as perhaps true."""

import pytest

from dcusum.cli.main import main
from dcusum.verification.claims.beyond_reach import BEYOND_REACH
from dcusum.verification.judging.variants import variants_of
from dcusum.verification.language.formula import Formula
from dcusum.verification.running import catalogue

NAMED = [(id, own) for each in BEYOND_REACH for id, own in each.changes.items()]


@pytest.mark.parametrize(("id", "changes"), NAMED)
def test_each_argument_names_variants_that_its_claim_has(id, changes):
    checks = [each for each in catalogue.load().checks.values() if each.claim_id == id]
    formulas = [each.function for each in checks if isinstance(each.function, Formula)]
    assert set(changes) <= {each.change for formula in formulas for each in variants_of(formula)}


def test_explain_and_the_report_give_the_argument(tmp_path, capsys):
    assert main(["audit", "repair.lemma-1.elementary", "--jobs=1", "--out", str(tmp_path)]) == 0
    capsys.readouterr()
    assert main(["explain", "repair.lemma-1.elementary", f"--results={tmp_path}/results.json"]) == 0
    open_ones, false_ones = " ".join(capsys.readouterr().out.split()).split("which are false.")
    assert "drop the factor K" not in open_ones.split("which may be true:")[1]
    assert "falls of 40 nats" in false_ones
    assert "drop the factor K" in false_ones
    page = " ".join((tmp_path / "report.html").read_text("utf-8").split())
    assert "Not rejected, but false" in page
    assert "our blind spots" in page
