"""About:Energy's DFN from a teardown, beside our models, on study B's held-out discharges."""

import numpy as np
import pybamm
from common import table
from studies import DATA, STUDIES, identified

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.arrays import rms_mV
from pybamm_lfp_spm.validation.measures import working_shares


def in_a_dfn(values, record, options):
    """The error [mV] in the working range. Past its cut-off, the DFN keeps its last voltage."""
    values = values.copy()
    values["Current function [A]"] = pybamm.Interpolant(record.time, record.current, pybamm.t)
    simulation = pybamm.Simulation(pybamm.lithium_ion.DFN(options), parameter_values=values)
    solution = simulation.solve(initial_soc=1)
    voltage = np.interp(record.time, solution.t, solution["Voltage [V]"].entries)
    return rms_mV(voltage - record.voltage, working_shares(record))


result = identified("B")
records = [lfp.read(path) for path in STUDIES["B"]["validate"]]
theirs = pybamm.ParameterValues.create_from_bpx(DATA / "ae_18650" / "teardown_bpx.json")
ours = result.cell.parameter_values("spm")
errors = {
    "The teardown's DFN": [in_a_dfn(theirs, record, {}) for record in records],
    "`spm+`": [result.working_rmse_mV["spm+"][record.name] for record in records],
    "Our `spm` values in a stock DFN": [
        in_a_dfn(ours, record, {"contact resistance": "true"}) for record in records
    ],
}
table(
    ["Working range [mV]", *(record.name for record in records)],
    [[label, *(f"{error:.0f}" for error in found)] for label, found in errors.items()],
)
