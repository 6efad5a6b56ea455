"""The recipes of `spm` and `spm+`."""

from dataclasses import replace

from ..physics.equilibrium import OVERRUN
from ..physics.spm import MAX_CONCENTRATION, Electrode, Spm
from ..physics.spm_plus import SpmPlus
from ..records.segments import longest_charge
from .campaign import Campaign
from .recipe import OFFSET, Recipe, Term, around, with_plus
from .unknowns import Unknown

_PHYSICAL = (0.002, 0.998)  # stoichiometries, clear of the asymptotes that PyBaMM adds


def spm(campaign: Campaign) -> Recipe:
    curve, capacity = campaign.equilibrium, campaign.capacity
    widths = curve.anode_full - curve.anode_empty, curve.cathode_empty - curve.cathode_full
    electrodes, unknowns = {}, []
    for name, width, radius in zip(MAX_CONCENTRATION, widths, campaign.radii, strict=True):
        groups = [
            around(f"{name}.capacity", capacity / width, 1.3, 1.5, 0.05),
            Unknown(f"{name}.diffusion_time", 1000.0, 1.0, 1e5),
            around(f"{name}.exchange_current", capacity, 30, 300),
        ]
        guesses = (group.guess for group in groups)
        electrodes[name] = Electrode(*guesses, radius, MAX_CONCENTRATION[name])  # type: ignore[call-arg]
        unknowns += groups
    film = around("film_resistance", campaign.resistance / 2, 100, 50)
    # The windows bind toward empty. Charging a full cell rightly takes a surface past its window.
    anode = (max(curve.anode_stoichiometry(-OVERRUN), _PHYSICAL[0]), _PHYSICAL[1])
    cathode = (_PHYSICAL[0], curve.cathode_stoichiometry(-OVERRUN))
    return Recipe(
        model=Spm(
            equilibrium=curve,
            temperature=campaign.temperature,
            anode=electrodes["anode"],
            cathode=electrodes["cathode"],
            film_resistance=film.guess,
        ),
        unknowns=[*unknowns, film, OFFSET],
        starts=[
            {"anode.diffusion_time": a, "cathode.diffusion_time": c}
            for a, c in ((2000, 100), (100, 2000), (3000, 3000), (100, 100))
        ],
        windows={"anode_surface": anode, "cathode_surface": cathode},
    )


def spm_plus(campaign: Campaign) -> Recipe:
    base, ohms, capacity = spm(campaign), campaign.resistance, campaign.capacity

    def knee(end: str) -> Term:
        slope = Unknown(f"{end}_slope", 5.0, 0.1, 50.0, 1.0)
        onset = Unknown(f"{end}_onset", -0.1, -1.0, 0.1, 0.4)
        return Term([slope, onset, Unknown(f"{end}_width", 0.03, 0.01, 0.3, 0.7)], "saturation")

    charges = any(longest_charge(r) > 0.3 * capacity for r in campaign.train)
    terms = {
        **({"saturation at full": knee("full")} if charges else {}),
        "saturation at empty": knee("empty"),
        "saturation": Term(
            [
                Unknown("saturation_time", 2e4, 100.0, 3e5),
                Unknown("saturation_depth", 0.3, 0.005, 2.0, 1.5),
                around("saturation_current", 0.1 * capacity, 30, 300),
            ]
        ),
        "resistance rising toward the ends": Term(
            [
                around("electrolyte_rise", ohms, 100, 500),
                Unknown("electrolyte_steepness", 7.0, 1.0, 60.0, 1.0),
            ],
            "electrolyte lag",
        ),
        "diffusivity rising with current": Term(
            [around("diffusion_gain", 3 / capacity, 300, 100, 3.0)]
        ),
        "slow relaxation": Term(
            [
                around("relaxation_resistance", ohms, 300, 100),
                Unknown("relaxation_time", 200.0, 20.0, 2e4, 1.0),
                Unknown("relaxation_voltage", 0.01, 5e-4, 0.5),
            ]
        ),
        "electrolyte lag": Term(
            [
                around("electrolyte_resistance", ohms / 2, 100, 50),
                Unknown("electrolyte_time", 20.0, 2.0, 600.0, 1.0),
            ]
        ),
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
        windows=dict.fromkeys(base.windows, _PHYSICAL),
        knee=0.03,
    )
    return with_plus(recipe, campaign, with_ocv=True)
