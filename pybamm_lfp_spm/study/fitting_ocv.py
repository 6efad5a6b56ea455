"""`fit_ocv`: the paper's first step, alone."""

import warnings
from collections.abc import Sequence
from typing import Any

from ..campaign.ocv_input import StepOne, ocv_input
from ..campaign.preparation import reference_temperature
from ..campaign.voltages import voltage_limits as shown_limits
from ..cell.cell import Cell
from ..errors import InputError, ModelWarning
from ..records.curve import Curve
from ..records.notes import warnings_in
from .ocv_curves import OcvCurves
from .options import Study
from .plan import tabulated
from .questions import questions_about


def fit_ocv(
    ocv: Any,
    *,
    nominal_capacity: float | None = None,
    temperature: float | None = None,
    voltage_limits: Sequence[float] | None = None,
) -> OcvCurves:
    """Fit the electrodes' open-circuit potentials: step 1 of `identify`.

    Parameters
    ----------
    ocv
        Any test or table that `identify` takes as its `ocv`.
    nominal_capacity : float [Ah]
    temperature : float [°C]
    voltage_limits : (float, float) [V]
        As for `identify`, which inherits them with the curves.
    """
    options: dict[str, Any] = {
        "nominal_capacity": nominal_capacity,
        "temperature": temperature,
        "voltage_limits": voltage_limits,
    }
    study = Study(ocv=() if ocv is None else ocv, **options)
    plan = tabulated(study)
    if plan.has_doubts:
        raise questions_about(plan).error()
    ready_made, tests = plan.ready_made_curve, plan.with_role("ocv")
    if isinstance(ready_made, Cell) or not plan.ocv:
        raise InputError("`fit_ocv` needs points to fit: a slow test, a pulse test or a table.")
    # Step 1 works in SoC, so any size will do for a table that has none.
    is_sizeless = isinstance(ready_made, Curve) and not ready_made.capacity
    size = study.nominal_capacity or (1.0 if is_sizeless else None)
    found = ocv_input(plan.ocv, (), size, reference_temperature(study.temperature, tests))
    step_one = StepOne.of(
        found, study.settings().voltage_limits or shown_limits(tests, found.curves)
    )
    notes = [message for curve in found.curves for message in warnings_in(curve.name, curve.notes)]
    curves = OcvCurves(step_one, plan.given, options, notes)
    for message in curves.warnings:
        warnings.warn(message, ModelWarning, stacklevel=2)
    return curves
