"""One way in to every export: `record_export` in short writes, then `write_export` in a read."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum
from typing import IO

from care.core import audit, installation, steps
from care.core.transactions import Clinic, Tx
from exchange.errors import ExchangeError
from exchange.fhir.bundles import write_bundle
from exchange.records import codebook, rows, treatment_rows
from exchange.records.extracts import Extract, Selection
from exchange.redcap.project import write_project
from exchange.tables import Cell, Sheet, write_csv, write_xlsx


class Format(StrEnum):
    CSV = "csv"
    XLSX = "xlsx"
    CODEBOOK = "codebook"  # For a CSV export. A workbook has it as a second sheet.
    FHIR = "fhir"
    REDCAP = "redcap"
    TREATMENTS = "treatments"  # A CSV. A workbook has them as a third sheet.


class Layout(StrEnum):
    ASSESSMENT = "assessment"
    ANSWER = "answer"


_FILE_TYPES = {
    Format.CSV: (".csv", "text/csv; charset=utf-8"),
    Format.XLSX: (".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    Format.CODEBOOK: (".codebook.csv", "text/csv; charset=utf-8"),
    Format.TREATMENTS: (".treatments.csv", "text/csv; charset=utf-8"),
    Format.FHIR: (".fhir.json", "application/fhir+json"),
    Format.REDCAP: (".redcap.zip", "application/zip"),
}


@dataclass(frozen=True)
class Export:
    format: Format = Format.CSV
    selection: Selection = field(default_factory=Selection)
    layout: Layout = Layout.ASSESSMENT
    research: bool = False

    def __post_init__(self) -> None:
        since, until = self.selection.since, self.selection.until
        if since and until and since > until:
            raise ExchangeError(f"The first day, {since}, is after the last, {until}. Swap them.")

    @property
    def media_type(self) -> str:
        return _FILE_TYPES[self.format][1]

    def file_name(self, today: date) -> str:
        """Names no patient, so it is safe in a header and in a downloads folder."""
        return f"moodline-{'research' if self.research else 'results'}-{today}{_FILE_TYPES[self.format][0]}"


def record_export(clinic: Clinic, actor: str, export: Export) -> None:
    """Do this before any byte leaves, so that an export which is cut off is audited too."""
    chosen = export.selection
    detail = [
        export.format,
        "for research" if export.research else None,
        chosen.instrument,
        f"from {chosen.since}" if chosen.since else None,
        f"to {chosen.until}" if chosen.until else None,
        "all patients" if chosen.patient_ids is None else None,
    ]
    action, text = "export results", ", ".join(filter(None, detail))

    def record(tx: Tx, patient_ids: Sequence[int]) -> None:
        installation.establish(tx)
        audit.record_each(tx, action, patient_ids, text)
        if chosen.patient_ids is None:
            audit.record(tx, action, detail=text)

    steps.through(clinic, actor, list(chosen.patient_ids or ()), record)


def write_export(tx: Tx, export: Export, stream: IO[bytes]) -> int:
    """Holds one patient's results in memory at a time. Returns the number of assessments."""
    is_fhir, by_answer = export.format == Format.FHIR, export.layout == Layout.ANSWER
    selection = replace(export.selection, answered_only=True) if is_fhir else export.selection
    selection = replace(selection, void_too=export.format in (Format.FHIR, Format.REDCAP))
    extract = Extract(tx, selection, export.research)
    results = rows.by_answer(extract) if by_answer else rows.by_assessment(extract)
    treatments = treatment_rows.sheet(tx, selection, export.research)
    match export.format:
        case Format.CSV:
            _write_text(stream, results.headers, results.rows)
        case Format.CODEBOOK:
            _write_text(stream, codebook.HEADERS, codebook.rows(extract, by_answer))
        case Format.XLSX:
            sheets = [results, Sheet("Codebook", codebook.HEADERS, codebook.rows(extract, by_answer))]
            write_xlsx(stream, sheets + [treatments] * bool(treatment_rows.treated(tx, selection)))
        case Format.TREATMENTS:
            _write_text(stream, treatments.headers, treatments.rows)
        case Format.FHIR:
            write_bundle(tx, extract, stream, export.research)
        case Format.REDCAP:
            write_project(extract, stream)
    return len(extract)


def _write_text(stream: IO[bytes], headers: Sequence[str], cells: Iterable[Sequence[Cell]]) -> None:
    text = io.TextIOWrapper(stream, "utf-8-sig", newline="")
    try:
        write_csv(text, headers, cells)
    finally:
        text.detach()
