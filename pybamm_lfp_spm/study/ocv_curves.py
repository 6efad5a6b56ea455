"""`fit_ocv`: the paper's first step, alone."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..arrays import Value, checked_array
from ..campaign.ocv_input import StepOne, ocv_input
from ..campaign.options import Study
from ..campaign.plan import tabulated
from ..campaign.preparation import reference_temperature, shown_limits
from ..campaign.questions import Questions
from ..cell.cell import Cell
from ..errors import InputError, with_warnings
from ..records.ocv import Curve
from ..report import equilibrium_charts

if TYPE_CHECKING:
    from ..report.figures import Figures

_LIMITS = ("anode_empty", "anode_full", "cathode_empty", "cathode_full")


class OcvCurves:
    """The electrodes' open-circuit potentials, from step 1. `identify` takes them as its `ocv`.

    Attributes
    ----------
    rmse_mV : dict
        The error on the OCV points, with the "literature" curves and with the "refined" ones.
    limits : dict
        The stoichiometries "anode_empty", "anode_full", "cathode_empty" and "cathode_full".
    voltage_limits : (float, float) [V]
    warnings : tuple of str
    """

    def __init__(self, step_one: StepOne, arguments: Mapping[str, Any]) -> None:
        """`arguments` are those of a study that goes on from these curves."""
        self._step_one, self._arguments = step_one, {**arguments, "step_one": step_one}
        self.rmse_mV = step_one.rmse_mV
        self.limits = {name: float(getattr(step_one.equilibria.refined, name)) for name in _LIMITS}
        self.voltage_limits = step_one.voltage_limits
        self.warnings = tuple(dict.fromkeys(step_one.ocv.warnings))

    def voltage(self, soc: ArrayLike) -> Value:
        """The refined OCV [V] at each `soc`, from 0 to 1 across the test or table that gave it."""
        return self._step_one.equilibria.refined.voltage(checked_array("soc", soc, 0, 1))

    def figures(self) -> "Figures":
        """The "ocv" before and after refinement, and the "potentials" with their limits."""
        from ..report.figures import Figures  # Matplotlib is slow to import

        return Figures.of(equilibrium_charts.of_step_one(self._step_one))

    def __repr__(self) -> str:
        before, after = self.rmse_mV.values()
        return f"<OcvCurves: {before:.1f} mV RMS from the literature, and {after:.1f} mV refined>"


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
    options = {name: value for name, value in locals().items() if name != "ocv"}
    study = Study(ocv=() if ocv is None else ocv, **options)
    plan = tabulated(study)
    if plan.has_doubts:
        raise Questions(plan).error()
    ready_made, tests = plan.ready_made_curve, plan.with_role("ocv")
    if isinstance(ready_made, Cell) or not plan.ocv:
        raise InputError("`fit_ocv` needs points to fit: a slow test, a pulse test or a table.")
    # Step 1 works in SoC, so any size will do for a table that has none.
    is_sizeless = isinstance(ready_made, Curve) and not ready_made.capacity
    size = study.nominal_capacity or (1.0 if is_sizeless else None)
    found = ocv_input(plan.ocv, (), size, reference_temperature(study.temperature, tests))
    step_one = StepOne.of(found, study.voltage_limits or shown_limits(tests, found.curves))
    return with_warnings(OcvCurves(step_one, options | {"ocv": plan.given}))
