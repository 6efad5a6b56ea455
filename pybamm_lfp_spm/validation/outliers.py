"""What a fitted model says of the tests that may be of another cell or age."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..campaign.one_cell import MAX_CAPACITY_GAP, may_show_another_capacity
from ..campaign.preparation import Campaign
from ..campaign.prepared_test import prepared
from ..campaign.table import Test
from ..errors import InputError
from ..physics.model import Model
from .comparison import ACCEPTABLE, GOOD, Comparison, score
from .matching import MAX_CAPACITY_MISS

# The matched error over the plain one, below which capacity explains half of it.
_MAX_MATCHED_RATIO = 0.7
_HARDER = 1.3  # times the rate of any training test, at which a model may miss the capacity


def error_of_one_left_out(
    test: Test, model: Model, campaign: Campaign, initial_soc: float | None
) -> float | None:
    """The RMSE [mV], or None if nothing shows its start."""
    ocv, capacity = campaign.training.equilibrium.voltage, campaign.ocv.capacity
    try:
        understood = prepared(test, ocv, capacity, initial_soc, cut_recharge=False)
    except InputError:
        return None
    return score(model, understood).errors["rmse_mV"]


def strangers(comparisons: Sequence[Comparison], model: str) -> Iterator[str]:
    """A warning for each test in use whose capacity, after a fit, lies far from the others'."""
    showing = [c for c in comparisons if may_show_another_capacity(c.test.row)]
    for compared in showing:
        test, others = compared.test.row, [c for c in showing if c is not compared]
        share = compared.error(model, "capacity_miss_percent") / 100
        usual = np.median([c.error(model, "capacity_miss_percent") / 100 for c in others] or [0])
        apart, is_a_bound = (
            max(abs(share), abs(share - usual)),
            abs(share) > 0.99 * MAX_CAPACITY_MISS,
        )

        matched = compared.error(model, "matched_rmse_mV")
        helps = matched < _MAX_MATCHED_RATIO * compared.error(model, "rmse_mV")
        rest = [c.error(model, "matched_rmse_mV") for c in comparisons if c is not compared]
        fits_the_rest = rest and np.median(rest) < GOOD
        is_telling = (helps or fits_the_rest) if is_a_bound else (helps and matched < ACCEPTABLE)

        peaks = [c.test.row.peak_current for c in others if "train" in c.test.row.roles]
        is_hardest = share < 0 and test.peak_current > _HARDER * max(peaks, default=np.inf)
        if is_telling and not is_hardest and min(apart, 2 * abs(share)) >= MAX_CAPACITY_GAP:
            yield (
                f"{test.name} holds {'at least ' if is_a_bound else ''}{100 * apart:.0f} % "
                f"{'more' if share > 0 else 'less'} than the other tests show, so it may be of "
                "another cell, or of this one at another age. If so, leave it out."
            )
