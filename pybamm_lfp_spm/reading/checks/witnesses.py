"""Current, counter and the voltage's response as three witnesses.

One is overruled only where the other two agree.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Mask
from ...records.notes import LocalNote, Place
from ...records.record import Record
from ...records.structure import Segment, segments
from .response import StepResponse

_MAX_PEAK_RATIO = 1.2  # times the largest logged current, since its peak may fall between two rows
_CONTRADICTS = 0.5  # of a steady current's charge: more than the timing of a counter explains
_STILL = 0.2  # of the sampled current's charge, below which the counter stands still
_NEGLIGIBLE_CHARGE = 5e-4  # of all the charge moved
_UNDER_LOAD = 0.2  # [V] by which the voltage moves only if charge does flow
_TICKS = 3  # of the counter, that a charge must span for it to be a witness
WITHOUT_THE_COUNTER = "To ignore the counter, give columns = { counter = 0 }."


def place(record: Record, samples: Segment) -> Place:
    start, end = record.time[max(samples.first - 1, 0)], record.time[samples.last]
    return start, end, f"{start:.6g} to {end:.6g} s"


def noted(record: Record, template: str, runs: list[Segment], noun: str = "run") -> Record:
    """The record with a note on some runs of its samples, if there are any."""
    places = [place(record, run) for run in runs]
    return record.noting(LocalNote(template, noun, places)) if places else record


def _samples(intervals: Mask) -> list[Segment]:
    return segments(np.r_[False, intervals])


def tick(by_counter: Array) -> float:
    """The counter's resolution [Ah], or what it adds up between its updates."""
    moves = np.abs(by_counter[np.abs(by_counter) > 0])
    return float(np.percentile(moves, 25)) if moves.size else np.inf


def standstills(record: Record, by_counter: Array, response: StepResponse) -> tuple[Mask, Mask]:
    """Where current is logged and not counted: the intervals with no flow, and those with one."""
    sampled, step = np.diff(record.discharged), tick(by_counter)
    still, missed = np.zeros((2, len(sampled)), bool)
    moving = (sampled != 0) & (np.abs(by_counter) > 0)
    usual = np.percentile(np.abs(by_counter[moving] / sampled[moving]), 75) if moving.any() else 0
    lags = np.abs(by_counter) < _STILL * min(usual, 1) * np.abs(sampled)
    least = max(_TICKS * step, _NEGLIGIBLE_CHARGE * np.abs(sampled).sum())
    confirmed = response.confirms(record, lags)
    for first, last in segments(lags):
        run = slice(first, last + 1)
        missing = abs(sampled[run].sum())
        catches_up = np.nansum(np.abs(by_counter[last + 1 : last + 2])) > 0.5 * missing + step
        if last - first >= 2 and missing >= least and not catches_up:
            moves = np.ptp(record.voltage[first + 1 : last + 2]) > _UNDER_LOAD
            (missed if moves or confirmed[run].all() else still)[run] = True
    return still, missed


def without_the_current(record: Record, still: Mask) -> Record:
    """The record at rest in the intervals where counter and voltage overrule the current."""
    template = (
        "Current is logged while the cycler's counter stands still, in {count}: {places}. No "
        f"charge flowed, as in an impedance step, so it was taken as rest. {WITHOUT_THE_COUNTER}"
    )
    rested = replace(record, current=record.current * np.r_[True, ~still] + 0.0)
    return noted(rested, template, _samples(still))


def against_the_counter(
    record: Record, by_counter: Array, differs: Mask, is_steady: Mask, response: StepResponse
) -> Mask:
    """Of the intervals in which the counter [Ah] `differs`, those where it cannot be believed.

    Between sparse rows it may know of any current that the log shows elsewhere. But it may not
    invent a larger one, leap within a steady load, or stand still under one that the voltage shows.
    """
    sampled = np.diff(record.discharged)
    most = _MAX_PEAK_RATIO * np.abs(record.current).max() * np.diff(record.time) / 3600
    leaps = is_steady & (np.abs(by_counter) > (1 + _CONTRADICTS) * np.abs(sampled))
    leaps &= np.r_[False, ~differs[:-1]] & np.r_[~differs[1:], False]
    # After a rest, a load may have begun just before its first row.
    is_blind = (record.current[:-1] != 0) & response.confirms(record, by_counter == 0)
    return differs & ((np.abs(by_counter) > most) | leaps | is_blind)


def without_the_counter(record: Record, by_counter: Array, overruled: Mask) -> Record:
    """The record with a note that the counter was not believed, if that charge matters."""
    sampled = np.diff(record.discharged)
    if np.abs(by_counter - sampled)[overruled].sum() < _NEGLIGIBLE_CHARGE * np.abs(sampled).sum():
        return record
    template = (
        "The cycler's counter is at odds with the current and the voltage, in {count}: {places}. "
        "It may stand still, have been preset, or ignore current against a step's direction. The "
        "current was kept."
    )
    return noted(record, template, _samples(overruled))
