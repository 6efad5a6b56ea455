"""What `fit_ocv` returns."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Value
from ..campaign.files.logs import Input
from ..campaign.ocv_input import StepOne
from ..errors import InputError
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

    def __init__(
        self,
        step_one: StepOne,
        given: Sequence[Input],
        options: Mapping[str, Any],
        warnings: Sequence[str],
    ) -> None:
        self._step_one, self._given, self._options = step_one, tuple(given), options
        self.rmse_mV = step_one.rmse_mV
        self.limits = {name: float(getattr(step_one.equilibria.refined, name)) for name in _LIMITS}
        self.voltage_limits = step_one.voltage_limits
        self.warnings = tuple(dict.fromkeys(warnings))

    def voltage(self, soc: ArrayLike) -> Value:
        """The refined OCV [V] at each `soc`, from 0 to 1 across the test or table that gave it."""
        try:
            shares = np.asarray(soc, float)
        except (TypeError, ValueError):
            shares = np.array(np.nan)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise InputError(f"`soc` must be from 0 to 1, not {soc!r:.40}.")
        return self._step_one.equilibria.refined.voltage(shares)

    def figures(self) -> "Figures":
        """The "ocv" before and after refinement, and the "potentials" with their limits."""
        from ..report.figures import Figures, figure  # Matplotlib is slow to import

        charts = equilibrium_charts.of_step_one(self._step_one)
        return Figures({name: figure(chart) for name, chart in charts.items()})

    def __repr__(self) -> str:
        before, after = self.rmse_mV.values()
        return f"<OcvCurves: {before:.1f} mV RMS from the literature, and {after:.1f} mV refined>"
