"""The SoC at each update, given the later ones too."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..arrays import Array
from .capacity import Spread, on_the_curve
from .grid_filter import Transition, diffused, moved_by, spread_of


class Update(NamedTuple):
    """The grid just after an update, and how it got there."""

    socs: Array
    weights: Array
    transition: Transition


def smoothed(updates: Sequence[Update]) -> Iterator[Spread]:
    """From the last update back to the first.

    Each hypothesis is weighed again by how well the ones that it leads to turned out.
    """
    weights, later = updates[-1].weights, None
    for update in reversed(updates):
        if later:
            surprise = diffused(weights / later.expected, later.variance)
            surprise = (1 - later.lost) * surprise + later.lost * surprise.mean()
            weights = update.weights * surprise[moved_by(later.places)]
            weights = weights / weights.sum()
        later = update.transition
        yield on_the_curve(spread_of(update.socs, weights))
