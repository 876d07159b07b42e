"""What the claims on a whole network share: totals up to the alarm, exact and simulated."""

import numpy as np

from dcusum.analysis.exact.dcusum import run_length
from dcusum.analysis.parameters import SensorParameters
from dcusum.analysis.simulation.alarms import States, sample_alarms
from dcusum.proofs_numeric.constants.lemma_4 import log_period_ceiling
from dcusum.proofs_numeric.constants.lemma_4_ages import Measure
from dcusum.verification.claims.symbols.grids import EXPONENTIAL_OVERSHOOT, GAUSSIAN
from dcusum.verification.claims.symbols.sampling import thin_mean
from dcusum.verification.claims.symbols.words import *

# False alarms come soon enough here for every run to be simulated plainly.
SHORT_RUNS = Domain(
    quick=[
        case(GAUSSIAN, sensors=1, period=3, threshold=1.5),
        case(GAUSSIAN, sensors=2, thresholds=(3, 0.5), threshold=2),
        case(EXPONENTIAL_OVERSHOOT, sensors=3, thresholds=(1, 1), threshold=1.5),
    ],
    full=[
        case(GAUSSIAN, sensors=5, period=3, threshold=3),
        case(GAUSSIAN, sensors=2, period=3, levels=2, threshold=2),
    ],
)

_FEWEST_RUNS, _MOST_RUNS = 1_500, 40_000
_CLIMB = 80_000
_ROUGH = 1e-2


def accuracy(setting: Setting) -> float | None:
    """A rough chain for a search, and for many levels, where a fine one is costly."""
    is_costly = any(sensor.levels > 2 for sensor in setting.sensors)
    return _ROUGH if is_costly or not setting.simulate else None


def log_ceiling(setting: Setting) -> float:
    """An upper bound on log E∞[S̃], for like sensors."""
    sensor, threshold = setting.sensor, setting.dcusum.threshold
    return log_period_ceiling(
        sensor, setting.count, threshold, sensor.llr_up[0], sensor.llr_down[-1]
    )


@shared
def mean_messages(
    setting: Setting, under: Measure, kind: SensorParameters | None = None
) -> Estimate:
    """The mean number of messages up to the alarm: of all sensors, or of all those of one kind."""
    parameters = setting.dcusum.parameters
    if kind is None:
        return run_length.expected_messages(parameters, under, accuracy=accuracy(setting))
    count = parameters.sensors.count(kind)
    if count == setting.count:
        return mean_messages(setting, under)
    index = parameters.sensors.index(kind)
    return count * run_length.expected_messages(parameters, under, index, accuracy(setting))


@shared
def mean_instants(setting: Setting, under: Measure) -> Estimate:
    """The mean number of steps up to the alarm that carry a message."""
    return run_length.expected_message_instants(setting.dcusum.parameters, under, accuracy(setting))


@shared
def mean_decoded(setting: Setting, under: Measure) -> Estimate:
    """E[ũ] at the alarm."""
    return run_length.expected_decoded(setting.dcusum.parameters, under, accuracy(setting))


@shared
def alarms(setting: Setting, under: Measure, residuals: tuple[float, ...] | None = None) -> States:
    """Simulated runs, each at its alarm."""
    seed = setting.seed(f"alarms {under} from {residuals}")
    parameters = setting.dcusum.parameters
    # A run to a high threshold is long, but varies little in proportion.
    runs = setting.runs(round(np.clip(_CLIMB / parameters.threshold, _FEWEST_RUNS, _MOST_RUNS)))
    return sample_alarms(parameters, under, seed=seed, runs=runs, residuals=residuals)


def sampled_mean(runs: States, values: Array) -> Estimate:
    """The mean of one value from each run. With a censored run among them it decides nothing."""
    return replace(thin_mean(values), censored=int(runs.censored.sum()))
