"""A few short runs of samples that stand for a long record, so that a fit is quick."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Indices
from ...records.kind import steady_share
from ...records.record import Record

_FEWEST_TO_REDUCE = 1000  # samples that are not worth reducing
_RUNS = 300  # shared among the dynamic records
_FEWEST_RUNS = 100  # one for each percent of a record
_RUN_LENGTH = 5  # consecutive samples, so that a run shows the response to a step
_STEADY_POINTS = 200  # single samples, which are enough for a record with hardly any steps
_MANY_TESTS = 12  # beyond which the samples in all stop growing
_TREND_SHARE = 0.7  # of runs placed by the voltage's trend, beside 1 placed evenly
_FINE_SAMPLES, _MAX_FINE_SAMPLES = 8000, 60000  # samples: for each record of a fit, and in all
_MIN_FINE_SAMPLES, _LONG_RUN = 3000, 48  # samples: of a record, and in a run
_GOLDEN = 0.618034  # the ratio that is least in step with any period


class Selection(NamedTuple):
    kept: Indices  # the samples to simulate; the intervals between them are merged
    scored: Indices  # those of them that enter the cost
    stands_for: Array  # the share of the record's weight that each scored one represents


def _weights(record: Record) -> Array:
    """Each sample's weight in the fit: by its time, and under a steady load half by its charge."""
    # By time alone, the hour of rest after a fast discharge would outweigh the discharge itself.
    # But the rests within a dynamic test are what shows its slow processes.
    if record.structure.has_many_steps or not np.ptp(record.discharged):
        return record.time_shares
    by_charge = record.time_shares * np.abs(record.current)
    share = steady_share(record) / 2
    return (1 - share) * record.time_shares + share * by_charge / by_charge.sum()


def everything(record: Record, first: int) -> Selection:
    """The selection that simulates every sample, and scores those from `first` on."""
    scored = np.arange(first, len(record))
    return Selection(np.arange(len(record)), scored, _weights(record)[first:])


def _stretches(voltage: Array, count: int) -> Indices:
    """The bounds of `count` stretches, which are shorter where the voltage trends."""
    edges = np.linspace(0, len(voltage), min(4 * count, len(voltage)) + 1).astype(int)
    # The running extremes move with the state of charge, and with no pulse but the deepest so far.
    lowest = np.minimum.accumulate(np.minimum.reduceat(voltage, edges[:-1]))
    highest = np.maximum.accumulate(np.maximum.reduceat(voltage, edges[:-1]))
    trend = np.abs(np.gradient(lowest + highest))
    density = 1 / len(trend) + _TREND_SHARE * trend / max(trend.sum(), 0.1)
    along = np.r_[0, np.cumsum(density)]
    return np.unique(np.interp(np.linspace(0, along[-1], count + 1), along, edges).astype(int))


def _runs(record: Record, first: int, count: int, length: int) -> Selection:
    """The selection with one short run of samples in each of `count` stretches."""
    bounds = _stretches(record.voltage[first:], count)
    sizes = np.diff(bounds)
    lengths = np.minimum(sizes, length)
    # Golden-ratio placement keeps the runs out of step with a periodic profile.
    place = _GOLDEN * np.arange(len(sizes)) % 1
    starts = (first + bounds[:-1] + (sizes - lengths) * place).astype(int)
    scored = np.concatenate([np.arange(a, a + n) for a, n in zip(starts, lengths, strict=True)])

    # A lag forgets detail with age, so the intervals ahead of a run grow by doubling.
    lead_in = starts[:, None] - 2 ** np.arange(int(np.log2(sizes.max())) + 1)
    previous_ends = np.r_[0, starts[:-1] + lengths[:-1]]
    lead_in = lead_in[lead_in >= previous_ends[:, None]]
    kept = np.unique(np.r_[0, max(first - 1, 0), lead_in, scored])
    shares = np.add.reduceat(_weights(record)[first:], bounds[:-1])
    return Selection(kept, scored, np.repeat(shares / lengths, lengths))


def bounded(record: Record, first: int, share: float, tests: int) -> Selection:
    """Every sample, or long runs of them if the record far exceeds its share of the budget."""
    wanted = max(int(min(_FINE_SAMPLES * tests, _MAX_FINE_SAMPLES) * share), _MIN_FINE_SAMPLES)
    if len(record) - first <= 2 * wanted:
        return everything(record, first)
    length = _LONG_RUN if record.structure.has_many_steps else 1
    return _runs(record, first, min(wanted // length, _MIN_FINE_SAMPLES), length)


def reduced(record: Record, first: int, share: float, tests: int = 1) -> Selection:
    """Runs that stand for the samples from `first` on.

    `share` is the record's in the cost, and `tests` the number of records in the fit.
    """
    thinning = min(1.0, _MANY_TESTS / tests)  # since many tests need fewer samples each
    if len(record) - first <= _FEWEST_TO_REDUCE * thinning:
        return everything(record, first)
    if not record.structure.has_many_steps:
        return _runs(record, first, int(_STEADY_POINTS * max(thinning, 0.25)), 1)
    count = max(int(_RUNS * share), int(_FEWEST_RUNS * max(thinning, 0.4)))
    return _runs(record, first, count, _RUN_LENGTH)
