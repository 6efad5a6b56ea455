"""A model that has lost lithium and gained resistance. Its electrodes are as they were."""

from dataclasses import replace

from ..numerics.paths import updated, value_at
from ..physics.circuit import Circuit
from ..physics.equilibrium import Equilibrium
from ..physics.model import Model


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


def _series(model: Model) -> str:
    return "r0.base" if isinstance(model, Circuit) else "film_resistance"


def series_resistance(model: Model) -> float:
    return float(value_at(model, _series(model)))


def aged(model: Model, kept: float, added_ohms: float) -> Model:
    """The model with the share `kept` of its window, and more series resistance [Ohm]."""
    values = {
        "equilibrium": _with_less_lithium(model.equilibrium, kept),
        _series(model): series_resistance(model) + added_ohms,
    }
    if isinstance(model, Circuit):
        values["charge_capacity"] = kept * model.charge_capacity
    return updated(model, values)
