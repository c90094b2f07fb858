"""A form to fill in with a wording, as a PO file or a spreadsheet, and reading it back."""

import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from babel.messages.catalog import Catalog

from exchange.errors import ExchangeError
from exchange.tables import Table, unguard_formula, write_csv
from exchange.wording.files import Upload
from exchange.wording.findings import Draft
from exchange.wording.found import Found, Option, Question, tidy, whole_number
from instruments import Instrument, Wording
from locales.languages import babel_locale
from locales.templates import po_text

TEMPLATE_FORMATS = ("po", "xlsx", "csv")
COLUMNS = ("instrument", "language", "item", "option", "symptom", "guide", "text")

_QUESTION, _DOUBT = "question", "doubt"
_WIDTHS = (12, 10, 6, 10, 28, 60, 60, 60)


class _Entry(NamedTuple):
    item: str
    option: str
    symptom: str
    guide: str
    text: str


def write_template(
    instrument: Instrument,
    language: str,
    format: str,
    guide: Wording | None,
    loaded: Wording | None,
    draft: Draft | None = None,
) -> bytes:
    """`guide` says what belongs in each place. Only `loaded` is filled in, lest ours pass for licensed text.

    A draft's doubts stand beside their questions, and it does not load until a person has cleared them.
    """
    asked = [
        (item.id, draft.about(item) + draft.about(None) * (not at))
        for at, item in enumerate(instrument.items)
        if draft
    ]
    doubts = {(item, _QUESTION): " ".join(texts) for item, texts in asked}
    entries = list(_entries(instrument, guide, loaded))
    if format == "po":
        catalog = Catalog(babel_locale(language))
        for entry in entries:
            context = f"{instrument.id}:{entry.item}:{entry.option}"
            doubt = list(filter(None, [doubts.get(entry[:2])]))
            flags = ["fuzzy"] if doubt else []
            catalog.add(
                entry.guide, entry.text, flags=flags, auto_comments=[entry.symptom, *doubt], context=context
            )
        return po_text(catalog, f"{instrument.name}: put your licensed text in each msgstr.").encode()
    columns = (*COLUMNS, _DOUBT) if draft else COLUMNS
    rows = [(instrument.id, language, *entry, doubts.get(entry[:2], ""))[: len(columns)] for entry in entries]
    if format == "xlsx":
        return _workbook(columns, rows)
    text = io.StringIO(newline="")
    write_csv(text, columns, rows)
    return text.getvalue().encode("utf-8-sig")


def read_po_template(upload: Upload, instrument: Instrument) -> Found:
    questions: dict[str, Question] = {}
    for message in upload.po():
        if not message.id:
            continue
        parts = (message.context or "").split(":")
        if len(parts) != 3 or not isinstance(message.string, str):
            raise ExchangeError(
                f"The entry at line {message.lineno} names no item. Start from moodline wording template. "
                "A file from moodline language template goes to moodline language add."
            )
        _require_instrument(parts[0], instrument)
        question = _add(questions, f"line {message.lineno}", parts[1], parts[2], message.string)
        if message.fuzzy:
            question.flaw = "is marked as needing work (fuzzy). Check it and clear the mark"
    return Found("PO template", list(questions.values()), is_numbered=True)


def read_sheet_template(table: Table, upload: Upload, instrument: Instrument) -> Found:
    columns = {name: table.column(name) for name in (*COLUMNS, _DOUBT)}
    if absent := [name for name in ("item", "option", "text") if columns[name] is None]:
        raise ExchangeError(
            f"There is no column {absent[0]!r}. Use a spreadsheet from moodline wording template, "
            "or a REDCap data dictionary."
        )
    questions: dict[str, Question] = {}
    left_out = []
    for row in table:
        item, option, text = (row.get(columns[name]) for name in ("item", "option", "text"))
        if not item and not text:
            left_out.append(" ".join(row.cells))
            continue
        if not item or len(row.cells) > len(table.headers):
            raise ExchangeError(
                f"Row {row.line} has no item number, or more cells than there are columns. Mend it."
            )
        _require_instrument(row.get(columns["instrument"]), instrument)
        upload.require_language(row.get(columns["language"]))
        question = _add(questions, f"row {row.line}", item, option, unguard_formula(text))
        if row.get(columns[_DOUBT]):
            question.doubts.append(
                f"row {row.line} still names a doubt. Check it against the form, then empty that cell"
            )
    return Found("spreadsheet", list(questions.values()), True, left_out, table.notes)


def _workbook(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> bytes:
    """Unlike an export, this is typed into: its cells are wide, wrap, and take whatever is typed as text."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        page = book.add_worksheet("Wording")
        as_text = book.add_format({"text_wrap": True, "valign": "top", "num_format": "@"})
        page.freeze_panes(1, 0)
        page.ignore_errors({"number_stored_as_text": f"C2:D{len(rows) + 1}"})
        page.write_row(0, 0, columns, book.add_format({"bold": True}))
        for column, width in enumerate(_WIDTHS[: len(columns)]):
            page.set_column(column, column, width, as_text)
            for number, row in enumerate(rows, 1):
                page.write_string(number, column, row[column], as_text)
    return content.getvalue()


def _entries(instrument: Instrument, guide: Wording | None, loaded: Wording | None) -> Iterator[_Entry]:
    for item in instrument.items:
        hint, own = (wording.items[item.id] if wording else None for wording in (guide, loaded))
        yield _Entry(
            item.id, _QUESTION, item.name, hint.question if hint else item.name, own.question if own else ""
        )
        for value in item.options:
            described = (hint and hint.options[value]) or f"{item.name}: option {value}"
            yield _Entry(item.id, str(value), item.name, described, own.options[value] if own else "")


def _require_instrument(stated: str, instrument: Instrument) -> None:
    if stated and stated.lower() != instrument.id:
        raise ExchangeError(
            f"This template is for {stated[:40]}, not {instrument.id}. Load it under that name, or use another file."
        )


def _add(questions: dict[str, Question], place: str, item: str, option: str, text: str) -> Question:
    label = str(whole_number(item) or item).upper()
    question = questions.setdefault(label, Question(place, "", label))
    if (number := whole_number(option)) is not None:
        question.options.append(Option(" ".join(tidy(text).split()), number))
    elif option.lower() not in (_QUESTION, ""):
        raise ExchangeError(
            f"At {place}, the option {option[:40]!r} is neither a number nor {_QUESTION!r}. Mend it."
        )
    elif question.text:
        question.flaw = f"has a second question at {place}. Remove one"
    else:
        question.text = tidy(text)
    return question
