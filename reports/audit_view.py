"""The results of an audit, sorted into the places where the report shows them."""

import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from dcusum.reports.render import markdown
from dcusum.verification.results.file import read_results
from dcusum.verification.results.schema import ClaimResult, Results, ShownNote

STANDING = ("proved", "holds")

# An audit of this few claims shows each of them in full.
_SMALL_AUDIT = 12
_HEADLINE_KINDS = ("conclusion", "result")


def is_misprint(claim: ClaimResult) -> bool:
    return claim.weight == "misprint"


def _is_sizeable(part: ClaimResult) -> bool:
    """One entry of a table, or a misprint, needs only a row."""
    if part.verdict == "not applicable" or is_misprint(part):
        return False
    return part.verdict == "refuted" or len(part.cases) != 1


class Audit:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.run = results.run
        self.claims = {claim.id: claim for claim in results.claims}

    @classmethod
    def read(cls, path: str) -> "Audit":
        return cls(read_results(Path(path)))

    def parts(self, claim: ClaimResult) -> list[ClaimResult]:
        return [self.claims[id] for id in claim.parts if id in self.claims]

    def with_parts(self, claim: ClaimResult) -> list[ClaimResult]:
        found = [claim, *(each for part in self.parts(claim) for each in self.with_parts(part))]
        return list({each.id: each for each in found}.values())

    def premises(self, claim: ClaimResult) -> list[str]:
        return [id for id in (*claim.parts, *claim.uses) if id in self.claims]

    @cached_property
    def applicable(self) -> list[ClaimResult]:
        return [claim for claim in self.claims.values() if claim.verdict != "not applicable"]

    @cached_property
    def skipped(self) -> list[ClaimResult]:
        return [claim for claim in self.claims.values() if claim.verdict == "not applicable"]

    @cached_property
    def of_the_paper(self) -> list[ClaimResult]:
        return [claim for claim in self.applicable if claim.kind != "repair"]

    @cached_property
    def headlines(self) -> list[ClaimResult]:
        """The conclusions, then the lemmas, theorems and tables, without their parts."""
        candidates = [claim for claim in self.applicable if claim.kind in _HEADLINE_KINDS]
        inner = {(claim.kind, id) for claim in candidates for id in claim.parts}
        whole = [claim for claim in candidates if (claim.kind, claim.id) not in inner]
        return sorted(whole, key=lambda claim: claim.kind != "conclusion")

    @cached_property
    def repairs(self) -> list[ClaimResult]:
        """The repairs of substance; that of a misprint is only a row."""
        return [
            claim
            for claim in self.applicable
            if claim.kind == "repair" and claim.repairs and not self._mends_a_misprint(claim)
        ]

    def _mends_a_misprint(self, repair: ClaimResult) -> bool:
        return all(id in self.claims and is_misprint(self.claims[id]) for id in repair.repairs)

    def is_restatement(self, claim: ClaimResult) -> bool:
        """Whether it only says again what its parts say, as an equation does for its lemma."""
        return bool(claim.parts and not claim.links and claim.kind not in _HEADLINE_KINDS)

    @cached_property
    def in_full(self) -> set[str]:
        """The claims that get a section. Every other one gets a row."""
        if len(self.claims) <= _SMALL_AUDIT:
            return {claim.id for claim in self.applicable}
        results = [claim for claim in self.headlines if claim.kind == "result"]
        chosen = [
            *self.headlines,
            *self.repairs,
            *(part for claim in results for part in self.with_parts(claim) if _is_sizeable(part)),
            *(claim for claim in self.applicable if self._needs_a_section(claim)),
        ]
        return {claim.id for claim in chosen}

    @cached_property
    def in_errata(self) -> set[str]:
        """The misprints that have no section, and so are shown in the table of errata alone."""
        return {claim.id for claim in self.misprints} - self.in_full

    @cached_property
    def misprints(self) -> list[ClaimResult]:
        return [claim for claim in self.applicable if is_misprint(claim) and claim.links]

    def _needs_a_section(self, claim: ClaimResult) -> bool:
        if claim.from_user or any(not isinstance(each, ShownNote) for each in claim.exhibits):
            return True
        if self.is_restatement(claim):
            return False
        return claim.verdict not in STANDING and not is_misprint(claim)

    @cached_property
    def case_numbers(self) -> dict[str, int]:
        """Every case checked, numbered in the order of first use."""
        cases = dict.fromkeys(case for claim in self.applicable for case in claim.cases)
        return {case: number for number, case in enumerate(cases, 1)}

    @cached_property
    def result_of(self) -> dict[str, str]:
        """For a main result and each of its parts, that result."""
        owners = {part.id: claim.id for claim in self.headlines for part in self.with_parts(claim)}
        return owners | {claim.id: claim.id for claim in self.headlines}

    def link(self, id: str) -> str:
        """A claim's id, linked if the report shows the claim."""
        return markdown.link(id, markdown.code(id)) if id in self.claims else markdown.code(id)

    def links(self, ids: Iterable[str]) -> str:
        return markdown.listed([self.link(id) for id in ids])

    def text(self, text: str) -> str:
        """A claim's own Markdown, with each id in backticks made a link."""
        return re.sub(r"(?<!`)`([\w.-]+)`(?!`)", lambda match: self.link(match[1]), text.strip())

    def title(self, claim: ClaimResult) -> str:
        return markdown.as_typed(claim.title) if claim.from_user else claim.title
