"""`lfp-spm simulate`."""

from argparse import Namespace

from ..arrays import rms_mV
from ..cell.cell import load
from ..cell.start import is_counted_back
from .inspect import read_as_told
from .tables import check_output, write_table
from .terminal import Terminal, collected_warnings


def _heading(state: str) -> str:
    label = state.replace("_", " ").capitalize().replace("Rc", "RC")
    if state.endswith(("_surface", "_mean")):
        return f"{label} stoichiometry"
    return label if state == "hysteresis" else f"{label} [V]"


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
    }
    write_table(arguments.out, columns)
    terminal.warnings([*record.warnings, *messages])
    if record.has_voltage:
        error = rms_mV(prediction.voltage - record.voltage, record.time_shares)
        terminal.summary(f"RMSE against the file's voltage: {error:.1f} mV")
        if is_counted_back(cell._start(record, arguments.model, arguments.initial_soc), record):
            terminal.summary(
                "The start is counted back from the file's own later voltage, which lowers that "
                "error. For the error in open loop, give --initial-soc."
            )
    else:
        terminal.summary(next(note for note in record.notes if note.startswith("Sign")))
    terminal.summary(f"wrote {arguments.out}")
