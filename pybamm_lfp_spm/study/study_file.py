"""A study as a TOML file."""

import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..campaign.files.sources import AFTER_READING, Source
from ..cell import shipped
from ..errors import UNKNOWN, InputError, listed, unknown, unopened
from ..reading.options import Options
from .options import NO_KEYS, SOURCE_KEYS, Study

_FILE_KEYS = ["file", "join", *(key.name for key in fields(Options) if key.name != "profile")]
_KEYS = [key.name for key in fields(Study) if key.name not in NO_KEYS]


def _check_filled_in(table: dict[str, Any], where: str) -> None:
    if blanks := [key for key, value in table.items() if value == UNKNOWN and key != "name"]:
        raise InputError(f'`{blanks[0]}`{where} is still "{UNKNOWN}". Fill it in, or delete it.')


def _source(entry: Any, role: str, folder: Path) -> Source | str:
    options = dict(entry) if isinstance(entry, dict) else {"file": entry}
    for key in options:
        if key not in _FILE_KEYS:
            raise unknown(f"key for a file in `{role}`:", key, _FILE_KEYS)
    file, parts = options.pop("file", None), options.pop("join", None)
    _check_filled_in(options, f" of {listed([file])}" if file else "")
    if parts is not None:
        if file is not None or not (isinstance(parts, list) and parts):
            raise InputError("`join` is a list of files, and stands in place of `file`.")
        if misplaced := options.keys() - set(AFTER_READING):
            raise InputError(
                f"`{misplaced.pop()}` belongs to each file of a `join`, not the whole."
            )
        Options(**options).check()
        return Source(tuple(_source(part, "join", folder) for part in parts), Options(**options))
    if not isinstance(file, str):
        raise InputError(f'Each entry of `{role}` is a path, or a table with file = "path".')
    if role == "ocv" and file in shipped.NAMES and not options and not (folder / file).exists():
        return file
    return Source(folder / file, Options(**options))


def load_study(path: Path) -> dict[str, Any]:
    """The arguments of `Study` that a TOML file holds. Its paths are relative to the file."""
    try:
        raw = path.read_bytes()
        data = tomllib.loads(
            raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except OSError as error:
        raise unopened(error, path) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a valid TOML study file in UTF-8: {error}.") from error
    try:
        for key in data:
            if key not in _KEYS:
                raise unknown("key", key, _KEYS)
        _check_filled_in({key: data[key] for key in data if key != "source"}, "")
        for role in SOURCE_KEYS:
            entries = data.get(role, [])
            data[role] = [
                _source(e, role, path.parent)
                for e in (entries if isinstance(entries, list) else [entries])
            ]
        data.setdefault("name", path.stem)
        Study(**data).check_training()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return data | {"path": path}


def is_a_study_file(path: Path, is_alone: bool) -> bool:
    """Whether its name says so, or it is alone and its text has a study's keys."""
    if path.suffix.lower() == ".toml":
        return True
    try:
        is_small = is_alone and path.is_file() and path.stat().st_size < 10**6
        return is_small and bool(
            tomllib.loads(path.read_text("utf-8-sig")).keys() & set(SOURCE_KEYS)
        )
    except (OSError, ValueError):
        return False


def study_at(path: Path) -> dict[str, Any]:
    """The arguments of `Study` for a study file, or for a folder or a log of tests."""
    if is_a_study_file(path, is_alone=True):
        return load_study(path)
    return {role: [] for role in SOURCE_KEYS} | {"tests": [Source(path)], "name": path.stem}
