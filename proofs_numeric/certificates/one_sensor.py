"""Arguments that need only one sensor's exit law."""

from fractions import Fraction

from flint import arb

from dcusum.proofs_numeric.balls.arithmetic import ball
from dcusum.proofs_numeric.balls.exponential import Exponential
from dcusum.proofs_numeric.balls.gaussian import Gaussian
from dcusum.proofs_numeric.balls.walk import Exit
from dcusum.proofs_numeric.certificates.argument import Finding, Given, require, unequal

_PRINTED_THRESHOLD, _PRINTED_ENTRY = Fraction("1.287"), Fraction("2.94")
_MOST_LEVELS = 1024


def table_entry(given: Given) -> Finding:
    """Table 1(b), r = 3. Any threshold that the printed 1.287 could stand for is admissible."""
    sensor = given.sensor(levels=2)
    near = (
        abs(side.edges[0] - ball(_PRINTED_THRESHOLD)) < 1e-3 for side in (sensor.up, sensor.down)
    )
    require(sensor.walk == Gaussian(Fraction(1)) and all(near), "the design must be Table 1's")
    return Finding(
        {"llr_2": sensor.up.llr[1], "printed_less_5_percent": ball(_PRINTED_ENTRY * 19 / 20)},
        "llr_2",
        "printed_less_5_percent",
        "Λ₂ is over 5% below the printed 2.94, which neither rounding nor simulation explains.",
    )


def last_cell(given: Given) -> Finding:
    """(3.9), and Lemma 3's limit, since θ ≥ ε.

    One d cannot refute a limit, so only the exponential model is admissible. Its overshoot's tail
    is a multiple of exp(−rate·y), and the last bounded cell is where the tail halves, for every d.
    """
    sensor = given.sensor(given.count("levels", _MOST_LEVELS, least=2))
    require(isinstance(sensor.walk, Exponential), "the overshoot must be exponential")
    return Finding(
        {"claimed_limit": arb(0), "cell_width": sensor.up.edges[-1] - sensor.up.edges[-2]},
        "claimed_limit",
        "cell_width",
        "The last bounded cell has this width for every d ≥ 2, so neither ε nor θ tends to 0.",
    )


def _from_zero_and_residual(given: Given) -> tuple[Exit, Exit]:
    """With a positive density, every residual's neighbourhood is reached at time 1, in silence."""
    sensor, residual = given.sensor(), ball(given.number("residual"))
    lower, upper = sensor.down.edges[0], sensor.up.edges[0]
    require(-lower < residual < upper, "the residual must lie between the thresholds")
    return sensor.walk.exit(lower, upper), sensor.walk.exit(lower + residual, upper - residual)


def worse_start(given: Given) -> Finding:
    """One sensor with one bit, and any ν̃.

    Write D(y) for the delay from the statistic y and no residual. The first message gives
    D(0) − D(Λ⁺) = E₀τ / P₀(z > 0). From the residual x, the delay is E₀ˣτ + D(0) less
    P₀ˣ(z > 0) times that difference.
    """
    fresh, held = _from_zero_and_residual(given)
    extra = held.period - held.tail(arb(0)) * fresh.period / fresh.tail(arb(0))
    return Finding(
        {"claimed_at_most": arb(0), "extra_delay": extra},
        "claimed_at_most",
        "extra_delay",
        "A change that finds the sensor at this residual is detected so many steps later than a "
        "change at time 0, whatever the alarm threshold.",
    )


def residual_matters(given: Given) -> Finding:
    fresh, held = _from_zero_and_residual(given)
    return unequal(
        {"upward_from_zero": fresh.tail(arb(0)), "upward_from_residual": held.tail(arb(0))},
        "The chance that the next message is upward depends on the sensor's residual.",
    )


def limiting_slope(given: Given) -> Finding:
    """For like sensors and a fixed design, J[S̃]/J[S] tends to E₀ℓ/E₀ℓ̃ as γ grows."""
    sensor = given.sensor(given.count("levels", most=64, least=2))
    return Finding(
        {"optimal_slope": arb(1), "slope": sensor.mean_llr / sensor.mean_decoded},
        "optimal_slope",
        "slope",
        "The ratio of D-CUSUM's delay to CUSUM's tends to this slope, so the loss is unbounded.",
    )
