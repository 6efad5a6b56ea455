import numpy as np
import pybamm
import pytest
from discretisation import finite_volumes
from scipy.optimize import brentq

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.numerics.chebyshev import profile_modes, sphere, surface_modes


def analytic(r, t):
    """A unit sphere from zero, under unit inward flux (Carslaw and Jaeger)."""
    roots = np.array(
        [
            brentq(lambda x: np.tan(x) - x, k * np.pi, (k + 0.5) * np.pi - 1e-9)
            for k in range(1, 200)
        ]
    )
    shapes = np.sinc(np.outer(r, roots) / np.pi) / (roots * np.sin(roots))
    return 3 * t + r**2 / 2 - 0.3 - 2 * shapes @ np.exp(-(roots**2) * t)


def particle(boundary="Neumann", mesh=lfp.ChebyshevSubMesh, coordinates="spherical polar"):
    r = pybamm.SpatialVariable("r", "particle", coord_sys=coordinates)
    c = pybamm.Variable("c", "particle")
    model = pybamm.BaseModel()
    model.rhs = {c: pybamm.div(pybamm.grad(c))}
    model.boundary_conditions = {c: {"left": (0, "Neumann"), "right": (1, boundary)}}
    model.initial_conditions = {c: 0}
    model.variables = {"c": c, "surface": pybamm.surf(c), "lithium": pybamm.Integral(c, r)}
    meshes = pybamm.Mesh({"particle": {r: {"min": 0, "max": 1}}}, {"particle": mesh}, {r: 20})
    pybamm.Discretisation(meshes, {"particle": lfp.ChebyshevCollocation()}).process_model(model)
    return model


def test_particle_matches_the_analytic_sphere_and_conserves_lithium():
    times = np.array([0, 0.01, 0.05, 0.3])
    solution = pybamm.IDAKLUSolver(rtol=1e-11, atol=1e-12).solve(particle(), times, t_interp=times)
    for k, t in list(enumerate(times))[1:]:
        assert solution["c"].entries[:, k] == pytest.approx(analytic(sphere(20).nodes, t), abs=1e-6)
        assert solution["surface"].entries[k] == pytest.approx(analytic(np.ones(1), t)[0], abs=1e-6)
    assert solution["lithium"].entries == pytest.approx(4 * np.pi * times, abs=1e-9)


@pytest.mark.parametrize("t", [0.01, 0.1, 1.0])
def test_modes_match_the_analytic_sphere(t):
    speeds, weights = profile_modes()
    profile = 3 * t + 3 * weights @ -np.expm1(-speeds * t)
    assert profile == pytest.approx(analytic(sphere(20).edges, t), abs=1e-8)


def test_lumped_modes_follow_the_full_set():
    times = np.geomspace(1e-8, 1, 400)
    full, lumped = (
        -np.expm1(-np.outer(times, m.speeds)) @ m.weights
        for m in (surface_modes(19), surface_modes())
    )
    assert np.abs(lumped - full).max() < 1e-6 / 15


def solve(model, values, seconds, rate=2, **options):
    values = pybamm.ParameterValues(values) if isinstance(values, str) else values.copy()
    values["Current function [A]"] = rate * values["Nominal cell capacity [A.h]"]
    solver = pybamm.IDAKLUSolver(rtol=1e-9, atol=1e-9)
    simulation = pybamm.Simulation(model, parameter_values=values, solver=solver, **options)
    return simulation.solve([0, seconds], t_interp=np.linspace(0, seconds, 31))


def test_spectral_spm_matches_a_thousand_finite_volumes():
    stock = pybamm.lithium_ion.SPM()
    theirs = solve(stock, "Prada2013", 900, **finite_volumes(stock, 1000))["Voltage [V]"].entries
    ours = solve(pybamm.Model("SpectralSPM"), "Prada2013", 900)["Voltage [V]"].entries
    assert np.abs(ours - theirs).max() < 1e-5


def with_sizes():
    return pybamm.get_size_distribution_parameters(pybamm.ParameterValues("Marquis2019"))


