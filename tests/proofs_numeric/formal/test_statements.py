import re
from pathlib import Path

from dcusum.proofs_numeric.formal.recheck import LIBRARY_AXIOMS
from dcusum.proofs_numeric.formal.statements import (
    INSTALLED,
    STATEMENTS,
    Proofs,
    Theorem,
    code_of,
    theorems,
)

MANUAL = (Path(__file__).parents[3] / "docs" / "formal-proofs.md").read_text("utf-8")


def test_a_statement_is_read_with_its_sentence_and_hypotheses(tmp_path):
    (tmp_path / STATEMENTS).write_text(
        """(* (** [lemma-1] Old. Hypotheses: none. *) Definition old_statement := False. *)
(** [lemma-4] It holds, by (3.1). It is
    sharp. Hypotheses: K ≥ 1; valid sensors. *)
Definition new_statement := forall n,
  Nat.eqb n n = true.""",
        "utf-8",
    )
    sentence, formal = "It holds, by (3.1). It is sharp.", "forall n,\nNat.eqb n n = true"
    new = Theorem("new", "lemma-4", sentence, ("K ≥ 1", "valid sensors"), formal)
    assert theorems(tmp_path) == (new,)
    assert [Proofs((new,)).of(id) for id in ("repair.lemma-4", "lemma-1")] == [[new], []]


def test_a_string_cannot_pass_code_off_as_a_comment(tmp_path):
    (tmp_path / "A.v").write_text('a (* "*)" (* b *) c *) "(*" d "*)"')
    assert code_of(tmp_path / "A.v") == 'a "(*" d "*)"'


def test_no_statement_escapes_the_list_through_a_malformed_comment():
    defined = re.findall(r"Definition (\w+)_statement", code_of(INSTALLED / STATEMENTS))
    assert [each.name for each in theorems()] == defined
    results = {"theorem-1", "theorem-2", *(f"lemma-{number}" for number in range(1, 9))}
    assert {each.result for each in theorems()} <= results


def test_the_manual_names_every_theorem_and_axiom():
    names = [*(each.name for each in theorems()), *LIBRARY_AXIOMS]
    assert [name for name in names if f"`{name}`" not in MANUAL] == []


def test_the_project_file_lists_every_source():
    listed = (INSTALLED / "_CoqProject").read_text("utf-8").splitlines()[1:]
    assert sorted(listed) == sorted(file.name for file in INSTALLED.glob("*.v"))
