"""A result on one screen of a terminal. The rest is in the report."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..errors import c_rate, plural, printable
from ..report.comparison import marked
from ..report.overview import figures_in_words, next_test, steps_in_short, untested
from ..validation.comparison import ACCEPTABLE, GOOD, MEASURES, RANKING, TRAINING, grade, means
from ..validation.verdict import Verdict

_MARKS = {"good": "+", "acceptable": "~", "poor": "!"}
_MOST_TESTS, _WORST = 6, 3  # that are all listed; and of more, those that are


def _graded(error: float) -> str:
    return f"{error:.1f} {_MARKS[grade(error)]}"


def _rows(verdict: Verdict, most_tests: int) -> Iterator[list[str]]:
    rows = verdict.errors[verdict.errors["role"] == verdict.role]
    models, own = list(rows["model"].unique()), rows[rows["model"] == verdict.best]
    heading = f"{verdict.role.capitalize()}, working range [mV]"
    yield [heading, "peak", *(f"{model}  " for model in models)]
    shown = own if len(own) <= most_tests else own.nlargest(_WORST, RANKING)
    for test in shown.to_dict("records"):
        errors = rows.loc[rows["test"] == test["test"], RANKING]
        yield [f"  {printable(marked(test))}", c_rate(test["peak_c_rate"]), *map(_graded, errors)]
    if len(own) > 1:
        label = f"Mean of {plural(len(verdict.checked), 'test')}"
        if len(shown) < len(own):
            label += ", the worst above"
        yield [label, "", *(_graded(means(verdict.deciding)[model]) for model in models)]
    for key in ("rmse_mV", "charge_error_percent"):
        if found := means(verdict.deciding, key):
            words, unit, form = MEASURES[key]
            yield [f"{words} [{unit}]", "", *(f"{found[model]:{form}}  " for model in models)]


def _table(verdict: Verdict, most_tests: int, solver: str) -> str:
    rows = list(_rows(verdict, most_tests))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    lines = ["  ".join(row).rstrip() for row in padded]
    key = f"+ good: under {GOOD} mV   ~ acceptable: under {ACCEPTABLE} mV   ! poor"
    return "\n".join([*lines, f"{key}   Solver: {solver}"])


def printout(
    results: dict[str, Any], verdict: Verdict, caveats: Sequence[str], found: Sequence[str]
) -> str:
    """`found` says which tests were found, if they had no roles."""
    figures = "; ".join(f"{label}: {value}" for label, value, _ in figures_in_words(results))
    has_room = not (found or caveats) or verdict.role == TRAINING
    advice, wanted = next_test(results), results["next_test"]
    if wanted and wanted["steps"]:
        advice = f"The test that would help most: {wanted['test']}, from a full cell at "
        advice += f"{wanted['temperature_C']} °C. {'. '.join(steps_in_short(wanted['steps']))}."
    paragraphs = [
        results["source"],
        " ".join([*found, f"{figures}.", *results["strings"][:1]]),
        " ".join([results["summary"], *caveats]),
        _table(verdict, _MOST_TESTS if has_room else _WORST + 1, results["solver"]),
        " ".join(filter(None, [untested(results), advice])),
    ]
    return "\n\n".join(filter(None, paragraphs))
