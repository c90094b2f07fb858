"""What commands print: JSON for scripts, tables and sentences for people."""

import json
import sys
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from typing import Annotated

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


class CommandError(ValueError):
    """A command cannot go on. The message names the cause and the remedy."""


def json_text(data: object) -> str:
    return json.dumps(data, indent=2, ensure_ascii=False, default=_encode)


def print_json(data: object) -> None:
    print(json_text(data))


def print_json_list(items: Iterable[object]) -> None:
    """One item to a line, without holding them all."""
    opening = "["
    for item in items:
        print(opening, json.dumps(item, ensure_ascii=False, default=_encode), sep="\n", end="")
        opening = ","
    print("[]" if opening == "[" else "\n]")


def report(as_json: bool, data: object, sentence: str) -> None:
    if as_json:
        print_json(data)
    else:
        print(sentence)


def warn(message: str) -> None:
    print(message, file=sys.stderr)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], empty: str = "Nothing to show."
) -> None:
    """Plain padded columns: nothing is cut short, read as markup or slow with many rows."""
    from rich.cells import cell_len

    cells = [[_cell(value) for value in row] for row in rows]
    if not cells:
        print(empty)
        return
    lines = [list(headers), *cells]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        padded = (text + " " * (width - cell_len(text)) for text, width in zip(line, widths, strict=True))
        print("  ".join(padded).rstrip())


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M %Z")
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value)) or "-"
    return "".join(char if char.isprintable() else " " for char in str(value))


def _encode(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, date | time):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} has no JSON form")
