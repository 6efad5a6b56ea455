"""A record's notes: which of them are warnings, and which concern only part of it."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import listed, plural

WARNING = "Warning: "  # opens a note that a result should repeat
FAULT = "Fault: "  # opens one that stops the reading, unless its place is cut away
HOLE = "hole"
DRAINED = "the voltage keeps falling"
TOO_SPARSE = "Its rows are too far apart for its current"
Place = tuple[float, float, str]  # a start and an end [s], and words for the user


def warnings_in(name: str, notes: Iterable[str]) -> list[str]:
    """The notes that are warnings, each opening with the name of its source."""
    return [f"{name}: {note.removeprefix(WARNING)}" for note in notes if note.startswith(WARNING)]


def faults_in(notes: Iterable[str]) -> list[str]:
    return [note.removeprefix(FAULT) for note in notes if note.startswith(FAULT)]


class LocalNote(str):
    """A note about some places in a record. A cut that leaves a place out drops it from the note.

    In `template`, `{count}` stands for the number of places with `noun`, and `{places}` for them.
    """

    template: str
    noun: str
    places: Sequence[Place]

    def __new__(cls, template: str, noun: str, places: Sequence[Place]) -> "LocalNote":
        shown = listed((words for _, _, words in places), 3, "; ", widest=80)
        text = template.replace("{count}", plural(len(places), noun)).replace("{places}", shown)
        note = super().__new__(cls, text)
        note.template, note.noun, note.places = template, noun, places
        return note

    def __getnewargs__(self) -> Any:
        return self.template, self.noun, self.places


def notes_within(notes: Iterable[str], start: float, end: float) -> tuple[str, ...]:
    """The notes that hold for the part from `start` to `end` [s], once its clock starts at zero."""
    kept = []
    for note in notes:
        if not isinstance(note, LocalNote):
            kept.append(note)
        elif inside := [(a, b, words) for a, b, words in note.places if b > start and a < end]:
            moved = [(a - start, b - start, words) for a, b, words in inside]
            kept.append(LocalNote(note.template, note.noun, moved))
    return tuple(kept)


def holes_in(notes: Iterable[str]) -> list[tuple[float, float]]:
    """The start and the end [s] of each hole that the notes name."""
    local = (note for note in notes if isinstance(note, LocalNote) and note.noun == HOLE)
    return [(start, end) for note in local for start, end, _ in note.places]


def each_once(warnings: Iterable[tuple[str, Sequence[str]]]) -> list[str]:
    """Warnings by their tests' names. One that several tests share is said once."""
    sharing: dict[str, list[str]] = {}
    for name, messages in warnings:
        for message in messages:
            text = message.removeprefix(f"{name}: ")
            sharing.setdefault(text, []).extend([name] if text != message else [])
    return [
        f"{listed(dict.fromkeys(names), 2, widest=200)}: {text}" if names else text
        for text, names in sharing.items()
    ]
