"""The prior that was learnt from measured cells: each parameter's typical value and its spread.

`parameter_sets/learn_prior.py` learns it, and writes the file that is read here.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from ..physics.model import OWN_RESISTANCE, SHARED_ENERGY, Arrhenius, in_series
from ..physics.parameters import describe, resistance_exponent, size_exponent
from .inference.unknowns import Unknown

TYPICAL_TEMPERATURE = 298.15  # [K]. The typical values hold at this, for a cell of 1 Ah.
_IN_SERIES = ("film_resistance", "r0.base", "r0.rise")
_LAGS = ("electrolyte", "relaxation", "depletion")
# The power of each process's Arrhenius factor with which a parameter grows.
_ARRHENIUS_EXPONENTS: dict[str, dict[str, int]] = {
    **{f"{side}.diffusion_time": {"diffusion": -1} for side in ("anode", "cathode")},
    **{f"{side}.exchange_current": {"reaction": 1} for side in ("anode", "cathode")},
    **{f"{r}.{part}": {r: -1} for r in ("r0", "r1", "r2") for part in ("base", "rise")},
    **{f"{c}.{part}": {c: 1} for c in ("c1", "c2") for part in ("base", "rise")},
    **{f"{lag}_resistance": {lag: -1} for lag in ("film", *_LAGS)},
    **{f"{lag}_time": {f"{lag}_time": -1} for lag in _LAGS},
    "electrolyte_rise": {"electrolyte_rise": -1},
    "diffusion_gain": {"diffusion_gain": 1, "diffusion": -1},
    "saturation_time": {"saturation": -1},
    "saturation_current": {"saturation": 1},
}


class Typical(NamedTuple):
    """The spread between cells is in e-foldings if the prior is logarithmic, else in the unit."""

    value: float
    spread: float


@dataclass(frozen=True)
class Population:
    """What one model's parameters are in cells at large."""

    typical: Mapping[str, Typical] = field(default_factory=dict)
    resistance_spread: float = 0.0  # [e-foldings] of the factor that all resistances share

    def _by_temperature(self, path: str, kelvin: float) -> float:
        """A parameter at `kelvin`, as a multiple of itself at the typical temperature."""
        values = {path: typical.value for path, typical in self.typical.items()}
        arrhenius = Arrhenius(values.get(SHARED_ENERGY, 0.0), TYPICAL_TEMPERATURE, kelvin)
        series = "r0.base" if "r0.base" in values else "film_resistance"
        if path == OWN_RESISTANCE:
            (process,) = _ARRHENIUS_EXPONENTS[series]
            return 1 / float(arrhenius(values.get(f"{process}_activation_energy")))
        multiple = 1.0
        for process, exponent in _ARRHENIUS_EXPONENTS.get(path, {}).items():
            factor = arrhenius(values.get(f"{process}_activation_energy"))
            if path in _IN_SERIES:
                own = min(values.get(OWN_RESISTANCE, np.inf) / values[series], 1.0)
                return float(in_series(1.0, 1 - own, factor))
            multiple *= factor**exponent
        return float(multiple)

    def unknown(self, path: str, capacity: float, kelvin: float) -> Unknown:
        """A parameter with its prior, for a cell of this `capacity` [Ah] and temperature [K].

        What was not learnt has the broad prior of its declaration, which also gives the bounds.
        """
        prior = describe(path).prior
        assert prior is not None
        size = capacity ** size_exponent(path)
        found = Unknown.of(path, prior, size * prior.scale)
        if path in self.typical:
            value, spread = self.typical[path]
            value *= size * self._by_temperature(path, kelvin)
            value = min(max(value, found.low), found.high)
            found = found._replace(guess=value, spread=spread, is_typical=True)
        loading = resistance_exponent(path) * self.resistance_spread / found.spread
        return found._replace(loading=loading)


Populations = Mapping[str, Population]  # by model


def populations_in(document: Mapping[str, Any]) -> Populations:
    found = {}
    for model, learnt in document["models"].items():
        typical = {k: Typical(v["value"], v["spread"]) for k, v in learnt["parameters"].items()}
        found[model] = Population(typical, learnt["resistance_spread"])
    return found


@cache
def shipped_populations() -> Populations:
    content = (files("pybamm_lfp_spm.parameter_sets") / "typical_cell.json").read_bytes()
    return populations_in(json.loads(content))
