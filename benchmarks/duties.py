"""A duty in watts, beside PyBaMM's power mode and beside a replay."""

import tracemalloc
from functools import partial

import numpy as np
from common import table, timed
from speed import pybamm_replay
from studies import STUDIES

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.arrays import rms_mV

CELL = lfp.load("A123_26650")


def drive_cycle():
    record = lfp.read(STUDIES["A"]["train"][1])
    duty, rows = lfp.Record(record.time, power=record.current * record.voltage), []
    ours = {m: timed(partial(CELL.simulate, duty, m, 0.99), 9) for m in ("spm+", "spm")}
    for mode in ("power", "differential power"):
        theirs, voltage = timed(pybamm_replay(CELL, duty, mode, 0.99))
        for model, (seconds, found) in ours.items():
            difference = f"{rms_mV(found.voltage - voltage):.2f} mV" * (model == "spm")
            ratio = f"{theirs / seconds:.0f}×"
            rows.append([model, f"{1e3 * seconds:.0f} ms", mode, ratio, difference])
    table(["A 10 h drive cycle in watts", "Time", "PyBaMM's mode", "Faster", "Apart"], rows)


def storage_duty(days):
    """A row each minute. The sun fills the cell each day, and the load empties it each night."""
    time = 60.0 * np.arange(1440 * days + 1)
    return lfp.Record(time, power=1.5 * np.cos(2 * np.pi * time / 86400))


def a_year():
    rows = []
    for days in (91, 365):
        duty = storage_duty(days)
        seconds, held = timed(partial(CELL.simulate, duty, "spm+", 0.5, at_limit="hold"))
        replay, _ = timed(
            partial(CELL.simulate, lfp.Record(held.time, held.current), "spm+", 0.5), 3
        )
        tracemalloc.start()
        CELL.simulate(duty, "spm+", 0.5, at_limit="hold")
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        share = np.mean(np.abs(held.power) < 0.99 * np.abs(duty.power))
        rows.append(
            [
                days,
                f"{share:.0%}",
                f"{seconds:.1f} s",
                f"{seconds / replay:.0f}",
                f"{megabytes:.0f} MB",
            ]
        )
    table(["Days of storage", "Held at a limit", "Time", "In replays", "Memory"], rows)


if __name__ == "__main__":
    drive_cycle()
    a_year()
