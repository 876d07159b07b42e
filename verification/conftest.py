"""Recomputes the selected claims once for `test_claims.py`, and lists the violations at the end."""

from typing import Any

import pytest

from dcusum.verification.results.schema import ClaimResult
from dcusum.verification.running import catalogue, memory
from dcusum.verification.running.audit import Request, run_audit
from dcusum.verification.running.local_workers import default_jobs
from dcusum.verification.running.sweep import Sweep

_RECOMPUTED = pytest.StashKey[dict[str, ClaimResult]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption(
        "--fail-on-violation",
        action="store_true",
        help="fail the test of each claim of the paper that is refuted",
    )


@pytest.fixture(scope="session")
def recomputed(request: pytest.FixtureRequest) -> dict[str, ClaimResult]:
    """The result of each selected claim, computed afresh: nothing saved is ever read."""
    ids = tuple(
        str(item.callspec.params["claim_id"])
        for item in request.session.items
        if isinstance(item, pytest.Function) and "recomputed" in item.fixturenames
    )
    is_whole = len(ids) == len(catalogue.load().claims)
    memory.settle()
    results = run_audit(Request(() if is_whole else ids), Sweep(default_jobs()))
    claims = {claim.id: claim for claim in results.claims}
    request.config.stash[_RECOMPUTED] = claims
    return claims


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    claims = config.stash.get(_RECOMPUTED, {})
    refuted = [claim for claim in claims.values() if claim.verdict == "refuted"]
    if not refuted:
        return
    terminalreporter.section(f"{len(refuted)} of the paper's claims are refuted", red=True)
    width = max(len(claim.id) for claim in refuted)
    for weight in ("false statement", "gap in a proof", "misprint"):
        for claim in refuted:
            if claim.weight == weight:
                terminalreporter.line(f"{claim.id:{width}}  {weight:15}  {claim.at}")
    terminalreporter.line(
        "A passing test means that the audit reproduces, not that the paper is right."
        " 'dcusum explain CLAIM' shows a counterexample."
    )
