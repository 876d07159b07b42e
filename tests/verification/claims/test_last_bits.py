"""Processors differ in the last bits of a designed period, and no figure may turn on them."""

import pytest

from dcusum.verification.claims import lemma_7
from dcusum.verification.language.cases import case
from dcusum.verification.language.setting import Setting


@pytest.mark.parametrize("period", [3 - 1e-12, 3, 3 + 1e-12])
def test_a_long_wait_does_not_turn_on_the_last_bits_of_the_period(period):
    assert lemma_7._long_wait(Setting(case(period=period))) == 4
