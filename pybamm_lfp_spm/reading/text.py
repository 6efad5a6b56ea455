"""Delimited text, however it was saved."""

import csv
import io
import re
from collections import Counter
from functools import cache

import pandas as pd
from charset_normalizer import from_bytes

from ..errors import InputError
from . import headers as names
from .channels import may_name_channels
from .table import HEADER_ROWS, Header, Named, Table, check_memory, find_header

_SEPARATORS = ("\t", ";", ",", "|", "  ", " ")
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "gb18030"]
_HEAD = 2**20  # bytes in which the header is looked for
_SAMPLE_ROWS = 300  # that show the decimal mark, and any nesting


def _split(line: str, separator: str) -> list[str]:
    if separator == "  ":
        cells = re.split(r"\s{2,}", line.strip())
    elif separator == " ":
        cells = re.findall(r'"[^"]*"|\S+(?:\s+[\[(][^\])]*[\])]|\s+/\s+\S+)?', line.lstrip("#~% "))
    else:
        cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip().strip('"') for cell in cells]


def _locate(lines: list[str], named: Named) -> tuple[Header, str] | None:
    """The header, and the separator under which it names most."""
    found: list[tuple[Header, str]] = []
    for separator in _SEPARATORS:
        if not any(separator in line for line in lines):
            continue
        has_a_table = any(h.score >= names.OF_TWO_COLUMNS and h.data_rows for h, _ in found)
        if " " in separator and has_a_table:
            break  # spaces also lie within the cells of a table that has a proper separator
        split = cache(lambda row, s=separator: _split(lines[row], s))
        if header := find_header(len(lines), split, named):
            found.append((header, separator))
            if header.is_final:
                break
    return max(found, key=lambda pair: (pair[0].score, pair[0].data_rows), default=None)


def _unwrapped(text: str) -> str:
    """The text without the quotes that a spreadsheet puts around a row taken for one cell."""
    wrapped = re.compile(r'^"((?:[^"\n]|"")*+)"[,;\t]*$', re.MULTILINE)
    rows = [row for row in text[:_HEAD].rsplit("\n", 20)[-20:-1] if row.strip()]
    if not rows or sum(bool(wrapped.match(row)) for row in rows) < len(rows) / 2:
        return text
    return wrapped.sub(lambda row: row[1].replace('""', '"'), text)


def decoded(data: bytes) -> str:
    """The text with one kind of line end, and without the NULs that loggers leave behind."""
    guess = from_bytes(data[:_HEAD], cp_isolation=_ENCODINGS).best()
    text = data.decode(guess.encoding if guess else "cp1252", errors="replace")
    text = text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a")
    return _unwrapped(re.sub(r"\r*+\n|\r", "\n", text) if "\r" in text else text)


def _no_table(text: str) -> InputError:
    if re.search(r"[\0-\x08]", text[:_HEAD]):
        return InputError("it is binary, not a table. Export it from the cycler as CSV or text.")
    if not (first := text.strip().partition("\n")[0].strip()):
        return InputError("it is empty.")
    cause = f"no table with time, current and voltage was found. It begins {first[:80]!r}."
    cure = "If it is a time series, name its columns with the `columns` option."
    return InputError(f"{cause} {cure}")


def _decimal_mark(rows: list[list[str]]) -> str:
    """Numbers such as 1,234 may be thousands, so they count only if nothing else does."""
    if not any("," in cell for row in rows for cell in row):
        return "."
    votes: Counter[str] = Counter()
    for cell in (cell for row in rows for cell in row if names.is_numeric(cell)):
        if marks := re.findall("[.,]", cell):
            doubtful = re.fullmatch(r"-?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", cell)
            votes[marks[-1]] += 1 if doubtful else 1000
    return "," if votes[","] > votes["."] else "."


def _cut_short(data: bytes, separator: str) -> bool:
    """Whether a last line with no line end has fewer fields or digits than any just above it."""
    lines = data[-20000:].decode(errors="replace").split("\n")[-21:]
    *above, last = (_split(line, separator) for line in lines)
    above = [row for row in above[1:] if any(row)]
    if not any(last) or not above:
        return False

    *usual, own = (len(re.sub(r"^[^.,]*", "", row[-1])) for row in (*above, last))
    lacks_decimals = names.is_numeric(above[-1][-1]) and len(above) > 5 and own < min(usual)
    return lacks_decimals or len(last) < min(map(len, above))


