"""First-order lags over a record, exact for a rate and target that are held between samples."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.linalg.blas import dtbsv

from ..arrays import Array, Indices, Value
from .chebyshev import Modes

ONE_MODE = Modes(np.ones(1), np.ones(1))
STRIDE = 16


class Intervals:
    """The time before each sample, and the samples at which a record starts."""

    def __init__(self, durations: Array, starts: Indices) -> None:
        self.durations = durations
        self.starts = starts
        # Loggers use few distinct intervals, and a constant rate needs one exp for each.
        self.distinct, self.which = np.unique(durations, return_inverse=True)


class Response:
    """A lag's modes at every sample: x[k] = a[k] x[k-1] + (1 - a[k]) target[k].

    The recurrence is a bidiagonal system, which BLAS solves for all modes in one call.
    """

    def __init__(
        self, intervals: Intervals, speeds: Array, rate: Value, target: Value, initial: Value
    ) -> None:
        self._intervals, self._speeds, self._target = intervals, speeds, target
        constant = np.ndim(rate) == 0
        exposure = rate * (intervals.distinct if constant else intervals.durations)
        exponent = np.maximum(np.multiply.outer(-speeds, exposure), -40.0)
        decay = np.exp(exponent, out=exponent)
        self._decay = np.take(decay, intervals.which, axis=1) if constant else decay
        forcing = (1 - self._decay) * target
        starts = intervals.starts
        forcing[:, starts] += self._decay[:, starts] * np.reshape(initial, (-1, 1))
        self._decay[:, starts] = 0.0
        # Upper band storage of the transpose; BLAS never reads the unit diagonal.
        band = np.empty((*self._decay.shape, 2))
        np.negative(self._decay, out=band[..., 0])
        self._band = band.reshape(-1, 2).T
        self.states = self._solve(forcing)

    def _solve(self, forcing: Array) -> Array:
        flat = dtbsv(1, self._band, forcing.ravel(), trans=1, diag=1, overwrite_x=1)
        return np.asarray(flat).reshape(forcing.shape)

    def sensitivity(self, d_rate: Value, d_target: Value) -> Array:
        """How the states move with a parameter that moves the rate and the target."""
        forcing = (1 - self._decay) * d_target
        if np.any(d_rate):
            # a[k] (x[k-1] - target[k]) is x[k] - target[k].
            exposure = np.multiply.outer(self._speeds, d_rate * self._intervals.durations)
            forcing -= exposure * (self.states - self._target)
        forcing[:, self._intervals.starts] = 0.0
        return self._solve(forcing)


def even_response(
    modes: Modes, exposure: float, target: Array, initial: Array
) -> tuple[Array, Array]:
    """The weighted sum of the modes, and their last state, for one rate x interval throughout.

    Within a stride of samples the sum is a matrix product, so the recurrence itself only has to
    step from stride to stride. `target` holds a whole number of strides.
    """
    left = np.exp(np.maximum(-np.outer(modes.speeds * exposure, np.arange(STRIDE + 1)), -40.0))
    impulse = left[:, :-1] - left[:, 1:]
    strides = target.reshape(-1, STRIDE)
    # Over a whole stride, each mode is a lag toward its own weighted mean of the target.
    pulled = impulse[:, ::-1] @ strides.T / np.maximum(1 - left[:, -1:], 1e-300)
    whole = Intervals(np.full(len(strides), float(STRIDE)), np.zeros(1, np.intp))
    ends = Response(whole, modes.speeds, exposure, pulled, initial).states
    starts = np.c_[np.broadcast_to(initial, len(ends)), ends[:, :-1]]
    within = np.triu(toeplitz(modes.weights @ impulse))
    total = strides @ within + (starts.T * modes.weights) @ left[:, 1:]
    return total.ravel(), ends[:, -1]
