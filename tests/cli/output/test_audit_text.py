import unicodedata
from pathlib import Path

import pytest
from msgspec.structs import replace

from dcusum.cli.output.audit_text import every_claim, findings_screen
from dcusum.verification.claims.causes import CAUSES
from dcusum.verification.judging.findings import findings_of
from dcusum.verification.results.baseline import load_recorded
from dcusum.verification.results.file import read_results

RELEASED = Path(__file__).parents[2] / "release" / "stored" / "results-format-1-release.json"


@pytest.fixture
def whole():
    """Results with the ids and verdicts of a whole audit, and with its real causes."""
    results = read_results(RELEASED)
    like = {claim.verdict: claim for claim in results.claims}
    like = {verdict: like.get(verdict, like["proved"]) for verdict in ("refuted", "holds")}
    results.claims = [
        replace(like["refuted" if each.verdict == "refuted" else "holds"], id=id, parts=[])
        for id, each in load_recorded().claims.items()
    ]
    results.findings = findings_of(CAUSES, results.claims)
    return results


@pytest.fixture
def size(monkeypatch):
    def resize(columns, lines):
        monkeypatch.setenv("COLUMNS", str(columns))
        monkeypatch.setenv("LINES", str(lines))

    return resize


def cells(line):
    return sum(1 + (unicodedata.east_asian_width(each) == "W") for each in line)


@pytest.mark.parametrize(("columns", "lines"), [(80, 24), (50, 30), (120, 40)])
def test_every_finding_is_on_one_screen(whole, size, columns, lines):
    size(columns, lines)
    shown = findings_screen(whole)
    assert len(shown.splitlines()) < lines
    assert max(map(cells, shown.splitlines())) <= columns
    assert len(whole.findings) > 10
    assert [each.id for each in whole.findings if each.example not in shown] == []


def test_titles_are_whole_where_there_is_room(whole, size):
    size(120, 60)
    assert "lemma-4.bound: Lemma 4 fails because the sensors start together" in findings_screen(
        whole
    )


@pytest.mark.parametrize("columns", [40, 80, 120])
def test_the_full_list_has_every_claim_within_the_width(whole, size, columns):
    size(columns, 24)
    whole.claims[0] = replace(whole.claims[0], from_user=True, title="变化" * 80 + "\x1b[2J")
    shown = every_claim(whole)
    assert max(map(cells, shown.splitlines())) <= columns
    assert "\x1b" not in shown
    if columns >= 80:
        assert {line.split(" ")[0] for line in shown.splitlines()} > {c.id for c in whole.claims}


def test_what_needs_attention_is_never_left_out(whole, size):
    size(80, 24)
    first, second, third = [claim for claim in whole.claims if claim.verdict != "refuted"][:3]
    first.recorded_verdict, second.verdict, third.from_user = "refuted", "inconclusive", True
    shown = findings_screen(whole)
    assert "RECORDED AS REFUTED" in shown
    assert all(f"\n{claim.id} " in shown for claim in (first, second, third))
