"""How the voltage answers steps in the current. That shows the current's sign, and its faults."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Indices, Mask
from ...records.record import Record

LATEST = 4  # samples by which the voltage may be logged before or after the current
_CLEARER = 2  # how much clearer the response must be with such a delay than with none
_STANDS_OUT = 3  # times its neighbours, that a delayed response must be
_AT_THE_LIMIT = 0.005  # [V]
_MOST_COUNTED = 0.02  # [V] of one response in a vote, since a glitch or a pause may span a step
_LEAST_STEP_SHARE = 0.02  # of the largest current, which may be one that is logged tenfold
LEAST_STEP_VOLTS = 0.005  # [V] that a step must move the voltage, for that to be no noise
_CONFIRMS = 0.4  # of the usual response, since the resistance varies with SoC and direction


class Steps(NamedTuple):
    """Steps in a current, each with the voltage's response."""

    before: Indices  # the last sample before each
    jump: Array  # [A]
    response: Array  # [V]

    @property
    def votes(self) -> Array:
        """Positive where the step says that discharge is positive."""
        return -self.jump * np.clip(self.response, -_MOST_COUNTED, _MOST_COUNTED)


def _could_be_drift(current: Array, voltage: Array, before: Indices, delay: Indices) -> Mask:
    """Where a load eases, and the voltage may only have gone on as that load was driving it."""
    # The turn from constant current to constant voltage is such a step: the current falls while the
    # voltage rises, just as if a discharge had eased. The result has a row for each `delay`.
    changes = np.pad(np.diff(voltage), LATEST + 1)
    earlier, change, later = (changes[before + delay + LATEST + k] for k in range(3))
    was, now = current[before], current[before + 1]
    eases = np.abs(now) < np.abs(was)
    was_steady = np.abs(was - current[np.maximum(before - 1, 0)]) <= 0.1 * np.abs(was)
    reached = voltage[np.clip(before + delay + 1, 0, len(voltage) - 1)]
    at_the_limit = np.minimum(voltage.max() - reached, reached - voltage.min()) < _AT_THE_LIMIT
    tapers = (was * now > 0) & at_the_limit
    goes_on = was_steady & (change * earlier > 0) & (was * now >= 0)
    blends_in = np.abs(change) <= _STANDS_OUT * np.maximum(abs(earlier), abs(later))
    return (eases & tapers) | np.where(delay == 0, eases & goes_on, blends_in)


def answered_steps(current: Array, voltage: Array) -> Steps:
    """The large steps to which the voltage responds, at once or when the logger catches up."""
    jumps, peak = np.diff(current), np.abs(current).max()
    changes = np.pad(np.diff(voltage), LATEST + 1)
    delays = np.arange(-LATEST, LATEST + 1)[:, None]
    for size, least in ((0.2, 3e-4), (0.1, 1e-4)):
        before = np.flatnonzero(np.abs(jumps) > size * peak)
        responses = changes[before + delays + LATEST + 1]
        is_answer = (np.abs(responses) > least) & ~_could_be_drift(current, voltage, before, delays)
        pairs = zip(responses, is_answer, strict=True)
        by_delay = [Steps(before[kept], jumps[before[kept]], volts[kept]) for volts, kept in pairs]
        clearness = np.abs([steps.votes.sum() for steps in by_delay])
        is_late = clearness.max() > _CLEARER * clearness[LATEST]
        if len((found := by_delay[clearness.argmax() if is_late else LATEST]).before):
            break
    return found


def every_step(record: Record) -> Steps:
    """Small steps too, each with the voltage's change in that same interval."""
    jumps = np.diff(record.current)
    before = np.flatnonzero(np.abs(jumps) > _LEAST_STEP_SHARE * np.abs(record.current).max())
    return Steps(before, jumps[before], np.diff(record.voltage)[before])


def usual_ohms(record: Record) -> float:
    """The resistance that a record's steps show, once its discharge is positive."""
    _, jumps, responses = answered_steps(record.current, record.voltage)
    return float(np.median(-responses / jumps)) if len(jumps) else 0.0


def confirmed(record: Record, ohms: float, uncounted: Mask) -> Mask:
    """The `uncounted` intervals whose current began uncounted, in a step that is answered."""
    before, jumps, changes = every_step(record)
    least = np.maximum(_CONFIRMS * ohms * np.abs(jumps), LEAST_STEP_VOLTS)
    is_answered = (-np.sign(jumps) * changes > least) & uncounted[before]
    steps_so_far = np.searchsorted(before, np.arange(len(uncounted)), "right")
    return uncounted & np.r_[False, is_answered][steps_so_far]
