"""`dcusum prove` on a tiny development that stands in for the installed one, and on its fakes."""

import json
import os
from pathlib import Path

import pytest

from dcusum.cli.main import main
from dcusum.proofs_numeric.formal import coq, statements

STATEMENTS = """From DCusum Require Export Definitions.
(** [lemma-1] Twice zero is zero. Hypotheses: none. *)
Definition first_statement := twice 0 = 0.
(** [lemma-2] So is twice
    its equal. Hypotheses: a number; it is zero. *)
Definition second_statement := forall n,
  n = 0 -> twice n = 0.
"""
HEADER = "From DCusum Require Export Statements.\n"
FIRST = "Theorem first : first_statement. Proof. reflexivity. Qed.\n"
SECOND = "Theorem second : second_statement. Proof. now intros n ->. Qed.\n"
HONEST = {
    "Definitions.v": "Definition twice n := n + n.\n",
    "Statements.v": STATEMENTS,
    "Theorems.v": HEADER + FIRST + SECOND,
}


def written(folder, files):
    folder.mkdir()
    for name, text in files.items():
        if text is not None:
            (folder / name).write_text(text, "utf-8")
    return folder


@pytest.fixture
def prove(needs_coq, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(statements, "INSTALLED", written(tmp_path / "installed", HONEST))
    monkeypatch.setattr(coq, "_LIBRARIES", ())

    def run(**changed):
        files = HONEST | {f"{name}.v": text for name, text in changed.items()}
        folder = written(tmp_path / "my proofs", files)
        given = sorted(folder.iterdir())
        status = main(["prove", str(folder), "--json"])
        assert sorted(folder.iterdir()) == given
        record = json.loads(capsys.readouterr().out)
        assert (status, record["valid"]) == ((1, False) if record["failures"] else (0, True))
        assert bool(record["theorems"]) == record["valid"]
        return record

    return run


def test_honest_proofs_are_listed_with_the_installed_hypotheses(prove):
    reworded = STATEMENTS.replace("lemma-1", "theorem-2").replace("a number; it is zero", "none")
    added = "(** [lemma-3] More. Hypotheses: none. *) Definition third_statement := twice 1 = 2.\n"
    record = prove(
        Statements=reworded + added,
        Theorems=HONEST["Theorems.v"]
        + "Definition third : third_statement := eq_refl. (* Axiom *)",
    )
    assert [(each["name"], each["result"], each["hypotheses"]) for each in record["theorems"]] == [
        ("first", "lemma-1", []),
        ("second", "lemma-2", ["a number", "it is zero"]),
        ("third", "lemma-3", []),
    ]


def test_each_way_to_assume_something_is_named_even_if_no_theorem_uses_it(prove):
    unused = """
        Lemma admitted : False. Admitted.
        Axiom axiom : False.
        Parameter parameter : False.
        Hypothesis hypothesis : False.
        Conjecture conjecture : False.
        Module Type Promise. Axiom promised : False. End Promise.
        Declare Module Declared : Promise.
        Unset Guard Checking. Fixpoint looping (n : nat) : False := looping n. Set Guard Checking.
        #[bypass_check(positivity)] Inductive negative := wrap : (negative -> False) -> negative.
        Unset Universe Checking. Definition too_large := let T := Type in (T : T).
    """
    failures = " ".join(prove(Unused=unused)["failures"])
    names = "admitted axiom parameter hypothesis conjecture Declared.promised"
    for name in [*names.split(), "looping", "negative", "too_large"]:
        assert f"Unused.{name}" in failures


@pytest.mark.parametrize(
    ("before", "proof", "cause"),
    [
        pytest.param(
            "Module Classical_Prop. Axiom classic : False. End Classical_Prop.",
            "destruct Classical_Prop.classic",
            "Theorems.Classical_Prop.classic",
            id="named like an allowed axiom",
        ),
        pytest.param(
            "Module Type T. Axiom classic : False. End T. Module Classical_Prop : T. "
            "Axiom classic : False. End Classical_Prop.",
            "destruct Classical_Prop.classic",
            "Classical_Prop.classic",
            id="and sealed in a module",
        ),
        pytest.param(
            "From Coq Require Import ProofIrrelevance.",
            "pose proof proof_irrelevance; reflexivity",
            "proof_irrelevance",
            id="of a library but not allowed",
        ),
    ],
)
def test_a_theorem_that_leans_on_an_axiom_fails(prove, before, proof, cause):
    first = FIRST.replace("reflexivity", proof)
    assert cause in " ".join(prove(Theorems=f"{HEADER}{before}\n{first}{SECOND}")["failures"])


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        pytest.param("Theorem first : first_statement. Proof.", "Theorems.v", id="unfinished"),
        pytest.param("", "is missing", id="missing"),
        pytest.param(
            "Definition first_statement := True. Definition first : first_statement := I.",
            "proves something else",
            id="True in its place",
        ),
        pytest.param(
            "Section S. Hypothesis no : False. Definition first : first_statement := "
            "match no with end. End S.",
            "proves something else",
            id="a hypothesis of its section",
        ),
    ],
)
def test_a_theorem_that_does_not_prove_its_statement_fails(prove, first, cause):
    assert cause in " ".join(prove(Theorems=HEADER + SECOND + first)["failures"])


