"""Decide which column holds each item, or ask."""

import csv
import difflib
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from exchange.errors import ExchangeError
from exchange.scoring.doubts import misfit, sorted_as_text
from exchange.scoring.item_texts import Loaded, none_loaded
from exchange.scoring.matching import Candidates, HeaderMatcher
from exchange.scoring.questions import QuestionCheck
from exchange.tables import Table, header_key
from instruments import Catalog, Instrument

# Item id to column position, in the instrument's order.
ItemColumns = dict[str, int]

_ABSENT = "-"
_RANGE = ".."
_HEADERS_SHOWN = 40
# A grid's row, after the question that heads the grid: "Question [Row]" or "Question - Row".
_GRID_ROW = re.compile(r".*\[(.+)\]\s*|.* - (.+)", re.DOTALL)


def split_names(text: str | None) -> list[str]:
    """The parts of an option such as `--items a,b,"c, d"`."""
    parts = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), []) if text else []
    return [part.strip() for part in parts if part.strip()]


def item_recogniser(
    catalog: Catalog, instrument: Instrument, names: Sequence[str] = ()
) -> Callable[[str], bool]:
    """For `open_table(recognise=…)`, so that it finds the row that names the items."""
    if names:
        keys = {header_key(part) for name in names for part in name.split(_RANGE) if not part.isdecimal()}
        keys.discard("")
        return lambda cell: header_key(cell) in keys
    return lru_cache(maxsize=10_000)(HeaderMatcher(catalog, instrument).recognises)


def find_items(
    catalog: Catalog,
    instrument: Instrument,
    table: Table,
    names: Sequence[str] = (),
    option: str = "--items",
    loaded: Loaded = none_loaded,
) -> ItemColumns:
    """The columns that the user named, or the only set of headers that fits the instrument."""
    if not names:
        columns = _as_headed(catalog, instrument, table, option, loaded)
        doubt = _contradiction(catalog, instrument, table, columns, loaded)
    else:
        columns = _as_named(instrument, table, names, option)
        if not any(_is_run(table, name) for name in names):
            return columns  # Naming each column is the way to overrule the headers.
        doubt = doubt_about(catalog, instrument, table, columns, loaded)
        if not names[1:]:
            doubt = doubt or sorted_as_text([table.headers[column] for column in columns.values()])
    if doubt:
        raise ExchangeError(
            f"{doubt}. Name each of the {len(instrument.items)} columns in item order with {option} A,B,C; "
            f"write {_ABSENT} for an item that the file lacks."
        )
    return columns


def doubt_about(
    catalog: Catalog, instrument: Instrument, table: Table, columns: ItemColumns, loaded: Loaded
) -> str | None:
    """How the headers or questions of these columns contradict the items that they are taken for."""
    return (
        _contradiction(catalog, instrument, table, columns, loaded)
        or _other_order(catalog, instrument, _headers_of(columns, table.headers))
        or _other_order(catalog, instrument, _headers_of(columns, table.descriptions))
    )


def unlike_suicide(
    catalog: Catalog, instrument: Instrument, table: Table, columns: ItemColumns, loaded: Loaded
) -> Iterator[str]:
    """Only a warning, as the question may be in a language that has no keywords."""
    is_described = any(table.descriptions[column] for column in columns.values())
    texts = _headers_of(columns, table.descriptions if is_described else table.headers)
    return QuestionCheck(catalog, instrument, texts, loaded).unlike_suicide(sentences_only=not is_described)


def _contradiction(
    catalog: Catalog, instrument: Instrument, table: Table, columns: ItemColumns, loaded: Loaded
) -> str | None:
    for view in (table.headers, table.descriptions):
        texts = _headers_of(columns, view)
        doubt = QuestionCheck(catalog, instrument, texts, loaded).contradiction() or misfit(instrument, texts)
        if doubt:
            return doubt
    return None


def _other_order(catalog: Catalog, instrument: Instrument, taken: dict[str, str]) -> str | None:
    items, names = list(taken), list(taken.values())
    matcher = HeaderMatcher(catalog, instrument)
    for sets in _candidate_sets(catalog, instrument, matcher, [names]):
        for found in sets:
            if not _lacking(instrument, found) and _is_unique(found):
                return next(
                    (
                        f"{names[place]!r} would be item {items[place]}, but it reads like item {item}"
                        for item, place in _in_order(instrument, matcher, [names], found).items()
                        if items[place] != item
                    ),
                    None,
                )
    return None


def _headers_of(columns: ItemColumns, headers: Sequence[str]) -> dict[str, str]:
    return {item: headers[column] for item, column in columns.items()}


