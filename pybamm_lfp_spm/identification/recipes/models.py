"""The recipes of the particle models `spm` and `spm+`, and of the circuits `ecm` and `ecm+`."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import nnls

from ...physics.circuit import Circuit, Element
from ...physics.declaration import Needs, around, declared, energies, log_prior
from ...physics.equilibrium import OVERRUN
from ...physics.model import SHARED_ENERGY
from ...physics.spm import MAX_CONCENTRATION, Electrode, Spm
from ...physics.spm_plus import SpmPlus
from ...physics.terms import TERMS
from ...physics.terms.saturation import EndOfCharge, SaturationAtFull
from ...physics.terms.term import Term
from ...records.ends import may_be_in_service
from ...records.ocv import Branch
from ..inference.cost import Weighting
from ..inference.unknowns import Unknown
from ..training import Training
from . import recipe as freedoms
from .recipe import Recipe

_MODES = 6  # of a particle in `spm+`. The paper's model is fitted with all its usual ones.
_LOWEST, _HIGHEST = 0.002, 0.998  # stoichiometries, clear of the asymptotes that PyBaMM adds
# One condition cannot tell slow diffusion from the shape of the knee. If `spm` takes it for that,
# it empties far too early at any higher rate.
_GENTLE_DIFFUSION = log_prior(500.0, 1.0, 1e5, spread=0.5)
# Where no cold charge was tested, what stands for the end of a discharge may bend one.
_CURES = (
    {"depletion_charge_share": (1e-4, 2e-4)},
    {"saturation_charge_share": (0.003, 0.01)},
    {"equilibrium.gap.0": (0.0, 0.03), "equilibrium.gap.1": (0.0, 0.03)},
)
_FEWEST_STEPS, _LEAST_RANGE = 6, 0.5  # of a pulse test, and of its SoC, that give R0 its law
_SAMPLE_BUDGET = 2.5  # a circuit is so cheap that it can have more samples in the same time


def particles(name: str, kind: type[Spm], training: Training) -> Recipe:
    """The paper's seven groups, and an offset of the OCV."""
    curve, electrodes, unknowns = training.equilibrium, dict[str, Any](), list[str | Unknown]()
    windows = curve.anode_full - curve.anode_empty, curve.cathode_empty - curve.cathode_full
    for side, window, radius in zip(("anode", "cathode"), windows, training.radii, strict=True):
        capacity = around(training.capacity / window, below=1.3, above=1.5, spread=0.05)
        unknowns += [Unknown.of(f"{side}.capacity", capacity)]
        unknowns += [f"{side}.diffusion_time", f"{side}.exchange_current"]
        electrodes[side] = Electrode(
            capacity=capacity.guess,
            diffusion_time=1.0,
            exchange_current=1.0,
            radius=radius,
            max_concentration=MAX_CONCENTRATION[side],
        )
    curve, kelvin = replace(curve, gap=()), training.temperature
    model = kind(equilibrium=curve, temperature=kelvin, film_resistance=0.0, **electrodes)
    if name == "spm+":
        model = replace(model, mode_count=_MODES)
    recipe = Recipe(name, training, model, Weighting(training.independent_points))
    return recipe.fitting(*unknowns, "film_resistance", "ocv_offset")


def windows(training: Training, fullest: float = np.inf) -> dict[str, tuple[float, float]]:
    """The range of each surface: down to empty, and if it is given up to the `fullest` level."""
    curve = training.equilibrium
    levels = np.array([-OVERRUN, fullest])
    anode, cathode = curve.anode_stoichiometry(levels), curve.cathode_stoichiometry(levels)
    ends = {"anode_surface": anode, "cathode_surface": cathode}
    return {name: (max(min(x), _LOWEST), min(max(x), _HIGHEST)) for name, x in ends.items()}


def spm(training: Training) -> Recipe:
    # The windows bind toward empty. Charging a full cell rightly takes a surface past its own.
    allowed = windows(training)
    recipe = freedoms.with_borrowed_curve_free(particles("spm", Spm, training))
    paths = ("anode.diffusion_time", "cathode.diffusion_time") if training.has_one_condition else ()
    gentle = {path: Unknown.of(path, _GENTLE_DIFFUSION) for path in paths}
    unknowns = tuple(gentle.get(unknown.path, unknown) for unknown in recipe.unknowns)
    return freedoms.with_temperature_if_tested(replace(recipe, unknowns=unknowns, allowed=allowed))


def _listed_as(term: type[Term], training: Training) -> str:
    is_assumed = term is EndOfCharge and not training.has_long_charges
    return f"assumed {term.name}" if is_assumed else term.name


