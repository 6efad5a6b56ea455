"""The four models by name, and every parameter that users see by its path."""

from collections.abc import Container, Iterable

from ..errors import unknown
from ..numerics.paths import value_at
from .circuit import ELEMENT_PARAMETERS, Circuit
from .declaration import Needs, Parameter, declared, linear_prior, resistance
from .model import OWN_RESISTANCE, Model
from .spm import Electrode, Spm
from .spm_plus import SpmPlus
from .thermal import Thermal

KINDS: dict[str, type[Model]] = {"spm": Spm, "spm+": SpmPlus, "ecm": Circuit, "ecm+": Circuit}
SIDES = {"anode": "Negative", "cathode": "Positive"}
_ELECTRODE = declared(Electrode) | {
    "volume": Parameter("volume", "m³", Needs.SLOW),
    "diffusivity": Parameter("diffusivity", "m²/s", Needs.TO_EMPTY),
    "rate_constant": Parameter("rate constant", "m^2.5/(mol^0.5 s)", Needs.PULSES),
}
PARAMETERS = {
    **{
        f"{side}.{name}": part._replace(label=f"{side.capitalize()} {part.label}")
        for side in SIDES
        for name, part in _ELECTRODE.items()
    },
    **declared(SpmPlus),
    **declared(Circuit),
    **ELEMENT_PARAMETERS,
    **{f"thermal.{name}": part for name, part in declared(Thermal).items()},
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
_GROUPS = {"volume": "capacity", "diffusivity": "diffusion_time"}
_GROUPS["rate_constant"] = "exchange_current"
DERIVED_FROM = {f"{side}.{k}": f"{side}.{group}" for side in SIDES for k, group in _GROUPS.items()}
# PyBaMM's own names for our parameters. Any other has its label there, with its unit.
_IN_PYBAMM = {
    "film_resistance": "Contact resistance [Ohm]",
    "thermal.heat_capacity": "Cell thermal mass [J/K]",
    "thermal.conductance": "Cell-jig heat transfer coefficient [W/K]",
    **{
        f"{electrode}.{path}": f"{side} {name}"
        for electrode, side in SIDES.items()
        for path, name in (
            ("radius", "particle radius [m]"),
            ("diffusivity", "particle diffusivity [m2.s-1]"),
            ("rate_constant", "electrode reaction rate constant [m2.5.mol-0.5.s-1]"),
        )
    },
}
_PYBAMM_UNITS = {"1/A": "A-1", "J/mol": "J.mol-1"}
_SIZE_EXPONENTS = {"Ah": 1, "A": 1, "F": 1, "J/K": 1, "W/K": 1, "Ohm": -1, "1/A": -1}
_OWN_LABEL = "Series resistance without tabs and leads"
_OWN_PRIOR = resistance(0.15, below=100, above=100, spread=1)
_GAP = linear_prior(0.02, 0.0, 1.0, spread=0.02)
_CORRECTION_LABELS = {
    "gaussians": ("Anode correction", (("height", "V"), ("centre", ""), ("width", ""))),
    "exponentials": ("Cathode correction", (("height", "V"), ("steepness", ""))),
}


def fullest(names: Container[str]) -> str:
    """The one of these models that has the most of a real cell's behaviour."""
    return next((name for name in ("spm+", "ecm+", "ecm") if name in names), "spm")


def _of_equilibrium(name: str, *place: str) -> Parameter:
    if name == "gap":
        return Parameter(f"Hysteresis gap, part {int(place[0]) + 1}", "V", Needs.LOOPS, _GAP)
    if name in _CORRECTION_LABELS:
        label, parts = _CORRECTION_LABELS[name]
        part, unit = parts[int(place[1])]
        return Parameter(f"{label} {int(place[0]) + 1}: {part}", unit, Needs.HALF_CELL)
    side, what = name.split("_")
    label, unit = {
        "empty": ("stoichiometry at empty", ""),
        "full": ("stoichiometry at full", ""),
        "shift": ("curve's shift in stoichiometry", ""),
        "lift": ("curve's shift in potential", "V"),
    }[what]
    return Parameter(f"{side.capitalize()} {label}", unit, Needs.HALF_CELL)


def describe(path: str) -> Parameter:
    owner, *rest = path.split(".")
    if owner == "equilibrium":
        return _of_equilibrium(*rest)
    if rest == ["radius"]:
        return Parameter(f"{owner.capitalize()} particle radius", "m")
    own_resistance = Parameter(_OWN_LABEL, "Ohm", Needs.TEMPERATURES, _OWN_PRIOR)
    return own_resistance if path == OWN_RESISTANCE else PARAMETERS[path]


def size_exponent(path: str) -> int:
    """The power of a cell's capacity with which a parameter grows, as cells in parallel add up."""
    return _SIZE_EXPONENTS.get(describe(path).unit, 0)


def resistance_exponent(path: str) -> int:
    """How a parameter follows the factor by which all of a cell's resistances differ together."""
    if path.endswith("exchange_current"):
        return -1
    return {"Ohm": 1, "F": -1}.get(describe(path).unit, 0)


def parameters_of(model: object) -> list[str]:
    """The paths of the parameters that a model has."""
    owners = ((path, path.partition(".")[0]) for path in PARAMETERS)
    return [p for p, o in owners if (hasattr(model, p) if o == p else getattr(model, o, None))]


def values_of(model: Model) -> dict[str, float]:
    """A model's values by path, and those of an SPM also by the paper's symbols."""
    paths = parameters_of(model)
    named = {path: path for path in paths} | (PAPER if "film_resistance" in paths else {})
    energy = model.arrhenius(model.temperature).energy  # only an energy can be None
    return {name: float(energy(value_at(model, path))) for name, path in named.items()}


def pybamm_name(path: str) -> str:
    label, unit, *_ = describe(path)
    labelled = f"{label} [{_PYBAMM_UNITS.get(unit, unit)}]" if unit else label
    return _IN_PYBAMM.get(path, labelled)


def resolve(name: str, known: Iterable[str]) -> str:
    """The path of a parameter, given that path, the paper's symbol for it, or PyBaMM's name."""
    paths = {path: path for path in known}
    paths |= {symbol: path for symbol, path in PAPER.items() if path in paths}
    paths |= {pybamm_name(path): path for path in (*PARAMETERS, *_IN_PYBAMM) if path in paths}
    if not isinstance(name, str) or name not in paths:
        raise unknown("parameter", name, paths)
    return paths[name]
