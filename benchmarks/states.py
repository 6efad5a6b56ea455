"""The fewest radial points that hold PyBaMM's voltage to 0.1 mV: Prada2013, 2C, 900 s."""

import warnings

import numpy as np
from common import table, timed
from discretisation import finite_volumes

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.plugin.collocation import for_particles

TIMES = np.linspace(0, 900, 91)


def main():
    import pybamm

    warnings.filterwarnings("ignore", "The default particle discretisation")
    values = pybamm.ParameterValues("Prada2013")
    values["Current function [A]"] *= 2
    rows = []
    for model in (pybamm.lithium_ion.SPM(), pybamm.lithium_ion.DFN()):

        def default(n, model=model):
            return {"var_pts": for_particles(model.default_var_pts, n)}

        def volumes(n, model=model):
            return finite_volumes(model, n)

        def spectral(n, model=model):
            return lfp.collocation(model, n)

        def solved(discretisation, repeats=1, model=model):
            solver = pybamm.IDAKLUSolver(rtol=1e-7, atol=1e-8)
            simulation = pybamm.Simulation(
                model, parameter_values=values, solver=solver, **discretisation
            )
            seconds, solution = timed(lambda: simulation.solve([0, 900], t_interp=TIMES), repeats)
            return seconds, solution["Voltage [V]"].entries

        reference = solved(spectral(40))[1]
        found = []
        for label, method, low, high in (
            ("finite volumes", volumes, 20, 400),
            ("PyBaMM's default", default, 3, 120),
            ("collocation", spectral, 3, 20),
        ):
            while high - low > 1:
                middle = (low + high) // 2
                close = np.abs(solved(method(middle))[1] - reference).max() < 1e-4
                low, high = (low, middle) if close else (middle, high)
            seconds, voltage = solved(method(high), 5)
            found.append((high, seconds))
            fewer, faster = np.divide(found[0], found[-1])
            error = 1e3 * np.abs(voltage - reference).max()
            rows.append(
                [
                    type(model).__name__,
                    label,
                    high,
                    f"{error:.3f} mV",
                    f"{1e3 * seconds:.0f} ms",
                    f"{fewer:.1f}×",
                    f"{faster:.1f}×",
                ]
            )
    table(["Model", "Method", "Points", "Largest error", "Solve", "Fewer", "Faster"], rows)


if __name__ == "__main__":
    main()
