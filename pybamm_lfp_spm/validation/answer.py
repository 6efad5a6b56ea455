"""A study's outcome in plain words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ..arrays import extent, rms_mV
from ..errors import c_rate, listed, plural, span
from .comparison import ACCEPTABLE, CROSS_VALIDATION, GOOD, TRAINING, Comparison
from .means import MEASURES, judged, lowest, means, weights

ABOUT = {
    "spm": "the paper's single particle model",
    "spm+": "a single particle model with the further losses of a real LFP cell",
    "ecm": "an equivalent circuit with two RC pairs",
    "ecm+": "an equivalent circuit whose two RC pairs depend on the SoC",
}
_UNFITTED = 100.0  # [mV] of matched error, on a typical training test
_UNEXPLAINED = 0.7  # of the voltage's own spread
_FAILED_BAND = 60.0  # [%] of the time: four times as often outside as the band promises
_FAILED_CHARGE = 10.0  # [%]: twice what tests of one cell differ by
# A plus model also follows its prior and the OCV tests, so it may fit this much worse.
_MAX_RMSE_RATIO, _RMSE_SLACK = 1.25, 3.0  # the second in [mV]
_TIE = 0.05  # of the best model's error
_MOSTLY_CAPACITY = 1.3  # times another model's matched error, at which the winner's shape is worse


def nothing_fits(comparisons: Sequence[Comparison]) -> bool:
    """Whether every model is far off its own training data, whatever each test's capacity."""

    def is_unfitted(compared: Comparison, model: str) -> bool:
        voltage, shares = compared.record.voltage, compared.record.time_shares
        if compared.record.is_a_curve:  # whose knee the fit may have had to leave alone
            return compared.working_rmse_mV(model) > _UNFITTED
        spread = rms_mV(voltage - shares @ voltage, shares)
        return compared.matches[model].rmse_mV > min(_UNFITTED, max(_UNEXPLAINED * spread, GOOD))

    training = [compared for compared in comparisons if compared.role == TRAINING]
    return bool(training) and all(
        np.mean([is_unfitted(c, model) for c in training]) > 0.5 for model in training[0].scores
    )


def distrust(checked: Sequence[Comparison], best: str) -> str:
    """Why the check has failed, as a sentence; nothing if it has passed."""
    if checked[0].role == TRAINING:
        return ""
    working = means(checked, Comparison.working_rmse_mV)[best]
    charge = means(checked, Comparison.charge_error_percent).get(best, 0.0)
    inside = np.average([c.inside_band_percent(best) for c in checked], weights=weights(checked))
    causes = {
        f"is {working:.0f} mV off in the working range": working >= ACCEPTABLE,
        f"misses the charge to the cut-off by {charge:.0f} %": charge >= _FAILED_CHARGE,
        f"has a 90 % band that held for only {inside:.0f} % of the time": inside < _FAILED_BAND,
    }
    found = " and ".join(cause for cause, is_so in causes.items() if is_so)
    return found and (
        f"This cell should not be trusted: in {checked[0].role} even its best model, {best}, "
        f"{found}."
    )


def worse_than_their_parts(training: Sequence[Comparison]) -> Iterator[str]:
    """A warning for each model that fits worse than a plainer one that it contains."""
    errors = [means(training, of) for of in (Comparison.rmse_mV, Comparison.matched_rmse_mV)]
    for plain in (model for model in errors[0] if f"{model}+" in errors[0]):
        if all(
            found[f"{plain}+"] > _MAX_RMSE_RATIO * found[plain] + _RMSE_SLACK for found in errors
        ):
            yield (
                f"{plain}+ fits its training tests worse than {plain}, which it contains: "
                f"{errors[0][f'{plain}+']:.1f} against {errors[0][plain]:.1f} mV. Its OCV tests "
                "may contradict the others, or the cell is far from a typical one."
            )


def _where(checked: Sequence[Comparison]) -> str:
    count, distinct = len(checked), round(sum(weights(checked)))
    repeats = f" in {plural(distinct, 'condition')}" * (distinct < count)
    if checked[0].role != CROSS_VALIDATION:
        return "the one validation file" if count == 1 else f"{count} validation files{repeats}"
    each = "each " * (count > 1)
    return f"{plural(count, 'test')}{repeats}, {each}predicted by a fit that never saw it"


def _rival(ranked: Iterable[str], best: str) -> tuple[str, str]:
    """The first model that is not of the best one's kind, if there is one, and its kind."""
    rival = next((model for model in ranked if model[:3] != best[:3]), "")
    return rival, "circuit" if rival.startswith("ecm") else "physical model"


def _ranking(checked: Sequence[Comparison], verb: str) -> Iterator[str]:
    working, charge, energy, whole = (means(checked, m.of) for m in MEASURES.values())
    best = next(iter(whole))
    at_the_end = charge and (
        f", {charge[best]:.2f} % in charge and {energy[best]:.2f} % in energy to the cut-off"
    )
    yield (
        f"{best} {verb}: it is {working[best]:.1f} mV off in the working range{at_the_end or ''}, "
        f"with a mean RMSE of {whole[best]:.1f} mV on {_where(checked)}."
    )
    rival, kind = _rival(whole, best)
    if rival:
        is_close = whole[rival] - whole[best] < _TIE * whole[best]
        wins = sum(c.rmse_mV(rival) < c.rmse_mV(best) for c in checked)
        yield (
            f"The best {kind}, {rival}, has {whole[rival]:.1f} mV"
            + ", close to a tie" * is_close
            + f", and beats {best} on {wins} of the {len(checked)} tests" * bool(wins)
            + "."
        )
    winners = {"the working range": working, "charge": charge, "energy": energy}
    won: dict[str, list[str]] = {}
    for words, errors in winners.items():
        if errors and errors[best] > min(errors.values()):
            won.setdefault(next(iter(errors)), []).append(words)
    others = [f"{model} by {' and '.join(words)}" for model, words in won.items()]
    if others:
        yield f"The measures disagree on the winner, which is {', and '.join(others)}."


