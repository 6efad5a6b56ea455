"""Cross-validation: the training tests in folds, and a campaign without each fold."""

from collections.abc import Sequence

from ..campaign.ocv_input import OcvSource
from ..campaign.options import Study
from ..campaign.preparation import Campaign, prepare
from ..campaign.table import SAME_TEMPERATURE, Relation, Test, conditions
from ..errors import InputError, listed
from ..records.ocv import branch_candidates
from ..records.record import ZERO_CELSIUS


def _condition(test: Test) -> tuple[bool, int, float]:
    """What tests are sorted by: their direction, their temperature and then their current."""
    kelvin = 0.0 if test.celsius is None else test.celsius + ZERO_CELSIUS
    charges = bool(test.record.discharged[-1] < 0)
    return charges, round(kelvin / SAME_TEMPERATURE), test.peak_current


def _grouped(tests: Sequence[Test], belong: Relation) -> list[list[Test]]:
    groups: list[list[Test]] = []
    for test in sorted(tests, key=_condition):
        sharing = [group for group in groups if any(belong(test, other) for other in group)]
        groups = [g for g in groups if g not in sharing] + [[*sum(sharing, []), test]]
    return groups


def split_into_folds(tests: Sequence[Test], count: int) -> list[list[Test]]:
    """The tests of each fold: sorted by condition and shared out in turn, to keep each range.

    Tests that share any samples stay together, or a held-out one would be fitted after all. So do
    the repeats of one condition, unless there is no other.
    """
    place = dict(zip(tests, conditions(tests), strict=True))
    groups = _grouped(tests, lambda a, b: place[a] == place[b] or a.record.overlaps(b.record))
    if len(groups) < 2:
        groups = _grouped(tests, lambda a, b: a.record.overlaps(b.record))
    count = min(count, len(groups))
    if count < 2:
        return []
    folds: list[list[Test]] = [[] for _ in range(count)]
    for k, group in enumerate(groups):
        # Each round starts one fold further on, or a grid of tests would put one rate in one fold.
        folds[(k + k // count) % count] += group
    return [[test for test in tests if test in fold] for fold in folds]


def _ocv_without(sources: Sequence[OcvSource], held_out: Sequence[Test]) -> list[OcvSource]:
    """The OCV input less any held-out test. If only charges are left, the curves are borrowed."""
    tests = [source for source in sources if isinstance(source, Test)]
    if not tests:
        return list(sources)
    kept = [t for t in tests if not any(t.record.overlaps(other.record) for other in held_out)]
    branches = (branch for test in kept for branch in branch_candidates(test.record))
    return [] if all(branch.charging for branch in branches) else [*kept]


def folds_of(whole: Campaign, study: Study, sources: Sequence[OcvSource]) -> list[Campaign]:
    """A campaign for each fold, from scratch, with the tests that it lacks as its `validate`."""
    train, folds = [test.row for test in whole.train], []
    for held_out in split_into_folds(train, study.folds) if study.folds else ():
        others = [test for test in train if test not in held_out]
        try:
            ocv = _ocv_without(sources, held_out)
            folds.append(prepare(study, ocv, others, held_out, whole.step_one, is_a_fold=True))
        except InputError as error:
            cause = str(error).partition(". ")[0].rstrip(".")
            names, why = listed(t.name for t in held_out), "The other tests alone cannot be fitted"
            whole.notes.append(f"{names} could not be cross-validated. {why}: {cause}.")
    return folds
