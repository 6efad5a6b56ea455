"""The exported C, compiled with the host's compiler and run beside Python."""

import re
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import (
    MODELS,
    at,
    drive,
    every_term,
    identify_small,
    larger,
    measured,
    plain,
    profile,
    quietly,
    shipped,
)

import pybamm_lfp_spm as lfp

STRICT = ["gcc", "-std=c99", "-O1", "-Wall", "-Wextra", "-pedantic", "-Werror"]
STRICT += ["-Wdouble-promotion", "-Wfloat-conversion"]
SANITIZERS = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
CELLS = [*((plain, model) for model in MODELS), (every_term, "spm+"), (every_term, "ecm+")]
REPLAY = """
#include <stdio.h>
#include "my cell.h"
int main(void) {
  static my_cell_estimator estimator;
  double current, dt, kelvin, measured;
  REAL state[MY_CELL_STATES], voltage, soc, found, low, high;
  my_cell_init(state, (REAL)START);
  my_cell_estimator_init(&estimator, -1);
  while (scanf("%lf %lf %lf %lf", &current, &dt, &kelvin, &measured) == 4) {
    my_cell_step(state, (REAL)current, (REAL)dt, (REAL)kelvin, state, &voltage, &soc);
    my_cell_estimator_step(&estimator, (REAL)current, (REAL)measured, (REAL)dt, (REAL)kelvin,
        &found, &low, &high);
    printf("%.9f %.9f %f %f %f\\n", (double)voltage, (double)soc, (double)found, (double)low,
        (double)high);
  }
  return 0;
}
"""
A_DAY = """
#include <stdio.h>
#include "my cell.h"
int main(void) {
  float state[MY_CELL_STATES], voltage, soc;
  my_cell_init(state, 0.9f);
  for (long step = 0; step < 8640000; step++)
    my_cell_step(state, 0.02f, 0.01f, 298.15f, state, &voltage, &soc);
  printf("%f %f", (double)voltage, (double)soc);
  return 0;
}
"""


def built(folder, cell, model, precision, main, *flags):
    source, _ = quietly(cell.export, folder / "my cell.c", model, "c", precision)
    (folder / "main.c").write_text(main)
    flags += () if main is A_DAY else SANITIZERS
    subprocess.run([*STRICT, *flags, "main.c", source, "-lm", "-o", "run"], cwd=folder, check=True)
    return folder / "run"


def replayed(folder, cell, model, precision, record, soc):
    """Voltage, counted SoC, estimated SoC and its band."""
    real = "float" if precision == "single" else "double"
    flags = f"-DREAL={real}", f"-DSTART={soc}"
    program = built(folder, cell, model, precision, REPLAY, *flags)
    steps = np.diff(record.time, prepend=record.time[0])
    rows = zip(record.current, steps, record.temperature + 273.15, record.voltage, strict=True)
    lines = "\n".join(" ".join(map(str, row)) for row in rows)
    return np.loadtxt(subprocess.check_output([program], input=lines, text=True).splitlines()).T


@pytest.mark.parametrize(("precision", "volts"), [("double", 1e-5), ("single", 1e-4)])
@pytest.mark.parametrize(("cell", "model"), CELLS)
def test_the_model_and_the_estimator_agree_with_python(cell, model, precision, volts, tmp_path):
    celsius = np.linspace(15, 35, 2501) if cell is every_term else np.full(2501, 25.0)
    cell = replace(cell(), name="*/ #error \\\n ??/")
    record = measured(cell, model, drive(seconds=2500), 0.9, noise=1e-3, temperature=celsius)
    voltage, soc, *band = replayed(tmp_path, cell, model, precision, record, 0.9)
    ours, found = quietly(cell.simulate, record, model, 0.9), quietly(cell.estimate, record, model)
    assert np.abs(voltage - ours.voltage).max() < volts
    assert np.abs(soc - ours.soc).max() < volts / 100
    assert np.abs(np.subtract(band, [found.soc, found.soc_low, found.soc_high])).max() < 0.002


def test_a_cell_from_one_temperature_takes_one_too(tmp_path):
    cell = identify_small(models="spm+", temperature=25).cell
    for celsius in (25, 0):
        record = measured(cell, "spm+", at(celsius, drive(peak=3, seconds=600)), 0.9)
        voltage, _, soc, *_ = replayed(tmp_path, cell, "spm+", "double", record, 0.9)
        assert voltage == pytest.approx(record.voltage, abs=1e-5)
        assert soc == pytest.approx(quietly(cell.estimate, record).soc, abs=0.002)


