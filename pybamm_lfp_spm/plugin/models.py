"""The single particle models, registered through the `pybamm_models` entry point."""

import warnings
from collections.abc import Callable
from typing import Any, ClassVar

import pybamm

from ..errors import InputError
from ..numerics.chebyshev import LUMPED
from . import names, submodels
from .citation import TRIVELLA2023
from .collocation import ChebyshevCollocation, ChebyshevSubMesh, for_particles

HYSTERESIS = {"open-circuit potential": ("single", "one-state hysteresis")}
NO_HYSTERESIS = {"open-circuit potential": "single"}
USUAL_NODES = 8  # which serve the shipped cells. The paper has 20.
BACKEND = "rust"  # which gives the results of PyBaMM's default, CasADi, in half the time
_NODES, _OF_A_CELL = "Collocation nodes", "Made for one cell"


class OfACell:
    """A model whose default values are those of the cell that made it, if one did."""

    usual_set: ClassVar[str]
    variables: dict[str, Any]
    _own_values: Callable[[], dict[str, Any]] | None = None

    def default_to(self, values: Callable[[], dict[str, Any]]) -> None:
        self._own_values = values
        self.variables[_OF_A_CELL] = pybamm.Scalar(1)  # which outlasts `to_config`

    @property
    def default_parameter_values(self) -> pybamm.ParameterValues:
        if self._own_values:
            return pybamm.ParameterValues(self._own_values())
        if _OF_A_CELL in self.variables:
            cause = "A model that was restored from a file does not hold its cell's values."
            raise InputError(f"{cause} Give it parameter_values=cell.parameter_values().")
        return pybamm.ParameterValues(self.usual_set)


class SpectralSPM(OfACell, pybamm.lithium_ion.SPM):
    """PyBaMM's SPM with its particles solved by Chebyshev collocation, and film resistance on.

    With one of our parameter sets, its variable "SoC" is that of `Cell.simulate`.

    Parameters
    ----------
    options, name, build
        As for `pybamm.lithium_ion.SPM`.
    nodes : int
        Collocation nodes in each particle. The paper has 20.
    """

    usual_set, usual_name = "Trivella2023", "Spectral Single Particle Model"
    usual_options: ClassVar[dict[str, Any]] = {
        "contact resistance": "true",
        "x-average side reactions": "true",
        "heat of mixing": "false",  # we add our own, as the thermal values were fitted
    }

    def __init__(
        self,
        options: dict[str, Any] | None = None,
        name: str | None = None,
        build: bool = True,
        nodes: int = USUAL_NODES,
    ) -> None:
        self._nodes, options = nodes, {**self.usual_options, **(options or {})}
        if options.get("particle shape", "spherical") != "spherical":
            raise pybamm.OptionError(f"{type(self).__name__} needs spherical particles.")
        with warnings.catch_warnings():
            # Our rates follow the present definition, so PyBaMM's notice of the old one is noise.
            warnings.filterwarnings("ignore", "The definition of the hysteresis decay rate")
            super().__init__(options, name or self.usual_name, build)
        self.convert_to_format = BACKEND
        pybamm.citations.register(TRIVELLA2023)

    def build_model(self) -> None:
        super().build_model()
        self.variables[_NODES] = pybamm.Scalar(self._nodes)
        if self._has_two_particles:
            empty, full = map(pybamm.Parameter, names.SOC_WINDOW)
            mean = pybamm.yz_average(self.variables["Average negative particle stoichiometry"])
            self.variables["SoC"] = (mean - empty) / (full - empty)

    @property
    def _has_two_particles(self) -> bool:
        plain = {"particle phases": "1", "working electrode": "both", "particle size": "single"}
        return all(self.options[option] == value for option, value in plain.items())

    def set_thermal_submodel(self) -> None:
        super().set_thermal_submodel()
        kind = submodels.WITH_MIXING.get(self.options["thermal"])
        if kind and submodels.has_heat(self.options) and self._has_two_particles:
            self.submodels["thermal"] = kind(self.param, self.options, self.x_average)

    @property
    def default_var_pts(self) -> dict[str, Any]:
        # A model restored from a file has its variables back, but not its constructor's arguments.
        nodes = int(self.variables[_NODES].evaluate()) if _NODES in self.variables else self._nodes
        return for_particles(super().default_var_pts, nodes)

    @property
    def default_submesh_types(self) -> dict[str, Any]:
        return for_particles(super().default_submesh_types, ChebyshevSubMesh)

    @property
    def default_spatial_methods(self) -> dict[str, Any]:
        return for_particles(super().default_spatial_methods, ChebyshevCollocation())


class SpectralSPMPlus(SpectralSPM):
    """`SpectralSPM` with the added terms of `spm+`. It needs a parameter set made for them."""

    has_polarisation = True
    usual_set, usual_name = "A123_26650_plus", "Spectral Single Particle Model plus"
    usual_options = SpectralSPM.usual_options | HYSTERESIS

    def set_particle_submodel(self) -> None:
        needed = {
            "particle": "Fickian diffusion",
            "particle phases": "1",
            "working electrode": "both",
            "dimensionality": 0,
        }
        for option, value in needed.items():
            if self.options[option] != value:
                raise pybamm.OptionError(f"SpectralSPMPlus needs {option!r} to be {value!r}.")
        super().set_particle_submodel()
        self.submodels["negative primary particle"] = submodels.CurrentDependentDiffusion(
            self.param, "negative", self.options, x_average=True
        )

    def set_voltage_variables(self) -> None:
        self.variables.update(submodels.by_component(self.variables))
        super().set_voltage_variables()

    def set_electrolyte_potential_submodel(self) -> None:
        super().set_electrolyte_potential_submodel()
        form = self.options["surface form"]
        if form == "false":
            key, arguments = "leading-order electrolyte conductivity", ()
        else:
            key, arguments = "negative surface potential difference", ("negative",)  # type: ignore[assignment]
        self.submodels[key] = submodels.POLARISATIONS[form](
            self.param, *arguments, options=self.options
        )
        self.submodels[key].mode_count = min(max(self._nodes - 2, 1), LUMPED)
