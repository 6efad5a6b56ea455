"""Refuses a model in which one of our parameter sets cannot be right, and names one that is.

PyBaMM ignores parameters that a model does not need, so each is checked as it gets its values.
"""

import warnings
from numbers import Real
from typing import Any

import numpy as np
import pybamm

from ..arrays import Value
from ..errors import InputError, ModelWarning, listed, span
from ..physics.model import ANOTHER_TEMPERATURE
from ..physics.parameters import PARAMETERS, pybamm_name
from ..physics.terms import TERMS
from ..records.record import COLDEST, ZERO_CELSIUS
from . import names
from .names import electrode_area

_OWN_MODEL = "cell.pybamm_model() gives the model for cell.parameter_values()."
_RESIZE = "cell.scaled(nominal_capacity=...) resizes a whole cell."
_AGEING = ("SEI", "lithium plating", "loss of active material", "particle mechanics")
_RADII = (
    "The particles' radii are assumed, unless you gave `radii`. They change no voltage, but they "
    "scale this ageing, by several times."
)
_SEI = (
    "The values for SEI in our sets are borrowed from Chen2020, and are not this cell's. Until you "
    "fit them to its ageing, they show a trend and no lifetime."
)
_HYSTERESIS_IN_EIS = (
    "This model's hysteresis cannot be linearised, so at low frequencies its impedance is not "
    'what a sine current gives. Build it with {"open-circuit potential": "single"} to leave it out.'
)
_ANOTHER_SIZE = 1.5  # the factor in a circuit's capacity that no ageing explains
_OVERFULL = 1.02  # times the cell's volume


def _warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=2)


def _is_set(values: pybamm.ParameterValues, name: str) -> bool:
    """Whether a parameter is there, and is anything but the number zero."""
    if name not in values:  # `get` would search all the names for a similar one, which is slow
        return False
    return not (isinstance(values[name], Real) and not values[name])


def _constant(values: pybamm.ParameterValues, symbol: Value) -> float:
    """A symbol's value, or NaN if it depends on time, an input or the state."""
    processed = values.process_symbol(symbol)
    return float(np.ravel(processed.evaluate())[0]) if processed.is_constant() else np.nan


def _ageing(model: Any) -> list[str]:
    """The options for ageing that are on."""
    options = getattr(model, "options", {})
    return [name for name in _AGEING if set(np.ravel(options.get(name, "none"))) != {"none"}]


def _check_temperatures(values: pybamm.ParameterValues, *symbols: Value) -> None:
    low, high = (values[name] for name in names.FITTED_TEMPERATURES)
    fitted = span(low - ZERO_CELSIUS, high - ZERO_CELSIUS, "°C")
    energies = (pybamm_name(path) for path in PARAMETERS if path.endswith("activation_energy"))
    if names.FITTED_REFERENCE not in values and names.SEPARATOR_RESISTANCE not in values:
        if given := [name for name in energies if _is_set(values, name)]:
            raise InputError(
                f'"{given[0]}" would have no effect, since this set has no dependence on '
                "temperature. Give it to cell.with_parameters, and take that cell's values."
            )
        fitted += ", and has no fitted dependence on temperature"
    for kelvin in dict.fromkeys(_constant(values, symbol) for symbol in symbols):
        if kelvin < COLDEST + ZERO_CELSIUS:
            cause = f"The ambient or the initial temperature is {kelvin:.4g} K, at which no cell"
            raise InputError(f"{cause} works. PyBaMM takes kelvin: add 273.15 to °C.")
        if max(low - kelvin, kelvin - high) > ANOTHER_TEMPERATURE:
            celsius = kelvin - ZERO_CELSIUS
            _warn(f"The model runs at {celsius:.3g} °C, but its parameter set holds at {fitted}.")


def _check_heat(values: pybamm.ParameterValues, options: Any) -> None:
    if options["cell geometry"] != "arbitrary":
        raise InputError(
            f'With "cell geometry": "{options["cell geometry"]}", the heat capacity and the '
            "cooling would follow from borrowed dimensions, and the warming would be far off. Use "
            '{"thermal": "lumped", "cell geometry": "arbitrary"}.'
        )
    stack = electrode_area() * pybamm.geometric_parameters.L
    if (share := _constant(values, stack / pybamm.Parameter("Cell volume [m3]"))) > _OVERFULL:
        raise InputError(
            f'The electrodes take up {share:.3g} times the "Cell volume [m3]", so the heat would '
            f'be wrong. Change that and "Cell cooling surface area [m2]" too. {_RESIZE}'
        )


