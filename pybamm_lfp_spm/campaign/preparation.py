"""From a study's records to what the fit may see, and what the models are then scored on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..identification.training import Method, Training, TrainingTest
from ..physics.anchor import Anchor, Evidence
from ..records.ends import State, state_at_rest
from ..records.notes import each_once
from ..records.ocv import Branch, Curve
from ..records.record import ZERO_CELSIUS, Record, are_all_curves
from .ocv_input import OcvInput, OcvSource, StepOne, ocv_input
from .one_cell import check_count
from .options import Study
from .prepared_test import PreparedTest, about_the_offset, prepared, sensor_offset, without_offset
from .table import Test

_ROUNDING = 0.05  # [V] to which limits are rounded, as datasheets give them
_LOWER_RANGE, _LEAST_UPPER = (2.0, 2.5), 3.6  # [V] that LFP datasheets state
_DROP_AT_1C = 0.06  # [V], typically
_LEAST_RATE = 1 / 200  # [C]: less is a sensor's offset, or a wrong unit
_SPIKE_SHARE = 0.005  # of a record's time, that may pass a limit as spikes
_ONLY_CURVES = (
    "Curves show nothing of how the voltage answers a step. The time constants are those of a "
    "typical cell, and the band is wider under pulses. One pulse test would show how much of the "
    "resistance acts at once, and how fast the rest follows."
)


class Campaign(NamedTuple):
    training: Training
    step_one: StepOne
    train: list[PreparedTest]
    validate: list[PreparedTest]
    warnings: list[str]
    notes: list[str]
    ocv_rows: list[Test]  # that are not also in `train`

    @property
    def ocv(self) -> OcvInput:
        return self.step_one.ocv


def shown_limits(tests: Sequence[Test], curves: Sequence[Curve]) -> tuple[float, float]:
    """The voltage limits [V]. The upper is what a charger held or a rest showed, and no spike."""
    lowest = min([t.record.voltage.min() for t in tests] + [c.voltage.min() for c in curves])
    tops = [_LEAST_UPPER, *(curve.voltage.max() for curve in curves)]
    for test in tests:
        tops += [test.record.voltage[end.reached] for end in test.ends if end.full]
        tops.append(test.record.opening_voltage if test.record.structure.resting[0] else 0.0)
    low, high = np.round(np.array([lowest, max(tops)]) / _ROUNDING) * _ROUNDING
    return round(float(np.clip(low, *_LOWER_RANGE)), 2), round(float(high), 2)


def _rested_full(tests: Sequence[Test]) -> float | None:
    """The median of the rests at full, at the start of a test or after a charge."""
    voltages = []
    for test in tests:
        record = test.record
        if test.returns_to_full or (test.start is State.FULL and record.structure.resting[0]):
            voltages.append(record.opening_voltage)
        rested = (end.settled for end in test.ends if end.full and end.settled > end.reached)
        voltages += [record.voltage[sample] for sample in rested]
    full = [voltage for voltage in voltages if state_at_rest(voltage) is State.FULL]
    return float(np.median(full)) if full else None


def reference_temperature(given: float | None, train: Sequence[Test]) -> float:
    """The reference temperature [K]: as given, else the training tests' median, else 25 °C."""
    if given is not None:
        return ZERO_CELSIUS + given
    kelvin = np.hstack([test.record.kelvin(np.nan) for test in train] or [np.nan])
    return float(np.median(kelvin)) if np.isfinite(kelvin).all() else ZERO_CELSIUS + 25.0


def _ocv_test(test: Branch) -> TrainingTest:
    record = test.record
    if record.initial_soc is not None:
        return TrainingTest(record, [Anchor(0, 0, Evidence.SOC, record.initial_soc)])
    voltage = record.opening_voltage
    # It starts at an end by definition, but only a rest off the plateau shows just where.
    tells = record.structure.resting[0] and (test.charging or state_at_rest(voltage) is State.FULL)
    evidence = Evidence.REST if tells else Evidence.SOC
    return TrainingTest(record, [Anchor(0, 0, evidence, float(not test.charging), voltage)])


def _full_voltage(ocv: OcvInput, tests: Sequence[Test]) -> float | None:
    """The rest voltage [V] at SoC 1: from the tests, else a table's top, else the reference."""
    if own := _rested_full(tests):
        return own
    if ocv.reference:
        return ocv.reference[1].end_voltages[1]
    curve = ocv.curves[0]
    at_the_top = curve.soc[-1] > 0.999 and state_at_rest(curve.voltage[-1]) is State.FULL
    return float(curve.voltage[-1]) if at_the_top else None


