"""Reading a clinic's own spreadsheet: a patient, a date, and items or a total in each row."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from care.treatment.past_results import Past, blank
from db.models import Origin, Recall
from exchange.errors import ExchangeError
from exchange.records.row_reading import Context, Fault, read_total, score
from exchange.scoring import (
    AnswerReader,
    Hints,
    ItemColumns,
    Problems,
    find_items,
    require_column,
    suspect_coding,
)
from exchange.scoring.cells import UNREADABLE
from exchange.scoring.item_texts import Loaded
from exchange.scoring.keywords import speaks_of_suicide
from exchange.scoring.matching import HeaderMatcher
from exchange.scoring.numbers import whole_number
from exchange.scoring.vocabulary import (
    DATE_NAMES,
    DATE_NAMES_TOO,
    INSTRUMENT_NAMES,
    PATIENT_NAMES,
    PATIENT_NAMES_TOO,
)
from exchange.tables import Row, Table, header_key
from instruments import Catalog, Instrument

__all__ = ["TOTAL_NAMES", "Hints", "PlainRows"]

TOTAL_NAMES = ("total", "total score", "score", "sum")

# Where Qualtrics, SurveyMonkey and LimeSurvey keep a code that came with the invitation.
_SURVEY_PATIENT_NAMES = (
    "external reference",
    "external data reference",
    "custom data 1",
    "token",
    "access code",
)
_SURVEY_DATE_NAMES = (
    *("recorded date", "submitdate", "date submitted", "survey timestamp", "completion time"),
    # Google Forms names its timestamp in the form's language.
    *("marca temporal", "zeitstempel", "horodateur", "horodatage", "carimbo de data/hora", "tijdstempel"),
    *("informazioni cronologiche", "tidsstempel", "tidsmerke", "časová pečiatka", "zaman damgası"),
    *("отметка времени", "时间戳记", "時間戳記"),
)
_SURVEY_MARKS = ("submitdate", "lastpage", "startlanguage", "collector id", "response id")
_NO_COLUMN = "-"
_SHOWN = 20


class _Columns(NamedTuple):
    answers: AnswerReader
    total: int | None
    has_every_domain: bool


class PlainRows:
    def __init__(self, table: Table, catalog: Catalog, hints: Hints, loaded: Loaded) -> None:
        self._table, self._catalog, self._hints, self._loaded = table, catalog, hints, loaded
        self._only = catalog.get(hints.instrument) if hints.instrument else None
        # A survey tool's `id` counts responses, and could pass for another patient's code.
        is_survey = table.column(*_SURVEY_MARKS) is not None
        patients = (*PATIENT_NAMES, *PATIENT_NAMES_TOO, *(_SURVEY_PATIENT_NAMES if is_survey else ["id"]))
        self._patient = self._find("patient", hints.patient, patients)
        own = [f"{stem} {word}" for stem in _stems(self._only) for word in ("date", "timestamp")]
        dates = (
            *DATE_NAMES,
            *DATE_NAMES_TOO,
            *own,
            *_SURVEY_DATE_NAMES,
            *(["end date"] if is_survey else []),
        )
        self.date_columns = [self._find("date", hints.date, dates)]
        self._instrument = table.column(*INSTRUMENT_NAMES)
        if self._instrument is None and self._only is None:
            raise ExchangeError("Say which instrument the file holds, as in: moodline import phq-9 FILE")
        self._by_name = {header_key(name): one for one in catalog for name in (one.name, one.id)}
        self._missing = frozenset(str(whole_number(code) or code).casefold() for code in hints.missing)
        self._columns: dict[str, _Columns] = {}
        self._seen: set[object] = set()
        self._remarks: Counter[str] = Counter()
        self._advice: list[str] = []

    def begin(self, context: Context) -> None:
        self._context = context

    def grouped(self, rows: list[Row]) -> Iterable[list[Row]]:
        """Settles each instrument's columns first, so that a question about them is asked only once."""
        by_instrument: dict[str, list[Row]] = {}
        for row in rows:
            if instrument := self._instrument_in(row):
                by_instrument.setdefault(instrument.id, []).append(row)
        for name, theirs in by_instrument.items():
            if self._only is None or name == self._only.id:
                self._columns[name] = self._columns_of(self._catalog.get(name), theirs)
        return ([row] for row in rows)

    def notes(self) -> Iterator[str]:
        headers = self._table.headers
        used = {self._patient, *self.date_columns, self._instrument}
        yield f"Patients are under {headers[self._patient]!r}, and dates under {headers[self.date_columns[0]]!r}."
        for reader, total, _ in self._columns.values():
            used |= {*reader.by_column, total}
            yield from reader.notes() if reader.by_column else ()
            if total is not None:
                yield f"{reader.instrument.name} totals are under {headers[total]!r}."
        if unread := [repr(name[:40]) for column, name in enumerate(headers) if name and column not in used]:
            yield f"Columns not read: {', '.join(unread[:_SHOWN])}{'…' if unread[_SHOWN:] else '.'}"
        for column, name in enumerate(headers):
            if column not in used and speaks_of_suicide(f"{name} {self._table.descriptions[column]}"):
                yield f"{name[:40]!r} speaks of suicide and was NOT read. If it is an item, name it with --items."
        yield from self._advice
        yield from (f"{remark}: {count:,}." for remark, count in self._remarks.items())

    def read(self, rows: list[Row]) -> Past | None:
        row, context = rows[0], self._context
        instrument = self._instrument_in(row) or self._catalog.get(self._table.label(row, self._instrument))
        if instrument.id not in self._columns:
            return self._pass_over("Rows of other instruments, passed over")
        reader, total_column, has_every_domain = self._columns[instrument.id]
        answers, problems = reader.read(row)
        if problems:
            code = whole_number(problems[0].cell)
            is_code = code is not None and not 0 <= code < 9
            raise Fault(
                problems[0].reason + (f". If it means no answer, add --missing={code}" if is_code else "")
            )
        total = read_total(row.get(total_column), instrument, self._missing)
        if not answers and (total is None or (has_every_domain and total == 0)):
            # A formula that adds up empty cells shows 0.
            return self._pass_over("Rows with no answers, passed over")
        if (patient := context.patient(row.get(self._patient))) is None:
            return None
        at, day = context.moment(row.get(self.date_columns[0]), patient)
        if (key := (patient.id, instrument.id, day or at, total, *answers.items())) in self._seen:
            return self._pass_over("Rows that repeat an earlier one, passed over")
        self._seen.add(key)
        if total is not None and answers and has_every_domain and not instrument.score(answers).complete:
            self._remarks["Rows with blanks, kept as incomplete without the file's total"] += 1
            total = None
        result = blank(
            patient,
            instrument=instrument.id,
            instrument_version=instrument.version,
            origin=Origin.IMPORT,
            recall=Recall.STANDARD,
            wording="imported",
            due_at=at,
            completed_at=at,
            answers=answers,
        )
        try:
            score(context.tx, result, instrument, total)
        except Fault as fault:
            remedy = f". To go by the answers alone, add --total {_NO_COLUMN}" if has_every_domain else ""
            raise Fault(f"{fault}{remedy}") from None
        return Past(row.line, patient, result, day)

    def _pass_over(self, remark: str) -> Past | None:
        self._remarks[remark] += 1
        return None

    def _instrument_in(self, row: Row) -> Instrument | None:
        name = self._table.label(row, self._instrument)
        return self._by_name.get(header_key(name)) if name else self._only

    def _find(self, what: str, named: str | None, usual: Sequence[str]) -> int:
        table = self._table
        column = require_column(table, named, f"--{what}") if named else table.column(*usual)
        if column is None:
            headers = ", ".join(repr(name[:40]) for name in table.headers[:_SHOWN])
            raise ExchangeError(
                f"Cannot tell which column holds the {what}. Name it with --{what} COLUMN. "
                f"{table.header_place.capitalize()} has: {headers}."
            )
        return column

    def _columns_of(self, instrument: Instrument, rows: list[Row]) -> _Columns:
        hints, total = self._hints, self._total_column(instrument)
        try:
            items = find_items(self._catalog, instrument, self._table, hints.items, loaded=self._loaded)
        except ExchangeError as error:
            if total is None and not hints.items:
                raise ExchangeError(f"{error} For a file of totals, use --total COLUMN.") from None
            if hints.items or total is None or (safety := self._safety_items(instrument, total)) is None:
                raise
            items = safety
        reader = AnswerReader(self._catalog, instrument, self._table, items, hints, self._loaded)
        has_every_domain = all(items.keys() & domain.items for domain in instrument.domains)
        if miscoding := suspect_coding(reader, rows):
            if miscoding.is_sure:
                raise ExchangeError(miscoding.advice)
            if has_every_domain:  # A lone item may well have no 0.
                self._advice.append(miscoding.advice)
        unread = (
            row
            for row in rows
            if any(cells[row.cells[n]] == UNREADABLE for n, cells in reader.by_column.items())
        )
        problems = Problems(problem for row in unread for problem in reader.read(row).problems)
        if unknown := list(problems.unknown_labels()):
            raise ExchangeError(
                "\n  ".join(["Nothing was imported, as some answers are not understood:", *unknown])
            )
        return _Columns(reader, None if total in items.values() else total, has_every_domain)

    def _total_column(self, instrument: Instrument) -> int | None:
        if named := self._hints.total:
            return None if named == _NO_COLUMN else require_column(self._table, named, "--total")
        stems = _stems(instrument)
        own = [f"{stem} {word}" for stem in stems for word in (*TOTAL_NAMES, "tot")]
        return self._table.column(*own, *TOTAL_NAMES, *stems) if instrument.has_total else None

    def _safety_items(self, instrument: Instrument, total: int) -> ItemColumns | None:
        """Beside a total, clinics often keep the suicide item alone. None if other items seem to be there."""
        matcher = HeaderMatcher(self._catalog, instrument)
        headers = ["" if column == total else name for column, name in enumerate(self._table.headers)]
        like_items = [column for column, name in enumerate(headers) if matcher.recognises(name)]
        if not like_items:
            return {}
        for sets in (
            *matcher.by_number(headers, named=True),
            matcher.by_text(headers),
            *matcher.by_number(headers, named=False),
        ):
            for found in sets:
                for item in instrument.items:
                    if item.is_safety and not like_items[1:] and found.get(item.id) == like_items:
                        return {item.id: like_items[0]}
        return None


def _stems(instrument: Instrument | None) -> tuple[str, ...]:
    return (instrument.id, instrument.name, instrument.id.split("-")[0]) if instrument else ()
