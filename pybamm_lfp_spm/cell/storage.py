"""The format of `cell.json`: plain data with a format version."""

import json
from dataclasses import asdict, astuple, fields, is_dataclass
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from ..errors import InputError, listed
from ..physics.equilibrium import Equilibrium
from ..physics.kinds import KINDS
from ..physics.model import Model, Signals
from ..physics.noise import SOC_KNOTS, Noise
from ..physics.spm import Spm
from ..records.record import is_number
from .coverage import Coverage
from .origin import Origin

FORMAT = "pybamm-lfp-spm cell"
_WITH_ORIGIN = 6  # the first version
# A field says in which version it came. Files from before then get its default.
VERSION = max(
    field.metadata.get("since", 1)
    for kind in (*KINDS.values(), Equilibrium, Noise, Coverage)
    for field in fields(kind)
)


def encode(
    name: str,
    source: str,
    nominal_capacity: float,
    origin: Origin,
    coverage: Coverage | None,
    models: dict[str, Model],
) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": VERSION,
        "name": name,
        "source": source,
        "nominal_capacity": nominal_capacity,
        "origin": str(origin),
        "coverage": coverage and asdict(coverage),
        "models": {name: asdict(model) for name, model in models.items()},
    }


def _decode(kind: Any, data: Any, where: str, version: int = VERSION) -> Any:
    """`data` as `kind`, which is a dataclass, a tuple type, text or a number."""
    if get_origin(kind) is UnionType:
        return _decode(get_args(kind)[0], data, where, version)
    if is_dataclass(kind):
        if not isinstance(data, dict):
            raise InputError(f"{where} is not a table")
        names = [field.name for field in fields(kind) if field.metadata.get("since", 1) <= version]
        if odd := sorted(data.keys() ^ set(names)):
            raise InputError(
                f"{where}.{listed(odd[:1])} is {'missing' if odd[0] in names else 'unknown'}"
            )
        # A parameter that is None by default may be None in a file too.
        optional = {field.name for field in fields(kind) if field.default is None}
        names = [name for name in names if name not in optional or data[name] is not None]
        hints = get_type_hints(kind)
        return kind(**{n: _decode(hints[n], data[n], f"{where}.{n}", version) for n in names})  # type: ignore[operator]
    if get_origin(kind) is tuple:
        parts = get_args(kind)
        if not isinstance(data, list) or (parts[-1] is not ... and len(data) != len(parts)):
            raise InputError(f"{where} is not a list of the right length")
        return tuple(_decode(parts[0], item, f"{where}.{k}") for k, item in enumerate(data))
    if kind in (str, bool):
        if not isinstance(data, kind):
            raise InputError(f"{where} is not {'text' if kind is str else 'true or false'}")
        return data
    if not is_number(data):
        raise InputError(f"{where} is not a finite number")
    return float(data)


def is_sound(model: Model) -> bool:
    """Whether a cell can have such values: it holds charge, settles, and loses energy."""
    sound: Any
    try:
        with np.errstate(all="ignore"):
            signals = Signals.of(np.ones(3), np.linspace(0, 1, 3), model.temperature)
            lags = model.lags(signals)
            voltage = model.outputs(signals, {k: lag.initial for k, lag in lags.items()})["voltage"]
            rates = np.hstack([lag.rate for lag in lags.values()])
            sound = (
                model.capacity > 0 and (rates > 0).all() and np.isfinite([*rates, *voltage]).all()
            )
            sound = (
                sound
                and (voltage <= model.equilibrium.held(model.rest_voltage(signals.level))).all()
            )
        if model.noise:
            *sizes, margins, share = astuple(model.noise)
            sound = sound and all(1e-9 < value < 1e6 for value in (*sizes, *margins))
            sound = sound and len(margins) in (0, len(SOC_KNOTS)) and 0 <= share < 1e6
        if model.thermal:
            sound = sound and min(astuple(model.thermal)) > 0
        if isinstance(model, Spm):
            sound = sound and min(*astuple(model.anode), *astuple(model.cathode)) > 0
    except (ArithmeticError, ValueError, TypeError):
        sound = False
    return bool(sound)


def _model(name: str, data: Any, version: int) -> Model:
    if name not in KINDS:
        raise InputError(f"models.{listed([name])} is not a known model")
    model: Model = _decode(KINDS[name], data, f"models.{name}", version)
    if not is_sound(model):
        raise InputError(f"models.{name} has values that no cell can have")
    return model


def decode(content: bytes, path: str) -> dict[str, Any]:
    """The arguments of `Cell`."""
    try:
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged, or is not a cell.json: {error}. Identify the cell again."
        ) from error
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"{path} is not a cell file. Give the cell.json that `identify` wrote.")
    version = data.get("format_version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{path} has format version {version}, from a newer release; this one reads up to "
            f"{VERSION}. Upgrade pybamm-lfp-spm."
        )
    try:
        if not isinstance(version, int) or version < 1:
            raise InputError(f"format_version is {version!r:.40}")
        if not isinstance(data.get("models"), dict) or not data["models"]:
            raise InputError("it holds no models")
        if _decode(float, data.get("nominal_capacity"), "nominal_capacity") <= 0:
            raise InputError("nominal_capacity is not positive")
        coverage = data.get("coverage", "")
        name, source = (_decode(str, data.get(key), key) for key in ("name", "source"))
        origin = data.get("origin") if version >= _WITH_ORIGIN else Origin.implied_by(name, source)
        if origin not in tuple(Origin):
            raise InputError(f"origin is {origin!r:.40}")
        return {
            "name": name,
            "source": source,
            "_origin": Origin(str(origin)),
            "nominal_capacity": float(data["nominal_capacity"]),
            "_coverage": None
            if coverage is None
            else _decode(Coverage, coverage, "coverage", version),
            "_models": {
                name: _model(name, model, version) for name, model in data["models"].items()
            },
        }
    except InputError as error:
        raise InputError(
            f"{path} is damaged: {error}. Restore it, or identify the cell again."
        ) from None
