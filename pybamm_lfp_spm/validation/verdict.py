"""Which model to use, and whether the check has passed."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ..arrays import percentile, rms_mV
from . import comparison
from .comparison import ACCEPTABLE, GOOD, ROLES, TRAINING, Comparison, means, votes
from .doubts import other_leads

PREFERRED = "spm+"  # in a tie, since it does best beyond the tests
# Another start of one fit moves its error about this much: in mV, or as a share if that is more.
_NOISE, _NOISE_SHARE = 1.0, 0.1
_UNFITTED = 100.0  # [mV] of matched error, on a typical training test
_UNEXPLAINED = 0.7  # of the voltage's own spread
_FAILED_BAND = 60.0  # [%] of the time: four times as often outside as the band promises
_FAILED_CHARGE = 10.0  # [%]: twice what tests of one cell differ by


def is_a_tie(error: float, other: float) -> bool:
    return abs(error - other) <= max(_NOISE, _NOISE_SHARE * min(error, other))


def _is_unfitted(compared: Comparison, model: str) -> bool:
    voltage, shares = compared.record.voltage, compared.record.time_shares
    if compared.record.is_a_curve:  # whose knee the fit may have had to leave alone
        return compared.error(model) > _UNFITTED
    spread = rms_mV(voltage - shares @ voltage, shares)
    most = min(_UNFITTED, max(_UNEXPLAINED * spread, GOOD))
    return compared.error(model, "matched_rmse_mV") > most


def _nothing_fits(comparisons: Sequence[Comparison]) -> bool:
    """Whether every model is far off its own training data, whatever each test's capacity."""
    training = [compared for compared in comparisons if compared.role == TRAINING]
    return bool(training) and all(
        np.mean([_is_unfitted(c, model) for c in training]) > 0.5 for model in training[0].scores
    )


class BandCheck(NamedTuple):
    """How the best model's band did, by held-out test and over all of them."""

    inside_percent: dict[str, float]
    half_width_mV: dict[str, float]
    mean_inside_percent: float
    usual_half_width_mV: float

    @classmethod
    def of(cls, checked: Sequence[Comparison], model: str, shares: Sequence[float]) -> Self:
        inside = {c.record.name: c.inside_band_percent(model) for c in checked}
        widths = {c.record.name: c.band_half_width_mV(model) for c in checked}
        mean = float(np.average([*inside.values()], weights=shares))
        return cls(inside, widths, mean, percentile([*widths.values()], 50, shares))


class Verdict(NamedTuple):
    comparisons: Sequence[Comparison]  # of every role
    errors: pd.DataFrame  # of every model on every test
    deciding: pd.DataFrame  # the rows that rank the models
    checked: list[Comparison]  # their tests
    role: str  # theirs
    best: str  # even if nothing fits
    nothing_fits: bool
    band: BandCheck | None  # None if nothing was held out
    leads: dict[str, float]  # [Ohm] more than the best model has, in tests with other leads

    @classmethod
    def of(cls, comparisons: Sequence[Comparison]) -> Self:
        errors = comparison.error_table(comparisons)
        deciding = comparison.deciding_rows(errors)
        ranking, role = means(deciding), deciding["role"].iloc[0]
        best = next(iter(ranking))
        if PREFERRED in ranking and is_a_tie(ranking[PREFERRED], ranking[best]):
            best = PREFERRED
        condition = dict(zip(deciding["test"], deciding["condition"], strict=True))
        checked = [c for c in comparisons if c.role == role and c.record.name in condition]
        shares = votes([condition[compared.record.name] for compared in checked])
        band = None if role == TRAINING else BandCheck.of(checked, best, shares)
        leads = other_leads(checked, checked[0].predictions[best]._model.capacity, best)
        tables, nothing_fits = (comparisons, errors, deciding), _nothing_fits(comparisons)
        return cls(*tables, checked, role, best, nothing_fits, band, leads)

    @property
    def of_the_best(self) -> pd.DataFrame:
        """The best model's rows, in the deciding role and in any that says more."""
        is_telling = self.errors["role"].isin(ROLES[: ROLES.index(self.role) + 1])
        return self.errors[is_telling & (self.errors["model"] == self.best)]

    @property
    def faults(self) -> list[str]:
        """Each way in which the best model has failed the check, as a clause."""
        if self.band is None:
            return []
        working, inside = means(self.deciding)[self.best], self.band.mean_inside_percent
        charge = means(self.deciding, "charge_error_percent").get(self.best, 0.0)
        causes = {
            f"is {working:.0f} mV off in the working range": working >= ACCEPTABLE,
            f"misses the charge to the cut-off by {charge:.0f} %": charge >= _FAILED_CHARGE,
            f"has a 90 % band that held for only {inside:.0f} % of the time": inside < _FAILED_BAND,
        }
        failed = {c.record.name for c in self.checked if c.error(self.best) >= ACCEPTABLE}
        is_explained = self.leads and failed <= self.leads.keys()
        return [cause for cause, is_so in causes.items() if is_so and not is_explained]
