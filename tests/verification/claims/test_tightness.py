"""What the chapter on tightness draws exists, so that renaming a line cannot drop a curve."""

import pytest

from dcusum.verification.claims.tightness import OPEN_QUESTIONS, TIGHTNESS
from dcusum.verification.language.formula import Formula
from dcusum.verification.running import catalogue


def ladders_of(claim, label):
    checks = [
        check
        for check in catalogue.load().checks_of(claim)
        if isinstance(check.function, Formula)
        and any(line.label == label and not line.axis for line in check.function.lines)
    ]
    assert checks, f"{claim} has no explicit line {label!r}"
    rungs = (case.rung for check in checks for case in check.domain.quick if case.rung)
    return {(rung.axis, rung.ladder) for rung in rungs}


@pytest.mark.parametrize("entry", TIGHTNESS, ids=lambda entry: entry.result)
def test_both_bounds_run_on_each_ladder(entry):
    assert {entry.result, entry.loosest or entry.result} <= catalogue.load().claims.keys()
    for bound in entry.bounds:
        for line in (bound.paper, *bound.best):
            assert set(bound.ladders.items()) <= ladders_of(*line)


def test_each_open_question_has_its_claim():
    assert {each.claim for each in OPEN_QUESTIONS} <= catalogue.load().claims.keys()
