"""The current and the temperature of a curve, from its table, its label and its file's name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import UNKNOWN, Unclear
from ..records.notes import WARNING
from . import headers as names
from .curve_layouts import TableCurve
from .labels import Current, Label, bare_number, current_in
from .options import Options

_APART = 0.002  # [V] between two curves, that shows which lies higher


class CurveConditions(NamedTuple):
    current: Current
    celsius: float | None
    why: str  # in words, for the current
    notes: list[str]


def are_rates(labels: Sequence[str], drops: Sequence[float]) -> bool | None:
    """Whether labels such as `5C` and `25C` are rates, by each curve's drop [V] from its rest.

    A higher rate takes the voltage further, and a higher temperature less far.
    """
    numbers = [bare_number(label) for label in labels]
    if None in numbers or len(set(numbers)) < 2 or not np.isfinite(drops).all():
        return None
    if min(np.array(numbers)) <= 0:
        return False
    order = np.argsort(np.array(numbers))
    change = drops[order[-1]] - drops[order[0]]
    return None if abs(change) < _APART else bool(change > 0)


def _given(options: Options) -> Current | None:
    if isinstance(options.current, str):
        return current_in(options.current)
    return None if options.current is None else Current(abs(options.current), False)


def _no_current(texts: Sequence[str], title: str) -> Unclear:
    cause = "it holds voltage against charge, and no current."
    if unclear := [text for text in texts if Label.of(text).is_unclear]:
        cause = f"{unclear[0].strip()[:60]!r} can be read as more than one current."
    elif Label.of(title).current:
        cause = f"only the text above it has a current, which may be a rating: {title[-60:]!r}."
    return Unclear(
        f'{cause} Give `current`, in A or as a rate such as "0.5C". If it is an OCV table, give it '
        "as `ocv`. If it is then not read, give `columns` for its soc and its voltage.",
        {"current": UNKNOWN},
    )


def conditions_of(
    points: TableCurve, label: str, is_a_rate: bool | None, name: str, title: str, options: Options
) -> CurveConditions:
    """`is_a_rate` is what the other curves say of a bare `C` in its `label`."""
    given = _given(options)
    if points.current or (given and given == current_in(label)):
        is_a_rate = points.current is None or points.current.is_a_rate
    labelled = Label.of(label, is_a_rate)
    own = points.current or labelled.current
    named = Label.of(name)
    from_the_name = (
        None if names.OCV.search(names.key(name)) or labelled.is_unclear else named.current
    )
    currents = {"by its label": own, "as given": given, "by the file's name": from_the_name}
    why, current = next(((why, c) for why, c in currents.items() if c), ("", None))
    if current is None:
        raise _no_current([label, name], title)

    notes = []
    if own and given and own != given:
        notes.append(f"{WARNING}it states its own current, so the given `current` was not used.")
    known = (c for c in (points.celsius, labelled.celsius, named.celsius) if c is not None)
    celsius = next(known, None)
    if celsius is None and (celsius := Label.of(title).celsius) is not None:
        notes.append("Its temperature comes from the text above it.")
    return CurveConditions(current, celsius, why, notes)
