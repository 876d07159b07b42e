"""The plot of `dcusum compare`: each rule's two delays against its false-alarm period."""

import argparse
import io

from matplotlib import ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from dcusum.cli.inputs.rule_arguments import RULES, describe_network
from dcusum.cli.output.comparison import Table
from dcusum.reports.render.style import COLOURS, MARKERS, plot_style

_PANELS = {"delay": "Change at time 0", "worst_delay": "Worst case (Lorden)"}
# Delays that differ by more than this factor get a logarithmic axis.
_WIDEST_LINEAR = 20


def draw(arguments: argparse.Namespace, table: Table) -> bytes:
    content = io.BytesIO()
    with plot_style():
        figure = Figure(figsize=(7, 3.6))
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, (quantity, title) in zip(panels, _PANELS.items(), strict=True):
            for index, (rule, name) in enumerate(RULES.items()):
                found = [row.found for own, _, row in table.rows if own == rule]
                points = [
                    (each.false_alarm_period, delay.value, delay.error)
                    for each in found
                    if (delay := getattr(each, quantity))
                ]
                if points:
                    style = {"color": COLOURS[index], "marker": MARKERS[index], "label": name}
                    axes.errorbar(*zip(*points, strict=True), **style)
            axes.set(title=title, xscale="log", xlabel="false-alarm period (steps)")
        _label_plainly(panels[0].xaxis)
        delays = [row.found.delay.value for *_, row in table.rows]
        if max(delays) > _WIDEST_LINEAR * min(delays):
            panels[0].set_yscale("log")
            _label_plainly(panels[0].yaxis)
        else:
            panels[0].set_ylim(bottom=0)
        panels[0].set_ylabel("mean delay (steps)")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
        figure.suptitle(
            f"{describe_network(arguments)}; {_budget(arguments)}", fontsize=9, wrap=True
        )
        figure.savefig(content, format=arguments.plot.suffix[1:].lower(), dpi=160)
    return content.getvalue()


def _label_plainly(axis: Axis) -> None:
    """A logarithmic axis labels itself with formulas, which our style would show as typed."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 30 * low else (1,)))
    axis.set_major_formatter(lambda value, _: f"{value:g}".replace("e+0", "e").replace("e+", "e"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _budget(arguments: argparse.Namespace) -> str:
    if arguments.bit_rate:
        return f"at most {arguments.bit_rate:g} bits per sensor and step"
    return f"{arguments.bits or 1}-bit messages every {arguments.period:g} steps"
