"""The discharges from full to empty in each check-up that a user gives."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..campaign.cutting import largest_swing, tests_in
from ..campaign.logs import find_logs, path_order, with_parts_joined
from ..campaign.sources import Reader, Source, matching
from ..campaign.table import Test
from ..errors import InputError, listed
from ..physics.model import Model
from ..records.notes import each_once
from ..records.record import Record
from .refit import Discharge

_MAX_DISCHARGES = 8  # discharges of one check-up, beyond which more add only time
_AROUND, _DIP = 2, 0.015  # cycles to each side, and a share of their charge
_SAME_CURRENT = 0.05  # as a share
_SIZES = (0.3, 1.25)  # times the given cell's capacity, that a later one may have


class CheckUp(NamedTuple):
    name: str
    discharges: list[Discharge]


def items_of(check_ups: Any) -> list[Any]:
    """One for each check-up: the items of a list, or the entries of a lone folder or pattern."""
    if isinstance(check_ups, list | tuple):
        return list(check_ups)
    if isinstance(check_ups, str | Path) and Path(check_ups).is_dir():
        entries = (path for path in Path(check_ups).iterdir() if not path.name.startswith("."))
        return sorted(entries, key=path_order)
    if isinstance(check_ups, str | Path):
        return sorted(matching(check_ups), key=path_order)
    return list(check_ups) if isinstance(check_ups, Iterator) else [check_ups]


def check_up_name(item: Any, place: int) -> str:
    if isinstance(item, list | tuple) and item:
        return " + ".join(check_up_name(part, place) for part in item)
    if isinstance(item, Source):
        return item.options.name or check_up_name(item.content, place)
    if isinstance(item, str | Path):
        return Path(item).stem or str(item)
    return item.name if isinstance(item, Record) else f"check-up {place + 1}"


def _whole_discharges(item: Any, reader: Reader, model: Model, notes: list[str]) -> list[Test]:
    logs, tables, unused = find_logs(item if isinstance(item, list | tuple) else [item], reader)
    unused += [(log.name, log.question) for log in logs if log.question]
    unused += [(table.name, "it is a table of the OCV.") for table in tables]
    tests, warnings, (least, most) = [], [], (share * model.capacity for share in _SIZES)
    for log in with_parts_joined([log for log in logs if not log.question], reader):
        size = min(max(largest_swing(log.record), least), model.capacity)
        whole = [t for t in tests_in(log.record, size) if t.is_a_whole_discharge]
        if whole or not log.record.is_a_curve:
            warnings.append((log.record.name, log.record.warnings))
        tests += [test for test in whole if least < test.moved < most]
        if odd := [f"{test.moved:.3g}" for test in whole if not least < test.moved < most]:
            why = f"a discharge of {listed(odd)} Ah cannot be of this {model.capacity:.3g} Ah cell."
            unused.append((log.name, why))
    notes += each_once(warnings)
    if not tests:
        unused = list({why: (name, why) for name, why in unused[::-1]}.values())[::-1]
        causes = " ".join(f"{name}: {why}" if len(unused) > 1 else why for name, why in unused[:3])
        raise InputError(causes or "it has no discharge from full to empty.")
    notes += [f"{name} was passed over: {why}" for name, why in unused]
    return tests


def _is_a_passing_dip(tests: Sequence[Test], k: int) -> bool:
    sides = tests[max(k - _AROUND, 0) : k], tests[k + 1 : k + 1 + _AROUND]
    alike = ([other.moved for other in side if other.is_like(tests[k])] for side in sides)
    return all(tests[k].moved < (1 - _DIP) * max(moved, default=0) for moved in alike)


def check_ups_in(
    item: Any, name: str, reader: Reader, model: Model, each_cycle: bool, notes: list[str]
) -> Iterator[CheckUp]:
    """One check-up, or one for each cycle or curve. What is passed over is added to `notes`."""
    tests = _whole_discharges(item, reader, model, notes)
    # Curves at one current and temperature can differ only in age.
    first, *others = tests
    are_alike = (abs(t.peak_current / first.peak_current - 1) < _SAME_CURRENT for t in others)
    are_curves = (test.record.is_a_curve and test.is_as_warm_as(first) for test in tests)
    if others and all(are_alike) and all(are_curves):
        yield from (CheckUp(test.name, [Discharge.of(test, model)]) for test in tests)
        return
    if each_cycle:
        for k, test in enumerate(tests):
            if _is_a_passing_dip(tests, k):
                notes.append(
                    f"{name}, cycle {k + 1} was passed over: it gives less than the cycles before "
                    "and after it. Lost lithium does not return, so its charge was probably cut "
                    "short."
                )
            else:
                yield CheckUp(f"{name}, cycle {k + 1}", [Discharge.of(test, model)])
        return
    if len(tests) > _MAX_DISCHARGES:
        notes.append(
            f"{name} holds {len(tests)} discharges, of which the slowest and the last were used. "
            "For a row for each, give `each_cycle` or --each-cycle."
        )
        slowest = min(reversed(tests), key=lambda test: round(test.mean_rate, 1))
        tests = list(dict.fromkeys([slowest, *tests[1 - _MAX_DISCHARGES :]]))
    yield CheckUp(name, [Discharge.of(test, model) for test in tests])
