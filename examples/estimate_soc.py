"""From files to a state of charge with its band. These are the demo's simulated files."""

from importlib.resources import files

import matplotlib.pyplot as plt

import pybamm_lfp_spm as lfp

folder = files("pybamm_lfp_spm.demo")
train = [folder / "simulated_1c.csv", folder / "simulated_white_noise.csv"]
cell = lfp.identify(ocv=folder / "simulated_pulses.csv", train=train, models=["spm+"]).cell

whole = lfp.read(folder / "simulated_2c_slow_steps.csv")
counted = cell.simulate(whole).soc  # from the rest at full with which the file opens
first = (counted < 0.7).argmax()
log = lfp.Record(whole.time[first:], whole.current[first:], whole.voltage[first:])
found = cell.estimate(log)  # which starts on the plateau, and is not told where
print(f"Estimated {found.soc[-1]:.1%}, counted {counted[-1]:.1%}")

minutes = found.time / 60
plt.fill_between(minutes, 100 * found.soc_low, 100 * found.soc_high, alpha=0.25, label="95 % band")
plt.plot(minutes, 100 * found.soc, label="estimated")
plt.plot(minutes, 100 * counted[first:], "k--", label="counted from full")
plt.gca().set(xlabel="Time [min]", ylabel="SoC [%]", title="A simulated cell")
plt.legend()
plt.savefig("soc.png")
plt.show()
