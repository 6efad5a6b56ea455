"""Delimited text, however it was saved."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache

import pandas as pd

from ..errors import InputError
from . import headers as names
from .table import HEADER_ROWS, Header, Named, Table, check_size, find_header

_SEPARATORS = ("\t", ";", ",", "|", "  ", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD = 2**20  # bytes in which the header is looked for


def _encodings(head: bytes) -> Iterator[str]:
    """Likeliest first. Numbers are the same in every code page; only a header can differ."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            yield encoding
            return
    if head[:200].count(0) > len(head[:200]) / 4:
        yield "utf-16-le" if head[1:200:2].count(0) > head[:200:2].count(0) else "utf-16-be"
        return
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        yield "cp1252"
        yield "gb18030"
        yield from (guess.encoding for guess in from_bytes(head[:20000]))
    else:
        yield "utf-8-sig"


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
    found = []
    for separator in _SEPARATORS:
        if not any(separator in line for line in lines):
            continue
        split = cache(lambda row, s=separator: [_split(lines[row], s)])
        header = find_header(len(lines), split, named)
        if header and header.completeness == 3:
            return header, separator
        found += [(header, separator)] if header else []
    return max(found, key=lambda pair: pair[0].completeness, default=None)


def _decimal_mark(rows: list[list[str]]) -> str:
    """Numbers such as 1,234 may be thousands, so they count only if nothing else tells."""
    votes: Counter[str] = Counter()
    for cell in (cell for row in rows for cell in row if names.is_numeric(cell)):
        if marks := re.findall("[.,]", cell):
            doubtful = re.fullmatch(r"-?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", cell)
            votes[marks[-1]] += 1 if doubtful else 1000
    return "," if votes[","] > votes["."] else "."


def _cut_short(data: bytes, separator: str) -> bool:
    """Whether a last line with no line end has fewer fields or digits than any just above it."""
    *above, last = [
        _split(s, separator) for s in data[-20000:].decode(errors="replace").split("\n")[-21:]
    ]
    above = [row for row in above[1:] if any(row)]
    if not any(last) or not above:
        return False

    def decimals(row: list[str]) -> int:
        return len(re.sub(r"^[^.,]*", "", row[-1]))

    if len(last) < min(map(len, above)):
        return True
    return (
        names.is_numeric(above[-1][-1])
        and len(above) > 5
        and decimals(last) < min(map(decimals, above))
    )


def _unnest(body: pd.DataFrame, depth: int, table: Table) -> pd.DataFrame:
    """Keeps the record rows of a nested export, each with the type of the step above it."""
    outer = body[list(range(depth))].notna().any(axis=1)
    pattern = "|".join([*names.VOCABULARY["words"].values(), "rest"])

    def step_type(row: pd.Series) -> str | None:
        return next((c for c in row if isinstance(c, str) and re.search(pattern, c.lower())), None)

    types = pd.Series(
        [step_type(row) for _, row in body[outer].iterrows()], body.index[outer], object
    )
    body[len(table.headers)] = types.reindex(body.index).ffill()
    body[len(table.headers) + 1] = outer.cumsum()
    table.headers += ["Step Type", "Step Count"]
    table.notes.append(f"Dropped {outer.sum()} cycle and step summary rows.")
    return body[~outer]


def read_text(data: bytes, named: Named) -> Table:
    check_size(rows=max(data.count(b"\n"), data.count(b"\r")) - HEADER_ROWS)
    located = None
    for encoding in _encodings(data[:_HEAD]):
        head = data[:_HEAD].decode(encoding, errors="replace")
        if "\0" in head.rstrip("\0"):
            raise InputError("it is binary, not a table. Export it from the cycler as CSV or text.")
        lines = re.split(r"\r*\n|\r", head)[: HEADER_ROWS + 300]
        if (located := _locate(lines, named)) and located[0].completeness == 3:
            break
    else:
        encoding = next(_encodings(data[:_HEAD]))
    if located is None:
        first = next((line.strip() for line in lines if line.strip()), "")
        if not first:
            raise InputError("it is empty.")
        raise InputError(
            f"no table with time, current and voltage was found. It begins {first[:80]!r}. If it "
            "is a time series, name its columns with the `columns` option."
        )
    header, separator = located
    if encoding != "utf-8-sig":
        data = data.decode(encoding, errors="replace").encode()
    data = data.rstrip(b"\0\x1a")
    if b"\r" in data:
        data = re.sub(rb"\r*\n|\r", b"\n", data.replace(b"\r\n", b"\n"))
    separator = " " if separator == "  " else separator
    sample = [_split(line, separator) for line in lines[header.first_data_row :][:300]]
    table = Table(list(header.cells), pd.DataFrame(), "\n".join(lines[: header.row]))
    table.decimal = _decimal_mark(sample)
    if _cut_short(data, separator):
        data = data[: data.rfind(b"\n") + 1]
        table.notes.append("Dropped the last line, which is cut short.")

    width = len(header.cells)
    depth = next((k for k, cell in enumerate(header.cells) if cell), 0)
    filled = [any(row[:depth]) for row in sample if any(row)]
    nested = any(filled) and not all(filled)
    wanted = {m.position for matches in names.candidates(header.cells).values() for m in matches}
    columns = range(width) if named or nested else sorted(wanted)
    # One column past the header shows rows that have slipped. A made-up first row sets the width.
    start = sum(
        len(line) + 1 for line in data[: 4 * _HEAD].split(b"\n", header.first_data_row)[:-1]
    )
    ruler = separator.join("0" * (width + 1)).encode() + b"\n"
    try:
        body = pd.read_csv(
            io.BytesIO(ruler + data[start:].removeprefix(codecs.BOM_UTF8)),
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
    slipped = body.pop(width).notna()
    if nested:
        body = _unnest(body, depth, table)
    elif (
        rows := body.index[slipped & pd.to_numeric(body.iloc[:, 0], errors="coerce").notna()]
    ).size:
        raise InputError(
            f"row {rows[0]} has more fields than the header's {width}. Mend that row, or if the "
            "file has decimal commas, save it with another separator."
        )
    table.body = body
    return table
