"""A model's outputs on training samples, and their exact derivatives in the coordinates.

A coordinate moves an output in three ways: directly, through the state of each lag that depends on
it, and through the level of an anchor. `docs/equations.md` derives all three.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Array, Value
from ...numerics.chebyshev import Modes
from ...numerics.recurrence import Response
from ..inference.cost import JacobianBlock
from .equations import Equations
from .samples import Batch, Leg, Rows, Samples

ByLag = dict[str, Array]


class BatchRun:
    """The equations evaluated on one batch.

    `counts` are each anchor's level and each test's surplus. `before` holds each lag's last modes.
    """

    def __init__(
        self,
        equations: Equations,
        values: Array,
        counts: tuple[Array, Array],
        batch: Batch,
        modes: Modes,
        before: ByLag,
    ) -> None:
        self._equations, self._values, self.batch = equations, values, batch
        anchor_levels, surpluses = counts

        def arrays(rows: Rows) -> list[Value]:
            return [anchor_levels[rows.leg], surpluses[rows.test], *rows.known]

        shape, self._responses = batch.intervals.durations.shape, {}
        drives, self._drive_jacobian = equations.drives(values, arrays(batch.simulated), shape)
        for k, (name, lag) in enumerate(equations.lags.items()):
            rate, target = drives[2 * k : 2 * k + 2]
            start = self._initial(lag.initial, before.get(name))
            self._responses[name] = Response(batch.intervals, lag.modes(modes), rate, target, start)
        self.last = {name: response.last for name, response in self._responses.items()}
        states = [response.state.take(batch.places) for response in self._responses.values()]
        self._arrays = [*arrays(batch.scored), *states]
        self.outputs, self._partials = equations.outputs(values, self._arrays, batch.places.shape)

    def _initial(self, at_rest: float, before: Array | None) -> Value:
        """Where a lag's modes, or their derivatives, stand as each of the batch's records opens."""
        if before is None or not self.batch.continues:
            return at_rest
        initial = np.full((*before.shape, len(self.batch.intervals.openings)), at_rest)
        initial[..., 0] = before
        return initial

    def state_sensitivities(self, before: ByLag) -> tuple[list[Array], ByLag]:
        """Each lag's sensitivities: of its state at the scored samples, and of its last modes."""
        drive_jacobian, found, last = self._drive_jacobian(), [], {}
        for name, (variables, rates, targets) in self._equations.links.items():
            if not variables:
                found.append(np.empty((0, len(self.batch.places))))
                continue
            drives = drive_jacobian[rates], drive_jacobian[targets]
            start = self._initial(0.0, before.get(name))
            derivatives, last[name] = self._responses[name].sensitivities(*drives, start)
            found.append(derivatives.reshape(len(variables), -1).take(self.batch.places, axis=1))
        return found, last

    def voltage_jacobian(self, of_states: Sequence[Array]) -> Array:
        """The voltage's sensitivities: a row for each variable, a column for each sample."""
        return self._through_lags(self._partials(), of_states)

    def gradient(self, output: str, sample: int, of_states: Sequence[Array]) -> Array:
        """The gradient of a limited output at one scored sample, with respect to the variables."""
        point = [array[sample] if np.ndim(array) else array for array in self._arrays]
        partials = self._equations.gradients[output](self._values, point)
        return self._through_lags(partials, [derivatives[:, sample] for derivatives in of_states])

    def _through_lags(self, partials: Array, of_states: Sequence[Array]) -> Array:
        by_variable, by_state = np.split(partials, [-len(of_states)])
        every = self._equations.links.values()
        for links, by_lag, derivatives in zip(every, by_state, of_states, strict=True):
            for variable, derivative in zip(links.variables, by_lag * derivatives, strict=True):
                by_variable[variable] += derivative
        return by_variable


class Simulation:
    """The equations on one set of samples, at some `values` of their parameters.

    `jacobian` has a row for each of the model's coordinates. `own` are the nuisance coordinates.
    """

    def __init__(
        self, equations: Equations, values: Array, jacobian: Array, own: Array, samples: Samples
    ) -> None:
        self._equations, self._samples = equations, samples
        self._values, self._value_jacobian, self._own = values, jacobian, own
        surpluses, shifts = samples.nuisance.values(self._own)
        self._rest_levels = equations.levels_at_rest(values, samples.rest_voltages)
        counts = samples.rest_shares @ self._rest_levels + shifts, surpluses

        self._runs: list[BatchRun] = []
        for batch in samples.batches:
            before = self._runs[-1].last if self._runs else {}
            self._runs.append(BatchRun(equations, values, counts, batch, samples.modes, before))

    def values(self, output: str) -> Array:
        """An output's values at the scored samples."""
        return np.concatenate([run.outputs[output] for run in self._runs])

    @cached_property
    def _variable_jacobians(self) -> tuple[Array, Array, Array]:
        """The derivatives of the parameters, anchors' levels and surpluses in all coordinates."""
        # An anchor is where the model's own OCV meets a voltage, so the OCV's change must be
        # undone.
        _, by_level, by_parameter = self._equations.at_rest(self._values, self._rest_levels)
        surplus_jacobian, shift_jacobian = self._samples.nuisance.jacobians(self._own)
        rows = np.eye(len(self._value_jacobian) + len(self._own))
        ours, surpluses, shifts = np.hsplit(rows, [len(self._value_jacobian), -len(shift_jacobian)])
        of_values = ours @ self._value_jacobian
        of_rests = -of_values @ (by_parameter / by_level)
        of_levels = of_rests @ self._samples.rest_shares.T + shifts @ shift_jacobian
        of_surpluses = surpluses @ surplus_jacobian
        return of_values, of_levels, of_surpluses

    def _chain(self, leg: Leg) -> Array:
        """The derivative of each of a leg's variables (a column) in each coordinate (a row)."""
        of_values, of_levels, of_surpluses = self._variable_jacobians
        # What a lag carries over from the leg before is booked to the present one. That is
        # exact unless the lag depends on the level, and fades with the lag's own time.
        return np.column_stack([of_values, of_levels[:, leg.anchor], of_surpluses[:, leg.test]])

    def jacobians(self, points: Sequence[tuple[str, int]]) -> tuple[list[JacobianBlock], Array]:
        """The voltage's Jacobian, and a gradient for each of `points`: an output at a sample.

        The batches are large, so each is let go once it has served. This is the last use.
        """
        blocks = []
        gradients = np.empty((len(points), len(self._value_jacobian) + len(self._own)))
        last: ByLag = {}
        first = 0
        while self._runs:
            run = self._runs.pop(0)
            of_states, last = run.state_sensitivities(last)
            partials = run.voltage_jacobian(of_states)
            for leg in run.batch.legs:
                chain = self._chain(leg)
                blocks.append(JacobianBlock(partials[:, leg.samples], chain, len(self._values)))
                for gradient, (output, sample) in zip(gradients, points, strict=True):
                    if leg.samples.start <= sample - first < leg.samples.stop:
                        gradient[:] = chain @ run.gradient(output, sample - first, of_states)
            first += len(run.batch.places)
        return blocks, gradients