@pytest.mark.parametrize(
    ("kind", "options", "values"),
    [
        ("SPMe", {}, "Chen2020"),
        ("DFN", {}, "Chen2020"),
        ("SPM", {}, "Ecker2015"),
        ("DFN", {"thermal": "lumped"}, "Ecker2015"),
        ("SPM", {"particle mechanics": "swelling only"}, "Ai2020"),
        ("SPM", {"particle": "quadratic profile"}, "Chen2020"),
        ("SPM", {"working electrode": "positive"}, "Xu2019"),
        (
            "SPM",
            {
                "particle phases": ("2", "1"),
                "open-circuit potential": (("single", "current sigmoid"), "single"),
            },
            "Chen2020_composite",
        ),
        ("MPM", {}, with_sizes),
        ("MSMR", {"number of MSMR reactions": ("6", "4")}, "MSMR_Example"),
    ],
)
def test_collocation_serves_other_models(kind, options, values):
    values = values() if callable(values) else values
    model = getattr(pybamm.lithium_ion, kind)(options)
    coarse = {"x_n": 5, "x_s": 5, "x_p": 5, "R_n": 8, "R_p": 8}
    spectral, volumes = lfp.collocation(model), finite_volumes(model, 200)
    spectral["var_pts"] |= coarse
    volumes["var_pts"] |= coarse
    ours, theirs = (solve(model, values, 600, rate=1, **chosen) for chosen in (spectral, volumes))
    assert np.abs(ours["Voltage [V]"].entries - theirs["Voltage [V]"].entries).max() < 1e-4
    for name in (
        "R-averaged positive particle concentration [mol.m-3]",
        "Positive particle surface concentration [mol.m-3]",
    ):
        assert ours[name].entries == pytest.approx(theirs[name].entries, rel=1e-3)


def test_lithium_is_conserved_with_a_diffusivity_that_depends_on_concentration():
    model = pybamm.lithium_ion.SPM()
    lithium = solve(model, "Ecker2015", 900, **lfp.collocation(model, 8))[
        "Total lithium in particles [mol]"
    ].entries
    assert np.ptp(lithium) / lithium[0] < 1e-7


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"boundary": "Dirichlet"}, "Dirichlet"),
        ({"mesh": pybamm.Uniform1DSubMesh}, "Uniform1DSubMesh"),
        ({"coordinates": "cartesian"}, "cartesian"),
    ],
)
def test_what_collocation_cannot_serve_is_refused_by_name(options, named):
    with pytest.raises(pybamm.DiscretisationError, match=named):
        particle(**options)


def test_collocation_refuses_a_model_with_no_particles():
    with pytest.raises(pybamm.OptionError, match="Thevenin"):
        lfp.collocation(pybamm.equivalent_circuit.Thevenin())


def test_a_saved_model_keeps_its_nodes(tmp_path):
    simulation = pybamm.Simulation(lfp.SpectralSPM(nodes=8))
    simulation.build()
    simulation.save_model(str(tmp_path / "model"), mesh=True)
    loaded = pybamm.load_model(str(tmp_path / "model.json"))
    name = "X-averaged negative particle concentration [mol.m-3]"
    ours, theirs = (
        solution[name]
        for solution in (simulation.solve([0, 60]), loaded.default_solver.solve(loaded, [0, 60]))
    )
    assert theirs.entries[:, -1] == pytest.approx(ours.entries[:, -1], rel=1e-4)
    assert theirs.mesh.nodes == pytest.approx(sphere(8).nodes * 0.8e-6, rel=1e-9, abs=0)


def test_the_heat_of_mixing_agrees_with_fine_finite_volumes():
    def mixing(**arguments):
        values = pybamm.ParameterValues("Chen2020")
        solution = pybamm.Simulation(model(), parameter_values=values, **arguments).solve([0, 900])
        return solution["Heat of mixing [W]"].entries[-1]

    def model():
        return pybamm.lithium_ion.SPM({"thermal": "lumped", "heat of mixing": "true"})

    expected = mixing(**finite_volumes(model(), 200))
    assert mixing(**lfp.collocation(model())) == pytest.approx(expected, rel=0.02)
