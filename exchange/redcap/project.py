"""A ZIP of the two files that REDCap imports."""

import hashlib
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import IO

from sqlalchemy import select

from db.models import Assessment, Status
from exchange.item_columns import derived_variable, variable
from exchange.records.extracts import TIMES, Entry, Extract
from exchange.redcap import dictionary
from exchange.redcap.dictionary import PATIENT_FORM, Field, form_name
from exchange.tables import Cell, write_csv

_FORM, _INSTANCE = ("redcap_repeat_instrument", "redcap_repeat_instance")
_COMPLETE, _INCOMPLETE = 2, 0
_SAFE_RECORD_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")


def write_project(extract: Extract, stream: IO[bytes]) -> None:
    fields = list(dictionary.fields(extract.forms.values(), extract.research))
    headers = _record_headers(fields)
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        _add(archive, "dictionary.csv", dictionary.HEADERS, (field.cells() for field in fields))
        _add(archive, "records.csv", headers, (list(map(row.get, headers)) for row in _records(extract)))


def _add(archive: zipfile.ZipFile, name: str, headers: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    with io.TextIOWrapper(archive.open(name, "w", force_zip64=True), "utf-8-sig", newline="") as text:
        write_csv(text, headers, rows)


def _record_headers(fields: list[Field]) -> list[str]:
    names = []
    for form in dict.fromkeys(field.form for field in fields):
        names += [*(field.name for field in fields if field.form == form), f"{form}_complete"]
    return [names[0], *((_FORM, _INSTANCE) if fields[-1].form != PATIENT_FORM else ()), *names[1:]]


def _records(extract: Extract) -> Iterator[dict[str, Cell]]:
    for who, entries in extract.by_patient():
        record: dict[str, Cell] = {"record_id": _record_id(who.code)}
        yield record | {"patient_code": who.code, f"{PATIENT_FORM}_complete": _COMPLETE}
        instances = _instances(extract, who.patient_id)
        for entry in entries:
            form = form_name(entry.result.instrument)
            place: dict[str, Cell] = {_FORM: form, _INSTANCE: instances[entry.result.id]}
            yield {**record, **place, **{variable(form, name): cell for name, cell in _cells(entry).items()}}


def _record_id(code: str) -> str:
    if _SAFE_RECORD_ID.fullmatch(code):
        return code
    return f"{variable(code) or 'patient'}-{hashlib.sha256(code.encode()).hexdigest()[:8]}"


def _instances(extract: Extract, patient_id: int) -> dict[int, int]:
    """Counted over the whole history in the order stored, so that no later export renumbers an assessment."""
    theirs = select(Assessment.id, Assessment.instrument).where(Assessment.patient_id == patient_id)
    counts: Counter[str] = Counter()
    numbers = {}
    for assessment_id, instrument in extract.tx.session.execute(theirs.order_by(Assessment.id)):
        counts[instrument] += 1
        numbers[assessment_id] = counts[instrument]
    return numbers


def _cells(entry: Entry) -> dict[str, Cell]:
    result = entry.result
    as_stored = ("status", "recall", "wording", "language", "origin", "total", "low", "high", "severity")
    if entry.is_void:
        return {"date": entry.moment.date(), "status": result.status, "complete": _INCOMPLETE}
    return {
        "date": entry.moment.date(),
        **{name: f"{moment:%Y-%m-%d %H:%M:%S}" for name in TIMES if (moment := entry.times[name])},
        "utc_offset": (entry.moment.utcoffset() or timedelta()) // timedelta(minutes=1),
        "version": result.instrument_version,
        **{name: getattr(result, name) for name in as_stored},
        "safety": entry.safety,
        "flags": " ".join(sorted(result.flags)),
        **result.answers,
        **{derived_variable(name): total for name, total in result.derived.items()},
        "complete": _COMPLETE if result.status == Status.COMPLETE else _INCOMPLETE,
    }
