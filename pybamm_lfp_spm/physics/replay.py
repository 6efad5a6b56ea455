"""A measured current through a model, with no ODE solver."""

from collections.abc import Callable, Container, Iterable, Iterator
from functools import cache, partial
from math import ceil
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Value, collapsed, durations_of
from ..numerics.chebyshev import Modes
from ..numerics.recurrence import ONE_MODE, STRIDE, EvenResponse, Intervals, followed
from .model import Model, Signals

_BLOCK = 40960  # samples at a time, which bounds the memory and keeps the work near the cache
_MOST_PIECES = 20  # for each sample on average, however far a record goes
LONGEST_STEP = 1e-3  # [levels], over which a lag that depends on SoC is taken as constant


class Load(NamedTuple):
    """All that drives a model through a record."""

    time: Array  # [s]
    current: Array  # [A], which has flowed since the sample before
    level: Array  # counted
    temperature: Value  # [K]
    branch: float = -1.0  # of the hysteresis at the start: -1 after a discharge, 1 after a charge
    instant_current: Array | None = None  # [A] at each sample, if that is not `current`


class Block(NamedTuple):
    """Consecutive samples: their signals and each lag, with a row for each radius if asked."""

    signals: Signals
    lags: dict[str, Array]

    def at(self, rows: Indices | int) -> "Block":
        signals = (signal[rows] if np.ndim(signal) else signal for signal in self.signals)
        return Block(Signals(*signals), {name: v[..., rows] for name, v in self.lags.items()})


def subdivided(
    model: Model, load: Load, longest: float = np.inf, step: float = LONGEST_STEP
) -> tuple[Load, Indices]:
    """The load with long intervals split, and where its own samples then lie.

    An interval is long if it moves the level by more than `step`, or lasts more than `longest` [s].
    """
    durations = durations_of(load.time)
    moves = load.current * durations / (3600 * model.window_capacity)
    if max(moves.max(), -moves.min()) <= step and durations.max() <= longest:
        return load, np.arange(len(moves))
    wanted = np.maximum(np.minimum(np.abs(moves), 1.0) / step, durations / longest)
    wanted *= min(1.0, _MOST_PIECES * max(len(wanted), _BLOCK) / wanted.sum())
    pieces = np.maximum(np.ceil(wanted), 1).astype(np.intp)
    ends, source = np.cumsum(pieces) - 1, np.repeat(np.arange(len(pieces)), pieces)
    to_come = (ends[source] - np.arange(len(source))) / pieces[source]  # of the interval
    finer = load._replace(
        time=load.time[source] - to_come * durations[source],
        current=load.current[source],
        instant_current=None if load.instant_current is None else load.instant_current[source],
        level=load.level[source] + to_come * moves[source],
        temperature=load.temperature[source] if np.ndim(load.temperature) else load.temperature,
    )
    return finer, ends


def _blocks(n: int) -> list[slice]:
    """Slices of about one size that cover `n` samples, all but the last in whole strides."""
    size = STRIDE * ceil(n / ceil(n / _BLOCK) / STRIDE)
    return [slice(first, first + size) for first in range(0, n, size)]


def replay(
    model: Model,
    load: Load,
    modes: Modes,
    subdivide: bool = True,
    only: Container[str] | None = None,
) -> Iterator[Block]:
    """The lags through a load that starts from rest, block by block: all, or `only` some."""
    count = len(load.time)
    load, samples = subdivided(model, load) if subdivide else (load, np.arange(count))
    durations = durations_of(load.time)
    temperature = collapsed(load.temperature)  # if steady, each Arrhenius factor is one number
    carried: dict[str, Value] = {"branch": load.branch}

    @cache
    def even_response(particle: bool, exposure: float) -> EvenResponse:
        return EvenResponse(modes if particle else ONE_MODE, exposure)

    for part in _blocks(len(durations)):
        spans = durations[part]
        kelvin = temperature[part] if np.ndim(temperature) else temperature
        signals = Signals.of(load.current[part], load.level[part], kelvin)
        opens = part.start == 0  # with the sample that has no interval
        even = len(spans) > STRIDE and not np.ptp(spans[opens:])
        intervals = cache(partial(Intervals, spans))
        lags = {}
        driven = model.interval_lags(signals, spans) if model.lags_by_level else model.lags(signals)
        for name, lag in driven.items():
            if only is not None and name not in only:
                continue
            chosen = lag.modes(modes)
            initial = carried.get(name, lag.initial)
            if even and np.ndim(lag.rate) == 0 and chosen.weights.ndim == 1:
                response = even_response(lag.particle, lag.rate * spans[-1])
                # A target equal to the state leaves it as it is, as no interval does.
                target = np.concatenate([[initial], lag.target[1:]]) if opens else lag.target
                lags[name], carried[name] = response(target, initial)
            else:
                rate, target, *_ = lag
                lags[name], carried[name] = followed(intervals(), chosen, rate, target, initial)
        if load.instant_current is not None:
            signals = Signals.of(load.instant_current[part], signals.level, kelvin)
        block = Block(signals, lags)
        if len(durations) > count:
            first, past = np.searchsorted(samples, [part.start, part.stop])
            block = block.at(samples[first:past] - part.start)
        if len(block.signals.level):
            yield block


def whole(blocks: Iterable[Block]) -> Block:
    """Consecutive blocks as one."""
    signals, lags = zip(*blocks, strict=True)
    joined = (np.concatenate(s) if np.ndim(s[0]) else s[0] for s in zip(*signals, strict=True))
    states = {name: np.concatenate([part[name] for part in lags], axis=-1) for name in lags[0]}
    return Block(Signals(*joined), states)


def replayed_voltage(model: Model, load: Load, subdivide: bool = True) -> Array:
    """The voltage [V] at each sample."""
    blocks = replay(model, load, model.modes, subdivide)
    return np.concatenate([model.outputs(*block)["voltage"] for block in blocks])


Solver = Callable[[Model, Load], Array]  # such as `replayed_voltage`
