"""The simulation-error problem for one model with one choice of unknowns."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Array, rms
from ...numerics.optimiser import FAR, FEASIBLE, NEAR, Stop, minimise, violation
from ...numerics.paths import updated, value_at
from ...numerics.quadratic_model import Slopes
from ...physics.equilibrium import Equilibrium
from ...physics.model import SHARED_ENERGY, Model
from ..inference.cost import Columns, Cost, Weighting
from ..inference.intervals import DETERMINED, INSEPARABLE, Estimate, covariance, estimates
from ..inference.unknowns import Unknown, box, coordinates_of, values
from ..ocv_fit.shape import Shape
from ..simulation.equations import CURVE, Equations
from ..simulation.samples import Samples
from ..simulation.sensitivities import Simulation
from .steady_loads import ReversalPenalty, SteadyLoad

# The shape's penalties stand beside the data's logarithm. Within it, a large one would hide them.
_SHAPE_SCALE = 0.015  # [V] at which one penalty costs as much as half an e-folding of the error


CORRECTIONS = ("equilibrium.gaussians", "equilibrium.exponentials")
_SOFT = 0.1  # the cost's curvature in a coordinate, up to which all are damped alike
_NEGLIGIBLE = 1e-9  # a cost whose slopes are not worth computing
_UNMET = 0.5  # the cost of the penalties, at which they have bent the fit
_PRICE = 10.0  # of a broken constraint: a percent of stoichiometry is worth some 10 % of error


class Fit(NamedTuple):
    """A solution, or with only its model a place to start."""

    model: Model
    nuisance: Array | None = None  # their coordinates, for all tests
    cost: float = np.inf
    stop: Stop = Stop.OUT_OF_STEPS
    damping: float = FAR
    point: "Evaluation | None" = None  # of the solution, which holds its Jacobian

    def without_its_point(self) -> "Fit":
        """The fit as a search keeps it: small, and with a cost for a broken constraint."""
        broken = max(violation(self.point) - FEASIBLE, 0.0) if self.point else 0.0
        cost = np.nan_to_num(self.cost + _PRICE * broken, nan=np.inf)
        return self._replace(cost=float(cost), point=None)

    @property
    def as_a_start(self) -> "Fit":
        """For a problem that differs a little from the one that it solves."""
        return Fit(self.model, self.nuisance, damping=NEAR)


@lru_cache(maxsize=1)  # every choice of terms has the same
def _shape(curve: Equilibrium, unknowns: Sequence[Unknown]) -> Shape:
    return Shape(curve, [u._replace(path=u.path.removeprefix(CURVE)) for u in unknowns])


class Problem:
    """A model's unknowns, and what they must respect.

    Parameters
    ----------
    allowed
        The range of outputs, such as a surface stoichiometry, at every sample.
    equations
        Those of a problem with further unknowns, which spares building them. Each further one
        takes its value from `model`, where an energy that is None stands for the shared one.
    """

    def __init__(
        self,
        model: Model,
        unknowns: Sequence[Unknown],
        allowed: Mapping[str, tuple[float, float]],
        weighting: Weighting = Weighting(),  # noqa: B008
        equations: Equations | None = None,
    ) -> None:
        self.model, self.unknowns = model, unknowns
        self.allowed, self.weighting = allowed, weighting
        self.steady_loads: Sequence[SteadyLoad] = ()  # under which the voltage must not turn back
        paths = [unknown.path for unknown in unknowns]
        self.equations = equations or Equations(model, paths, list(allowed))
        sources = [
            SHARED_ENERGY if value_at(model, path) is None else path
            for path in self.equations.paths
        ]
        self._feeds = np.array([[path == source for source in sources] for path in paths], float)
        self._held = np.array([0.0 if s in paths else value_at(model, s) for s in sources])
        self.of_the_curve = [k for k, u in enumerate(unknowns) if u.path.startswith(CURVE)]
        shaping = tuple(unknowns[k] for k in self.of_the_curve)
        self.shape = _shape(model.equilibrium, shaping) if shaping else None

    def coordinates(self, fit: Fit, samples: Samples) -> Array:
        """A fit's coordinates: those of the model, and then of the nuisance parameters."""
        of_all = np.zeros(samples.nuisance.size_of_all) if fit.nuisance is None else fit.nuisance
        return np.r_[coordinates_of(self.unknowns, fit.model), of_all[samples.nuisance.places]]

    def simulation(self, x: Array, samples: Samples) -> Simulation:
        ours, own = np.split(x, [len(self.unknowns)])
        pairs = list(zip(self.unknowns, ours, strict=True))
        parameters = self._held + np.array([u.value(at) for u, at in pairs]) @ self._feeds
        slopes = np.array([[u.slope(at)] for u, at in pairs]) * self._feeds
        return Simulation(self.equations, parameters, slopes, own, samples)

    def solve(
        self,
        start: Fit,
        samples: Samples,
        tolerance: float,
        steps: int = 100,
        to_beat: float = np.inf,
    ) -> Fit:
        best = minimise(
            lambda x: Evaluation(self, x, samples),
            self.coordinates(start, samples),
            box([*self.unknowns, *samples.nuisance.unknowns]),
            tolerance,
            steps=steps,
            damping=start.damping,
            to_beat=to_beat,
            soft=_SOFT,
        )
        x, own = np.split(best.coordinates, [len(self.unknowns)])
        model = updated(self.model, values(self.unknowns, x))
        stop = Stop.CONSTRAINT_UNMET if best.point.shape_cost > _UNMET else best.stop
        of_all = np.zeros(samples.nuisance.size_of_all)
        of_all[samples.nuisance.places] = own
        return Fit(model, of_all, best.point.cost, stop, best.damping, best.point)

    def _errors(self, fit: Fit, samples: Samples) -> list[float]:
        """Each test's RMSE [V]."""
        voltage = self.simulation(self.coordinates(fit, samples), samples).values("voltage")
        errors = voltage - samples.voltage
        return [rms(errors[k], samples.weights[k]) for k in samples.scored_by_test]

    def training_error(self, fit: Fit, samples: Samples) -> float:
        """The mean RMSE [V] at the cell's capacity, which ranks the models, and at each test's own.

        By the first alone, a knee that is blurred to suit tests of several capacities would win.
        """
        assert fit.nuisance is not None
        plain = fit._replace(nuisance=samples.nuisance.at_one_capacity(fit.nuisance))
        trained = samples.nuisance.trained
        means = [np.mean(self._errors(each, samples)[:trained]) for each in (plain, fit)]
        return float(np.sqrt(np.prod(means)))

    def _furthest(self, x: Array, rivals: Sequence[Model]) -> Array:
        """For each coordinate, the most by which any rival that has its parameter differs."""
        apart = np.zeros(len(x))
        for k, unknown in enumerate(self.unknowns):
            theirs = filter(None, (value_at(rival, unknown.path) for rival in rivals))
            apart[k] = max((abs(unknown.coordinate(v) - x[k]) for v in theirs), default=0.0)
        return apart

    def estimates(
        self, fit: Fit, samples: Samples, rivals: Sequence[Model] = ()
    ) -> dict[str, Estimate]:
        """The intervals of a solution, allowing for the uncertainty of the nuisance parameters.

        Curvature describes one minimum. The `rivals`, which fit about as well, widen it to others.
        """
        x, unknowns = self.coordinates(fit, samples), [*self.unknowns, *samples.nuisance.unknowns]
        point = fit.point
        assert point is not None
        free = np.array([[not unknown.is_fixed] for unknown in unknowns])
        hessian = np.where(free & free.T, point.slopes().hessian, point.loss.prior * np.eye(len(x)))
        records = ((test, free * point.jacobian(test)) for test in samples.scored_by_test)
        spread = covariance(point.loss, hessian, records)
        others = np.diag(self._furthest(x, rivals) ** 2)
        spread = spread._replace(covariance=spread.covariance + others)
        found = estimates(unknowns, x, spread)
        corrections = [u.path for u in self.unknowns if u.path.startswith(CORRECTIONS)]
        if any(not path.endswith(".0") for path in corrections):
            # Corrections that may move can change places, so only their sum is determined.
            for path in (path for path in corrections if found[path].verdict == DETERMINED):
                found[path] = found[path]._replace(verdict=INSEPARABLE)
        return {unknown.path: found[unknown.path] for unknown in self.unknowns}


