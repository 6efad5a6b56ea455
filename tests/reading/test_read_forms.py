"""One invented test, saved in every form."""

import datetime
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from helpers import quietly
from hypothesis import given, settings
from hypothesis import strategies as st
from mutation import WOUNDS, wounded
from scipy.io import savemat

import pybamm_lfp_spm as lfp

TIME = np.arange(0, 240, 10.0)
CURRENT = np.repeat([0, 1.5, 0, -0.75], 6)
VOLTAGE = np.round(3.3 - 0.02 * CURRENT - 1e-4 * np.cumsum(CURRENT) + 1e-5, 5)
STEP, STEP_TIME = np.repeat([1, 2, 3, 4], 6), np.r_[TIME[:6], np.tile(TIME[1:7], 3)]
CHARGED, DISCHARGED = (np.cumsum(np.maximum(way * CURRENT, 0)) / 360 for way in (-1, 1))
WORDS = np.repeat(["Rest", "CC DChg", "Rest", "CC Chg"], 6)
START = datetime.datetime(2024, 2, 1, 23, 58)
DATES = [START + datetime.timedelta(seconds=t) for t in TIME]
PLAIN = {"Time [s]": TIME, "Current [A]": CURRENT, "Voltage [V]": VOLTAGE}


def text(columns, separator=",", above=""):
    return above + pd.DataFrame(columns).to_csv(index=False, sep=separator)


def clock(seconds):
    return [f"{int(s) // 3600:02}:{int(s) // 60 % 60:02}:{int(s) % 60:02}" for s in seconds]


def nested():
    lines = [
        "Cycle Index,Chg. Cap.(Ah)",
        ",Step Index,Step Type,Step Time",
        ",,DataPoint,Time,Total Time,Current(A),Voltage(V)",
    ]
    for k, (step_time, total) in enumerate(zip(clock(STEP_TIME), clock(TIME), strict=True)):
        if k % 6 == 0:
            lines.append(
                "1,0.5,1,Rest,00:00:50,0,0,0,0,0"
                if k == 0
                else f",{STEP[k]},{WORDS[k]},00:01:00,1.0,2.0,3.0"
            )
        lines.append(f",,{k},{step_time},{total},{abs(CURRENT[k])},{VOLTAGE[k]}")
    return "\n".join(lines) + "\n"


def signals(time, **more):
    return {**time, "Current [A]": CURRENT, "Voltage [V]": VOLTAGE, **more}


