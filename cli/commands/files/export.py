"""`moodline export`: results as CSV, XLSX, FHIR or REDCap files."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cli.terminal.arguments import parse_date
from cli.terminal.output import CommandError, JsonFlag, report

if TYPE_CHECKING:
    from care.core.transactions import Tx
    from exchange.records.exporting import Export

FormatName = Literal["csv", "xlsx", "fhir", "redcap", "codebook", "treatments"]
_BY_ENDING: dict[str, FormatName] = {".csv": "csv", ".xlsx": "xlsx", ".json": "fhir", ".zip": "redcap"}


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    codes: Annotated[list[str] | None, typer.Argument(metavar="CODE", help="Only these patients.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A new .csv, .xlsx, .json (FHIR) or .zip (REDCap) file."),
    ] = None,
    format_name: Annotated[
        FormatName | None,
        typer.Option("--format", case_sensitive=False, help="By default, as the file's ending says."),
    ] = None,
    by: Annotated[Literal["assessment", "answer"], typer.Option(help="What a row holds.")] = "assessment",
    since: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day.")] = None,
    until: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day.")] = None,
    instrument: Annotated[str | None, typer.Option(help="Only this instrument.")] = None,
    answered_only: Annotated[bool, typer.Option("--answered-only", help="Leave out missed prompts.")] = False,
    research: Annotated[bool, typer.Option("--research", help="Replace codes and shift dates.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write results to a spreadsheet, a FHIR Bundle or a REDCap project."""
    from care.catalog import definitions
    from cli import wiring
    from clinic.people import patients
    from exchange.records.exporting import Export, Format, Layout, record_export, write_export
    from exchange.records.extracts import Selection

    days = Selection(None, parse_date(since, "--from"), parse_date(until, "--to"), None, answered_only)
    wanted = Export(Format(_format(format_name, output, as_json)), days, Layout(by), research)
    if by == "answer" and wanted.format in (Format.FHIR, Format.REDCAP):
        raise CommandError(f"--by answer is for CSV and XLSX, not for {wanted.format}. Leave it out.")
    files = {output: wanted.format} if output else {}
    if output and wanted.format == Format.CSV and not (output.exists() and not output.is_file()):
        files[output.with_suffix(".codebook.csv")] = Format.CODEBOOK
    _refuse_taken(list(files))
    with wiring.open_clinic() as clinic:
        with clinic.read() as tx:
            selection = replace(
                days,
                patient_ids={patients.find(tx, code).id for code in codes} if codes else None,
                instrument=definitions.instrument(tx, instrument).id if instrument else None,
            )
        wanted = replace(wanted, selection=selection)
        record_export(clinic, wiring.operator(), wanted)
        with clinic.read() as tx:
            if not files:
                write_export(tx, wanted, sys.stdout.buffer)
                return
            count = _save(tx, {path: replace(wanted, format=kind) for path, kind in files.items()})
    names = list(map(str, files))
    sentence = (
        f"Wrote {count:,} assessment{'' if count == 1 else 's'} to {', with the codebook in '.join(names)}."
    )
    if wanted.format == Format.TREATMENTS:
        sentence = f"Wrote the treatments to {names[0]}."
    if research:
        sentence += " Codes are replaced and dates shifted, but the data are not anonymous."
    report(as_json, {"format": wanted.format, "assessments": count, "files": names}, sentence)


def _format(named: FormatName | None, output: Path | None, as_json: bool) -> FormatName:
    if output is None:
        if named in ("xlsx", "redcap") or (as_json and named != "fhir"):
            raise CommandError("This export needs a file to go to. Name one with --output.")
        return named or "csv"
    implied = _BY_ENDING.get(output.suffix.lower())
    kind = named if named in _BY_ENDING.values() else "csv"
    if named and implied and implied != kind:
        ending = next(end for end, name in _BY_ENDING.items() if name == kind)
        raise CommandError(f"--format {named} writes a {ending} file. Name it {output.with_suffix(ending)}.")
    if chosen := named or implied:
        return chosen
    raise CommandError(
        f"Cannot tell the format of {output}. End it in {', '.join(_BY_ENDING)}, or use --format."
    )


def _refuse_taken(paths: list[Path]) -> None:
    if taken := [path for path in paths if path.is_file()]:
        raise CommandError(f"{taken[0]} already exists, and is never overwritten. Choose another name.")


def _save(tx: "Tx", files: dict[Path, "Export"]) -> int:
    """No file appears until all are written."""
    from exchange.records.exporting import write_export
    from exchange.tables import atomic_path

    counts = []
    with ExitStack() as drafts:
        for path, wanted in files.items():
            with drafts.enter_context(atomic_path(path)).open("wb") as stream:
                counts.append(write_export(tx, wanted, stream))
        _refuse_taken(list(files))
    return counts[0]
