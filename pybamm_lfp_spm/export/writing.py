"""Writing files so that a failed or interrupted run leaves the earlier ones whole."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias
from uuid import uuid4

from ..errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def write_all(contents: Mapping[Path, str | bytes]) -> None:
    """Writes files, each in full beside its place before any replaces an earlier one."""
    drafts = {path: path.with_name(f".{uuid4().hex}.tmp") for path in contents if path.name}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"Cannot write {path}: it is a folder.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("wb") as file:
                file.write(
                    content.encode(errors="replace") if isinstance(content, str) else content
                )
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
