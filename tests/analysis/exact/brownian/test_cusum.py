import math

import pytest
from scipy.stats import norm

from dcusum.analysis import BrownianChange, InputError, OutOfReachError
from dcusum.analysis.exact.brownian import cusum as brownian_cusum
from dcusum.analysis.parameters import CusumParameters
from dcusum.analysis.symbolic import cusum
from dcusum.analysis.symbolic.evaluation import evaluate
from dcusum.analysis.symbolic.generator import AFTER, BEFORE, POSITION

# Their information adds up to 1, so run lengths are in units of information.
PAIR = (BrownianChange(1), BrownianChange(-1))
THRESHOLDS = [1e-8, 1e-4, 0.3, 0.999, 1.0, 4.0, 37.0, 700.0]


@pytest.mark.parametrize("threshold", THRESHOLDS)
@pytest.mark.parametrize("share", [0, 0.3, 1 - 1e-9])
@pytest.mark.parametrize(("under", "measure"), [("before", BEFORE), ("after", AFTER)])
def test_error_covers_the_derived_formula(threshold, share, under, measure):
    start = share * threshold
    found = brownian_cusum.run_length(CusumParameters(PAIR, threshold, start), under)
    derived = evaluate(
        measure * cusum.mean_gain(measure), {cusum.THRESHOLD: threshold, POSITION: start}
    )
    assert abs(found.value - derived.value) <= found.error <= 1e-12 * derived.value


@pytest.mark.parametrize("threshold", THRESHOLDS)
def test_calibration_inverts_the_false_alarm_period(threshold):
    period = evaluate(cusum.gamma(), {cusum.THRESHOLD: threshold}).value
    assert brownian_cusum.threshold_for(PAIR, period) == pytest.approx(threshold, rel=1e-14, abs=0)


@pytest.mark.parametrize("threshold", [710, 1e-200])
def test_an_answer_that_doubles_cannot_hold_is_refused(threshold):
    with pytest.raises(OutOfReachError, match="range of floating-point"):
        brownian_cusum.run_length(CusumParameters(PAIR, threshold), "before")


def test_a_third_distribution_is_refused():
    with pytest.raises(InputError, match="third distribution"):
        brownian_cusum.run_length(CusumParameters(PAIR, 1), norm(0.5, 1))


@pytest.mark.parametrize("period", [0, -1, math.nan, math.inf])
def test_a_bad_period_is_refused(period):
    with pytest.raises(InputError, match="false-alarm period"):
        brownian_cusum.threshold_for(PAIR, period)
