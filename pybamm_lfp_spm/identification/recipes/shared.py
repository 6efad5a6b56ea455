"""The freedoms that `spm+` and `ecm+` share, so that neither is favoured."""

from dataclasses import replace

from ...physics.declaration import around, linear_prior
from ...physics.equilibrium import Equilibrium
from ..step1_corrections import TALL
from ..training import Training
from ..unknowns import Unknown
from .recipe import Option, Recipe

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


def with_shared_freedoms(recipe: Recipe, training: Training, with_ocv: bool) -> Recipe:
    """The OCP corrections again, hysteresis, and temperature."""
    curve, unknowns, terms = training.equilibrium, list(recipe.unknowns), dict(recipe.terms)
    if any(trial.slow for trial in training.trials(with_ocv)):
        unknowns += training.unknowns("slow_test_surplus")
    if with_ocv:
        unknowns += _heights(curve)
    if training.charge:
        curve = replace(curve, gap=_TYPICAL_GAP)
        for k, volts in enumerate(curve.gap):
            prior = linear_prior(volts, 0.0, 1.0, spread=0.05)
            unknowns.append(Unknown.of(f"equilibrium.gap.{k}", prior))
        unknowns += training.unknowns("hysteresis_charge_rate", "hysteresis_discharge_rate")
    if training.spans_temperatures:
        terms["temperature"] = Option(training.unknowns("activation_energy"))
    model = replace(recipe.model, equilibrium=curve)
    return replace(recipe, model=model, unknowns=unknowns, terms=terms, with_ocv=with_ocv)
