"""The equations on one batch of samples: their outputs, and on request their derivatives."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Array, Value
from ...numerics.chebyshev import Modes
from ...numerics.recurrence import Response
from .batches import Batch, Rows
from .equations import Equations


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
