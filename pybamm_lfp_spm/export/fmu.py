"""A model as a co-simulation FMU (FMI 2.0), around its exported C."""

import io
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from uuid import NAMESPACE_OID, uuid5
from xml.sax.saxutils import quoteattr

from ..estimation.status import LONGEST
from ..physics.equilibrium import LIMIT_SLACK, OVERRUN
from ..physics.model import Model
from . import c_code

_FINEST = 2e-4  # [SoC] that one piece of a step may move, which keeps the knees within 1 mV
_PLATFORMS = {  # each system's name on x86 and on other processors, and its libraries' suffix
    "linux": ("linux", "linux", "so"),
    "darwin": ("darwin", "darwin", "dylib"),
    "win32": ("win", "windows", "dll"),
}
_ABOUT_HEAT = "It takes the cell's temperature, and gives its heat for a thermal model of your own."
_SOURCE = Path("cell.c")
_FLAGS = ("-std=c99", "-O2", "-DFMI2_OVERRIDE_FUNCTION_PREFIX", "-shared", "-fPIC")


def _folder() -> str:
    """Where this machine's binary belongs. Names such as linux64 mean an x86 processor."""
    on_x86, elsewhere, _ = _PLATFORMS[sys.platform]
    machine, bits = platform.machine().lower(), 64 if sys.maxsize > 2**32 else 32
    if machine in ("x86_64", "amd64", "x86", "i386", "i686"):
        return f"{on_x86}{bits}"
    return f"{f'aarch{bits}' if machine.startswith(('arm', 'aarch')) else machine}-{elsewhere}"


def _binary(source: str) -> bytes | None:
    """A shared library for this machine, if a compiler here makes one."""
    compiler = next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
    if compiler is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, _SOURCE).write_text(source, "utf-8")
        command = [compiler, *_FLAGS, str(_SOURCE), "-o", "cell.lib", "-lm"]
        built = subprocess.run(command, cwd=folder, capture_output=True, check=False)
        return None if built.returncode else Path(folder, "cell.lib").read_bytes()


def fmu_file(model: Model, name: str, path: Path) -> tuple[bytes, list[str]]:
    """The FMU, and what it lacks, as sentences."""
    source, identifier, lacks = c_code.private_model(model), c_code.identifier(path), []
    fields = {
        "cell": quoteattr(re.sub(r"[\x00-\x1f]", " ", name)),
        "description": quoteattr(f"An LFP cell of {model.capacity:.4g} Ah. {_ABOUT_HEAT}"),
        "identifier": identifier,
        "guid": f"{{{uuid5(NAMESPACE_OID, source)}}}",
        "reference": float(model.temperature),
        "finest": _FINEST,
        "longest": float(LONGEST),
        "lowest": model.equilibrium.lower_voltage - LIMIT_SLACK,
        "highest": model.equilibrium.upper_voltage + LIMIT_SLACK,
        "overrun": OVERRUN,
    }
    source += c_code.filled("fmu.c.in", fields)
    parts: dict[str, str | bytes] = {
        "modelDescription.xml": c_code.filled("fmu.xml.in", fields),
        f"sources/{_SOURCE}": source,
    }
    if sys.platform in _PLATFORMS and (binary := _binary(source)):
        parts[f"binaries/{_folder()}/{identifier}.{_PLATFORMS[sys.platform][2]}"] = binary
    else:
        lacks.append("No C compiler here could build the FMU's binary, so it holds only sources.")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, data in parts.items():
            archive.writestr(part, data)
    return content.getvalue(), lacks
