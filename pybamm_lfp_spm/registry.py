"""The shipped parameter sets, registered through the `pybamm_parameter_sets` entry point.

PyBaMM shows each function's docstring as that of its set.
"""

from typing import Any

from .cell.cell import load_shipped
from .plugin import names
from .plugin.citation import KAWAKITA2021
from .plugin.conversion import with_its_circuit

_COLDEST_OF_A_PLAIN_SET = 268.15  # [K]. Ten degrees colder, it is over 100 mV off.


def _shipped(stem: str, model: str) -> dict[str, Any]:
    cell = load_shipped(stem)
    values = cell._parameter_dict(model)
    if model == "spm":
        values = with_its_circuit(values, cell._model("ecm"))
    if model != "spm+":
        coldest = names.FITTED_TEMPERATURES[0]
        values[coldest] = max(values[coldest], _COLDEST_OF_A_PLAIN_SET)
    values["citations"].append(KAWAKITA2021)
    return values


def trivella2023() -> dict[str, Any]:
    """The 3.2 Ah LFP cell of Trivella et al. (2023): its SPM, and its ECM.

    It serves `SPM`, `SPMe`, `DFN` and `SpectralSPM`, and `Thevenin` with two RC elements. Limits,
    translations, kinetics and the circuit are published. The OCP corrections are not: they are
    fitted to an A123 cell (Kawakita de Souza 2021). Layer and thermal values are borrowed or
    assumed. The electrolyte is ideal, since its losses lie in the fitted resistance.
    """
    return _shipped("Trivella2023", "spm")


def trivella2023_ecm() -> dict[str, Any]:
    """The ECM of Trivella et al. (2023), for `Thevenin` with {"number of rc elements": 2}.

    Resistances and capacitances are published. The OCV is that of the set `Trivella2023`.
    """
    return _shipped("Trivella2023", "ecm")


def trivella2023_ecm_plus() -> dict[str, Any]:
    """The ECM+ of Trivella et al. (2023), for `Thevenin` with {"number of rc elements": 2}.

    Resistances and capacitances are published. The OCV is that of the set `Trivella2023`.
    """
    return _shipped("Trivella2023", "ecm+")


def a123_26650() -> dict[str, Any]:
    """An A123 26650 m1b from -5 to 45 °C: its SPM, and its ECM. Neither has hysteresis.

    It serves `SPM`, `SPMe`, `DFN` and `SpectralSPM`, and `Thevenin` with two RC elements. It is
    fitted to the data of Kawakita de Souza (2021, CC BY 4.0), thermal values included. Layer values
    are borrowed. The electrolyte is ideal, since its losses lie in the fitted resistance.
    Any colder, use `A123_26650_plus`, which also predicts better. In either, the anode's
    potential is not determined well enough to judge plating.
    """
    return _shipped("A123_26650", "spm")


def a123_26650_plus() -> dict[str, Any]:
    """An A123 26650 m1b from -15 to 45 °C, in charge and discharge, for `SpectralSPMPlus`.

    Fitted to the data of Kawakita de Souza (2021, CC BY 4.0), thermal values included. The anode's
    potential is not determined well enough to judge plating.
    """
    return _shipped("A123_26650", "spm+")


def a123_26650_ecm() -> dict[str, Any]:
    """An A123 26650 m1b from -5 to 45 °C, for `Thevenin` with {"number of rc elements": 2}.

    Fitted to the data of Kawakita de Souza (2021, CC BY 4.0).
    """
    return _shipped("A123_26650", "ecm")
