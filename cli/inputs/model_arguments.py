"""The flags that name a model, a sensor and an alarm, shared by the commands that take them."""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING, Any

from dcusum import analysis
from dcusum.analysis.errors import InputError
from dcusum.analysis.parameters import MAX_LEVELS, Model

if TYPE_CHECKING:
    from dcusum.analysis import Sensor

_DEFAULT_BEFORE = "norm(0,1)"
_DEFAULT_AFTER = "norm(1,1)"


def number_above(least: float, text: str) -> float:
    """A flag's value as a finite number above `least`."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not least < value < math.inf:
        raise argparse.ArgumentTypeError(f"got {text!r}; give a finite number above {least:g}")
    return value


def positive_number(text: str) -> float:
    return number_above(0, text)


def whole_number(text: str, least: int = 0, most: float = math.inf) -> int:
    """A flag's value as a whole number within the limits; 1e6 counts as one."""
    try:
        value = int(text) if text.strip().isdecimal() else float(text)
    except ValueError:
        value = math.nan
    if not (least <= value <= most and value % 1 == 0):
        allowed = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise argparse.ArgumentTypeError(f"got {text!r}; give a whole number {allowed}")
    return int(value)


def _bits(text: str) -> float:
    if text.strip().lower() in ("inf", "infinity"):
        return math.inf
    return whole_number(text, 1, MAX_LEVELS.bit_length())


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "model", "DIST is a scipy.stats call with literal numbers, such as 'chi2(4, scale=1.69)'."
    )
    group.add_argument(
        "--before", metavar="DIST", help=f"a reading before the change (default {_DEFAULT_BEFORE})"
    )
    group.add_argument(
        "--after", metavar="DIST", help=f"a reading after the change (default {_DEFAULT_AFTER})"
    )
    group.add_argument(
        "--drift", metavar="MU", type=float, help="instead, a Brownian motion that gains this drift"
    )


def add_sensor_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("sensor")
    timing = group.add_mutually_exclusive_group()
    timing.add_argument(
        "--period",
        metavar="R",
        type=positive_number,
        help="mean time between messages after the change; picks equal thresholds",
    )
    timing.add_argument(
        "--thresholds",
        metavar=("LOWER", "UPPER"),
        nargs=2,
        type=positive_number,
        help="send when the log-likelihood ratio since the last message leaves (−LOWER, UPPER)",
    )
    group.add_argument(
        "--period-before",
        metavar="R",
        type=positive_number,
        help="with --period, the mean time between messages before the change",
    )
    alphabet = group.add_mutually_exclusive_group()
    alphabet.add_argument("--bits", metavar="B", type=_bits, help="bits in a message (default 1)")
    alphabet.add_argument(
        "--levels",
        metavar="D",
        type=lambda text: whole_number(text, 1, MAX_LEVELS),
        help="messages on each side; B bits give 2^(B−1)",
    )


def add_alarm_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("alarm").add_mutually_exclusive_group(required=True)
    group.add_argument(
        "--threshold",
        metavar="NU",
        type=positive_number,
        help="raise the alarm when the statistic is at least this, in log-likelihood-ratio units",
    )
    group.add_argument(
        "--false-alarm-period",
        metavar="T",
        type=positive_number,
        help="use the lowest threshold whose mean time to a false alarm is at least this",
    )


def model_from(arguments: argparse.Namespace) -> Model:
    """The model that the flags of `add_model_arguments` name."""
    if arguments.drift is not None:
        if arguments.before is not None or arguments.after is not None:
            raise InputError("--drift names a whole model; give it or --before and --after")
        return analysis.BrownianChange(arguments.drift)
    from dcusum.analysis.models.parse import parse_distribution

    return analysis.Change(
        parse_distribution(_DEFAULT_BEFORE if arguments.before is None else arguments.before),
        parse_distribution(_DEFAULT_AFTER if arguments.after is None else arguments.after),
    )


def sensor_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_sensor_arguments`, as the keywords of `design`."""
    if arguments.period is None and arguments.thresholds is None:
        raise InputError("the sensor is not specified; give --period R or --thresholds LOWER UPPER")
    if arguments.period is None and arguments.period_before is not None:
        raise InputError("--period-before goes with --period; drop it or replace --thresholds")
    if arguments.bits == math.inf:
        raise InputError("--bits inf applies to q-cusum only; give a whole number of bits")
    thresholds = None if arguments.thresholds is None else tuple(arguments.thresholds)
    names = ("period", "period_before", "bits", "levels")
    return {name: getattr(arguments, name) for name in names} | {"thresholds": thresholds}


def sensor_from(arguments: argparse.Namespace, model: Model) -> Sensor:
    """The D-CUSUM sensor that the flags of `add_sensor_arguments` name."""
    return analysis.design(model, **sensor_options(arguments))


def describe_model(arguments: argparse.Namespace) -> str:
    """The model in the user's own words, for a heading."""
    if arguments.drift is not None:
        return f"Brownian motion with drift 0 → {arguments.drift:g}"
    return f"{arguments.before or _DEFAULT_BEFORE} → {arguments.after or _DEFAULT_AFTER}"
