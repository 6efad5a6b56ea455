"""A measured current through a model, with no ODE solver."""

from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Value
from .chebyshev import Modes
from .model import Model, Signals
from .recurrence import ONE_MODE, STRIDE, Intervals, Response, even_response

_BLOCK = 8192  # samples at a time, which bounds the memory and keeps the work in cache
_LONGEST_STEP = 1e-3  # [levels], over which a lag that depends on SoC is taken as constant


class Load(NamedTuple):
    """All that drives a model through a record."""

    time: Array  # [s]
    current: Array  # [A]
    level: Array  # counted
    temperature: Value  # [K]
    branch: float = -1.0  # of the hysteresis at the start: -1 after a discharge, 1 after a charge


class Block(NamedTuple):
    """Consecutive samples: their signals and each lag, with a row for each radius if asked."""

    signals: Signals
    lags: dict[str, Array]


def _pieces(moves: Array) -> Indices:
    """Into how many equal parts to split each interval."""
    pieces = np.minimum(np.abs(moves), 1.0) / _LONGEST_STEP
    pieces *= min(1.0, 20 * _BLOCK / max(pieces.sum(), 1.0))
    return np.maximum(np.ceil(pieces), 1).astype(np.intp)


def _blocks(n: int) -> list[slice]:
    """All but the first are whole strides. The first has the sample with no interval."""
    edges = [0, *range((n - 1) % STRIDE + 1 if n > _BLOCK else n, n, _BLOCK), n]
    return [slice(*pair) for pair in pairwise(edges)]


def replay(model: Model, load: Load, modes: Modes) -> Iterator[Block]:
    """Starts from rest. Each sample's current flows from the sample before it."""
    time, current, levels, temperature, branch = load
    durations = np.diff(time, prepend=time[0])
    temperature = np.broadcast_to(temperature, time.shape)
    carried: dict[str, Value] = {"branch": branch}
    for part in _blocks(len(time)):
        spans, amperes, kelvin = durations[part], current[part], temperature[part]
        level = levels[part]
        ends: Indices | slice = slice(None)
        per_coulomb = 1 / (3600 * model.window_capacity)
        pieces = _pieces(amperes * spans * per_coulomb)
        if pieces.max() > 1:
            spans, amperes, kelvin = (
                np.repeat(a, pieces) for a in (spans / pieces, amperes, kelvin)
            )
            ends = np.cumsum(pieces) - 1
            to_come = np.repeat(ends, pieces) - np.arange(len(spans))
            level = np.repeat(level, pieces) + to_come * amperes * spans * per_coulomb
        signals = Signals.of(amperes, level, kelvin)
        even = len(spans) % STRIDE == 0 and spans.min() == spans.max()
        intervals = cache(partial(Intervals, spans, np.zeros(1, np.intp)))
        lags = {}
        for name, lag in model.interval_lags(signals, spans).items():
            chosen = modes if lag.particle else ONE_MODE
            initial = carried.get(name, lag.initial)
            if even and np.ndim(lag.rate) == 0 and chosen.weights.ndim == 1:
                total, carried[name] = even_response(
                    chosen, lag.rate * spans[0], lag.target, initial
                )
            else:
                states = Response(intervals(), chosen.speeds, lag.rate, lag.target, initial).states
                total, carried[name] = chosen.weights @ states, states[:, -1]
            lags[name] = total[..., ends]
        yield Block(Signals(*(signal[ends] for signal in signals)), lags)


def whole(blocks: Iterable[Block]) -> Block:
    """Consecutive blocks as one."""
    signals, lags = zip(*blocks, strict=True)
    return Block(
        Signals(*map(np.concatenate, zip(*signals, strict=True))),
        {name: np.concatenate([part[name] for part in lags], axis=-1) for name in lags[0]},
    )
