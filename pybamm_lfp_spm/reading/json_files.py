"""Tables from JSON and JSON Lines."""

import json
import re
from contextlib import suppress

import pandas as pd

from ..errors import InputError
from .objects import from_columns, from_object
from .table import Table, check_memory

_REMARK = re.compile(r"^\s*(#|//|```).*$", re.MULTILINE)  # a comment, or the fence of a chat
_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
_FORMS = "JSON is read as a list of samples, a list for each column, or a sample on each line."


def is_json(data: bytes) -> bool:
    head = data[:2000].decode(json.detect_encoding(data), "replace")
    return bool(_JSON.match(_REMARK.sub("", head)))


def read_json(data: bytes) -> Table:
    """A list of samples, a table of columns, or a sample on each line."""
    check_memory(rows=data.count(b"{"))
    text = data.decode(json.detect_encoding(data), "replace")
    lines = ["" if _REMARK.match(line) else line for line in text.splitlines()]
    text = "\n".join(lines).rstrip()
    try:
        whole = json.loads(text)
    except ValueError:
        return _json_lines(text.splitlines())
    lists = (
        [v for v in whole.values() if isinstance(v, list)] if isinstance(whole, dict) else [whole]
    )
    if len(lists) == 1 and all(isinstance(sample, dict) for sample in lists[0]):
        return from_object(pd.json_normalize(lists[0], sep=" "))
    if len(lists) > 1 and not any(isinstance(v, dict | list) for column in lists for v in column):
        return from_columns({k: v for k, v in whole.items() if isinstance(v, list)})
    raise InputError(f"it is JSON, and holds no samples. {_FORMS}")


def _json_lines(lines: list[str]) -> Table:
    rows = {}
    for number, line in enumerate(lines, 1):
        with suppress(ValueError):
            if isinstance(row := json.loads(line), dict):
                rows[number] = row
    broken = [n for n, line in enumerate(lines, 1) if line.strip() and n not in rows]
    is_cut_short = broken == [len(lines)] and lines[-1].count("{") > lines[-1].count("}")
    if len(rows) < 2 or (broken and not is_cut_short):
        raise InputError(f"line {(broken or [1])[0]} is no sample. {_FORMS}")
    table = from_object(pd.json_normalize(list(rows.values()), sep=" "))
    table.body.index = pd.Index(list(rows))
    table.notes += ["Dropped the last line, which is cut short."] * len(broken)
    return table
