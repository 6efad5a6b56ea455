"""Each model's pulse resistance, beside that of the steps in the user's own tests."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, rms_mV
from ..errors import listed
from ..physics.noise import SHOWS_RESISTANCE
from .comparison import GOOD, Comparison, working_shares
from .residuals import between_the_knees

_AFTER, _LATEST = 0.95, 10.5  # [s] after a step: a second, or else the logger's next row
_FEWEST_STEPS = 3
_LEFT_BY_LEADS = 0.5  # of an error
_FAR_OFF = 1.4  # a factor


def _steps(compared: Comparison, capacity: float, best: str, anywhere: bool = False) -> Array:
    """A column for each step: its time [s], its measured resistance [Ohm], and each model's."""
    record, soc = compared.record, compared.predictions[best].soc
    before = np.empty(0, int) if record.is_a_curve else record.structure.current_steps - 1
    after = np.searchsorted(record.time, record.time[before] + _AFTER).clip(max=len(record) - 1)
    amperes = record.instant_current[after] - record.instant_current[before]
    seconds = record.time[after] - record.time[before]
    kept = (np.abs(amperes) > SHOWS_RESISTANCE * capacity) & (seconds <= _LATEST)
    between = kept & between_the_knees(soc[before])  # elsewhere a step shows the knee as much
    kept = kept if anywhere and not between.any() else between
    voltages = [record.voltage, *(found.voltage for found in compared.predictions.values())]
    drops = [(voltage[before] - voltage[after])[kept] / amperes[kept] for voltage in voltages]
    return np.array([seconds[kept], *drops])


def other_leads(comparisons: Sequence[Comparison], capacity: float, best: str) -> dict[str, float]:
    """The resistance [Ohm] more than the model's, of each test whose error is mostly that.

    It is measured at the test's steps, so it acts at once, as that of leads and clamps does.
    """
    found = {}
    for compared in (c for c in comparisons if c.error(best) > GOOD):
        steps, record = _steps(compared, capacity, best, anywhere=True), compared.record
        if steps.size:
            ohms = float(np.median(steps[1] - steps[2 + list(compared.scores).index(best)]))
            left = compared.residuals(best) - ohms * record.instant_current
            if rms_mV(left, working_shares(record)) < _LEFT_BY_LEADS * compared.error(best):
                found[record.name] = ohms
    return found


def about_the_leads(added: Mapping[str, float]) -> str:
    ohms = listed((f"{1e3 * r:+.3g} mΩ in {name}" for name, r in added.items()), 3, widest=70)
    return (
        f"The leads differ between the tests: beside the model, the steps show {ohms}. That is "
        "most of the error there, and no fault of the cell. Sense the voltage at its terminals."
    )


def step_resistances(
    comparisons: Sequence[Comparison], capacity: float, best: str
) -> dict[str, Any] | None:
    """The medians over the quickest steps of all tests, or None if there are too few."""
    steps = np.hstack([_steps(compared, capacity, best) for compared in comparisons])
    if steps.shape[1] < _FEWEST_STEPS:
        return None
    quickest = np.sort(steps[0])[_FEWEST_STEPS - 1]
    seconds, measured, *modelled = np.median(steps[:, steps[0] <= 2 * quickest], axis=1).tolist()
    by_model = dict(zip(comparisons[0].scores, modelled, strict=True))
    return {"seconds": seconds, "measured_Ohm": measured, "modelled_Ohm": by_model}


def about_the_resistances(found: dict[str, Any] | None) -> Iterator[tuple[str, str]]:
    """Each model whose resistance is far from the measured one, and that as a sentence."""
    if not found or (measured := found["measured_Ohm"]) <= 0:
        return
    for model, ohms in found["modelled_Ohm"].items():
        if not measured / _FAR_OFF < ohms < measured * _FAR_OFF:
            sentence = (
                f"The steps in the tests show a resistance of {1e3 * measured:.3g} mΩ over "
                f"{found['seconds']:.2g} s, but {model} has {1e3 * ohms:.3g}. Do not use that "
                "model for short pulses or their tables."
            )
            yield model, sentence
