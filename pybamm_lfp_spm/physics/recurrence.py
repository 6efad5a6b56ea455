"""First-order lags over a record, exact for a rate and target that are held between samples."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.linalg.blas import dtbsv

from ..arrays import Array, Indices, Value
from .chebyshev import Modes

ONE_MODE = Modes(np.ones(1), np.ones(1))
STRIDE = 32


def _band(decay: Array) -> Array:
    """The recurrence in upper band storage of its transpose. BLAS never reads the unit diagonal."""
    band = np.empty((decay.size, 2))
    np.negative(decay.ravel(), out=band[:, 0])
    return band.T


def _solved(band: Array, forcing: Array) -> Array:
    flat = dtbsv(1, band, forcing.ravel(), trans=1, diag=1, overwrite_x=1)
    return np.asarray(flat).reshape(forcing.shape)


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
        self._band = _band(self._decay)
        self.states = _solved(self._band, forcing)

    def sensitivity(self, d_rate: Value, d_target: Value) -> Array:
        """How the states move with a parameter that moves the rate and the target."""
        forcing = (1 - self._decay) * d_target
        if np.any(d_rate):
            # a[k] (x[k-1] - target[k]) is x[k] - target[k].
            exposure = np.multiply.outer(self._speeds, d_rate * self._intervals.durations)
            forcing -= exposure * (self.states - self._target)
        forcing[:, self._intervals.starts] = 0.0
        return _solved(self._band, forcing)


class EvenResponse:
    """A lag's weighted sum of modes, for one rate x interval throughout.

    Within a stride of samples the sum is a matrix product, so the recurrence itself only has to
    step from stride to stride.
    """

    def __init__(self, modes: Modes, exposure: float) -> None:
        left = np.exp(np.maximum(-np.outer(modes.speeds * exposure, np.arange(STRIDE + 1)), -40.0))
        impulse = left[:, :-1] - left[:, 1:]
        self._decay = left[:, -1]  # over a whole stride
        self._to_modes = impulse[:, ::-1].copy()  # from a stride's targets, at its end
        self._from_modes = modes.weights[:, None] * left[:, 1:]  # at its start, to each sample
        self._within = np.triu(toeplitz(modes.weights @ impulse))

    def __call__(self, target: Array, initial: Value) -> tuple[Array, Array]:
        """The sum at each sample, and the modes' last state. `target` is whole strides long."""
        strides = target.reshape(-1, STRIDE)
        forcing = np.empty((len(self._decay), len(strides) + 1))
        forcing[:, 0], forcing[:, 1:] = initial, self._to_modes @ strides.T
        decay = np.repeat(self._decay, forcing.shape[1]).reshape(forcing.shape)
        decay[:, 0] = 0
        states = _solved(_band(decay), forcing)
        total = strides @ self._within + states[:, :-1].T @ self._from_modes
        return total.ravel(), states[:, -1]
