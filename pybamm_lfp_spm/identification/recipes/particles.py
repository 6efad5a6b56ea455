"""The recipes of `spm` and `spm+`."""

from dataclasses import replace

from ...physics.declaration import around, declared
from ...physics.equilibrium import OVERRUN
from ...physics.spm import MAX_CONCENTRATION, Electrode, Spm
from ...physics.spm_plus import SpmPlus
from ...physics.terms import TERMS
from ..training import Training
from ..unknowns import Unknown
from .recipe import Option, Recipe
from .shared import with_shared_freedoms

_LOWEST, _HIGHEST = 0.002, 0.998  # stoichiometries, clear of the asymptotes that PyBaMM adds
_LINEAR_BEYOND = 0.03  # [V], so that the last seconds of a discharge do not steer `spm+`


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


def spm(training: Training) -> Recipe:
    curve, (anode_radius, cathode_radius) = training.equilibrium, training.radii
    anode, anode_groups = _electrode(
        "anode", curve.anode_full - curve.anode_empty, anode_radius, training
    )
    cathode, cathode_groups = _electrode(
        "cathode", curve.cathode_empty - curve.cathode_full, cathode_radius, training
    )
    film, offset = training.unknowns("film_resistance", "ocv_offset")
    return Recipe(
        model=Spm(
            equilibrium=curve,
            temperature=training.temperature,
            anode=anode,
            cathode=cathode,
            film_resistance=film.guess,
        ),
        unknowns=[*anode_groups, *cathode_groups, film, offset],
        # The local minima differ in which electrode is the slow one.
        starts=[
            {"anode.diffusion_time": anode_time, "cathode.diffusion_time": cathode_time}
            for anode_time, cathode_time in ((2000, 100), (100, 2000), (3000, 3000), (100, 100))
        ],
        # The windows bind toward empty. Charging a full cell rightly takes a surface past its own.
        allowed={
            "anode_surface": (max(curve.anode_stoichiometry(-OVERRUN), _LOWEST), _HIGHEST),
            "cathode_surface": (_LOWEST, curve.cathode_stoichiometry(-OVERRUN)),
        },
    )


def spm_plus(training: Training) -> Recipe:
    base = spm(training)
    terms = {
        term.name: Option(
            training.unknowns(*declared(term)),
            term.extends.name if term.extends else None,
            term.needs_an_extension,
        )
        for term in reversed(TERMS)
        if training.has_long_charges or not term.needs_charging
    }
    recipe = replace(
        base,
        model=SpmPlus(**vars(base.model)),
        terms=terms,
        starts=[
            {"anode.diffusion_time": 2000, "cathode.diffusion_time": 100},
            {"anode.diffusion_time": 100, "cathode.diffusion_time": 100, "saturation_time": 2000},
            {"anode.diffusion_time": 2000, "cathode.diffusion_time": 2000, "saturation_depth": 0.1},
        ],
        # The windows came from a test under load, which is now simulated, so they need not bind.
        allowed=dict.fromkeys(base.allowed, (_LOWEST, _HIGHEST)),
        linear_beyond=_LINEAR_BEYOND,
    )
    return with_shared_freedoms(recipe, training, with_ocv=True)