class Evaluation:
    """Cost and constraints at one set of coordinates, and their slopes on request."""

    def __init__(self, problem: Problem, x: Array, samples: Samples) -> None:
        self._simulation = problem.simulation(x, samples)
        residuals, weights = self._simulation.values("voltage") - samples.voltage, samples.weights
        self._curves = problem.shape(x[problem.of_the_curve]) if problem.shape else None
        self._of_the_curve = problem.of_the_curve
        self._bends = self._curves.penalties / _SHAPE_SCALE if self._curves else np.empty(0)
        self.shape_cost = float(0.5 * self._bends @ self._bends)
        points, linear_beyond, is_pooled = problem.weighting
        groups = samples.scored_by_test
        groups = [slice(0, groups[-1].stop)] if is_pooled else groups
        self.loss = Cost(x, residuals, weights, 1 / points, linear_beyond, groups)
        self._reversals = ReversalPenalty(
            problem.model, problem.unknowns, x, problem.steady_loads, points
        )
        self.cost = self.loss.value + self.shape_cost + self._reversals.value

        # A range holds at every sample if it holds at the lowest and at the highest.
        self._extremes: list[tuple[str, int]] = []
        margins = []
        for output, (low, high) in problem.allowed.items():
            found = self._simulation.values(output)
            self._extremes += [(output, int(found.argmin())), (output, int(found.argmax()))]
            margins += [found.min() - low, high - found.max()]
        self.constraints = np.array(margins)

    @cached_property
    def _linearised(self) -> tuple[list[Columns], Array]:
        """The Jacobians of the residuals and of the constraints."""
        columns, gradients = self._simulation.jacobians(self._extremes)
        gradients[1::2] *= -1  # of the room below each highest value
        return columns, gradients

    def jacobian(self, residuals: slice) -> Array:
        """The Jacobian's columns for some of the residuals: those of whole tests, or all."""
        parts, done = [], 0
        for slopes, chain, _ in self._linearised[0]:
            if residuals.start <= done < residuals.stop:
                parts.append(chain @ slopes)
            done += slopes.shape[1]
        return np.hstack(parts)

    def slopes(self) -> Slopes:
        columns, of_constraints = self._linearised
        gradient, hessian = self.loss.slopes(columns)
        if self._curves and self.shape_cost > _NEGLIGIBLE:
            bending = self._curves.slopes()[1] / _SHAPE_SCALE
            gradient[self._of_the_curve] += bending @ self._bends
            hessian[np.ix_(self._of_the_curve, self._of_the_curve)] += bending @ bending.T
        if self._reversals.value:
            gradient, hessian = map(np.add, (gradient, hessian), self._reversals.slopes())
        return Slopes(gradient, hessian, of_constraints)
