"""A study: a reviewer's own cases, and the claims to check on them."""

from dataclasses import dataclass

from dcusum.verification.language.cases import Case
from dcusum.verification.results.schema import StudyAsked


@dataclass(frozen=True)
class Study:
    file_name: str
    title: str
    claims: tuple[str, ...]
    cases: tuple[Case, ...]

    def asked(self) -> StudyAsked:
        cases = [{"described": case.describe()} | case.to_json() for case in self.cases]
        return StudyAsked(self.file_name, self.title, cases)
