"""How a parameter is declared: on its dataclass field, once, for every layer to read."""

from dataclasses import MISSING, field, fields
from enum import Enum, auto
from typing import Any, NamedTuple

ENERGY = "J/mol"
TYPICAL_OHMS = 0.06  # that drop 60 mV at 1C, in a cell of 1 Ah


class Prior(NamedTuple):
    """A first guess of a parameter in a cell of 1 Ah, its bounds, and the width of a weak belief.

    `spread` is in e-foldings if the prior is `logarithmic`, else in the parameter's own unit.
    """

    guess: float
    low: float
    high: float
    spread: float
    logarithmic: bool
    scale: float = 1.0  # of which its numbers are multiples


def log_prior(guess: float, low: float, high: float, *, spread: float = 2.0) -> Prior:
    return Prior(float(guess), float(low), float(high), spread, True)


def linear_prior(guess: float, low: float, high: float, *, spread: float) -> Prior:
    return Prior(float(guess), float(low), float(high), spread, False)


def around(guess: float, *, below: float, above: float, spread: float = 2.0) -> Prior:
    """A logarithmic prior whose bounds are the guess divided by `below` and times `above`."""
    return log_prior(guess, guess / below, guess * above, spread=spread)


def resistance(guess: float, *, below: float, above: float, spread: float = 2.0) -> Prior:
    """Likewise, as a multiple of `TYPICAL_OHMS`."""
    return around(guess, below=below, above=above, spread=spread)._replace(scale=TYPICAL_OHMS)


class Sign(Enum):
    """Which values a user may fix a parameter at."""

    POSITIVE = auto()
    NOT_NEGATIVE = auto()
    ANY = auto()


class Needs(Enum):
    """The further test that would determine a parameter."""

    NONE = ""
    SLOW = "a slow discharge from full to the lower limit"
    SAME_DAY = "a slow discharge on the day of the other tests"
    TO_EMPTY = "a discharge to the lower limit at 1C or more, followed by an hour's rest"
    TWO_RATES = "full discharges at two rates far apart, each followed by an hour's rest"
    PULSES = "short pulses of several sizes, up to the largest allowed, at 10, 50 and 90 % SoC"
    STEPS = "pulses of a minute or two, logged every second, with rests between them"
    LOW_STEPS = "pulses of a minute or two between 25 % SoC and empty"
    RESTS = "ten-minute loads of several sizes, each followed by an hour's rest"
    CHARGES = "CC-CV charges from empty at two rates"
    LOOPS = "a slow cycle that reverses several times on the plateau"
    TEMPERATURES = "the same drive cycle at two temperatures"
    OWN_HEAT = "fast discharges to the lower limit, with the cell's temperature logged"
    WARMING = "a load that warms the cell by 3 K and then a rest, with both temperatures logged"
    HALF_CELL = "a half-cell test of that electrode; the cell's voltage shows only the difference"


class Parameter(NamedTuple):
    """A parameter's description. With no `prior`, a recipe sets one by the data."""

    label: str
    unit: str
    test: Needs = Needs.NONE
    prior: Prior | None = None
    sign: Sign = Sign.POSITIVE


def parameter(
    name: str, test: Needs, prior: Prior | None = None, default: Any = MISSING, **more: Sign
) -> Any:
    """A dataclass field for a "Label [unit]". An older stored cell gets its `default`."""
    label, _, unit = name.removesuffix("]").partition(" [")
    declared = Parameter(label, unit, test, prior, **more)
    return field(default=default, metadata={"parameter": declared})


def declared(owner: Any) -> dict[str, Parameter]:
    """The parameters of a dataclass, by the name of their field."""
    return {f.name: f.metadata["parameter"] for f in fields(owner) if "parameter" in f.metadata}


def own_energy(process: str, least: float = 0.0) -> Any:
    """A process's activation energy. While it is None, the process has the cell's shared one."""
    prior = linear_prior(least + 3e4, least, 1.5e5, spread=2e4)
    name = f"{process} activation energy [{ENERGY}]"
    return parameter(name, Needs.TEMPERATURES, prior, default=None, sign=Sign.ANY)


def added_energy(process: str, guess: float) -> Any:
    """The activation energy of something that, by default, does not depend on temperature."""
    prior = linear_prior(guess, -1.2e5, 1.2e5, spread=2e4)
    name = f"{process} activation energy [{ENERGY}]"
    return parameter(name, Needs.TEMPERATURES, prior, default=0.0, sign=Sign.ANY)


def warm_energy(process: str) -> Any:
    """One that acts only above the reference temperature, as a cell's own heat can show it."""
    prior = linear_prior(0.0, 0.0, 2e5, spread=4e4)
    name = f"{process} activation energy when warm [{ENERGY}]"
    return parameter(name, Needs.OWN_HEAT, prior, default=0.0, sign=Sign.ANY)


def energies(owner: Any) -> list[str]:
    """The names of a dataclass's activation energies."""
    return [name for name, found in declared(owner).items() if found.unit == ENERGY]
