"""All the charts that a study's findings allow, by name."""

from . import cell_charts, equilibrium_charts, error_charts, file_charts, state_charts
from .chart import Chart
from .findings import Findings
from .plan import plan_chart


def all_charts(findings: Findings) -> dict[str, Chart]:
    charts = {
        "prediction": file_charts.typical_prediction(findings),
        **cell_charts.of_the_cell(findings.cell, findings.best),
        "comparison": error_charts.by_rate(findings),
        "temperature": error_charts.by_temperature(findings),
        "warming": error_charts.warming(findings),
        **(equilibrium_charts.of_step_one(findings.step_one) if findings.step_one else {}),
    }
    for compared in findings.each_test:
        charts[f"file: {compared.record.name}"] = file_charts.whole_and_worst(
            compared, findings.best
        )
    charts |= {f"log: {name}": plan_chart(findings, name) for name in findings.logs}
    if model := findings.particle_model:
        charts["concentrations"] = state_charts.concentrations(findings.drive_cycle, model)
        charts["losses"] = state_charts.loss_chart(findings.drive_cycle, model)
    return {name: chart for name, chart in charts.items() if chart}
