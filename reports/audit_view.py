"""The results of an audit, sorted into the places where the report shows them."""

import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from dcusum.proofs_numeric.formal.statements import Theorem
from dcusum.reports.render import markdown
from dcusum.reports.render.prose import as_prose
from dcusum.verification.judging.findings import findings_of
from dcusum.verification.results.file import read_results
from dcusum.verification.results.schema import ClaimResult, Finding, Results

PAPER = "Bandwidth and Energy Efficient Decentralized Sequential Change Detection"
STANDING = ("proved", "holds")

# The PDF of an audit of this few claims shows each of them in full.
_SMALL_AUDIT = 12
_NUMBERED = re.compile(r"(theorem|lemma)-\d")


class Audit:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.run = results.run
        self.claims = {claim.id: claim for claim in results.claims}
        self.name = self.run.study.title if self.run.study else f"An audit of “{PAPER}”"
        self.is_small = len(self.claims) <= _SMALL_AUDIT

    @classmethod
    def read(cls, path: str) -> "Audit":
        return cls(read_results(Path(path)))

    def known(self, ids: Iterable[str]) -> list[ClaimResult]:
        return [self.claims[id] for id in dict.fromkeys(ids) if id in self.claims]

    def with_parts(self, claim: ClaimResult) -> list[ClaimResult]:
        inner = (each.id for part in self.known(claim.parts) for each in self.with_parts(part))
        return self.known([claim.id, *inner])

    def premises(self, claim: ClaimResult) -> list[str]:
        return [each.id for each in self.known([*claim.parts, *claim.uses])]

    @cached_property
    def applicable(self) -> list[ClaimResult]:
        return [claim for claim in self.claims.values() if claim.verdict != "not applicable"]

    @cached_property
    def of_the_paper(self) -> list[ClaimResult]:
        return [claim for claim in self.applicable if claim.kind != "repair"]

    @cached_property
    def numbered(self) -> list[ClaimResult]:
        """The theorems, then the lemmas."""
        found = [c for c in self.applicable if _NUMBERED.fullmatch(c.id) and not c.from_user]
        return sorted(found, key=lambda claim: (claim.id.startswith("lemma"), claim.id))

    @cached_property
    def conclusions(self) -> list[ClaimResult]:
        return [claim for claim in self.applicable if claim.kind == "conclusion"]

    @cached_property
    def findings(self) -> list[Finding]:
        """Results from before there were findings get one for each claim that fails by itself."""
        found = self.results.findings or findings_of([], [c for c in self.applicable if c.links])
        return [each for each in found if each.example in self.claims]

    @cached_property
    def serious(self) -> list[Finding]:
        return [each for each in self.findings if each.weight != "misprint"]

    @cached_property
    def finding_of(self) -> dict[str, Finding]:
        return {id: finding for finding in self.findings for id in finding.claims}

    def changes_conclusion(self, finding: Finding) -> bool:
        harms = (claim.consequence for claim in self.known(finding.claims))
        return any(harm and harm.changes_conclusion for harm in harms)

    def formal(self, claim: ClaimResult) -> list[Theorem]:
        """The Coq statements of a lemma or theorem. A repair's constants may differ from theirs."""
        proofs = self.results.formal
        return proofs.of(claim.id) if proofs and _NUMBERED.fullmatch(claim.id) else []

    def link(self, id: str) -> str:
        """A claim's id, linked if the report shows the claim."""
        return markdown.link(id, markdown.code(id)) if id in self.claims else markdown.code(id)

    def links(self, ids: Iterable[str]) -> str:
        return markdown.listed([self.link(id) for id in ids])

    def text(self, text: str) -> str:
        """A claim's own Markdown, made safe, with each id in backticks made a link."""
        return as_prose(text, self.link)

    def title(self, claim: ClaimResult) -> str:
        return markdown.as_typed(claim.title) if claim.from_user else as_prose(claim.title)
