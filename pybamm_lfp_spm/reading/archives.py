"""The files in a zip archive. They are read in memory, so nothing is unpacked to disk."""

import io
import zipfile
from pathlib import PurePosixPath

from ..errors import InputError, listed, unknown
from .table import SeveralTables

NO_DATA = {".md", ".rst", ".pdf", ".doc", ".docx", ".html", ".png", ".jpg", ".jpeg", ".svg"}
NO_DATA |= {".json", ".toml", ".yaml", ".yml", ".py", ".m", ".ipynb", ".sha256"}
RECORD_SEPARATOR = "::"  # in `record`, between an archive's file and that file's own record
_OF_A_WORKBOOK = ("[Content_Types].xml", "mimetype")


def is_an_archive(data: bytes) -> bool:
    """Whether zipped data are some files, and no workbook."""
    names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    return not any(name in _OF_A_WORKBOOK or name.startswith("xl/") for name in names)


def member(data: bytes, wanted: str | None) -> tuple[str, bytes]:
    """The name and the content of the `wanted` file, or of the only one that may hold data."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [
        part.filename
        for part in archive.infolist()
        if not part.is_dir() and not PurePosixPath(part.filename).name.startswith((".", "~$"))
    ]
    if wanted is None:
        logs = [name for name in names if PurePosixPath(name).suffix.lower() not in NO_DATA]
        logs = logs or [name for name in names if name.lower().endswith(".json")]
        if not logs:
            raise InputError("it is a zip archive with no data file in it.")
        if len(logs) > 1:
            raise SeveralTables.among(
                f"it is a zip archive of {len(logs)} files: {listed(logs)}. `lfp-spm identify` "
                "takes it whole.",
                "record",
                [*logs, *(name for name in names if name not in logs)],
            )
        (wanted,) = logs
    if wanted not in names:
        raise unknown("file in the archive:", wanted, names)
    return wanted, archive.read(wanted)
