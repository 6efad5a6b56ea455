"""`report.html`: one file, with no script and nothing to fetch."""

from collections.abc import Iterator
from importlib.resources import files

from ..campaign.comparison import VALIDATION
from . import overview, sections
from .charts import all_charts
from .findings import Findings
from .markup import Markup, tag
from .svg import drawn

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STATES = (
    "These states are the model's, not measurements. The cell's voltage shows only the difference "
    "between the electrodes, so the anode's potential is not determined well enough to judge "
    "plating."
)


def _body(findings: Findings) -> Iterator[Markup]:
    results, charts = findings.results, all_charts(findings)

    def shown(heading: str, *names: str, note: str = "") -> Iterator[Markup]:
        found = [drawn(charts[name]) for name in names if name in charts]
        if found:
            yield tag("h2", heading)
            yield from [tag("p", note, class_="note")] * bool(note) + found

    yield tag("h1", results["title"])
    if results["source"]:
        yield tag("p", results["source"], class_="source")
    yield tag("p", results["answer"], class_="answer")
    yield overview.trust(results)
    yield tag("h2", "Comparison")
    yield overview.model_key(results)
    yield overview.comparison_tables(results)
    yield drawn(charts["comparison"])
    yield tag("h2", "Warnings")
    yield overview.warnings(results)
    yield from shown("Temperature", "temperature", "warming")
    yield overview.warming_table(results)
    yield tag("h2", "File by file")
    yield sections.capacities(results)
    for name, file in sorted(results["files"].items(), key=lambda f: f[1]["role"] != VALIDATION):
        heading = tag("h3", f"{name} ({file['role']})")
        yield tag("section", heading, sections.understanding(file), drawn(charts[f"file: {name}"]))
    yield from shown("Equilibrium", "ocv", "potentials", "resistance")
    yield from shown("Inside the cell", "concentrations", "losses", note=_STATES)
    yield tag("h2", "Parameters")
    yield sections.parameters(results)
    yield tag("h2", "Use this cell in PyBaMM")
    yield sections.usage(results)
    yield tag("h2", "How each file was read")
    yield sections.provenance(results)


def page(findings: Findings) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", **{"http-equiv": "Content-Security-Policy"}, content=_POLICY),
        tag("title", f"{findings.results['title']}: cell report"),
        tag("style", Markup(files(__package__).joinpath("report.css").read_text("utf-8"))),
    )
    body = tag("body", tag("main", *_body(findings)))
    return "<!doctype html>\n" + tag("html", head, body, lang="en") + "\n"
