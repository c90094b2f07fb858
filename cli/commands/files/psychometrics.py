"""`moodline psychometrics`: how an instrument works in a file's sample, or in the clinic's."""

from dataclasses import asdict, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, warn
from cli.terminal.table_options import (
    AnswerColumnOption,
    CodedFromOption,
    EncodingOption,
    FormColumnsOption,
    ItemColumnOption,
    ItemsOption,
    LabelsOption,
    LetteredOption,
    MissingOption,
    SheetOption,
    table_hints,
)

if TYPE_CHECKING:
    from exchange.psychometrics.analysis import Analysis
    from exchange.psychometrics.from_table import Design
    from exchange.psychometrics.records import Record
    from exchange.scoring import Hints
    from instruments import Instrument

_EXTRA = ("scipy", "mirt")


class _Data(NamedTuple):
    source: str
    instruments: list["Instrument"]
    records: list["Record"]
    notes: list[str]


def register(app: typer.Typer) -> None:
    app.command()(psychometrics)


def psychometrics(
    instrument: Annotated[str, typer.Argument(help="An id such as phq-9, or a definition file.")],
    file: Annotated[
        Path | None, typer.Argument(help="A table of answers. Without one, the clinic's own.")
    ] = None,
    second: Annotated[
        str | None,
        typer.Option(
            "--with", metavar="INSTRUMENT", help="A second instrument, taken together with the first."
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Analyse each group too: a file's column, or language or wording."),
    ] = None,
    person: Annotated[
        str | None, typer.Option(metavar="COL", help="The column that says who answered.")
    ] = None,
    time: Annotated[
        str | None, typer.Option(metavar="COL", help="The column with the date or visit.")
    ] = None,
    times: Annotated[
        str | None, typer.Option(metavar="FIRST,LAST", help="The visits to use, in order.")
    ] = None,
    follow_up: Annotated[
        int,
        typer.Option(min=1, max=3650, metavar="DAYS", help="With dates, the span to measure change over."),
    ] = 30,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="By default, psychometrics-INSTRUMENT.html.")
    ] = None,
    items: ItemsOption = None,
    with_items: Annotated[
        str | None, typer.Option(metavar="COL,…", help="As --items, for the second instrument.")
    ] = None,
    missing: MissingOption = None,
    coded_from: CodedFromOption = None,
    labels: LabelsOption = None,
    lettered: LetteredOption = None,
    item_column: ItemColumnOption = None,
    answer_column: AnswerColumnOption = None,
    form_columns: FormColumnsOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write an HTML report on reliability, dimensions, item response and change."""
    _require_extra()
    from exchange.psychometrics.analysis import analyse
    from exchange.psychometrics.from_table import Design
    from exchange.psychometrics.report import render_report
    from exchange.scoring import split_names
    from exchange.tables import atomic_path

    names = [instrument, second] if second else [instrument]
    hints = table_hints(
        items,
        missing,
        labels,
        coded_from=coded_from,
        lettered=lettered,
        item_column=item_column,
        answer_column=answer_column,
        form_columns=form_columns,
        encoding=encoding,
        sheet=sheet,
    )
    _check_needs(
        asdict(hints) | {"with_items": with_items, "person": person, "time": time, "times": times},
        file,
        second,
    )
    if file and output and output.is_file() and file.exists() and output.samefile(file):
        raise CommandError("--output names the input file, which is never overwritten. Choose another name.")
    if file:
        data = _from_file(
            file, names, hints, split_names(with_items), Design(person, time, by, split_names(times))
        )
    else:
        data = _from_clinic(names, by)
    for note in data.notes:
        warn(note)
    analysis = analyse(data.records, data.instruments, follow_up)
    output = output or Path(f"psychometrics-{data.instruments[0].id}.html")
    with atomic_path(output) as draft:
        draft.write_text(render_report(analysis, data.source, data.notes), encoding="utf-8")
    _summarise(analysis, output, as_json)


def _require_extra() -> None:
    if absent := [name for name in _EXTRA if not find_spec(name)]:
        raise CommandError(
            f"This command needs {' and '.join(absent)}. In Moodline's folder and environment, "
            'install the psychometrics extra: pip install ".[psychometrics]"'
        )


def _check_needs(options: dict[str, object], file: Path | None, second: str | None) -> None:
    given = [name for name, value in options.items() if value not in (None, [])]
    if given and not file:
        raise CommandError(
            f"--{given[0].replace('_', '-')} describes a file. Name one, or leave the option out."
        )
    for option, needed in (("time", "person"), ("times", "time")):
        if option in given and needed not in given:
            raise CommandError(f"--{option} needs --{needed}. Add it, with the name of that column.")
    if "with_items" in given and not second:
        raise CommandError("--with-items needs --with. Add it, with the second instrument.")


def _check_instruments(forms: list["Instrument"]) -> None:
    if len({form.id for form in forms}) < len(forms):
        raise CommandError("--with names the same instrument. Choose another, or leave it out.")
    for form in forms:
        if not form.has_total:
            remedy = (
                f"Analyse {' or '.join(form.contains)}." if form.contains else "There is no scale to analyse."
            )
            raise CommandError(f"{form.id} has no total of its own. {remedy}")


def _from_file(
    file: Path, names: list[str], hints: "Hints", with_items: list[str], design: "Design"
) -> _Data:
    from cli.commands.catalog.finding import find_instrument
    from cli.commands.files.loaded_wording import clinics_texts
    from exchange.psychometrics.from_table import read_records
    from exchange.scoring import AnswerReader, by_form, item_recogniser, open_answers

    found = [find_instrument(name) for name in names]
    forms = [form for _, form in found]
    _check_instruments(forms)
    named = {"--items": hints.items, "--with-items": with_items}
    recognise, loaded = item_recogniser(*found[0], hints.items), cache(clinics_texts)
    with open_answers(file, hints, recognise) as saved:
        table = by_form(saved, replace(hints, patient=design.person, date=design.time), recognise)
        readers = [
            AnswerReader.of(catalog, form, table, replace(hints, items=named[option]), loaded, option)
            for (catalog, form), option in zip(found, named, strict=False)
        ]
        records, left_out = read_records(table, readers, design)
    notes = [*table.notes, *(note for reader in readers for note in reader.notes()), *left_out]
    if not design.person:
        notes.append(
            "Each row counts as a different person. If people answered again, add --person and --time."
        )
    return _Data(file.name, forms, records, notes)


def _from_clinic(names: list[str], by: str | None) -> _Data:
    from care.catalog import definitions
    from cli.wiring import open_clinic, operator
    from exchange.psychometrics.from_clinic import SELECTION, clinic_records

    with open_clinic() as clinic:
        with clinic.read() as tx:
            forms = [definitions.instrument(tx, name) for name in names]
        _check_instruments(forms)
        records = clinic_records(clinic, operator(), forms, by)
    return _Data("the clinic's records", forms, records, [SELECTION])


def _summarise(analysis: "Analysis", output: Path, as_json: bool) -> None:
    for warning in analysis.warnings():
        warn(f"Warning: {warning}")
    if as_json:
        print_json({"report": str(output), **asdict(analysis)})
        return
    rows = [
        (
            scale.name,
            sample.group or "everyone",
            scale.people,
            scale.alpha and f"{scale.alpha.value:.2f}",
            scale.parallel and scale.parallel.dimensions,
        )
        for sample in analysis.samples
        for scale in sample.scales
    ]
    print_table(["Instrument", "Group", "People", "Alpha", "Dimensions"], rows)
    print(f"Wrote {output}.")
