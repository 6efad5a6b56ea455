"""Files with no roles: the tests that are found, their roles, and what is asked."""

import tomllib
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers import (
    ROOT,
    at,
    drive,
    frame,
    joined,
    larger,
    measured,
    plain,
    profile,
    quietly,
    small_campaign,
    with_values,
)

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.campaign import planning
from pybamm_lfp_spm.campaign.options import Study


def planned(*tests, **options):
    return quietly(planning.planned, Study(tests=list(tests), **options))


def roles(found):
    return {test.name: test.roles for test in found.tests}


def discharge(amperes, cell=None, noise=2e-4):
    """Simulated from full to the lower limit, between rests."""
    cell = cell or plain()
    load = measured(cell, "spm+", profile((0, 300), (amperes, 12000 / amperes), dt=5), 0.9995)
    whole = profile((0, 300), (amperes, load.time[-1] - 300), (0, 900), dt=5)
    return measured(cell, "spm+", whole, 0.9995, noise=noise)


@cache
def recharge():
    """A made-up CC-CV charge, which only has to take a log from empty to full."""
    steps = profile((-2.4, 3500), (-0.2, 600), (0, 900), dt=5)
    voltage = np.interp(
        steps.time, [0, 200, 3400, 3500, 4100, 4400], [2.9, 3.3, 3.5, 3.6, 3.6, 3.5]
    )
    return replace(steps, voltage=voltage)


def programme(*amperes):
    return joined(*(part for load in amperes for part in (discharge(load), recharge())))


def test_a_log_is_cut_at_its_ends_and_its_tests_are_named():
    found = planned(at(25, programme(2.5, 5.0)))
    assert list(roles(found)) == [
        "discharge 1C 25 °C",
        "charge 1C 25 °C",
        "discharge 2C 25 °C",
        "charge 1C 25 °C #2",
    ]
    assert found.tests[2].moved == pytest.approx(discharge(5.0).discharged[-1], rel=1e-3)


def test_of_many_like_cycles_a_few_are_taken():
    found = planned(programme(*[2.5] * 12))
    assert len(found.tests) == 24 and sum(bool(test.roles) for test in found.tests) == 10


def test_a_folder_gives_roles_and_names_what_it_passes_over(tmp_path):
    for name in ("slow", "steady", "drive"):
        frame(small_campaign()[name]).to_csv(tmp_path / f"{name}.csv", index=False)
    frame(small_campaign()["steady"]).round(4).to_csv(tmp_path / "twin.txt", sep="\t", index=False)
    (tmp_path / "README.md").write_text("Notes")
    (tmp_path / "eis.csv").write_text("f [Hz],Re [Ohm],Im [Ohm]\n1000,0.01,0\n100,0.011,-0.001\n")
    found = planned(tmp_path)
    by_file = {found.log_of(test).name: test.roles for test in found.tests}
    assert by_file == {"slow.csv": ("ocv",), "steady.csv": ("train",), "drive.csv": ("train",)}
    passed_over = dict(found.passed_over)
    assert set(passed_over) == {"README.md", "eis.csv", "twin.txt"}
    assert "duplicate of steady.csv" in passed_over["twin.txt"]


def test_a_test_that_was_also_cut_into_a_file_is_used_once():
    part = replace(discharge(5.0), name="part")
    found = planned(programme(2.5, 5.0), part)
    assert found.tests[-1].roles == () and "duplicate" in found.tests[-1].remark


def test_records_that_continue_one_another_are_joined(tmp_path):
    whole = frame(discharge(2.5))
    whole[:300].to_csv(tmp_path / "part1.csv", index=False)
    whole[300:].to_csv(tmp_path / "part2.csv", index=False)
    (test,) = planned(tmp_path).tests
    assert test.moved == pytest.approx(discharge(2.5).discharged[-1], rel=3e-3)


