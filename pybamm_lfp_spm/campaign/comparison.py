"""Errors by file and model, the paper's three grades, and the answer in plain words."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..cell.coverage import Coverage
from ..cell.prediction import Prediction
from ..cell.start import initial_level
from ..physics.model import Model
from ..records.record import Record

TRAINING, VALIDATION = "training", "validation"
GOOD, ACCEPTABLE = 20, 50  # [mV], the paper's grades
_MARKS = {"good": "+", "acceptable": "~", "poor": "!"}


def grade(rmse_mV: float) -> str:
    return "good" if rmse_mV < GOOD else "acceptable" if rmse_mV < ACCEPTABLE else "poor"


def rms_mV(errors: Array) -> float:
    return float(1e3 * np.sqrt(np.mean(errors**2)))


class Comparison(NamedTuple):
    """One record beside each model's prediction of it."""

    record: Record
    role: str
    peak_c_rate: float
    predictions: Mapping[str, Prediction]

    def errors(self, model: str) -> Array:
        return self.predictions[model].voltage - self.record.voltage

    def rmse_mV(self, model: str) -> float:
        return rms_mV(self.errors(model))

    def largest_mV(self, model: str) -> float:
        return float(1e3 * np.abs(self.errors(model)).max())


def compare(
    records: Sequence[Record],
    role: str,
    models: Mapping[str, Model],
    nominal_capacity: float,
    coverage: Coverage | None,
) -> list[Comparison]:
    """In order of peak C-rate."""
    compared = []
    for record in records:
        predictions = {
            name: Prediction(model, record, initial_level(record, model), coverage)
            for name, model in models.items()
        }
        peak = float(np.abs(record.current).max() / nominal_capacity)
        compared.append(Comparison(record, role, peak, predictions))
    return sorted(compared, key=lambda c: c.peak_c_rate)


def mean_rmse(comparisons: Sequence[Comparison]) -> dict[str, float]:
    """Each model's mean over the validation files, or else the training files; best first."""
    judged = [c for c in comparisons if c.role == VALIDATION] or comparisons
    means = {m: float(np.mean([c.rmse_mV(m) for c in judged])) for m in judged[0].predictions}
    return dict(sorted(means.items(), key=lambda item: item[1]))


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
        extent += f", at {celsius.min():.0f} to {celsius.max():.0f} °C where measured"
    sentences.append(f"This was checked {extent}.")
    return " ".join(sentences)


def table(comparisons: Sequence[Comparison]) -> str:
    """For a terminal."""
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
            name = "".join(ch if ch.isprintable() else "?" for ch in c.record.name)
            rows.append([f"  {name}", f"{c.peak_c_rate:.1f}C", *cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    key = f"+ good: under {GOOD}   ~ acceptable: under {ACCEPTABLE}   ! poor"
    return "\n".join([*lines, f"RMSE (largest error) in mV.  {key}"])
