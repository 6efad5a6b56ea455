"""A model's outputs on training samples, and their exact derivatives in the coordinates.

A coordinate moves an output in three ways: directly, through the state of each lag that depends on
it, and through the level of an anchor. `docs/equations.md` derives all three.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Array
from ..inference.cost import JacobianBlock
from .batch_run import BatchRun
from .batches import Leg
from .equations import Equations
from .samples import Samples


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
