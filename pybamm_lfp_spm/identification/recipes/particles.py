"""The recipes of `spm` and `spm+`."""

from dataclasses import replace

import numpy as np

from ...physics.declaration import DeterminedBy, around, declared, energies, log_prior
from ...physics.equilibrium import OVERRUN
from ...physics.spm import MAX_CONCENTRATION, Electrode, Spm
from ...physics.spm_plus import SpmPlus
from ...physics.terms import TERMS
from ...physics.terms.saturation import EndOfCharge, SaturationAtFull
from ...physics.terms.term import Term
from ...records.ends import may_be_in_service
from ..inference.cost import Weighting
from ..inference.unknowns import Unknown
from ..training import Training
from .recipe import (
    Recipe,
    with_borrowed_curve_free,
    with_robust_loss,
    with_temperature_if_tested,
    with_typical_behaviour,
)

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


def particles(name: str, kind: type[Spm], training: Training) -> Recipe:
    """The paper's seven groups, and an offset of the OCV."""
    curve, electrodes, unknowns = training.equilibrium, {}, list[str | Unknown]()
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
    model = kind(
        equilibrium=replace(curve, gap=()),
        temperature=training.temperature,
        anode=electrodes["anode"],
        cathode=electrodes["cathode"],
        film_resistance=0.0,
    )
    if name == "spm+":
        model = replace(model, mode_count=_MODES)
    weighting = Weighting(training.independent_points)
    recipe = Recipe(name=name, training=training, model=model, weighting=weighting)
    return recipe.fitting(*unknowns, "film_resistance", "ocv_offset")


def windows(training: Training, fullest: float | None = None) -> dict[str, tuple[float, float]]:
    """The range of each surface: down to empty, and if it is given up to the `fullest` level."""
    curve = training.equilibrium
    levels = -OVERRUN, np.inf if fullest is None else fullest
    ends = {
        "anode_surface": [curve.anode_stoichiometry(level) for level in levels],
        "cathode_surface": [curve.cathode_stoichiometry(level) for level in levels],
    }
    return {name: (max(min(x), _LOWEST), min(max(x), _HIGHEST)) for name, x in ends.items()}


def spm(training: Training) -> Recipe:
    # The windows bind toward empty. Charging a full cell rightly takes a surface past its own.
    allowed = windows(training)
    recipe = with_borrowed_curve_free(particles("spm", Spm, training))
    unknowns = tuple(
        Unknown.of(u.path, _GENTLE_DIFFUSION)
        if u.path.endswith("diffusion_time") and training.has_one_condition
        else u
        for u in recipe.unknowns
    )
    return with_temperature_if_tested(replace(recipe, unknowns=unknowns, allowed=allowed))


def _listed_as(term: type[Term], training: Training) -> str:
    is_assumed = term is EndOfCharge and not training.has_long_charges
    return f"assumed {term.name}" if is_assumed else term.name


def _is_fitted(term: type[Term], training: Training) -> bool:
    if declared(term).keys() & training.limits.keys():
        return True
    # A battery in service is never charged up the steep end, so its own knee is a gentler one.
    stops_short = all(may_be_in_service(test.record) for test in training.train)
    return term.is_standard or (
        term is SaturationAtFull and stops_short and training.has_long_charges
    )


def spm_plus(training: Training) -> Recipe:
    terms = [term for term in TERMS if _is_fitted(term, training)]
    paths = [path for term in terms for path in declared(term) if path not in energies(term)]
    recipe = replace(
        with_borrowed_curve_free(particles("spm+", SpmPlus, training)).fitting(*paths),
        cures=_CURES,
        terms={_listed_as(term, training): term.switches()[0] for term in terms},
        # The windows came from a test under load, which is now simulated, so they need not bind.
        allowed=dict.fromkeys(("anode_surface", "cathode_surface"), (_LOWEST, _HIGHEST)),
    )
    if training.is_borrowed and training.has_one_condition:
        # One knee, on another cell's curves, would pass for evidence of how it moves with the load.
        # It can show only that the typical one comes too early.
        recipe = recipe.without_evidence_from(DeterminedBy.TWO_RATES, DeterminedBy.TO_EMPTY)
        onset = [u for u in recipe.unshown if u.path == "empty_onset"]
        recipe = replace(recipe, unshown=tuple(u for u in recipe.unshown if u not in onset))
        recipe = recipe.fitting(*(u._replace(high=u.guess) for u in onset))
    return with_typical_behaviour(with_robust_loss(recipe))