def test_another_cell_is_not_blended_in():
    records = [replace(discharge(amperes), name=f"{amperes} A") for amperes in (1.0, 2.5, 5.0)]
    aged = replace(discharge(1.0, larger(plain(), "spm+", 0.9)), name="aged")
    found = planned(*records, aged)
    assert [found.log_of(test).name for test in found.tests if not test.roles] == ["aged"]
    assert "another cell or age" in next(found.warnings())


@pytest.mark.parametrize("amperes", [3.25, 5.0])
def test_a_fast_discharge_to_the_lower_limit_shows_the_size(amperes):
    record = measured(plain(), "spm+", profile((0, 20), (amperes, 4000), dt=5), 0.9995)
    result = quietly(lfp.identify, train=record, models=["ecm"])
    assert result.to_dict()["capacity"]["Ah"] == pytest.approx(record.discharged[-1], rel=0.06)


def test_lfp_may_be_charged_to_4v1_but_another_chemistry_stays_refused():
    slow = small_campaign()["slow"]
    high = replace(slow, voltage=slow.voltage + 0.5 * np.exp(-slow.discharged / 0.004))
    assert high.voltage.max() > 4.0 and planned(high).tests[0].roles == ("ocv", "train")
    layered = replace(slow, voltage=np.linspace(4.1, 3.0, len(slow)))
    with pytest.raises(lfp.InputError, match="not that of an LFP"):
        planned(layered)


def test_the_saved_plan_gives_the_same_cell(tmp_path):
    frame(programme(2.5, 5.0)).to_csv(tmp_path / "log.csv", index=False)
    tests = [tmp_path / "log.csv", small_campaign()["slow"]]
    first = quietly(lfp.identify, tests=tests, models=["ecm"], folds=0)
    first.save(tmp_path / "out")
    again = quietly(lfp.identify, tmp_path / "out" / "study.toml")
    assert again.cell.parameters("ecm") == pytest.approx(first.cell.parameters("ecm"), rel=1e-6)
    saved = tomllib.loads((tmp_path / "out" / "study.toml").read_text(encoding="utf-8"))
    assert all({"name", "file", "time_range"} <= set(entry) for entry in saved["train"])
    assert "The tests that were found" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_all_that_is_missing_is_asked_at_once_and_the_answer_runs(data, cli, tmp_path):
    file = data / "programmes" / "Voltage_current_data.mat"
    code, _, message = cli("identify", file, "--out", tmp_path)
    assert code == 2 and all(k in message for k in ("columns", "initial_soc", "nominal_capacity"))
    form = tmp_path / "study-to-fill-in.toml"
    text = form.read_text(encoding="utf-8").replace('capacity = "?"', "capacity = 2.3")
    form.write_text(text.replace('soc = "?"', "soc = 0.5"), encoding="utf-8")
    code, printed, warned = cli("identify", form, "--models", "ecm", "--out", tmp_path)
    assert code == 0 and "do not determine the capacity" in warned
    for shown in (printed + warned, (tmp_path / "report.html").read_text("utf-8")):
        assert shown.count("do not determine the capacity") == 1


def test_a_study_to_fill_in_names_what_was_passed_over(tmp_path):
    (tmp_path / "notes.md").write_text("The cell is from batch 7.")
    clockless = frame(discharge(2.5)).iloc[:, 1:]
    for name in ("first", "second"):
        clockless.to_csv(tmp_path / f"{name}.csv", index=False)
    with pytest.raises(lfp.InputError, match="sample_period") as asked:
        planned(tmp_path)
    assert "# Passed over notes.md" in str(asked.value)
    assert "# Passed over second.csv: it is a duplicate of first.csv" in str(asked.value)


def test_inspect_calls_a_log_of_several_cycles_a_programme(cli, tmp_path):
    frame(programme(2.5, 5.0)).to_csv(tmp_path / "log.csv", index=False)
    assert "a programme, with 4 long charges" in cli("inspect", tmp_path / "log.csv")[1]


def test_temperatures_are_asked_for_only_where_the_resistance_shows_several(data):
    with pytest.raises(lfp.InputError, match="temperature is needed") as asked:
        planned(data / "a123_26650")
    lines = str(asked.value).splitlines()
    assert all('temperature = "?"' in line for line in lines if "/dyn_" in line)
    assert all(test.roles for test in planned(data / "gao_26650").tests)


