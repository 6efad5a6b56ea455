"""A study's table of tests, each with its role: as the user gave it, or as the logs suggest."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..cell.cell import Cell
from ..errors import InputError, listed, plural
from ..records.ocv import Curve, OcvTable
from ..records.record import Record
from .cutting import largest_swing, outages, tests_in
from .logs import Input, find_logs, read_given, with_parts_joined
from .ocv_input import OcvSource
from .options import ROLES, Study
from .size import check_sizes, first_guess
from .sources import Reader
from .study_file import Entry, StudyText
from .table import Test, in_use, name_apart

ABOUT_AGES = "For one cell at several ages, identify the youngest, and then use `lfp-spm age`."
_ONLY_AN_OCV = (
    "it has neither a time nor a current, so it was taken for a table of the OCV. If it is a curve "
    "under load, give its `current`."
)
_HEADING = (
    "The tests that lfp-spm found, each with its role. A line that starts with # was left out.",
    "To change the plan, edit this file and run: lfp-spm identify FILE --out DIR",
)
_ROLES: dict[tuple[str, ...], str] = {("ocv",): "for the OCV", ("train",): "for training"}
_ROLES |= {("ocv", "train"): "for both", (): "left out"}


def _as_read(test: Test) -> str:
    """The conditions that a curve's label gave it, for the user to check."""
    celsius = "no stated temperature" if test.celsius is None else f"{test.celsius:z.3g} °C"
    return f"at {test.peak_current:.4g} A and {celsius}" if test.record.is_a_curve else ""


@dataclass
class Plan:
    study: Study
    given: list[Input]  # the files that have roles
    tables: list[Input]  # of the OCV, among the files that have none
    logs: list[Input]  # likewise
    passed_over: list[tuple[str, str]]  # a name, and why
    own: dict[int, Test] = field(default_factory=dict)  # the tests among `given`, by their place
    tests: list[Test] = field(default_factory=list)  # those that were cut from the logs

    def with_role(self, role: str) -> list[Test]:
        return [test for test in (*self.own.values(), *self.tests) if role in test.roles]

    @property
    def _ready_made(self) -> list[OcvTable | Cell]:
        contents = (given.content for given in (*self.tables, *self.given))
        return [content for content in contents if isinstance(content, OcvTable | Cell)]

    @property
    def ocv(self) -> list[OcvSource]:
        return [*self._ready_made, *self.with_role("ocv")]

    @property
    def ready_made_curve(self) -> Curve | Cell | None:
        first = next(iter(self._ready_made), None)
        return first.discharge if isinstance(first, OcvTable) else first

    @property
    def has_doubts(self) -> bool:
        return any(each.questions for each in (*self.given, *self.logs))

    @property
    def remarks(self) -> list[str]:
        return [f"Passed over {name}: {why}" for name, why in self.passed_over]

    def log_of(self, test: Test) -> Input:
        assert test.log is not None
        return self.logs[test.log]

    def _entry(self, test: Test) -> Entry:
        source, soc = self.log_of(test).file.having(name=test.name), test.record.initial_soc
        if not test.record.is_a_curve:
            source = source.having(time_range=list(test.time_range), initial_soc=soc)
        return Entry(source, _as_read(test) if test.roles else test.remark, bool(test.roles))

    def files(self, folder: Path) -> dict[str, str]:
        """The plan as a study file in `folder`, with any data that were given in memory."""
        entries = {
            role: [Entry(each.source) for each in (*self.tables, *self.given) if each.role == role]
            + [self._entry(test) for test in self.tests if role in test.roles]
            for role in ROLES
        }
        entries["train"] += [self._entry(test) for test in self.tests if not test.roles]
        writer = StudyText(self.study, folder)
        return {"study.toml": writer.text([*_HEADING, *self.remarks], entries), **writer.beside}

    def summary(self) -> str:
        """What was found, and how many files were passed over, for a terminal."""
        roles = Counter(test.roles for test in self.tests)
        parts = ", ".join(f"{roles[key]} {words}" for key, words in _ROLES.items() if roles[key])
        found = f"Found {plural(len(self.tests), 'test')} in {plural(len(self.logs), 'log')}"
        if names := [name for name, _ in self.passed_over]:
            return f"{found}: {parts}. Passed over, as the report explains: {listed(names, 3)}."
        return f"{found}: {parts}."

    def notes(self) -> Iterator[str]:
        yield from self.remarks
        for log in self.logs:
            if holes := outages(log.record):
                places = listed((f"{b - a:.6g} s from {a:.6g} s" for a, b in holes), 20)
                left_out = "From each to the next visit to full, the log was left out."
                yield f"{log.name} has {plural(len(holes), 'hole')}: {places}. {left_out}"

    def warnings(self) -> Iterator[str]:
        if others := [test for test in self.tests if test.is_outsider]:
            shown = next((test for test in others if "differs" in test.remark), others[0])
            yield (
                f"{plural(len(others), 'test')} may be of another cell or age, and took no part "
                f"in the fit: {listed((test.name for test in others), 4, widest=60)}. For "
                f"{shown.name}, {shown.remark}. To use any, edit study.toml. {ABOUT_AGES}"
            )
        unknown = [test.name for test in in_use(self.tests) if test.celsius is None]
        if 0 < len(unknown) < len(in_use(self.tests)) and self.study.temperature is None:
            assumed = "no temperature is logged, so 25 °C is assumed. If that is wrong, give"
            yield f"{listed(unknown, 4, widest=60)}: {assumed} `temperature` in study.toml."


