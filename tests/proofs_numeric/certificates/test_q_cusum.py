"""The certificate on Q-CUSUM's period, against the floating-point quantizer."""

import pytest
from scipy.stats import norm

from dcusum.analysis import Change, QCusum
from dcusum.proofs_numeric.certificates.file import make
from dcusum.verification.claims.symbols.other_rules import limiting_ratio

GIVEN = {"shift": "1", "shorter": "3", "longer": "48", "edge": "17"}


def best_ratio(period):
    return limiting_ratio(QCusum(Change(norm(), norm(1)), threshold=1, period=period)).value


def test_the_floor_is_just_under_the_best_ratio():
    _, outcome = make("block-error-grows", GIVEN)
    assert outcome.is_valid
    assert 0.98 * best_ratio(3) < float(outcome.enclosures["floor_at_shorter"][1]) < best_ratio(3)
    assert best_ratio(48) < float(outcome.enclosures["ratio_at_longer"][0]) < 1.01 * best_ratio(48)


@pytest.mark.parametrize("change", [{"edge": "0"}, {"longer": "6"}])
def test_it_refutes_nothing_where_the_longer_period_is_no_better(change):
    assert not make("block-error-grows", GIVEN | change)[1].is_valid