FORMS = {
    "arbin": text(
        {
            "Data_Point": STEP,
            "Test_Time(s)": TIME + 30,
            "Step_Time(s)": STEP_TIME,
            "Current(A)": -CURRENT,
            "Voltage(V)": VOLTAGE,
            "Charge_Capacity(Ah)": CHARGED,
            "Discharge_Capacity(Ah)": DISCHARGED,
            "Aux_Voltage_1(V)": 0,
        }
    ),
    "maccor": text(
        {
            "Rec#": STEP,
            "TestTime": [f"  3d {c}.00" for c in clock(TIME)],
            "mAmps": 1e3 * abs(CURRENT),
            "Volts": VOLTAGE,
            "State": np.repeat(list("RDRC"), 6),
        },
        "\t",
        "Today's Date\t01/02/2024\n\n",
    ),
    "maccor in minutes": text(
        {
            "Rec": STEP,
            "TestTime": TIME / 60,
            "Amps": -CURRENT,
            "Volts": VOLTAGE,
            "DPt Time": [d.strftime("%m/%d/%Y %I:%M:%S %p") for d in DATES],
        },
        "\t",
    ),
    "neware": text(
        {
            "Time": clock(STEP_TIME),
            "Total Time": clock(TIME),
            "Step Type": WORDS,
            "Current(mA)": -1e3 * CURRENT,
            "Voltage(V)": VOLTAGE,
        }
    ),
    "nested neware": nested(),
    "old neware": text(
        {
            "Record ID": STEP,
            "Time(H:M:S:ms)": [f"{c}:000" for c in clock(STEP_TIME)],
            "Vol(mV)": 1e3 * VOLTAGE,
            "Cur(mA)": -1e3 * CURRENT,
        }
    ),
    "biologic": text(
        {
            "Ns": STEP,
            "time/s": TIME,
            "control/mA": 7,
            "Ewe/V": VOLTAGE,
            "<I>/mA": -1e3 * CURRENT,
            "(Q-Qo)/mA.h": 1e3 * (CHARGED - DISCHARGED),
        },
        "\t",
        "EC-Lab ASCII FILE\nNb header lines : 4\n\n",
    )
    .replace(".", ",")
    .replace("mA,h", "mA.h"),
    "basytec": text(
        {
            "~Time[h]": TIME / 3600,
            "t-Step[h]": STEP_TIME / 3600,
            "Command": np.repeat(["Pause", "Discharge", "Pause", "Charge"], 6),
            "U[V]": VOLTAGE,
            "I[A]": -CURRENT,
        },
        " ",
        "~Resultfile from Basytec\n~\n",
    ),
    "novonix": text(
        {
            "Date and Time": DATES,
            "Run Time (h)": TIME / 3600,
            "Current (A)": -CURRENT,
            "Potential (V)": VOLTAGE,
        },
        ",",
        '[Summary]\nNovonix\n{"Current": "1, 2"}\n[Data]\n',
    ),
    "bdf": text({"Test Time / s": TIME, "Voltage / V": VOLTAGE, "Current / A": -CURRENT}),
    "bdf machine names": text(
        {"test_time_millisecond": 1e3 * TIME, "voltage_volt": VOLTAGE, "current_ampere": -CURRENT}
    ),
    "unsigned with counters": text(
        {
            "t": TIME,
            "I": abs(CURRENT),
            "V": VOLTAGE,
            "Charge Capacity (Ah)": CHARGED,
            "Discharge Capacity (Ah)": DISCHARGED,
        }
    ),
    "loose names": text(
        {
            "Elapsed time in seconds": TIME,
            "Battery_Current_A": CURRENT,
            "Cell voltage (mV)": 1e3 * VOLTAGE,
            "Max voltage (V)": 4,
        }
    ),
    "capacity in percent": text({**PLAIN, "Capacity [%]": 100 - 40 * (DISCHARGED - CHARGED)}),
    "step time alone": text(signals({"Step Time (s)": STEP_TIME})),
    "day first": text(signals({"Timestamp": [d.strftime("%d/%m/%Y %H:%M:%S") for d in DATES]})),
    "month first": text(signals({"Timestamp": [d.strftime("%m/%d/%Y %H:%M:%S") for d in DATES]})),
    "iso dates": text(signals({"time": [f"{d.isoformat()}+02:00" for d in DATES]})),
    "time of day": text(signals({"Time": [d.strftime("%H:%M:%S") for d in DATES]})),
    "unix time": text(signals({"Unix Time / s": TIME + 1.7e9})),
    "units row": "Time;Current;Voltage\nmin;mA;mV\n"
    + text({"t": TIME / 60, "i": 1e3 * CURRENT, "v": 1e3 * VOLTAGE}, ";").partition("\n")[2],
    "aligned columns": pd.DataFrame(PLAIN).to_string(index=False),
    "quoted decimal commas": text(
        {k: [str(x).replace(".", ",") for x in v] for k, v in PLAIN.items()}
    ),
    "thousands": text(signals({"Time [s]": [f"{t + 1000:,.1f}" for t in TIME]})),
    "repeated rows": text({k: np.repeat(v, 2) for k, v in PLAIN.items()}),
    "repeated header and footer": text(PLAIN).replace(
        "\n100.0", "\nTime [s],Current [A],Voltage [V]\n100.0"
    )
    + "End of test\n",
    "last line cut between fields": text(PLAIN) + "240.0,-0.7",
    "last line cut in a number": text(PLAIN) + "240.0,-0.75,3.",
}


