"""What a fitted model says of its tests: their pulse resistance, their leads, and their cell."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..arrays import Array, rms_mV
from ..campaign.one_cell import MAX_CAPACITY_GAP, may_show_another_capacity
from ..campaign.plan import Plan
from ..campaign.preparation import Campaign
from ..campaign.prepared_test import prepared
from ..errors import InputError, listed
from ..physics.model import Model
from ..physics.noise import SHOWS_RESISTANCE
from .comparison import ACCEPTABLE, GOOD, Comparison
from .measures import MAX_CAPACITY_MISS, score, working_shares
from .trust import between_the_knees

_AFTER, _LATEST = 0.95, 10.5  # [s] after a step: a second, or else the logger's next row
_FEWEST_STEPS = 3
_LEFT_BY_LEADS = 0.5  # of an error
_FAR_OFF = 1.4  # a factor
_MAX_MATCHED_RATIO = 0.7  # over the plain error, below which capacity explains half of that
_HARDER = 1.3  # times the rate of any training test, at which a model may miss the capacity
Steps = dict[str, Any]  # as `results.json` has them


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
    """The [Ohm] more than the model's in its steps, of each test whose error is mostly that."""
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
    cause = f"The leads differ between the tests: beside the model, the steps show {ohms}."
    cure = "Sense the voltage at its terminals."
    return f"{cause} That is most of the error there, and no fault of the cell. {cure}"


def step_resistances(tests: Sequence[Comparison], capacity: float, best: str) -> Steps | None:
    """The medians over the quickest steps of all tests, or None if there are too few."""
    steps = np.hstack([_steps(compared, capacity, best) for compared in tests])
    if steps.shape[1] < _FEWEST_STEPS:
        return None
    quickest = np.sort(steps[0])[_FEWEST_STEPS - 1]
    seconds, measured, *modelled = np.median(steps[:, steps[0] <= 2 * quickest], axis=1).tolist()
    by_model = dict(zip(tests[0].scores, modelled, strict=True))
    return {"seconds": seconds, "measured_Ohm": measured, "modelled_Ohm": by_model}


def about_the_resistances(found: Steps | None) -> dict[str, str]:
    """A sentence for each model whose resistance is far from the measured one."""
    if not found or (measured := found["measured_Ohm"]) <= 0:
        return {}
    return {
        model: f"The steps in the tests show a resistance of {1e3 * measured:.3g} mΩ over "
        f"{found['seconds']:.2g} s, but {model} has {1e3 * ohms:.3g}. Do not use that model for "
        "short pulses or their tables."
        for model, ohms in found["modelled_Ohm"].items()
        if not measured / _FAR_OFF < ohms < measured * _FAR_OFF
    }


def errors_of_the_left_out(plan: Plan, campaign: Campaign, model: Model) -> dict[str, float | None]:
    """The RMSE [mV] on each test that may be of another cell; None if nothing shows its start."""
    ocv, capacity = campaign.training.equilibrium.voltage, campaign.ocv.capacity
    found: dict[str, float | None] = {test.name: None for test in plan.tests if test.is_outsider}
    for test in (test for test in plan.tests if test.is_outsider):
        with suppress(InputError):
            understood = prepared(test, ocv, capacity, plan.study.initial_soc, cut_recharge=False)
            found[test.name] = score(model, understood).errors["rmse_mV"]
    return found


def strangers(comparisons: Sequence[Comparison], model: str) -> Iterator[str]:
    """A warning for each test in use whose capacity, after a fit, lies far from the others'."""
    showing = [c for c in comparisons if may_show_another_capacity(c.test.row)]
    for compared in showing:
        test, others = compared.test.row, [c for c in showing if c is not compared]
        share = compared.error(model, "capacity_miss_percent") / 100
        usual = np.median([c.error(model, "capacity_miss_percent") / 100 for c in others] or [0])
        apart = max(abs(share), abs(share - usual))
        is_a_bound = abs(share) > 0.99 * MAX_CAPACITY_MISS

        matched = compared.error(model, "matched_rmse_mV")
        helps = matched < _MAX_MATCHED_RATIO * compared.error(model, "rmse_mV")
        rest = [c.error(model, "matched_rmse_mV") for c in comparisons if c is not compared]
        fits_the_rest = rest and np.median(rest) < GOOD
        is_telling = (helps or fits_the_rest) if is_a_bound else (helps and matched < ACCEPTABLE)

        peaks = [c.test.row.peak_current for c in others if "train" in c.test.row.roles]
        is_hardest = share < 0 and test.peak_current > _HARDER * max(peaks, default=np.inf)
        if is_telling and not is_hardest and min(apart, 2 * abs(share)) >= MAX_CAPACITY_GAP:
            yield (
                f"{test.name} holds {'at least ' if is_a_bound else ''}{100 * apart:.0f} % "
                f"{'more' if share > 0 else 'less'} than the other tests show, so it may be of "
                "another cell, or of this one at another age. If so, leave it out."
            )
