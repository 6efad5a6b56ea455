"""IPOPT on a cost whose exact gradient and Gauss-Newton Hessian are supplied."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import casadi
import numpy as np

from ..arrays import Array, Value
from .quadratic_model import PredictedStep, Slopes, predicted_step


class Point(Protocol):
    """A problem at one set of coordinates. Constraints hold where they are not negative."""

    cost: float
    constraints: Array

    def slopes(self) -> Slopes: ...


At = TypeVar("At", bound=Point)


class Optimum(NamedTuple, Generic[At]):
    """The result of a solve. `converged` means that there was no point in going on."""

    coordinates: Array
    point: At
    converged: bool


StopCriterion = Callable[[float, PredictedStep], bool]  # from the cost and the next step

_FEASIBLE = 1e-4  # by which a constraint may be broken
# Levenberg-Marquardt damping: at first, after a full step, and for each shortening of a step.
_COLD_DAMPING, _WARM_DAMPING, _EASE, _TIGHTEN, _MOST_TIGHTENING = 3.0, 0.1, 0.3, 3.0, 100.0

_MOST_IDLE = 12  # steps
_NEARLY_FEASIBLE, _PRICE_OF_VIOLATION = 5e-3, 10.0  # for a solve that only circles

_BUFFER = 512  # NumPy copies the rows of a broadcast array that are shorter than its buffer

_lock = threading.Lock()  # IPOPT's linear solver is not thread-safe
_failures: list[BaseException] = []


@contextmanager
def _guarded() -> Iterator[None]:
    """Allows one solve at a time.

    A callback's error, or Ctrl-C, is raised once IPOPT has returned.
    """
    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with _lock, np.errstate(all="ignore"):
        np.setbufsize(_BUFFER)  # until `errstate` ends
        if ours:
            signal.signal(signal.SIGINT, lambda *_: _failures.append(KeyboardInterrupt()))
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            failures = _failures.copy()
            _failures.clear()
    if failures:
        raise failures[0]


class _Callback(casadi.Callback):
    """A Python function of the coordinates, as a CasADi function that fills its own buffers."""

    def __init__(
        self,
        name: str,
        inputs: list[int],
        outputs: list[casadi.Sparsity],
        function: Callable[..., list[Value]],
    ) -> None:
        super().__init__()
        self._inputs, self._outputs, self._function = inputs, outputs, function
        self.construct(name, {})

    def get_n_in(self) -> int:
        return len(self._inputs)

    def get_n_out(self) -> int:
        return len(self._outputs)

    def get_sparsity_in(self, i: int) -> casadi.Sparsity:
        return casadi.Sparsity.dense(self._inputs[i], 1)

    def get_sparsity_out(self, i: int) -> casadi.Sparsity:
        return self._outputs[i]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        # CasADi would print an exception and carry on. NaN ends the solve, and it is raised then.
        values: list[Value] = [np.nan] * len(results)
        try:
            if not _failures:
                values = self._function(arguments)
        except Exception as error:
            _failures.append(error)
        for result, value in zip(results, values, strict=True):
            if result is not None and len(result):
                np.frombuffer(result)[:] = np.ravel(value, order="F")
        return 0


class _Progress:
    """Tells when steps only circle a minimum, as they may where a constraint has a kink."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance, self._idle = tolerance, 0
        self._lowest, self._at_last_gain = np.inf, np.inf
        self._best: Array | None = None

    def stalled_at(self, x: Array, point: Point) -> Array | None:
        """The best coordinates so far, once the steps have long gained nothing."""
        self._idle += 1
        violation = -point.constraints.min(initial=0)
        merit = point.cost + _PRICE_OF_VIOLATION * violation
        if violation < _NEARLY_FEASIBLE and merit < self._lowest:
            self._lowest, self._best = merit, x
            if merit < self._at_last_gain - self._tolerance:
                self._at_last_gain, self._idle = merit, 0
        return self._best if self._idle > _MOST_IDLE else None


