"""A study as a TOML file, for a user to read and edit."""

import json
import os
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..cell import shipped
from ..cell.cell import Cell, load_shipped
from ..errors import InputError, printable, unknown, unopened
from ..export.tables import csv_text, inert
from ..export.writing import SEAL, checksum, sealed
from ..reading.options import Options
from ..reading.table import from_object
from ..records.record import Record
from .options import NO_KEYS, SOURCE_KEYS, Study
from .sources import Source, check_filled_in, source_of

_KEYS = [key.name for key in fields(Study) if key.name not in NO_KEYS]
_BESIDE = "study_data"  # the folder for whatever was given in memory, and so has no file
_SHIPPED = (*shipped.NAMES, *shipped.SETS)


def _source(entry: Any, role: str, folder: Path) -> Source | str:
    file = entry["file"] if isinstance(entry, dict) and entry.keys() == {"file"} else entry
    is_shipped = role == "ocv" and file in _SHIPPED and not (folder / file).exists()
    return file if is_shipped else source_of(entry, role, folder)


def load_study(path: Path) -> dict[str, Any]:
    """The arguments of `Study` that a TOML file holds. Its paths are relative to the file."""
    try:
        raw = path.read_bytes()
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        data = tomllib.loads(raw.decode(encoding))
    except OSError as error:
        raise unopened(error, path) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a valid TOML study file in UTF-8: {error}.") from error
    try:
        for key in data:
            if key not in _KEYS:
                raise unknown("key", key, _KEYS)
        check_filled_in({key: data[key] for key in data if key != "source"}, "")
        for role in SOURCE_KEYS:
            entries = data.get(role, [])
            entries = entries if isinstance(entries, list) else [entries]
            data[role] = [_source(entry, role, path.parent) for entry in entries]
        data.setdefault("name", path.stem)
        Study(**data).check_training()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return data | {"path": path}


def is_a_study_file(path: Path, is_alone: bool) -> bool:
    """Whether its name says so, or it is alone and its text has a study's keys."""
    is_named = path.suffix.lower() == ".toml"
    with suppress(OSError, ValueError):
        if is_alone and not is_named and path.is_file() and path.stat().st_size < 10**6:
            return bool(tomllib.loads(path.read_text("utf-8-sig")).keys() & set(SOURCE_KEYS))
    return is_named


def study_at(path: Path) -> dict[str, Any]:
    """The arguments of `Study` for a study file, or for a folder or a log of tests."""
    if is_a_study_file(path, is_alone=True):
        return load_study(path)
    return {role: [] for role in SOURCE_KEYS} | {"tests": [Source(path)], "name": path.stem}


class Entry(NamedTuple):
    """One line of a role's list. One that is not `used` is written as a comment."""

    source: Source | Cell
    remark: str = ""
    used: bool = True


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        keys = {key: key if key.isascii() and key.isidentifier() else _value(key) for key in value}
        return "{ " + ", ".join(f"{keys[key]} = {_value(value[key])}" for key in value) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return repr(value.item() if isinstance(value, np.generic) else value)


def _as_file(content: Any) -> tuple[str, str]:
    """The suffix and the text of a file that holds a cell, a record or a table."""
    if isinstance(content, Cell):
        return "json", content._json()
    if isinstance(content, Record):
        every = {
            "Time [s]": content.time,
            "Current [A]": content.current,
            "Voltage [V]": content.voltage,
            "Temperature [degC]": content.temperature,
            "Ambient temperature [degC]": content.ambient,
        }
        if content.is_a_curve:
            every |= {"Time [s]": None, "Capacity [Ah]": np.abs(content.discharged)}
        columns = {name: values for name, values in every.items() if values is not None}
    else:
        table = from_object(content)
        columns = {inert(table.headers[k]): table.body[k].map(inert) for k in table.body}
    return "csv", csv_text(columns, "%r")


class StudyText:
    """`folder` is where the file will be. With None, its paths are absolute."""

    def __init__(self, study: Study, folder: Path | None) -> None:
        self._study, self._folder = study, folder
        self.beside: dict[str, str] = {}  # further files that the text refers to, by their paths
        self._saved: dict[int, str] = {}

    def _path(self, path: Path) -> str:
        """Relative, so that data and results can move together, if they share any folder."""
        path = path.resolve()
        if self._folder is None or self._folder.resolve().parts[:2] != path.parts[:2]:
            return path.as_posix()
        return Path(os.path.relpath(path, self._folder.resolve())).as_posix()

    def _in_memory(self, content: Any) -> dict[str, Any]:
        """Saves a cell, a record or a frame beside the study, and returns how to read it."""
        if id(content) not in self._saved:
            suffix, text = _as_file(content)
            # Named by its content, so that it replaces nothing that another study refers to.
            path = self._saved[id(content)] = f"{_BESIDE}/{checksum(text)}.{suffix}"
            self.beside[path] = text
        entry: dict[str, Any] = {"file": self._saved[id(content)]}
        if isinstance(content, Record):
            own = Options(name=content.name, initial_soc=content.initial_soc, weight=content.weight)
            entry |= ({} if content.is_a_curve else {"sign": "discharge-positive"}) | own.given()
        return entry

    def _table(self, source: Source | Cell) -> Any:
        if isinstance(source, Cell):
            is_shipped = source.name in shipped.NAMES and source == load_shipped(source.name)
            return source.name if is_shipped else self._in_memory(source)
        if isinstance(source.content, tuple):
            where: dict[str, Any] = {"join": [self._table(part) for part in source.content]}
        elif isinstance(source.content, Path):
            where = {"file": self._path(source.content)}
        else:
            where = self._in_memory(source.content)
        options = source.options.given()
        return ({"name": options["name"]} if "name" in options else {}) | where | options

    def text(self, heading: list[str], roles: dict[str, list[Entry]], **settings: Any) -> str:
        """`settings` go before the study's own."""
        lines = [*(f"# {printable(text, ' ')}" for text in heading), ""]
        for field in fields(Study):
            value = settings.get(field.name, getattr(self._study, field.name))
            default = {} if field.default is MISSING else field.default
            is_default = value == default and field.name != "name"
            if field.name not in (*SOURCE_KEYS, *NO_KEYS) and not is_default:
                lines.append(f"{field.name} = {_value(value)}")
        for role in filter(roles.get, roles):
            lines += ["", f"{role} = ["]
            for source, remark, used in roles[role]:
                line = f"{_value(self._table(source))},"
                line = line if used else f"# {printable(line, ' ')}"
                lines.append(f"  {line}  # {printable(remark, ' ')}" if remark else f"  {line}")
            lines.append("]")
        if self._folder is not None:
            lines += ["", f"# {SEAL}: once you edit this file, no run will replace it."]
        return sealed("\n".join(lines) + "\n")
