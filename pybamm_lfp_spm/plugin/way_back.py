"""Values under PyBaMM's names, as the changes that give our model the same voltage."""

from collections.abc import Mapping
from typing import Any

from ..physics.model import Model
from ..physics.parameters import pybamm_name, values_of
from . import names
from .conversion import parameter_dict

_SIDES = {"anode": "Negative", "cathode": "Positive"}
# Keys that are no parameter of ours, but are in proportion to one.
_PROPORTIONAL = {
    "Cell capacity [A.h]": "charge_capacity",
    names.HYSTERESIS_RATES[0]: "hysteresis_charge_rate",
    names.HYSTERESIS_RATES[1]: "hysteresis_discharge_rate",
    names.DECAY_RATES[0]: "hysteresis_discharge_rate",
    names.DECAY_RATES[1]: "hysteresis_charge_rate",
    "Total heat transfer coefficient [W.m-2.K-1]": "thermal.conductance",
    **{
        f"{side} electrode {size}": f"{electrode}.volume"
        for electrode, side in _SIDES.items()
        for size in ("thickness [m]", "active material volume fraction")
    },
}


def as_our_values(model: Model, given: Mapping[str, float]) -> dict[str, Any]:
    ours, theirs = values_of(model), parameter_dict(model, model.capacity)
    found = dict(given)
    for key, path in _PROPORTIONAL.items():
        if key in given and theirs.get(key) and path in ours:
            found[path] = found.get(path, ours[path]) * found.pop(key) / theirs[key]
    for electrode in _SIDES:
        # In PyBaMM, D and k stay as they are when the particles or the electrode change size.
        if (
            f"{electrode}.volume" in found.keys() - given
            or pybamm_name(f"{electrode}.radius") in given
        ):
            for path in (f"{electrode}.diffusivity", f"{electrode}.rate_constant"):
                if path in ours and pybamm_name(path) not in given:
                    found.setdefault(path, ours[path])
    for element in ("r0", "r1", "c1", "r2", "c2"):
        # There, a number takes the place of the whole function of SoC.
        if pybamm_name(f"{element}.base") in given and f"{element}.rise" in ours:
            found.setdefault(f"{element}.rise", 0.0)
    return found
