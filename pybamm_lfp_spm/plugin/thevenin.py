"""An identified circuit as PyBaMM's `Thevenin` model and its parameter values."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pybamm

from ..arrays import Value
from ..errors import InputError
from ..physics.circuit import Circuit
from ..physics.model import Signals, branch_lag
from ..physics.thermal import Thermal
from ..records.record import ZERO_CELSIUS
from . import names
from .temperature import named, temperature_values

_OCV = "Open-circuit voltage [V]"
_LIFT = "Hysteresis voltage [V]"  # above the discharge branch
_STIFF = 1000.0  # [W/K] for each Ah: a conductance that leaves no difference in temperature
# [SoC] past 0 and 1, since a charger holds the cell above its rested full state.
_SOC_OVERRUN = 0.03


def open_circuit_voltage(model: Circuit, soc: Value) -> Value:
    return model.rest_voltage(model.level(soc))


def hysteresis_gap(model: Circuit, soc: Value) -> Value:
    return model.equilibrium.hysteresis_gap(model.level(soc))


def element(model: Circuit, name: str, T_cell: Value, current: Value, soc: Value) -> Value:
    signals = Signals.of(current, model.level(soc), T_cell + ZERO_CELSIUS)
    # Called with numbers it gives one. Within a model, the set's own energies act.
    if model.depends_on_temperature and isinstance(T_cell, pybamm.Symbol):
        own = {path: named(path) for path in model.temperature_paths}
        model = replace(model, temperature=pybamm.Parameter(names.FITTED_REFERENCE), **own)
    if not model.depends_on_direction:
        return model.element(name, signals)
    resistance = f"r{name[1]}"
    on_discharge, on_charge = (model.element(resistance, signals, way) for way in (False, True))
    ohms = on_discharge + (on_charge - on_discharge) * (current < 0)
    # The capacitance makes up for it, so that the time constant stays as it is.
    return ohms if name == resistance else model.element(name, signals) * on_discharge / ohms


def circuit_values(model: Circuit) -> dict[str, Any]:
    """A circuit's PyBaMM parameters.

    The cell starts full. The jig follows the air, and so does a cell with no thermal model.
    """
    stiff = _STIFF * model.capacity
    thermal = model.thermal or replace(Thermal.typical(model.capacity), conductance=stiff)
    values = {
        "chemistry": "ecm",
        "citations": [],
        "Initial SoC": 1 - 1e-6,  # a stock Thevenin refuses exactly 1
        "Cell capacity [A.h]": model.capacity,
        names.IN_SERIES: 1.0,
        names.FITTED_CAPACITY: model.capacity,
        _OCV: partial(open_circuit_voltage, model),
        "Entropic change [V/K]": 0.0,
        "R0 [Ohm]": partial(element, model, "r0"),
        "Cell thermal mass [J/K]": thermal.heat_capacity,
        "Jig thermal mass [J/K]": Thermal.typical(model.capacity).heat_capacity,
        "Cell-jig heat transfer coefficient [W/K]": thermal.conductance,
        "Jig-air heat transfer coefficient [W/K]": stiff,
    }
    for k in (1, 2):
        values[f"R{k} [Ohm]"] = partial(element, model, f"r{k}")
        values[f"C{k} [F]"] = partial(element, model, f"c{k}")
        values[f"Element-{k} initial overpotential [V]"] = 0.0
    if model.depends_on_temperature:
        values |= temperature_values(model)
    if model.equilibrium.gap:
        scale = model.capacity / model.window_capacity
        rates = (scale * model.hysteresis_charge_rate, scale * model.hysteresis_discharge_rate)
        values |= dict(zip(names.HYSTERESIS_RATES, rates, strict=True))
        values[names.HYSTERESIS_GAP] = partial(hysteresis_gap, model)
        values[names.INITIAL_BRANCH] = -1.0
    return values


def on_a_branch(start: Callable[[Any], Any], values: Any, direction: str) -> Any:
    """The values that `start` gives, for a circuit that was last charged or discharged."""
    if names.HYSTERESIS_GAP not in values:
        return start(values)
    if direction not in ("charge", "discharge"):
        raise InputError(f'`direction` is "charge" or "discharge", not {direction!r}.')
    on_it, ocv = values.copy(), values[_OCV]
    if direction == "charge":  # so that an initial voltage is looked up on that branch
        on_it[_OCV] = lambda soc: ocv(soc) + values[names.HYSTERESIS_GAP](soc)
    started = start(values)
    branch = 1.0 if direction == "charge" else -1.0
    started.update({"Initial SoC": start(on_it)["Initial SoC"], names.INITIAL_BRANCH: branch})
    return started


class _Thermal(pybamm.equivalent_circuit_elements.ThermalSubModel):
    """PyBaMM's heat, with that of any hysteresis."""

    def get_coupled_variables(self, variables: dict[str, Any]) -> dict[str, Any]:
        variables = super().get_coupled_variables(variables)
        watts = -variables["Current [A]"] * variables.get(_LIFT, 0)
        for name in ("Irreversible heat generation [W]", "Total heat generation [W]"):
            variables[name] += watts
        return variables