def test_a_voltage_that_is_no_number_is_passed_over(tmp_path):
    record = measured(plain(), "ecm", at(25, drive(seconds=600)), 0.9)
    gaps = np.where(record.time % 100 < 30, np.nan, record.voltage)
    broken = SimpleNamespace(**vars(record) | {"voltage": gaps})
    _, counted, soc, low, high = replayed(tmp_path, plain(), "ecm", "double", broken, 0.9)
    assert np.isfinite(soc).all()
    assert low[-1] < counted[-1] < high[-1] < low[-1] + 0.6


def test_single_precision_holds_through_a_measured_file(data, tmp_path):
    record = lfp.read(data / "a123_26650/dyn_m05.csv", temperature=-5)
    voltage, _, soc, *_ = replayed(tmp_path, shipped(), "spm+", "single", record, 1.0)
    assert np.abs(voltage - quietly(shipped().simulate, record, "spm+", 1.0).voltage).max() < 5e-4
    assert np.abs(soc - quietly(shipped().estimate, record).soc).max() < 0.005


def test_a_day_of_small_steps_does_not_stall(tmp_path):
    printed = subprocess.check_output([built(tmp_path, shipped(), "ecm+", "single", A_DAY)])
    ours = shipped().simulate(lfp.Record([0, 86400], [0, 0.02]), "ecm+", 0.9)
    assert np.array(printed.split(), float) == pytest.approx(
        [ours.voltage[-1], ours.soc[-1]], abs=1e-4
    )


def test_only_the_documented_names_are_global_and_two_cells_link(tmp_path):
    for name, precision in (("one", "single"), ("two", "double")):
        source, _ = plain().export(tmp_path / f"{name}.c", "spm+", "c", precision)
        assert not re.search(r"\b[mc]alloc\b", source.read_text())
        subprocess.run([*STRICT, "-c", source], cwd=tmp_path, check=True)
        listed = subprocess.check_output(["nm", "-g", "--defined-only", source.with_suffix(".o")])
        assert {line.split()[-1] for line in listed.decode().splitlines()} == {
            f"{name}_init",
            f"{name}_step",
            *(f"{name}_estimator_{end}" for end in ("init", "step", "sleep", "capacity", "limits")),
            *(f"{name}_estimator_{end}" for end in ("check", "current_offset", "rated_limits")),
            *(f"{name}_estimator_set_{end}" for end in ("soc", "current_error")),
        }
    (tmp_path / "main.c").write_text('#include "one.h"\n#include "two.h"\nint main(void) {}\n')
    subprocess.run([*STRICT, "main.c", "one.o", "two.o", "-lm"], cwd=tmp_path, check=True)


@pytest.mark.parametrize(("format", "precision"), [("c", "half"), ("bpx", "single")])
def test_a_precision_that_cannot_apply_is_refused(format, precision, tmp_path):
    with pytest.raises(lfp.InputError, match="precision"):
        plain().export(tmp_path / "cell.c", "spm", format, precision)


FIELD = """
#include <stdio.h>
#include <string.h>
#include "my cell.h"
int main(void) {
  static my_cell_estimator estimator, stored;
  my_cell_limits limits;
  double current, dt, kelvin, measured;
  REAL soc, low, high, capacity, least, most;
  my_cell_estimator_init(&estimator, -1);
  while (scanf("%lf %lf %lf %lf", &current, &dt, &kelvin, &measured) == 4) {
    int status = 0;
    memcpy(&stored, &estimator, sizeof stored);
    if (kelvin == 0) status = my_cell_estimator_sleep(&estimator, (REAL)dt);
    else status = my_cell_estimator_step(&estimator, (REAL)current, (REAL)measured, (REAL)dt,
        (REAL)kelvin, &soc, &low, &high);
    stored.rejected = estimator.rejected;
    if (status & MY_CELL_REJECTED && memcmp(&stored, &estimator, sizeof stored)) return 1;
    my_cell_estimator_capacity(&estimator, &capacity, &least, &most);
    my_cell_estimator_limits(&estimator, 10, MY_CELL_LOWER_VOLTAGE, MY_CELL_UPPER_VOLTAGE,
        (REAL)0.95, &limits);
    printf("%d %f %f %f %f %f %f %f %f %f %f\\n", status, (double)soc, (double)low, (double)high,
        (double)capacity, (double)least, (double)most, (double)limits.discharge_current,
        (double)limits.charge_current, (double)limits.discharge_power, (double)limits.charge_power);
  }
  return 0;
}
"""
SLEEP = 0  # in place of a temperature


def in_the_field(folder, model, precision, rows):
    real = "float" if precision == "single" else "double"
    program = built(folder, every_term(), model, precision, FIELD, f"-DREAL={real}")
    lines = "\n".join(" ".join(map(str, row)) for row in rows)
    printed = subprocess.check_output([program], input=lines, text=True, timeout=120)
    return np.loadtxt(printed.splitlines())


