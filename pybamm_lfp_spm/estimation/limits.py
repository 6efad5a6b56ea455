"""The largest steady current, each way, that keeps the voltage within its limits for some time.

These are limits of voltage alone. They are no guard against lithium plating or heat.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Value, checked, is_number
from ..errors import InputError
from ..numerics.smooth import choose, larger, log, smaller, sqrt, within
from ..physics.loads.pulses import advanced, summed
from ..physics.model import Model, Signals
from .capacity import Z95, Spread
from .counting import SPACING
from .status import LONGEST, Trained
from .tracking import NOISE_VOLTS, Tracking

PIECES, HALVINGS = 3, 18  # of the time, since the lags depend on the SoC; and of the current
_BITS_AT_ONCE = 9
UNRATED = 1e30  # [A]
USUAL_CONFIDENCE = 0.95  # as that of the SoC's band
SHORTEST, MOST_CONFIDENCE = 1e-3, 0.9999  # that can be asked; the first in [s]
_MOST_RATE = 100.0  # [C]
# Chosen on the pulses of `benchmarks/power_limits.py`.
# The sigma of a change of voltage, and more until a load varies.
_CHANGE_SIGMA, _UNTRIED = 0.06, 0.05
_UNTRIED_IF_BORROWED = 0.5  # another cell, with its own busbars, may have twice the resistance
_DOUBTED_SHARE = 0.25  # of a limit, that holds while a sensor is doubted


class Limits(NamedTuple):
    """What a cell can give and take from now. All are positive or zero."""

    discharge_current: float  # [A]
    charge_current: float
    discharge_power: float  # [W]
    charge_power: float


class Question(NamedTuple):
    way: Value  # 1 for a discharge, and -1 for a charge
    seconds: Value
    limit: Value  # [V]
    confidence: Value  # from 0.5 to under 1
    rating: Value = UNRATED  # [A] that the maker allows


class Outset(NamedTuple):
    """Where a search begins."""

    soc: Value  # as unfavourable as the confidence asks
    most: Value  # [A] that the charge in the cell allows
    sigmas: Value
    granted: Value  # the share of the current that is found


def outset(question: Question, moment: "Moment", capacity: float) -> Outset:
    """`capacity` [Ah] is the model's."""
    _, band, share, tracking, is_doubted = moment
    # The normal quantile, by Abramowitz and Stegun's 26.2.22.
    t = sqrt(-2 * log(1 - question.confidence))
    sigmas = t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * t**2)
    end = choose(question.way > 0, band.low, band.high)
    miscounted = within(sigmas, 0.0, 1.0) * tracking.miscounted(question.way)
    soc = within(band.mean + sigmas / Z95 * (end - band.mean) - question.way * miscounted, 0.0, 1.0)
    left = (choose(question.way > 0, soc, 1 - soc) + SPACING) * share
    most = capacity * smaller(3600 * left / question.seconds, _MOST_RATE)
    return Outset(soc, most, sigmas, choose(is_doubted, _DOUBTED_SHARE, 1.0))


class PulseVoltages(NamedTuple):
    """What the model gives [V]."""

    now: Value  # at the estimated SoC
    before: Value  # likewise at the outset's
    after: Value  # from there, under the current that is being tried


def guarded(
    model: PulseVoltages,
    way: Value,
    rate: Value,
    tracking: Tracking,
    sigmas: Value,
    trained: Trained,
    capacity: float,
) -> Value:
    """The voltage [V] at the `rate` [C] that is tried: from the last one, and on the safe side."""
    change = tracking.corrected(model.after - model.before, rate)
    untried = _UNTRIED_IF_BORROWED if trained.is_borrowed else _UNTRIED
    share = _CHANGE_SIGMA + untried * tracking.uncertainty
    margin = sigmas * sqrt((share * change) ** 2 + NOISE_VOLTS**2)
    tracked = model.now + tracking.safe_error(way, sigmas) + change - way * margin
    # A sensor may be wrong. So it can lower a sure limit, but not lift it above the model's own,
    # unless the load lies beyond all that the model was trained on.
    is_known = tracking.varying_rate * capacity <= trained.highest_current
    # Where the measured voltage is the less favourable one, a wrong current may drive the model.
    own = model.after + way * smaller(way * tracking.error, 0.0)
    gained = way * (tracked - own)
    return tracked - way * within(sigmas, 0.0, 1.0) * is_known * larger(gained, 0.0)


