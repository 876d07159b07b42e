"""The mathematics of CUSUM and its decentralized relatives.

The names in `__all__` are the public interface; every module below this package is private.
They load on first use, so that the command line and the certificate checker start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dcusum.analysis.errors import InputError, OutOfReachError
    from dcusum.analysis.estimate import Estimate
    from dcusum.analysis.models.brownian import BrownianChange
    from dcusum.analysis.models.change import Change
    from dcusum.analysis.models.overshoot import exponential_overshoot
    from dcusum.analysis.rules.cusum import Cusum
    from dcusum.analysis.rules.dcusum import DCusum
    from dcusum.analysis.rules.detection import detect
    from dcusum.analysis.rules.local import Mei, MinCusum
    from dcusum.analysis.rules.qcusum import QCusum
    from dcusum.analysis.rules.sensor import Sensor, design
    from dcusum.analysis.rules.two_sided import TwoSided

_HOMES = {
    "BrownianChange": "models.brownian",
    "Change": "models.change",
    "Cusum": "rules.cusum",
    "DCusum": "rules.dcusum",
    "Estimate": "estimate",
    "InputError": "errors",
    "Mei": "rules.local",
    "MinCusum": "rules.local",
    "OutOfReachError": "errors",
    "QCusum": "rules.qcusum",
    "Sensor": "rules.sensor",
    "TwoSided": "rules.two_sided",
    "design": "rules.sensor",
    "detect": "rules.detection",
    "exponential_overshoot": "models.overshoot",
}

__all__ = [
    "BrownianChange",
    "Change",
    "Cusum",
    "DCusum",
    "Estimate",
    "InputError",
    "Mei",
    "MinCusum",
    "OutOfReachError",
    "QCusum",
    "Sensor",
    "TwoSided",
    "design",
    "detect",
    "exponential_overshoot",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return list(__all__)
