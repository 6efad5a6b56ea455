"""Draws docs/a123.png: study A's cell on a drive cycle that no fit saw."""

import matplotlib.pyplot as plt
from studies import DATA, ROOT, identified

import pybamm_lfp_spm as lfp

COLOURS = {"spm+": "#0072b2", "ecm": "#d55e00"}  # the best circuit on this test

result = identified("A", models=list(COLOURS))
record = lfp.read(DATA / "a123_26650" / "udds_12c.csv")
minutes = record.time / 60
figure, (volts, errors) = plt.subplots(
    2, sharex=True, figsize=(8, 4), height_ratios=(2, 1), layout="constrained"
)
volts.plot(minutes, record.voltage, color="0.65", linewidth=2.2, label="measured")
for model, colour in reversed(COLOURS.items()):
    voltage = result.cell.simulate(record, model).voltage
    label = f"{model}, {result.rmse_mV[model]['udds_12c']:.1f} mV RMSE"
    volts.plot(minutes, voltage, color=colour, linewidth=0.7, label=label)
    errors.plot(minutes, 1e3 * (voltage - record.voltage), color=colour, linewidth=0.7)
volts.set(ylabel="Voltage [V]")
volts.legend(loc="lower left", frameon=False)
errors.set(xlabel="Time [min]", ylabel="Error [mV]")
figure.savefig(ROOT / "docs" / "a123.png", dpi=130)
