"""`lfp-spm identify` and `lfp-spm demo`."""

import textwrap
from argparse import Namespace
from importlib.resources import files

from ..export.writing import check_folder
from ..study.options import ROLES
from ..study.processes import cores
from ..study.workflow import identify
from .terminal import Terminal


def run(arguments: Namespace, terminal: Terminal) -> None:
    check_folder(arguments.out)
    given = vars(arguments)
    demo = arguments.command == "demo"
    result = identify(
        str(files("pybamm_lfp_spm.demo") / "study.toml") if demo else arguments.study,
        **{
            option: given.get(option)
            for option in (*ROLES, "models", "initial_soc", "nominal_capacity")
        },
        jobs=given.get("jobs") or cores(),
        progress=terminal.progress,
    )
    terminal.progress("writing the report")
    written = result.save(arguments.out)
    paragraphs = (
        text if "\n" in text else textwrap.fill(text, 88) for text in str(result).split("\n\n")
    )
    terminal.summary("\n\n".join(paragraphs) + "\n")
    terminal.warnings(result.warnings)
    terminal.summary("\n".join(f"wrote {path}" for path in written))
