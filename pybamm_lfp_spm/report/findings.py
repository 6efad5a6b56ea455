"""What a report is made from."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..campaign.ocv_input import StepOne
from ..cell.cell import Cell
from ..records.record import Record
from ..validation.comparison import CROSS_VALIDATION, Comparison
from ..validation.verdict import Verdict
from ..validation.warming import Warming


class Findings(NamedTuple):
    results: dict[str, Any]  # as in results.json
    cell: Cell
    verdict: Verdict
    comparisons: Sequence[Comparison]  # of training and validation
    step_one: StepOne | None  # None if nothing was fitted
    warmings: Mapping[str, Warming]
    logs: Mapping[str, Record]  # that the tests were cut from

    @property
    def best(self) -> str:
        """The model that is shown first."""
        return self.verdict.best

    @property
    def each_test(self) -> list[Comparison]:
        """Each test once: as it was predicted, or as it was fitted if it never was."""
        predicted = {
            c.record.name: c for c in self.verdict.comparisons if c.role == CROSS_VALIDATION
        }
        return [predicted.get(compared.record.name, compared) for compared in self.comparisons]

    @property
    def particle_model(self) -> str | None:
        """The model whose internal states are shown."""
        return next((model for model in ("spm+", "spm") if model in self.results["rmse_mV"]), None)

    @property
    def drive_cycle(self) -> Comparison:
        """The record whose current takes the most values; of equals, the one that peaks highest."""

        def variety(compared: Comparison) -> tuple[int, float]:
            counts = np.histogram(compared.record.current, 12)[0]
            return int((counts > 0.001 * counts.sum()).sum()), compared.peak_c_rate

        return max(self.comparisons, key=variety)