class _Ipopt:
    """A solver for one size of problem. It is built once, and given each problem in turn."""

    def __init__(self, n: int, m: int, warm: bool, iterations: int, tolerance: float) -> None:
        self._upper = np.tril_indices(n)  # by symmetry, the upper triangle column by column
        self._tolerance = tolerance
        self._points_tried = 0  # points tried since the last step that was accepted
        self._enough: Optimum[Any] | None = None
        self._first_damping = _WARM_DAMPING if warm else _COLD_DAMPING
        dense = casadi.Sparsity.dense
        scalar, column = dense(1, 1), dense(m, 1)
        self._callbacks = [
            _Callback("nlp", [n, 0], [scalar, column], self._values),
            _Callback("grad_f", [n, 0], [scalar, dense(n, 1)], self._gradient),
            _Callback("jac_g", [n, 0], [column, dense(m, n)], self._jacobian),
            _Callback("hess_lag", [n, 0, 1, m], [casadi.Sparsity.upper(n)], self._hessian),
        ]
        x = casadi.MX.sym("x", n)
        cost, constraints = self._callbacks[0](x, casadi.MX(0, 1))
        push = 1e-6 if warm else 1e-3
        options = {
            **{callback.name(): callback for callback in self._callbacks[1:]},
            "no_nlp_grad": True,
            "calc_lam_p": False,
            "print_time": False,
            "show_eval_warnings": False,
            "ipopt": {
                "print_level": 0,
                "sb": "yes",
                "option_file_name": "",  # or a stray ipopt.opt would change the results
                "max_iter": iterations,
                "tol": 1e-6,
                "nlp_scaling_method": "none",
                "mu_init": 1e-6 if warm else 1e-3,
                "bound_mult_init_method": "mu-based",
                "bound_push": push,
                "bound_frac": push,
                "bound_relax_factor": 0.0,
                "max_soc": 0,
                "watchdog_shortened_iter_trigger": 0,
                # The cost is a logarithm, so this stops once the error has ceased to fall by
                # `tolerance` of itself. The gradient need not vanish at a kink.
                "acceptable_obj_change_tol": tolerance / 5,  # IPOPT divides by the cost, about 5
                "acceptable_iter": 2,
                "acceptable_tol": 1e3,
                "acceptable_compl_inf_tol": 1e-4,
                "acceptable_constr_viol_tol": _FEASIBLE,
            },
        }
        problem = {"x": x, "f": cost, "g": constraints}
        self._solver = casadi.nlpsol("fit", "ipopt", problem, options)

    def _at(self, arguments: Any) -> Point:
        x = np.frombuffer(arguments[0])
        if not np.array_equal(x, self._x):
            self._x: Array = x.copy()
            vars(self).pop("_point", None)  # so that two are never held at once
            self._point: Point = self._problem(self._x)
            self._slopes: Slopes | None = None
            self._points_tried += 1
        return self._point

    def _slopes_at(self, arguments: Any) -> Slopes:
        point = self._at(arguments)
        if self._slopes is None:
            self._slopes = point.slopes()
            # Levenberg-Marquardt: damp more when the line search had to shorten the last step.
            shortenings = self._points_tried - 1
            tightening = min(_TIGHTEN**shortenings, _MOST_TIGHTENING)
            self._damping *= tightening if shortenings > 0 else _EASE
            self._points_tried = 0
            if self._enough is None and self._should_stop(point, self._slopes):
                self._enough = Optimum(self._x, point, True)
            if (
                self._enough is None
                and (best := self._progress.stalled_at(self._x, point)) is not None
            ):
                self._enough = Optimum(best, self._problem(best), True)
        return self._slopes

    def _should_stop(self, point: Point, slopes: Slopes) -> bool:
        if self._stop is None or point.constraints.min(initial=0) < -_FEASIBLE:
            return False
        low, high = self._bounds
        margins = np.maximum(point.constraints, 0)
        step = predicted_step(slopes, self._x - low, high - self._x, margins)
        return step is not None and self._stop(point.cost, step)

    def _values(self, arguments: Any) -> list[Value]:
        point = self._at(arguments)
        return [point.cost, point.constraints]

    def _gradient(self, arguments: Any) -> list[Value]:
        cost, gradient = self._at(arguments).cost, self._slopes_at(arguments).gradient
        # A gradient that is not a number makes IPOPT return at once.
        return [cost, np.nan if self._enough else gradient]

    def _jacobian(self, arguments: Any) -> list[Value]:
        return [self._at(arguments).constraints, self._slopes_at(arguments).jacobian]

    def _hessian(self, arguments: Any) -> list[Value]:
        hessian = self._slopes_at(arguments).hessian
        hessian = hessian + self._damping * np.eye(len(hessian))
        return [np.frombuffer(arguments[2]) * hessian[self._upper]]

    def solve(
        self,
        problem: Callable[[Array], Point],
        start: Array,
        bounds: tuple[Array, Array],
        stop: StopCriterion | None,
    ) -> Optimum[Any]:
        self._problem, self._bounds, self._stop = problem, bounds, stop
        self._x, self._damping, self._points_tried = np.empty(0), self._first_damping, 0
        self._progress = _Progress(self._tolerance)
        try:
            found = self._solver(x0=start, lbx=bounds[0], ubx=bounds[1], lbg=0, ubg=np.inf)
            if _failures:
                raise _failures[0]
            if self._enough:
                return self._enough
            x = np.ravel(found["x"].full())
            return Optimum(x, self._at([x]), bool(self._solver.stats()["success"]))
        finally:
            self._enough = None
            for held in ("_problem", "_point"):  # the solver is kept, and should not keep the data
                vars(self).pop(held, None)


_ipopt = cache(_Ipopt)


def minimise(
    problem: Callable[[Array], At],
    start: Array,
    bounds: tuple[Array, Array],
    tolerance: float,
    *,
    constraints: int = 0,
    warm: bool = False,
    iterations: int = 100,
    stop: StopCriterion | None = None,
) -> Optimum[At]:
    """A local minimum, or the first point that meets `stop`.

    `warm` says that `start` is already close to it.
    """
    if np.array_equal(*bounds):
        return Optimum(start, problem(start), True)
    with _guarded():
        solver = _ipopt(len(start), constraints, warm, iterations, tolerance)
        return solver.solve(problem, start, bounds, stop)
