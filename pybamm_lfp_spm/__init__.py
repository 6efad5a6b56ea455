"""Physical and circuit models of a LiFePO4 cell, identified from cycler files, for PyBaMM."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, ModelWarning

if TYPE_CHECKING:
    from .ageing.history import History, age
    from .cell.cell import Cell, load
    from .cell.prediction import Prediction
    from .estimation.streaming import Estimator
    from .estimation.whole_log import SocEstimate
    from .plugin.collocation import ChebyshevCollocation, ChebyshevSubMesh, collocation
    from .plugin.models import SpectralSPM, SpectralSPMPlus
    from .reading.reader import read
    from .records.record import Record
    from .study.comparing import compare
    from .study.ocv_curves import OcvCurves, fit_ocv
    from .study.result import Result
    from .study.workflow import identify

__version__ = "0.5.0"
# Names load on first use: importing PyBaMM takes seconds, and most commands do without it.
_HOMES = {
    "ageing.history": ("History", "age"),
    "cell.cell": ("Cell", "load"),
    "cell.prediction": ("Prediction",),
    "estimation.streaming": ("Estimator",),
    "estimation.whole_log": ("SocEstimate",),
    "plugin.collocation": ("ChebyshevCollocation", "ChebyshevSubMesh", "collocation"),
    "plugin.models": ("SpectralSPM", "SpectralSPMPlus"),
    "reading.reader": ("read",),
    "records.record": ("Record",),
    "study.comparing": ("compare",),
    "study.ocv_curves": ("OcvCurves", "fit_ocv"),
    "study.result": ("Result",),
    "study.workflow": ("identify",),
}
__all__ = [
    "Cell",
    "ChebyshevCollocation",
    "ChebyshevSubMesh",
    "Estimator",
    "History",
    "InputError",
    "ModelWarning",
    "OcvCurves",
    "Prediction",
    "Record",
    "Result",
    "SocEstimate",
    "SpectralSPM",
    "SpectralSPMPlus",
    "age",
    "compare",
    "fit_ocv",
    "identify",
    "load",
    "read",
    "collocation",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
