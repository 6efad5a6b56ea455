"""A model's outputs on training samples, and their exact derivatives in the coordinates.

A coordinate moves an output in three ways: directly, through the state of each lag that depends on
it, and through the level of an anchor. `docs/equations.md` derives all three.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from ...arrays import Array, Value
from ...numerics.chebyshev import Modes
from ...numerics.recurrence import Response
from ..inference.cost import JacobianBlock
from .equations import Equations
from .samples import Batch, Leg, Rows, Samples


class BatchRun:
    """The equations evaluated on one batch.

    `counts` are each anchor's level and each test's surplus.

    `before` holds each lag's modes as the batch before left them.
    """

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
            return [anchor_levels[rows.leg], surpluses[rows.test], *rows.known]

        drives, self._drive_jacobian = equations.drives(
            values, arrays(batch.simulated), batch.intervals.durations.shape
        )
        self._responses = {
            name: Response(
                batch.intervals,
                lag.modes(modes),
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
        self.outputs, self._partials = equations.outputs(values, self._arrays, batch.places.shape)

    def _initial(self, at_rest: float, before: Array | None) -> Value:
        """Where a lag's modes, or their derivatives, stand as each of the batch's records opens."""
        if before is None or not self.batch.continues:
            return at_rest
        initial = np.full((*before.shape, len(self.batch.intervals.openings)), at_rest)
        initial[..., 0] = before
        return initial

    def state_sensitivities(
        self, before: Mapping[str, Array]
    ) -> tuple[list[Array], dict[str, Array]]:
        """Each lag's sensitivities: of its state at the scored samples, and of its last modes."""
        drive_jacobian, found, last = self._drive_jacobian(), [], {}
        for name, (variables, rates, targets) in self._equations.links.items():
            if not variables:
                found.append(np.empty((0, len(self.batch.places))))
                continue
            derivatives, last[name] = self._responses[name].sensitivities(
                drive_jacobian[rates], drive_jacobian[targets], self._initial(0.0, before.get(name))
            )
            found.append(derivatives.reshape(len(variables), -1).take(self.batch.places, axis=1))
        return found, last

    def voltage_jacobian(self, state_sensitivities: Sequence[Array]) -> Array:
        """The voltage's sensitivities: a row for each variable, a column for each sample."""
        return self._through_lags(self._partials(), state_sensitivities)

    def gradient(self, output: str, sample: int, state_sensitivities: Sequence[Array]) -> Array:
        """The gradient of a limited output at one scored sample, with respect to the variables."""
        point = [array[sample] if np.ndim(array) else array for array in self._arrays]
        partials = self._equations.gradients[output](self._values, point)
        return self._through_lags(
            partials, [derivatives[:, sample] for derivatives in state_sensitivities]
        )

    def _through_lags(self, partials: Array, state_sensitivities: Sequence[Array]) -> Array:
        by_variable, by_state = (
            partials[: -len(state_sensitivities)],
            partials[-len(state_sensitivities) :],
        )
        for links, by_lag, derivatives in zip(
            self._equations.links.values(), by_state, state_sensitivities, strict=True
        ):
            for variable, derivative in zip(links.variables, by_lag * derivatives, strict=True):
                by_variable[variable] += derivative
        return by_variable


class Simulation:
    """The equations on one set of samples.

    Parameters
    ----------
    values, value_jacobian
        Of the equations' parameters. The Jacobian has a row for each of the model's coordinates.
    own
        The coordinates of the nuisance parameters, which follow the model's.
    """

    def __init__(
        self,
        equations: Equations,
        values: Array,
        value_jacobian: Array,
        own: Array,
        samples: Samples,
    ) -> None:
        self._equations, self._samples = equations, samples
        self._values, self._value_jacobian, self._own = values, value_jacobian, own
        surpluses, shifts = samples.nuisance.values(self._own)
        self._rest_levels = equations.levels_at_rest(values, samples.rest_voltages)
        counts = samples.rest_shares @ self._rest_levels + shifts, surpluses

        self._runs: list[BatchRun] = []
        for batch in samples.batches:
            before = self._runs[-1].last if self._runs else {}
            self._runs.append(
                BatchRun(equations, self._values, counts, batch, samples.modes, before)
            )

    def values(self, output: str) -> Array:
        """An output's values at the scored samples."""
        return np.concatenate([run.outputs[output] for run in self._runs])

    @cached_property
    def _variable_jacobians(self) -> tuple[Array, Array, Array]:
        """The derivatives of the parameters, anchors' levels and surpluses in all coordinates.

        An anchor is where the model's own OCV meets a voltage, so the OCV's change must be undone.
        """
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
        last: dict[str, Array] = {}
        first = 0
        while self._runs:
            run = self._runs.pop(0)
            state_sensitivities, last = run.state_sensitivities(last)
            partials = run.voltage_jacobian(state_sensitivities)
            for leg in run.batch.legs:
                chain = self._chain(leg)
                blocks.append(
                    JacobianBlock(partials[:, leg.samples], chain, shared=len(self._values))
                )
                for gradient, (output, sample) in zip(gradients, points, strict=True):
                    if leg.samples.start <= sample - first < leg.samples.stop:
                        gradient[:] = chain @ run.gradient(
                            output, sample - first, state_sensitivities
                        )
            first += len(run.batch.places)
        return blocks, gradients