class _Isothermal(_Thermal):
    """A thermal submodel that holds the cell and its jig at the air's temperature."""

    def get_fundamental_variables(self) -> dict[str, Any]:
        air = self.param.T_amb(pybamm.t)
        return {
            f"{part} temperature [{unit}]": air + zero
            for part in ("Cell", "Jig", "Ambient")
            for unit, zero in (("degC", 0.0), ("K", ZERO_CELSIUS))
        }

    def set_rhs(self, variables: dict[str, Any]) -> None:
        """It has no state."""

    def set_initial_conditions(self, variables: dict[str, Any]) -> None:
        """It has no state."""


class _HystereticOcv(pybamm.equivalent_circuit_elements.OCVElement):
    def get_fundamental_variables(self) -> dict[str, Any]:
        variables = super().get_fundamental_variables()
        branch = variables["Hysteresis state"] = pybamm.Variable("Hysteresis state")
        gap = pybamm.FunctionParameter(names.HYSTERESIS_GAP, {"SoC": variables["SoC"]})
        variables[_LIFT] = 0.5 * (1 + branch) * gap
        variables[_OCV] += variables[_LIFT]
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
        self.initial_conditions[variables["Hysteresis state"]] = pybamm.Parameter(
            names.INITIAL_BRANCH
        )


class Thevenin(pybamm.equivalent_circuit.Thevenin):
    """A class of our own, so that `to_config` saves its equations and not only a stock name."""


def thevenin(model: Circuit, options: dict[str, Any]) -> pybamm.equivalent_circuit.Thevenin:
    """A `Thevenin` with two RC elements, any hysteresis, and room to start at SoC 0 or 1."""
    thermal = options.get("thermal", "lumped")  # as PyBaMM's own, which has no such option
    if thermal not in ("lumped", "isothermal"):
        raise InputError(f'A circuit\'s "thermal" is "lumped" or "isothermal", not {thermal!r}.')
    options = {name: value for name, value in options.items() if name != "thermal"}
    built = Thevenin(options={"number of rc elements": 2, **options}, build=False)
    if model.equilibrium.gap:
        built.submodels["Open-circuit voltage"] = _HystereticOcv(built.param, built.options)
    kind = _Isothermal if thermal == "isothermal" else _Thermal
    built.submodels["Thermal"] = kind(built.param, built.options)
    built.build_model()
    built.variables["Battery voltage [V]"] *= pybamm.Parameter(names.IN_SERIES)
    built.events = [
        pybamm.Event(event.name, event.expression + _SOC_OVERRUN)
        if event.name.endswith("SoC")
        else event
        for event in built.events
    ]
    return built
