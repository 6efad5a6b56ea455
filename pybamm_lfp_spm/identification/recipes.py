"""What is fitted in each of the four models: unknowns, optional terms, starts and constraints."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import nnls

from ..physics.circuit import Circuit, Element
from ..physics.equilibrium import OVERRUN, Equilibrium
from ..physics.model import Model
from ..physics.spm import MAX_CONCENTRATION, Electrode, Spm
from ..physics.spm_plus import SpmPlus
from ..records.segments import longest_charge
from .campaign import Campaign
from .unknowns import Unknown


@dataclass(frozen=True)
class Term:
    """Unknowns that are switched on and off together. `needs` names a term that it extends."""

    unknowns: list[Unknown]
    needs: str = ""


@dataclass(frozen=True)
class Recipe:
    """`model` has every term off. Terms are tried for removal in the order given."""

    model: Model
    unknowns: list[Unknown]
    starts: list[dict[str, float]]
    terms: dict[str, Term] = field(default_factory=dict)
    windows: dict[str, tuple[float, float]] = field(default_factory=dict)
    with_ocv: bool = False  # whether the OCV tests are simulated too
    knee: float = np.inf  # [V] beyond which the loss is linear


_PHYSICAL = (0.002, 0.998)  # stoichiometries, clear of the asymptotes that PyBaMM adds
_OFFSET = Unknown("ocv_offset", 0.0, -0.06, 0.06, 0.02)


def _around(path: str, guess: float, below: float, above: float, spread: float = 2.0) -> Unknown:
    return Unknown(path, guess, guess / below, guess * above, spread)


def spm(campaign: Campaign) -> Recipe:
    curve, capacity = campaign.equilibrium, campaign.capacity
    widths = curve.anode_full - curve.anode_empty, curve.cathode_empty - curve.cathode_full
    electrodes, unknowns = {}, []
    for name, width, radius in zip(MAX_CONCENTRATION, widths, campaign.radii, strict=True):
        groups = [
            _around(f"{name}.capacity", capacity / width, 1.3, 1.5, 0.05),
            Unknown(f"{name}.diffusion_time", 1000.0, 1.0, 1e5),
            _around(f"{name}.exchange_current", capacity, 30, 300),
        ]
        guesses = (group.guess for group in groups)
        electrodes[name] = Electrode(*guesses, radius, MAX_CONCENTRATION[name])  # type: ignore[call-arg]
        unknowns += groups
    film = _around("film_resistance", campaign.resistance / 2, 100, 50)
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
        unknowns=[*unknowns, film, _OFFSET],
        starts=[
            {"anode.diffusion_time": a, "cathode.diffusion_time": c}
            for a, c in ((2000, 100), (100, 2000), (3000, 3000), (100, 100))
        ],
        windows={"anode_surface": anode, "cathode_surface": cathode},
    )


def _heights(curve: Equilibrium) -> list[Unknown]:
    """Step 1's corrections, to be fitted again with the OCV test simulated, not taken as at rest."""
    unknowns = []
    for kind, spread in (("gaussians", 0.01), ("exponentials", 0.02)):
        for k, (height, *_) in enumerate(getattr(curve, kind)):
            path = f"equilibrium.{kind}.{k}.0"
            small = Unknown(path, height, min(height - 0.3, 0.0), height + 0.3, spread)
            unknowns.append(_around(path, height, 5, 5, 0.3) if height > 0.3 else small)
    return unknowns


