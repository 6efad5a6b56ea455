"""The look that all figures share."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..arrays import Array

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = {"spm": "#56B4E9", "spm+": "#0072B2", "ecm": "#E69F00", "ecm+": "#D55E00"}
MARKERS = {"spm": "v", "spm+": "o", "ecm": "^", "ecm+": "s"}
STYLE: Any = {
    "font.size": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.1,
}


def thinned(x: Array, y: Array, buckets: int = 700) -> tuple[Array, Array]:
    """The lowest and the highest sample of each bucket, in order, so that no peak is lost."""
    size = len(y) // buckets
    if size < 3:
        return x, y
    rows = np.pad(y, (0, -len(y) % size), "edge").reshape(-1, size)
    first = size * np.arange(len(rows))
    kept = np.unique(np.r_[0, first + rows.argmin(axis=1), first + rows.argmax(axis=1), len(y) - 1])
    kept = np.minimum(kept, len(y) - 1)
    return x[kept], y[kept]


def blank(
    height: float, rows: list[float], columns: int = 1, gap: float = 0.12
) -> tuple[Figure, Any]:
    """With fixed margins: an automatic layout would double the time that a report takes."""
    figure = Figure(figsize=(8, height))
    margins = {"left": 0.1, "right": 0.97, "top": 1 - 0.42 / height, "bottom": 0.55 / height}
    spacing = {"hspace": gap, "wspace": 0.28, "height_ratios": rows}
    return figure, figure.subplots(len(rows), columns, gridspec_kw=margins | spacing)


def legend_above(figure: Figure, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    legend = figure.legend(
        handles, labels, loc="upper center", ncols=len(labels), columnspacing=1.2
    )
    for line in legend.get_lines():
        line.set_linewidth(2.5)


def share_axis(upper: Any, lower: Any) -> None:
    upper.sharex(lower)
    upper.tick_params(labelbottom=False)