def assert_is_the_test(record):
    assert record.time == pytest.approx(TIME, abs=1e-3)
    assert record.current == pytest.approx(CURRENT, abs=1e-9)
    assert record.voltage == pytest.approx(VOLTAGE, abs=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(form, tmp_path):
    (tmp_path / "test.txt").write_text(FORMS[form])
    assert_is_the_test(lfp.read(tmp_path / "test.txt"))


@settings(max_examples=150)
@given(st.data())
def test_any_way_of_saving_reads_back_equal(tmp_path_factory, data):
    def choose(*options):
        return data.draw(st.sampled_from(options))

    separator, brackets, case = (
        choose(",", ";", "\t", "|"),
        choose(" [{}]", "({})", "/{}", "_{}", " / {}"),
        choose(str, str.upper, str.lower),
    )
    mark = choose(".", ",") if separator != "," else "."
    columns = [
        ("Temperature", "°C", np.full(24, 25.5)),
        (
            "Time",
            *choose(("s", TIME + 5), ("ms", 1e3 * TIME), ("min", TIME / 60), ("h", TIME / 3600)),
        ),
        (
            "Current",
            *choose(("A", CURRENT), ("A", -CURRENT), ("mA", -1e3 * CURRENT), ("µA", 1e6 * CURRENT)),
        ),
        ("Voltage", *choose(("V", VOLTAGE), ("mV", 1e3 * VOLTAGE))),
    ]
    columns = data.draw(st.permutations(columns))
    header = [[case(name) + brackets.format(unit) for name, unit, _ in columns]]
    if choose(False, True):
        header = [[case(c[0]) for c in columns], [c[1] for c in columns]]
    number = choose("{:.12g}", "{:.12E}", " {:.12f} ", '"{:.12g}"')
    rows = [[number.format(c[2][k]).replace(".", mark) for c in columns] for k in range(24)]
    lines = [separator.join(row) + choose("", separator) for row in [*header, *rows]]
    lines.insert(data.draw(st.integers(len(header), len(lines))), choose("", separator * 3))
    lines = [*choose([], ["Prüfung 7", "", "Voltage limit: 3.6 V, current 2 A"]), *lines, ""]
    encoding = choose("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    path.write_bytes(choose("\n", "\r\n", "\r").join(lines).encode(encoding))
    record = lfp.read(path)
    assert_is_the_test(record)
    assert record.temperature == pytest.approx(25.5)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Report", "Channel 1"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def matlab(content):
    saved = io.BytesIO()
    savemat(saved, content)
    return saved.getvalue()


ROWS = [list(PLAIN), *zip(*PLAIN.values(), strict=True)]
STRUCT = {"time": TIME, "current": CURRENT, "voltage": VOLTAGE, "limits": [2.0, 3.6]}
BINARY = {
    "second sheet.xlsx": workbook(data=[["A title"], [], *ROWS], Statistics=ROWS[:3]),
    "continued.xlsx": workbook(Channel_1=ROWS[:10], Channel_1_1=[ROWS[0], *ROWS[10:]]),
    "numbered.xlsx": workbook(Channel_3_1=ROWS[:10], Channel_3_2=[ROWS[0], *ROWS[10:]]),
    "typed.xlsx": workbook(
        data=[ROWS[0], *([t, str(i).replace(".", ",") if i else 0, v] for t, i, v in ROWS[1:])]
    ),
    "dates.xlsx": workbook(data=[ROWS[0], *zip(DATES, CURRENT, VOLTAGE, strict=True)]),
    "durations.xlsx": workbook(
        data=[
            ROWS[0],
            *zip(
                (datetime.timedelta(seconds=t + 86300) for t in TIME), CURRENT, VOLTAGE, strict=True
            ),
        ]
    ),
    "nested.mat": matlab({"test": {"run": STRUCT, "operator": "none"}}),
    "flat.mat": matlab(STRUCT),
    "packed.csv.gz": gzip.compress(text(PLAIN).encode(), mtime=0),
    "chinese.csv": text({"时间(s)": TIME, "电流(A)": CURRENT, "电压(V)": VOLTAGE}).encode("gbk"),
}


@pytest.mark.parametrize("name", BINARY)
def test_binary_forms(name, tmp_path):
    (tmp_path / name).write_bytes(BINARY[name])
    assert_is_the_test(lfp.read(tmp_path / name))


@pytest.mark.parametrize(
    "source",
    [
        PLAIN,
        pd.DataFrame(PLAIN),
        pd.DataFrame(PLAIN).set_index("Time [s]"),
        pd.DataFrame(signals({}), index=DATES),
        pl.DataFrame(PLAIN),
        pl.LazyFrame(PLAIN),
    ],
    ids=["mapping", "pandas", "time index", "date index", "polars", "lazy polars"],
)
def test_frames(source):
    assert_is_the_test(lfp.read(source))


def test_a_pybamm_solution():
    import pybamm

    experiment = pybamm.Experiment(["Discharge at 1 A for 1 minute", "Charge at 2 A for 1 minute"])
    solution = pybamm.Simulation(pybamm.lithium_ion.SPM(), experiment=experiment).solve(
        initial_soc=0.5
    )
    assert lfp.read(solution).discharged[-1] == pytest.approx(
        solution["Discharge capacity [A.h]"].entries[-1]
    )


def test_every_guess_can_be_overridden(tmp_path):
    path = tmp_path / "bare.csv"
    np.savetxt(path, np.c_[1e3 * VOLTAGE, TIME / 60, -1e3 * CURRENT], delimiter=",")
    options = {
        "columns": {"time": 2, "current": 3, "voltage": 1},
        "units": {"time": "min", "current": "mA", "voltage": "mV"},
    }
    assert_is_the_test(lfp.read(path, **options))
    record = lfp.read(
        path,
        **options,
        sign="discharge-positive",
        time_range=(55, 115),
        temperature=30,
        initial_soc=0.5,
        weight=2,
        name="x",
    )
    assert record.current == pytest.approx(-CURRENT[6:12])
    assert (
        record.time[0],
        record.temperature[0],
        record.initial_soc,
        record.weight,
        record.name,
    ) == (0, 30, 0.5, 2, "x")
    path.write_text(text({"a": TIME, "b (mA)": 1e3 * CURRENT, "c": VOLTAGE, "Voltage": 1}))
    assert_is_the_test(lfp.read(path, columns={"time": "a", "current": "b (mA)", "voltage": "C"}))
    (tmp_path / "two.xlsx").write_bytes(workbook(cell_1=ROWS[:9], cell_2=ROWS))
    with pytest.raises(lfp.InputError, match="cell_1, cell_2.*`sheet`"):
        lfp.read(tmp_path / "two.xlsx")
    assert_is_the_test(lfp.read(tmp_path / "two.xlsx", sheet="cell_2"))


def test_a_late_start_is_placed_by_the_counter():
    current, time = np.r_[0, 0, np.full(6, 3.6)], np.r_[0, 60, 120 + np.arange(6)]
    counter = np.r_[0, 0, 1e-3 * np.arange(1, 7)]
    columns = {"Time [s]": time, "Current [A]": current, "Voltage [V]": 3.3 - current / 50}
    record = lfp.read(columns | {"Capacity [Ah]": counter})
    assert record.discharged[-1] == pytest.approx(counter[-1])


def changed(column, row, value):
    values = list(PLAIN[column])
    values[row] = value
    return text({**PLAIN, column: values})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("Dear colleague,\nthe data follow.\n", "no table"),
        ("\x89PNG\r\n\x1a\n\0\0\0\rIHDR\1" + "x" * 200, "binary"),
        ("Time [s],Current [A],Voltage [V]\n", "no data rows"),
        (text({"Time [s]": TIME, "Current [A]": CURRENT}), "no voltage column.*`columns`"),
        (
            text(
                {
                    "Time [s]": TIME,
                    "Current [A]": CURRENT,
                    "Voltage 1 [V]": VOLTAGE,
                    "Voltage 2 [V]": VOLTAGE + 0.1,
                }
            ),
            "ambiguous",
        ),
        (
            text({"Time [s]": TIME, "Current [C-rate]": CURRENT, "Voltage [V]": VOLTAGE}),
            "unit of 'Current",
        ),
        (
            text({"Time": TIME, "Current": 1e3 * CURRENT, "Voltage": 1e3 * VOLTAGE}),
            "millivolts.*`units`",
        ),
        (changed("Voltage [V]", 4, None), "row 6 has no value in column 'Voltage"),
        (changed("Current [A]", 7, "OVF"), "row 9 has 'OVF'"),
        (changed("Current [A]", 7, np.inf), "row 9"),
        (text({**PLAIN, "Time [s]": np.r_[TIME[:9], TIME[9:] - 75]}), "backward at row 11"),
        (text(PLAIN).replace("70.0,1.5", "70.0,1,5"), "row 9 has more fields"),
        (text({**PLAIN, "Current [A]": abs(CURRENT)}), "no sign"),
        (text({**PLAIN, "Current [A]": 1, "Voltage [V]": 3.3}), "nothing in it shows.*`sign`"),
        (text(PLAIN, above="Novonix\n"), "conflicts.*`sign`"),
        (
            text(
                {
                    **PLAIN,
                    "Status": WORDS[::-1].tolist()[-12:] * 2,
                    "Current [A]": CURRENT,
                    "State": np.repeat(list("RCRD"), 6),
                }
            ).replace("Status", "x"),
            "conflicts",
        ),
        (
            text({**PLAIN, "Current [A]": 1e3 * CURRENT, "Capacity [Ah]": DISCHARGED - CHARGED}),
            "counter.*`units`",
        ),
    ],
)
def test_faults_are_named_with_their_file(content, message, tmp_path):
    (tmp_path / "bad.csv").write_text(content)
    with pytest.raises(lfp.InputError, match=f"bad.csv: .*{message}"):
        lfp.read(tmp_path / "bad.csv")