@pytest.mark.parametrize(("model", "precision"), [("spm+", "single"), ("ecm+", "double")])
def test_capacity_limits_sleep_and_warnings_agree_with_python(model, precision, tmp_path):
    load = at(25, profile((0, 100), *[(4, 60), (0.5, 30)] * 40, dt=10))
    record = measured(larger(every_term(), model, 0.85), model, load, 1.0, noise=5e-4)
    rows = [(i, 10, 298.15, v) for i, v in zip(record.current, record.voltage, strict=True)]
    rows[50:50] = [(0, 7200, SLEEP, 0), (0, 10, 298.15, np.nan), (3, 900, 298.15, 3.2)]
    rows[98:98] = [(1, 10, 298.15, 0.0), (1, 10, 25, 3.25), (1, 10, 298.15, 3.7)]
    found, live = in_the_field(tmp_path, model, precision, rows), every_term().estimator(model)
    for k, (current, dt, kelvin, voltage) in enumerate(rows):
        if kelvin == SLEEP:
            live.sleep(dt)
            continue
        now = quietly(live.step, current, voltage, dt, kelvin - 273.15)
        assert found[k, 1:7] == pytest.approx(now[:6], abs=0.003)
        assert int(found[k, 0]).bit_count() == len(now.warnings)
        if k % 25 == 0:
            assert found[k, 7:] == pytest.approx(quietly(live.limits, 10), rel=0.02, abs=0.02)
    assert found[-1, 4] < 0.9 * every_term()._models[model].capacity


@pytest.mark.parametrize("precision", ["single", "double"])
def test_a_bad_input_is_rejected_and_leaves_the_state_as_it_was(precision, tmp_path):
    good, absurd = (1, 1, 298.15, 3.28), (np.nan, np.inf, -np.inf, 1e30, -1e30)
    bad = [(*good[:k], value, *good[k + 1 :]) for k in range(2) for value in absurd]
    bad += [(1, -1, 298.15, 3.28), (0, np.nan, SLEEP, 0)]
    extreme = [
        (1, 1, 25, 3.28),
        (1, 1, np.nan, np.inf),
        (1, 1, 1e30, -1e30),
        (2000, 1e9, 214, 9.9),
        (-2000, 0, 420, 0),
        (0, 1e9, SLEEP, 0),
        good,
    ]
    found = in_the_field(tmp_path, "spm+", precision, [good, *bad, good, *extreme])
    assert [int(status) & 1 for status in found[:, 0]] == [0] + [1] * len(bad) + [0] * 8
    assert np.isfinite(found).all() and (found[:, 7:] >= 0).all()
    assert not found[1 : len(bad), 7:].any()


FIRMWARE = """
#include <stdio.h>
#include <string.h>
#define MY_CELL_LOWER_VOLTAGE 2.5f
#include "my cell.h"
int main(void) {
  static my_cell_estimator live, torn;
  my_cell_limits limits;
  float soc, low, high;
  int k;
  for (k = 0; k < 256; k += 255) {
    memset(&live, k, sizeof live);
    if (!my_cell_estimator_check(&live) || !my_cell_estimator_sleep(&live, 10)) return 1;
    if (!my_cell_estimator_step(&live, 1, 3.3f, 1, 298, &soc, &low, &high) || high != 1) return 2;
  }
  my_cell_estimator_init(&live, 0.5f);
  my_cell_estimator_set_current_error(&live, 0.02f);
  for (k = 0; k < 2880; ++k) {
    my_cell_estimator_step(&live, 0.01f, 3.5f, 60, 298.15f, &soc, &low, &high);
    if (k == 0 && my_cell_estimator_set_soc(&live, 1)) return 3;
  }
  torn = live;
  memset((char *)&torn + 1024, 255, 256);
  if (my_cell_estimator_check(&live) || !my_cell_estimator_check(&torn)) return 4;
  my_cell_estimator_rated_limits(&live, 10, MY_CELL_LOWER_VOLTAGE, 3.6f, 0.95f, 5, 5, &limits);
  printf("%f %f %f %f %d", (double)MY_CELL_LOWER_VOLTAGE, (double)limits.discharge_current,
      (double)soc, (double)my_cell_estimator_current_offset(&live), (int)sizeof live);
  return 0;
}
"""


def test_firmware_checks_its_state_keeps_its_own_limits_and_learns_the_offset(tmp_path):
    printed = subprocess.check_output([built(tmp_path, shipped(), "spm+", "single", FIRMWARE)])
    lower, amperes, soc, offset, size = map(float, printed.split())
    live = shipped().estimator(initial_soc=0.5, current_error=0.02)
    for k in range(2880):
        now = quietly(live.step, 0.01, 3.5, 60, 25)
        if k == 0:
            live.set_soc(1.0)
    assert (lower, amperes) == (2.5, 5) and size < 7000
    assert [soc, offset] == pytest.approx([now.soc, now.current_offset], abs=5e-4)
    assert offset == pytest.approx(0.01, abs=0.001)
