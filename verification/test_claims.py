"""The reproducibility check: each claim's verdict and key figures, against the recorded ones."""

import pytest

from dcusum.verification.judging.reproduction import differences
from dcusum.verification.results.baseline import load_recorded
from dcusum.verification.results.schema import ClaimResult
from dcusum.verification.running.audit import Request, chosen_claims

_RECORDED = load_recorded()


def _below_the_standard(claim: ClaimResult) -> str:
    """How the evidence falls short of what docs/verdicts.md promises."""
    if claim.verdict == "refuted":
        found = [claim.observations[place] for place in claim.counterexamples]
        by_growth = found and all(getattr(each, "is_growth", False) for each in found)
        return "is refuted by growth alone" if by_growth else ""
    rejects = any(each.fate == "rejected" for each in claim.neighbours)
    return "" if rejects or claim.parts else "stands on cases that reject no false neighbour"


@pytest.mark.parametrize("claim_id", chosen_claims(Request()))
def test_claim(
    claim_id: str, recomputed: dict[str, ClaimResult], pytestconfig: pytest.Config
) -> None:
    claim = recomputed[claim_id]
    if claim.verdict == "inconclusive":
        pytest.fail(f"{claim_id} is inconclusive: {claim.reason}", pytrace=False)
    if found := differences(claim, _RECORDED):
        pytest.fail(f"{claim_id} does not reproduce: {'; '.join(found)}", pytrace=False)
    if shortfall := _below_the_standard(claim):
        pytest.fail(f"{claim_id} {shortfall}", pytrace=False)
    if claim.verdict == "refuted" and pytestconfig.getoption("--fail-on-violation", False):
        pytest.fail(f"{claim_id} is refuted; see: dcusum explain {claim_id}", pytrace=False)