def _unnest(body: pd.DataFrame, depth: int, table: Table) -> pd.DataFrame:
    """Keeps the record rows of a nested export, each with the type of the step above it."""
    outer = body[list(range(depth))].notna().any(axis=1)
    pattern = "|".join([*names.VOCABULARY["words"].values(), "rest"])

    def step_type(row: pd.Series) -> str | None:
        return next((c for c in row if isinstance(c, str) and re.search(pattern, c.lower())), None)

    types = pd.Series({k: step_type(row) for k, row in body[outer].iterrows()}, dtype=object)
    body[len(table.headers)] = types.reindex(body.index).ffill()
    body[len(table.headers) + 1] = outer.cumsum()
    table.headers += ["Step Type", "Step Count"]
    table.notes.append(f"Dropped {outer.sum()} cycle and step summary rows.")
    return body[~outer]


def read_text(data: bytes, named: Named) -> Table:
    check_memory(rows=max(data.count(b"\n"), data.count(b"\r")) - HEADER_ROWS)
    text = decoded(data)
    located = _locate(text[:_HEAD].split("\n", HEADER_ROWS + 1)[: HEADER_ROWS + 1], named)
    if located is None or (not located[0].score and re.search(r"[\0-\x08]", text[:_HEAD])):
        raise _no_table(text)
    (header, separator), data = located, text.encode(errors="replace")
    shown = header.first_data_row + _SAMPLE_ROWS
    lines = data[: 4 * _HEAD].decode(errors="replace").split("\n", shown)[:shown]
    separator = " " if separator == "  " else separator
    sample = [_split(line, separator) for line in lines[header.first_data_row :]]
    table = Table(list(header.cells), pd.DataFrame(), "\n".join(lines[: header.row]))
    table.above = _split(lines[header.row - 1], separator) if header.row and header.score else ()
    table.decimal = _decimal_mark(sample)
    is_a_log = header.score == names.OF_A_LOG
    if is_a_log and _cut_short(data, separator):
        data = data[: data.rfind(b"\n") + 1]
        table.notes.append("Dropped the last line, which is cut short.")

    if header.row > 1:
        table.notes.append(f"Read the table whose header is in row {header.row + 1}.")

    width = len(header.cells)
    depth = next((k for k, cell in enumerate(header.cells) if cell), 0)
    filled = [any(row[:depth]) for row in sample if any(row)]
    nested = is_a_log and any(filled) and not all(filled)
    wanted = {m.position for matches in names.candidates(header.cells).values() for m in matches}
    ending = data[-_HEAD // 20 :].decode(errors="replace").split("\n")[1:-1][-_SAMPLE_ROWS:]
    rows = [row for row in (*sample, *(_split(s, separator) for s in ending)) if len(row) == width]
    # A column with no known name is still read if it may be the clock, or tell batteries apart.
    shown_columns = enumerate(zip(*rows, strict=True))
    telling = (k for k, c in shown_columns if names.is_a_date(c[-1]) or may_name_channels(c))
    columns = range(width) if named or nested or not is_a_log else sorted({0, *wanted, *telling})
    # One column past the header shows rows that have slipped. A made-up first row sets the width.
    start = sum(len(line.encode()) + 1 for line in lines[: header.first_data_row])
    ruler = separator.join("0" * (width + 1)).encode() + b"\n"
    try:
        body = pd.read_csv(
            io.BytesIO(ruler + data[start:]),
            sep=r"\s+" if separator == " " else separator,
            header=0,
            names=range(width + 1),
            usecols=[*columns, width],
            index_col=False,
            decimal=table.decimal if table.decimal != separator else ".",
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
            encoding_errors="replace",
            low_memory=False,
        )
    except ValueError as error:
        raise InputError(f"its rows cannot be split into columns ({error}).") from error
    body.index += header.first_data_row + 1
    too_long = body[body.pop(width).notna()]
    slipped = pd.to_numeric(too_long[min(wanted, default=0)], errors="coerce").notna()
    if slipped.any() and not nested:
        cause = f"row {slipped.idxmax()} has more fields than the header's {width}."
        cure = "Mend that row, or if the file has decimal commas, save it with another separator."
        raise InputError(f"{cause} {cure}")
    table.body = _unnest(body, depth, table) if nested else body
    return table