def _warnings(record: Record, low: float, high: float, capacity: float) -> list[str]:
    """The record's own, and one if it passes a limit by more than its load could explain."""
    room = _ROUNDING + _DROP_AT_1C * np.abs(record.current) / capacity
    past = (record.voltage < low - room) | (record.voltage > high + room)
    cause = f"{record.name} goes past the voltage limits of {low:g} and {high:g} V, at which each"
    cure = "Widen `voltage_limits`, or cut it with `time_range`."
    warning = f"{cause} model stops its open-circuit voltage. {cure}"
    return record.warnings + ([warning] if record.time_shares @ past > _SPIKE_SHARE else [])


def prepare(
    study: Study,
    sources: Sequence[OcvSource],
    train: Sequence[Test],
    validate: Sequence[Test],
    known: StepOne | None = None,
    is_a_fold: bool = False,
) -> Campaign:
    """Fits step 1, and finds where each test starts.

    A `known` step 1 is taken only if it had just the same input. In a fold of a campaign,
    `validate` holds training tests, and is cut as they are.
    """
    kelvin = reference_temperature(study.temperature, train)
    ocv = ocv_input(sources, train, study.nominal_capacity, kelvin)
    for test in train:
        if test.peak_current < _LEAST_RATE * ocv.capacity:
            cause = f"{test.name} has no current above C/200, so no kinetics can be learnt from it."
            cure = "Train on a discharge or a drive cycle, or check the unit of its current."
            raise InputError(f"{cause} {cure}")
    slow = [source for source in sources if isinstance(source, Test)]
    twins = [(a, b) for a in slow for b in train if a.record.same_data(b.record)]
    tests = [*slow, *(test for test in train if not any(test is twin for _, twin in twins))]
    limits = study.voltage_limits or shown_limits(tests, ocv.curves)
    ocv, equilibria = step_one = StepOne.of(ocv, limits, known)
    full = None if study.voltage_limits else _full_voltage(ocv, tests)
    curve = replace(equilibria.refined, full_voltage=full)

    offset = sensor_offset(train)

    def understood(test: Test, training: bool) -> PreparedTest:
        cut_recharge = training and not ocv.has_charge_branch and not ocv.reference
        is_a_twin = any(test is twin for _, twin in twins) and test.record.initial_soc is None
        if cut_recharge and is_a_twin and test.ocv_branch and test.is_a_slow_discharge:
            # The curve covers only that discharge, and so nothing else can be trained on.
            test = replace(test, record=test.ocv_branch.record)
        true = without_offset(test, offset)
        found = prepared(true, curve.voltage, ocv.capacity, study.initial_soc, cut_recharge)
        check_count(true, found.for_training, ocv.size)
        return found._replace(row=test)

    trained = [understood(test, training=True) for test in train]
    checked = [understood(test, training=is_a_fold) for test in validate]
    seen = (t.name for t in validate if any(t.record.overlaps(other.record) for other in tests))
    twice = "is in both training and validation, so its error is no test of prediction."
    warnings = [f"{name} {twice}" for name in seen]
    records = (*(test.record for test in ocv.tests), *(c.record for c in (*trained, *checked)))
    warnings += each_once((r.name, _warnings(r, *limits, ocv.capacity)) for r in records)
    warnings += ocv.warnings
    also_trained = {test.name for test, _ in twins}
    training = Training(
        equilibrium=curve,
        capacity=ocv.capacity,
        train=[found.for_training for found in trained],
        ocv_tests=[_ocv_test(t) for t in ocv.tests if t.record.name not in also_trained],
        pulse_test=ocv.pulse_test,
        is_borrowed=ocv.reference is not None,
        temperature=kelvin,
        radii=study.particle_radii(),
        limits=study.limits(),
        method=Method(study.method),
    )
    if known and not is_a_fold and equilibria is not known.equilibria:
        warnings.append(
            "The curves from `fit_ocv` were fitted again, since the training tests show other "
            f"voltage limits ({limits[0]:g} and {limits[1]:g} V) or another temperature. To keep "
            "the curves as they are, give `fit_ocv` those as `voltage_limits` and `temperature`."
        )
    notes = [*ocv.notes, *about_the_offset(offset)]
    if are_all_curves(test.record for test in train):
        notes.append(_ONLY_CURVES)
    if training.curves_show_heat:
        notes.append("The knee comes later at higher rates, which is taken for self-heating.")
    ocv_rows = [test for test in slow if test.name not in also_trained]
    return Campaign(training, step_one, trained, checked, warnings, notes, ocv_rows)
