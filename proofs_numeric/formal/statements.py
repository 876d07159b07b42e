"""What the Coq development states, read from its sources. Nothing here needs Coq."""

import re
from collections.abc import Iterator
from pathlib import Path

from msgspec import Struct

INSTALLED = Path(__file__).parent
DEFINITIONS, STATEMENTS, THEOREMS = "Definitions.v", "Statements.v", "Theorems.v"

_HEADING = re.compile(
    r"\(\*\* \[(?P<result>[\w.-]+)\] (?P<sentence>.*) Hypotheses: (?P<list>.*)\. \*\)"
)
_DEFINITION = re.compile(
    r"\s*Definition\s+(?P<name>\w+)_statement\b[^.]*?:=(?P<formal>.*?)\.\s", re.S
)


class Theorem(Struct, frozen=True):
    """One statement of Statements.v. `result` is the id of the paper's result, such as lemma-4."""

    name: str
    result: str
    sentence: str
    hypotheses: tuple[str, ...]
    formal: str


class Proofs(Struct, frozen=True):
    """The formal statements, and what one run found. Only `rechecked` means machine-checked."""

    theorems: tuple[Theorem, ...]
    rechecked: bool = False
    coq_version: str | None = None
    axioms: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()

    def of(self, result: str) -> list[Theorem]:
        """The statements about a result such as lemma-4, or about repair.lemma-4."""
        return [each for each in self.theorems if each.result == result.removeprefix("repair.")]

    @property
    def standing(self) -> str:
        """What this run may say of the statements, as a sentence."""
        if self.rechecked:
            return f"Machine-checked in this run, by Coq {self.coq_version} and coqchk."
        if self.failures:
            return "Not machine-checked: Coq rejected the proofs in this run."
        return "Not rechecked in this run; 'dcusum prove' does that."


def theorems(folder: Path = INSTALLED) -> tuple[Theorem, ...]:
    """The statements in their order. Only `recheck` can say whether they are proved."""
    found = []
    for comment, code in _pieces(_read(folder / STATEMENTS)):
        heading = _HEADING.fullmatch(" ".join(comment.split()))
        definition = _DEFINITION.match(code + "\n")
        if heading and definition:
            listed = () if heading["list"] == "none" else tuple(heading["list"].split("; "))
            formal = re.sub(r"\n  ", "\n", definition["formal"]).strip()
            found.append(
                Theorem(definition["name"], heading["result"], heading["sentence"], listed, formal)
            )
    return tuple(found)


def code_of(file: Path) -> str:
    """The file as Coq reads it: without comments, and with one space between words."""
    return " ".join(word for _, code in _pieces(_read(file)) for word in code.split())


def _read(file: Path) -> str:
    return file.read_text("utf-8", errors="replace")


def _pieces(text: str) -> Iterator[tuple[str, str]]:
    """Each comment with the code after it. Comments nest, and a string hides their brackets."""
    comment, start, depth = "", 0, 0
    for token in re.finditer(r'"[^"]*"|\(\*|\*\)', text):
        if token[0] == "(*":
            if depth == 0:
                yield comment, text[start : token.start()]
                start = token.start()
            depth += 1
        elif token[0] == "*)" and depth > 0:
            depth -= 1
            if depth == 0:
                comment, start = text[start : token.end()], token.end()
    yield comment, text[start:]
