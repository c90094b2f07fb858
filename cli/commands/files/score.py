"""`moodline score`: totals for the rows of a spreadsheet, with no database."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.terminal.output import CommandError, JsonFlag, print_json, warn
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
    from exchange.scoring.scored_table import ScoredTable
    from instruments import Missing


def register(app: typer.Typer) -> None:
    app.command()(score)


def score(
    instrument: Annotated[str, typer.Argument(help="An id such as phq-9, or a definition file.")],
    file: Annotated[Path, typer.Argument(help="A CSV, Excel, SPSS or Stata file, or - for standard input.")],
    items: ItemsOption = None,
    missing: MissingOption = None,
    coded_from: CodedFromOption = None,
    labels: LabelsOption = None,
    lettered: LetteredOption = None,
    item_column: ItemColumnOption = None,
    answer_column: AnswerColumnOption = None,
    form_columns: FormColumnsOption = None,
    empty_as_zero: Annotated[
        bool, typer.Option("--empty-as-zero", help="Count an empty domain as 0, and say so in the note.")
    ] = False,
    prorate: Annotated[
        bool, typer.Option("--prorate", help="Prorate a PHQ with one or two blanks, and say so in the note.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write a .csv, .tsv, .xlsx or .json file.")
    ] = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Add total, severity, safety and note to each row of a file."""
    from cli.commands.catalog.finding import find_instrument
    from cli.commands.files.loaded_wording import clinics_texts
    from exchange.scoring import AnswerReader, by_form, item_recogniser, open_answers
    from exchange.scoring.scored_table import ScoredTable

    rule = _missing_rule(empty_as_zero, prorate)
    if output and output.is_file() and file.exists() and output.samefile(file):
        raise CommandError("--output names the input file, which is never overwritten. Choose another name.")
    catalog, form = find_instrument(instrument)
    if prorate and not form.prorate_up_to:
        raise CommandError(f"The {form.name} has no rule for prorating. Leave out --prorate.")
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
    recognise = item_recogniser(catalog, form, hints.items)
    with open_answers(file, hints, recognise) as saved:
        table = by_form(saved, hints, recognise)
        for note in table.notes:
            warn(note)
        reader = AnswerReader.of(catalog, form, table, hints, cache(clinics_texts))
        for note in reader.notes():
            warn(note)
        scored = ScoredTable(table, reader, rule)
        _write(scored, output, as_json)
    for message in scored.messages():
        warn(message)
    if not scored.tally.is_any_read:  # The rows are still written, so that their safety flags are seen.
        remedy = "The note column says why." if scored.tally.rows else "It has no rows under its header."
        raise CommandError(f"No row of the file could be scored. {remedy}")


def _missing_rule(empty_as_zero: bool, prorate: bool) -> "Missing":
    if empty_as_zero and prorate:
        raise CommandError("--empty-as-zero and --prorate fill the same blanks. Choose one of them.")
    return "zero" if empty_as_zero else "prorate" if prorate else "strict"


def _write(scored: "ScoredTable", output: Path | None, as_json: bool) -> None:
    from exchange.scoring.output import save_scores, spool_scores

    with _progress_bar() as scored.on_progress:
        if output:
            save_scores(scored, output)
        else:
            spool = spool_scores(scored, as_json)
    if not output:
        with spool:
            shutil.copyfileobj(spool, sys.stdout.buffer)
        sys.stdout.flush()
    elif as_json:
        print_json({"output": str(output), "rows": scored.tally.rows, "scored": scored.tally.scored})


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], object]]:
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("Scoring", total=1)
        yield lambda share: progress.update(task, completed=share)
