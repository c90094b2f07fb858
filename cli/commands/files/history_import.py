"""`moodline import`: dated past results, into patients' records."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cli.terminal.arguments import Yes, confirm, would_ask
from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, warn
from cli.terminal.table_options import (
    AnswerColumnOption,
    CodedFromOption,
    DateOrderOption,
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


def register(app: typer.Typer) -> None:
    app.command("import", no_args_is_help=True)(import_results)


def import_results(
    arguments: Annotated[
        list[str],
        typer.Argument(
            metavar="[INSTRUMENT] FILE",
            help="A table. One with an instrument column, such as an export, needs no INSTRUMENT.",
        ),
    ],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the file and change nothing.")] = False,
    date_order: DateOrderOption = None,
    patient: Annotated[str | None, typer.Option(metavar="COL", help="The column of patients' codes.")] = None,
    date: Annotated[str | None, typer.Option(metavar="COL", help="The column of dates.")] = None,
    total: Annotated[
        str | None, typer.Option(metavar="COL", help="The column of totals, or - for none.")
    ] = None,
    items: ItemsOption = None,
    missing: MissingOption = None,
    coded_from: CodedFromOption = None,
    labels: LabelsOption = None,
    lettered: LetteredOption = None,
    item_column: ItemColumnOption = None,
    answer_column: AnswerColumnOption = None,
    form_columns: FormColumnsOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    yes: Yes = False,
    as_json: JsonFlag = False,
) -> None:
    """Add past results, as items or totals, to patients' records. All or none; nobody is alerted."""
    from cli import wiring
    from exchange.records import importing

    if len(arguments) > 2:
        raise CommandError("Import one file at a time: moodline import [INSTRUMENT] FILE")
    instrument = arguments[0] if arguments[1:] else None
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
        instrument=instrument,
        patient=patient,
        date=date,
        total=total,
        date_order=date_order,
    )
    with wiring.open_clinic() as clinic:
        with clinic.read() as tx:
            history = importing.read_history(tx, Path(arguments[-1]), hints)
            checked = importing.try_import(tx, history)
            summary = importing.summary(tx, checked.found)
        for note in history.notes:
            warn(note)
        if (baselines_moved := summary["baselines_moved"]) and not dry_run and would_ask(yes):
            named = ", ".join(baselines_moved[:20]) + ("…" if baselines_moved[20:] else "")
            confirm(f"An older result would become the baseline of {named}. Go on?")
        if not dry_run:
            summary |= importing.counts(importing.import_history(clinic, wiring.operator(), history, checked))
    summary = {"dry_run": dry_run} | summary
    print_json(summary) if as_json else _print_summary(summary)


def _print_summary(summary: dict[str, Any]) -> None:
    def counted(name: str, noun: str) -> str:
        return f"{summary[name]:,} {noun}{'' if summary[name] == 1 else 's'}"

    done = "Dry run: nothing was changed. This would import" if summary["dry_run"] else "Imported"
    print(f"{done} {counted('imported', 'result')} for {counted('patients', 'patient')}.")
    if summary["imported"] and not summary["dry_run"]:
        print("To take it back, see moodline imports list.")
    if summary["already_there"]:
        print(f"Already in the records: {summary['already_there']:,}.")
    if summary["incomplete"]:
        print(f"Incomplete, and so without a total: {summary['incomplete']:,}.")
    if codes := summary["baselines_moved"]:
        print(
            f"An older result becomes the baseline, and review weeks count from it, for: {', '.join(codes)}.\n"
            "Where treatment has changed since, run: moodline episode restart CODE"
        )
    if listed := summary["suicide_answers"]:
        print(
            "\nThese hold an answer about suicide. An import alerts nobody, so have a clinician look at them:"
        )
        print_table(("Patient", "Date", "Instrument", "Level", "Row"), (list(one.values()) for one in listed))
