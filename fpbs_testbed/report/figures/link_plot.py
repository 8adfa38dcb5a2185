"""The picture that `fpbs linktest --plot` writes."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes

from fpbs_core.errors import writing
from fpbs_testbed.measurements.rates import Curve
from fpbs_testbed.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    MARKERS,
    RED,
    add_legend,
    house_style,
    new_figure,
    render,
)

_COLOURS = (BLUE, GREEN, GREY, RED)


def plot_link(path: Path, curves: Mapping[str, Curve], title: str) -> None:
    """Error rates with their 95% intervals. No loss is an arrow down from the upper bound."""
    with house_style(), writing(path):
        figure = new_figure(6.5, 4.2)
        axes = figure.subplots()
        handles = [
            _draw(axes, name, curve, colour, marker)
            for (name, curve), colour, marker in zip(
                curves.items(), _COLOURS, MARKERS, strict=False
            )
        ]
        axes.axhline(0.01, color=GREY, linewidth=0.6, linestyle=":")
        axes.set(yscale="log", xlabel="All-in Eb/N0 (dB)", ylabel="Packet error rate", title=title)
        # The default labels of a log axis are written as mathematics, which the style turns off.
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
        axes.set_ylim(top=1.3)
        axes.grid()
        add_legend(figure, handles, 2)
        path.write_bytes(render(figure, path.suffix[1:].lower()))


def _draw(axes: Axes, name: str, curve: Curve, colour: str, marker: str) -> object:
    seen = sorted(((x, rate) for x, rate in curve if rate.lost), key=lambda point: point[0])
    for x, rate in curve:
        low, high = rate.interval
        if rate.lost:
            axes.vlines(x, low, high, color=colour, linewidth=0.9)
        else:
            axes.errorbar(x, high, high / 2, uplims=True, color=colour, linewidth=0.9)
    values = [rate.value for _, rate in seen]
    return axes.plot([x for x, _ in seen], values, color=colour, marker=marker, label=name)[0]
