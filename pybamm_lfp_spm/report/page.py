"""`report.html`: one file, with no script and nothing to fetch."""

from collections.abc import Iterable, Iterator, Mapping
from importlib.resources import files

from ..validation.answer import ABOUT
from ..validation.comparison import MANY_TESTS, ROLES
from . import cell_charts, comparison, error_charts, file_charts, overview, sections
from .chart import Chart
from .equilibrium_charts import of_step_one
from .findings import Findings
from .markup import Markup, bullets, defined, details, note, tag, with_code
from .svg import drawn

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STATES = (
    "These states are the model's, not measurements. The cell's voltage shows only the difference "
    "between the electrodes, so the anode's potential is not determined well enough to judge "
    "plating."
)


def all_charts(findings: Findings) -> dict[str, Chart]:
    charts = {
        "prediction": file_charts.typical_prediction(findings),
        **cell_charts.of_the_cell(findings.cell, findings.best),
        "comparison": error_charts.by_rate(findings),
        "temperature": error_charts.by_temperature(findings),
        "warming": error_charts.warming(findings),
        **(of_step_one(findings.step_one) if findings.step_one else {}),
    }
    for test in findings.each_test:
        charts[f"file: {test.record.name}"] = file_charts.whole_and_worst(test, findings.best)
    charts |= {f"log: {name}": sections.plan_chart(findings, name) for name in findings.logs}
    if model := findings.particle_model:
        charts["concentrations"] = file_charts.concentrations(findings.drive_cycle, model)
        charts["losses"] = file_charts.loss_chart(findings.drive_cycle, model)
    return {name: chart for name, chart in charts.items() if chart}


def _section(heading: str, *content: object) -> Markup:
    """A part of the reference, behind a click. With no content, there is none."""
    parts = [part for part in content if part]
    return tag("details", tag("summary", heading), *parts, class_="part") if parts else Markup()


def _each_test(findings: Findings, charts: Mapping[str, Chart]) -> Iterator[Markup]:
    results, best = findings.results, findings.best
    starts = sections.capacities(results, best)
    yield comparison.folded("Start and capacity", len(findings.comparisons), starts)
    for compared in sorted(findings.each_test, key=lambda c: (ROLES.index(c.role), -c.error(best))):
        name = compared.record.name
        label = comparison.marked({"test": name, **results["files"][name]})
        heading = f"{label} ({compared.role})"
        content = sections.understanding(results["files"][name]), drawn(charts[f"file: {name}"])
        if len(findings.comparisons) <= MANY_TESTS:
            yield tag("section", tag("h3", heading), *content)
        else:
            error = f": {best} has {compared.error(best):.1f} mV in the working range"
            yield details(heading + error, *content)


def _body(findings: Findings) -> Iterator[Markup]:
    results, charts, best = findings.results, all_charts(findings), findings.best

    def shown(*names: str) -> list[Markup]:
        return [drawn(charts[name]) for name in names if name in charts]

    yield tag("h1", results["title"])
    if results["source"]:
        yield tag("p", results["source"], class_="source")
    yield tag("p", results["summary"], class_="answer")
    yield overview.key_figures(results)
    right = tag("div", overview.warnings(results), overview.scope(results))
    yield tag("div", tag("div", *shown("prediction")), right, class_="pair")

    yield tag("h2", f"The cell, according to {best}")
    yield note("A dotted line lies outside the training data.")
    yield tag("div", *shown(*cell_charts.NAMES), class_="pair")
    capacity = results["capacity"]["text"]  # which may be a warning, and is then said there
    capacity = "" if capacity in results["warnings"] else capacity
    yield tag("p", capacity, " ", with_code(results["heat"]))

    yield tag("h2", "Comparison")
    yield bullets(defined(model, ABOUT[model]) for model in results["rmse_mV"])
    yield tag("p", with_code(results["answer"].removeprefix(results["summary"]).strip()))
    yield comparison.comparison_tables(findings.verdict.errors)
    yield note(with_code(comparison.about_the_solver(results)))
    if results["next_test"]:
        yield tag("h2", "Which test next")
        yield overview.advice_shown(results)

    yield tag("h2", "In detail")
    yield _section("Notes", results["notes"] and bullets(map(with_code, results["notes"])))
    yield _section("Test by test", *_each_test(findings, charts))
    yield _section("Error against rate and temperature", *shown("comparison", "temperature"))
    yield _section("Warming", *shown("warming"), comparison.warming_table(results))
    plan = results["plan"] and sections.plan_section(findings, charts)
    yield _section("The tests that were found", plan)
    yield _section("Equilibrium", *shown("ocv", "potentials", "resistance"))
    if states := shown("concentrations", "losses"):
        yield _section("Inside the cell", note(_STATES), *states)
    yield _section("Parameters", results["parameters"] and sections.parameters(results, best))
    yield _section("Use this cell in PyBaMM", sections.usage(best))
    yield _section("How each file was read", sections.provenance(results))


def whole_page(title: str, content: Iterable[Markup]) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", **{"http-equiv": "Content-Security-Policy"}, content=_POLICY),
        tag("meta", name="generator", content="pybamm-lfp-spm"),
        tag("title", title),
        tag("style", Markup(files(__package__).joinpath("report.css").read_text("utf-8"))),
    )
    body = tag("body", tag("main", *content))
    return "<!doctype html>\n" + tag("html", head, body, lang="en") + "\n"


def page(findings: Findings) -> str:
    return whole_page(f"{findings.results['title']}: cell report", _body(findings))
