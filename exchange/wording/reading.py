"""Telling the formats apart by their content."""

import difflib
import re
from contextlib import suppress

from care.catalog import definitions
from exchange.errors import ExchangeError
from exchange.wording import fhir, pasted, redcap, template
from exchange.wording.files import Upload, naming
from exchange.wording.found import Found
from exchange.wording.matching import Match, match
from instruments import Instrument, builtin_catalog

_HEAD = 20_000
_PO_ENTRY = re.compile(r'^\s*msgid\s+"', re.M)
_CELL = r'(?:^|[,;\t|])[ "\xa0]*(?:{})[ "\xa0]*(?:[,;\t|]|$)'
_TABLE_HEADER = re.compile(
    "^(?=.*{})(?=.*{})".format(_CELL.format("form[ _]name|item"), _CELL.format("field[ _]type|option|text")),
    re.I | re.M,
)
_FORMS_NAMED = 8


def read_wording(
    data: bytes,
    name: str,
    instrument: Instrument,
    language: str,
    *,
    form: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    as_numbered: bool = False,
) -> Match:
    """Raises `ExchangeError`, naming the items, unless every item and option has one clear place.

    `form` is the REDCap form. `as_numbered` overrules the keywords, though not to move a suicide item.
    """
    catalog = builtin_catalog()
    is_shipped = definitions.is_built_in(instrument.id, instrument.version)
    guide = (catalog if is_shipped else catalog.extended([instrument])).wording(instrument.id)
    with naming(name):
        upload = Upload(name, data, language, encoding)
        found = _read(upload, instrument, form, sheet)
        found.notes += upload.notes
        try:
            return match(found, instrument, language, guide, as_numbered)
        except ExchangeError:
            _refuse_longer_form(found, instrument, language)
            raise


def _read(upload: Upload, instrument: Instrument, form: str | None, sheet: str | None) -> Found:
    if upload.is_workbook or _TABLE_HEADER.search(upload.text[:_HEAD]):
        with upload.table((*template.COLUMNS, *redcap.HEADERS), sheet) as table:
            if redcap.is_dictionary(table):
                return _choose(redcap.read_forms(table), form, instrument, upload.language)
            return template.read_sheet_template(table, upload, instrument)
    start = upload.text.lstrip()[:_HEAD]
    if not start:
        raise ExchangeError("The file is empty. Paste the form's text into it.")
    if start.startswith("{"):
        return fhir.read_questionnaire(upload.text, upload.language)
    if start.startswith("<"):
        raise ExchangeError(
            "XML and HTML cannot be read. Use a Questionnaire in JSON, or paste the form's text."
        )
    if _PO_ENTRY.search(start):
        return template.read_po_template(upload, instrument)
    return pasted.read_pasted(upload.text, instrument)


def _choose(forms: dict[str, Found], asked: str | None, instrument: Instrument, language: str) -> Found:
    wanted = "_".join(asked.lower().split()) if asked else None
    if wanted in forms:
        return forms[wanted]
    if not wanted and len(forms) == 1:
        return next(iter(forms.values()))
    likely = [name for name, found in forms.items() if _is_recognised(found, instrument, language)]
    named = likely or difflib.get_close_matches(
        (wanted or instrument.id)[:100], forms, _FORMS_NAMED, cutoff=0
    )
    cause = f"has no form {wanted[:100]!r} with choices" if wanted else f"has {len(forms)} forms with choices"
    raise ExchangeError(
        f"The dictionary {cause}. Name one with --form, such as: {', '.join(named[:_FORMS_NAMED])}."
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
