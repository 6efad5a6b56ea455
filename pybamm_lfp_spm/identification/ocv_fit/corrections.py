"""The local corrections of step 1: where the next one goes, and how each may move."""

from typing import NamedTuple

import numpy as np

from ...physics.declaration import Prior, linear_prior, log_prior
from ...physics.equilibrium import OVERRUN, Equilibrium
from ..inference.unknowns import Unknown
from .problem import OcvPoints


class Gaussian(NamedTuple):
    height: float  # [V]
    centre: float  # [levels]
    width: float


# Centred just past empty, so that its flank is graphite's last rise.
LAST_RISE = Gaussian(2.5, -0.02, 0.02)
TALL = 0.3  # [V]: a correction above this makes an end of the curve, and is fitted on a log scale
_NARROWEST = 0.005  # [levels]
_HIGHEST_CENTRE = 0.9  # above this, the cathode's exponentials correct the curve
_MAX_STEEPNESS = 300.0  # an e-folding in a third of a percent: the finest that a test shows


def resolution(points: OcvPoints) -> float:
    """The narrowest correction [levels] that the points can show."""
    return max(_NARROWEST, float(np.median(np.diff(points.soc))))


def flat_exponentials(points: OcvPoints) -> tuple[tuple[float, float], ...]:
    """Two starting exponentials, one broad and one sharp, both of zero height."""
    return (0.0, 5.0), (0.0, min(100, 3 / resolution(points)))


def next_gaussian(curve: Equilibrium, points: OcvPoints) -> Gaussian:
    """Of a grid of centres and widths, the Gaussian that removes most of the residual."""
    residual = curve.voltage(points.soc) - points.voltage
    centres = np.r_[np.arange(0, 0.1, 0.004), np.arange(0.1, _HIGHEST_CENTRE, 0.01)]
    widths = np.geomspace(resolution(points), 0.3, 12)
    centre, width = (grid.ravel() for grid in np.meshgrid(centres, widths))
    shapes = np.exp(-np.minimum(((points.soc - centre[:, None]) / width[:, None]) ** 2, 50))
    overlap = shapes @ (points.weights * residual)
    size = shapes**2 @ points.weights + 1e-4  # so that one that no point sees gets no height
    best = np.argmax(overlap**2 / size)
    return Gaussian(float(overlap[best] / size[best]), float(centre[best]), float(width[best]))


def correction_unknowns(curve: Equilibrium, points: OcvPoints) -> list[Unknown]:
    """The unknowns of a curve's corrections.

    Centres, widths and steepnesses are drawn to where they are, and small heights to zero.
    """
    narrowest = resolution(points)
    priors: dict[str, Prior] = {}
    for k, (height, centre, width) in enumerate(curve.gaussians):
        if height > TALL and centre < 0:  # the last rise, which must stay past empty
            parts = (
                log_prior(height, 0.05, 30.0, spread=1),
                linear_prior(centre, -0.1, -OVERRUN, spread=width),
                log_prior(width, _NARROWEST, 0.5, spread=0.5),
            )
        else:
            parts = (
                linear_prior(0.0, -1.0, 1.0, spread=0.05),
                linear_prior(centre, -0.1, _HIGHEST_CENTRE, spread=width),
                log_prior(width, min(width, narrowest), 0.5, spread=0.5),
            )
        priors |= {f"gaussians.{k}.{place}": prior for place, prior in enumerate(parts)}
    for k, (_, steepness) in enumerate(curve.exponentials):
        steepest = min(_MAX_STEEPNESS, 5 / narrowest)
        priors[f"exponentials.{k}.0"] = linear_prior(0.0, -0.5, 0.5, spread=0.05)
        priors[f"exponentials.{k}.1"] = log_prior(steepness, 2.0, steepest, spread=0.5)
    return [Unknown.of(path, prior) for path, prior in priors.items()]
