"""`report.html`: one file, with no script and nothing to fetch."""

from collections.abc import Iterable, Iterator
from importlib.resources import files

from ..validation.comparison import MANY_TESTS
from . import overview, sections
from .charts import all_charts
from .findings import Findings
from .markup import Markup, tag
from .plan import plan_section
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
    yield overview.comparison_tables(results, findings.best)
    yield drawn(charts["comparison"])
    yield tag("h2", "Warnings")
    yield overview.warnings(results)
    if results["plan"]:
        yield tag("h2", "The tests that were found")
        yield plan_section(findings, charts)
    yield from shown("Temperature", "temperature", "warming")
    yield overview.warming_table(results)
    yield tag("h2", "Test by test")
    count = len(findings.comparisons)
    yield overview.folded("Start and capacity", count, sections.capacities(results, findings.best))
    worst_first = sorted(findings.each_test, key=lambda c: (c.rank, -c.rmse_mV(findings.best)))
    for compared in worst_first:
        name = compared.record.name
        heading = f"{overview.marked(results, name)} ({compared.role})"
        content = sections.understanding(results["files"][name]), drawn(charts[f"file: {name}"])
        if count <= MANY_TESTS:
            yield tag("section", tag("h3", heading), *content)
        else:
            error = f": {findings.best} has {compared.rmse_mV(findings.best):.1f} mV"
            yield tag("details", tag("summary", heading, error), *content)
    yield from shown("Equilibrium", "ocv", "potentials", "resistance")
    yield from shown("Inside the cell", "concentrations", "losses", note=_STATES)
    if results["parameters"]:
        yield tag("h2", "Parameters")
        yield sections.parameters(results, findings.best)
    yield tag("h2", "Use this cell in PyBaMM")
    yield sections.usage(findings.best)
    yield tag("h2", "How each file was read")
    yield overview.folded("Each file", count, sections.provenance(results))


def page(findings: Findings) -> str:
    return whole_page(f"{findings.results['title']}: cell report", _body(findings))


def whole_page(title: str, content: Iterable[Markup]) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", **{"http-equiv": "Content-Security-Policy"}, content=_POLICY),
        tag("title", title),
        tag("style", Markup(files(__package__).joinpath("report.css").read_text("utf-8"))),
    )
    body = tag("body", tag("main", *content))
    return "<!doctype html>\n" + tag("html", head, body, lang="en") + "\n"
