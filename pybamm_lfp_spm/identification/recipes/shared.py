"""The freedoms that the SPMs and the circuits share, so that neither is favoured."""

from dataclasses import replace

from ...physics.declaration import around, linear_prior
from ...physics.equilibrium import Equilibrium
from ..inference.unknowns import Unknown
from ..ocv_fit.corrections import TALL
from ..training import Training
from .recipe import Recipe

_LINEAR_BEYOND = 0.03  # [V], so that the last seconds of a discharge do not steer a fit
_REACH = 0.3  # [V] by which step 2 may move the height of a correction
_SHIFT = 0.1  # [levels] by which it may move its centre
_TYPICAL_GAP = (0.01, 0.01, 0.04, 0.04, 0.01)  # [V]: about 40 mV on the plateau


def _heights(curve: Equilibrium) -> list[Unknown]:
    """Step 1's corrections, to be fitted again with the OCV test simulated under its load."""
    unknowns = []
    for kind, spread in (("gaussians", 0.01), ("exponentials", 0.02)):
        for k, (height, *_) in enumerate(getattr(curve, kind)):
            if height > TALL:
                prior = around(height, below=5, above=5, spread=0.3)
            else:
                low = min(height - _REACH, 0.0)
                prior = linear_prior(height, low, height + _REACH, spread=spread)
            unknowns.append(Unknown.of(f"equilibrium.{kind}.{k}.0", prior))
    return unknowns


def _shapes(curve: Equilibrium) -> list[Unknown]:
    """The centres and widths of the anode's corrections, and the steepness of the cathode's."""
    priors = {}
    for k, (_, centre, width) in enumerate(curve.gaussians):
        reach = min(_SHIFT, -centre / 2) if centre < 0 else _SHIFT  # the last rise stays past empty
        priors[f"gaussians.{k}.1"] = linear_prior(
            centre, centre - _SHIFT, centre + reach, spread=width / 2
        )
        priors[f"gaussians.{k}.2"] = around(width, below=3, above=3, spread=0.3)
    for k, (_, steepness) in enumerate(curve.exponentials):
        priors[f"exponentials.{k}.1"] = around(steepness, below=3, above=3, spread=0.3)
    return [Unknown.of(f"equilibrium.{path}", prior) for path, prior in priors.items()]


def with_robust_loss(recipe: Recipe) -> Recipe:
    return replace(recipe, weighting=recipe.weighting._replace(linear_beyond=_LINEAR_BEYOND))


def with_tests_pooled(recipe: Recipe) -> Recipe:
    """One level of noise for all tests, so that a model which cannot fit all abandons none."""
    return replace(recipe, weighting=recipe.weighting._replace(is_pooled=True))


def with_ocv_refitted(training: Training, recipe: Recipe) -> Recipe:
    """The recipe with the OCV tests simulated under their load, and the corrections free again."""
    curve, unknowns = training.equilibrium, list(recipe.unknowns)
    if training.ocv_tests:
        unknowns += training.unknowns("slow_test_surplus")
    if not training.is_borrowed:
        # A pulse test's few rests fix the shapes only loosely, and its loads show the rest.
        unknowns += _heights(curve) + (_shapes(curve) if training.pulse_test else [])
    return replace(recipe, unknowns=unknowns, with_ocv=True)


def with_borrowed_curve_free(recipe: Recipe, training: Training) -> Recipe:
    """The recipe with the corrections free, if the curves are borrowed from another cell."""
    curve = training.equilibrium
    if not training.is_borrowed:
        return recipe
    return replace(recipe, unknowns=[*recipe.unknowns, *_heights(curve), *_shapes(curve)])


def with_hysteresis(recipe: Recipe, training: Training) -> Recipe:
    curve, unknowns = training.equilibrium, list(recipe.unknowns)
    if training.has_charge_branch or training.has_long_charges:
        curve = replace(curve, gap=curve.gap or _TYPICAL_GAP)
        for k, volts in enumerate(curve.gap):
            prior = linear_prior(volts, 0.0, 1.0, spread=0.05)
            unknowns.append(Unknown.of(f"equilibrium.gap.{k}", prior))
        unknowns += training.unknowns("hysteresis_charge_rate", "hysteresis_discharge_rate")
    else:
        curve = replace(curve, gap=())
    model = replace(recipe.model, equilibrium=curve)
    return replace(recipe, model=model, unknowns=unknowns)
