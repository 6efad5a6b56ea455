"""The recipes of `ecm` and `ecm+`."""

from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from ..physics.circuit import Circuit, Element
from .campaign import Campaign
from .recipe import OFFSET, Recipe, Term, around, with_plus
from .unknowns import Unknown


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
    return [around(f"{name}.rise", scale, 1000, 3000, 3.0), steepness]


def ecm(campaign: Campaign) -> Recipe:
    ohms = campaign.resistance
    unknowns = [
        around("charge_capacity", campaign.capacity, 1.3, 1.3, 0.05),
        OFFSET,
        around("r1.base", ohms / 2, 100, 50),
        around("c1.base", 20 / ohms, 60, 500, 3.0),
        around("r2.base", ohms / 2, 100, 100),
        around("c2.base", 1000 / ohms, 300, 1000, 3.0),
    ]
    measured = resistance_law(campaign)
    if measured is None:
        unknowns += [around("r0.base", ohms / 2, 100, 50), *_dependence("r0", ohms / 5, 0.5)]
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
    return Recipe(
        model, unknowns, [{"c1.base": 2 * a / ohms, "c2.base": 2 * b / ohms} for a, b in times]
    )


def ecm_plus(campaign: Campaign) -> Recipe:
    ohms = campaign.resistance
    # A capacitance may fall toward empty as well as rise, so its steepness takes either sign.
    laws = {"c2": (1000 / ohms, -10), "c1": (20 / ohms, -10), "r2": (ohms, 0.5), "r1": (ohms, 0.5)}
    terms = {f"{name.upper()}(SoC)": Term(_dependence(name, *law)) for name, law in laws.items()}
    # As in the paper, it trains on a pulse test. A slow test joins only for the hysteresis.
    with_ocv = campaign.discharge.pulsed or campaign.charge is not None
    return with_plus(replace(ecm(campaign), terms=terms), campaign, with_ocv)
