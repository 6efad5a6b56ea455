"""The recipes of `ecm` and `ecm+`."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import nnls

from ...physics.circuit import Circuit, Element
from ...records.ocv import Branch
from ..inference.cost import Weighting
from ..training import Training
from .recipe import Option, Recipe
from .shared import (
    with_borrowed_curve_free,
    with_hysteresis,
    with_ocv_refitted,
    with_robust_loss,
    with_tests_pooled,
)
from .temperature import with_temperature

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


def _at_one_temperature(training: Training) -> Recipe:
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
    # A circuit is so cheap that it can have more samples in the same time.
    recipe = Recipe(
        model,
        training.unknowns(*paths, "charge_hold_level"),
        weighting=Weighting(training.independent_points),
        alternatives=(with_tests_pooled, with_robust_loss),
        sample_budget=2.5,
    )
    return with_borrowed_curve_free(recipe, training)


def ecm(training: Training) -> Recipe:
    return with_temperature(_at_one_temperature(training), training)


def ecm_plus(training: Training) -> Recipe:
    terms = {
        f"{name.upper()}(SoC)": Option(training.unknowns(f"{name}.rise", f"{name}.steepness"))
        for name in ("c2", "c1", "r2", "r1")
    }
    recipe = replace(_at_one_temperature(training), terms=terms)
    # As in the paper, it trains on a pulse test. The hysteresis needs the slow tests too.
    if training.pulse_test is not None or training.has_charge_branch:
        recipe = with_ocv_refitted(training, recipe)
    elif not training.is_borrowed:
        refit = partial(with_ocv_refitted, training)
        recipe = replace(recipe, alternatives=(*recipe.alternatives, refit))
    return with_temperature(with_hysteresis(recipe, training), training)
