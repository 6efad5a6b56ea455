"""What is fitted in a model: its unknowns, optional terms, starts and constraints."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..physics.equilibrium import Equilibrium
from ..physics.model import Model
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


OFFSET = Unknown("ocv_offset", 0.0, -0.06, 0.06, 0.02)


def around(path: str, guess: float, below: float, above: float, spread: float = 2.0) -> Unknown:
    return Unknown(path, guess, guess / below, guess * above, spread)


def _heights(curve: Equilibrium) -> list[Unknown]:
    """Step 1's corrections, to be fitted again with the OCV test simulated under its load."""
    unknowns = []
    for kind, spread in (("gaussians", 0.01), ("exponentials", 0.02)):
        for k, (height, *_) in enumerate(getattr(curve, kind)):
            path = f"equilibrium.{kind}.{k}.0"
            small = Unknown(path, height, min(height - 0.3, 0.0), height + 0.3, spread)
            unknowns.append(around(path, height, 5, 5, 0.3) if height > 0.3 else small)
    return unknowns


def with_plus(recipe: Recipe, campaign: Campaign, with_ocv: bool) -> Recipe:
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
