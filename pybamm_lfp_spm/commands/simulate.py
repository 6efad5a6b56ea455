"""`lfp-spm simulate`."""

from argparse import Namespace
from collections.abc import Iterator

import numpy as np

from ..arrays import rms_mV
from ..cell.cell import load
from ..cell.counting import is_counted_back
from ..cell.prediction import Prediction
from ..export.tables import csv_text
from ..export.writing import write_all
from .inspect import check_output, read_as_told
from .terminal import Terminal, collected_warnings, wrapped


def _heading(state: str) -> str:
    label = state.replace("_", " ").capitalize().replace("Rc", "RC")
    if state.endswith(("_surface", "_mean")):
        return f"{label} stoichiometry"
    return label if state == "hysteresis" else f"{label} [V]"


def _totals(prediction: Prediction, in_series: int) -> Iterator[str]:
    """The run time, and the charge, energy and heat of the whole string."""
    balance, seconds = prediction._balance, np.ptp(prediction.time)
    if in_series > 1:
        yield f"Each voltage, power and energy, also in the table, is of all {in_series} cells."
    yield f"Run time: {seconds:.1f} s ({seconds / 3600:.4g} h)"
    for k, way in enumerate(("Discharged", "Charged")):
        yield f"{way}: {balance.amp_hours[k]:.5g} Ah and {in_series * balance.watt_hours[k]:.5g} Wh"
    yield f"Heat: {in_series * balance.heat:.4g} Wh"
    if balance.efficiency:
        yield f"Round-trip efficiency: {100 * balance.efficiency:.2f} %"
    if any(balance.unserved):
        out, back = (in_series * energy for energy in balance.unserved)
        yield f"Energy not served: {out:.4g} Wh of discharge and {back:.4g} Wh of charge"


def run(arguments: Namespace, terminal: Terminal) -> None:
    check_output(arguments)
    cell, record = load(arguments.cell), read_as_told(arguments, profile=True)
    options = {
        flag: getattr(arguments, flag) for flag in ("model", "initial_soc", "ambient", "at_limit")
    }
    with collected_warnings() as messages:
        prediction = cell.simulate(record, branch=arguments.branch or "discharge", **options)
    in_series = arguments.cells_in_series or 1
    columns = {
        "Time [s]": prediction.time,
        "Current [A]": prediction.current,
        "Voltage [V]": prediction.voltage,
        "Power [W]": prediction.power,
        "SoC": prediction.soc,
        "Temperature [degC]": prediction.temperature,
        "Energy [Wh]": prediction.energy,
        "Heat [W]": prediction.heat,
        "Voltage, low [V]": prediction.voltage_low,
        "Voltage, high [V]": prediction.voltage_high,
        "Past a limit": prediction.past_limit.astype(int),
        **{_heading(name): values for name, values in prediction.states.items()},
    }
    # Of the whole string, as the load was given and as the totals are.
    columns |= {k: in_series * v for k, v in columns.items() if k.endswith(("[V]", "[W]", "[Wh]"))}
    write_all({arguments.out: csv_text(columns)})
    terminal.warnings([*record.warnings, *messages])
    terminal.summary("\n".join(_totals(prediction, in_series)))
    for note in prediction.notes:
        terminal.summary(wrapped(note))
    if record.has_voltage:
        ran = prediction._record  # which ends where the prediction does
        error = rms_mV(prediction.voltage - ran.voltage, ran.time_shares)
        terminal.summary(f"RMSE against the file's voltage: {in_series * error:.1f} mV")
        if is_counted_back(cell._start(record, arguments.model, arguments.initial_soc), record):
            terminal.summary(
                "The start is counted back from the file's own later voltage, which lowers that "
                "error. For the error in open loop, give --initial-soc."
            )
    else:
        terminal.summary(next(note for note in record.notes if note.startswith("Sign")))
    terminal.summary(f"wrote {arguments.out}")
