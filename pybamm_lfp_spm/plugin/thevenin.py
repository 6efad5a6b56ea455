"""An identified circuit as PyBaMM's `Thevenin` model and its parameter values."""

from dataclasses import replace
from typing import Any

import pybamm

from ..arrays import Value
from ..errors import InputError
from ..physics.circuit import Circuit
from ..physics.model import Signals, branch_lag
from ..physics.parameters import pybamm_name
from ..physics.thermal import Thermal
from ..records.record import ZERO_CELSIUS
from . import names
from .functions import NamedFunction
from .hooks import make_room_at_the_ends, start_circuits_by_direction
from .models import BACKEND, OfACell
from .names import named, temperature_values

_LIFT = "Hysteresis voltage [V]"  # above the discharge branch
_STIFF = 1000.0  # [W/K] for each Ah: a conductance that leaves no difference in temperature


def open_circuit_voltage(model: Circuit, soc: Value) -> Value:
    """The cell's open-circuit voltage [V] after a discharge, from its two refined potentials."""
    return model.rest_voltage(model.level(soc))


def hysteresis_gap(model: Circuit, soc: Value) -> Value:
    """How far the open-circuit voltage after a charge lies above that after a discharge [V]."""
    return model.equilibrium.hysteresis_gap(model.level(soc))


def element(
    model: Circuit, name: str, owner: str, T_cell: Value, current: Value, soc: Value
) -> Value:
    """A resistance [Ohm] or capacitance [F]: base + rise * exp(-steepness * level)."""
    signals = Signals.of(current, model.level(soc), T_cell + ZERO_CELSIUS)
    # Called with numbers it gives one. Within a model, the set's own energies act.
    if model.depends_on_temperature and isinstance(T_cell, pybamm.Symbol):
        own = {path: named(path, owner) for path in model.temperature_paths}
        model = replace(model, temperature=pybamm.Parameter(names.FITTED_REFERENCE), **own)
    if not model.depends_on_direction:
        return model.element(name, signals)
    resistance = f"r{name[1]}"
    on_discharge, on_charge = (model.element(resistance, signals, way) for way in (False, True))
    ohms = on_discharge + (on_charge - on_discharge) * (current < 0)
    # The capacitance makes up for it, so that the time constant stays as it is.
    return ohms if name == resistance else model.element(name, signals) * on_discharge / ohms


def circuit_values(model: Circuit, owner: str = "") -> dict[str, Any]:
    """A full circuit. The jig follows the air, and so does a cell with no thermal model."""
    stiff = _STIFF * model.capacity
    thermal = model.thermal or replace(Thermal.bare(model.capacity), conductance=stiff)
    values = {
        "chemistry": "ecm",
        "citations": [],
        "Initial SoC": 1 - 1e-6,  # a stock Thevenin refuses exactly 1
        "Cell capacity [A.h]": model.capacity,
        names.IN_SERIES: 1.0,
        names.FITTED_CAPACITY: model.capacity,
        names.OCV: NamedFunction(open_circuit_voltage, model),
        "Entropic change [V/K]": 0.0,
        "Cell thermal mass [J/K]": thermal.heat_capacity,
        "Jig thermal mass [J/K]": Thermal.bare(model.capacity).heat_capacity,
        "Cell-jig heat transfer coefficient [W/K]": thermal.conductance,
        "Jig-air heat transfer coefficient [W/K]": stiff,
    }
    for name in ("r0", "r1", "c1", "r2", "c2"):
        values[pybamm_name(f"{name}.base")] = NamedFunction(element, model, name, owner, name=name)
    for k in (1, 2):
        values[f"Element-{k} initial overpotential [V]"] = 0.0
    if model.depends_on_temperature:
        values |= temperature_values(model, owner)
    if model.equilibrium.gap:
        start_circuits_by_direction()
        scale = model.capacity / model.window_capacity
        rates = (scale * model.hysteresis_charge_rate, scale * model.hysteresis_discharge_rate)
        values |= dict(zip(names.HYSTERESIS_RATES, rates, strict=True))
        values[names.HYSTERESIS_GAP] = NamedFunction(hysteresis_gap, model)
        values[names.INITIAL_BRANCH] = -1.0
    return values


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
        parts, units = ("Cell", "Jig", "Ambient"), {"degC": air, "K": air + ZERO_CELSIUS}
        return {f"{part} temperature [{unit}]": units[unit] for part in parts for unit in units}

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
        variables[names.OCV] += variables[_LIFT]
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
        initial = pybamm.Parameter(names.INITIAL_BRANCH)
        self.initial_conditions[variables["Hysteresis state"]] = initial


class Thevenin(OfACell, pybamm.equivalent_circuit.Thevenin):
    """A class of our own, so that `to_config` saves its equations and not only a stock name."""

    usual_set = "A123_26650_ECM"


def thevenin(model: Circuit, options: dict[str, Any]) -> pybamm.equivalent_circuit.Thevenin:
    """A `Thevenin` with two RC elements, any hysteresis, and room to start at SoC 0 or 1."""
    thermal = options.get("thermal", "lumped")  # as PyBaMM's own, which has no such option
    if thermal not in ("lumped", "isothermal"):
        raise InputError(f'A circuit\'s "thermal" is "lumped" or "isothermal", not {thermal!r}.')
    options = {name: value for name, value in options.items() if name != "thermal"}
    built = Thevenin(options={"number of rc elements": 2, **options}, build=False)
    if model.equilibrium.gap:
        start_circuits_by_direction()
        built.submodels["Open-circuit voltage"] = _HystereticOcv(built.param, built.options)
    kind = _Isothermal if thermal == "isothermal" else _Thermal
    built.submodels["Thermal"] = kind(built.param, built.options)
    built.build_model()
    built.convert_to_format = BACKEND
    built.variables["Battery voltage [V]"] *= pybamm.Parameter(names.IN_SERIES)
    built.variables["Capacity [A.h]"] = built.param.cell_capacity
    built.summary_variables = ["Capacity [A.h]"]
    make_room_at_the_ends(built)
    return built