def gathered(study: Study, reader: Reader) -> Plan:
    """Its files, read. If a few of a folder's are unclear, they are passed over."""
    logs, tables, passed_over = find_logs(study.tests, reader)
    unclear = [log for log in logs if log.question]
    if not any(log.is_named for log in unclear) and 2 * len(unclear) < len(logs):
        passed_over += [(log.name, log.question) for log in unclear]
        logs = list(with_parts_joined([log for log in logs if not log.question], reader))
    given = [each for role in ROLES for each in read_given(getattr(study, role), role, reader)]
    return Plan(study, given, tables, logs, passed_over)


def no_test_was_found(plan: Plan) -> InputError:
    causes = [*plan.passed_over, *((table.name, _ONLY_AN_OCV) for table in plan.tables)]
    reasons = "".join(f"\n- {name}: {why}" for name, why in causes[:10])
    more = f"\n- and {len(causes) - 10} more" if len(causes) > 10 else ""
    return InputError(f"No test of an LFP cell was found in what was given.{reasons}{more}")


def _cut_the_logs(plan: Plan, size: float) -> None:
    logs, plan.logs = plan.logs, []
    for log in logs:
        if tests := tests_in(log.record, size):
            for test in tests:
                test.log = len(plan.logs)
            plan.tests += tests
            plan.logs.append(log)
        else:
            plan.passed_over.append((log.name, "it moves too little charge to be a test."))
    if plan.study.tests and not plan.tests:
        raise no_test_was_found(plan)


def _name_the_tests(plan: Plan) -> None:
    """Describes each test that was cut. Among several logs, the name of its own stands beside."""
    counts, seen = Counter(test.log for test in plan.tests), Counter[str]()
    for test in plan.tests:
        name, log = test.description, plan.log_of(test)
        options = log.file.options
        if counts[test.log] == 1 and options.name:
            name = options.name
        elif len(plan.logs) > 1 and not isinstance(log.file.content, tuple):
            name += f" ({options.curve or options.record or options.sheet or log.record.name})"
        seen[name] += 1
        test.rename(f"{name} #{seen[name]}" if seen[name] > 1 else name)
    # Two files may share a stem. One that is both an OCV test and a training test keeps its name.
    name_apart(plan.with_role("ocv"))
    name_apart(plan.with_role("train") + plan.with_role("validate"))


def _fitted(plan: Plan) -> list[Record]:
    own = [given.content for given in plan.given if given.role != "validate"]
    return [r for r in (*own, *(log.record for log in plan.logs)) if isinstance(r, Record)]


def tabulated(study: Study) -> Plan:
    """Every test of a study, read and cut. Those from logs have yet to be given their roles."""
    reader = Reader(study.file_options, study.nominal_capacity)
    plan = gathered(study, reader)
    curves = [record for record in _fitted(plan) if record.is_a_curve]
    if curves and not study.nominal_capacity and not plan.has_doubts:
        # So that 1C is one current in all files, however little a cold or fast curve moves.
        reader.capacity = max(map(largest_swing, curves))
        plan = gathered(study, reader)
    if not plan.has_doubts:
        check_sizes(_fitted(plan), study.nominal_capacity)
    own = {k: g.content for k, g in enumerate(plan.given) if isinstance(g.content, Record)}
    size = first_guess(plan.ready_made_curve, _fitted(plan), study.nominal_capacity)
    plan.own = {k: Test(record, size, (plan.given[k].role,)) for k, record in own.items()}
    _cut_the_logs(plan, size)
    _name_the_tests(plan)
    return plan
