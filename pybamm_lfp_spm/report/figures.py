"""The report's figures, as Matplotlib figures that pyplot does not manage."""

from matplotlib import rc_context
from matplotlib.figure import Figure

from .drawing import STYLE
from .equilibrium_figures import ocv_figure, potentials_figure, resistance_figure
from .findings import Findings
from .prediction_figures import comparison_figure, concentrations_figure, file_figure, losses_figure


def all_figures(findings: Findings) -> dict[str, Figure]:
    with rc_context(STYLE):
        figures = {
            "comparison": comparison_figure(findings),
            "potentials": potentials_figure(findings),
        }
        if ocv := ocv_figure(findings):
            figures["ocv"] = ocv
        if resistance := resistance_figure(findings):
            figures["resistance"] = resistance
        for compared in findings.comparisons:
            figures[f"file: {compared.record.name}"] = file_figure(
                compared, findings.results["best"]
            )
        if model := findings.particle_model:
            figures["concentrations"] = concentrations_figure(findings.drive_cycle, model)
            figures["losses"] = losses_figure(findings.drive_cycle, model)
    return figures
