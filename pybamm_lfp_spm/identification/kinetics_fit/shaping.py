"""A fit brought into shape, where its voltage would turn back under a steady load."""

from collections.abc import Sequence

import numpy as np

from ...numerics.paths import updated, value_at
from ...physics.model import Model
from ..simulation.samples import Samples
from .problem import Fit, Problem
from .steady_loads import PROMISED, TOLERATED, SteadyLoad, worst_loads
from .term_selection import Choice

_ROUNDS, _STEPS = 2, 50  # a second round, for a load that the first one has put out of shape
# E-foldings of the error that the shape may cost. Beyond that, the data show that it is the cell's.
_MUCH = 0.7
_TELLING_TESTS = 3  # that no unreal shape can all follow
# The parameters that can turn a voltage back, each with the bound at which it cannot.
_HARMLESS_AT = {
    "anode.exchange_current": "high",
    "cathode.exchange_current": "high",
    "charge_hold_level": "high",
    "depletion_charge_share": "low",
    "saturation_charge_share": "low",
    "r0.rise": "low",
}


def _eased(model: Model, problem: Problem, loads: Sequence[SteadyLoad]) -> Model:
    """The model with one such parameter, or else all, moved toward that bound as far as needed.

    A solve alone may not find the way: a Tafel overpotential's shape does not depend on its size.
    """
    causes = [unknown for unknown in problem.unknowns if unknown.path in _HARMLESS_AT]
    for moved in (*([cause] for cause in causes), causes):
        for share in np.linspace(0.125, 1, 8):
            values = {}
            for u in moved:
                now, harmless = value_at(model, u.path), getattr(u, _HARMLESS_AT[u.path])
                between = (1 - share) * u.coordinate(now) + share * u.coordinate(harmless)
                values[u.path] = float(u.value(between))
            eased = updated(model, values)
            if all(load.reversal(eased) <= TOLERATED for load in loads):
                return eased
    return model


def in_shape(
    choice: Choice,
    temperatures: tuple[float, float],
    samples: Samples,
    tolerance: float,
) -> tuple[Fit, float]:
    """The fit, solved again with a penalty if it needs one, and its largest reversal [V]."""
    problem, fit = choice.problem, choice.fit
    worst = worst_loads(fit.model, temperatures)
    free = fit, max(worst.values())
    for _ in range(_ROUNDS):
        if not (broken := [load for load, reversal in worst.items() if reversal > TOLERATED]):
            break
        problem.steady_loads = [*problem.steady_loads, *broken]
        start = fit.as_a_start._replace(model=_eased(fit.model, problem, problem.steady_loads))
        fit = problem.solve(start, samples, tolerance, _STEPS)
        worst = worst_loads(fit.model, temperatures)
    # One or two tests can be followed to a fraction of a millivolt, by a shape that is not real.
    most = _MUCH if len(samples.scored_by_test) >= _TELLING_TESTS else np.inf
    is_dear = fit.cost > choice.fit.cost + most
    is_in_vain = max(worst.values()) > max(PROMISED, free[1] / 2)
    return free if is_dear or is_in_vain else (fit, max(worst.values()))
