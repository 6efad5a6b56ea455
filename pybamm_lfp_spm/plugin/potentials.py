"""A cell's refined open-circuit potentials, as functions that state their formula and sources."""

import pybamm

from ..arrays import Value
from ..physics.spm import Spm
from .functions import NamedFunction

CATHODE = "Positive electrode OCP [V]"
_REFINEMENT = """
References
----------
.. [1] {literature}
.. [2] A. Trivella, M. Corno, S. Radrizzani and S. M. Savaresi, Non-Invasive Experimental
   Identification of a Single Particle Model for LiFePO4 Cells, IFAC World Congress 2023.
   arXiv:2306.14195
"""
_GRAPHITE = """Graphite's open-circuit potential [V] at stoichiometry `sto`.

It is that of [1], refined as in [2]:

    U(sto) = G(sto + a) + b + sum(h * exp(-((z - c) / w)**2))
    G(x) = 8.00229 + 5.0647 x - 12.578 x**0.5 - 8.6322e-4 / x + 2.1765e-5 x**1.5
           - 0.46016 exp(15 (0.06 - x)) - 0.55364 exp(-2.4326 (x - 0.92))
    z = (sto - {empty:.8g}) / ({full:.8g} - {empty:.8g})

This cell has a = {shift:.8g} and b = {lift:.8g} V, and these rows of h [V], c and w:

{rows}

G is held below x = 0.004, and the sum below z = -0.01. Below sto = 0.0065, U rises by a further
450 V for each unit of `sto`, so that an empty anode ends a discharge.
"""
_LFP = """LiFePO4's open-circuit potential [V] at stoichiometry `sto`.

It is that of [1], refined as in [2]:

    U(sto) = L(sto + a) + b + sum(h * exp(-s * (1 - z)))
    L(y) = 3.56 + 0.55163 atan(23.54 - 408.95 y) + 0.46309 atan(202.43 - 203.36 y)
    z = (sto - {empty:.8g}) / ({full:.8g} - {empty:.8g})

This cell has a = {shift:.8g} and b = {lift:.8g} V, and these rows of h [V] and s:

{rows}

It is the potential after a discharge. The sum is held above z = 1.01. Above sto = 0.9935, U falls
by a further 450 V for each unit of `sto`, so that a full cathode ends a discharge.
"""
_SOURCES = {
    "anode": "M. Doyle and Y. Fuentes (2003), as given by K. Smith and C.-Y. Wang (2006).",
    "cathode": "P. Albertus's 2009 version of DUALFOIL.",
}


def graphite_ocp(model: Spm, sto: Value) -> Value:
    return model.equilibrium.anode_potential(sto)


def lfp_ocp(model: Spm, sto: Value) -> Value:
    return model.cathode_potential(sto)


def lfp_ocp_on_a_branch(model: Spm, branch: float, sto: Value) -> Value:
    """The set's "Positive electrode OCP [V]", plus on delithiation the fitted hysteresis."""
    curves = model.equilibrium
    is_in_a_model = isinstance(sto, pybamm.Symbol)
    plain = (
        pybamm.FunctionParameter(CATHODE, {"sto": sto}) if is_in_a_model else lfp_ocp(model, sto)
    )
    if branch < 0 or not curves.gap:
        return plain
    return plain + curves.lift(curves.cathode_level(sto), branch)


def _docstring(model: Spm, side: str, formula: str, corrections: tuple[Value, ...]) -> str:
    parts = ("empty", "full", "shift", "lift")
    empty, full, shift, lift = (getattr(model.equilibrium, f"{side}_{part}") for part in parts)
    if side == "cathode":
        lift += model.ocv_offset
    rows = "\n".join("    " + "  ".join(f"{x:.8g}" for x in row) for row in corrections)
    text = formula.format(empty=empty, full=full, shift=shift, lift=lift, rows=rows or "    none")
    return text + _REFINEMENT.format(literature=_SOURCES[side])


def potentials(model: Spm) -> dict[str, NamedFunction]:
    curves = model.equilibrium
    anode = _docstring(model, "anode", _GRAPHITE, curves.gaussians)
    cathode = _docstring(model, "cathode", _LFP, curves.exponentials)
    graphite = NamedFunction(graphite_ocp, model, name="graphite_ocp_refined", doc=anode)
    lfp = NamedFunction(lfp_ocp, model, name="lfp_ocp_refined", doc=cathode)
    return {"Negative electrode OCP [V]": graphite, CATHODE: lfp}


def branches(model: Spm) -> dict[str, NamedFunction]:
    found = {}
    for way, branch in (("lithiation", -1.0), ("delithiation", 1.0)):
        function = NamedFunction(lfp_ocp_on_a_branch, model, branch, name=f"lfp_ocp_on_{way}")
        found[f"Positive electrode {way} OCP [V]"] = function
    return found
