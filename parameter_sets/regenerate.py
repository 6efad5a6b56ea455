"""Regenerate every fitted number of the shipped sets from the A123 measurements.

    python parameter_sets/regenerate.py [OUT_DIR]

The data are found through LFP_SPM_DATA, by default ../shared/data.
"""

import os
import sys
import warnings
from dataclasses import replace
from pathlib import Path

from scipy.optimize import fsolve

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.cell.shipped import Origin
from pybamm_lfp_spm.identification.step1_equilibrium import fit_equilibrium
from pybamm_lfp_spm.numerics.paths import updated
from pybamm_lfp_spm.physics.circuit import Circuit, Element
from pybamm_lfp_spm.physics.equilibrium import Equilibrium
from pybamm_lfp_spm.physics.model import LIMIT_MARGIN
from pybamm_lfp_spm.physics.spm import MAX_CONCENTRATION, Electrode, Spm
from pybamm_lfp_spm.records.ocv import branch_candidates

HERE = Path(__file__).parent
DATA = Path(os.environ.get("LFP_SPM_DATA", HERE / "../../shared/data")) / "a123_26650"
CREDIT = (
    "Kawakita de Souza, Aloisio (2021), Lithium-ion Battery OCV and Dynamic Test Data of a LiFePO4 "
    "cylindrical cell, Mendeley Data, V1, doi:10.17632/p8kf893yv3.1, CC BY 4.0"
)
LIMITS = (2.0, 3.6)  # [V]: the A123 cell's, since the paper states none

# Published by Trivella et al. (2023): its Table 1, and the translations from its text.
PLACEMENT = {
    "anode_empty": 0.0072,
    "cathode_empty": 0.9822,
    "anode_full": 0.8320,
    "cathode_full": 0.06,
    "anode_shift": 0.058,
    "anode_lift": 0.018,
    "cathode_shift": 0.011,
    "cathode_lift": -0.018,
}


def paper_equilibrium() -> Equilibrium:
    """The paper's windows, with corrections fitted to the A123 cell's OCV."""
    (slow,) = branch_candidates(lfp.read(DATA / "ocv_discharge.csv"))
    # The slow test starts below the upper limit. Extend its SoC axis to there.
    curve = fit_equilibrium(slow.soc, slow.voltage, LIMITS, PLACEMENT).refined
    (top,) = fsolve(lambda level: curve.voltage(level) - LIMITS[1], 1.0)
    curve = fit_equilibrium(slow.soc / top, slow.voltage, LIMITS, PLACEMENT).refined

    # Trim the two end corrections, so that SoC 0 and 1 are the paper's limits exactly.
    paths = ("gaussians.0.0", "exponentials.1.0")

    def misses(heights: list[float]) -> list[float]:
        trimmed = updated(curve, dict(zip(paths, heights, strict=True)))
        ends = LIMITS[0] + LIMIT_MARGIN, LIMITS[1] - LIMIT_MARGIN
        return [trimmed.voltage(0.0) - ends[0], trimmed.voltage(1.0) - ends[1]]

    heights = fsolve(misses, [curve.gaussians[0][0], curve.exponentials[1][0]])
    return updated(curve, dict(zip(paths, map(float, heights), strict=True)))


def published_electrode(side: str, V: float, r: float, D: float, k: float) -> Electrode:
    blank = Electrode(
        capacity=1.0,
        diffusion_time=1.0,
        exchange_current=1.0,
        radius=r,
        max_concentration=MAX_CONCENTRATION[side],
    )
    return blank.with_volume(V).with_diffusivity(D).with_rate_constant(k)


