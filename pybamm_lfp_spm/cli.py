"""The `lfp-spm` command line. It imports nothing heavy until a command runs."""

import ctypes
import gc
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module

from .commands.arguments import parser_of_all
from .commands.terminal import Terminal
from .errors import InputError, ModelWarning

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000  # imports make many, and free none
_M_ARENA_MAX = -8  # of glibc's malloc.h


def _start_a_helper(arguments: Namespace, stack: ExitStack) -> None:
    """Before this process imports the fits, so that the two import side by side."""
    from .study.processes import cores, helper

    arguments.jobs = getattr(arguments, "jobs", None) or cores()
    arguments.helper = stack.enter_context(helper()) if arguments.jobs > 1 else None


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command, and returns its exit code: 0, 2 for bad input, or 130 after Ctrl-C."""
    arguments = parser_of_all().parse_args(argv)
    os.environ.setdefault("PYBAMM_DISABLE_TELEMETRY", "true")
    terminal = Terminal(arguments.quiet)
    module = "identify" if arguments.command == "demo" else arguments.command
    try:
        with warnings.catch_warnings(), ExitStack() as stack:
            if module == "identify":
                _start_a_helper(arguments, stack)
            warnings.simplefilter("ignore", ModelWarning)  # each command prints its own
            return import_module(f".commands.{module}", __package__).run(arguments, terminal) or 0
    except InputError as error:
        terminal.error(str(error))
        return 2
    except KeyboardInterrupt:
        terminal.error("interrupted. Results from earlier runs are untouched.")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def program() -> int:
    """Runs `main` in a process of its own, with speed settings that a library must not change."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are too small to share
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # its own keeps what a read freed
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)  # so that the helpers' results reuse what the fits have freed
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        return main()
    finally:
        gc.freeze()  # or the exit would walk every imported object