def test_other_definitions_or_statements_fail_though_they_compile(prove):
    record = prove(
        Definitions="Definition twice (n : nat) := 0.",
        Statements=STATEMENTS.replace("twice 0 = 0", "True"),
    )
    assert [failure.split()[:2] for failure in record["failures"]] == [
        ["Definitions.v", "differs"],
        ["Statements.v", "differs"],
    ]


def test_a_folder_without_the_theorems_fails(prove):
    assert prove(Theorems=None)["failures"] == ["Theorems.v is missing"]


@pytest.mark.parametrize("command", [["prove"], ["audit", "--prove"]])
def test_without_coq_the_line_that_installs_it_is_printed(command, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert main(command) == 2
    assert "apt-get install --no-install-recommends coq " in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_missing_library_is_no_failed_proof(needs_coq, monkeypatch, capsys):
    monkeypatch.setattr(coq, "_LIBRARIES", ("Absent.Library",))
    assert main(["prove"]) == 2
    assert "Absent.Library was not found" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "cause"), [("absent", "cannot read"), (".", "has no .v file")])
def test_a_folder_without_proofs_is_bad_input(name, cause, tmp_path, capsys):
    assert main(["prove", str(tmp_path / name)]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "outcome", "status", "standing"),
    [
        ([], None, 0, "Not rechecked in this run"),
        (["--prove"], {"rechecked": True, "coq_version": "8"}, 0, "Machine-checked in this run"),
        (["--prove"], {"failures": ("a gap",)}, 1, "Coq rejected the proofs"),
    ],
)
def test_explain_says_what_the_audit_rechecked(
    flags, outcome, status, standing, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(coq, "require", lambda: None)
    monkeypatch.setattr(
        "dcusum.proofs_numeric.formal.recheck.recheck", lambda: statements.Proofs((), **outcome)
    )
    theorem = statements.Theorem("mine", "s-formula", "It is so.", ("a", "b"), "forall x, x = x")
    monkeypatch.setattr(statements, "theorems", lambda: (theorem,))
    audit = ["audit", "s-formula", "--no-report", "--jobs=1", f"--out={tmp_path}", *flags]
    assert main([*audit, "--json"]) == status
    assert ("--prove" in json.loads(capsys.readouterr().out)["run"]["command"]) == bool(flags)
    assert main(["explain", "s-formula", f"--results={tmp_path / 'results.json'}"]) == 0
    text = capsys.readouterr().out
    for part in ("Verdict: proved", standing, "mine: It is so.", "Hypotheses: a; b", "x = x"):
        assert part in text


@pytest.mark.skipif(not os.environ.get("DCUSUM_TEST_AUDIT"), reason="needs the audit of .ci/run")
def test_the_audit_from_the_wheel_rechecked_every_statement_of_the_checkout():
    results = Path(os.environ["DCUSUM_TEST_AUDIT"], "results.json")
    formal = json.loads(results.read_text("utf-8"))["formal"]
    assert formal["rechecked"] or not os.environ.get("CI")
    assert [each["formal"] for each in formal["theorems"]] == [
        each.formal for each in statements.theorems()
    ]
