"""Levenberg-Marquardt, with bounds and constraints.

Each step minimises a quadratic model of the cost, with a damping that keeps it short. A step that
lowers the cost is taken, and the damping eases as far as the model was right. Any other is tried
again with more damping. Costs are logarithms of an error, so a gain is a share of that error.
"""

from collections.abc import Callable
from enum import Enum
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ..arrays import Array
from .quadratic_model import Slopes, best_step


class Point(Protocol):
    """A problem at one set of coordinates. Constraints hold where they are not negative."""

    cost: float
    constraints: Array

    def slopes(self) -> Slopes: ...


At = TypeVar("At", bound=Point)


class Stop(Enum):
    """Why a solve ended."""

    CONVERGED = "further steps gain next to nothing"
    OUT_OF_STEPS = "it ran out of steps"
    STUCK = "no step lowers its cost, although its slopes say that one should"
    CONSTRAINT_UNMET = "it could not meet its constraints"
    NOT_FINITE = "its cost or its slopes are not finite"


class Optimum(NamedTuple, Generic[At]):
    coordinates: Array
    point: At
    stop: Stop
    damping: float  # with which a further solve would go on


FAR, NEAR = 0.3, 0.01  # the first damping, for a start that is far from a minimum or near one
FEASIBLE = 1e-4  # by which a constraint may be broken
_MOST_TRIES = 10  # of one step, whose damping has by then grown a millionfold
_FAR_FROM_THE_END = 30  # times the tolerance
_TRUSTED = 0.75  # of a predicted gain that must come true, as in any trust region
_AT_A_KINK = 0.05  # the gain that a model may predict where the slopes jump, as at a limit
_BUFFER = 512  # NumPy copies the rows of a broadcast array that are shorter than its buffer


def violation(point: Point) -> float:
    return float(np.maximum(-point.constraints, 0).sum())


def _most_gain(slopes: Slopes, room: tuple[Array, Array], point: Point) -> float:
    """What the quadratic model promises for its best step, with no damping."""
    newton = best_step(slopes, 0.0, *room, np.maximum(point.constraints, 0))
    return slopes.fall(newton.change) if newton else np.inf


def _stalled(hoped: float) -> Stop:
    """A solve whose steps gain nothing has converged only if its model promises little more."""
    return Stop.CONVERGED if hoped < _AT_A_KINK else Stop.STUCK


def minimise(
    problem: Callable[[Array], At],
    start: Array,
    bounds: tuple[Array, Array],
    tolerance: float,
    *,
    steps: int = 100,
    damping: float = FAR,
    soft: float = np.inf,
) -> Optimum[At]:
    """A local minimum, at which the cost can fall by no more than about `tolerance`.

    A coordinate whose curvature has ever been above `soft` is damped the more (after Moré 1978).
    Else one that acts only within a narrow range, such as the onset of a knee, is thrown in and out
    of that range, and every step must be as short as that one needs.
    """
    low, high = bounds
    with np.errstate(all="ignore"):
        np.setbufsize(_BUFFER)  # until `errstate` ends
        x = np.clip(start, low, high)
        point = problem(x)
        price = 0.0  # of a broken constraint, in the merit by which steps are judged
        gains, last_gain, has_leapt = [np.inf, np.inf], 0.0, False
        stiffest = np.zeros(len(x))

        def ended(stop: Stop) -> Optimum[At]:
            is_unmet = stop in (Stop.CONVERGED, Stop.STUCK) and violation(point) > FEASIBLE
            return Optimum(x, point, Stop.CONSTRAINT_UNMET if is_unmet else stop, damping)

        if np.array_equal(low, high):
            return ended(Stop.CONVERGED)
        for _ in range(steps):
            slopes = point.slopes()
            if not all(np.isfinite(part).all() for part in (point.cost, *slopes)):
                return ended(Stop.NOT_FINITE)
            room, broken = (x - low, high - x), violation(point)
            stiffest = np.maximum(stiffest, np.diag(slopes.hessian))
            # After a large gain the end is not near, and the undamped step is not worth finding.
            is_far = last_gain > _FAR_FROM_THE_END * tolerance
            hoped = np.inf if is_far else _most_gain(slopes, room, point)
            if broken <= FEASIBLE and (hoped < tolerance or max(gains[-2:]) < tolerance / 3):
                if hoped < _AT_A_KINK or has_leapt:
                    return ended(_stalled(hoped))
                # Ever shorter steps have crept up to a kink, which a long one may cross.
                damping, gains, has_leapt = NEAR, [np.inf], True

            scales = np.sqrt(1 + stiffest / soft)
            for tries in range(_MOST_TRIES):
                # A step that failed asks for less of a broken constraint, or it would not shorten.
                margins = np.maximum(point.constraints, point.constraints / 2**tries)
                if step := best_step(slopes, damping * scales, *room, margins):
                    price = max(price / 2, 2 * step.multipliers.max(initial=0))
                    trial = problem(x + step.change)
                    gain = point.cost - trial.cost + price * (broken - violation(trial))
                    if gain > 0:
                        break
                damping *= 4
            else:
                return ended(_stalled(_most_gain(slopes, room, point)))

            # Nielsen's rule (1999), by the share of the predicted gain that came true.
            predicted = slopes.fall(step.change) + price * broken / 2**tries
            came_true = min(gain / max(predicted, 1e-300), 1)
            damping *= max(1 / 3, 1 - (2 * came_true - 1) ** 3)
            x, point, last_gain = x + step.change, trial, gain
            # While the model holds, a small gain shows only that the damping is still high.
            gains.append(gain if tries or came_true < _TRUSTED else np.inf)
        return ended(Stop.OUT_OF_STEPS)
