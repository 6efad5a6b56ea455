"""The one further test that would most improve a cell, from its own gaps and weak parameters."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

from ..campaign.preparation import Campaign
from ..campaign.prepared_test import RECHARGE_IS_CUT
from ..cell.coverage import Coverage
from ..errors import listed, plural
from ..identification.inference.intervals import DETERMINED, FIXED
from ..physics.declaration import DeterminedBy
from ..physics.parameters import describe
from .comparison import GOOD, TRAINING, VALIDATION, Comparison

_LONGER = 0.2  # of the capacity: the charge beyond training's longest that counts as untrained
_NARROW = 10.0  # [K]
Parameters = Mapping[str, Mapping[str, Any]]


def _gaps_that_cost(
    checked: Sequence[Comparison], best: str, coverage: Coverage, capacity: float
) -> Iterator[tuple[str, str]]:
    """Where a validation file is predicted less than well, and lies outside the training."""
    for compared in sorted(checked, key=lambda c: -c.rmse_mV(best)):
        record, prediction = compared.record, compared.predictions[best]
        if compared.rmse_mV(best) < GOOD:
            return
        off = f"{best} is {compared.rmse_mV(best):.0f} mV off on {record.name}"
        if record.structure.longest_charge > coverage.charge + _LONGER * capacity:
            yield DeterminedBy.CHARGES.value, f"{off}, and no training file charges as far"
        if compared.misses_by_capacity(best):
            yield (
                "a further full discharge in training",
                f"{off}, mostly because that test's capacity differs",
            )
        for departure in coverage.departures(record, prediction.soc, prediction.temperature):
            yield (
                f"a training test under the conditions of {record.name}",
                f"{off}, and {departure}",
            )


def _weakest(
    parameters: Parameters, model: str, useless: Container[DeterminedBy]
) -> Iterator[tuple[str, str]]:
    """The test that most undetermined parameters ask for."""
    asking = defaultdict(list)
    for path, found in parameters[model].items():
        test = describe(path).test
        if found["verdict"] not in (DETERMINED, FIXED) and test not in useless:
            asking[test].append(found["label"])
    if asking:
        test = max(asking, key=lambda test: len(asking[test]))
        labels = "; ".join(asking[test][:3]) + "; and more" * (len(asking[test]) > 3)
        number = plural(len(asking[test]), "parameter")
        yield (
            test.value,
            f"it would narrow {number} of {model} that these data do not determine ({labels})",
        )


def _needs(
    campaign: Campaign,
    comparisons: Sequence[Comparison],
    best: str,
    coverage: Coverage,
    parameters: Parameters,
) -> Iterator[tuple[str, str]]:
    """Each test with its reason, the most pressing first."""
    checked = [c for c in comparisons if c.role == VALIDATION]
    if coverage.is_of_curves:
        yield (
            DeterminedBy.STEPS.value,
            "curves show no dynamics, so the response to a step is typical",
        )
    if all(compared.role == TRAINING for compared in comparisons):
        yield "a load like the cell's real use, as a validation file", "nothing has been checked"
    has_a_slow_test = any(test.row.is_a_slow_discharge for test in campaign.train)
    if campaign.training.is_borrowed and not has_a_slow_test:
        yield DeterminedBy.SLOW.value, "the open-circuit curves are borrowed from another cell"
    yield from _gaps_that_cost(checked, best, coverage, campaign.training.capacity)
    useless = [DeterminedBy.NONE, DeterminedBy.HALF_CELL]  # the second is no cycler's
    if campaign.ocv.tests or has_a_slow_test:
        useless.append(DeterminedBy.SLOW)
    yield from _weakest(parameters, best, useless)
    if coverage.temperature[1] - coverage.temperature[0] < _NARROW:
        yield DeterminedBy.TEMPERATURES.value, "all training tests ran at about one temperature"
    yield "a validation file of another kind of load", "the training tests leave no obvious gap"


def next_test(
    campaign: Campaign,
    comparisons: Sequence[Comparison],
    best: str,
    coverage: Coverage,
    parameters: Parameters,
) -> dict[str, str]:
    test, reason = next(_needs(campaign, comparisons, best, coverage, parameters))
    cut = [t.row.name for t in campaign.train if RECHARGE_IS_CUT in " ".join(t.unscored)]
    if cut and test == DeterminedBy.CHARGES.value:
        test = f"a slow charge for the OCV, and {test}"
        reason += f". In {listed(cut, 2)}, the fit left out {RECHARGE_IS_CUT}"
    return {"test": test, "reason": reason}
