"""A model as a co-simulation FMU (FMI 2.0), around its exported C."""

import io
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from uuid import NAMESPACE_OID, uuid5
from xml.sax.saxutils import quoteattr

from ..estimation.status import LONGEST, Trained
from ..physics.model import Model
from . import c_code
from .c_expression import PRECISIONS

_FINEST = 2e-4  # [SoC] that one piece of a step may move, which keeps the knees within 1 mV
_PLATFORMS = {"linux": ("linux", "so"), "darwin": ("darwin", "dylib"), "win32": ("win", "dll")}
_SOURCE = Path("cell.c")


def _binary(source: str) -> bytes | None:
    """A shared library for this machine, if a compiler here makes one."""
    compiler = next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
    if compiler is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, _SOURCE).write_text(source, "utf-8")
        command = [
            compiler,
            "-std=c99",
            "-O2",
            "-shared",
            "-fPIC",
            _SOURCE,
            "-o",
            "cell.lib",
            "-lm",
        ]
        built = subprocess.run(
            list(map(str, command)), cwd=folder, capture_output=True, check=False
        )
        return None if built.returncode else Path(folder, "cell.lib").read_bytes()


def fmu_file(model: Model, name: str, trained: Trained, path: Path) -> tuple[bytes, list[str]]:
    """The FMU, and what it lacks, as sentences."""
    source = c_code.c_files(model, name, trained, _SOURCE, PRECISIONS["double"])[_SOURCE]
    lacks = [sentence.replace("The C", "The FMU") for sentence in c_code.dropped_by_c(model)]
    identifier = c_code.identifier(path)
    fields = {
        "cell": quoteattr(re.sub(r"[\x00-\x1f]", " ", name)),
        "description": quoteattr(" ".join([f"An LFP cell of {model.capacity:.4g} Ah.", *lacks])),
        "identifier": identifier,
        "guid": f"{{{uuid5(NAMESPACE_OID, source)}}}",
        "reference": float(model.temperature),
        "finest": _FINEST,
        "longest": float(LONGEST),
    }
    source += c_code.filled("fmu.c.in", fields)
    parts: dict[str, str | bytes] = {
        "modelDescription.xml": c_code.filled("fmu.xml.in", fields),
        f"sources/{_SOURCE}": source,
    }
    if sys.platform in _PLATFORMS and (binary := _binary(source)):
        system, suffix = _PLATFORMS[sys.platform]
        bits = 64 if sys.maxsize > 2**32 else 32
        parts[f"binaries/{system}{bits}/{identifier}.{suffix}"] = binary
    else:
        lacks.append("No C compiler here could build the FMU's binary, so it holds only sources.")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, data in parts.items():
            archive.writestr(part, data)
    return content.getvalue(), lacks
