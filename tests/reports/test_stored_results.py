"""Results that a release wrote still open. Add a file for each new format; never edit one."""

from pathlib import Path

import pytest
from pypdf import PdfReader

from dcusum.cli.main import main

STORED = sorted((Path(__file__).parent / "stored").glob("results-format-*.json"))


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.stem)
def test_stored_results_give_their_report_and_their_claims(stored, tmp_path, capsys):
    assert main(["report", str(stored), "--out", str(tmp_path)]) == 0
    assert "0.693" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()
    assert main(["explain", "eq-C.2", "--results", str(stored)]) == 0
    assert "Verdict: refuted" in capsys.readouterr().out
