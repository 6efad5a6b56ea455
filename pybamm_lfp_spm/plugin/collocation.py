"""Chebyshev collocation as a PyBaMM mesh and spatial method, for any spherical particle."""

import math
import re
from typing import Any

import numpy as np
import pybamm
from scipy import sparse

from ..arrays import Array, Value
from ..numerics.chebyshev import NODES, Sphere, sphere
from .internals import RestorableSubMesh

_MOST_NODES = 100  # beyond which the matrices are ill-conditioned


def _refusal(what: str) -> Exception:
    return pybamm.DiscretisationError(
        f"ChebyshevCollocation does not serve {what}. Use pybamm.FiniteVolume for this domain."
    )


class ChebyshevSubMesh(RestorableSubMesh):
    """A particle's radius, with Chebyshev-Gauss nodes and Chebyshev-Lobatto edges."""

    supports_symbolic_limits = True

    def __init__(self, lims: dict[Any, Any], npts: dict[str, int]) -> None:
        variable, limits, _ = self.read_lims(lims)
        if variable.coord_sys != "spherical polar":
            raise _refusal(f"{variable.coord_sys} coordinates, which {variable.name!r} has")
        if limits["min"] != 0:
            raise _refusal("a hollow particle")
        count = npts[variable.name]
        if not 2 <= count <= _MOST_NODES:
            raise _refusal(f"{count} nodes, only 2 to {_MOST_NODES}")
        is_an_input = isinstance(limits["max"], pybamm.Symbol)
        radius = 1 if is_an_input else limits["max"]
        super().__init__(sphere(count).edges * radius, variable.coord_sys)
        if is_an_input:  # the mesh is then a unit sphere, as PyBaMM's symbolic ones are
            self.length, self.min = limits["max"], pybamm.Scalar(0)
        self.place_nodes()

    def place_nodes(self) -> None:
        self.nodes = sphere(self.npts).nodes * self.edges[-1]
        self.d_nodes = np.diff(self.nodes)


