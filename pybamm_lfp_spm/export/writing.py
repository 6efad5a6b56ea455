"""Writing files so that neither a failed run nor a good one loses what was there.

A file that the user did not name is replaced only if it is still as we wrote it. For that, a text
that people may edit carries a seal: a checksum of the rest of it.
"""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from itertools import chain, count
from pathlib import Path
from typing import Any, TypeAlias
from uuid import uuid4

from ..errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

SEAL = "lfp-spm-checksum-" + 16 * "0"  # which `sealed` fills in
_FILLED_SEAL = re.compile("lfp-spm-checksum-[0-9a-f]{16}")
_SIGNATURE = "pybamm-lfp-spm"  # which every result holds


def checksum(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def sealed(text: str) -> str:
    return text.replace(SEAL, SEAL[:-16] + checksum(text), 1)


def text_at(path: Path) -> str:
    """What a file holds, or nothing if it cannot be read."""
    try:
        return path.read_text("utf-8", "replace")
    except (OSError, ValueError):
        return ""


def is_sealed(text: str) -> bool:
    """Whether it has a seal, and has not been edited since."""
    blank = _FILLED_SEAL.sub(SEAL, text, 1)
    return SEAL in blank and sealed(blank) == text


def not_ours(path: Path) -> InputError:
    cause = f"{path} would be replaced, but lfp-spm did not write it as it is now."
    return InputError(f"{cause} Move it, or give another place for the output.")


def check_results(folder: Path, *names: str) -> None:
    """Refuses a folder in which a result would replace an edited one, or another program's."""
    check_folder(folder)
    for path in (folder / name for name in names):
        text = text_at(path)
        is_ours = is_sealed(text) if _FILLED_SEAL.search(text) else _SIGNATURE in text
        if text and not is_ours:
            raise not_ours(path)


def spare_path(wanted: Path, other_stem: str) -> Path:
    """The `wanted` path for a sealed text, or another if the user has edited the file there."""
    numbered = (f"{other_stem}-{number}" for number in count(2))
    paths = map(wanted.with_stem, chain([wanted.stem, other_stem], numbered))
    return next(path for path in paths if not os.path.lexists(path) or is_sealed(text_at(path)))


def write_all(contents: Mapping[Path, str | bytes]) -> None:
    """Writes files, each in full beside its place before any replaces an earlier one."""
    drafts = {path: path.with_name(f".{uuid4().hex}.tmp") for path in contents if path.name}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"Cannot write {path}: it is a folder.")
            path.parent.mkdir(parents=True, exist_ok=True)
            data = content.encode(errors="replace") if isinstance(content, str) else content
            with drafts[path].open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def check_folder(folder: Path) -> None:
    """Refuses a folder that cannot be written to, so that the failure comes before a long fit."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"Cannot write to {folder}: {existing} is not a writable folder.")


def to_json(data: Any) -> str:
    return json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
