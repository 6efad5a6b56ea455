"""Each measured file, changed only in how it was logged, and then read again.

A variant is right if its sign is, and its net charge is within 4 % of the file's range of charge.
One that is "not fitted" is read with a warning, and `identify` takes no part of it. At most one in
1,000 may be wrong and still be fitted, none inverted, and at most 5 % of the steady ones may be
refused.
"""

import warnings
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from common import table
from studies import DATA

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.records.sampling import why_uncounted

FOLDERS = ("a123_26650", "a123_a004", "ae_18650", "ageing_m1a", "cyclers", "gao_26650", "hppc")
FOLDERS += ("programmes", "tue_3p5ah")
STEADY = ("cc_", "charge_", "ocv_", "1c_", "c3_", "c25_")
SHORTEST = 900  # [s]: a shorter sample of a format has too few rows to thin
OUTCOMES = ("right", "right, not fitted", "wrong, not fitted", "refused", "wrong", "inverted")


def measured_files():
    """Each that reads without an option."""
    for path in sorted(path for folder in FOLDERS for path in (DATA / folder).rglob("*.*")):
        try:
            with warnings.catch_warnings(action="ignore", category=lfp.ModelWarning):
                record = lfp.read(path)
        except lfp.InputError:
            continue
        if record.time[-1] >= SHORTEST and np.ptp(record.discharged) > 0:
            yield record


def every(record, seconds):
    return np.unique(np.searchsorted(record.time, np.arange(0, record.time[-1], seconds)))


def by_voltage(record, volts=0.005):
    rows, last = [0], record.voltage[0]
    for row, voltage in enumerate(record.voltage.tolist()):
        if abs(voltage - last) >= volts:
            rows.append(row)
            last = voltage
    return np.unique([*rows, len(record) - 1])


def from_charge(record, share):
    """The first row under load after that share of all the charge has moved."""
    moved = np.cumsum(np.abs(np.diff(record.discharged, prepend=0)))
    return int(np.argmax((moved > share * moved[-1]) & ~record.structure.resting))


LOGGERS = {
    "as logged": lambda record: np.arange(len(record)),
    **{f"a row in {s} s": lambda record, s=s: every(record, s) for s in (5, 10, 30, 60)},
    "by 5 mV steps": by_voltage,
}
STARTS = {
    "whole": lambda record: 0,
    "no opening rest": lambda record: record.structure.opening_rest + 1,
    "from under load": lambda record: from_charge(record, 0.3),
}
FORMS = {
    "plain": {},
    "negated": {"sign": -1},
    "300 Ah": {"capacity": 300},
    "no units": {"units": False, "sign": -1},
    "with a counter": {"counter": True},
}


def frame(record, rows, sign=1, capacity=None, units=True, counter=False):
    """The table as a cycler would write it, and the true charge [Ah] at each of its rows."""
    size = capacity / np.ptp(record.discharged) if capacity else 1.0
    truth = size * (record.discharged[rows] - record.discharged[rows[0]])
    names = ("Time [s]", "Current [A]", "Voltage [V]") if units else ("time", "current", "voltage")
    values = record.time[rows], sign * size * record.instant_current[rows], record.voltage[rows]
    counted = {"Net capacity [Ah]": truth} if counter else {}
    return pd.DataFrame(dict(zip(names, values, strict=True)) | counted), truth


def outcome(record, rows, **form):
    written, truth = frame(record, rows, **form)
    with warnings.catch_warnings(action="ignore", category=lfp.ModelWarning):
        try:
            found = lfp.read(written)
        except lfp.InputError:
            return "refused"
    true_current = form.get("sign", 1) * written.iloc[:, 1].to_numpy()
    inverted = found.instant_current[np.argmax(np.abs(found.instant_current))]
    inverted = inverted * true_current[np.argmax(np.abs(true_current))] < 0
    is_right = not inverted and abs(found.discharged[-1] - truth[-1]) <= 0.04 * np.ptp(truth)
    if why_uncounted(found, np.ptp(truth)):
        return f"{'right' if is_right else 'wrong'}, not fitted"
    return "right" if is_right else "inverted" if inverted else "wrong"


def variants(record):
    """Each variant's logger, start and form by name, and the rows that it keeps."""
    for logger, logged in LOGGERS.items():
        kept = logged(record)
        for start, first in STARTS.items():
            if len(rows := kept[kept >= first(record)]) >= 10:
                yield from (((logger, start, form), rows) for form in FORMS)


def outcomes(record):
    return {names: outcome(record, rows, **FORMS[names[2]]) for names, rows in variants(record)}


if __name__ == "__main__":
    counts, steady, records = defaultdict(Counter), Counter(), list(measured_files())
    with ProcessPoolExecutor() as pool:
        by_record = list(pool.map(outcomes, records))
    for record, by_variant in zip(records, by_record, strict=True):
        for (logger, start, form), found in by_variant.items():
            counts[logger][found] += 1
            steady[found] += record.name.startswith(STEADY)
            if found in OUTCOMES[-2:] or (found == "refused" and record.name.startswith(STEADY)):
                print(f"{found}: {record.name}, {logger}, {start}, {form}")
    rows = {**counts, "All": sum(counts.values(), Counter()), "Steady tests alone": steady}
    table(["Logged", *OUTCOMES], [[k, *(v[o] for o in OUTCOMES)] for k, v in rows.items()])
    is_wrong = rows["All"]["inverted"] or rows["All"]["wrong"] > rows["All"].total() / 1000
    if is_wrong or steady["refused"] > 0.05 * steady.total():
        raise SystemExit("The reader misses its requirement.")
