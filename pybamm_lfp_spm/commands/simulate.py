"""`lfp-spm simulate`."""

from argparse import Namespace
from collections.abc import Iterator

import numpy as np

from ..arrays import rms_mV
from ..cell.cell import load
from ..cell.prediction import Prediction
from ..cell.start import is_counted_back
from .inspect import read_as_told
from .tables import check_output, write_table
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
        yield f"The energies here are of all {in_series} cells. The table is of one."
    yield f"Run time: {seconds:.1f} s ({seconds / 3600:.4g} h)"
    for way, charge, energy in zip(
        ("Discharged", "Charged"), balance.amp_hours, balance.watt_hours, strict=True
    ):
        yield f"{way}: {charge:.5g} Ah and {in_series * energy:.5g} Wh"
    yield f"Heat: {in_series * balance.heat:.4g} Wh"
    if balance.efficiency:
        yield f"Round-trip efficiency: {100 * balance.efficiency:.2f} %"
    if any(balance.unserved):
        out, back = (in_series * energy for energy in balance.unserved)
        yield f"Energy not served: {out:.4g} Wh of discharge and {back:.4g} Wh of charge"


def run(arguments: Namespace, terminal: Terminal) -> None:
    check_output(arguments)
    cell, record = load(arguments.cell), read_as_told(arguments, profile=True)
    with collected_warnings() as messages:
        prediction = cell.simulate(
            record,
            arguments.model,
            arguments.initial_soc,
            ambient=arguments.ambient,
            branch=arguments.branch or "discharge",
            at_limit=arguments.at_limit,
        )
    columns = {
        "Time [s]": prediction.time,
        "Current [A]": prediction.current,
        "Voltage [V]": prediction.voltage,
        "SoC": prediction.soc,
        **({} if arguments.ambient is None else {"Temperature [degC]": prediction.temperature}),
        **{_heading(name): values for name, values in prediction.states.items()},
        "Past a limit": prediction.past_limit.astype(int),
        "Voltage, low [V]": prediction.voltage_low,
        "Voltage, high [V]": prediction.voltage_high,
        "Power [W]": prediction.power,
        "Energy [Wh]": prediction.energy,
        "Heat [W]": prediction.heat,
    }
    write_table(arguments.out, columns)
    terminal.warnings([*record.warnings, *messages])
    terminal.summary("\n".join(_totals(prediction, arguments.cells_in_series or 1)))
    for note in prediction.notes:
        terminal.summary(wrapped(note))
    if record.has_voltage:
        ran = prediction._record  # which ends where the prediction does
        error = rms_mV(prediction.voltage - ran.voltage, ran.time_shares)
        terminal.summary(f"RMSE against the file's voltage: {error:.1f} mV")
        if is_counted_back(cell._start(record, arguments.model, arguments.initial_soc), record):
            terminal.summary(
                "The start is counted back from the file's own later voltage, which lowers that "
                "error. For the error in open loop, give --initial-soc."
            )
    else:
        terminal.summary(next(note for note in record.notes if note.startswith("Sign")))
    terminal.summary(f"wrote {arguments.out}")
