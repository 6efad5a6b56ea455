"""A study's outcome in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import extent, rms_mV
from ..errors import c_rate, counted, span
from .comparison import CROSS_VALIDATION, GOOD, TRAINING, Comparison, mean_rmse

_UNFITTED = 100.0  # [mV] of matched error, on a typical training test
_UNEXPLAINED = 0.7  # of the voltage's own spread
_TIE = 0.05  # of the best model's error
_MOSTLY_CAPACITY = 1.3  # times another model's matched error, at which the winner's shape is worse


def judged(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """The errors that rank the models: of validation, else cross-validation, else training."""
    first = min(comparisons, key=lambda compared: compared.rank).role
    return [compared for compared in comparisons if compared.role == first]


def nothing_fits(comparisons: Sequence[Comparison]) -> bool:
    """Whether every model is far off its own training data, whatever each test's capacity."""

    def is_unfitted(compared: Comparison, model: str) -> bool:
        voltage, shares = compared.record.voltage, compared.record.time_shares
        spread = rms_mV(voltage - shares @ voltage, shares)
        return compared.matches[model].rmse_mV > min(_UNFITTED, max(_UNEXPLAINED * spread, GOOD))

    training = [compared for compared in comparisons if compared.role == TRAINING]
    models = training[0].predictions
    return all(np.mean([is_unfitted(c, model) for c in training]) > 0.5 for model in models)


def _ranking(checked: Sequence[Comparison]) -> Iterator[str]:
    means = mean_rmse(checked)
    best = next(iter(means))
    if checked[0].role == CROSS_VALIDATION:
        each = "each " * (len(checked) > 1)
        where = f"{counted(len(checked), 'test')}, {each}predicted by a fit that never saw it"
    else:
        where = (
            "the one validation file" if len(checked) == 1 else f"{len(checked)} validation files"
        )
    yield f"{best} predicts best, with a mean RMSE of {means[best]:.1f} mV on {where}."
    if rival := next((m for m in means if m[:3] != best[:3]), None):
        kind = "circuit" if rival.startswith("ecm") else "physical model"
        margin = means[rival] - means[best]
        wins = sum(c.rmse_mV(rival) < c.rmse_mV(best) for c in checked)
        yield (
            f"The best {kind}, {rival}, has {means[rival]:.1f} mV, which is {margin:.1f} mV more"
            + (" and close to a tie." if margin < _TIE * means[best] else ".")
            + f" {rival} beats {best} on {wins} of the {len(checked)} tests." * bool(wins)
        )


def _ranking_by_shape(checked: Sequence[Comparison], best: str) -> Iterator[str]:
    """The matched ranking, if the tests' differences in capacity have decided the plain one."""
    models = checked[0].predictions
    matched = {m: float(np.mean([c.matches[m].rmse_mV for c in checked])) for m in models}
    order = sorted(matched, key=matched.__getitem__)
    if matched[best] > _MOSTLY_CAPACITY * matched[order[0]]:
        miss = np.mean([abs(c.matches[order[0]].capacity_miss_percent) for c in checked])
        ranking = ", ".join(f"{model} {matched[model]:.1f}" for model in order)
        yield (
            f"Capacity decides that ranking: the tests hold about {miss:.1f} % more or less "
            f"charge than {order[0]} expects. By shape alone, with each test's capacity matched, "
            f"the order is {ranking} mV."
        )


def _re_anchoring(checked: Sequence[Comparison], best: str) -> Iterator[str]:
    if count := sum(compared.test.is_re_anchored for compared in checked):
        mean = np.mean([compared.open_loop_rmse_mV(best) for compared in checked])
        yield (
            f"In {count} of these tests the charge count is re-anchored, which means that the "
            "measured voltage resets it at full and empty. Without that help, in open loop, the "
            f"mean RMSE of {best} is {mean:.1f} mV."
        )


def _range(checked: Sequence[Comparison], best: str) -> str:
    low, high = extent([np.clip(c.predictions[best].soc, 0, 1) for c in checked])
    words = f"This was checked up to {c_rate(max(c.peak_c_rate for c in checked))}"
    words += f", at {span(100 * low, 100 * high, '% SoC', '.0f')}"
    if measured := [c.record.temperature for c in checked if c.record.temperature is not None]:
        words += f" and {span(*extent(measured), '°C', '.0f')}"
        words += " where that is known" * (len(measured) < len(checked))
    return f"{words}."


def answer(comparisons: Sequence[Comparison], wanted_folds: bool) -> str:
    """Which model predicts best, by how much, and over what range that was checked."""
    checked = judged(comparisons)
    best = next(iter(mean_rmse(checked)))
    if nothing_fits(comparisons):
        lowest = min(mean_rmse([c for c in comparisons if c.role == TRAINING]).values())
        return (
            f"No model fits even its training data: the lowest RMSE is {lowest:.0f} mV. The input "
            "was probably misread, so no model is named and this cell should not be used. Check "
            "each file's columns, sign, units and initial SoC with `lfp-spm inspect`."
        )
    if checked[0].role == TRAINING:
        cause = (
            "there are too few tests to cross-validate"
            if wanted_folds
            else "cross-validation (`folds`) is off"
        )
        return (
            f"Nothing was checked: no validation file was given and {cause}, so no prediction has "
            f"been checked. On the training data {best} fits best, with "
            f"{mean_rmse(checked)[best]:.1f} mV RMSE."
        )
    sentences = (
        *_ranking(checked),
        *_re_anchoring(checked, best),
        *_ranking_by_shape(checked, best),
    )
    return " ".join([*sentences, _range(checked, best)])