def check_particles(values: pybamm.ParameterValues, model: Any) -> None:
    if names.CONTACT not in values:
        raise InputError(
            'These are the values of a circuit. Give them to Thevenin with {"number of rc '
            'elements": 2}. For this model, use cell.parameter_values("spm"), "Trivella2023" or '
            '"A123_26650".'
        )
    switches = (names.POLARISATION[path] for term in TERMS for path in term.switches())
    is_plus = hasattr(model, "has_polarisation")
    if not is_plus and any(_is_set(values, name) for name in switches):
        raise InputError(
            "These are the values of spm+, and this model lacks its added terms: a discharge might "
            'end at half its charge. Use cell.pybamm_model("spm+") or '
            'pybamm.Model("SpectralSPMPlus"). For this model, use cell.parameter_values("spm") or '
            '"A123_26650".'
        )
    if is_plus and names.ANODE_WINDOW[0] not in values:
        cause = 'SpectralSPMPlus needs cell.parameter_values("spm+") or "A123_26650_plus".'
        cure = 'For these values, use a stock model or pybamm.Model("SpectralSPM").'
        raise InputError(f"{cause} {cure}")
    has_hysteresis = model.options.positive["open-circuit potential"] != "single"
    if _is_set(values, names.DECAY_RATES[0]):
        if not (has_hysteresis or is_plus):
            raise InputError(f"This model would ignore the set's hysteresis. {_OWN_MODEL}")
        if has_hysteresis and model.options["surface form"] == "differential":
            _warn(_HYSTERESIS_IN_EIS)
    origin = pybamm.Scalar(0)
    temperatures = [model.param.T_amb(origin, origin, pybamm.t)]
    if model.options["thermal"] != "isothermal":
        _check_heat(values, model.options)
        temperatures.append(pybamm.Parameter("Initial temperature [K]"))
    _check_temperatures(values, *temperatures)
    if ageing := _ageing(model):
        _warn(f"{_SEI} {_RADII}" if "SEI" in ageing else _RADII)


def check_circuit(values: pybamm.ParameterValues, model: Any) -> None:
    if names.FITTED_CAPACITY not in values:
        cure = 'For Thevenin, use cell.parameter_values("ecm"), "Trivella2023" or "A123_26650".'
        raise InputError(f"These values hold no circuit. {cure}")
    if model.options["number of rc elements"] < 2:
        cure = 'Use pybamm.equivalent_circuit.Thevenin(options={"number of rc elements": 2}).'
        raise InputError(f"This model would ignore the second RC pair of the parameter set. {cure}")
    if names.HYSTERESIS_GAP in values and "Hysteresis state" not in model.variables:
        raise InputError(f"This model would ignore the hysteresis of ecm+. {_OWN_MODEL}")
    read = {symbol.name for symbol in model.variables["Battery voltage [V]"].pre_order()}
    if names.IN_SERIES in values and values[names.IN_SERIES] != 1 and names.IN_SERIES not in read:
        raise InputError(f"This model would ignore the number of cells in series. {_OWN_MODEL}")
    ambient = model.param.T_amb(pybamm.t) + ZERO_CELSIUS
    _check_temperatures(values, ambient, pybamm.Parameter("Initial temperature [K]"))
    size = _constant(values, model.param.cell_capacity) / values[names.FITTED_CAPACITY]
    if hasattr(values["R0 [Ohm]"], "__signature__") and max(size, 1 / size) > _ANOTHER_SIZE:
        cause = f"The capacity is {size:.3g} times the fitted one, but the resistances and"
        _warn(f"{cause} capacitances are still the fitted cell's. {_RESIZE}")


def explain_the_missing(values: pybamm.ParameterValues, model: Any, error: KeyError) -> None:
    """Raises an error that names all that a model needs and one of our sets lacks."""
    if missing := sorted({p.name for p in model.parameters if p.name not in values}):
        needed = listed(map(repr, missing), 40, widest=120)
        message = f"This model needs values that this set lacks: {needed}. Add them with `update`."
        if ageing := [name for name in _ageing(model) if name != "SEI"]:
            kinds = " and ".join(ageing)
            message += f" PyBaMM's OKane2022 has another cell's values for {kinds}. {_RADII}"
        raise InputError(message) from error
