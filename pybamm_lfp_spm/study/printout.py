"""A study's errors as a table for a terminal, with remarks on what the table would hide."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import c_rate, counted
from ..validation.comparison import ACCEPTABLE, GOOD, MANY_TESTS, TRAINING, Comparison, grade

_MARKS = {"good": "+", "acceptable": "~", "poor": "!"}
_WORST = 5  # of many tests, that are listed


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in name)


def _shown(chosen: Sequence[Comparison], best: str) -> Sequence[Comparison]:
    """Of one role's tests: all of a few, or else the worst of those that were predicted."""
    if len(chosen) <= MANY_TESTS:
        return chosen
    is_predicted = chosen[0].role != TRAINING
    return sorted(chosen, key=lambda compared: -compared.rmse_mV(best))[: _WORST * is_predicted]


def _by_role(comparisons: Sequence[Comparison]) -> Iterator[list[Comparison]]:
    for role in dict.fromkeys(compared.role for compared in comparisons):
        yield [compared for compared in comparisons if compared.role == role]


def _rows(chosen: Sequence[Comparison], best: str) -> Iterator[list[str]]:
    models, shown = list(chosen[0].predictions), _shown(chosen, best)
    yield [chosen[0].role.capitalize(), "peak", *models]
    if len(shown) < len(chosen):
        medians = (float(np.median([c.rmse_mV(model) for c in chosen])) for model in models)
        label = f"  median of {len(chosen)} tests" + ", and the worst:" * bool(shown)
        yield [label, "", *(f"{median:.1f} {_MARKS[grade(median)]}" for median in medians)]
    for c in shown:
        cells = (
            f"{c.rmse_mV(m):.1f} ({c.largest_mV(m):.0f}) {_MARKS[grade(c.rmse_mV(m))]}"
            for m in models
        )
        name = _printable(c.record.name) + " *" * c.test.is_re_anchored
        yield [f"  {name}", c_rate(c.peak_c_rate), *cells]


def table(comparisons: Sequence[Comparison], best: str) -> str:
    rows = [row for chosen in _by_role(comparisons) for row in _rows(chosen, best)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    key = f"+ good: under {GOOD}   ~ acceptable: under {ACCEPTABLE}   ! poor"
    return "\n".join([*lines, f"RMSE (largest error) in mV.  {key}"])


def remarks(comparisons: Sequence[Comparison], best: str) -> list[str]:
    """What was not scored, which counts were re-anchored, and which errors come from capacity."""
    found = []
    for c in (compared for chosen in _by_role(comparisons) for compared in _shown(chosen, best)):
        name, matched = _printable(c.record.name), c.matches[best]
        found += [f"Unscored in {name}: {part}" for part in c.test.unscored]
        if c.test.is_re_anchored:
            resets = counted(len(c.test.anchors) - 1, "time")
            found.append(
                f"* {name} is re-anchored: its own voltage reset the charge count {resets}. "
                f"Without that, in open loop, {best} has {c.open_loop_rmse_mV(best):.1f} mV in "
                f"{c.role}."
            )
        if c.role != TRAINING and c.misses_by_capacity(best):
            miss = matched.capacity_miss_percent
            way = "more" if miss > 0 else "less"
            found.append(
                f"Most of the error on {name} comes from its capacity. It held {abs(miss):.1f} % "
                f"{way} charge than {best} expects. With that allowed "
                f"for, {matched.rmse_mV:.1f} mV remain."
            )
    return list(dict.fromkeys(found))
