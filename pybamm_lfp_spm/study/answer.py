"""A study's outcome in plain words, and as a table for a terminal."""

from collections.abc import Sequence

import numpy as np

from ..campaign.comparison import (
    ACCEPTABLE,
    GOOD,
    TRAINING,
    VALIDATION,
    Comparison,
    grade,
    mean_rmse,
)
from ..errors import span

_MARKS = {"good": "+", "acceptable": "~", "poor": "!"}


def answer(comparisons: Sequence[Comparison]) -> str:
    """Which model predicts best, by how much, and over what range that was checked."""
    means = mean_rmse(comparisons)
    best = next(iter(means))
    checked = [c for c in comparisons if c.role == VALIDATION]
    if not checked:
        return (
            "No validation file was given, so no prediction has been checked. On the training data "
            f"{best} fits best, with {means[best]:.1f} mV RMSE."
        )
    files = "the one validation file" if len(checked) == 1 else f"{len(checked)} validation files"
    sentences = [f"{best} predicts best, with a mean RMSE of {means[best]:.1f} mV on {files}."]
    if rival := next((m for m in means if m[:3] != best[:3]), None):
        kind = "circuit" if rival.startswith("ecm") else "physical model"
        margin = means[rival] - means[best]
        wins = sum(c.rmse_mV(rival) < c.rmse_mV(best) for c in checked)
        sentences.append(
            f"The best {kind}, {rival}, has {means[rival]:.1f} mV: {margin:.1f} mV more"
            + (", which is close to a tie" if margin < 0.05 * means[best] else "")
            + (f". {rival} beats {best} on {wins} of the files." if wins else ".")
        )
    soc = np.clip(np.concatenate([c.predictions[best].soc for c in checked]), 0, 1)
    measured = [c.record.temperature for c in checked if c.record.temperature is not None]
    extent = f"up to {max(c.peak_c_rate for c in checked):.1f}C"
    extent += f", from {soc.max():.0%} down to {soc.min():.0%} SoC"
    if measured:
        celsius = np.concatenate(measured)
        extent += f", at {span(celsius.min(), celsius.max(), '°C', '.0f')} where known"
    sentences.append(f"This was checked {extent}.")
    return " ".join(sentences)


def remarks(comparisons: Sequence[Comparison], best: str) -> list[str]:
    """What the table would hide: parts that were not scored, and errors that are of capacity."""
    found = []
    for c in comparisons:
        name, matched = _printable(c.record.name), c.matches[best]
        found += [f"Unscored in {name}: {part}" for part in c.test.unscored]
        if c.role == VALIDATION and c.misses_by_capacity(best):
            found.append(
                f"Most of the error on {name} is of capacity: with "
                f"{matched.capacity_miss_percent:+.1f} %, {best} has {matched.rmse_mV:.1f} mV."
            )
    return found


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in name)


def table(comparisons: Sequence[Comparison]) -> str:
    """The errors of every model on every test, as a table for a terminal."""
    models = list(comparisons[0].predictions)
    rows = []
    for role in (TRAINING, VALIDATION):
        if chosen := [c for c in comparisons if c.role == role]:
            rows.append([role.capitalize(), "peak", *models])
        for c in chosen:
            cells = (
                f"{c.rmse_mV(m):.1f} ({c.largest_mV(m):.0f}) {_MARKS[grade(c.rmse_mV(m))]}"
                for m in models
            )
            rows.append([f"  {_printable(c.record.name)}", f"{c.peak_c_rate:.1f}C", *cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    key = f"+ good: under {GOOD}   ~ acceptable: under {ACCEPTABLE}   ! poor"
    return "\n".join([*lines, f"RMSE (largest error) in mV.  {key}"])
