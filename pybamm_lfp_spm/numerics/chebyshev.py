"""Chebyshev collocation of diffusion in a unit sphere.

Concentration is an even polynomial, held at the positive Chebyshev-Gauss points (the nodes). Flux
is an odd polynomial, held at the Chebyshev-Lobatto points (the edges). The divergence of that flux
is again an even polynomial of the same degree, so mass is conserved to rounding.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..arrays import Array, Indices

NODES = 20  # as in the paper
LUMPED = 12  # modes, which follow all 19 to within 1e-6 of the steady surface gradient


class Sphere(NamedTuple):
    """Grid and operators on the unit sphere; each matrix acts on a column of values."""

    nodes: Array
    edges: Array
    gradient: Array  # nodes to edges
    divergence: Array  # edges to nodes
    to_edges: Array  # an even function, nodes to edges
    to_nodes: Array  # an odd function, edges to nodes
    mean: Array  # weights of the volume average


class Modes(NamedTuple):
    """A response as a weighted sum of first-order lags, each with its own relative speed."""

    speeds: Array
    weights: Array


def _basis(radii: Array, degrees: Indices, derivative: int = 0) -> Array:
    coefficients = np.eye(degrees[-1] + 1)[:, degrees]
    values = chebyshev.chebval(radii, chebyshev.chebder(coefficients, derivative))
    return np.asarray(values, dtype=np.float64).T


@cache
def sphere(n: int) -> Sphere:
    """The operators for `n` nodes."""
    nodes = np.sin((np.arange(n) + 0.5) * np.pi / (2 * n))
    edges = np.sin(np.arange(n + 1) * np.pi / (2 * n))
    even, odd = np.arange(0, 2 * n, 2), np.arange(1, 2 * n, 2)
    from_nodes = np.linalg.inv(_basis(nodes, even))
    from_edges = np.c_[np.zeros(n), np.linalg.inv(_basis(edges[1:], odd))]
    to_nodes = _basis(nodes, odd) @ from_edges
    points, weights = legendre.leggauss(n + 1)
    return Sphere(
        nodes=nodes,
        edges=edges,
        gradient=_basis(edges, even, 1) @ from_nodes,
        divergence=_basis(nodes, odd, 1) @ from_edges + 2 * to_nodes / nodes[:, None],
        to_edges=_basis(edges, even) @ from_nodes,
        to_nodes=to_nodes,
        mean=1.5 * (weights * points**2) @ _basis(points, even) @ from_nodes,
    )


@cache
def profile_modes() -> Modes:
    """The concentration at each edge less the mean, per unit of (rise of the mean) x r²/D.

    `weights` has a row for each edge, from the centre to the surface.
    """
    grid = sphere(NODES)
    values, vectors = np.linalg.eig(grid.divergence[:, :-1] @ grid.gradient[:-1])
    decaying = np.argsort(-values.real)[1:]
    speeds = -values.real[decaying]
    drive = np.linalg.solve(vectors, grid.divergence[:, -1] / 3).real[decaying]
    return Modes(speeds, grid.to_edges @ vectors.real[:, decaying] * drive / speeds)


@cache
def surface_modes(count: int = LUMPED) -> Modes:
    """The surface row of `profile_modes`, lumped into `count` lags by balanced truncation."""
    speeds, weights = profile_modes()
    if count >= len(speeds):
        return Modes(speeds, weights[-1])
    # Truncating the system in time constants, not speeds, keeps the slow response most exact.
    times, gains = 1 / speeds, np.sqrt(weights[-1])
    scaled = gains * np.sqrt(times)
    kept = np.linalg.eigh(np.outer(scaled, scaled) / np.add.outer(times, times))[1][:, -count:]
    kept = np.linalg.qr(np.c_[gains, kept[:, :0:-1]])[0]
    lumped, rotation = np.linalg.eigh(kept.T @ (times[:, None] * kept))
    return Modes(1 / lumped[::-1], ((gains @ kept @ rotation) ** 2)[::-1])
