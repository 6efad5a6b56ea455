"""The film resistance R_f, in a model that has no place for it.

Our sets hold it as PyBaMM's contact resistance, which a model reads only with an option. Without
that option it goes into the exchange currents, or in a DFN into the separator. Either way its
voltage and its heat are those of a resistor.
"""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pybamm

from ..arrays import Value
from ..errors import InputError
from ..physics.model import FARADAY, GAS_CONSTANT
from . import names
from .functions import NamedFunction
from .names import electrode_area, relative_size

_CURRENT = "Current function [A]"
_BRUGGEMAN = "Separator Bruggeman coefficient (electrolyte)"
_LEAST_RATE = 1e-7  # [C], since the formula is 0/0 at rest


def _exchange_current(side: str, remark: str = "") -> str:
    return f"{side} electrode exchange-current density{remark} [A.m-2]"


def exchange_current_with_film(
    side: str, share: float, c_e: Value, c_s_surf: Value, c_s_max: Value, T: Value
) -> Value:
    """The exchange current density whose overpotential is the plain one plus a share of R_f I."""
    inputs = {"c_e": c_e, "c_s_surf": c_s_surf, "c_s_max": c_s_max, "T": T}
    plain = pybamm.FunctionParameter(_exchange_current(side, " without the film"), inputs)
    least = _LEAST_RATE * pybamm.Parameter("Nominal cell capacity [A.h]")
    amperes = pybamm.maximum(abs(pybamm.FunctionParameter(_CURRENT, {"t": pybamm.t})), least)
    fraction = pybamm.Parameter(f"{side} electrode active material volume fraction")
    thickness = pybamm.Parameter(f"{side} electrode thickness [m]")
    radius = pybamm.Parameter(f"{side} particle radius [m]")
    density = amperes * radius / (3 * fraction * thickness * electrode_area())
    ohms = share * pybamm.FunctionParameter(names.FILM, {"T": T})
    added = FARADAY * ohms * amperes / (2 * GAS_CONSTANT * T)
    return density / (2 * pybamm.sinh(pybamm.arcsinh(density / (2 * plain)) + added))


def into_the_kinetics(values: pybamm.ParameterValues, sides: Sequence[str]) -> None:
    """It is shared among these electrodes. A DFN converges at higher rates with both."""
    values.update({names.FILM: values[names.CONTACT], names.CONTACT: 0.0})
    for side in sides:
        key, share = _exchange_current(side), 1 / len(sides)
        values[_exchange_current(side, " without the film")] = values[key]
        values[key] = NamedFunction(exchange_current_with_film, side, share)


def _tighter_separator(values: pybamm.ParameterValues, model: Any) -> float | None:
    """The Bruggeman coefficient with which a DFN's separator has the film's resistance too."""
    # That converges at any rate. But it would hold back the salt of a real electrolyte, and
    # PyBaMM's finite volumes give it exactly only if it is constant.
    param, kelvin = model.param, model.variables["Volume-averaged cell temperature [K]"]
    porosity = pybamm.Scalar(0) + values["Separator porosity"]
    conductance = param.kappa_e(param.c_e_init, kelvin) * electrode_area() / param.s.L
    tortuosity = porosity ** -values[_BRUGGEMAN] + param.R_contact(kelvin) * conductance
    found = values.process_symbol(-pybamm.log(tortuosity) / pybamm.log(porosity))
    is_exact = found.is_constant() and _is_number(values["Cation transference number"], 1)
    return float(np.ravel(found.evaluate())[0]) if is_exact else None


def follow_the_area(values: pybamm.ParameterValues) -> None:
    """The fitted number falls as the electrodes grow. One that the user gave is left as it is."""
    ohms = values[names.CONTACT]
    if isinstance(ohms, Real) and ohms and ohms == values.get(names.FITTED_CONTACT):
        values[names.CONTACT] = ohms / relative_size()


def _is_number(value: Any, number: float) -> bool:
    return isinstance(value, Real) and value == number


def with_the_film_in_place(values: pybamm.ParameterValues, model: Any) -> pybamm.ParameterValues:
    values, options = values.copy(), model.options
    is_a_dfn = isinstance(model, pybamm.lithium_ion.DFN)
    has_an_electrolyte = is_a_dfn or isinstance(model, pybamm.lithium_ion.SPMe)
    if names.SEPARATOR_RESISTANCE in values and not has_an_electrolyte:  # as a BPX file has it
        values[names.CONTACT] = values[names.SEPARATOR_RESISTANCE]
    follow_the_area(values)
    if options["contact resistance"] != "true" and not _is_number(values[names.CONTACT], 0):
        if is_a_dfn and (coefficient := _tighter_separator(values, model)):
            values.update({_BRUGGEMAN: coefficient, names.CONTACT: 0.0})
        elif options["intercalation kinetics"] == "symmetric Butler-Volmer":
            into_the_kinetics(values, ["Negative", "Positive"] if is_a_dfn else ["Positive"])
        else:
            raise InputError(
                "With these kinetics, the model would ignore the film resistance of the parameter "
                'set. Give it the option {"contact resistance": "true"}.'
            )
    if names.FILM in values and options["operating mode"] != "current":
        values[_CURRENT] = model.variables["Current [A]"]
    return values