class ChebyshevCollocation(pybamm.SpatialMethod):
    """Spectral discretisation of a spherical particle, on a `ChebyshevSubMesh`.

    `collocation` switches it on for every particle of a model.
    """

    def _grid(self, symbol: Value) -> tuple[Sphere, Value]:
        mesh = self.mesh[symbol.domain]
        if not isinstance(mesh, ChebyshevSubMesh):
            raise _refusal(f"a {type(mesh).__name__} in {symbol.domain}, only a ChebyshevSubMesh")
        return sphere(mesh.npts), getattr(mesh, "length", mesh.edges[-1])

    def spatial_variable(self, symbol: Value) -> Value:
        return super().spatial_variable(symbol) * getattr(self.mesh[symbol.domain], "length", 1)

    def _particles(self, symbol: Value) -> int:
        """How many particles a symbol spans."""
        outer = (symbol.domains[level] for level in ("secondary", "tertiary", "quaternary"))
        return math.prod(self.mesh[domain].npts for domain in outer if domain)

    def _apply(self, matrix: Array, like: Value, values: Value) -> Value:
        """`matrix`, applied to each of the particles that `like` spans."""
        particles = sparse.eye(self._particles(like))
        blocks = sparse.csr_matrix(sparse.kron(particles, np.atleast_2d(matrix)))
        return pybamm.Matrix(blocks) @ values

    @staticmethod
    def _has_a_condition(symbol: Value, boundary_conditions: Any) -> bool:
        """On a function of the states, such as an OCP, a Dirichlet one only repeats its value."""
        if symbol not in boundary_conditions:
            return False
        is_dirichlet = boundary_conditions[symbol]["right"][1] == "Dirichlet"
        return isinstance(symbol, pybamm.Variable) or not is_dirichlet

    def gradient(self, symbol: Value, values: Value, boundary_conditions: Any) -> Value:
        grid, radius = self._grid(symbol)
        matrix = grid.gradient.copy()
        if not self._has_a_condition(symbol, boundary_conditions):
            slopes = self._apply(matrix, symbol, values) / radius
            return slopes.with_domains(symbol.domains)
        value, kind = boundary_conditions[symbol]["right"]
        if kind != "Neumann":
            raise _refusal(f"a {kind} condition at the surface")
        matrix[-1] = 0
        if value.evaluates_to_number():
            value = value * pybamm.Vector(np.ones(self._particles(symbol)))
        surface = self._apply(np.eye(len(matrix))[:, -1:], symbol, value)
        slopes = self._apply(matrix, symbol, values) / radius
        return slopes.with_domains(symbol.domains) + surface.with_domains(symbol.domains)

    def divergence(self, symbol: Value, values: Value, boundary_conditions: Any) -> Value:
        grid, radius = self._grid(symbol)
        return self._apply(grid.divergence, symbol, values) / radius

    def laplacian(self, symbol: Value, values: Value, boundary_conditions: Any) -> Value:
        gradient = self.gradient(symbol, values, boundary_conditions)
        return self.divergence(symbol, gradient, boundary_conditions)

    def integral(self, child: Value, values: Value, integration_dimension: str, *_: Any) -> Value:
        if integration_dimension != "primary":
            raise _refusal(f"an integral over a {integration_dimension} domain")
        grid, radius = self._grid(child)
        return self._apply(grid.mean * 4 / 3 * np.pi, child, values) * radius**3

    def boundary_value_or_flux(self, symbol: Value, values: Value, bcs: Any = None) -> Value:
        (child,) = symbol.children
        grid, radius = self._grid(child)
        edge = {"left": 0, "right": -1}[symbol.side]
        if isinstance(symbol, pybamm.BoundaryGradient):
            row = np.eye(len(grid.edges))[edge]
            values = self.gradient(child, values, bcs or {})
        elif child.evaluates_on_edges("primary"):
            row = np.eye(len(grid.edges))[edge]
        else:
            row = grid.to_edges[edge]
        return self._apply(row, child, values).with_domains(symbol.domains)

    def process_binary_operators(
        self, bin_op: Value, left: Value, right: Value, disc_left: Value, disc_right: Value
    ) -> Value:
        """A coefficient on nodes joins a flux on edges. An inner product returns to the nodes."""
        on_edges = [side.evaluates_on_edges("primary") for side in (left, right)]
        operands = [disc_left, disc_right]
        for k, side in enumerate((left, right)):
            if operands[k].size == 1 or not side.domain:
                continue
            if isinstance(bin_op, pybamm.Inner) and on_edges[k]:
                operands[k] = self._apply(self._grid(side)[0].to_nodes, side, operands[k])
            elif not isinstance(bin_op, pybamm.Inner) and on_edges[1 - k] and not on_edges[k]:
                operands[k] = self._apply(self._grid(side)[0].to_edges, side, operands[k])
        return pybamm.simplify_if_constant(bin_op.create_copy(operands))

    def gradient_squared(self, *_: Any) -> Value:
        raise _refusal("grad_squared")

    def indefinite_integral(self, *_: Any) -> Value:
        raise _refusal("an indefinite integral")

    def evaluate_at(self, *_: Any) -> Value:
        raise _refusal("EvaluateAt")

    def delta_function(self, *_: Any) -> Value:
        raise _refusal("a delta function")


def for_particles(defaults: dict[str, Any], value: Any) -> dict[str, Any]:
    """A model's defaults by domain or variable, with `value` for every particle's radius."""
    return defaults | {key: value for key in defaults if re.search("particle$|^r_", key)}


def collocation(model: pybamm.BaseModel, nodes: int = NODES) -> dict[str, Any]:
    """The arguments of `pybamm.Simulation` that solve a model's particles by collocation.

    Examples
    --------
    >>> model = pybamm.lithium_ion.DFN()
    >>> simulation = pybamm.Simulation(model, **lfp.collocation(model, nodes=10))
    """
    if not isinstance(model, pybamm.lithium_ion.BaseModel):
        raise pybamm.OptionError(f"Collocation serves lithium-ion models, not {model.name!r}.")
    return {
        "submesh_types": for_particles(model.default_submesh_types, ChebyshevSubMesh),
        "spatial_methods": for_particles(model.default_spatial_methods, ChebyshevCollocation()),
        "var_pts": for_particles(model.default_var_pts, nodes),
    }
