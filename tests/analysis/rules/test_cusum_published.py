"""Run lengths from the literature, as the manual of R's spc package transcribes them.

The convention there is S = max(0, S + X − k) with an alarm at S ≥ h. A value is held to half a unit
of its last printed digit, unless a comment says why not.
"""

import math

import pytest
from scipy.optimize import brentq
from scipy.stats import expon, norm, poisson

from dcusum.analysis import Change, Cusum


def normal_chart(k, h, head_start=0.0):
    """With these two means the log-likelihood ratio is X − k."""
    return Cusum(Change(norm(k - 0.5), norm(k + 0.5)), threshold=h, head_start=head_start)


@pytest.mark.parametrize(
    ("k", "h", "mean", "printed", "tolerance"),
    [
        # Brook and Evans 1972, section 4.3; their first value is cut off, not rounded.
        (0.5, 3, 0, 117.59, 0.01),
        (0.5, 3, 1.5, 3.75, 0.005),
        # Vance 1986, table 1; the first is 0.06 below the converged 2071.57.
        (0, 10, -0.25, 2071.51, 0.07),
        (0, 10, -0.125, 400.28, 0.005),
        (0, 10, 0, 124.66, 0.005),
        (0, 10, 0.125, 59.30, 0.005),
        (0, 10, 0.25, 36.71, 0.005),
        (0, 10, 0.5, 20.37, 0.005),
        (0, 10, 0.75, 14.06, 0.005),
        (0, 10, 1, 10.75, 0.005),
        # Waldmann 1986, tables 3, 1 and 5; the second is 0.2 below Brook and Evans' same case.
        (0.5, 3, -0.5, 1963, 0.5),
        (0.5, 3, 0, 117.4, 0.25),
        (0.5, 3, 0.5, 17.35, 0.005),
        # Zou et al. 2009, table 1: limits chosen for about 1730, so good to 1%.
        (0.25, 9.660, 0, 1730, 17),
        (0.5, 5.620, 0, 1730, 17),
        (0.75, 3.904, 0, 1730, 17),
    ],
)
def test_normal_run_lengths(k, h, mean, printed, tolerance):
    assert normal_chart(k, h).run_length(norm(mean)).value == pytest.approx(printed, abs=tolerance)


@pytest.mark.parametrize(("probability", "steps"), [(0.05, 9), (0.5, 82), (0.95, 346)])
def test_waldmann_quantiles(probability, steps):
    """Waldmann 1986, table 2, prints 345 for the last; spc's xcusum.q also finds 346."""
    quantile = normal_chart(0.5, 3).quantile(probability)
    assert (quantile.value, quantile.error) == (steps, 0)


@pytest.mark.parametrize(
    ("head_start", "printed", "converged"),
    [(0, 4.1500836225, 4.1500837261), (0.1, 4.1061588131, 4.1061588350)],
)
def test_sas_head_start(head_start, printed, converged):
    """The SAS/QC manual of 1999 prints eleven digits, of which seven agree with spc's."""
    value = normal_chart(0.25, 8, head_start).run_length(norm(2.5)).value
    assert value == pytest.approx(printed, rel=1e-7)
    assert value == pytest.approx(converged, abs=5e-11)


@pytest.mark.parametrize(
    ("deviation", "collocation", "simulated", "standard_error"),
    [
        (1, 260.7369, 260.7399, 0.0081),
        (1.1, 90.1319, 90.1319, 0.0027),
        (1.2, 43.6867, 43.6845, 0.0013),
        (1.3, 26.2916, 26.2929, 0.0007),
        (1.4, 18.1231, 18.1235, 0.0005),
        (1.5, 13.6268, 13.6272, 0.0003),
        (2, 5.9904, 5.9903, 0.0001),
    ],
)
def test_knoth_variance_chart(deviation, collocation, simulated, standard_error):
    """Knoth 2006, table 1: k = 1.46, h = 10, one degree of freedom.

    The collocation column is held to a whole last digit, as spc itself gives 26.2917 at 1.3.
    """
    growth = brentq(lambda g: math.log(g) / (1 - 1 / g) - 1.46, 1.1, 9, xtol=1e-14)
    chart = Cusum(Change(norm(), norm(0, math.sqrt(growth))), threshold=5 * (1 - 1 / growth))
    value = chart.run_length(norm(0, deviation)).value
    assert value == pytest.approx(collocation, abs=1e-4)
    assert value == pytest.approx(simulated, abs=3 * standard_error)


