"""A model's outputs on training samples, and their exact derivatives in the coordinates.

A coordinate moves an output in three ways: directly, through the state of each lag that depends on
it, and through the level of an anchor. `docs/equations.md` derives all three.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from ..arrays import Array, Indices, Value
from ..physics.recurrence import ONE_MODE, Response
from .equations import Equations, Link
from .samples import Samples

_BLOCK = 8192  # samples at a time, so that the work stays in the processor's cache


def _blocks(rows: Indices) -> list[Indices]:
    """Of one size, since a short last one would cost as many instructions as any other."""
    return np.array_split(rows, max(round(len(rows) / _BLOCK), 1))


class Simulation:
    """The equations on one set of samples, at the model's coordinates and then the allowances'."""

    def __init__(self, equations: Equations, x: Array, samples: Samples) -> None:
        self._equations, self._samples = equations, samples
        self._x, self._own = np.split(x, [len(equations.unknowns)])
        surpluses, shifts = samples.allowances.values(self._own)

        voltages, shares = zip(
            *(anchor.rests(equations.model) for anchor in samples.anchors), strict=True
        )
        self._rest_levels, self._shares = (
            equations.levels_at_rest(self._x, np.hstack(voltages)),
            block_diag(*shares),
        )
        anchor_levels = self._shares @ self._rest_levels + shifts
        self._count = (anchor_levels[samples.leg], surpluses[samples.trial])

        self._responses: dict[str, Response] = {}
        self._weights: dict[str, Array] = {}
        drives = equations.drives(*self._x, *self._count, *samples.known)
        for (name, lag), drive in zip(equations.lags.items(), drives, strict=True):
            speeds, self._weights[name] = samples.modes if lag.particle else ONE_MODE
            self._responses[name] = Response(samples.intervals, speeds, *drive, lag.initial)
        self._states = [self._weights[name] @ r.states for name, r in self._responses.items()]

    def _arguments(self, rows: Indices) -> list[Value]:
        columns = (*self._count, *self._states, *self._samples.known)
        return [*self._x, *(column[rows] for column in columns)]

    def values(self, output: str, rows: Indices) -> Array:
        function = self._equations.outputs[output].value
        return np.concatenate([function(*self._arguments(block))[0] for block in _blocks(rows)])

    @cached_property
    def _state_slopes(self) -> dict[Link, Array]:
        """How each lag's state moves with each variable that it depends on, at every sample."""
        drives = self._equations.drive_slopes(*self._x, *self._count, *self._samples.known)
        return {
            link: self._weights[link.lag] @ self._responses[link.lag].sensitivity(*drive)
            for link, drive in zip(self._equations.links, drives, strict=True)
        }

    @cached_property
    def _anchor_slopes(self) -> Array:
        """How each anchor's level (a column) moves with each coordinate (a row).

        An anchor is where the model's own OCV meets a voltage, so the OCV's change must be undone.
        """
        *by_coordinate, by_level = self._equations.rest_voltage(*self._x, self._rest_levels)[1]
        return (-np.array(by_coordinate) / by_level) @ self._shares.T

    def jacobian(self, output: str, rows: Indices) -> Iterator[Array]:
        """Blocks of columns: a column for each of `rows`, and a row for each coordinate."""
        lags = self._equations.lags
        surplus_slopes, shift_slopes = self._samples.allowances.slopes(self._own)
        for block in _blocks(rows):
            partials = self._equations.outputs[output](*self._arguments(block))[1]
            by_variable, by_state = np.split(partials, [-len(lags)])
            by_lag = dict(zip(lags, by_state, strict=True))
            for link, slope in self._state_slopes.items():
                by_variable[link.variable] += by_lag[link.lag] * slope[block]
            by_coordinate, (by_anchor, by_surplus) = np.split(by_variable, [len(self._x)])
            leg, trial = self._samples.leg[block], self._samples.trial[block]
            by_coordinate += by_anchor * self._anchor_slopes[:, leg]
            # What a lag carries over from the leg before is booked to the present one. That is
            # exact unless the lag depends on the level, and fades with the lag's own time.
            yield np.concatenate(
                [
                    by_coordinate,
                    by_surplus * surplus_slopes[:, trial],
                    by_anchor * shift_slopes[:, leg],
                ]
            )
