"""A study as a TOML file."""

import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..cell import shipped
from ..errors import InputError, unknown, unopened
from ..reading.options import Options
from .options import ROLES, Study
from .sources import Source

_FILE_KEYS = ["file", *(option.name for option in fields(Options) if option.name != "profile")]


def _source(entry: Any, role: str, folder: Path) -> Source | str:
    options = dict(entry) if isinstance(entry, dict) else {"file": entry}
    for key in options:
        if key not in _FILE_KEYS:
            raise unknown(f"key for a file in `{role}`:", key, _FILE_KEYS)
    file = options.pop("file", None)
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
        raise InputError(f"{path} is no valid TOML study file in UTF-8: {error}.") from error
    try:
        for key in data:
            if key not in (known := [option.name for option in fields(Study)]):
                raise unknown("key", key, known)
        for role in ROLES:
            entries = data.get(role, [])
            data[role] = [
                _source(e, role, path.parent)
                for e in (entries if isinstance(entries, list) else [entries])
            ]
        data.setdefault("name", path.stem)
        Study(**data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return data
