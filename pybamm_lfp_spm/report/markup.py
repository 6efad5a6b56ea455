"""HTML in which anything that is not already markup stays text."""

import re
from collections.abc import Iterable, Sequence
from html import escape


class Markup(str):
    """Text that is HTML. Only `tag` should make it."""


def tag(name: str, /, *children: object, **attributes: str) -> Markup:
    """An HTML element, with its children escaped. `class_` gives `class`."""
    listed = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    if name in ("img", "meta", "link"):
        return Markup(f"<{name}{listed}>")
    return Markup(f"<{name}{listed}>{joined(children)}</{name}>")


def joined(children: Iterable[object]) -> Markup:
    return Markup("".join(c if isinstance(c, Markup) else escape(str(c)) for c in children))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], class_: str = "") -> Markup:
    """An HTML table that scrolls sideways by itself on a narrow screen."""
    head = tag("thead", tag("tr", *(tag("th", heading, scope="col") for heading in headings)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body, class_=class_), class_="scroll")


def with_code(message: str) -> Markup:
    """A message with each `name` in it set as code."""
    parts = re.split(r"`([\w -]+)`", message)
    return joined(tag("code", part) if k % 2 else part for k, part in enumerate(parts))


def bullets(items: Iterable[object]) -> Markup:
    return tag("ul", *(tag("li", item) for item in items))


def details(summary: object, *content: object, is_open: bool = False) -> Markup:
    """Content behind a click."""
    return tag("details", tag("summary", summary), *content, **({"open": ""} if is_open else {}))


def note(*text: object) -> Markup:
    return tag("p", *text, class_="note")


def defined(name: str, meaning: str) -> Markup:
    return joined([tag("b", name), f": {meaning}"])