def _ranking_by_shape(checked: Sequence[Comparison], best: str) -> Iterator[str]:
    """The matched ranking, if the tests' differences in capacity have decided the plain one."""
    matched = means(checked, Comparison.matched_rmse_mV)
    if matched[best] > _MOSTLY_CAPACITY * min(matched.values()):
        ranking = ", ".join(f"{model} {error:.1f}" for model, error in matched.items())
        yield (
            "Capacity decides that ranking. With each test's capacity matched, the order is "
            f"{ranking} mV."
        )


def _help_received(
    comparisons: Sequence[Comparison], checked: Sequence[Comparison], best: str
) -> Iterator[str]:
    """Each way in which the check is easier than a new test would be."""
    if checked[0].test.is_counted_back:
        yield (
            "That is no open-loop figure, and may be far too low: each test's start is counted "
            "back from its own later voltage. Give `initial_soc` for a true check."
        )
    elif back := sum(c.test.is_counted_back and c.rank <= checked[0].rank for c in comparisons):
        yield f"That leaves out {plural(back, 'test')} whose start is counted back."
    open_loop = means(checked, Comparison.open_loop_rmse_mV)
    if open_loop and (count := sum(compared.test.is_re_anchored for compared in checked)):
        yield (
            f"In {count} of these tests the charge count is re-anchored from the measured voltage. "
            f"Without that help, in open loop, the mean RMSE of {best} is {open_loop[best]:.1f} mV."
        )
    trained = [compared for compared in comparisons if compared.role == TRAINING]
    if checked[0].role == CROSS_VALIDATION and round(sum(weights(trained))) == 1:
        yield (
            "All tests repeat one condition, so each had its twins in training, and no other "
            "condition was checked."
        )


def _left_out(errors: Mapping[str, float | None], best: str) -> Iterator[str]:
    if errors:
        known = [error for error in errors.values() if error is not None]
        how = f"predicts with a mean RMSE of {np.mean(known):.1f} mV" if known else "cannot predict"
        yield (
            f"Left out as of another cell or age: {plural(len(errors), 'test')} "
            f"({listed(errors, 2, widest=50)}), which {best} {how}."
        )


def _range(checked: Sequence[Comparison], best: str) -> str:
    low, high = extent([np.clip(c.predictions[best].soc, 0, 1) for c in checked])
    words = f"This was checked up to {c_rate(max(c.peak_c_rate for c in checked))}"
    words += f", at {span(100 * low, 100 * high, '% SoC', '.0f')}"
    if measured := [c.record.temperature for c in checked if c.record.temperature is not None]:
        words += f" and {span(*extent(measured), '°C', '.0f')}"
        words += " where that is known" * (len(measured) < len(checked))
    return f"{words}."


def answer(
    comparisons: Sequence[Comparison], wanted_folds: bool, left_out: Mapping[str, float | None]
) -> str:
    """Which model predicts best, by how much, and over what range that was checked.

    `left_out` has that model's RMSE [mV] on each test that took no part, if it could be run.
    """
    checked = judged(comparisons)
    best = lowest(checked)
    if nothing_fits(comparisons):
        least = min(means([c for c in comparisons if c.role == TRAINING]).values())
        return (
            f"No model fits even its training data: the lowest RMSE is {least:.0f} mV. The input "
            "was probably misread, so no model is named and this cell should not be used. Check "
            "each file's columns, sign, units and initial SoC with `lfp-spm inspect`."
        )
    if checked[0].role == TRAINING:
        cause = (
            "there are too few tests to cross-validate"
            if wanted_folds
            else "cross-validation (`folds`) is off"
        )
        sentences = [
            f"Nothing was checked: no validation file was given and {cause}, so no prediction has "
            f"been checked. On the training data {best} fits best, with "
            f"{means(checked, Comparison.working_rmse_mV)[best]:.1f} mV in the working range and "
            f"{means(checked)[best]:.1f} mV RMSE."
        ]
    else:
        failure = distrust(checked, best)
        sentences = [
            failure,
            *_ranking(checked, "is the least wrong" if failure else "predicts best"),
            *_help_received(comparisons, checked, best),
            *_ranking_by_shape(checked, best),
            _range(checked, best),
        ]
    return " ".join(filter(None, [*sentences, *_left_out(left_out, best)]))


def summary(comparisons: Sequence[Comparison]) -> str:
    """Which model to use and how well it predicts, in two sentences, with its worst test."""
    checked = judged(comparisons)
    best, working = lowest(checked), means(checked, Comparison.working_rmse_mV)
    if nothing_fits(comparisons):
        return "No model fits even its training data, so this cell should not be used."
    named = f"{best}, {ABOUT[best]}"
    if checked[0].role == TRAINING:
        return f"No prediction has been checked. The training data are best fitted by {named}."
    worst = max(checked, key=lambda compared: compared.working_rmse_mV(best))
    at_worst = f", and {worst.working_rmse_mV(best):.0f} mV at worst, on {worst.record.name}"
    rival, kind = _rival(working, best)
    beside = f"; the best {kind} is {working[rival]:.0f} mV off" if rival else ""
    beside += ", but worse over whole tests" * bool(rival and working[rival] < working[best])
    opening = "Do not trust this cell: the least wrong is" if distrust(checked, best) else "Use"
    return (
        f"{opening} {named}. Between the knees it is {working[best]:.0f} mV off in "
        f"{checked[0].role}{at_worst * (len(checked) > 1)}{beside}."
    )
