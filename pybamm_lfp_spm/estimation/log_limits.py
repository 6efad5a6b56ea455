"""The power limits at every sample of a log."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ..arrays import Array
from ..numerics.flat import flattened, shaped_like
from ..records.record import Record
from .arguments import checked_questions
from .counting import Step
from .limits import USUAL_CONFIDENCE, Moment, limits
from .streaming import Estimator
from .whole_log import CHUNK, steps_of


def _stacked(moments: Sequence[Moment]) -> Moment:
    modes = {name: np.array([m.modes[name] for m in moments]) for name in moments[0].modes}
    others = np.array([flattened(moment._replace(modes=0)) for moment in moments])  # type: ignore[arg-type]
    return shaped_like(moments[0], iter(others.T))._replace(modes=modes)


def moments_through(live: Estimator, record: Record) -> Iterator[Moment]:
    """What a fresh estimator knows after each sample of a log."""
    kelvin = np.broadcast_to(record.kelvin(live._model.temperature), len(record))
    samples = np.array([*steps_of(record), record.instant_current, record.voltage, kelvin]).T
    for sample in samples:
        *step, current, voltage, temperature = sample.tolist()
        live._take(Step(*step), current, voltage, temperature, record.has_temperature)
        yield live._moment


def limits_through(
    live: Estimator, record: Record, horizons: Sequence[float], ratings: Sequence[float] | None
) -> Array:
    """For each horizon [s], the four `Limits` as rows, from a fresh estimator."""
    model, moments, parts = live._model, moments_through(live, record), []
    questions = [
        checked_questions(model, seconds, None, USUAL_CONFIDENCE, ratings) for seconds in horizons
    ]
    while some := list(islice(moments, CHUNK)):
        stacked = _stacked(some)
        parts.append([limits(model, stacked, pair, live._trained) for pair in questions])
    return np.concatenate(parts, axis=-1)
