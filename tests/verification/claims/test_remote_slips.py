"""Slips that only an extreme γ, design or network shows are rejected at the default depth."""

import pytest

from dcusum.verification.running.audit import Request, run_audit
from dcusum.verification.running.sweep import Sweep


@pytest.mark.parametrize(
    ("id", "link", "change"),
    [
        ("repair.bits", "", r"$\min_{k} \mathsf{E}_0[\ell_1^k-\tilde\ell_1^k]$ for $\delta$"),
        ("repair.lemma-1.elementary", "linear in $K$", "drop the factor $K$"),
        ("repair.second-order.overshoot", "", "drop the factor $3$"),
        ("repair.second-order.overshoot", "", r"drop the divisor $\lambda_k$"),
        ("lemma-4.order", "from below", "drop the divisor $K$"),
        ("lemma-3.mean-error", "", r"$\bar R_{d}^k$ for $\underline R_{d}^k$"),
        ("eq-C.4", "$K$ in a step", "swap the measures"),
    ],
)
def test_the_slip_is_rejected(id, link, change):
    (claim,) = run_audit(Request((id,)), Sweep()).claims
    assert claim.verdict == "holds"
    assert {(each.link, each.change): each.fate for each in claim.neighbours}[link, change] == (
        "rejected"
    )
