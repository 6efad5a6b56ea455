"""All that the commands print: results to stdout, everything else to stderr."""

import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from ..errors import ModelWarning, printable


def _write(text: str, stream: TextIO, end: str = "\n") -> None:
    """Prints text, with `?` for control characters and for any that the terminal cannot encode."""
    text = "\n".join(map(printable, text.split("\n")))
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), end=end, file=stream, flush=True)


def wrapped(text: str) -> str:
    """The text with each paragraph of one line filled to the screen. Tables stay as they are."""
    fill = textwrap.TextWrapper(88, break_on_hyphens=False).fill
    return "\n\n".join(part if "\n" in part else fill(part) for part in text.split("\n\n"))


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The library's warnings within the block, for the command to print in its own way."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        yield messages
    messages += [str(found.message) for found in caught if found.category is ModelWarning]


class Terminal:
    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._shown = 0  # the length of the progress line now on the screen

    def _clear(self) -> None:
        if self._shown:
            print("\r" + " " * self._shown + "\r", end="", file=sys.stderr, flush=True)
            self._shown = 0

    def progress(self, stage: str) -> None:
        """Replaces the last stage shown. Silent when piped."""
        if not self._quiet and sys.stderr.isatty():
            self._clear()
            line = f"{stage} ..."[:79]
            _write(line, sys.stderr, end="")
            self._shown = len(line) + 2  # room for an echoed ^C

    def result(self, text: str) -> None:
        self._clear()
        _write(text, sys.stdout)

    def summary(self, text: str) -> None:
        if not self._quiet:
            self.result(text)

    def warnings(self, messages: Iterable[str]) -> None:
        for message in () if self._quiet else dict.fromkeys(messages):
            self.error(message, "warning")

    def error(self, message: str, level: str = "error") -> None:
        """Even a quiet run shows it."""
        self._clear()
        _write(f"{level}: {message}", sys.stderr)
