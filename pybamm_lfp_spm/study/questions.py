"""All that a study lacks, asked in one message with a study file to fill in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..campaign.files.sources import Source
from ..campaign.ocv_input import SIZE_IS_UNKNOWN
from ..campaign.one_cell import differing_in_resistance
from ..campaign.roles import in_use
from ..campaign.size import size_of
from ..campaign.table import Test
from ..cell import shipped
from ..cell.cell import Cell, load_shipped
from ..cell.start import from_opening
from ..errors import UNKNOWN, InputError, Unclear, listed
from .options import SOURCE_KEYS, Study
from .plan import ABOUT_AGES, Plan
from .study_text import Entry, StudyText

_HEADING = [
    f'Replace each "{UNKNOWN}", check the guesses, and run: lfp-spm identify FILE --out DIR'
]
_START_IS_UNKNOWN = (
    "the initial SoC is needed, because its voltage cannot tell and it never reaches full or "
    "empty. Give `initial_soc` from 0 to 1: for this file in a study, in Python, or as "
    "--initial-soc."
)
_TEMPERATURE_IS_UNKNOWN = (
    "the temperature is needed, because it is not logged and these tests differ in resistance as "
    "if they ran at several. Give each its `temperature` in °C, or leave out those of another "
    f"cell. {ABOUT_AGES}"
)


@dataclass
class Questions:
    """What to ask, and the study with blanks for the answers."""

    study: Study
    asked: dict[str, list[str]] = field(default_factory=dict)  # the files' names, by question
    entries: dict[str, list[Entry]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    remarks: Sequence[str] = ()  # for the head of the file
    faults: list[InputError] = field(default_factory=list)  # that no answer would mend
    is_pressing: bool = False  # whether the study cannot go on without an answer

    def ask(self, name: str, question: str, is_pressing: bool = True) -> None:
        self.asked.setdefault(question, []).append(name)
        self.is_pressing |= is_pressing

    def message(self) -> str:
        lines = [
            f"{listed(dict.fromkeys(names), 5)}: {q}" if any(names) else q
            for q, names in self.asked.items()
        ]
        if len(lines) == 1:
            return lines[0]
        return "\n".join(
            [f"{len(lines)} things are missing or unclear:", *(f"- {x}" for x in lines)]
        )

    def files(self, folder: Path | None) -> tuple[str, Mapping[str, str]]:
        """The study to fill in, for that folder, and any files that must lie beside it."""
        writer = StudyText(self.study, folder)
        return writer.text([*_HEADING, *self.remarks], self.entries, self.settings), writer.beside

    def error(self) -> InputError:
        if self.faults and len(self.asked) == 1:
            return self.faults[0]
        sources = (entry.source for entries in self.entries.values() for entry in entries)
        message = self.message()
        if all(isinstance(source, Cell) or source.paths for source in sources):
            message += f"\n\nA study file to fill in:\n\n{self.files(None)[0]}"
        error = Unanswered(message)
        error.questions = self
        return error


class Unanswered(InputError):
    """The error that asks. A command saves its `questions` as a file."""

    questions: Questions

    def __reduce__(self) -> Any:
        return InputError, self.args


def without_a_start(tests: Sequence[Test], study: Study) -> list[Test]:
    """Those for which nothing shows the initial SoC, on the curve of a typical cell."""
    ocv = load_shipped(shipped.REFERENCE_CELL)._model("ecm").equilibrium.voltage
    unsaid = (t for t in tests if study.initial_soc is None and t.record.initial_soc is None)
    return [test for test in unsaid if not (test.ends or from_opening(test.record, ocv))]


def _ask_about_the_roles(plan: Plan, questions: Questions) -> None:
    for k, (role, _, source, _, doubts, _) in enumerate(plan.given):
        for doubt in doubts:
            questions.ask("", str(doubt))
        questions.faults += [doubt for doubt in doubts if not isinstance(doubt, Unclear)]
        if role != "ocv" and k in plan.own and without_a_start([plan.own[k]], plan.study):
            assert isinstance(source, Source)
            # The cell's own curve may yet tell the start, where a typical one cannot.
            questions.ask(plan.own[k].name, _START_IS_UNKNOWN, is_pressing=False)
            source = source.having(initial_soc=UNKNOWN)
        questions.entries[role].append(Entry(source))


def _ask_about_the_logs(plan: Plan, questions: Questions) -> None:
    tests = in_use(plan.tests)
    none_starts = len(without_a_start(tests, plan.study)) == len(tests)
    unknown = [t for t in tests if t.celsius is None and plan.study.temperature is None]
    unknown = [t for t in unknown if plan.log_of(t).file.options.current != UNKNOWN]
    varies = any(unknown[a].log != unknown[b].log for a, b in differing_in_resistance(unknown))
    questions.entries["tests"] += [Entry(table.source) for table in plan.tables]
    for k, log in enumerate(plan.logs):
        source = log.file
        if log.question:
            questions.ask(log.name, log.question)
        if none_starts and any(test.log == k for test in tests):
            questions.ask(log.name, _START_IS_UNKNOWN)
            source = source.having(initial_soc=UNKNOWN)
        if varies and any(test.log == k for test in unknown):
            questions.ask(log.name, _TEMPERATURE_IS_UNKNOWN)
            source = source.having(temperature=UNKNOWN)
        questions.entries["tests"].append(Entry(source))


def _ask_once_for_all_curves(questions: Questions) -> None:
    """One blank for the cell's size, and one for each file whose curves have no current."""
    for key, entries in questions.entries.items():
        kept: list[Entry] = []
        for entry in entries:
            if isinstance(source := entry.source, Source):
                if source.options.given().get("nominal_capacity") == UNKNOWN:
                    questions.settings["nominal_capacity"] = UNKNOWN
                    source = source.having(nominal_capacity=None)
                if source.options.current == UNKNOWN and source.paths:
                    source = source.having(curve=None)
                    if Entry(source) in kept:
                        continue
            kept.append(entry._replace(source=source))
        questions.entries[key] = kept


def questions_about(plan: Plan) -> Questions:
    study, train = plan.study, plan.with_role("train")
    questions = Questions(study, entries={key: [] for key in SOURCE_KEYS}, remarks=plan.remarks)
    _ask_about_the_roles(plan, questions)
    _ask_about_the_logs(plan, questions)
    is_unread = any(given.content is None for given in plan.given)
    has_an_ocv_test = plan.with_role("ocv") or any(t.may_give_the_ocv for t in in_use(plan.tests))
    size = size_of(plan.ready_made_curve, train, study.nominal_capacity)
    if not (size or is_unread or has_an_ocv_test):
        names = [test.name for test in train if test.log is None] + [log.name for log in plan.logs]
        for name in names:
            questions.ask(name, SIZE_IS_UNKNOWN)
        questions.settings["nominal_capacity"] = UNKNOWN
    _ask_once_for_all_curves(questions)
    return questions
