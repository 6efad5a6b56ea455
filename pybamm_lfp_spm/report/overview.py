"""The report's first screen: the cell in a few numbers, which model to use, and what to doubt."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import pandas as pd

from ..cell.datasheet import PULSE_SECONDS, RATE
from ..errors import c_rate, plural, span
from ..validation.comparison import CROSS_VALIDATION, TRAINING, VALIDATION
from .comparison import Results, about_the_solver, comparison_tables
from .markup import Markup, bullets, details, joined, tag, with_code

_FIRST_WARNINGS = 3  # that are shown without a click


def figures_in_words(results: Results) -> list[tuple[str, str, str]]:
    """Each figure's name, its value, and the conditions under which it holds."""
    found = results["key_figures"]
    ohms, celsius = found["pulse_resistance_Ohm"], found["temperature_C"]
    is_doubted = results["capacity"]["is_determined"] is False
    of_the_capacity = "not shown by the tests" if is_doubted else "from full to empty, at rest"
    # Most of a cycle's loss is hysteresis, which only a charge shows.
    efficiency = f"{found['efficiency_percent']:.1f} %", f"of a cycle at {RATE:g}C"
    if "a long charge" in results["untested"]:
        efficiency = "not tested", "no test charges the cell"
    return [
        ("Capacity", f"{found['capacity_Ah']:.4g} Ah", of_the_capacity),
        ("Energy", f"{found['energy_Wh']:.4g} Wh", f"at {RATE:g}C and {celsius:z.0f} °C"),
        ("Pulse resistance", f"{1e3 * ohms:.3g} mΩ", f"{PULSE_SECONDS:g} s at 1C, half full"),
        ("Efficiency", *efficiency),
    ]


def key_figures(results: Results) -> Markup:
    cards = (
        tag("div", tag("small", label), tag("b", value), tag("small", note))
        for label, value, note in figures_in_words(results)
    )
    return tag("div", *cards, class_="figures")


def _extent(found: dict[str, Any]) -> str:
    (charge, discharge), soc = found["c_rate"], found["soc"]
    coldest, warmest = found["temperature_C"]
    peaks = {"discharge": discharge, "charge": -charge}
    loads = [f"{c_rate(rate)} of {way}" for way, rate in peaks.items() if rate > 0.01]
    celsius = span(coldest, warmest, "°C", ".0f") + ("" if found["logged"] else " (assumed)")
    socs = span(100 * soc[0], 100 * soc[1], "% SoC", ".0f")
    return f"up to {' and '.join(loads) or 'C/100'}, at {socs} and {celsius}"


def tested(results: Results) -> Iterator[str]:
    """What was trained on, what was checked, and what no test shows."""
    ranges = results["ranges"]
    held_out = ranges[VALIDATION] or ranges[CROSS_VALIDATION]
    trained, checked = (found and _extent(found) for found in (ranges[TRAINING], held_out))
    if trained:
        yield f"Trained and checked {trained}." if trained == checked else f"Trained {trained}."
    if checked and checked != trained:
        yield f"Checked {checked}."
    if words := untested(results):
        has_a_prior = results["method"] == "default" and any("+" in m for m in results["rmse_mV"])
        typical = "There spm+ and ecm+ rest on the values of a typical LFP cell."
        yield f"{words} {typical}" if has_a_prior else words


def untested(results: Results) -> str:
    if not results["untested"]:
        return ""
    *others, last = results["untested"]
    return f"No test shows {', '.join(others)} or {last}." if others else f"No test shows {last}."


def steps_in_short(steps: list[str]) -> list[str]:
    """The steps, with a pair that repeats given once."""
    short = steps[:1]
    for pair, repeats in groupby(steps[k : k + 2] for k in range(1, len(steps), 2)):
        count = len(list(repeats))
        short += pair if count < 2 else [f"{count} times: {', then '.join(pair)}"]
    return short


def next_test(results: Results) -> str:
    if not (wanted := results["next_test"]):
        return ""
    return f"The test that would help most: {wanted['test']}, since {wanted['reason']}."


def advice_shown(results: Results) -> Markup:
    if not (wanted := results["next_test"]) or not wanted["steps"]:
        return tag("p", next_test(results))
    how = f"From a full cell at {wanted['temperature_C']} °C, it takes {wanted['hours']:g} h:"
    steps = tag("pre", "\n".join(steps_in_short(wanted["steps"])))
    return joined([tag("p", f"{next_test(results)} {how}"), steps])


def warnings(results: Results) -> Markup:
    found = [with_code(text) for text in results["warnings"]]
    first, others = found[:_FIRST_WARNINGS], found[_FIRST_WARNINGS:]
    more = details(plural(len(others), "more warning"), bullets(others))
    content = [bullets(first), more if others else ""] if found else [tag("p", "None.")]
    return tag("div", tag("h3", "Warnings"), *content, class_="warnings")


def scope(results: Results) -> Markup:
    band = [results["band"]["text"]] if results["band"] else []
    lines = [*tested(results), *results["strings"], *band]
    return tag("div", tag("h3", "What was tested"), bullets(lines))


def notebook_summary(results: Results, errors: pd.DataFrame) -> Markup:
    figures = "; ".join(f"{label}: {value}" for label, value, _ in figures_in_words(results))
    texts = tag("i", results["source"]), figures, results["answer"]
    checks = scope(results), warnings(results), comparison_tables(errors)
    ending = tag("p", with_code(about_the_solver(results))), advice_shown(results)
    return tag("div", tag("h3", results["title"]), *(tag("p", x) for x in texts), *checks, *ending)
