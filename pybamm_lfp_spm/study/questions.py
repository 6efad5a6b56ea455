"""All that a study lacks, asked in one message with a study file to fill in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..campaign.ocv_input import SIZE_IS_UNKNOWN, size_from_tests
from ..cell import shipped
from ..cell.cell import Cell, load_shipped
from ..cell.start import start
from ..errors import UNKNOWN, InputError, Unclear, listed
from ..records.curve import OcvTable
from ..records.record import Record
from .options import ROLES, Study
from .sources import Reader, Source, sources, with_defaults
from .study_text import Entry, StudyText

# With these in place of an answer, a file can be read far enough to find what else it lacks.
_STAND_INS = {"sample_period": 1.0, "sign": "discharge-positive"}
_HEADING = [
    f'Replace each "{UNKNOWN}", check the guesses, and run: lfp-spm identify FILE --out DIR'
]
START_IS_UNKNOWN = (
    "the initial SoC is needed, because its voltage cannot tell and it never reaches full or "
    "empty. Give `initial_soc` from 0 to 1: for this file in a study, in Python, or as "
    "--initial-soc."
)


def provisional(source: Source) -> Source:
    """The source with a stand-in for each option that the user has yet to fill in."""
    blanks = [key for key, value in source.options.given().items() if value == UNKNOWN]
    return source.having(**{key: _STAND_INS[key] for key in blanks if key in _STAND_INS})


def lacks_a_start(record: Record, capacity: float) -> bool:
    """Whether nothing shows a record's initial SoC, on the curve of a typical cell."""
    try:
        start(record, load_shipped(shipped.TYPICAL)._model("ecm").equilibrium.voltage, capacity)
    except Unclear:
        return True
    return False


@dataclass
class Questions:
    """What to ask, and the study with blanks for the answers."""

    study: Study
    asked: dict[str, list[str]] = field(default_factory=dict)  # the files' names, by question
    entries: dict[str, list[Entry]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    remarks: Sequence[str] = ()  # for the head of the file

    def ask(self, name: str, question: str) -> None:
        self.asked.setdefault(question, []).append(name)

    def ask_for_the_size(self, names: Iterable[str]) -> None:
        self.asked[SIZE_IS_UNKNOWN] = list(names)
        self.settings["nominal_capacity"] = UNKNOWN

    def message(self) -> str:
        lines = [f"{listed(names, 5)}: {q}" if any(names) else q for q, names in self.asked.items()]
        if len(lines) == 1:
            return lines[0]
        return "\n".join(
            [f"{len(lines)} things are missing or unclear:", *(f"- {x}" for x in lines)]
        )

    def files(self, folder: Path | None) -> tuple[str, Mapping[str, str]]:
        """The study to fill in, for that folder, and any files that must lie beside it."""
        writer = StudyText(self.study, folder)
        return writer.text([*_HEADING, *self.remarks], self.entries, self.settings), writer.beside


class Unanswered(InputError):
    """The error that asks. A command saves its `questions` as a file."""

    questions: Questions

    @classmethod
    def of(cls, questions: Questions) -> "Unanswered":
        sources = (entry.source for entries in questions.entries.values() for entry in entries)
        message = questions.message()
        if all(isinstance(source, Cell) or source.paths for source in sources):
            message += f"\n\nA study file to fill in:\n\n{questions.files(None)[0]}"
        error = cls(message)
        error.questions = questions
        return error

    def __reduce__(self) -> Any:
        return InputError, self.args


def _read_by_guessing(
    source: Source, role: str, reader: Reader, questions: Questions
) -> tuple[Source, Any]:
    """The source with each guess that it needs, and what it then holds, or None."""
    while True:
        try:
            readable = provisional(source)
            return source, reader.ocv(readable) if role == "ocv" else reader.record(readable)
        except InputError as error:
            questions.ask("", str(error))
            guessed = source.guessing(error.options) if isinstance(error, Unclear) else source
            if guessed == source:
                return source, None
            source = guessed


def _size_is_known(study: Study, read: Mapping[str, Sequence[Any]]) -> bool:
    tables = [found for found in read["ocv"] if isinstance(found, OcvTable)]
    if study.nominal_capacity or any(found is None for found in (*read["ocv"], *read["train"])):
        return True
    if tables:
        return any(table.discharge.capacity for table in tables)
    return bool(read["ocv"] or size_from_tests(read["train"], None))


def all_that_is_missing(study: Study, reader: Reader, first: InputError) -> InputError:
    """The error that a study with roles met `first`, together with all that would follow it."""
    questions = Questions(study, entries={role: [] for role in ROLES})
    read: dict[str, list[Any]] = {role: [] for role in ROLES}
    for role in ROLES:
        for given in sources(getattr(study, role), role):
            if isinstance(given, Cell):
                questions.entries[role].append(Entry(given))
                read[role].append(given)
                continue
            source, found = _read_by_guessing(given, role, reader, questions)
            if isinstance(found, Record):
                source = with_defaults(source, reader.defaults)
                size = study.nominal_capacity or float(np.ptp(found.discharged))
                may_lack = role != "ocv" and study.initial_soc is None and size
                if may_lack and lacks_a_start(found, size):
                    questions.ask(found.name, START_IS_UNKNOWN)
                    source = source.having(initial_soc=UNKNOWN)
            questions.entries[role].append(Entry(source))
            read[role].append(found)
    if not _size_is_known(study, read):
        questions.ask_for_the_size(record.name for record in read["train"])
    if not isinstance(first, Unclear) and str(first) not in questions.asked:
        return first
    if not questions.asked:
        questions.ask("", str(first))
    is_plain = len(questions.asked) == 1 and not isinstance(first, Unclear)
    return first if is_plain else Unanswered.of(questions)
