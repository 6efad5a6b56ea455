"""The temperature and the size at which a model runs, beside those at which its set was fitted."""

from collections.abc import Iterator
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import pybamm

from ..arrays import Array, Value
from ..errors import InputError, span
from ..physics.model import TEMPERATURE_SLACK
from ..records.record import COLDEST, ZERO_CELSIUS
from . import names
from .size import electrode_area, relative_size

_SAME_SIZE = 0.02  # the share by which an area may differ, and still be the fitted one
_ANOTHER_SIZE = 1.5  # the factor in a circuit's capacity that no ageing explains
_PROFILE_POINTS = 200  # in time, at which a profile is read, beside the solver's own
_CURE = "cell.scaled(nominal_capacity=...) resizes a whole cell."


class Solve(NamedTuple):
    times: Array  # [s]
    inputs: dict[str, Any]


class Conditions:
    """Without a `solve` it checks what is constant, and with one the rest, so each warns once."""

    def __init__(self, values: pybamm.ParameterValues, model: Any, solve: Solve | None = None):
        self._values, self._model, self._solve = values, model, solve
        self._is_circuit = isinstance(model, pybamm.equivalent_circuit.Thevenin)

    def warnings(self) -> Iterator[str]:
        yield from self._temperature()
        if self._is_circuit and names.FITTED_CAPACITY in self._values:
            yield from self._capacity()
        elif names.FITTED_AREA in self._values:
            yield from self._area()

    def _numbers(self, symbol: Value) -> Array:
        """The values that a symbol takes; none if they are not this check's, or cannot be told."""
        try:
            symbol = self._values.process_symbol(symbol)
            if self._solve is None or symbol.is_constant():
                is_ours = self._solve is None and symbol.is_constant()
                return np.ravel(symbol.evaluate()) if is_ours else np.empty(0)
            times, inputs = self._solve
            times = np.r_[times, np.linspace(times[0], times[-1], _PROFILE_POINTS)]
            return np.ravel(symbol.evaluate(t=times[:, None], inputs=inputs))
        except (KeyError, NotImplementedError, TypeError, ValueError):  # it depends on the state
            return np.empty(0)

    def _temperature(self) -> Iterator[str]:
        """Checks the ambient and the initial temperature. The cell's own warming is not checked."""
        model, origin = self._model, pybamm.Scalar(0)
        if self._is_circuit:
            symbols = [model.param.T_amb(pybamm.t) + ZERO_CELSIUS]
        else:
            symbols = [model.param.T_amb(origin, origin, pybamm.t)]
        if self._is_circuit or model.options["thermal"] != "isothermal":
            symbols.append(pybamm.Parameter("Initial temperature [K]"))
        kelvin = np.concatenate([self._numbers(symbol) for symbol in symbols])
        if (kelvin < COLDEST + ZERO_CELSIUS).any():
            raise InputError(
                f"The ambient or the initial temperature is {kelvin.min():.4g} K, at which no cell "
                "works. PyBaMM takes kelvin: add 273.15 to °C."
            )
        low, high = (self._values[name] for name in names.FITTED_TEMPERATURES)
        outside = np.maximum(low - kelvin, kelvin - high)
        if outside.max(initial=0) > TEMPERATURE_SLACK:
            fitted = span(low - ZERO_CELSIUS, high - ZERO_CELSIUS, "°C")
            knows = "was fitted"
            if low == high and self._values.get(names.ACTIVATION_ENERGY, 0) == 0:
                knows = "has no fitted dependence on temperature: it holds"
            elif low == high:
                knows = "rests there on the values of a typical LFP cell, since it was fitted"
            celsius = kelvin[outside.argmax()] - ZERO_CELSIUS
            yield f"The model runs at {celsius:.3g} °C, but its parameter set {knows} at {fitted}."

    def _capacity(self) -> Iterator[str]:
        ratio = pybamm.Parameter("Cell capacity [A.h]") / pybamm.Parameter(names.FITTED_CAPACITY)
        is_fitted = getattr(self._values["R0 [Ohm]"], "func", None) is not None
        for size in self._numbers(ratio)[:1]:
            if is_fitted and not 1 / _ANOTHER_SIZE < size < _ANOTHER_SIZE:
                yield (
                    f"The capacity is {size:.3g} times the fitted one, but the resistances and "
                    f"capacitances are still the fitted cell's. {_CURE}"
                )

    def _area(self) -> Iterator[str]:
        values, options = self._values, self._model.options
        for size in self._numbers(relative_size())[:1]:
            if abs(size - 1) < _SAME_SIZE:
                return
            changed = f"The electrode area is {size:.3g} times the fitted one, but"
            ohms = values[names.CONTACT]
            is_unchanged = isinstance(ohms, Number) and ohms == values[names.FITTED_CONTACT] != 0
            if is_unchanged and options["contact resistance"] == "true":
                yield (
                    f'{changed} "{names.CONTACT}" is a plain number that has not changed. '
                    f"Divide it by {size:.3g}. {_CURE}"
                )
        stack = electrode_area() * pybamm.geometric_parameters.L
        for overfull in self._numbers(stack / pybamm.Parameter("Cell volume [m3]"))[:1]:
            if options["thermal"] != "isothermal" and overfull > 1 + _SAME_SIZE:
                yield (
                    f'The electrodes take up {overfull:.3g} times the "Cell volume [m3]", so the '
                    f'heat is wrong. Change that and "Cell cooling surface area [m2]" too. {_CURE}'
                )
