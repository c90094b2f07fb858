"""Reading back a table that Moodline exported, in either layout."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from enum import StrEnum
from functools import cache, partial

from sqlalchemy import select

from care.catalog import definitions
from care.core import names
from care.core.clock import today_of
from care.treatment import results
from care.treatment.past_results import Past, blank
from db.models import Clinician, Origin, Recall
from exchange.errors import ExchangeError
from exchange.item_columns import variable
from exchange.records import extracts
from exchange.records.extracts import ANSWERED, CLOSED, RESTARTED_AT, TIMES
from exchange.records.row_reading import Context, Fault, read_total, score
from exchange.records.rows import COLUMNS, SKIP
from exchange.scoring.numbers import whole_number
from exchange.scoring.vocabulary import NO_ANSWER, plain_words
from exchange.tables import Row, Table, unguard_formula
from instruments import Instrument, Item
from locales.errors import LocaleError
from locales.languages import parse_language

_MARKS = ("instrument", "instrument_version", "status", "origin", "due_at")
_KEY = ("assessment", "patient", "instrument", "due_at")
_TAP = re.compile(rf"(\w+)=(\d+|{SKIP})@(\S+)")
_WORD = re.compile(r"[\w-]{1,40}")
_LONGEST_LABEL = 100


def is_own(table: Table) -> bool:
    return all(table.column(name) is not None for name in _MARKS)


class OwnRows:
    def __init__(self, table: Table) -> None:
        self._columns = {variable(header): column for column, header in enumerate(table.headers)}
        self._is_guarded = not table.is_workbook
        self._by_answer = {"item", "value"} <= self._columns.keys()
        needed = ("patient", "recall", "total", "completed_at")
        if lacking := [name for name in needed if name not in self._columns]:
            raise ExchangeError(f"This export has lost its column {lacking[0]}. Export it again.")
        dated = (*TIMES, RESTARTED_AT, "day_asked")
        self.date_columns = [self._columns[name] for name in dated if name in self._columns]
        self._absent_raters: set[str] = set()

    def begin(self, context: Context) -> None:
        self._context, tx = context, context.tx
        self._form = cache(partial(extracts.form_of, tx))
        self._catalog = definitions.catalog(tx)
        self._raters = {
            names.key(one.name): one.id for one in tx.all(select(Clinician).order_by(Clinician.id))
        }

    def grouped(self, rows: Iterable[Row]) -> Iterable[list[Row]]:
        """The rows of each assessment, wherever sorting has put them."""
        if not self._by_answer:
            return ([row] for row in rows)
        groups: dict[tuple[str, ...], list[Row]] = {}
        for row in rows:
            groups.setdefault(tuple(self._cell(row, name) for name in _KEY), []).append(row)
        return groups.values()

    def notes(self) -> Iterator[str]:
        if self._absent_raters:
            yield f"These raters are no clinicians here, so are not kept: {', '.join(sorted(self._absent_raters))}."

    def read(self, rows: list[Row]) -> Past | None:
        context, cells = self._context, {name: self._cell(rows[0], name) for name in COLUMNS}
        patient = context.patient(cells["patient"])
        if patient is None:
            return None
        instrument_id = self._catalog.get(cells["instrument"]).id
        number = whole_number(cells["instrument_version"])
        version = self._form(instrument_id, cells["instrument_version"]).instrument.version
        if number is None or number != whole_number(version):
            version = _label(cells["instrument_version"]) or version
        instrument, catalog = self._form(instrument_id, version)
        if catalog.is_built_in(instrument_id) and not definitions.is_built_in(instrument_id, version):
            raise Fault(
                f"this {instrument_id} is a clinic's own. Add its definition first, with moodline instruments add"
            )
        times = {
            name: context.moment(cells[name], patient)[0] if cells[name] or name == "due_at" else None
            for name in (*TIMES, RESTARTED_AT)
        }
        restarted_at = times.pop(RESTARTED_AT)
        result = blank(
            patient,
            instrument=instrument.id,
            instrument_version=version,
            status=_one_of(cells, "status", CLOSED),
            origin=_one_of(cells, "origin", Origin),
            recall=_one_of(cells, "recall", Recall),
            wording=_label(cells["wording"]),
            language=_language(cells["language"]),
            rater_id=self._rater(cells["rater"]),
            flags=_flags(cells["flags"]),
            carried=[instrument.item(name).id for name in cells["carried"].split()],
            answers=self._answers(rows, instrument),
            answer_log=self._taps(rows, instrument),
            **times,
        )
        if asked := self._cell(rows[0], "day_asked"):
            result.slot_day = today_of(patient, context.moment(asked, patient)[0])
        total = read_total(cells["total"], instrument)
        if result.status in ANSWERED and result.completed_at:
            # Only a result that was imported in the first place can have a total without all its answers.
            if total is not None and result.origin != Origin.IMPORT:
                _require_every_domain(instrument, result.answers)
            score(context.tx, result, instrument, total)
        elif total is not None or result.completed_at:
            raise Fault(f"the status {result.status} does not fit its total and completed_at")
        elif result.status in ANSWERED:
            results.score_unfinished(context.tx, result)
        return Past(rows[0].line, patient, result, None, restarted_at)

    def _cell(self, row: Row, name: str) -> str:
        text = row.get(self._columns.get(name))
        if name not in ("patient", "rater") and len(text) < _LONGEST_LABEL and plain_words(text) in NO_ANSWER:
            return ""  # As R and pandas write an empty cell back.
        return unguard_formula(text) if self._is_guarded and name != "patient" else text

    def _rater(self, name: str) -> int | None:
        found = self._raters.get(names.key(name))
        if name and not found and plain_words(name) not in NO_ANSWER:
            self._absent_raters.add(name)
        return found

    def _answers(self, rows: list[Row], instrument: Instrument) -> dict[str, int]:
        if self._by_answer:
            cells = [(self._cell(row, "item"), self._cell(row, "value")) for row in rows]
        else:
            cells = [
                (item.id, self._cell(rows[0], variable(instrument.id, item.id))) for item in instrument.items
            ]
        answers: dict[str, int] = {}
        for name, cell in cells:
            if cell:
                item = instrument.item(whole_number(name) or name)
                if answers.setdefault(item.id, value := _value(item, cell)) != value:
                    raise Fault(f"item {item.id} has two different answers")
        return answers

    def _taps(self, rows: list[Row], instrument: Instrument) -> list[list[object]]:
        taps = []
        for text in dict.fromkeys(self._cell(row, "taps") for row in rows):
            for tap in text.split():
                match = _TAP.fullmatch(tap)
                try:
                    at = datetime.fromisoformat(match[3]) if match else None
                    if not match or not at or not at.tzinfo:
                        raise ValueError(tap)
                    at = at.astimezone(UTC)
                except (ValueError, OverflowError):
                    raise Fault(f"{tap[:60]!r} under taps is not ITEM=VALUE@TIME") from None
                item = instrument.item(match[1])
                taps.append((at, item.id, None if match[2] == SKIP else _value(item, match[2])))
        taps.sort(key=lambda tap: tap[0])
        return [[item_id, value, at.isoformat(timespec="milliseconds")] for at, item_id, value in taps]


def _require_every_domain(instrument: Instrument, answers: dict[str, int]) -> None:
    if missing := instrument.score(answers).missing:
        raise Fault(f"there is a total, but no answer for {missing[0]}")


def _value(item: Item, cell: str) -> int:
    value = whole_number(cell)
    if value is None or value not in item.options:
        raise item.refusal(cell)
    return value


def _one_of(cells: dict[str, str], name: str, choices: Iterable[StrEnum]) -> str:
    if (value := cells[name].lower()) not in list(choices):
        raise Fault(f"the {name} {value[:40]!r} is none of {', '.join(choices)}")
    return value


def _label(text: str) -> str | None:
    if len(text) > _LONGEST_LABEL or not text.isprintable():
        raise Fault(f"{text[:40]!r} is not a short label")
    return text or None


def _language(text: str) -> str | None:
    if re.fullmatch(r"[a-z]{2,3}([-_][A-Za-z0-9]{2,8}){0,2}", text):
        return text
    try:
        return parse_language(text) if text else None
    except LocaleError:
        raise Fault(f"{text[:40]!r} is not a language code, such as es") from None


def _flags(text: str) -> list[str]:
    if not all(map(_WORD.fullmatch, flags := text.lower().split())):
        raise Fault(f"{text[:40]!r} is not a list of flags")
    return flags
