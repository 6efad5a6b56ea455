"""A study's outcome in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..arrays import extent
from ..errors import c_rate, listed, plural, span
from .comparison import CROSS_VALIDATION, RANKING, TRAINING, means
from .verdict import Verdict, is_a_tie

ABOUT = {
    "spm": "the paper's single particle model",
    "spm+": "a single particle model with the further losses of a real LFP cell",
    "ecm": "a Thevenin circuit with two RC pairs",
    "ecm+": "a Thevenin circuit whose two RC pairs depend on the SoC",
}
_BAND_HOLDS = 85.0  # [%] of the time


def distrust(verdict: Verdict) -> str:
    """Why the cell should not be used, as sentences; nothing if it may be."""
    if verdict.nothing_fits:
        least = min(means(verdict.errors[verdict.errors["role"] == TRAINING], "rmse_mV").values())
        return (
            f"No model fits even its training data: the lowest RMSE is {least:.0f} mV. The input "
            "was probably misread, so no model is named and this cell should not be used. Check "
            "each file's columns, sign, units and initial SoC with `lfp-spm inspect`."
        )
    faults = f"even its best model, {verdict.best}, {' and '.join(verdict.faults)}"
    return f"Do not trust this cell: in {verdict.role} {faults}." if verdict.faults else ""


def _ranking(verdict: Verdict) -> str:
    best, ranking = verdict.best, means(verdict.deciding)
    if tied := [m for m in ranking if m != best and is_a_tie(ranking[m], ranking[best])]:
        standing = f"is in a tie with {' and '.join(tied)}"
    else:
        standing = "is the least wrong" if verdict.faults else "predicts best"
    words = f"In {verdict.role}, {best} {standing}: it is {ranking[best]:.1f} mV off in the "
    # Of the deciding tests, and of any like them whose start is counted back.
    worst = (rows := verdict.of_the_best).iloc[rows[RANKING].argmax()]
    at_worst = f", and {worst[RANKING]:.1f} mV at worst, on {worst['test']}"
    words += f"working range{at_worst if len(rows) > 1 else ''}."
    if rival := next((model for model in ranking if model[:3] != best[:3]), ""):
        kind = "circuit" if rival.startswith("ecm") else "physical model"
        words += f" The best {kind}, {rival}, is {ranking[rival]:.1f} mV off."
    return words


def summary(verdict: Verdict, wanted_folds: bool) -> str:
    """Which model to use and how well it predicts, with its worst test and its best rival."""
    best = verdict.best
    if verdict.nothing_fits:
        return distrust(verdict)
    if verdict.role == TRAINING:
        cause = "there are too few tests for it" if wanted_folds else "`folds` is 0"
        unchecked = "Nothing was checked: there is no validation file, and no cross-validation"
        error = f"{means(verdict.deciding)[best]:.1f} mV in the working range"
        return f"{unchecked}, since {cause}. On the training data {best} fits best, with {error}."
    opening = distrust(verdict) or f"Use {best}, {ABOUT[best]}."
    return f"{opening} {_ranking(verdict)}"


def _help_received(verdict: Verdict) -> Iterator[str]:
    """Each way in which the check is easier than a new test would be."""
    if verdict.checked[0].test.is_counted_back:
        yield (
            "That is no open-loop figure, and may be far too low: each test's start is counted "
            "back from its own later voltage. Give `initial_soc` for a true check."
        )
    elif back := int(verdict.of_the_best["counted_back"].sum()):
        yield f"The mean leaves out {plural(back, 'test')} whose start is counted back."
    open_loop = means(verdict.deciding, "open_loop_rmse_mV")
    if open_loop and (count := sum(compared.test.is_re_anchored for compared in verdict.checked)):
        yield (
            f"In {plural(count, 'test')} the charge count is re-anchored from the measured "
            f"voltage. In open loop, {verdict.best} is {open_loop[verdict.best]:.1f} mV off over "
            "whole tests."
        )
    trained = verdict.errors[verdict.errors["role"] == TRAINING]
    if verdict.role == CROSS_VALIDATION and trained["condition"].nunique() == 1:
        yield "All tests repeat one condition, so each had its twins in training."


def caveats(verdict: Verdict, left_out: Mapping[str, float | None]) -> Iterator[str]:
    """`left_out` has the best model's RMSE [mV] on each test that took no part, if it has one."""
    if verdict.nothing_fits:
        return
    if verdict.role != TRAINING:
        yield from _help_received(verdict)
    if left_out:
        known = [error for error in left_out.values() if error is not None]
        how = f"predicts with a mean RMSE of {np.mean(known):.1f} mV" if known else "cannot predict"
        tests = f"{plural(len(left_out), 'test')} ({listed(left_out, 2, widest=50)})"
        yield f"Left out as of another cell or age: {tests}, which {verdict.best} {how}."


def checked_range(verdict: Verdict) -> str:
    if verdict.nothing_fits or verdict.role == TRAINING:
        return ""
    checked, distinct = verdict.checked, verdict.deciding["condition"].nunique()
    words = f"This was checked on {plural(len(checked), 'test')}"
    if distinct < len(checked):
        words += f" in {plural(distinct, 'condition')}"
    low, high = extent([np.clip(c.predictions[verdict.best].soc, 0, 1) for c in checked])
    words += f", up to {c_rate(max(c.peak_c_rate for c in checked))}"
    words += f", at {span(100 * low, 100 * high, '% SoC', '.0f')}"
    if measured := [c.record.temperature for c in checked if c.record.temperature is not None]:
        words += f" and {span(*extent(measured), '°C', '.0f')}"
        if len(measured) < len(checked):
            words += " where that is known"
    return f"{words}."


def band_check(verdict: Verdict) -> dict[str, Any] | None:
    """As `results.json` has it."""
    if verdict.band is None:
        return None
    inside, widths, mean_inside, usual = verdict.band
    words = f"The 90 % band of {verdict.best}, ±{usual:.0f} mV in the working range, held for "
    words += f"{mean_inside:.0f} % of the time."
    failing = min(inside, key=inside.__getitem__)
    if inside[failing] < _BAND_HOLDS and len(inside) > 1:
        words += f" On {failing} it held for only {inside[failing]:.0f} %."
    return {"model": verdict.best, "inside_percent": inside, "half_width_mV": widths, "text": words}
