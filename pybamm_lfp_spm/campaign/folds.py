"""Cross-validation: the training tests in folds, and a campaign without each fold."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError, listed
from ..records.ocv import branch_candidates
from ..records.record import Record
from .ocv_input import OcvSource
from .preparation import Campaign, prepare
from .settings import Settings

_SAME_TEMPERATURE = 5.0  # [K]


class Folds(NamedTuple):
    """Each campaign's `validate` holds the training tests that it was not given."""

    campaigns: list[Campaign]
    warnings: list[str]


def _condition(record: Record) -> tuple[bool, int, float]:
    """What tests are sorted by: their direction, their temperature and then their current."""
    kelvin = float(np.ravel(record.kelvin(0.0))[0])
    charges = bool(record.discharged[-1] < 0)
    return charges, round(kelvin / _SAME_TEMPERATURE), float(np.abs(record.current).max())


def split_into_folds(records: Sequence[Record], count: int) -> list[list[int]]:
    """The records of each fold: sorted by condition and shared out in turn, to keep each range.

    Records that share any samples stay together, or a held-out one would be fitted after all.
    """
    groups: list[list[int]] = []
    for k in sorted(range(len(records)), key=lambda k: _condition(records[k])):
        sharing = [g for g in groups if any(records[k].overlaps(records[other]) for other in g)]
        groups = [g for g in groups if g not in sharing] + [[*sum(sharing, []), k]]
    count = min(count, len(groups))
    if count < 2:
        return []
    folds: list[list[int]] = [[] for _ in range(count)]
    for k, group in enumerate(groups):
        # Each round starts one fold further on, or a grid of tests would put one rate in one fold.
        folds[(k + k // count) % count] += group
    return folds


def _ocv_without(sources: Sequence[OcvSource], held_out: Sequence[Record]) -> list[OcvSource]:
    """The OCV input less any held-out test. If only charges are left, the curves are borrowed."""
    kept = [s for s in sources if not (isinstance(s, Record) and any(map(s.overlaps, held_out)))]
    tests = [source for source in kept if isinstance(source, Record)]
    if tests and all(branch.charging for test in tests for branch in branch_candidates(test)):
        return []
    return kept


def folds_of(
    whole: Campaign,
    settings: Settings,
    sources: Sequence[OcvSource],
    train: Sequence[Record],
    count: int,
) -> Folds:
    """The folds of a campaign, from the inputs that it was prepared from.

    Each is prepared from scratch, so no limit, capacity or curve comes from a held-out test.
    """
    train = [replace(r, name=test.record.name) for r, test in zip(train, whole.train, strict=True)]
    folds = Folds([], [])
    for fold in split_into_folds(train, count):
        held_out = [train[k] for k in sorted(fold)]
        others = [record for k, record in enumerate(train) if k not in fold]
        try:
            ocv = _ocv_without(sources, held_out)
            folds.campaigns.append(prepare(settings, ocv, others, held_out, fold_of=whole))
        except InputError as error:
            cause = str(error).partition(". ")[0].rstrip(".")
            names = listed(record.name for record in held_out)
            folds.warnings.append(
                f"{names} could not be cross-validated. The other tests alone cannot be fitted: "
                f"{cause}."
            )
    return folds
