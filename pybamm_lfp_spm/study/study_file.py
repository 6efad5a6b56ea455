"""A study as a TOML file."""

import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..campaign.files.sources import Source, check_filled_in, source_of
from ..cell import shipped
from ..errors import InputError, unknown, unopened
from .options import NO_KEYS, SOURCE_KEYS, Study

_KEYS = [key.name for key in fields(Study) if key.name not in NO_KEYS]


def _source(entry: Any, role: str, folder: Path) -> Source | str:
    file = entry["file"] if isinstance(entry, dict) and entry.keys() == {"file"} else entry
    is_shipped = (
        role == "ocv" and file in (*shipped.NAMES, *shipped.SETS) and not (folder / file).exists()
    )
    return file if is_shipped else source_of(entry, role, folder)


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
        check_filled_in({key: data[key] for key in data if key != "source"}, "")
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
