"""Lemma 4 says that E∞[S̃] ≥ exp(ν̃)/K, since γ = K·Ī∞·E∞[S̃] by Wald's identity.

The threshold is `burst`·Λ⁺, a value that the statistic takes, and γ is the one that it attains.
Lower thresholds can attain the same γ, but none at or below (`burst` − 1)·Λ⁺, where the statistic
can stop sooner. So with `spare` = 1 the lemma fails whichever of them the calibration picks.
"""

from flint import arb

from dcusum.proofs_numeric.balls.arithmetic import ball
from dcusum.proofs_numeric.certificates import equal_thresholds, gaussian_burst, two_step_burst
from dcusum.proofs_numeric.certificates.argument import Finding, Given, require

_MOST_SENSORS = 60
_LONGEST_BURST = 20
_MOST_IN_CLOSED_FORM = 10_000


def false_alarms_too_soon(given: Given) -> Finding:
    sensors, burst = given.count("sensors", _MOST_SENSORS), given.count("burst", _LONGEST_BURST)
    spare = given.count("spare", most=1, least=0)
    if given.text("model") == "two steps":
        model = _two_step_model(given)
        gain, bound = model.llr_up(), two_step_burst.mean_run_length_bound(model, sensors, burst)
    else:
        wait, window = given.count("wait", most=1000), given.count("window", most=150)
        sensor = given.sensor()
        gain = sensor.up.llr[0]
        bound = gaussian_burst.mean_run_length_bound(sensor, sensors, burst, wait, window)
    return _against_the_lemma((burst - spare) * gain, sensors, bound)


def with_waiting_times(given: Given) -> Finding:
    """If a message is worth the log-likelihood ratio of (τ, z), an upward one is still worth at
    least the upper threshold. So a burst reaches ν̃ = `burst`·`rise`, and the same bound holds.
    """
    require(given.text("model") == "two steps", "the model must be 'two steps'")
    sensors, burst = given.count("sensors", _MOST_SENSORS), given.count("burst", _LONGEST_BURST)
    model = _two_step_model(given)
    bound = two_step_burst.mean_run_length_bound(model, sensors, burst)
    return _against_the_lemma(ball(burst * model.rise), sensors, bound)


def with_equal_thresholds(given: Given) -> Finding:
    """The lemma is held to `threshold` − Λ⁺, below every threshold that attains the same γ."""
    require(given.text("model") == "two exponentials", "the model must be 'two exponentials'")
    left, right, width = (given.positive(name, most=1000) for name in ("left", "right", "upper"))
    require(given.positive("lower") == width, "lower and upper must be equal")
    sensor = equal_thresholds.TwoExponentials(left, right, width)
    sensors, wait = given.count("sensors", _MOST_IN_CLOSED_FORM), given.count("wait", 10**6)
    threshold, tilt = (ball(given.positive(name, most=1000)) for name in ("threshold", "tilt"))
    bound = equal_thresholds.mean_run_length_bound(sensor, sensors, threshold, wait, tilt)
    return _against_the_lemma(threshold - sensor.llr_up, sensors, bound)


def _two_step_model(given: Given) -> two_step_burst.TwoStepModel:
    rise, fall, stray = map(given.positive, ("rise", "fall", "stray"))
    return two_step_burst.TwoStepModel(rise, fall, stray, given.count("falls", most=8, least=2))


def _against_the_lemma(threshold: arb, sensors: int, bound: arb) -> Finding:
    return Finding(
        {
            "threshold": threshold,
            "false_alarm_period": bound.union(arb(1)),
            "claimed_at_least": threshold.exp() / sensors,
        },
        "false_alarm_period",
        "claimed_at_least",
        f"With {sensors} sensors, E∞[S̃] is below exp(ν̃)/K. A false alarm therefore also takes "
        "fewer than exp(ν̃) messages on average.",
    )
