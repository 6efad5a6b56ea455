import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from helpers import identify_small, small_campaign
from matplotlib.figure import Figure

from pybamm_lfp_spm.report.chart import Envelope, thinned
from pybamm_lfp_spm.report.file_charts import worst_stretch
from pybamm_lfp_spm.report.svg import Axis


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_report_of_study_a_is_small_self_contained_and_complete(study, tmp_path):
    result = study("A")
    html = result.save(tmp_path)[-1].read_text("utf-8")
    page = Page(html)
    assert len(html.encode()) < 5e6
    assert not [a for _, a in page.tags if "src" in a or "href" in a]
    assert [tag for tag, _ in page.tags].count("figure") == len(result.figures()) == 14
    opening = page.text[: page.text.index("Comparison")]
    for expected in (
        result.to_dict()["summary"],
        "Pulse resistance",
        "Trained up to 1.6C of discharge and 1.2C of charge",
        "Checked up to 12C of discharge",
        "other temperatures",
    ):
        assert expected in opening
    assert result.answer.removeprefix(result.to_dict()["summary"]).strip() in page.text
    assert result.to_dict()["next_test"]["test"] in page.text
    assert "The cell of cc_0p33c, dyn_2c and 3 more files" in opening
    assert "Film resistance" in page.text
    assert not re.search(r"equilibrium\.|anode\.[a-z]|_resistance|r1\.base", page.text)
    results = result.to_dict()
    checksums = [file["sha256"] for file in results["files"].values()]
    for expected in (
        *checksums,
        *result.warnings,
        "95 % interval",
        "acceptable",
        "the opening rest, which is still relaxing",
        'cell.pybamm_model("',
        f"{result.rmse_mV['ecm']['udds_12c']:.1f}",
    ):
        assert expected in page.text


def test_a_pulse_test_gets_its_resistance_figure(study):
    figures = study("C").figures()
    assert isinstance(figures["resistance"], Figure)
    assert "Nothing was checked" in study("C").answer


def test_names_stay_text(tmp_path):
    name = '<script>alert("x")</script> $\\frac{$ & 电池'
    result = identify_small(
        name=name,
        source=name,
        validate=replace(small_campaign()["check"], name=name),
        models=["spm"],
    )
    for html in (result.save(tmp_path)[-1].read_text("utf-8"), result._repr_html_()):
        page = Page(html)
        assert "script" not in [tag for tag, _ in page.tags]
        assert page.text.count(name) >= 3


def test_the_answer_names_the_circuit_when_it_wins():
    result = identify_small(validate=small_campaign()["check"], models=["spm", "ecm"])
    spm, ecm = (result.working_rmse_mV[model]["check"] for model in ("spm", "ecm"))
    assert ecm < spm
    assert re.match(rf"Use ecm,.*{ecm:.1f} mV.*spm, is {spm:.1f} mV.*up to 2\.\dC", result.answer)


def test_thinning_keeps_single_sample_peaks():
    y = np.zeros(1_000_003)
    y[[123_457, 777_777, -2]] = 5, -4, 3
    x, kept = thinned(np.arange(len(y)), y)
    assert len(kept) < 2000
    assert x[kept != 0].tolist() == [123_457, 777_777, len(y) - 2]


def test_a_study_across_temperatures_shows_error_against_them(study, tmp_path):
    report = study("D").save(tmp_path)[-1]
    assert report.stat().st_size < 2e6
    assert "Error against temperature" in report.read_text("utf-8")
    assert "temperature" not in study("A").figures()


def test_figures_show_in_a_notebook():
    figures = identify_small().figures()
    assert figures["ocv"]._repr_png_().startswith(b"\x89PNG")
    assert figures._repr_html_().count("data:image/png") == len(figures)


def test_an_envelope_holds_each_stretchs_extremes_and_mean():
    found = Envelope.of(np.arange(6.0), np.array([1, 5, 3, 2, 2, 8.0]), 2)
    assert np.array(found).tolist() == [[1, 4], [1, 2], [3, 4], [5, 8]]


def test_the_worst_stretch_is_a_lasting_error_and_not_one_spike():
    errors = np.zeros(10000)
    errors[1000], errors[6000:6180] = 5, 1
    stretch = worst_stretch(np.arange(10000.0), errors)
    assert (stretch.start, stretch.stop) == pytest.approx((6000, 6180), abs=2)


def test_ticks_are_round_and_lie_where_their_values_do():
    axis = Axis(2.93, 3.61)
    assert axis.ticks(6) == pytest.approx([3.0, 3.2, 3.4, 3.6])
    assert axis.percent(np.array([2.93, 3.27, 3.61])) == pytest.approx([0, 50, 100])
