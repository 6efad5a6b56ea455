"""How well a cell predicts the tests that were left out as of another cell or age."""

from collections.abc import Sequence

from ..arrays import rms_mV
from ..campaign.preparation import Campaign, also_prepared
from ..campaign.settings import Settings
from ..campaign.table import Test
from ..cell.counting import counted_load, with_its_warming
from ..errors import InputError
from ..physics.model import Model
from ..physics.replay import replayed_voltage


def errors_of_the_left_out(
    model: Model, campaign: Campaign, settings: Settings, tests: Sequence[Test]
) -> dict[str, float | None]:
    """Each test's RMSE [mV], or None if nothing shows its start."""
    errors: dict[str, float | None] = {}
    for test in tests:
        try:
            _, record, anchors, *_ = also_prepared(campaign, settings, test)
        except InputError:
            errors[test.name] = None
        else:
            load = counted_load(model, with_its_warming(model, record, anchors), anchors)
            voltage = replayed_voltage(model, load)
            errors[test.name] = rms_mV(voltage - record.voltage, record.time_shares)
    return errors
