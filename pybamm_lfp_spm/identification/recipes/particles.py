"""The recipes of `spm` and `spm+`."""

from dataclasses import fields, replace
from typing import Any

from ...physics.declaration import around, declared, energies, log_prior
from ...physics.equilibrium import OVERRUN
from ...physics.spm import MAX_CONCENTRATION, Electrode, Spm
from ...physics.spm_plus import SpmPlus
from ...physics.terms import TERMS
from ..inference.cost import MOST_POINTS, Weighting
from ..inference.unknowns import Unknown
from ..training import Training
from .recipe import Option, Recipe
from .shared import (
    with_borrowed_curve_free,
    with_hysteresis,
    with_ocv_refitted,
    with_robust_loss,
)
from .temperature import with_temperature

_LOWEST, _HIGHEST = 0.002, 0.998  # stoichiometries, clear of the asymptotes that PyBaMM adds
# A slow cathode with no limit to its lead can mimic the end of one discharge, and then empties far
# too early at any higher rate. `spm+` has gentler terms for that, so its cathode leans to quick.
_QUICK_CATHODE = Unknown.of("cathode.diffusion_time", log_prior(100.0, 1.0, 1e5, spread=0.7))
# In `spm` a slow reaction stands in for every other loss. Beside the terms, cells show a quick one.
_QUICKER_REACTION, _REACTION_SPREAD = 6.0, 1.5
# Tests at one rate cannot tell slow diffusion from the shape of the knee, in either electrode.
_GENTLE_DIFFUSION = log_prior(500.0, 1.0, 1e5, spread=0.5)
_WITHOUT_TERMS = 3  # times the weight of the tests: a lean model needs its priors less
_DEPLETION_ON_CHARGE = "depletion_charge_share"


def _electrode(
    side: str, window: float, radius: float, training: Training
) -> tuple[Electrode, list[Unknown]]:
    """A first guess, and its three groups. `window` is the share of the electrode in use."""
    prior = around(training.capacity / window, below=1.3, above=1.5, spread=0.05)
    capacity = Unknown.of(f"{side}.capacity", prior)
    time, current = training.unknowns(f"{side}.diffusion_time", f"{side}.exchange_current")
    guess = Electrode(
        capacity=capacity.guess,
        diffusion_time=time.guess,
        exchange_current=current.guess,
        radius=radius,
        max_concentration=MAX_CONCENTRATION[side],
    )
    return guess, [capacity, time, current]


def _at_one_temperature(training: Training) -> Recipe:
    curve, (anode_radius, cathode_radius) = training.equilibrium, training.radii
    anode, anode_groups = _electrode(
        "anode", curve.anode_full - curve.anode_empty, anode_radius, training
    )
    cathode, cathode_groups = _electrode(
        "cathode", curve.cathode_empty - curve.cathode_full, cathode_radius, training
    )
    film, offset = training.unknowns("film_resistance", "ocv_offset")
    recipe = Recipe(
        model=Spm(
            equilibrium=replace(curve, gap=()),
            temperature=training.temperature,
            anode=anode,
            cathode=cathode,
            film_resistance=film.guess,
        ),
        unknowns=[*anode_groups, *cathode_groups, film, offset],
        weighting=Weighting(training.independent_points),
        # The windows bind toward empty. Charging a full cell rightly takes a surface past its own.
        allowed={
            "anode_surface": (max(curve.anode_stoichiometry(-OVERRUN), _LOWEST), _HIGHEST),
            "cathode_surface": (_LOWEST, curve.cathode_stoichiometry(-OVERRUN)),
        },
    )
    return with_borrowed_curve_free(recipe, training)


def spm(training: Training) -> Recipe:
    recipe = _at_one_temperature(training)
    if training.has_two_rates:
        points = min(_WITHOUT_TERMS * training.independent_points, MOST_POINTS)
        recipe = replace(recipe, weighting=Weighting(points))
    else:
        unknowns = [
            Unknown.of(u.path, _GENTLE_DIFFUSION) if u.path.endswith("diffusion_time") else u
            for u in recipe.unknowns
        ]
        recipe = replace(recipe, unknowns=unknowns)
    return with_temperature(recipe, training)


def _beside_the_terms(unknown: Unknown) -> Unknown:
    """One of the particles' unknowns, with its prior in a model that has further terms."""
    if unknown.path.endswith("exchange_current"):
        return unknown._replace(guess=_QUICKER_REACTION * unknown.guess, spread=_REACTION_SPREAD)
    return _QUICK_CATHODE if unknown.path == _QUICK_CATHODE.path else unknown


def spm_plus(training: Training) -> Recipe:
    base = _at_one_temperature(training)
    terms, assumed = {}, {}
    # Depletion is kept off charges, unless a training test can show that it acts there.
    is_shown = training.has_long_charges or _DEPLETION_ON_CHARGE in training.limits
    values: dict[str, Any] = {} if is_shown else {_DEPLETION_ON_CHARGE: 0.0}
    for term in reversed(TERMS):
        paths = (path for path in declared(term) if path not in (*energies(term), *values))
        unknowns = training.unknowns(*paths)
        is_named = any(unknown.path in training.limits for unknown in unknowns)
        if term.stands_in_for_charging and not is_named:
            if training.has_charge_branch and not training.has_long_charges:
                assumed[term.name] = {unknown.path: unknown.guess for unknown in unknowns}
        elif training.has_long_charges or is_named or not term.needs_charging:
            extends = (term.extends.name,) if term.extends else ()
            terms[term.name] = Option(unknowns, extends, term.needs_an_extension)
    values |= {path: value for term in assumed.values() for path, value in term.items()}
    recipe = replace(
        base,
        model=SpmPlus(**{f.name: getattr(base.model, f.name) for f in fields(Spm)}, **values),
        assumed=assumed,
        terms=terms,
        unknowns=[_beside_the_terms(unknown) for unknown in base.unknowns],
        # The windows came from a test under load, which is now simulated, so they need not bind.
        allowed=dict.fromkeys(base.allowed, (_LOWEST, _HIGHEST)),
    )
    owners = {energy: term.name for term in TERMS for energy in energies(term)}
    recipe = with_hysteresis(with_ocv_refitted(training, with_robust_loss(recipe)), training)
    return with_temperature(recipe, training, owners)
