"""A chart as part of the page. It stretches to any width, while its text keeps its size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, extent
from .chart import Band, Chart, Dots, Line, Panel, Series
from .markup import Markup, joined, tag

_MARGIN = 0.04  # of the data's range, on each side
_MOST_TICKS = 6  # whose labels still fit side by side
_PIXELS_FOR_A_TICK = 32  # two lines of text
_ROUND = np.array([1, 2, 5, 10])


class Axis(NamedTuple):
    low: float
    high: float
    is_logarithmic: bool = False

    @classmethod
    def around(cls, values: Sequence[Array], is_logarithmic: bool = False) -> "Axis":
        low, high = extent(values)
        if is_logarithmic:
            return cls(low / 1.3, high * 1.3, True)
        margin = _MARGIN * max(high - low, 1e-3 * abs(high)) or 1.0
        return cls(low - margin, high + margin)

    def percent(self, values: Array) -> Array:
        if self.is_logarithmic:
            return 100 * np.log(values / self.low) / np.log(self.high / self.low)
        return 100 * (values - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> Array:
        if self.is_logarithmic:
            round_values = np.outer(10.0 ** np.arange(-3, 6), _ROUND[:-1]).ravel()
        else:
            least = (self.high - self.low) / most
            steps = _ROUND * 10 ** np.floor(np.log10(least))
            step = steps[steps >= least][0]
            if self.high // step - self.low // step < 2:  # one tick alone gives no scale
                return self.ticks(most + 1)
            round_values = step * np.arange(np.floor(self.low / step), self.high / step + 1)
        return round_values[(round_values >= self.low) & (round_values <= self.high)]


def _points(x: Array, y: Array) -> str:
    return " ".join(f"{a:.2f},{b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True))


def _shape(series: Line | Band, across: Axis, up: Axis) -> Markup:
    x, y = across.percent(series.x), 100 - up.percent(series.y)
    if isinstance(series, Band):
        outline = _points(np.r_[x, x[::-1]], np.r_[y, 100 - up.percent(series.top[::-1])])
        return tag("polygon", points=outline, fill=series.colour)
    style = f"stroke-width:{series.width}" + (";stroke-dasharray:2 4" if series.dotted else "")
    return tag("polyline", points=_points(x, y), stroke=series.colour, style=style)


def _markers(dots: Dots, across: Axis, up: Axis) -> Markup:
    places = zip(across.percent(dots.x), 100 - up.percent(dots.y), strict=True)
    marks = (tag("text", dots.marker, x=f"{x:.2f}%", y=f"{y:.2f}%") for x, y in places)
    return tag("g", *marks, fill=dots.colour, class_="dots")


def _grid(panel: Panel, across: Axis, up: Axis) -> Markup:
    parts = []
    ticks = up.ticks(min(max(panel.height // _PIXELS_FOR_A_TICK, 3), _MOST_TICKS))
    for value, place in zip(ticks, 100 - up.percent(ticks), strict=True):
        y = f"{place:.2f}%"
        parts.append(tag("line", x1="0", x2="100%", y1=y, y2=y))
        parts.append(tag("text", f"{value:zg}", x="-5", y=y, class_="left"))
    ticks = across.ticks(_MOST_TICKS)
    for value, place in zip(ticks, across.percent(ticks), strict=True):
        x = f"{place:.2f}%"
        parts.append(tag("line", x1=x, x2=x, y1="0", y2="100%"))
        if panel.x_label:
            parts.append(tag("text", f"{value:zg}", x=x, y="100%", dy="15", class_="below"))
    return joined(parts)


def _panel(panel: Panel, across: Axis) -> Markup:
    heights = [s.y for s in panel.series] + [s.top for s in panel.series if isinstance(s, Band)]
    up = Axis(*panel.y_range) if panel.y_range else Axis.around(heights, panel.is_logarithmic)
    shapes = (_shape(s, across, up) for s in panel.series if not isinstance(s, Dots))
    stretched = tag("svg", *shapes, viewBox="0 0 100 100", preserveAspectRatio="none")
    dots = (_markers(s, across, up) for s in panel.series if isinstance(s, Dots))
    frame = {"height": str(panel.height), "role": "img", "aria-label": panel.y_label}
    drawing = tag("svg", _grid(panel, across, up), stretched, *dots, width="100%", **frame)
    below = tag("div", panel.x_label, class_="x") if panel.x_label else ""
    return tag("div", tag("div", panel.y_label, class_="y"), drawing, below, class_="panel")


def _key(series: Series) -> Markup:
    symbol = series.marker if isinstance(series, Dots) else "█" if isinstance(series, Band) else "━"
    style = f"color:{series.colour}" + (";opacity:0.3" if isinstance(series, Band) else "")
    return tag("span", tag("b", symbol, style=style), " ", series.label)


def drawn(chart: Chart) -> Markup:
    panels: list[Markup] = []
    sharing: list[Panel] = []
    for panel in chart.panels:
        sharing.append(panel)
        if panel.x_label:
            across = Axis.around([series.x for one in sharing for series in one.series])
            panels += [_panel(one, across) for one in sharing]
            sharing = []
    legend = tag("div", *map(_key, chart.legend), class_="legend")
    return tag("figure", legend, *panels, tag("figcaption", chart.caption))
