"""`dcusum recheck`, on true certificates, on altered ones and on files that are none."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from dcusum.cli.main import main
from dcusum.proofs_numeric.certificates.claims import ARGUMENTS
from dcusum.proofs_numeric.certificates.file import make
from dcusum.verification.running.catalogue import load

# Written by the first release. Every later one must still accept it unchanged.
FORMAT_1 = Path(__file__).with_name("certificate-format-1.json")
TEXT = FORMAT_1.read_text("utf-8")


@pytest.fixture(scope="module")
def certificates():
    """The certificates that an audit writes, by claim."""
    found = {}
    for check in load().checks.values():
        if check.key.endswith(".by_certificate"):
            found.setdefault(check.claim_id, []).extend(
                each.certificate for each in check.function(None)
            )
    return found


@pytest.fixture(scope="module")
def folder(tmp_path_factory, certificates):
    folder = tmp_path_factory.mktemp("certificates")
    for claim, of_claim in certificates.items():
        for number, certificate in enumerate(of_claim, 1):
            (folder / f"{claim}-{number}.json").write_text(json.dumps(certificate))
    return folder


@pytest.fixture
def status_of(tmp_path):
    def status(content):
        if isinstance(content, dict):
            content = json.dumps(content)
        path = tmp_path / "given.json"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return main(["recheck", str(path)])

    return status


def altered(**parameters):
    certificate = json.loads(TEXT)
    certificate["parameters"] |= parameters
    return certificate


def test_every_certificate_is_valid_without_the_solvers_or_simulators(folder):
    script = (
        "import sys; from dcusum.cli.main import main; "
        f"status = main(['recheck', '--json', {str(folder)!r}]); "
        "print(*sys.modules, file=sys.stderr); sys.exit(status)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0
    report = json.loads(done.stdout)
    assert report["valid"]
    assert {each["claim"] for each in report["certificates"]} == set(ARGUMENTS)
    trusted = ("dcusum.cli", "dcusum.proofs_numeric.balls", "dcusum.proofs_numeric.certificates")
    others = {
        name
        for name in done.stderr.split()
        if name.startswith("dcusum.") and not name.startswith(trusted)
    }
    packages = {"dcusum.analysis", "dcusum.proofs_numeric"}
    assert others == packages | {"dcusum.analysis.errors", "dcusum.analysis.scratch"}


def test_the_first_format_still_opens(capsys):
    assert main(["recheck", str(FORMAT_1)]) == 0
    assert "llr_2 in [2.348" in capsys.readouterr().out


def test_the_statement_the_parameters_and_the_reading_are_printed(folder, capsys):
    path = str(folder / "eq-C.6-1.json")
    assert main(["recheck", path]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "Statement (C.6): P∞(𝓡 > j) ≥" in printed
    assert "lower = 3, upper = 0.5, threshold = 1" in printed
    assert "Leans on Reading: v_n is the sum in (C.2)" in printed
    assert main(["recheck", "--json", path]) == 0
    (record,) = json.loads(capsys.readouterr().out)["certificates"]
    assert record["parameters"]["lower"] == "3"
    assert all(text in printed for text in (record["statement"], *record["leans_on"]))


def test_an_unread_parameter_is_shown_without_its_control_characters(status_of, capsys):
    assert status_of(altered(lower="-1", note="\x1b[2J")) == 1
    assert "note = '\\x1b[2J'" in capsys.readouterr().out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_resaved_certificate_is_the_same(status_of, encoding):
    assert status_of(TEXT.replace("\n", "\r\n").encode(encoding)) == 0


@pytest.mark.parametrize("same", ['"1287/1000"', '"1.2870"', "1.287", '"1287e-3"'])
def test_a_number_may_be_written_in_any_exact_way(status_of, same):
    assert status_of(TEXT.replace('"1.287"', same)) == 0


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"upper": "1.2871"}, "misses the recomputed"),
        ({"upper": "1.5"}, "must be Table 1's"),
        ({"shift": "2"}, "must be Table 1's"),
        ({"lower": "-1.287"}, "above 0"),
    ],
)
def test_a_changed_parameter_fails(status_of, capsys, parameters, reason):
    assert status_of(altered(**parameters)) == 1
    assert reason in capsys.readouterr().out


@pytest.mark.parametrize(
    "enclosure", [["2.34", "2.345"], ["2.35", "2.36"], ["2.4", "2.3"], ["2.348", "2.94"]]
)
def test_an_enclosure_that_is_untrue_or_too_wide_to_refute_fails(status_of, enclosure):
    certificate = altered()
    certificate["enclosures"]["llr_2"] = enclosure
    assert status_of(certificate) == 1


@pytest.mark.parametrize(
    ("claim", "changes"),
    [
        ("lemma-4.geometric-sum", {"sensors": "11"}),
        ("lemma-4.geometric-sum", {"spare": "1"}),
        ("lemma-4.equal-thresholds", {"sensors": "1500"}),
        ("eq-C.6", {"lower": "0.5"}),
        ("eq-C.10", {"sender": "2"}),
        ("worst-case-at-zero", {"residual": "0"}),
        ("theorem-2.fresh-messages", {"residual": "0"}),
    ],
)
def test_true_enclosures_that_refute_nothing_fail(status_of, capsys, certificates, claim, changes):
    parameters = certificates[claim][0]["parameters"] | changes
    assert status_of(make(claim, parameters)[0]) == 1
    assert "do not put" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("claim", "changes"),
    [
        ("eq-C.6", {"threshold": "2"}),
        ("eq-C.9", {"threshold": "5"}),
        ("eq-C.10", {"message": "1"}),
        ("eq-C.10", {"threshold": "2"}),
        ("eq-C.3", {"threshold": "2"}),
        ("worst-case-at-zero", {"residual": "-1.3"}),
        ("eq-3.9", {"model": "gaussian", "shift": "1", "levels": "2"}),
        ("lemma-4.geometric-sum", {"stray": "0.01"}),
        ("lemma-4.geometric-sum", {"sensors": "12.5"}),
        ("lemma-4.equal-thresholds", {"lower": "1/4"}),
        ("lemma-4.equal-thresholds", {"right": "1"}),
        ("lemma-4.equal-thresholds", {"wait": "5"}),
        ("lemma-4.equal-thresholds", {"sensors": "3"}),
    ],
)
def test_parameters_outside_the_hypotheses_fail(folder, status_of, capsys, claim, changes):
    certificate = json.loads((folder / f"{claim}-1.json").read_text())
    certificate["parameters"] |= changes
    assert status_of(certificate) == 1
    assert "not admissible" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "truncated"),
        (TEXT[: len(TEXT) // 2], "truncated"),
        (b"\x89PNG\xff\xfe\x00", "not JSON"),
        ("[" * 60_000, "not JSON"),
        ('{"format": 1, "claims": []}', "not a dcusum certificate"),
        ("[1]", "not a dcusum certificate"),
        (TEXT + " " * 70_000, "bytes"),
        (altered() | {"format": 2}, "newer"),
        (altered() | {"claim": "theorem-1"}, "no claim"),
        (altered() | {"claim": ["eq-C.2"]}, "no claim"),
        (altered() | {"parameters": {}}, "missing"),
        (altered() | {"enclosures": {}}, "not named"),
        (altered() | {"enclosures": {"llr_2": ["1", None]}}, "not a number"),
        (TEXT.replace('"shift"', '"shift": "2", "shift"'), "twice"),
        (altered(upper="NaN"), "not a number"),
        (altered(upper="1/0"), "not a number"),
        (altered(upper="1e999999999"), "not a number"),
        (altered(upper="1e99"), "limits"),
        (altered(upper="900"), "deviations"),
        (altered(model="cauchy"), "model"),
        (altered(sensors="5"), "no place"),
        (altered() | {"valid": True}, "key 'valid'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "file",
)
def test_a_file_that_is_no_certificate_is_refused_in_one_line(status_of, capsys, content, cause):
    assert status_of(content) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line.partition("given.json")[2]


def test_a_missing_file_or_an_empty_folder_is_refused_before_any_work(tmp_path, capsys):
    for path in (tmp_path / "none.json", tmp_path):
        assert main(["recheck", str(FORMAT_1), str(path)]) == 2
        assert not capsys.readouterr().out


def test_every_argument_belongs_to_a_claim_of_the_audit(certificates):
    assert set(ARGUMENTS) == set(certificates) <= set(load().claims)
