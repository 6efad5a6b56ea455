"""Keeps other libraries from writing to stderr while they read a file."""

import io
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress

_lock = threading.RLock()  # the process has only one stderr


@contextmanager
def silenced() -> Iterator[None]:
    """Covers warnings, logging's last resort, and compiled code such as a Rust panic."""
    with _lock, ExitStack() as undo:
        undo.enter_context(warnings.catch_warnings(action="ignore"))
        undo.enter_context(redirect_stderr(io.StringIO()))
        with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
            original = os.dup(2)
            undo.callback(os.close, original)
            undo.callback(os.dup2, original, 2)
            os.dup2(nowhere.fileno(), 2)
        yield
