"""The recipes of `ecm` and `ecm+`."""

from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from ...physics.circuit import Circuit, Element
from ...physics.model import SHARED_ENERGY
from ...records.ocv import Branch
from ..inference.cost import Weighting
from ..training import Training
from .recipe import (
    Recipe,
    with_borrowed_curve_free,
    with_robust_loss,
    with_temperature_if_tested,
    with_typical_behaviour,
)

_FEWEST_STEPS, _LEAST_RANGE = 6, 0.5  # of a pulse test, and of its SoC, that give R0 its law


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
    blank = Element(0.0)
    model = Circuit(
        equilibrium=replace(training.equilibrium, gap=()),
        temperature=training.temperature,
        charge_capacity=training.capacity,
        r0=measured or blank,
        r1=blank,
        c1=blank,
        r2=blank,
        c2=blank,
    )
    recipe = Recipe(
        name=name,
        training=training,
        model=model,
        # With a level of noise for each test, a circuit gives up on the tests that it fits worst.
        weighting=Weighting(training.independent_points, is_pooled=True),
        sample_budget=2.5,  # a circuit is so cheap that it can have more samples in the same time
    )
    return recipe.fitting(*paths)


def with_laws_of_soc(recipe: Recipe) -> Recipe:
    """The recipe with RC pairs that depend on SoC."""
    elements = ("r1", "r2", "c1", "c2")
    laws = (f"{name}.{part}" for name in elements for part in ("rise", "steepness"))
    terms = {f"{name.upper()}(SoC)": f"{name}.rise" for name in elements}
    return replace(recipe.fitting(*laws), terms=terms)


def _held_on_charge(name: str, training: Training) -> Recipe:
    cures = tuple({"charge_hold_level": (least, 1.0)} for least in (0.7, 0.99))
    recipe = replace(circuit(name, training), cures=cures)
    return with_borrowed_curve_free(recipe.fitting("charge_hold_level"))


def ecm(training: Training) -> Recipe:
    recipe = with_temperature_if_tested(_held_on_charge("ecm", training))
    # It warms itself as PyBaMM's Thevenin does, wherever that changes its voltage.
    follows = any(unknown.path == SHARED_ENERGY for unknown in recipe.unknowns)
    return replace(recipe, model=replace(recipe.model, warms_itself=follows))


def ecm_plus(training: Training) -> Recipe:
    recipe = with_laws_of_soc(_held_on_charge("ecm+", training))
    return with_typical_behaviour(with_robust_loss(recipe))
