"""All that a study lacks, asked in one message with a study file to fill in."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..cell import shipped
from ..cell.cell import Cell, load_shipped
from ..cell.counting import asking_for_the_soc, from_opening
from ..errors import UNKNOWN, InputError, Unclear, listed
from .ocv_input import SIZE_IS_UNKNOWN
from .one_cell import differing_in_resistance
from .options import SOURCE_KEYS, Study
from .plan import ABOUT_AGES, Plan
from .size import size_of
from .sources import Source
from .study_file import Entry, StudyText
from .table import Test, in_use

_HEADING = f'Replace each "{UNKNOWN}", check the guesses, and run: lfp-spm identify FILE --out DIR'
_START_IS_UNKNOWN = asking_for_the_soc("its voltage cannot tell and it never reaches full or empty")
_TEMPERATURE_IS_UNKNOWN = (
    "the temperature is needed, because it is not logged and these tests differ in resistance as "
    "if they ran at several. Give each its `temperature` in °C, or leave out those of another "
    f"cell. {ABOUT_AGES}"
)


def without_a_start(tests: Sequence[Test], study: Study) -> list[Test]:
    """Those for which nothing shows the initial SoC, on the curve of a typical cell."""
    ocv = load_shipped(shipped.REFERENCE_CELL)._model("ecm").equilibrium.voltage
    unsaid = (t for t in tests if study.initial_soc is None and t.record.initial_soc is None)
    return [test for test in unsaid if not (test.ends or from_opening(test.record, ocv))]


class Questions:
    """What to ask about a plan, and its study with blanks for the answers."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.asked: dict[str, list[str]] = {}  # the files' names, by question
        self.is_pressing = False  # whether the study cannot go on without an answer
        self._entries: dict[str, list[Entry]] = {key: [] for key in SOURCE_KEYS}
        self._settings: dict[str, Any] = {}
        self._ask_about_the_roles()
        self._ask_about_the_logs()
        self._ask_about_the_size()

    def ask(self, name: str, question: str, is_pressing: bool = True) -> None:
        self.asked.setdefault(question, []).append(name)
        self.is_pressing |= is_pressing

    def _list(self, role: str, source: Source | Cell) -> None:
        """With one blank for the cell's size, and one for each file whose curves lack a current."""
        if isinstance(source, Source) and source.options.given().get("nominal_capacity") == UNKNOWN:
            self._settings["nominal_capacity"] = UNKNOWN
            source = source.having(nominal_capacity=None)
        if isinstance(source, Source) and source.options.current == UNKNOWN and source.paths:
            source = source.having(curve=None)
            if Entry(source) in self._entries[role]:
                return
        self._entries[role].append(Entry(source))

    def _ask_about_the_roles(self) -> None:
        plan = self._plan
        for k, given in enumerate(plan.given):
            for question in given.questions:
                self.ask("", str(question))
            if given.role != "ocv" and k in plan.own and without_a_start([plan.own[k]], plan.study):
                # The cell's own curve may yet tell the start, where a typical one cannot.
                self.ask(plan.own[k].name, _START_IS_UNKNOWN, is_pressing=False)
                self._list(given.role, given.file.having(initial_soc=UNKNOWN))
            else:
                self._list(given.role, given.source)

    def _ask_about_the_logs(self) -> None:
        plan, tests = self._plan, in_use(self._plan.tests)
        none_starts = len(without_a_start(tests, plan.study)) == len(tests)
        unknown = [t for t in tests if t.celsius is None and plan.study.temperature is None]
        unknown = [t for t in unknown if plan.log_of(t).file.options.current != UNKNOWN]
        varies = any(unknown[a].log != unknown[b].log for a, b in differing_in_resistance(unknown))
        self._entries["tests"] += [Entry(table.source) for table in plan.tables]
        for k, log in enumerate(plan.logs):
            source = log.file
            if log.question:
                self.ask(log.name, log.question)
            if none_starts and any(test.log == k for test in tests):
                self.ask(log.name, _START_IS_UNKNOWN)
                source = source.having(initial_soc=UNKNOWN)
            if varies and any(test.log == k for test in unknown):
                self.ask(log.name, _TEMPERATURE_IS_UNKNOWN)
                source = source.having(temperature=UNKNOWN)
            self._list("tests", source)

    def _ask_about_the_size(self) -> None:
        plan, train = self._plan, self._plan.with_role("train")
        is_unread = any(given.content is None for given in plan.given)
        has_an_ocv = plan.with_role("ocv") or any(t.may_give_the_ocv for t in in_use(plan.tests))
        size = size_of(plan.ready_made_curve, train, plan.study.nominal_capacity)
        if not (size or is_unread or has_an_ocv):
            for name in [t.name for t in train if t.log is None] + [log.name for log in plan.logs]:
                self.ask(name, SIZE_IS_UNKNOWN)
            self._settings["nominal_capacity"] = UNKNOWN

    def message(self) -> str:
        lines = [
            f"{listed(dict.fromkeys(names), 5)}: {question}" if any(names) else question
            for question, names in self.asked.items()
        ]
        heading = [f"{len(lines)} things are missing or unclear:"] if len(lines) > 1 else []
        return "\n- ".join([*heading, *lines])

    def files(self, folder: Path | None) -> tuple[str, Mapping[str, str]]:
        """The study to fill in, for that folder, and any files that must lie beside it."""
        writer, heading = StudyText(self._plan.study, folder), [_HEADING, *self._plan.remarks]
        return writer.text(heading, self._entries, **self._settings), writer.beside

    def error(self) -> InputError:
        raised = (question for given in self._plan.given for question in given.questions)
        if len(self.asked) == 1 and (faults := [q for q in raised if not isinstance(q, Unclear)]):
            return faults[0]  # which no answer would mend
        sources = (entry.source for entries in self._entries.values() for entry in entries)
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