def trivella2023() -> lfp.Cell:
    """Tables 2 and 3, and the R0 law, as published."""
    curve = paper_equilibrium()
    spm = Spm(
        equilibrium=curve,
        anode=published_electrode("anode", V=5.2e-6, r=0.8e-6, D=1.3e-16, k=3.9e-10),
        cathode=published_electrode("cathode", V=6.3e-6, r=12e-6, D=2.7e-14, k=1.1e-11),
        film_resistance=38.5e-3,
    )
    ecm = Circuit(
        equilibrium=curve,
        charge_capacity=3.2,
        r0=Element(39.8e-3, 12.2e-3, 6.5),
        r1=Element(20.9e-3),
        c1=Element(788.0),
        r2=Element(21.1e-3),
        c2=Element(3.6e4),
    )
    ecm_plus = replace(
        ecm,
        r1=Element(24.7e-3, 24.2e-3, 6.68),
        c1=Element(2006.0),
        r2=Element(25.7e-3),
        c2=Element(2.2e5),
    )
    return lfp.Cell(
        name="Trivella2023",
        source=f"Published in arXiv:2306.14195. The OCP corrections are fitted to {CREDIT}.",
        nominal_capacity=3.2,
        best="spm",
        _models={"spm": spm, "ecm": ecm, "ecm+": ecm_plus},
    )


def a123_26650() -> lfp.Cell:
    def tests(*names: str, **options: float) -> list[lfp.Record]:
        return [lfp.read(DATA / f"{name}.csv", **options) for name in names]

    ocv = tests("ocv_discharge", "ocv_charge")
    train = [
        *tests("cc_0p33c", "dyn_2c", "charge_1c", "charge_3c", "udds_p35"),
        # Their chamber was not logged. The fit allows for the sensor's offset from its set point.
        *tests("udds_12c", "pulses_8c", ambient=25),
        *tests("dyn_m15", temperature=-15),
        *tests("dyn_p05", temperature=5),
        *tests("dyn_p45", temperature=45),
    ]

    def fitted(models: list[str], weights: dict[str, float], **options: object) -> lfp.Cell:
        with warnings.catch_warnings(action="ignore", category=lfp.ModelWarning):
            return lfp.identify(
                ocv=ocv,
                train=[replace(test, weight=weights.get(test.name, 1.0)) for test in train],
                models=models,
                name="A123_26650",
                source=f"Fitted to {CREDIT}.",
                nominal_capacity=2.5,
                temperature=25,
                voltage_limits=LIMITS,
                jobs=2,
                **options,
            ).cell

    # With no hysteresis, `spm` would slow its diffusion to follow the charges, and so lose its
    # capacity at high rates, which only the two short UDDS tests show.
    weights = {"charge_1c": 0.3, "charge_3c": 0.3, "udds_12c": 5, "udds_p35": 5}
    # Its kinetics also serve PyBaMM's SPMe and DFN, so they stay in a range that is physical, at
    # the price of some 40 mV by which its voltage turns back at 3C and -15 °C.
    bounds = {"anode.exchange_current": (0.1, 50), "cathode.exchange_current": (0.1, 5)}
    # Slower particles would follow the cold test a little better, and empty early at high rates.
    bounds |= dict.fromkeys(("anode.diffusion_time", "cathode.diffusion_time"), (1, 400))
    # A stock model has no other term for the cold, so each process keeps an energy of its own.
    bounds |= dict.fromkeys(("film_activation_energy", "reaction_activation_energy"), (0, 1.5e5))
    # A steeper law would follow that one gentle cold test, and halve the capacity at 1C and -15 °C.
    bounds |= {"diffusion_activation_energy": (0, 6e4)}
    spm = fitted(["spm"], weights, bounds=bounds)
    # Tests count by their duration, so the one fast charge would hardly be heard.
    others = fitted(["spm+", "ecm", "ecm+"], {"charge_3c": 5})
    return replace(others, best="spm+", _models=spm._models | others._models)


if __name__ == "__main__":
    out = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE
    for cell in (trivella2023(), a123_26650()):
        replace(cell, _origin=Origin.SHIPPED).save(out / f"{cell.name}.json")
        print("wrote", out / f"{cell.name}.json")
