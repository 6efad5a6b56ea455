"""The power limits at every sample of a log."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..numerics.flat import flattened, shaped_like
from ..records.record import Record
from .counting import Step
from .limits import Moment, limits
from .streaming import Estimator, checked_question
from .whole_log import steps_of

_AT_ONCE = 2000  # samples
_CONFIDENCE = 0.95


def _stacked(moments: Sequence[Moment]) -> Moment:
    modes = {name: np.array([m.modes[name] for m in moments]) for name in moments[0].modes}
    others = np.array([flattened(moment._replace(modes=0)) for moment in moments])  # type: ignore[arg-type]
    return shaped_like(moments[0], iter(others.T))._replace(modes=modes)


def limits_through(live: Estimator, record: Record, horizons: Sequence[float]) -> Array:
    """For each horizon [s], the four `Limits` as rows, from a fresh estimator."""
    model = live._model
    questions = [checked_question(model, seconds, None, _CONFIDENCE) for seconds in horizons]
    kelvin = np.broadcast_to(record.kelvin(model.temperature), len(record))
    samples = np.array([*steps_of(record), record.instant_current, record.voltage, kelvin]).T
    parts = []
    for first in range(0, len(record), _AT_ONCE):
        moments = []
        for *step, current, voltage, temperature in samples[first : first + _AT_ONCE].tolist():
            live._take(Step(*step), current, voltage, temperature)
            moments.append(live._moment)
        stacked = _stacked(moments)
        parts.append([limits(model, stacked, *question) for question in questions])
    return np.concatenate(parts, axis=-1)