@pytest.mark.parametrize(
    "options",
    [
        {"columns": {"curent": "I"}},
        {"columns": {"current": "I"}},
        {"units": {"current": "V"}},
        {"sign": "up"},
        {"time_range": (900, 950)},
        {"time_range": 3},
        {"initial_soc": 50},
        {"weight": 0},
        {"temperature": 298},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(lfp.InputError):
        lfp.read(PLAIN, **options)


def test_a_damaged_mat_file_is_refused(tmp_path):
    savemat(tmp_path / "bad.mat", {"time": TIME, "current": CURRENT}, do_compression=True)
    content = bytearray((tmp_path / "bad.mat").read_bytes())
    content[150] ^= 0xFF
    (tmp_path / "bad.mat").write_bytes(content)
    with pytest.raises(lfp.InputError, match="damaged MAT-file"):
        lfp.read(tmp_path / "bad.mat")


def test_size_limits(tmp_path, monkeypatch):
    from pybamm_lfp_spm.reading import table

    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**31 + 1)
    with pytest.raises(lfp.InputError, match="more than 2 GB"):
        lfp.read(tmp_path / "huge.csv")
    (tmp_path / "long.csv").write_bytes(b"\n" * 20_010_000)
    with pytest.raises(lfp.InputError, match="20 million rows"):
        lfp.read(tmp_path / "long.csv")
    content = workbook(data=ROWS * 50)
    (tmp_path / "packed.xlsx").write_bytes(content)
    monkeypatch.setattr(table, "MOST_BYTES", len(content))
    with pytest.raises(lfp.InputError, match="unpacks"):
        lfp.read(tmp_path / "packed.xlsx")


SOUND = {**{f"{name}.txt": content.encode() for name, content in FORMS.items()}, **BINARY}


@settings(max_examples=400)
@given(st.sampled_from(list(SOUND)), WOUNDS)
def test_damaged_input_raises_only_our_error(tmp_path_factory, name, wounds):
    content = wounded(SOUND[name], wounds)
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(content)
    try:
        record = quietly(lfp.read, path)
    except lfp.InputError as error:
        assert name in str(error)
        assert len(str(error)) < 700
    else:
        assert (np.diff(record.time) > 0).all()
        assert np.isfinite([record.current, record.voltage]).all()