class Moment(NamedTuple):
    """All that the limits depend on. Each value may also be an array of many moments."""

    modes: dict[str, Array]  # of each lag, along the last axis
    band: Spread
    share: Value  # of the model's capacity, that the cell has
    tracking: Tracking
    is_doubted: Value


def _one_way(
    model: Model, moment: Moment, question: Question, trained: Trained
) -> tuple[Value, Value]:
    """The current [A] and the power [W], by bisection."""
    capacity, tracking = model.capacity, moment.tracking
    start = outset(question, moment, capacity)

    def signals(soc: Value, current: Value) -> Signals:
        return Signals.of(current, model.level(soc), tracking.kelvin)

    states = summed(model, moment.modes)
    now, before = (
        model.outputs(signals(soc, tracking.rate * capacity), states)["voltage"]
        for soc in (moment.band.mean, start.soc)
    )

    def voltage(amperes: Value, seconds: float) -> Value:
        current, modes, soc = question.way * amperes, moment.modes, start.soc
        for _ in range(PIECES):
            soc = soc - current * seconds / (PIECES * 3600 * capacity * moment.share)
            modes = advanced(model, modes, signals(soc, current), seconds / PIECES)
        after = model.outputs(signals(soc, current), summed(model, modes))["voltage"]
        voltages, rate = PulseVoltages(now, before, after), current / capacity
        return guarded(voltages, question.way, rate, tracking, start.sigmas, trained, capacity)

    # One moment takes as long as many, so it is tried at many currents at once.
    bits = 1 if np.ndim(start.most) else _BITS_AT_ONCE
    amperes, step = 0 * start.most, start.most
    parts = np.arange(1, 2**bits).reshape(-1, *np.ones(np.ndim(step), int))
    for _ in range(HALVINGS // bits):
        step = step / 2**bits
        room = question.way * (voltage(amperes + parts * step, question.seconds) - question.limit)
        amperes = amperes + step * (room > 0).cumprod(axis=0).sum(axis=0)
    amperes = smaller(start.granted * amperes, question.rating)
    # At the lowest voltage of the pulse, so that this power never needs more than this current.
    lowest = voltage(amperes, question.seconds if question.way > 0 else 0.0)
    return amperes, amperes * larger(lowest, 0.0)


def limits(
    model: Model, moment: Moment, questions: tuple[Question, Question], trained: Trained
) -> Limits:
    """`questions` are for a discharge, and then for a charge."""
    (out, given), (back, taken) = (_one_way(model, moment, q, trained) for q in questions)
    return Limits(out, back, given, taken)


def _is_a_pair(given: Any) -> bool:
    is_listed = isinstance(given, list | tuple) or np.ndim(given) == 1
    return is_listed and len(given) == 2 and all(is_number(v) and v >= 0 for v in given)


def checked_questions(
    model: Model, seconds: Any, voltage_limits: Any, confidence: Any, current_limits: Any
) -> tuple[Question, Question]:
    """For a discharge, and for a charge."""
    curve = model.equilibrium
    volts = (curve.lower_voltage, curve.upper_voltage) if voltage_limits is None else voltage_limits
    if not (_is_a_pair(volts) and volts[0] < volts[1]):
        raise InputError(f"`voltage_limits` must be (lower, upper) in V, not {volts!r:.60}.")
    ratings = (UNRATED, UNRATED) if current_limits is None else current_limits
    if not _is_a_pair(ratings):
        raise InputError(
            f"`current_limits` must be (discharge, charge) in A, from 0, not {ratings!r:.60}."
        )
    seconds = checked("seconds", seconds, SHORTEST, LONGEST, " s")
    confidence = checked("confidence", confidence, 0.5, MOST_CONFIDENCE, "")
    out, back = (
        Question(way, seconds, float(limit), confidence, float(rating))
        for way, limit, rating in zip((1, -1), volts, ratings, strict=True)
    )
    return out, back
