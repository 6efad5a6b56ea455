"""A study's errors as a table for a terminal, with remarks on what the table would hide."""

from collections.abc import Iterator, Sequence

from ..errors import c_rate, listed, plural
from ..validation.comparison import ACCEPTABLE, GOOD, TRAINING, Comparison, grade
from ..validation.means import MEASURES, in_open_loop, judged, means

_MARKS = {"good": "+", "acceptable": "~", "poor": "!"}
# Tests in all that fit a screen; and of more, those that are listed.
_TESTS_ON_A_SCREEN, _WORST = 10, 4


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in name)


def _shown(comparisons: Sequence[Comparison], best: str) -> list[Comparison]:
    """All of a few tests. Of more, those that the answer rests on, or the worst of them."""
    if len(comparisons) <= _TESTS_ON_A_SCREEN - _WORST + 1:
        return list(comparisons)
    role = judged(comparisons)[0].role
    chosen = [compared for compared in comparisons if compared.role == role]
    if len(chosen) <= _TESTS_ON_A_SCREEN:
        return chosen
    return sorted(chosen, key=lambda compared: -compared.rmse_mV(best))[:_WORST]


def _graded(error: float) -> str:
    return f"{error:.1f} {_MARKS[grade(error)]}"


def _rows(comparisons: Sequence[Comparison], best: str) -> Iterator[list[str]]:
    checked, shown = judged(comparisons), _shown(comparisons, best)
    models = list(checked[0].scores)
    yield [f"Mean error in {checked[0].role}", "", *models]
    for measure in MEASURES.values():
        if found := means(checked, measure.of):
            cells = (f"{measure.shown(found[model])}  " for model in models)
            yield [f"  {measure.words}", measure.unit, *cells]
    for role in dict.fromkeys(c.role for c in sorted(comparisons, key=lambda c: c.rank)):
        chosen, rows = ([c for c in some if c.role == role] for some in (comparisons, shown))
        if not rows:
            found = means(in_open_loop(chosen))
            label = f"{role.capitalize()}, mean of {plural(len(chosen), 'test')}"
            yield [label, "", *(_graded(found[model]) for model in models)]
            continue
        part = f", the worst {len(rows)} of {len(chosen)}" * (len(rows) < len(chosen))
        yield [role.capitalize() + part, "peak", *[""] * len(models)]
        for c in rows:
            marks = " *" * c.test.is_re_anchored + " ^" * c.test.is_counted_back
            errors = (_graded(c.rmse_mV(model)) for model in models)
            yield [f"  {_printable(c.record.name)}{marks}", c_rate(c.peak_c_rate), *errors]


def error_table(comparisons: Sequence[Comparison], best: str) -> str:
    rows = list(_rows(comparisons, best))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]
    key = f"+ good: under {GOOD}   ~ acceptable: under {ACCEPTABLE}   ! poor"
    return "\n".join([*lines, f"Each test's RMSE in mV.  {key}"])


def remarks(comparisons: Sequence[Comparison], best: str) -> Iterator[str]:
    """Which tests had help from their own voltage, and which errors come from capacity."""
    shown = _shown(comparisons, best)
    if any(compared.test.is_counted_back for compared in shown):
        yield "^ Its start is counted back from its own later voltage, which lowers its error."
    for c in (compared for compared in shown if compared.test.is_re_anchored):
        open_loop = c.open_loop_rmse_mV(best)
        without = "" if open_loop is None else f": in open loop, {best} has {open_loop:.1f} mV"
        yield f"* {_printable(c.record.name)} is re-anchored from its own voltage{without}."
    if cut := dict.fromkeys(_printable(c.record.name) for c in shown if c.test.unscored):
        yield f"Unscored in {listed(cut, 3)}: an opening or closing part, as the report says."
    missed = [c for c in shown if c.role != TRAINING and c.misses_by_capacity(best)]
    if worst := max(missed, key=lambda compared: compared.rmse_mV(best), default=None):
        remains, miss = worst.matches[best]
        yield (
            f"Most of the error on {_printable(worst.record.name)} comes from its capacity: with "
            f"{abs(miss):.1f} % {'more' if miss > 0 else 'less'}, {remains:.1f} mV remain."
        )