def test_a_pulse_test_may_hold_a_tenth_more_than_a_fast_discharge():
    found = planned(ROOT / "pybamm_lfp_spm" / "demo")
    assert all(test.roles for test in found.tests) and ("ocv", "train") in roles(found).values()


def test_real_programmes_are_planned(data):
    folder = data / "programmes"
    assert len(planned(folder / "a123_8ah_chroma.csv").tests) >= 40
    kinds = [str(test.kind) for test in planned(folder / "A003_DYN_25_P25.mat").tests]
    assert kinds == ["drive cycle", "charge"]
    assert all(test.roles for test in planned(data / "ae_18650").tests)
    used = [test for test in planned(data / "ageing_m1a").tests if test.roles]
    assert np.ptp([test.moved for test in used]) < 0.1  # of a fade of 0.65 Ah


@pytest.mark.parametrize(("name", "capacity"), [("gao_eis", 2.55), ("mit_100_cycles.csv", 1.02)])
def test_real_programmes_give_their_capacity(data, name, capacity):
    result = quietly(lfp.identify, tests=data / "programmes" / name, models=["spm+"], folds=0)
    assert result.to_dict()["capacity"]["Ah"] == pytest.approx(capacity, rel=0.1)


@pytest.mark.parametrize("load", [drive(seconds=1500, dt=2), profile((0, 300), (2.5, 3700), dt=5)])
def test_a_cell_of_the_same_size_and_another_resistance_is_left_out(load):
    worn = with_values(plain(), "spm+", {"film_resistance": 0.04})
    cells = {"a": plain(), "b": plain(), "worn": worn}
    records = [measured(cell, "spm+", load, 0.9995, name) for name, cell in cells.items()]
    noise = np.random.default_rng(0).standard_normal
    records = [at(25, replace(r, voltage=r.voltage + 1e-3 * noise(len(r)))) for r in records]
    (left_out,) = [test for test in planned(*records, nominal_capacity=2.5).tests if not test.roles]
    assert "(worn)" in left_out.name and "its resistance differs" in left_out.remark


def test_a_fast_discharge_is_empty_once_it_falls_down_the_knee():
    record = discharge(12.5)
    record = record.cut(0, int(np.argmax(record.voltage < 2.6)), "")
    assert planned(record).tests[0].is_a_whole_discharge


def test_of_many_like_files_a_few_are_taken():
    noise = np.random.default_rng(0).standard_normal
    once = discharge(2.5)
    files = [replace(once, voltage=once.voltage + 1e-3 * noise(len(once))) for _ in range(8)]
    assert sum(bool(test.roles) for test in planned(*files).tests) == 5


def test_a_full_cell_that_has_relaxed_onto_the_plateau_still_shows_its_size():
    record = discharge(2.5)
    record = replace(record, voltage=np.minimum(record.voltage, 3.35))
    found = quietly(lfp.identify, train=record, models=["ecm"]).to_dict()["capacity"]
    assert found["Ah"] == pytest.approx(record.discharged[-1], rel=0.06)


def test_numbered_parts_whose_clocks_start_afresh_are_joined(tmp_path):
    whole = frame(discharge(2.5))
    for k, part in enumerate((whole[:300], whole[300:])):
        part = part.assign(**{"Time [s]": part["Time [s]"] - part["Time [s]"].min()})
        part.to_csv(tmp_path / f"part{k}.csv", index=False)
    (test,) = planned(tmp_path).tests
    assert test.is_a_whole_discharge


def test_one_cells_hard_tests_stay_together(data):
    tests = planned(data / "sandia").tests
    assert sum(test.is_outsider for test in tests) <= 10
    assert not any(test.name.startswith("cycle") for test in tests)


def test_a_size_that_no_cell_has_asks_about_the_clock(data):
    with pytest.raises(lfp.InputError, match="DSG.* moves .* Ah.*clock.*`sample_period`"):
        lfp.identify(tests=data / "eve_280ah")
