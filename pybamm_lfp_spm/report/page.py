"""`report.html`: one file, with no script and nothing to fetch."""

import base64
import io
from importlib.resources import files

from matplotlib import rc_context
from matplotlib.figure import Figure

from ..campaign.comparison import VALIDATION
from . import sections
from .drawing import STYLE
from .figures import all_figures
from .findings import Findings
from .markup import Markup, tag

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def _picture(figure: Figure, caption: str) -> Markup:
    png = io.BytesIO()
    with rc_context(STYLE):
        figure.savefig(
            png,
            format="png",
            dpi=130,
            metadata={"Software": None},
            pil_kwargs={"compress_level": 3},
        )
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return tag(
        "figure",
        tag("img", src=source, alt=caption),
        tag("figcaption", caption),
    )


def page(findings: Findings) -> str:
    results, figures = findings.results, all_figures(findings)

    def shown(name: str, caption: str) -> str:
        return _picture(figures[name], caption) if name in figures else ""

    body = [
        tag("h1", results["name"]),
        tag("p", results["source"], class_="source") if results["source"] else "",
        tag("p", results["answer"], class_="answer"),
        tag("h2", "Comparison"),
        sections.model_key(results),
        sections.comparison_tables(results),
        shown(
            "comparison",
            "Each model's error against each file's peak C-rate. "
            "The models of one file are set side by side.",
        ),
        tag("h2", "Warnings"),
        sections.warnings(results),
        tag("h2", "Equilibrium"),
        shown("ocv", "The open-circuit voltage with the literature curves, and after refinement."),
        shown(
            "potentials",
            "Each electrode's potential after step 1. Shading marks the window in use.",
        ),
        shown(
            "resistance",
            "The resistance across each step of the pulse test, and the circuits' R0 law.",
        ),
        tag("h2", "File by file"),
    ]
    for compared in sorted(findings.comparisons, key=lambda c: c.role != VALIDATION):
        name = compared.record.name
        body += [
            tag("h3", f"{name} ({compared.role})"),
            shown(f"file: {name}", "Current, voltage, and error as predicted less recorded."),
        ]
    if model := findings.particle_model:
        through = f"by {model}, through {findings.drive_cycle.record.name}"
        body += [
            tag("h2", "Inside the cell"),
            tag(
                "p",
                "These states are the model's, not measurements. "
                "They are as certain as its parameters.",
                class_="note",
            ),
            shown("concentrations", f"Lithium at several radii of each particle, {through}."),
            shown("losses", f"The voltage lost to each cause, {through}."),
        ]
    body += [
        tag("h2", "Parameters"),
        sections.parameters(results),
        tag("h2", "Use this cell in PyBaMM"),
        sections.usage(results),
        tag("h2", "How each file was read"),
        sections.provenance(results),
    ]
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", **{"http-equiv": "Content-Security-Policy"}, content=_POLICY),
        tag("title", f"{results['name']}: cell report"),
        tag("style", Markup(files(__package__).joinpath("report.css").read_text("utf-8"))),
    )
    return (
        "<!doctype html>\n" + tag("html", head, tag("body", tag("main", *body)), lang="en") + "\n"
    )
