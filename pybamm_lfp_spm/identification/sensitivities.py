"""A model's outputs on training samples, and their exact derivatives in the coordinates.

A coordinate moves an output in three ways: directly, through the state of each lag that depends on
it, and through the level of an anchor. `docs/equations.md` derives all three.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from ..arrays import Array, Indices, Value
from ..physics.chebyshev import Modes
from ..physics.recurrence import ONE_MODE, Response
from .cost import Columns
from .equations import Equations
from .samples import Batch, Leg, Rows, Samples


class _Run:
    """The equations on one batch. `before` holds each lag's modes as the batch before left them."""

    def __init__(
        self,
        equations: Equations,
        values: Array,
        counts: tuple[Array, Array],
        batch: Batch,
        modes: Modes,
        before: Mapping[str, Array],
    ) -> None:
        self._equations, self._values, self.batch = equations, values, batch
        anchor_levels, surpluses = counts

        def arrays(rows: Rows) -> list[Value]:
            return [anchor_levels[rows.leg], surpluses[rows.trial], *rows.known]

        drives, self._drive_slopes = equations.drives(
            values, arrays(batch.simulated), batch.intervals.durations.shape
        )
        self._responses = {
            name: Response(
                batch.intervals,
                modes if lag.particle else ONE_MODE,
                rate,
                target,
                self._initial(lag.initial, before.get(name)),
            )
            for (name, lag), rate, target in zip(
                equations.lags.items(), drives[::2], drives[1::2], strict=True
            )
        }
        self.last = {name: response.last for name, response in self._responses.items()}
        states = [response.state.take(batch.places) for response in self._responses.values()]
        self._arrays = [*arrays(batch.scored), *states]
        self.outputs = {
            name: f(values, self._arrays, batch.places.shape)
            for name, f in equations.outputs.items()
        }

    def _initial(self, at_rest: float, before: Array | None) -> Value:
        """Where a lag's modes, or their slopes, stand as each of the batch's records opens."""
        if before is None or not self.batch.continues:
            return at_rest
        initial = np.full((*before.shape, len(self.batch.intervals.openings)), at_rest)
        initial[..., 0] = before
        return initial

    def state_slopes(self, before: Mapping[str, Array]) -> tuple[list[Array], dict[str, Array]]:
        """In each lag's own variables: of its state at the scored samples, and its last modes."""
        drive_slopes, found, last = self._drive_slopes(), [], {}
        for name, (variables, rates, targets) in self._equations.links.items():
            if not variables:
                found.append(np.empty((0, len(self.batch.places))))
                continue
            slopes, last[name] = self._responses[name].sensitivities(
                drive_slopes[rates], drive_slopes[targets], self._initial(0.0, before.get(name))
            )
            found.append(slopes.reshape(len(variables), -1).take(self.batch.places, axis=1))
        return found, last

    def slopes(self, output: str, state_slopes: list[Array], only: Indices | None = None) -> Array:
        """A row for each variable, and a column for every scored sample or `only` some."""
        if only is None:
            _, partials = self.outputs[output]
        else:
            function = self._equations.outputs[output]
            arrays = [array[only] if np.ndim(array) else array for array in self._arrays]
            _, partials = function(self._values, arrays, only.shape)
            state_slopes = [slopes[:, only] for slopes in state_slopes]
        by_variable, by_state = np.split(partials(), [-len(state_slopes)])
        for links, by_lag, slopes in zip(
            self._equations.links.values(), by_state, state_slopes, strict=True
        ):
            for variable, slope in zip(links.variables, by_lag * slopes, strict=True):
                by_variable[variable] += slope
        return by_variable


class Simulation:
    """The equations on one set of samples.

    Parameters
    ----------
    values, value_slopes
        Of the equations' parameters. The slopes have a row for each of the model's coordinates.
    own
        The allowances' coordinates, which follow the model's.
    """

    def __init__(
        self, equations: Equations, values: Array, value_slopes: Array, own: Array, samples: Samples
    ) -> None:
        self._equations, self._samples = equations, samples
        self._values, self._value_slopes, self._own = values, value_slopes, own
        surpluses, shifts = samples.allowances.values(self._own)

        voltages, shares = zip(
            *(anchor.rests(equations.model) for anchor in samples.anchors), strict=True
        )
        self._rest_levels = equations.levels_at_rest(self._values, np.hstack(voltages))
        self._shares = block_diag(*shares)
        counts = self._shares @ self._rest_levels + shifts, surpluses

        self._runs: list[_Run] = []
        for batch in samples.batches:
            before = self._runs[-1].last if self._runs else {}
            self._runs.append(_Run(equations, self._values, counts, batch, samples.modes, before))

    def values(self, output: str) -> Array:
        """At the scored samples."""
        return np.concatenate([run.outputs[output][0][0] for run in self._runs])

    @cached_property
    def _variable_slopes(self) -> tuple[Array, Array, Array]:
        """Of the parameters, the anchors' levels and the trials' surpluses, in all coordinates.

        An anchor is where the model's own OCV meets a voltage, so the OCV's change must be undone.
        """
        _, by_level, by_parameter = self._equations.at_rest(self._values, self._rest_levels)
        surplus_slopes, shift_slopes = self._samples.allowances.slopes(self._own)
        slopes = block_diag(self._value_slopes, surplus_slopes, shift_slopes)
        of_values, of_surpluses, of_shifts = np.hsplit(
            slopes, [len(self._values), -len(shift_slopes)]
        )
        of_levels = of_shifts - of_values @ (by_parameter / by_level) @ self._shares.T
        return of_values, of_levels, of_surpluses

    def _chain(self, leg: Leg) -> Array:
        """The slope of each of a leg's variables (a column) in each coordinate (a row)."""
        of_values, of_levels, of_surpluses = self._variable_slopes
        # What a lag carries over from the leg before is booked to the present one. That is
        # exact unless the lag depends on the level, and fades with the lag's own time.
        return np.column_stack([of_values, of_levels[:, leg.anchor], of_surpluses[:, leg.trial]])

    def jacobians(self, points: Sequence[tuple[str, int]]) -> tuple[list[Columns], Array]:
        """The voltage's, and a row for each of `points`: some output at some scored sample.

        The batches are large, so each is let go once it has served. This is the last use.
        """
        columns = []
        gradients = np.empty((len(points), len(self._value_slopes) + len(self._own)))
        last: dict[str, Array] = {}
        first = 0
        while self._runs:
            run = self._runs.pop(0)
            state_slopes, last = run.state_slopes(last)
            slopes = run.slopes("voltage", state_slopes)
            for leg in run.batch.legs:
                chain = self._chain(leg)
                columns.append(Columns(slopes[:, leg.samples], chain))
                for gradient, (output, sample) in zip(gradients, points, strict=True):
                    if leg.samples.start <= sample - first < leg.samples.stop:
                        own = run.slopes(output, state_slopes, np.array([sample - first]))
                        gradient[:] = chain @ own[:, 0]
            first += len(run.batch.places)
        return columns, gradients
