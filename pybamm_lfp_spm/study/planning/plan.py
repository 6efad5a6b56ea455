"""The plan of a study whose files have no roles."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...campaign.cutting import largest_swing, tests_in, typical_capacity
from ...campaign.ocv_input import size_from_tests
from ...campaign.one_cell import differing_in_resistance
from ...cell.cell import Cell
from ...errors import UNKNOWN, InputError, counted, listed
from ...records.curve import OcvTable
from ...records.record import Record
from ..options import ROLES, Study
from ..questions import START_IS_UNKNOWN, Questions, Unanswered, lacks_a_start
from ..sources import Reader, Source, sources, with_defaults
from ..study_text import Entry, StudyText
from . import roles
from .logs import Found, Log, find_logs
from .merging import joined, without_duplicates
from .roles import PlannedTest, in_use

_TEMPERATURE_IS_UNKNOWN = (
    "the temperature is needed, because it is not logged and these tests differ in resistance as "
    "if they ran at several. Give each its `temperature` in °C, or leave out those of another cell."
)
_HEADING = (
    "The tests that lfp-spm found, each with its role. A line that starts with # was left out.",
    "To change the plan, edit it and run: lfp-spm identify study.toml --out DIR",
)


def _in_words(passed_over: Sequence[tuple[str, str]]) -> list[str]:
    return [f"Passed over {name}: {why}" for name, why in passed_over]


@dataclass(frozen=True)
class Plan:
    """`given` is the study as the user gave it, whose own files keep their roles."""

    given: Study
    logs: Sequence[Log]
    tests: Sequence[PlannedTest]
    tables: Sequence[Source]
    passed_over: Sequence[tuple[str, str]]

    def _entries(self, role: str) -> list[Entry]:
        entries = [Entry(table) for table in self.tables] if role == "ocv" else []
        entries += _own_entries(self.given, role)
        entries += [Entry(test.source) for test in self.tests if role in test.roles]
        if role == "train":
            entries += [Entry(t.source, t.remark, used=False) for t in self.tests if not t.roles]
        return entries

    @property
    def study(self) -> Study:
        """The study with every role filled in."""
        ocv, train, validate = ([e.source for e in self._entries(r) if e.used] for r in ROLES)
        return replace(self.given, ocv=ocv, train=train, validate=validate, tests=())

    def files(self, folder: Path) -> dict[str, str]:
        """The plan as a study file in `folder`, with any data that were given in memory."""
        writer = StudyText(self.given, folder)
        heading = [*_HEADING, *_in_words(self.passed_over)]
        text = writer.text(heading, {role: self._entries(role) for role in ROLES})
        # A study file that was itself the input is not written over.
        is_input = (
            self.given.path and self.given.path.resolve() == (folder / "study.toml").resolve()
        )
        return {"plan.toml" if is_input else "study.toml": text, **writer.beside}

    def summary(self) -> str:
        """What was found, and what was passed over, for a terminal."""
        ocv, train = (sum(role in test.roles for test in self.tests) for role in ("ocv", "train"))
        unused = len(self.tests) - len(in_use(self.tests))
        found = f"Found {counted(len(self.tests), 'test')} in {counted(len(self.logs), 'log')}"
        lines = [f"{found}: {ocv} for the OCV, {train} for training and {unused} left out."]
        return "\n".join([*lines, *_in_words(self.passed_over)])

    def warnings(self) -> Iterator[str]:
        if others := [test for test in self.tests if test.is_outsider]:
            shown = next((test for test in others if "differs" in test.remark), others[0])
            yield (
                f"{counted(len(others), 'test')} may be of another cell or age, and took no part "
                f"in the fit: {listed((test.name for test in others), 4, widest=60)}. For "
                f"{shown.name}, {shown.remark}. To use any, edit study.toml."
            )
        known = [test.found.celsius is not None for test in in_use(self.tests)]
        if any(known) and not all(known) and self.given.temperature is None:
            names = (test.name for test in in_use(self.tests) if test.found.celsius is None)
            yield (
                f"{listed(names, 4, widest=60)}: no temperature is logged, so 25 °C is assumed. "
                "If that is wrong, give `temperature` in study.toml."
            )


def _own_entries(study: Study, role: str) -> list[Entry]:
    """The files that the user gave a role."""

    def with_flags(source: Source | Cell) -> Source | Cell:
        if isinstance(source, Cell) or role == "ocv":
            return source
        return with_defaults(source, study.file_options)

    return [Entry(with_flags(source)) for source in sources(getattr(study, role), role)]


def _name(tests: Sequence[PlannedTest], logs: Sequence[Log]) -> None:
    """Describes each test. Among several logs, the name of its own stands beside."""
    counts, seen = Counter(id(test.log) for test in tests), Counter[str]()
    for test in tests:
        name, options = test.found.description, test.log.source.options
        is_joined = isinstance(test.log.source.content, tuple)
        if counts[id(test.log)] == 1 and options.name:
            name = options.name
        elif len(logs) > 1 and not is_joined:
            name += f" ({options.record or options.sheet or test.log.record.name})"
        seen[name] += 1
        test.name = name + f" #{seen[name]}" * (seen[name] > 1)


def _tests_of(logs: Sequence[Log], study: Study) -> tuple[list[PlannedTest], float]:
    """The tests, and the capacity [Ah] that their rates refer to."""
    capacity = study.nominal_capacity or max((largest_swing(log.record) for log in logs), default=0)
    if not capacity:
        return [], 0.0
    if not study.nominal_capacity:
        first_cut = [test for log in logs for test in tests_in(log.record, capacity)]
        capacity = typical_capacity(first_cut) or capacity
    tests = [PlannedTest(log, test) for log in logs for test in tests_in(log.record, capacity)]
    _name(tests, logs)
    return tests, capacity


def _without_a_start(
    tests: Sequence[PlannedTest], study: Study, capacity: float
) -> list[PlannedTest]:
    if study.initial_soc is not None:
        return []
    return [
        t for t in tests if t.found.initial_soc is None and lacks_a_start(t.found.record, capacity)
    ]


def _without_a_temperature(tests: Sequence[PlannedTest], study: Study) -> set[int]:
    """The logs, by id, that have no temperature, if their resistances show that it varied."""
    unknown = [test for test in tests if test.found.celsius is None]
    pairs = differing_in_resistance([test.found for test in unknown])
    varies = study.temperature is None and any(
        unknown[a].log is not unknown[b].log for a, b in pairs
    )
    return {id(test.log) for test in unknown} if varies else set()


def _size_is_known(
    tests: Sequence[PlannedTest], found: Found, study: Study, reader: Reader
) -> bool:
    if study.nominal_capacity or study.ocv or study.train:
        return True
    if any(roles.ocv_branch(test.found) for test in tests):
        return True
    tables = [table for table in map(reader.ocv, found.tables) if isinstance(table, OcvTable)]
    if tables:
        return any(table.discharge.capacity for table in tables)
    records = [replace(test.found.record, initial_soc=test.found.initial_soc) for test in tests]
    return size_from_tests(records, None) is not None


def _ask_for_what_is_missing(
    found: Found, tests: Sequence[PlannedTest], study: Study, capacity: float, reader: Reader
) -> None:
    """Raises one error with every question, if there is any."""
    questions = Questions(study, entries={role: _own_entries(study, role) for role in ROLES})
    questions.remarks = _in_words(found.passed_over)
    no_start = _without_a_start(tests, study, capacity)
    needs_a_start = {id(test.log) for test in no_start} if len(no_start) == len(tests) else set()
    needs_a_temperature = _without_a_temperature(tests, study)
    entries = questions.entries["tests"] = [Entry(table) for table in found.tables]
    for log in found.logs:
        source = log.source
        if log.question:
            questions.ask(log.name, log.question)
        if id(log) in needs_a_start:
            questions.ask(log.name, START_IS_UNKNOWN)
            source = source.having(initial_soc=UNKNOWN)
        if id(log) in needs_a_temperature:
            questions.ask(log.name, _TEMPERATURE_IS_UNKNOWN)
            source = source.having(temperature=UNKNOWN)
        entries.append(Entry(source))
    if not _size_is_known(tests, found, study, reader):
        questions.ask_for_the_size(log.name for log in found.logs)
    if questions.asked:
        raise Unanswered.of(questions)


def _tidied(found: Found, reader: Reader) -> Found:
    """Without duplicates and with parts joined. A few unclear files of a folder are passed over."""
    logs, passed_over = without_duplicates(found.logs)
    unclear = [log for log in logs if log.question]
    if not any(log.is_named for log in unclear) and 2 * len(unclear) < len(logs):
        passed_over += [(log.name, log.question) for log in unclear]
        logs, unclear = [log for log in logs if not log.question], []
    logs = logs if unclear else joined(logs, reader)
    return Found(logs, found.tables, [*found.passed_over, *passed_over])


def _no_test(passed_over: Sequence[tuple[str, str]]) -> InputError:
    reasons = "".join(f"\n- {name}: {why}" for name, why in passed_over[:10])
    more = f"\n- and {len(passed_over) - 10} more" * (len(passed_over) > 10)
    return InputError(f"No test of an LFP cell was found in what was given.{reasons}{more}")


def plan(study: Study, reader: Reader) -> Plan:
    """Finds the tests in `study.tests`, and gives each its role."""
    found = _tidied(find_logs(study.tests, reader), reader)
    tests, capacity = _tests_of(found.logs, study)
    with_tests = {id(test.log) for test in tests}
    idle = "it moves too little charge to be a test."
    found.passed_over += [(log.name, idle) for log in found.logs if id(log) not in with_tests]
    found.logs = [log for log in found.logs if id(log) in with_tests]
    if not tests:
        raise _no_test(found.passed_over)

    own = [reader.ocv(source) for role in ROLES for source in sources(getattr(study, role), role)]
    for test in tests:
        if any(test.found.record.overlaps(r) for r in own if isinstance(r, Record)):
            test.leave_out("it was given a role of its own")
    for of_a_log in roles.by_log(in_use(tests)):
        roles.leave_out_repeats(of_a_log)
    _ask_for_what_is_missing(found, in_use(tests), study, capacity, reader)
    for test in _without_a_start(in_use(tests), study, capacity):
        test.leave_out("nothing shows its initial SoC: give `initial_soc` to use it")
    roles.leave_out_duplicates(in_use(tests))
    roles.leave_out_other_cells(in_use(tests))
    roles.leave_out_repeats(in_use(tests))
    if not study.ocv:
        roles.assign_the_ocv(in_use(tests))
    if study.ocv or any("ocv" in test.roles for test in tests):
        found.passed_over += [
            (t.paths[0].name if t.paths else "a table", "the OCV comes from elsewhere.")
            for t in found.tables
        ]
        found.tables = []
    return Plan(study, found.logs, tests, found.tables, found.passed_over)
