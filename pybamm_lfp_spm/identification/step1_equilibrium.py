"""Step 1: stoichiometry limits, translations and local corrections, from OCV points."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls

from ..arrays import Array
from ..errors import InputError
from ..physics.declaration import linear_prior, log_prior
from ..physics.equilibrium import GAP_SHAPES, Equilibrium
from . import step1_problem
from .inference.intervals import ParameterEstimate
from .inference.unknowns import Unknown
from .shape import is_monotonic
from .step1_problem import USUAL_STIFFNESS, CurveProblem, OcvPoints

# The bounds keep the paper's ordering of the limits, and leave each electrode room to overrun.
# Only b_p - b_n shows in the cell's voltage, so the prior decides how the two lifts share it.
PLACEMENT = {
    "anode_empty": log_prior(0.015, 0.012, 0.1, spread=0.3),
    "cathode_empty": log_prior(0.98, 0.8, 0.987, spread=0.01),
    "anode_full": log_prior(0.8, 0.6, 0.95, spread=0.05),
    "cathode_full": log_prior(0.055, 0.015, 0.15, spread=0.2),
    "anode_shift": linear_prior(0.0, -0.05, 0.1, spread=0.02),
    "anode_lift": linear_prior(0.0, -0.05, 0.05, spread=0.02),
    "cathode_shift": linear_prior(0.0, -0.05, 0.05, spread=0.02),
    "cathode_lift": linear_prior(0.0, -0.05, 0.05, spread=0.02),
}
# Where the cathode stops if the anode runs out first.
_UNFILLED_CATHODE = Unknown.of("cathode_empty", log_prior(0.93, 0.8, 0.987, spread=0.03))
_MOST_GAUSSIANS, _POINTS_FOR_EACH = 6, 3  # as in the paper; and one for each unknown
# The share of the error below which a gain ends a solve.
_ROUGH_TOLERANCE, _FINE_TOLERANCE = 4e-2, 1e-4
_ACCEPTED_RMSE = 3e-3  # [V] RMS, at which no second arrangement of the electrodes is tried


class Equilibria(NamedTuple):
    literature: Equilibrium | None  # None where there were no points to fit
    refined: Equilibrium
    estimates: dict[str, ParameterEstimate]


def _refined(curve: Equilibrium, placement: Sequence[Unknown], points: OcvPoints) -> CurveProblem:
    """Adds Gaussians one by one, fitting all again after each. Returns a solved problem."""

    def problem(start: Equilibrium, stiffness: float = USUAL_STIFFNESS) -> CurveProblem:
        unknowns = [*placement, *step1_problem.correction_unknowns(start, points)]
        return CurveProblem(start, unknowns, points, stiffness)

    curve = replace(curve, exponentials=step1_problem.flat_exponentials(points))
    if curve.gaussians:
        curve = problem(curve).solve(_ROUGH_TOLERANCE, max_steps=30)
    while len(curve.gaussians) < min(_MOST_GAUSSIANS, len(points.soc) // _POINTS_FOR_EACH):
        curve = replace(
            curve, gaussians=(*curve.gaussians, step1_problem.next_gaussian(curve, points))
        )
        curve = problem(curve).solve(_ROUGH_TOLERANCE, max_steps=15)
    for stiffness in (USUAL_STIFFNESS, 1.0, 50.0):
        curve = problem(curve, stiffness).solve(_FINE_TOLERANCE, max_steps=150)
        if is_monotonic(curve):
            break
    return problem(curve)


def _anode_limited(
    literature: Equilibrium, placement: Sequence[Unknown], points: OcvPoints
) -> CurveProblem:
    """The solved problem for a cell that runs out at its anode, as a lithium-limited cell does."""
    # The literature graphite stops at 0.8 V, so in the literature fit the cathode ends the
    # discharge.
    start = replace(literature, gaussians=(step1_problem.LAST_RISE,))
    if len(placement) == len(PLACEMENT):
        full = literature.cathode_full + literature.cathode_shift
        empty = _UNFILLED_CATHODE.guess
        start = replace(start, cathode_empty=empty, cathode_shift=0.0, cathode_full=full)
        placement = [_UNFILLED_CATHODE if u.path == "cathode_empty" else u for u in placement]
    return _refined(start, placement, points)


def with_gap(curve: Equilibrium, soc: Array, gap: Array) -> Equilibrium:
    """The curve, with the hysteresis that best fits a `gap` [V] measured at each `soc`."""
    shapes = [replace(curve, gap=tuple(unit)).hysteresis_gap(soc) for unit in np.eye(GAP_SHAPES)]
    weights, _ = nnls(np.transpose(shapes), gap)
    return replace(curve, gap=tuple(map(float, weights)))


def fit_equilibrium(
    soc: Array,
    voltage: Array,
    voltage_limits: tuple[float, float],
    fixed: Mapping[str, float] | None = None,
) -> Equilibria:
    """The literature and the refined curves through OCV points.

    `soc` rises from about 0 to 1. `fixed` holds limits or translations that are not fitted.
    """
    fixed, points = fixed or {}, OcvPoints.of(soc, voltage)
    placement = [Unknown.of(path, prior) for path, prior in PLACEMENT.items() if path not in fixed]
    guesses: dict[str, Any] = {u.path: u.guess for u in placement} | dict(fixed)
    lower, upper = voltage_limits
    literature = Equilibrium(**guesses, lower_voltage=lower, upper_voltage=upper)
    if placement:
        problem = CurveProblem(literature, placement, points, USUAL_STIFFNESS)
        literature = problem.solve(_FINE_TOLERANCE, max_steps=60)

    first = _anode_limited(literature, placement, points)
    candidates = [first]
    if points.rmse(first.start) > _ACCEPTED_RMSE or not is_monotonic(first.start):
        candidates.append(_refined(literature, placement, points))
    usable = [candidate for candidate in candidates if is_monotonic(candidate.start)]
    if not usable:
        raise InputError("No rising OCV curve fits the OCV test. Is it of one LFP/graphite cell?")
    best = min(usable, key=lambda candidate: points.rmse(candidate.start))
    return Equilibria(literature, best.start, best.estimates())
