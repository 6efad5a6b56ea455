"""An identified circuit as PyBaMM's `Thevenin` model and its parameter values."""

from functools import partial
from typing import Any

import pybamm

from ..arrays import Value
from ..physics.circuit import Circuit, Element
from ..physics.model import Signals, branch_lag
from ..records.record import ZERO_CELSIUS
from . import names
from .guard import check_circuit_model

_ROOM = 0.03  # [SoC] past 0 and 1, since a charger holds the cell above its rested full state


def open_circuit_voltage(model: Circuit, soc: Value) -> Value:
    return model.rest_voltage(model.level(soc))


def hysteresis_gap(model: Circuit, soc: Value) -> Value:
    return model.equilibrium.hysteresis_gap(model.level(soc))


def resistance(
    model: Circuit, element: Element, T_cell: Value, current: Value, soc: Value
) -> Value:
    check_circuit_model(bool(model.equilibrium.gap))
    return model.resistance(element, Signals.of(current, model.level(soc), T_cell + ZERO_CELSIUS))


def capacitance(
    model: Circuit, element: Element, T_cell: Value, current: Value, soc: Value
) -> Value:
    return element(model.level(soc))


def circuit_values(model: Circuit) -> dict[str, Any]:
    """The cell starts full. Its thermal values are assumed, and hold it at ambient temperature."""
    values = {
        "chemistry": "ecm",
        "citations": [],
        "Initial SoC": 1 - 1e-6,  # a stock Thevenin refuses exactly 1
        "Cell capacity [A.h]": model.capacity,
        "Open-circuit voltage [V]": partial(open_circuit_voltage, model),
        "Entropic change [V/K]": 0.0,
        "R0 [Ohm]": partial(resistance, model, model.r0),
        "Cell thermal mass [J/K]": 30 * model.capacity,
        "Jig thermal mass [J/K]": 30 * model.capacity,
        "Cell-jig heat transfer coefficient [W/K]": 1000 * model.capacity,
        "Jig-air heat transfer coefficient [W/K]": 1000 * model.capacity,
    }
    for k, (resistor, capacitor) in enumerate(((model.r1, model.c1), (model.r2, model.c2)), 1):
        values[f"R{k} [Ohm]"] = partial(resistance, model, resistor)
        values[f"C{k} [F]"] = partial(capacitance, model, capacitor)
        values[f"Element-{k} initial overpotential [V]"] = 0.0
    if model.equilibrium.gap:
        scale = model.capacity / model.window_capacity
        rates = (scale * model.hysteresis_charge_rate, scale * model.hysteresis_discharge_rate)
        values |= dict(zip(names.HYSTERESIS_RATES, rates, strict=True))
        values[names.HYSTERESIS_GAP] = partial(hysteresis_gap, model)
    return values


class _HystereticOcv(pybamm.equivalent_circuit_elements.OCVElement):
    def get_fundamental_variables(self) -> dict[str, Any]:
        variables = super().get_fundamental_variables()
        branch = variables["Hysteresis state"] = pybamm.Variable("Hysteresis state")
        gap = pybamm.FunctionParameter(names.HYSTERESIS_GAP, {"SoC": variables["SoC"]})
        variables["Open-circuit voltage [V]"] += 0.5 * (1 + branch) * gap
        return variables

    def set_rhs(self, variables: dict[str, Any]) -> None:
        super().set_rhs(variables)
        up, down = map(pybamm.Parameter, names.HYSTERESIS_RATES)
        signals = Signals.of(variables["Current [A]"], variables["SoC"], None)
        self._lag = branch_lag(up, down, self.param.cell_capacity, signals)
        branch = variables["Hysteresis state"]
        self.rhs[branch] = self._lag.rate * (self._lag.target - branch)

    def set_initial_conditions(self, variables: dict[str, Any]) -> None:
        super().set_initial_conditions(variables)
        self.initial_conditions[variables["Hysteresis state"]] = pybamm.Scalar(self._lag.initial)


def thevenin(model: Circuit, options: dict[str, Any]) -> pybamm.equivalent_circuit.Thevenin:
    """With two RC elements, hysteresis if the cell has it, and room to start at SoC 0 or 1."""
    built = pybamm.equivalent_circuit.Thevenin(
        options={"number of rc elements": 2, **options}, build=False
    )
    if model.equilibrium.gap:
        built.submodels["Open-circuit voltage"] = _HystereticOcv(built.param, built.options)
    built.build_model()
    built.events = [
        pybamm.Event(event.name, event.expression + _ROOM) if event.name.endswith("SoC") else event
        for event in built.events
    ]
    return built
