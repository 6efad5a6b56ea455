"""A model that has lost lithium and gained resistance."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..numerics.paths import updated, value_at
from ..physics.circuit import Circuit
from ..physics.equilibrium import Equilibrium
from ..physics.model import Model
from ..physics.spm import Spm

_MOST_OF_THE_KNEE = 0.6  # clearly more than half


def _with_less_lithium(curve: Equilibrium, kept: float) -> Equilibrium:
    """The anode still ends a discharge and the cathode a charge, so each loses its other end.

    The corrections are given in levels, so they are stretched to stay at their stoichiometries.
    """
    return replace(
        curve,
        anode_full=curve.anode_stoichiometry(kept),
        cathode_empty=curve.cathode_stoichiometry(1 - kept),
        gaussians=tuple((h, centre / kept, width / kept) for h, centre, width in curve.gaussians),
        exponentials=tuple((h, steepness * kept) for h, steepness in curve.exponentials),
    )


def _ends_at_its_cathode(model: Model) -> bool:
    """Whether the fit gave the knee at empty to the cathode, which voltage cannot rule out."""
    curve, levels = model.equilibrium, np.array([model.span[0], 0.5])
    y = (
        model.mean_stoichiometries(levels)[1]
        if isinstance(model, Spm)
        else curve.cathode_stoichiometry(levels)
    )
    knee = np.ptp(model.rest_voltage(levels))
    return bool(np.ptp(curve.cathode_potential(y)) > _MOST_OF_THE_KNEE * knee)


def _series(model: Model) -> str:
    return "r0.base" if isinstance(model, Circuit) else "film_resistance"


def series_resistance(model: Model) -> float:
    return float(value_at(model, _series(model)))


def with_more_resistance(model: Model, added_ohms: float) -> Model:
    return updated(model, {_series(model): series_resistance(model) + added_ohms})


def aged(model: Model, kept: float, added_ohms: float) -> Model:
    """The model with the share `kept` of its window, and more series resistance [Ohm]."""
    before, curve = model.equilibrium, _with_less_lithium(model.equilibrium, kept)
    values: dict[str, Any] = {}
    if isinstance(model, Circuit):
        values["charge_capacity"] = kept * model.charge_capacity
    if _ends_at_its_cathode(model):
        # That knee must move with the lithium too, or the first losses would cost no capacity.
        curve = replace(curve, cathode_empty=before.cathode_empty, exponentials=before.exponentials)
        if isinstance(model, Spm):
            values["cathode.capacity"] = kept * model.cathode.capacity
    return with_more_resistance(updated(model, values | {"equilibrium": curve}), added_ohms)
