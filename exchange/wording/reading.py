"""Telling the formats apart by their content."""

import difflib
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from care.catalog import definitions
from exchange.errors import ExchangeError
from exchange.tables import InMemory
from exchange.wording import fhir, redcap, template, xlsform
from exchange.wording.files import Upload, naming
from exchange.wording.findings import Unfinished
from exchange.wording.found import Found, Option, Question, tidy
from exchange.wording.layout import form as laid_out
from exchange.wording.layout import grid
from exchange.wording.matching import Match, match
from instruments import Instrument, Wording, builtin_catalog

_HEAD = 20_000
_PO_ENTRY = re.compile(r'^\s*msgid\s+"', re.M)
_CELL = r'(?:^|[,;\t|])[ "\xa0]*(?:{})[ "\xa0]*(?:[,;\t|]|$)'
_TABLE_HEADER = re.compile(
    "^(?=.*{})(?=.*{})".format(_CELL.format("form[ _]name|item"), _CELL.format("field[ _]type|option|text")),
    re.I | re.M,
)
_FORMS_NAMED = 8


@dataclass(frozen=True)
class _Asked:
    instrument: Instrument
    form: str | None
    sheet: str | None
    pages: str | None


def read_wording(
    data: bytes,
    name: str,
    instrument: Instrument,
    language: str,
    *,
    more: Sequence[InMemory] = (),
    form: str | None = None,
    sheet: str | None = None,
    pages: str | None = None,
    encoding: str | None = None,
    as_numbered: bool = False,
) -> Match:
    """Raises `Unfinished`, with a draft, unless every item and option has one clear place and nothing is in doubt.

    `more` holds what the file refers to. `as_numbered` overrules the keywords, though not to move a suicide item.
    """
    with naming(name):
        upload, others = (
            Upload(name, data, language, encoding),
            [Upload(*one, language, encoding) for one in more],
        )
        readings, source = _read(upload, others, _Asked(instrument, form, sheet, pages))
        stops = []
        for found in readings:
            found.notes += upload.notes
            try:
                return replace(
                    match(found, instrument, language, _guide(instrument), as_numbered), source=source
                )
            except Unfinished as stop:
                _refuse_longer_form(found, instrument, language)
                stop.draft.source, stop.draft.is_a_template = (
                    source,
                    found.is_numbered and not found.is_laid_out,
                )
                stops.append(stop)
        raise max(stops, key=lambda stop: stop.draft.filled)


def check_typed(typed: Wording, instrument: Instrument, language: str, as_numbered: bool) -> Match:
    """As a file would be checked."""
    questions = [
        Question(
            f"item {id}",
            tidy(words.question),
            id.upper(),
            [Option(" ".join(tidy(text).split()), n) for n, text in words.options.items()],
        )
        for id, words in typed.items.items()
    ]
    return match(
        Found("typed", questions, is_numbered=True), instrument, language, _guide(instrument), as_numbered
    )


def _guide(instrument: Instrument) -> Wording | None:
    catalog = builtin_catalog()
    is_shipped = definitions.is_built_in(instrument.id, instrument.version)
    return (catalog if is_shipped else catalog.extended([instrument])).wording(instrument.id)


def _read(upload: Upload, others: list[Upload], asked: _Asked) -> tuple[Iterator[Found], str]:
    """The ways in which it could be meant, the likeliest first, and its text if a person could read that."""
    if others and not all(_is_json(one) for one in (upload, *others)):
        raise ExchangeError("Only a FHIR Questionnaire takes more files, for its value sets. Give one file.")
    if found := None if upload.is_pdf or upload.is_word_file else _structured(upload, others, asked):
        return iter([found]), ""
    page, left_out = _grid(upload, asked)

    def readings() -> Iterator[Found]:
        for in_columns in (False, True) if page.is_wrapped else (False,):
            found = laid_out.read(page, asked.instrument, upload.language, in_columns)
            found.left_out += left_out
            yield found

    return readings(), page.text()


def _is_json(upload: Upload) -> bool:
    return not (
        upload.is_pdf or upload.is_word_file or upload.is_workbook
    ) and upload.text.lstrip().startswith("{")


