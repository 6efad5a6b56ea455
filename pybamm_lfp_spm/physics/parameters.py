"""Names, units and meanings of the parameters that users see."""

from collections.abc import Iterable
from typing import NamedTuple

from ..errors import unknown


class Parameter(NamedTuple):
    unit: str
    test: str  # a further test that would determine it


_TO_EMPTY = "a discharge to the lower limit at 1C or more, followed by an hour's rest"
_TWO_RATES = "full discharges at two rates far apart, each followed by an hour's rest"
_PULSES = "short pulses of several sizes, up to the largest allowed, at 10, 50 and 90 % SoC"
_STEPS = "pulses of a minute or two, logged every second, with rests between them"
_LOW_STEPS = "pulses of a minute or two between 25 % SoC and empty"
_RESTS = "ten-minute loads of several sizes, each followed by an hour's rest"
_CHARGES = "CC-CV charges from empty at two rates"
_LOOPS = "a slow cycle that reverses several times on the plateau"
_OCV = "a half-cell measurement of that electrode; the cell's voltage shows only the difference"

_ELECTRODE = {
    "capacity": Parameter("Ah", "a slow discharge from full to the lower limit"),
    "diffusion_time": Parameter("s", _TO_EMPTY),
    "exchange_current": Parameter("A", _PULSES),
    "volume": Parameter("m³", "a slow discharge from full to the lower limit"),
    "diffusivity": Parameter("m²/s", _TO_EMPTY),
    "rate_constant": Parameter("m^2.5/(mol^0.5 s)", _PULSES),
}
_ELEMENTS = {"r0": "Ohm", "r1": "Ohm", "c1": "F", "r2": "Ohm", "c2": "F"}

PARAMETERS = {
    **{f"{side}.{k}": v for side in ("anode", "cathode") for k, v in _ELECTRODE.items()},
    "film_resistance": Parameter("Ohm", _PULSES),
    "ocv_offset": Parameter("V", _RESTS),
    "electrolyte_resistance": Parameter("Ohm", _STEPS),
    "electrolyte_time": Parameter("s", _STEPS),
    "electrolyte_rise": Parameter("Ohm", _LOW_STEPS),
    "electrolyte_steepness": Parameter("", _LOW_STEPS),
    "relaxation_resistance": Parameter("Ohm", _RESTS),
    "relaxation_time": Parameter("s", _RESTS),
    "relaxation_voltage": Parameter("V", _RESTS),
    "diffusion_gain": Parameter("1/A", _TWO_RATES),
    "saturation_time": Parameter("s", _TWO_RATES),
    "saturation_depth": Parameter("", _TWO_RATES),
    "saturation_current": Parameter("A", _TWO_RATES),
    **{
        f"{end}_{part}": Parameter(unit, test)
        for end, test in (("empty", _TWO_RATES), ("full", _CHARGES))
        for part, unit in (("slope", "V"), ("onset", ""), ("width", ""))
    },
    "hysteresis_charge_rate": Parameter("", _LOOPS),
    "hysteresis_discharge_rate": Parameter("", _LOOPS),
    "activation_energy": Parameter("J/mol", "the same drive cycle at two temperatures"),
    "slow_test_surplus": Parameter("", "a slow discharge on the day of the other tests"),
    "charge_capacity": _ELECTRODE["capacity"],
    **{
        f"{element}.{part}": Parameter("" if part == "steepness" else unit, test)
        for element, unit in _ELEMENTS.items()
        for part, test in (("base", _STEPS), ("rise", _LOW_STEPS), ("steepness", _LOW_STEPS))
    },
}

# The paper's nine, by its own symbols.
PAPER = {
    "V_n": "anode.volume",
    "V_p": "cathode.volume",
    "r_n": "anode.radius",
    "r_p": "cathode.radius",
    "D_n": "anode.diffusivity",
    "D_p": "cathode.diffusivity",
    "k_n": "anode.rate_constant",
    "k_p": "cathode.rate_constant",
    "R_f": "film_resistance",
}
_GROUPS = {
    "volume": "capacity",
    "diffusivity": "diffusion_time",
    "rate_constant": "exchange_current",
}
DERIVED_FROM = {
    f"{side}.{derived}": f"{side}.{group}"
    for side in ("anode", "cathode")
    for derived, group in _GROUPS.items()
}


def describe(path: str) -> Parameter:
    if path.startswith("equilibrium."):
        volts = path.endswith((".0", "_lift")) or ".gap." in path
        return Parameter("V" if volts else "", _LOOPS if ".gap." in path else _OCV)
    return Parameter("m", "") if path.endswith(".radius") else PARAMETERS[path]


def parameters_of(model: object) -> list[str]:
    """The paths of the parameters that a model has."""
    return [path for path in PARAMETERS if hasattr(model, path.partition(".")[0])]


def resolve(name: str, known: Iterable[str]) -> str:
    """The path of a parameter, given that path or the paper's symbol for it."""
    paths = list(known)
    if PAPER.get(name, name) not in paths:
        raise unknown("parameter", name, [*paths, *(k for k, v in PAPER.items() if v in paths)])
    return PAPER.get(name, name)
