"""The format of `cell.json`: plain data with a format version.

A field that an older file lacks takes its default, which is therefore never changed.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import MISSING, asdict, astuple, fields, is_dataclass
from types import UnionType
from typing import TYPE_CHECKING, Any, get_args, get_origin, get_type_hints

import numpy as np

from ..arrays import is_number
from ..errors import InputError, listed
from ..export.writing import SEAL, sealed, to_json
from ..numerics.chebyshev import NODES
from ..physics.model import Model, Signals
from ..physics.noise import SOC_KNOTS
from ..physics.parameters import KINDS, fullest
from ..physics.spm import Spm
from . import shipped
from .coverage import Coverage
from .shipped import Origin

if TYPE_CHECKING:
    from .cell import Cell

FORMAT, VERSION = "pybamm-lfp-spm cell", 7


def encode(cell: "Cell") -> str:
    document = {
        "format": FORMAT,
        "format_version": VERSION,
        "seal": SEAL,
        **{key: getattr(cell, key) for key in ("name", "source", "nominal_capacity", "best")},
        "origin": str(cell._origin),
        "coverage": cell._coverage and asdict(cell._coverage),
        "models": {name: asdict(model) for name, model in cell._models.items()},
    }
    return sealed(to_json(document))


def _decode_fields(kind: Any, data: Any, where: str, is_older: bool) -> Any:
    if not isinstance(data, dict):
        raise InputError(f"{where} is not a table")
    defaults = {field.name: field.default for field in fields(kind)}
    if strange := sorted(data.keys() - defaults.keys()):
        raise InputError(f"{where}.{listed(strange[:1])} is unknown")
    hints, values = get_type_hints(kind), {}
    for name, default in defaults.items():
        if name not in data:
            if default is MISSING or not is_older:
                raise InputError(f"{where}.{name} is missing")
        elif not (data[name] is None and default is None):
            values[name] = _decode(hints[name], data[name], f"{where}.{name}", is_older)
    return kind(**values)


def _decode(kind: Any, data: Any, where: str, is_older: bool = False) -> Any:
    """`data` as `kind`, which is a dataclass, a tuple type, text or a number."""
    if get_origin(kind) is UnionType:
        return _decode(get_args(kind)[0], data, where, is_older)
    if is_dataclass(kind):
        return _decode_fields(kind, data, where, is_older)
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


def _signs_of_soundness(model: Model) -> Iterator[Any]:
    signals = Signals.of(np.ones(3), np.linspace(0, 1, 3), model.temperature)
    lags = model.lags(signals)
    voltage = model.outputs(signals, {name: lag.initial for name, lag in lags.items()})["voltage"]
    rates = np.hstack([lag.rate for lag in lags.values()])
    yield model.capacity > 0 and (rates > 0).all() and np.isfinite([*rates, *voltage]).all()
    yield (voltage <= model.ocv(signals.level)).all()
    yield model.mode_count in range(1, NODES)
    yield min(astuple(model.thermal)) > 0 if model.thermal else not model.warms_itself
    if model.noise:
        *sizes, margins, share, scale = astuple(model.noise)
        yield all(1e-9 < value < 1e6 for value in (*sizes, *margins, scale))
        yield len(margins) == len(SOC_KNOTS) and 0 <= share < 1e6
    if isinstance(model, Spm):
        yield min(*astuple(model.anode), *astuple(model.cathode)) > 0


def is_sound(model: Model) -> bool:
    """Whether a cell can have such values: it holds charge, settles, and loses energy."""
    with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError, TypeError):
        return all(_signs_of_soundness(model))
    return False


def _model(name: str, data: Any, is_older: bool) -> Model:
    if name not in KINDS:
        raise InputError(f"models.{listed([name])} is not a known model")
    model: Model = _decode(KINDS[name], data, f"models.{name}", is_older)
    if not is_sound(model):
        raise InputError(f"models.{name} has values that no cell can have")
    return model


def _arguments(data: dict[str, Any], version: Any) -> dict[str, Any]:
    if not isinstance(version, int) or version < 1:
        raise InputError(f"format_version is {version!r:.40}")
    if not isinstance(data.get("models"), dict) or not data["models"]:
        raise InputError("it holds no models")
    name, source = (_decode(str, data.get(key), key) for key in ("name", "source"))
    if is_older := version < VERSION:
        try:
            migrate(data)
        except (AttributeError, LookupError, TypeError, ValueError):
            raise InputError(f"it is not laid out as format version {version} is") from None
    nominal_capacity = _decode(float, data.get("nominal_capacity"), "nominal_capacity")
    if nominal_capacity <= 0:
        raise InputError("nominal_capacity is not positive")
    for key, choices in (("origin", tuple(Origin)), ("best", tuple(data["models"]))):
        if data.get(key) not in choices:
            raise InputError(f"{key} is {data.get(key)!r:.40}")
    coverage = data.get("coverage", "")
    if coverage is not None:
        coverage = _decode(Coverage, coverage, "coverage", is_older)
    models = {key: _model(key, model, is_older) for key, model in data["models"].items()}
    heading = {"name": name, "source": source, "nominal_capacity": nominal_capacity}
    private = {"_origin": Origin(data["origin"]), "_coverage": coverage, "_models": models}
    return {**heading, "best": data["best"], **private}


def decode(content: bytes, path: str) -> dict[str, Any]:
    """The arguments of `Cell`."""
    try:
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        cause = f"is damaged, or is not a cell.json: {error}"
        raise InputError(f"{path} {cause}. Identify the cell again.") from error
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"{path} is not a cell file. Give the cell.json that `identify` wrote.")
    version = data.get("format_version")
    if isinstance(version, int) and version > VERSION:
        cause = f"{path} has format version {version}, from a newer release"
        raise InputError(f"{cause}; this one reads up to {VERSION}. Upgrade pybamm-lfp-spm.")
    try:
        return _arguments(data, version)
    except InputError as error:
        cure = "Restore it, or identify the cell again."
        raise InputError(f"{path} is damaged: {error}. {cure}") from None


def migrate(data: dict[str, Any]) -> None:
    origin = Origin.SHIPPED if data["name"] in shipped.NAMES else Origin.IDENTIFIED
    data.setdefault("origin", str(Origin.SCALED if "Scaled from" in data["source"] else origin))
    data.setdefault("best", fullest(data["models"]))
    coverage = data["coverage"]
    if coverage and not coverage.get("sustained"):
        coverage["sustained"] = [0.0, max(map(abs, coverage["current"])) / 2]
    for model in data["models"].values():
        noise = model.get("noise")
        if noise and not noise.get("margins"):  # it knows only its error over all of the curve
            noise["margins"] = [noise["steady"]] * len(SOC_KNOTS)
            noise["margin_share"] = noise["share"]