def _structured(upload: Upload, others: list[Upload], asked: _Asked) -> Found | None:
    if upload.is_workbook and xlsform.is_one(upload):
        forms = xlsform.read_forms(upload)
        return (
            _choose(forms, asked, upload.language)
            if asked.form
            else _likeliest(forms, asked, upload.language)
        )
    if upload.is_workbook or _TABLE_HEADER.search(upload.text[:_HEAD]):
        with upload.table((*template.COLUMNS, *redcap.HEADERS), asked.sheet) as table:
            if redcap.is_dictionary(table):
                return _choose(redcap.read_forms(table), asked, upload.language)
            is_a_template = not upload.is_workbook or table.column("option", "text", "guide") is not None
            return template.read_sheet_template(table, upload, asked.instrument) if is_a_template else None
    start = upload.text.lstrip()[:_HEAD]
    if not start:
        raise ExchangeError("The file is empty. Paste the form's text into it.")
    if _is_json(upload):
        return fhir.read_questionnaire([one.text for one in (upload, *others)], upload.language)
    if start.startswith("<"):
        raise ExchangeError(
            "XML and HTML cannot be read. Use a Questionnaire in JSON, or paste the form's text."
        )
    return template.read_po_template(upload, asked.instrument) if _PO_ENTRY.search(start) else None


def _grid(upload: Upload, asked: _Asked) -> tuple[grid.Grid, list[str]]:
    if upload.is_pdf:
        from exchange.wording.layout import pdf

        return pdf.read(upload.data, _pages(asked.pages))
    if upload.is_word_file:
        from exchange.wording.layout import word_file

        return word_file.read(upload.data), []
    if not upload.is_workbook:
        return grid.from_text(upload.text), []
    with upload.table((), asked.sheet) as table:
        rows = [(table.header_line, table.headers), *islice(table, grid.MAX_LINES)]
    words = [
        one for line, cells in rows for one in grid.words_in([" ".join(text.split()) for text in cells], line)
    ]
    return grid.Grid("spreadsheet", [grid.Page(words)], lambda _, top: f"row {top:.0f}", is_wrapped=False), []


def _pages(text: str | None) -> range | None:
    if not text:
        return None
    if not (found := re.fullmatch(r"\s*(\d{1,4})(?:\s*[-–]\s*(\d{1,4}))?\s*", text)):
        raise ExchangeError("Give --pages as one page or a range, such as 2 or 2-3.")
    return range(int(found[1]), int(found[2] or found[1]) + 1)


def _likeliest(forms: dict[str, Found], asked: _Asked, language: str) -> Found:
    """The one group that is recognised, or else the whole."""
    groups = [found for name, found in forms.items() if name != xlsform.WHOLE]
    likely = [found for found in groups if _is_recognised(found, asked.instrument, language)]
    return likely[0] if len(likely) == 1 else forms[xlsform.WHOLE]


def _choose(forms: dict[str, Found], asked: _Asked, language: str) -> Found:
    wanted = "_".join(asked.form.lower().split()) if asked.form else None
    if wanted in forms:
        return forms[wanted]
    if not wanted and len(forms) == 1:
        return next(iter(forms.values()))
    likely = [name for name, found in forms.items() if _is_recognised(found, asked.instrument, language)]
    named = likely or difflib.get_close_matches(
        (wanted or asked.instrument.id)[:100], forms, _FORMS_NAMED, cutoff=0
    )
    cause = f"has no form {wanted[:100]!r} with choices" if wanted else f"has {len(forms)} forms with choices"
    raise ExchangeError(
        f"The file {cause}. Name one with --form, such as: {', '.join(named[:_FORMS_NAMED])}."
    )


def _refuse_longer_form(found: Found, instrument: Instrument, language: str) -> None:
    for longer in builtin_catalog():
        if instrument.id in longer.contains and _is_recognised(found, longer, language):
            raise ExchangeError(
                f"This reads as the {longer.name}. Load it as {longer.id}, which also serves the {instrument.name}."
            )


def _is_recognised(found: Found, instrument: Instrument, language: str) -> bool:
    with suppress(ExchangeError):
        return any(one.is_confirmed for one in match(found, instrument, language, None, False).items)
    return False
