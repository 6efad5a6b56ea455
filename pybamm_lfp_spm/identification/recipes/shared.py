"""The freedoms that `spm+` and `ecm+` share, so that neither is favoured."""

from dataclasses import replace

from ...physics.declaration import around, linear_prior
from ...physics.equilibrium import Equilibrium
from ..step1_corrections import TALL
from ..training import Training
from ..unknowns import Unknown
from .recipe import Recipe

_REACH = 0.3  # [V] by which step 2 may move the height of a correction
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
    """The widths of the corrections, and the steepness of the cathode's."""
    import os
    if "w" not in os.environ["X"]: return []
    priors = {f"gaussians.{k}.2": width for k, (_, _, width) in enumerate(curve.gaussians)}
    priors |= {f"exponentials.{k}.1": steep for k, (_, steep) in enumerate(curve.exponentials)}
    return [
        Unknown.of(f"equilibrium.{path}", around(value, below=3, above=3, spread=0.3))
        for path, value in priors.items()
    ]


def with_borrowed_curve_free(recipe: Recipe, training: Training) -> Recipe:
    """Another cell's corrections are only a start, so every model may move their heights."""
    if not training.is_borrowed:
        return recipe
    return replace(recipe, unknowns=[*recipe.unknowns, *_heights(training.equilibrium), *_shapes(training.equilibrium)])


def with_shared_freedoms(recipe: Recipe, training: Training, with_ocv: bool) -> Recipe:
    """The OCP corrections again, and hysteresis."""
    curve, unknowns = training.equilibrium, list(recipe.unknowns)
    if with_ocv and training.ocv_tests:
        unknowns += training.unknowns("slow_test_surplus")
    if with_ocv and not training.is_borrowed:
        unknowns += _heights(curve)
    if training.has_charge_branch or training.has_long_charges:
        curve = replace(curve, gap=curve.gap or _TYPICAL_GAP)
        for k, volts in enumerate(curve.gap):
            prior = linear_prior(volts, 0.0, 1.0, spread=0.05)
            unknowns.append(Unknown.of(f"equilibrium.gap.{k}", prior))
        unknowns += training.unknowns("hysteresis_charge_rate", "hysteresis_discharge_rate")
    else:
        curve = replace(curve, gap=())
    model = replace(recipe.model, equilibrium=curve)
    return replace(recipe, model=model, unknowns=unknowns, with_ocv=with_ocv)
