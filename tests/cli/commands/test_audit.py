import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from dcusum.cli.main import main
from dcusum.verification.results import baseline as recorded
from dcusum.verification.running.sweep import Sweep

ROOT = Path(__file__).parents[3]


@pytest.fixture
def audit(tmp_path, capsys):
    def run(*words):
        status = main(["audit", *words, "--json", "--no-report", "--jobs=1", f"--out={tmp_path}"])
        results = json.loads(capsys.readouterr().out)
        assert results == json.loads((tmp_path / "results.json").read_text("utf-8"))
        return status, {claim["id"]: claim for claim in results["claims"]}

    return run


def test_a_refutation_on_record_exits_with_0_and_leaves_its_certificate(audit, tmp_path):
    status, claims = audit("eq-C.2")
    assert (status, claims["eq-C.2"]["verdict"]) == (0, "refuted")
    assert main(["recheck", str(tmp_path / "certificates" / "eq-C.2.json")]) == 0


def test_certificates_of_an_earlier_audit_move_aside_and_other_files_stay(audit, tmp_path):
    audit("eq-C.2")
    (tmp_path / "certificates" / "mine.json").write_text("kept")
    audit("s-formula")
    assert [path.name for path in (tmp_path / "certificates").iterdir()] == ["mine.json"]
    assert main(["recheck", str(tmp_path / "earlier-1" / "certificates")]) == 0


def test_a_verdict_that_differs_from_the_record_exits_with_1(audit, monkeypatch):
    record = recorded.load_recorded()
    record.claims["eq-C.2"].verdict = "holds"
    monkeypatch.setattr(recorded, "load_recorded", lambda: record)
    assert audit("eq-C.2")[0] == 1


def test_the_study_where_lemma_4_fails(audit):
    status, claims = audit("--study", str(ROOT / "examples" / "lemma-4-fails.toml"))
    outcomes = {
        each["case"][:3]: each["outcome"] for each in claims["lemma-4.bound"]["observations"]
    }
    assert (status, outcomes) == (1, {"5 ×": "satisfied", "300": "violated"})


@pytest.mark.parametrize("name", ["paper.toml", "unlike-sensors.toml"])
def test_the_example_studies_decide_every_claim_that_applies(audit, name):
    status, claims = audit("--study", str(ROOT / "examples" / name))
    assert status == 1
    assert [id for id, claim in claims.items() if claim["verdict"] == "inconclusive"] == []
    verdicts = [claims[id]["verdict"] for id in ("lemma-4", "theorem-2", "worst-case-at-zero")]
    assert verdicts == ["holds", "holds", "refuted"]
    assert claims["lemma-4"]["refuted_elsewhere"]
    assert claims["theorem-1"]["verdict"] == "not applicable"
    assert "continuous time" in claims["theorem-1"]["reason"]


def test_a_claim_that_fits_no_case_gives_every_reason(audit, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text("[[case]]\ndrift = 1\nperiod = 1\nthreshold = 4\n[[case]]\nperiod = 3")
    reason = audit("lemma-4.bound", "--study", str(study))[1]["lemma-4.bound"]["reason"]
    assert "discrete time" in reason
    assert "gives no threshold" in reason


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["audit", "lema-4"], "did you mean 'lemma-4'"),
        (["explain", "theorem1"], "did you mean 'theorem-1'"),
        (["explain", "eq-3.1"], "is a definition"),
        (["audit", "--jobs", "0"], "--jobs is 0"),
        (["audit", "--seed", "-1"], "--seed is -1"),
        (["audit", "--depth", "deep"], "invalid choice"),
        (["audit", "--study", "missing.toml"], "missing.toml"),
        (["audit", "--out", "file/out"], "choose another folder"),
        (["report", "missing.json"], "cannot read missing.json"),
        (["run-length", "d-cusum", "--period=3", "--false-alarm-period=0.5"], "more than 1"),
        ([], "COMMAND"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Sweep, "run", lambda *_: pytest.fail("work began"))
    (tmp_path / "file").touch()
    assert main(words) == 2
    printed = capsys.readouterr()
    (line,) = printed.err.splitlines()
    assert message in line
    assert not printed.out
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--fail-on-violation"], 1)])
def test_pytest_lists_a_violation_and_fails_on_it_only_when_asked(flags, status):
    command = [sys.executable, "-m", "pytest", "verification/", "-k", "eq-C.2", *flags]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == status, done.stdout
    assert "1 of the paper's claims are refuted" in done.stdout


def test_output_survives_a_narrow_encoding():
    command = [sys.executable, "-m", "dcusum.cli.main", "design", "--help"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"\u2212LOWER" in done.stdout


def test_ctrl_c_inside_compiled_code_ends_the_audit(tmp_path, toy_source, capsys):
    body = '@toy("toy")\ndef stopped(setting): raise SystemError from KeyboardInterrupt()'
    (tmp_path / "toy.py").write_text(toy_source(body))
    assert main(["audit", "toy", f"--claim-file={tmp_path / 'toy.py'}", f"--out={tmp_path}"]) == 130
    assert capsys.readouterr().err.endswith("dcusum: interrupted\n")
