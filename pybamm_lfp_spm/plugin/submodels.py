"""The terms of SPM+ as PyBaMM submodels. Their equations are those of `physics.terms`."""

from typing import Any

import pybamm

from ..arrays import Value
from ..physics.chebyshev import surface_modes
from ..physics.model import Lag, Signals, arrhenius
from ..physics.recurrence import ONE_MODE
from ..physics.term import Term, losses, with_terms
from ..physics.terms import TERMS
from . import names

Variables = dict[str, Any]


def _terms() -> list[Term]:
    return [term.of(lambda path: pybamm.Parameter(names.POLARISATION[path])) for term in TERMS]


class CurrentDependentDiffusion(pybamm.particle.FickianDiffusion):
    """Fickian diffusion whose diffusivity rises with the size of the cell's current."""

    def _get_effective_diffusivity(self, c: Value, temperature: Value, current: Value) -> Value:
        plain = Lag(super()._get_effective_diffusivity(c, temperature, current), 0.0)
        signals = Signals.of(current * self.param.A_cc, None, temperature)
        terms = [term for term in _terms() if term.state == "anode"]
        return with_terms({"anode": plain}, terms, signals, 1.0)["anode"].rate


class LumpedPolarisation(pybamm.electrolyte_conductivity.LeadingOrder):
    """The electrolyte lag, slow relaxation and saturation, as one drop between the electrodes."""

    def get_fundamental_variables(self) -> Variables:
        self._modes = {}
        for name, lag in with_terms({}, _terms(), Signals.of(0.0, 1.0, 298.15), 1.0).items():
            speeds, weights = surface_modes() if lag.particle else ONE_MODE
            states = [pybamm.Variable(f"{name.capitalize()} state {k}") for k in range(len(speeds))]
            self._modes[name] = list(zip(states, speeds, weights, strict=True))
        return {state.name: state for modes in self._modes.values() for state, _, _ in modes}

    @staticmethod
    def _level(variables: Variables) -> Value:
        empty, full = map(pybamm.Parameter, names.ANODE_WINDOW)
        mean = pybamm.yz_average(variables["Average negative particle stoichiometry"])
        return (mean - empty) / (full - empty)

    def get_coupled_variables(self, variables: Variables) -> Variables:
        lags = {
            name: sum(w * state for state, _, w in modes) for name, modes in self._modes.items()
        }
        lost = losses(_terms(), self._level(variables), lags)
        total = sum(lost.values())
        variables = super().get_coupled_variables(variables)

        # The drop lies across the separator, so PyBaMM's thermal models count its heat.
        start = variables["X-averaged negative electrolyte potential [V]"]
        depth = (pybamm.standard_spatial_vars.x_s - self.param.n.L) / self.param.s.L
        potentials = {
            "negative electrode": pybamm.PrimaryBroadcast(start, "negative electrode"),
            "separator": pybamm.PrimaryBroadcast(start, "separator") - total * depth,
            "positive electrode": pybamm.PrimaryBroadcast(start - total, "positive electrode"),
        }
        variables.update(self._get_standard_potential_variables(potentials))
        split = (pybamm.PrimaryBroadcast(part, "current collector") for part in (-total, 0))
        variables.update(self._get_split_overpotential(*split))
        for name, loss in lost.items():
            variables[f"{name.capitalize()} loss [V]"] = loss
        return variables

    def set_rhs(self, variables: Variables) -> None:
        kelvin = variables["Volume-averaged cell temperature [K]"]
        pace = arrhenius(pybamm.Parameter(names.ACTIVATION_ENERGY), self.param.T_ref, kelvin)
        signals = Signals.of(variables["Current [A]"], self._level(variables), kelvin)
        for name, lag in with_terms({}, _terms(), signals, pace).items():
            for state, speed, _ in self._modes[name]:
                self.rhs[state] = speed * lag.rate * (lag.target - state)

    def set_initial_conditions(self, variables: Variables) -> None:
        self.initial_conditions = dict.fromkeys(self.rhs, pybamm.Scalar(0))
