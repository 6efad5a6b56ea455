"""The report's charts as Matplotlib figures, which pyplot does not manage."""

import base64
import io
from collections.abc import Mapping
from itertools import pairwise
from typing import Self

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .chart import Band, Chart, Dots, Panel
from .markup import joined, tag

_MARKERS = {"▼": "v", "●": "o", "▲": "^", "■": "s"}
_PIXELS_IN_AN_INCH = 90


class ShownFigure(Figure):
    """A figure that a notebook shows, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png")
        return png.getvalue()


class Figures(dict[str, ShownFigure]):
    """Figures by name. A notebook shows them all."""

    @classmethod
    def of(cls, charts: Mapping[str, Chart]) -> Self:
        return cls({name: _figure(chart) for name, chart in charts.items()})

    def _repr_html_(self) -> str:
        parts = []
        for name, figure in self.items():
            source = "data:image/png;base64," + base64.b64encode(figure._repr_png_()).decode()
            parts += [tag("h4", name), tag("img", src=source, alt=name)]
        return joined(parts)


def _draw(panel: Panel, axes: Axes) -> None:
    for s in panel.series:
        if isinstance(s, Band):
            axes.fill_between(s.x, s.y, s.top, color=s.colour, alpha=0.22, lw=0, label=s.label)
        elif isinstance(s, Dots):
            axes.plot(s.x, s.y, _MARKERS[s.marker], color=s.colour, label=s.label)
        else:
            axes.plot(s.x, s.y, ":" if s.dotted else "-", color=s.colour, lw=s.width, label=s.label)
    axes.ticklabel_format(useOffset=False)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    axes.set_yscale("log" if panel.is_logarithmic else "linear")
    if panel.y_range:
        axes.set_ylim(panel.y_range)
    axes.grid(color="#e6e6e6")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _figure(chart: Chart) -> ShownFigure:
    heights = [panel.height / _PIXELS_IN_AN_INCH + 0.3 for panel in chart.panels]
    whole = ShownFigure(figsize=(8, sum(heights) + 1), layout="constrained")
    column = whole.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    for panel, axes in zip(chart.panels, column, strict=True):
        _draw(panel, axes)
    for panel, (upper, lower) in zip(chart.panels, pairwise(column), strict=False):
        if not panel.x_label:
            upper.sharex(lower)
            upper.tick_params(labelbottom=False)
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in column)
    keys = {label: handle for each in pairs for handle, label in each}
    if keys:
        whole.legend(keys.values(), keys, loc="outside upper center", ncols=4, frameon=False)
    return whole
