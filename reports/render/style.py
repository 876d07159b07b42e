"""The one look of every plot."""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.colors import to_hex, to_rgb

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
VERDICT_COLOURS = {
    "proved": "#0072B2",
    "holds": "#56B4E9",
    "refuted": "#D55E00",
    "inconclusive": "#E69F00",
    "not applicable": "#999999",
}
# Of the curves of tightness, by their roles.
CURVE_COLOURS = {
    "actual": "#000000",
    "simulated": "#000000",
    "paper": "#D55E00",
    "best": "#0072B2",
    "other": "#009E73",
}


def tint(colour: str, strength: float = 0.3) -> str:
    """The colour thinned with white, so that black text can stand on it."""
    red, green, blue = (1 - strength * (1 - each) for each in to_rgb(colour))
    return to_hex((red, green, blue))


def plot_style() -> AbstractContextManager[Any]:
    """Settings for drawing and saving. Text is shown as typed: `$` starts no formula."""
    return matplotlib.rc_context(
        {
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.formatter.useoffset": False,
            "axes.titlesize": 9,
            "figure.constrained_layout.use": True,
            "font.size": 8,
            "grid.color": "#E6E6E6",
            "grid.linewidth": 0.5,
            "legend.frameon": False,
            "lines.linewidth": 1.2,
            "lines.markersize": 3.5,
            "svg.hashsalt": "dcusum",
            "text.parse_math": False,
        }
    )