def _plus(recipe: Recipe, campaign: Campaign, with_ocv: bool) -> Recipe:
    """The freedoms that `spm+` and `ecm+` share: OCP corrections again, hysteresis, temperature."""
    curve = campaign.equilibrium
    unknowns = list(recipe.unknowns)
    if any(trial.slow for trial in campaign.trials(with_ocv)):
        unknowns.append(Unknown("slow_test_surplus", 0.0, -0.1, 0.1, 0.02))
    if with_ocv:
        unknowns += _heights(curve)
    if campaign.charge:
        gap = (0.01, 0.01, 0.04, 0.04, 0.01)
        curve = replace(curve, gap=gap)
        unknowns += [Unknown(f"equilibrium.gap.{k}", g, 0.0, 1.0, 0.05) for k, g in enumerate(gap)]
        unknowns += [
            Unknown("hysteresis_charge_rate", 20.0, 1.0, 1000.0),
            Unknown("hysteresis_discharge_rate", 50.0, 1.0, 3000.0),
        ]
    terms = dict(recipe.terms)
    if campaign.spans_temperatures:
        terms["temperature"] = Term([Unknown("activation_energy", 3e4, 2e3, 1e5, 1.0)])
    model = replace(recipe.model, equilibrium=curve)
    return replace(recipe, model=model, unknowns=unknowns, terms=terms, with_ocv=with_ocv)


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
                _around("saturation_current", 0.1 * capacity, 30, 300),
            ]
        ),
        "resistance rising toward the ends": Term(
            [
                _around("electrolyte_rise", ohms, 100, 500),
                Unknown("electrolyte_steepness", 7.0, 1.0, 60.0, 1.0),
            ],
            "electrolyte lag",
        ),
        "diffusivity rising with current": Term([_around("diffusion_gain", 3 / capacity, 300, 100, 3.0)]),
        "slow relaxation": Term(
            [
                _around("relaxation_resistance", ohms, 300, 100),
                Unknown("relaxation_time", 200.0, 20.0, 2e4, 1.0),
                Unknown("relaxation_voltage", 0.01, 5e-4, 0.5),
            ]
        ),
        "electrolyte lag": Term(
            [
                _around("electrolyte_resistance", ohms / 2, 100, 50),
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
    return _plus(recipe, campaign, with_ocv=True)


def resistance_law(campaign: Campaign) -> Element | None:
    """R0(SoC) through the steps of a pulse test, if they cover enough of the range."""
    soc, ohms = campaign.discharge.resistances()
    if len(soc) < 6 or np.ptp(soc) < 0.5:
        return None
    fits = []
    for steepness in np.geomspace(0.5, 60, 50):
        (base, rise), error = nnls(np.c_[np.ones(len(soc)), np.exp(-steepness * soc)], ohms)
        fits.append((error, Element(float(base), float(rise), float(steepness))))
    return min(fits, key=lambda fit: fit[0])[1]


def _dependence(name: str, scale: float, flattest: float) -> list[Unknown]:
    steepness = Unknown(f"{name}.steepness", 7.0, flattest, 60.0, 1.0 if flattest > 0 else 7.0)
    return [_around(f"{name}.rise", scale, 1000, 3000, 3.0), steepness]


def ecm(campaign: Campaign) -> Recipe:
    ohms = campaign.resistance
    unknowns = [
        _around("charge_capacity", campaign.capacity, 1.3, 1.3, 0.05),
        _OFFSET,
        _around("r1.base", ohms / 2, 100, 50),
        _around("c1.base", 20 / ohms, 60, 500, 3.0),
        _around("r2.base", ohms / 2, 100, 100),
        _around("c2.base", 1000 / ohms, 300, 1000, 3.0),
    ]
    measured = resistance_law(campaign)
    if measured is None:
        unknowns += [_around("r0.base", ohms / 2, 100, 50), *_dependence("r0", ohms / 5, 0.5)]
    blank = Element(0.0)
    model = Circuit(
        equilibrium=campaign.equilibrium,
        temperature=campaign.temperature,
        charge_capacity=campaign.capacity,
        r0=measured or blank,
        r1=blank,
        c1=blank,
        r2=blank,
        c2=blank,
    )
    times = ((10, 100), (30, 1000), (3, 30))
    return Recipe(model, unknowns, [{"c1.base": 2 * a / ohms, "c2.base": 2 * b / ohms} for a, b in times])


def ecm_plus(campaign: Campaign) -> Recipe:
    ohms = campaign.resistance
    # A capacitance may fall toward empty as well as rise, so its steepness takes either sign.
    laws = {"c2": (1000 / ohms, -10), "c1": (20 / ohms, -10), "r2": (ohms, 0.5), "r1": (ohms, 0.5)}
    terms = {f"{name.upper()}(SoC)": Term(_dependence(name, *law)) for name, law in laws.items()}
    # As in the paper, it trains on a pulse test but not on a slow one, unless hysteresis needs that.
    with_ocv = campaign.discharge.pulsed or campaign.charge is not None
    return _plus(replace(ecm(campaign), terms=terms), campaign, with_ocv)


RECIPES: dict[str, Callable[[Campaign], Recipe]] = {
    "spm": spm,
    "spm+": spm_plus,
    "ecm": ecm,
    "ecm+": ecm_plus,
}
