import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
from helpers import identify_small, small_campaign
from matplotlib.figure import Figure

from pybamm_lfp_spm.report.drawing import thinned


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
    links = [
        value
        for _, attributes in page.tags
        for key, value in attributes.items()
        if key in ("src", "href")
    ]
    assert len(links) == len(result.figures()) == 10
    assert all(link.startswith("data:image/png") for link in links)
    assert page.text.index(result.answer) < page.text.index("Comparison")
    results = result.to_dict()
    checksums = [file["sha256"] for file in results["files"].values()]
    for expected in (
        *checksums,
        *result.warnings,
        "95 % interval",
        "acceptable",
        'cell.pybamm_model("',
        f"{result.rmse_mV['ecm']['udds_12c']:.1f}",
    ):
        assert expected in page.text


def test_a_pulse_test_gets_its_resistance_figure(study):
    figures = study("C").figures()
    assert isinstance(figures["resistance"], Figure)
    assert "no prediction has been checked" in study("C").answer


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
    spm, ecm = (result.rmse_mV[model]["check"] for model in ("spm", "ecm"))
    assert ecm < spm
    assert re.match(
        rf"ecm predicts best.*{ecm:.1f} mV.*spm, has {spm:.1f} mV.*up to 2\.\dC", result.answer
    )


def test_thinning_keeps_single_sample_peaks():
    y = np.zeros(1_000_003)
    y[[123_457, 777_777, -2]] = 5, -4, 3
    x, kept = thinned(np.arange(len(y)), y)
    assert len(kept) < 2000
    assert x[kept != 0].tolist() == [123_457, 777_777, len(y) - 2]
