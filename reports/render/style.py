"""The one look of every plot."""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from cycler import cycler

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
