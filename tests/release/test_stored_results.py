"""Results that a release wrote still open. Add a file for each new format; never edit one."""

import json
from pathlib import Path

import pytest
from pypdf import PdfReader

from dcusum.cli.main import main
from dcusum.verification.results.file import read_results, to_json

STORED = sorted((Path(__file__).parent / "stored").glob("results-format-*.json"))
RELEASED = Path(__file__).parent / "stored" / "results-format-1-release.json"


def holds_all_of(whole, part):
    if isinstance(part, dict):
        return all(key in whole and holds_all_of(whole[key], part[key]) for key in part)
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds_all_of, whole, part))
    return whole == part


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.stem)
def test_stored_results_open_whole(stored, capsys):
    assert holds_all_of(to_json(read_results(stored)), json.loads(stored.read_bytes()))
    assert main(["explain", "eq-C.2", "--results", str(stored)]) == 0
    assert "Verdict: refuted" in capsys.readouterr().out


def test_the_released_results_give_their_report(tmp_path, capsys):
    assert main(["report", str(RELEASED), "--out", str(tmp_path), "--json"]) == 0
    assert str(tmp_path / "report.pdf") in json.loads(capsys.readouterr().out)["files"]
    assert any("0.693" in page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"verdict":"proved"',
            '"verdict":"maybe"',
            "'maybe' at `claims[0].verdict`, in 's-formula'",
        ),
        ('"verdict":"proved"', '"verdict":"refuted"', "has a consequence if and only if"),
        ('"seed":0', '"seed":"0"', "got `str` at `run.seed`"),
        ('"method":"exact"', '"method":"guess"', ".actual.method`"),
        ('"type":"algebra"', '"type":"hunch"', "'hunch' at `claims[0].observations[0].type`"),
        ('"tightest":0', '"tightest":-1', "no such observation"),
        ('"counterexamples":[', '"counterexamples":[999,', "no such observation"),
        ('"columns":[', '"columns":["more",', "does not match its columns"),
        ('"parts":[]', '"parts":["s-formula"]', "s-formula is a part of itself"),
        ('"id":"s-formula"', '"id":"eq-C.2"', "the same id"),
        ('"errata"', '"erratum"', "missing required field `errata`"),
    ],
)
def test_damage_is_refused_with_its_place(old, new, message, tmp_path, capsys):
    damaged = tmp_path / "results.json"
    damaged.write_text(RELEASED.read_text("utf-8").replace(old, new, 1), "utf-8")
    assert main(["report", str(damaged)]) == 2
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [damaged]
