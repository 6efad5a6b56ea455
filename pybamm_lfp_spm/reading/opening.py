"""A source while it is being read: its name, its checksum, and its name in every error."""

import hashlib
import os
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np

from ..errors import InputError, unopened
from .archives import RECORD_SEPARATOR
from .objects import from_object
from .options import Options
from .sources import from_file
from .table import Search, Table, check_memory


class Opened:
    def __init__(self, source: Any, options: Options) -> None:
        self._source, self._options = source, options
        self._path = Path(source) if isinstance(source, str | os.PathLike) else None
        self._quiet = np.errstate(all="ignore")
        self.stem = self._path.stem if self._path else options.name or "data"
        if self._path and self._path.suffix.lower() == ".zip":
            self.stem = Path(
                (options.record or self._path.name).partition(RECORD_SEPARATOR)[0]
            ).stem
        self.name = options.name or self.stem
        self.checksum = ""

    def __enter__(self) -> Self:
        self._quiet.__enter__()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self._quiet.__exit__(kind, error, trace)
        if isinstance(error, InputError):
            error.args = (f"{self._path or self.name}: {error}",)

    def table(self, search: Search) -> Table:
        options = self._options
        if self._path is None:
            if options.sheet or options.record:
                raise InputError("it is not a file, so it has no `sheet` or `record` to choose.")
            return from_object(self._source)
        try:
            check_memory(size=self._path.stat().st_size)
            data = self._path.read_bytes()
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise unopened(error) from error
        self.checksum = hashlib.sha256(data).hexdigest()
        return from_file(self._path, data, search, options.sheet, options.record)
