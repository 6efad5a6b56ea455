"""What a chart shows. `svg` draws it for the page, and `figures` draws it with Matplotlib."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array


class Line(NamedTuple):
    x: Array
    y: Array
    colour: str
    label: str = ""
    width: float = 1.3
    dotted: bool = False


class Dots(NamedTuple):
    x: Array
    y: Array
    colour: str
    label: str = ""
    marker: str = "●"


class Band(NamedTuple):
    """The area between `y` and `top`."""

    x: Array
    y: Array
    top: Array
    colour: str
    label: str = ""


Series = Line | Dots | Band


class Panel(NamedTuple):
    """One plot of a chart. With no `x_label`, it shares the x-axis of the panel below it."""

    series: Sequence[Series]
    y_label: str
    x_label: str = ""
    height: int = 170  # [px]
    y_range: tuple[float, float] | None = None
    is_logarithmic: bool = False


class Chart(NamedTuple):
    caption: str
    panels: Sequence[Panel]

    @property
    def legend(self) -> list[Series]:
        labelled = {s.label: s for panel in self.panels for s in panel.series if s.label}
        return list(labelled.values())


def thinned(x: Array, y: Array, buckets: int = 400) -> tuple[Array, Array]:
    """The lowest and the highest sample of each bucket, in order, so that no peak is lost."""
    size = len(y) // buckets
    if size < 3:
        return x, y
    rows = np.pad(y, (0, -len(y) % size), "edge").reshape(-1, size)
    first = size * np.arange(len(rows))
    kept = np.unique(np.r_[0, first + rows.argmin(axis=1), first + rows.argmax(axis=1), len(y) - 1])
    kept = np.minimum(kept, len(y) - 1)
    return x[kept], y[kept]


class Envelope(NamedTuple):
    """The extremes and the mean within each of some equal stretches of x."""

    x: Array
    low: Array
    mean: Array
    high: Array

    @classmethod
    def of(cls, x: Array, y: Array, stretches: int = 90) -> "Envelope":
        firsts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], stretches + 1)[:-1]))
        counts = np.diff(firsts, append=len(x))
        middle, mean = (np.add.reduceat(values, firsts) / counts for values in (x, y))
        return cls(middle, np.minimum.reduceat(y, firsts), mean, np.maximum.reduceat(y, firsts))

    def band(self, colour: str, label: str = "") -> Band:
        return Band(self.x, self.low, self.high, colour, label)