def _as_headed(
    catalog: Catalog, instrument: Instrument, table: Table, option: str, loaded: Loaded
) -> ItemColumns:
    nearest: Candidates = {}
    views = _views(table)
    # Names and numbers alone spare the command a visit to the database.
    has_sentences = any(len(text.split()) > 1 or not text.isascii() for view in views for text in view)
    matcher = HeaderMatcher(catalog, instrument, loaded if has_sentences else none_loaded)
    for sets in _candidate_sets(catalog, instrument, matcher, views):
        whole = [found for found in sets if not _lacking(instrument, found)]
        if len(whole) == 1 and _is_unique(whole[0]):
            return _in_order(instrument, matcher, views, whole[0])
        if whole:
            cause = f"More than one reading of the columns fits the {instrument.name}: "
            raise _ask(instrument, table, cause + _rivals(whole, table.headers), option)
        nearest = max([nearest, *sets], key=len)
    lacking = _lacking(instrument, nearest)
    cause = f"Found no column for {instrument.name} item {', '.join(lacking)}"
    if len(lacking) > len(nearest):
        cause = f"Cannot tell which columns hold the {instrument.name} items"
    raise _ask(instrument, table, cause, option)


def _views(table: Table) -> list[Sequence[str]]:
    """Each way in which the table names its columns."""
    texts = (text or name for name, text in zip(table.headers, table.descriptions, strict=True))
    grid_rows = [
        (match[1] or match[2]) if (match := _GRID_ROW.fullmatch(text[:1000])) else "" for text in texts
    ]
    return [table.headers, *filter(any, (table.descriptions, grid_rows))]


def _candidate_sets(
    catalog: Catalog, instrument: Instrument, matcher: HeaderMatcher, views: Sequence[Sequence[str]]
) -> Iterator[list[Candidates]]:
    """The surest ways of matching come first."""
    headers = views[0]
    for view in views:
        yield from matcher.by_number(view, named=True)
    yield matcher.by_archive_name(headers)
    for view in views:
        yield [found for found in matcher.by_text(view) if _is_unique(found)]
    for view in views:
        yield from matcher.by_number(view, named=False)
    yield matcher.by_grid(headers)
    for longer in catalog:
        items = catalog.item_map(longer.id, instrument.id) if longer.id != instrument.id else None
        if items:
            matcher = HeaderMatcher(catalog, longer)
            for sets in (*matcher.by_number(headers, named=True), matcher.by_archive_name(headers)):
                yield [{own: found[its] for own, its in items.items() if its in found} for found in sets]


def _lacking(instrument: Instrument, found: Candidates) -> list[str]:
    return [item.id for item in instrument.items if item.scored and item.id not in found]


def _is_unique(found: Candidates) -> bool:
    columns = [column for columns in found.values() for column in columns]
    return len(columns) == len(set(columns)) == len(found)


def _in_order(
    instrument: Instrument, matcher: HeaderMatcher, views: Sequence[Sequence[str]], found: Candidates
) -> ItemColumns:
    # Forms number the same symptoms differently, so where headers have both, the words outrank the number.
    for by_text in (one for view in views for one in matcher.by_text(view)):
        if sorted(by_text.values()) == sorted(
            found[item.id] for item in instrument.items if item.id in found
        ):
            found = by_text
    return {item.id: found[item.id][0] for item in instrument.items if item.id in found}


def _rivals(sets: list[Candidates], headers: Sequence[str]) -> str:
    merged = ([column for found in sets for column in found.get(item, [])] for item in sets[0])
    return " and ".join(repr(headers[column]) for column in max(merged, key=len))


def _ask(instrument: Instrument, table: Table, cause: str, option: str) -> ExchangeError:
    shown = [repr(header[:40]) for header in table.headers[:_HEADERS_SHOWN]]
    more = "…" if len(table.headers) > _HEADERS_SHOWN else "."
    return ExchangeError(
        f"{cause}. Name the {len(instrument.items)} columns in item order with {option} A,B,C or "
        f"{option} FIRST{_RANGE}LAST; write {_ABSENT} for an item that the file lacks. "
        f"{table.header_place.capitalize()} has: {', '.join(shown)}{more}"
    )


def _as_named(instrument: Instrument, table: Table, names: Sequence[str], option: str) -> ItemColumns:
    columns = [column for name in names for column in _expand(table, name, option)]
    scored = [item for item in instrument.items if item.scored]
    items = scored if len(columns) == len(scored) else instrument.items
    if len(columns) != len(items):
        raise _ask(instrument, table, f"{option} names {len(columns)} columns", option)
    for column in columns:
        if column is not None and columns.count(column) > 1:
            raise ExchangeError(
                f"{option} names {table.headers[column]!r} twice. Give each item its own column."
            )
    if set(columns) == {None}:
        raise _ask(instrument, table, f"{option} names no column", option)
    return {item.id: column for item, column in zip(items, columns, strict=True) if column is not None}


def _is_run(table: Table, name: str) -> bool:
    return _RANGE in name and table.column(name) is None


def _expand(table: Table, name: str, option: str) -> Sequence[int | None]:
    if name == _ABSENT:
        return [None]
    if not _is_run(table, name):
        return [require_column(table, name, option)]
    first, last = (require_column(table, end, option) for end in name.split(_RANGE, 1))
    return range(first, last + 1)


def require_column(table: Table, name: str, option: str) -> int:
    column = table.column(name)
    if column is None:
        near = difflib.get_close_matches(name, table.headers, n=1)
        remedy = f"Did you mean {near[0]!r}?" if near else f"Check {table.header_place}."
        raise ExchangeError(f"{option} names {name!r}, but the file has no such column. {remedy}")
    return column
