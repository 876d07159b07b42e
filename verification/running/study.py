"""A study: a reviewer's own cases, and the claims to check on them."""

from dataclasses import dataclass
from typing import Any

from dcusum.verification.language.cases import Case


@dataclass(frozen=True)
class Study:
    file_name: str
    title: str
    claims: tuple[str, ...]
    cases: tuple[Case, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "file": self.file_name,
            "title": self.title,
            "cases": [{"described": case.describe()} | case.to_json() for case in self.cases],
        }
