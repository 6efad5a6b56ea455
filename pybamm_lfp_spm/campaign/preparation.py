"""From a study's records to a campaign: checks, cuts, names and step 1."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ..cell.start import require_start, voltage_tells
from ..errors import InputError
from ..identification.step1_equilibrium import Equilibria, fit_equilibrium
from ..identification.training import Training
from ..records.ocv import branches
from ..records.record import ZERO_CELSIUS, Record
from . import checks
from .naming import distinct
from .settings import Settings


class Prepared(NamedTuple):
    campaign: Training
    equilibria: Equilibria
    validate: list[Record]
    warnings: list[str]


def _temperature(study: Settings, train: Sequence[Record]) -> float:
    """As given [K]; else as measured, if every training record has it; else 25 °C."""
    measured = [r.temperature for r in train if r.temperature is not None]
    usual = float(np.median(np.concatenate(measured))) if len(measured) == len(train) else 25.0
    return ZERO_CELSIUS + (usual if study.temperature is None else study.temperature)


def _check_range(record: Record, capacity: float) -> None:
    if record.initial_soc is not None:
        soc = record.initial_soc - record.discharged / capacity
        if soc.min() < -0.2 or soc.max() > 1.2:
            raise InputError(
                f"{record.name}: from an initial SoC of {record.initial_soc:g} "
                "its current leads to "
                f"{soc[np.argmax(np.abs(soc - 0.5))]:.2f}. Check that SoC and the current's sign."
            )


def prepare(
    study: Settings, ocv: list[Record], train: list[Record], validate: list[Record]
) -> Prepared:
    for record in (*ocv, *train, *validate):
        checks.check_lfp(record)
    discharge, charge = branches(ocv)
    checks.check_plateau(discharge)
    capacity = discharge.capacity
    if study.nominal_capacity and not 0.5 < study.nominal_capacity / capacity < 2:
        raise InputError(
            f"The nominal capacity of {study.nominal_capacity:g} Ah and the {capacity:.4g} Ah in "
            f"{discharge.record.name} cannot be one cell's. Check it, and the unit of the current."
        )
    if charge and not 0.8 < charge.capacity / capacity < 1.2:
        raise InputError(
            f"The slow charge in {charge.record.name} holds {charge.capacity:.4g} Ah, and the "
            f"discharge {capacity:.4g} Ah. These capacities cannot be one cell's."
        )
    for record in (*train, *validate):
        checks.check_capacity(record, discharge)
        _check_range(record, capacity)
    for record in train:
        checks.check_loaded(record, capacity)

    low, high = study.voltage_limits or checks.voltage_limits(ocv, train)
    with threadpool_limits(1, "blas"):
        equilibria = fit_equilibrium(discharge.soc, discharge.voltage, (float(low), float(high)))

    def usable(record: Record, training: bool) -> Record:
        if (
            training
            and not charge
            and record.initial_soc is None
            and any(map(record.same_data, ocv))
        ):
            return branches([record])[0].record
        if record.initial_soc is None and not voltage_tells(record, equilibria.refined.voltage):
            after = checks.from_full(record, capacity)
            record = after if voltage_tells(after, equilibria.refined.voltage) else record
        require_start(record, equilibria.refined.voltage)
        return checks.without_recharge(record, capacity) if training and not charge else record

    cut = [*(usable(r, True) for r in train), *(usable(r, False) for r in validate)]
    named = [replace(r, name=n) for r, n in zip(cut, distinct([r.name for r in cut]), strict=True)]
    fitted = [*train, *ocv]
    warnings = [
        f"{renamed.name} is in both training and validation, so its error is no test of prediction."
        for record, renamed in zip(validate, named[len(train) :], strict=True)
        if any(record.same_data(other) for other in fitted)
    ]
    for record in (discharge.record, *named):
        warnings += record.warnings
        if record.voltage.min() < low - 0.05 or record.voltage.max() > high + 0.05:
            warnings.append(
                f"{record.name} goes past the voltage limits of {low:g} and {high:g} V, where no "
                "model can follow it. Widen `voltage_limits`, or cut it with `time_range`."
            )
    if not discharge.pulsed and discharge.rate > 0.125:
        warnings.append(
            f"{discharge.record.name} runs at {discharge.rate:.2g}C, "
            "so the OCV carries its overpotential. Use C/20 or slower."
        )
    if charge is None:
        warnings.append(
            "Charging is not covered: the OCV input has no charge branch, "
            "so no hysteresis is fitted."
        )
    campaign = Training(
        equilibria.refined,
        discharge,
        charge,
        named[: len(train)],
        _temperature(study, train),
        study.radii,
        study.limits,
    )
    return Prepared(campaign, equilibria, named[len(train) :], warnings)