def lucas_chart(upper, limit, head_start=0):
    """Doubling the rate from k·log 2 gives the ratio (X − k)·log 2, here with k = 0.25."""
    unit = math.log(2)
    laws = [poisson(0.25 * unit), poisson(0.5 * unit)]
    change = Change(*(laws if upper else laws[::-1]))
    return Cusum(change, threshold=limit * unit, head_start=head_start * unit)


@pytest.mark.parametrize(
    ("upper", "head_start", "printed"),
    [(True, 0, 438), (True, 5, 333), (False, 0, 437), (False, 5, 318)],
)
def test_lucas_poisson_chart(upper, head_start, printed):
    """Lucas 1985, tables 2 to 5: mean 0.25, h = 10."""
    value = lucas_chart(upper, 10, head_start).run_length(poisson(0.25)).value
    assert value == pytest.approx(printed, abs=0.5)


def test_a_statistic_equal_to_the_threshold_alarms():
    at, above = (lucas_chart(True, h).run_length(poisson(0.25)).value for h in (10, 10.01))
    assert (at, above) == pytest.approx((438.12, 459.29), abs=0.005)


@pytest.mark.parametrize(
    ("shift", "sensors", "threshold", "period", "delay"),
    [
        (1, 1, 4, 335.36757762722954, 8.383202129749918),
        (1, 1, 25, 458608326467.5055, 50.371749152147544),
        (1, 1, 40, 1.499198586559775e18, 80.37174915212928),
        (0.1, 1, 5, 32127.253448743144, 824.507413047934),
        (0.25, 1, 10, 942737.6537921124, 297.3330054788481),
        (1, 5, 6, 2018.7419400632098, 3.13457869002558),
    ],
)
def test_gaussian_reference_values(shift, sensors, threshold, period, delay):
    """From a separate Nyström solver in Page's form."""
    rule = Cusum(Change(norm(0, 1), norm(shift, 1)), threshold=threshold, sensors=sensors)
    assert rule.false_alarm_period().value == pytest.approx(period, rel=1e-9)
    assert rule.delay().value == pytest.approx(delay, rel=1e-9)


def test_reference_threshold():
    """From the same solver."""
    rule = Cusum.calibrated(Change(norm(0, 1), norm(0.1, 1)), false_alarm_period=10_000)
    assert rule.threshold == pytest.approx(3.890956966734163, rel=1e-8)


@pytest.mark.parametrize(
    ("before", "after", "threshold", "period", "delay", "tolerance"),
    [
        (norm(0, 1), norm(0, 1.5), 3, 332.41432, 14.615186, 1e-6),
        (expon(scale=1), expon(scale=2), 4, 681.980078985, 13.7668685343, 1e-8),
        (
            poisson(3.243720864865315),
            poisson(4.865581297297973),
            4.2574,
            587.295653207,
            12.2717895776,
            1e-8,
        ),
    ],
)
def test_other_models_against_spc(before, after, threshold, period, delay, tolerance):
    """spc 0.6.7, with nodes added until it converged."""
    rule = Cusum(Change(before, after), threshold=threshold)
    assert rule.false_alarm_period().value == pytest.approx(period, rel=tolerance)
    assert rule.delay().value == pytest.approx(delay, rel=tolerance)


def test_a_third_law_against_spc():
    rule = Cusum(Change(norm(0, 1), norm(1, 1)), threshold=4)
    assert rule.run_length(norm(0.25, 1)).value == pytest.approx(77.0785171272, rel=1e-9)