def _is_fitted(term: type[Term], training: Training) -> bool:
    if declared(term).keys() & training.limits.keys():
        return True
    # A battery in service is never charged up the steep end, so its own knee is a gentler one.
    stops_short = all(may_be_in_service(test.record) for test in training.train)
    has_its_own_knee = stops_short and training.has_long_charges
    return term.is_standard or (term is SaturationAtFull and has_its_own_knee)


def spm_plus(training: Training) -> Recipe:
    terms = [term for term in TERMS if _is_fitted(term, training)]
    paths = [path for term in terms for path in declared(term) if path not in energies(term)]
    recipe = replace(
        freedoms.with_borrowed_curve_free(particles("spm+", SpmPlus, training)).fitting(*paths),
        cures=_CURES,
        terms={_listed_as(term, training): term.switches()[0] for term in terms},
        # The windows came from a test under load, which is now simulated, so they need not bind.
        allowed=dict.fromkeys(("anode_surface", "cathode_surface"), (_LOWEST, _HIGHEST)),
    )
    if training.is_borrowed and training.has_one_condition:
        # One knee, on another cell's curves, would pass for evidence of how it moves with the load.
        # It can show only that the typical one comes too early.
        recipe = recipe.without_evidence_from(Needs.TWO_RATES, Needs.TO_EMPTY)
        onset = [u for u in recipe.unshown if u.path == "empty_onset"]
        recipe = replace(recipe, unshown=tuple(u for u in recipe.unshown if u not in onset))
        recipe = recipe.fitting(*(u._replace(high=u.guess) for u in onset))
    return freedoms.with_typical_behaviour(freedoms.with_robust_loss(recipe))


def resistance_law(test: Branch | None) -> Element | None:
    """R0(SoC) through the steps of a pulse test, if they cover enough of the range."""
    if test is None:
        return None
    soc, ohms = test.resistances()
    if len(soc) < _FEWEST_STEPS or np.ptp(soc) < _LEAST_RANGE:
        return None
    errors = {}
    for steepness in np.geomspace(0.5, 60, 50):
        (base, rise), error = nnls(np.c_[np.ones(len(soc)), np.exp(-steepness * soc)], ohms)
        errors[Element(float(base), float(rise), float(steepness))] = error
    return min(errors, key=errors.__getitem__)


def circuit(name: str, training: Training) -> Recipe:
    """The paper's circuit, with its capacity and an offset of the OCV."""
    paths = ["charge_capacity", "ocv_offset", "r1.base", "c1.base", "r2.base", "c2.base"]
    measured = resistance_law(training.pulse_test)
    # What a pulse test has measured of R0 is no unknown, unless the user sets it.
    series = ("r0.base", "r0.rise", "r0.steepness")
    paths += [path for path in series if measured is None or path in training.limits]
    elements: dict[str, Any] = dict.fromkeys(("r0", "r1", "c1", "r2", "c2"), Element(0.0))
    elements["r0"] = measured or elements["r0"]
    curve, size = replace(training.equilibrium, gap=()), training.capacity
    model = Circuit(
        equilibrium=curve, temperature=training.temperature, charge_capacity=size, **elements
    )
    # With a level of noise for each test, a circuit gives up on the tests that it fits worst.
    weighting = Weighting(training.independent_points, is_pooled=True)
    return Recipe(name, training, model, weighting, sample_budget=_SAMPLE_BUDGET).fitting(*paths)


def with_laws_of_soc(recipe: Recipe) -> Recipe:
    """The recipe with RC pairs that depend on SoC."""
    elements = ("r1", "r2", "c1", "c2")
    laws = (f"{name}.{part}" for name in elements for part in ("rise", "steepness"))
    terms = {f"{name.upper()}(SoC)": f"{name}.rise" for name in elements}
    return replace(recipe.fitting(*laws), terms=terms)


def _held_on_charge(name: str, training: Training) -> Recipe:
    cures = tuple({"charge_hold_level": (least, 1.0)} for least in (0.7, 0.99))
    recipe = replace(circuit(name, training), cures=cures)
    return freedoms.with_borrowed_curve_free(recipe.fitting("charge_hold_level"))


def ecm(training: Training) -> Recipe:
    recipe = freedoms.with_temperature_if_tested(_held_on_charge("ecm", training))
    # It warms itself as PyBaMM's Thevenin does, wherever that changes its voltage.
    follows = any(unknown.path == SHARED_ENERGY for unknown in recipe.unknowns)
    return replace(recipe, model=replace(recipe.model, warms_itself=follows))


def ecm_plus(training: Training) -> Recipe:
    recipe = with_laws_of_soc(_held_on_charge("ecm+", training))
    return freedoms.with_typical_behaviour(freedoms.with_robust_loss(recipe))
