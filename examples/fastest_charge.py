"""The fastest charge from 10 to 80 % within limits of voltage and heat, checked by `simulate`.

These limits are no guard against lithium plating, which the model cannot judge.
"""

import casadi
import numpy as np

import pybamm_lfp_spm as lfp

MOST_VOLTS, MOST_WATTS, MOST_AMPERES, KELVIN = 3.55, 1.2, 10.0, 298.15
STAGES, STEPS = 10, 6  # of steady current; and in each of them

cell = lfp.load("A123_26650")
steps = cell.casadi_step("spm+", outputs=["heat"]).mapaccum(STAGES * STEPS)

opti = casadi.Opti()
amperes, minutes = opti.variable(STAGES), opti.variable()
current = -casadi.kron(amperes.T, np.ones((1, STEPS)))
start = cell.initial_state("spm+", 0.1)
_, voltage, soc, heat = steps(start, current, 60 * minutes / (STAGES * STEPS), KELVIN, [])
opti.minimize(minutes)
opti.subject_to([soc[-1] >= 0.8, voltage <= MOST_VOLTS, heat <= MOST_WATTS])
opti.subject_to([opti.bounded(0.5, amperes, MOST_AMPERES), minutes >= 1])
opti.set_initial(amperes, 4)
opti.set_initial(minutes, 26)
options = {"print_level": 0, "sb": "yes", "hessian_approximation": "limited-memory", "tol": 1e-4}
opti.solver("ipopt", {"print_time": False}, options)
solution = opti.solve()
print(f"It takes {solution.value(minutes):.1f} minutes, at", solution.value(amperes).round(1), "A.")

found = np.r_[0, np.repeat(-solution.value(amperes), 100)]
time = np.linspace(0, 60 * solution.value(minutes), len(found))
check = cell.simulate(lfp.Record(time, found), "spm+", 0.1)
print(f"Replayed: {check.soc[-1]:.0%} SoC, {check.voltage.max():.2f} V, {check.heat.max():.1f} W.")
