"""A day of a 280 Ah storage cell that is known only by its datasheet, and its look-up table."""

import numpy as np

import pybamm_lfp_spm as lfp

cell = lfp.load("A123_26650").scaled(280, resistance=4e-4)

time = np.arange(0, 86401, 60.0)
duty = lfp.Record(time, power=150 * np.cos(2 * np.pi * time / 86400))  # the sun charges it by day
found = cell.simulate(duty, initial_soc=0.5, at_limit="hold")
unserved = np.abs(duty.power - found.power).sum() / 60
print(f"The SoC runs from {found.soc.min():z.0%} to {found.soc.max():.0%}.")
print(f"{unserved:.0f} Wh are not served, and {found.heat.sum() / 60:.0f} Wh become heat.")

table = cell.tables(soc=[0.1, 0.5, 0.9], temperature=[0, 25], seconds=[10])
print(table[["soc", "temperature_C", "discharge_resistance_Ohm", "discharge_power_W"]])
