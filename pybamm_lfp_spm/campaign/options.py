"""What to identify from, and with which options, checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..arrays import is_number
from ..errors import InputError, unknown
from ..identification.recipes.paper import PAPER_MODELS
from ..identification.training import Method
from ..physics.declaration import Sign
from ..physics.parameters import DERIVED_FROM, KINDS, PAPER, PARAMETERS, resolve
from ..reading.options import Options, check_range
from ..records.record import check_soc
from .ocv_input import StepOne

ROLES = ("ocv", "train", "validate")
SOURCE_KEYS = (*ROLES, "tests")  # the last has no roles yet
USUAL_FOLDS = 3  # each keeps two thirds, and costs one more fit
NO_KEYS = ("path", "file_options", "step_one")  # of a study file
UNNAMED = "cell"
_EVERY_MODEL = tuple(KINDS)
_RADII = {PAPER["r_n"]: 0.8e-6, PAPER["r_p"]: 12e-6}  # [m], as the paper has them


def _pair(value: Any, what: str, low: float, high: float) -> tuple[float, float]:
    if not (isinstance(value, list | tuple) and len(value) == 2 and all(map(is_number, value))):
        raise InputError(f"{what} must be two numbers, not {value!r}.")
    if not all(low <= number <= high for number in value):
        raise InputError(f"{what} must lie between {low:g} and {high:g}, not at {value!r}.")
    return float(value[0]), float(value[1])


@dataclass(frozen=True, kw_only=True)
class Study:
    """The arguments of `identify`, checked. They are also the keys of a study file."""

    ocv: Any = ()
    train: Any = ()
    validate: Any = ()
    tests: Any = ()
    folds: int | None = None
    method: str = Method.DEFAULT.value
    models: Sequence[str] = _EVERY_MODEL
    name: str = UNNAMED
    source: str = ""
    nominal_capacity: float | None = None
    temperature: float | None = None
    initial_soc: float | None = None
    voltage_limits: tuple[float, float] | None = None
    radii: Sequence[float] | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, Sequence[float]] = field(default_factory=dict)
    path: Path | None = None  # of its study file
    file_options: Options = Options()  # the command's, for each file with none of its own
    step_one: StepOne | None = None  # if `fit_ocv` has done it already

    def __post_init__(self) -> None:
        for role in SOURCE_KEYS:
            given = getattr(self, role)
            listed = isinstance(given, list | tuple)
            object.__setattr__(self, role, tuple(given) if listed else (given,))
        if self.method not in tuple(Method):
            raise unknown("method", self.method, map(str, Method))
        if self.folds is None:
            object.__setattr__(self, "folds", USUAL_FOLDS if self.tests else 0)
        if type(self.folds) is not int or self.folds < 0 or self.folds == 1:
            raise InputError(f"`folds` must be 0, for none, or from 2, not {self.folds!r:.40}.")
        models = [self.models] if isinstance(self.models, str) else self.models
        if not isinstance(models, list | tuple) or not models:
            raise InputError(f"`models` must list some of: {', '.join(KINDS)}.")
        for model in models:
            if model not in tuple(KINDS):
                raise unknown("model", model, KINDS)
        offered = PAPER_MODELS if self.method == Method.PAPER else KINDS
        if models is not _EVERY_MODEL and (others := set(models) - set(offered)):
            raise InputError(f"The paper has no {others.pop()}. Choose from: {', '.join(offered)}.")
        object.__setattr__(self, "models", tuple(model for model in offered if model in models))
        if not (isinstance(self.name, str) and isinstance(self.source, str)):
            raise InputError("`name` and `source` must be text.")
        for option in ("nominal_capacity", "temperature"):
            check_range(option, getattr(self, option))
        if self.initial_soc is not None:
            check_soc(self.initial_soc, "`initial_soc`")
        if self.voltage_limits is not None:
            lower, upper = _pair(self.voltage_limits, "`voltage_limits` [V]", 1.5, 4.2)
            if lower > 3.0 or upper < 3.45:
                raise InputError("`voltage_limits` must be one up to 3.0 V, then one from 3.45 V.")
            object.__setattr__(self, "voltage_limits", (lower, upper))
        self.limits()
        self.particle_radii()

    def check_training(self) -> None:
        if not (self.train or self.tests):
            raise InputError("It needs training data: give `tests`, such as a folder, or `train`.")

    def _named(self, option: str) -> dict[str, Any]:
        given = getattr(self, option)
        if not isinstance(given, Mapping):
            raise InputError(f"`{option}` must map parameter names to values.")
        # TOML reads a dotted key as a table within a table.
        flat: dict[str, Any] = {}
        for name, value in given.items():
            parts = value.items() if isinstance(value, Mapping) else [("", value)]
            flat |= {f"{name}.{part}".rstrip("."): number for part, number in parts}
        return {resolve(name, [*PARAMETERS, *_RADII]): value for name, value in flat.items()}

    def particle_radii(self) -> tuple[float, float]:
        """The radii [m] of anode and cathode."""
        given = list(_RADII.values()) if self.radii is None else self.radii
        radii = map(self._named("fixed").get, _RADII, _pair(given, "`radii` [m]", 1e-9, 1e-3))
        return _pair(list(radii), "The radii [m]", 1e-9, 1e-3)

    def limits(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each fixed or bounded parameter, by its path."""
        fixed, bounds = self._named("fixed"), self._named("bounds")
        if any(path.endswith(".radius") for path in bounds):
            raise InputError("A radius cannot be fitted, since only r²/D shows. Fix it.")
        given = [(path, [value, value]) for path, value in fixed.items() if path in PARAMETERS]
        limits: dict[str, tuple[float, float]] = {}
        for path, ends in (*given, *bounds.items()):
            if path in fixed and not is_number(fixed[path]):
                raise InputError(f"The fixed value of {path} must be a number, not {ends[0]!r}.")
            low, high = _pair(ends, f"The bounds of {path}", -1e30, 1e30)
            if low > high:
                raise InputError(f"The bounds of {path} must be the lower, then the upper.")
            sign = PARAMETERS[path].sign
            if sign is not Sign.ANY and (low < 0 or (high == 0 and sign is Sign.POSITIVE)):
                raise InputError(f"{path} must be positive.")
            group = DERIVED_FROM.get(path, path)
            if twin := next((p for p in limits if DERIVED_FROM.get(p, p) == group), None):
                raise InputError(f"{twin} and {path} set the same quantity. Fix or bound it once.")
            limits[path] = (low, high)
        return limits
