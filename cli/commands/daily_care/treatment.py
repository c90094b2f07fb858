"""`moodline treatment`: medicines and therapies."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.terminal.arguments import AnyReason, Code, Day, NewEpisode, Reason, ask_about_episode, parse_date
from cli.terminal.output import JsonFlag, print_json, print_table, report, warn
from cli.terminal.table_options import DateOrderOption, EncodingOption, SheetOption

if TYPE_CHECKING:
    from care.core.transactions import Tx
    from db.models import Patient, TreatmentEntry

Words = Annotated[list[str], typer.Argument(metavar="NAME", help="Any name. Nothing is checked.")]
Dose = Annotated[str | None, typer.Option(metavar="TEXT", help='Such as "50 mg".')]
IsMedicine = Annotated[
    bool | None, typer.Option("--medicine/--therapy", help="By default, as its name suggests.")
]
Entry = Annotated[int, typer.Argument(help="From moodline treatment history.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Medicines and therapies.", no_args_is_help=True)
    for command in (add, change, stop, history, undo, restore):
        group.command()(command)
    group.command("list")(list_treatments)
    group.command("import")(import_table)
    app.add_typer(group, name="treatment")


def add(
    code: Code,
    name: Words,
    dose: Dose = None,
    day: Day = None,
    is_medicine: IsMedicine = None,
    new_episode: NewEpisode = None,
    as_json: JsonFlag = False,
) -> None:
    """Record that a medicine or therapy has begun."""
    from care.treatment import treatments

    since = parse_date(day, "--date")
    _record(
        code,
        lambda tx, one: treatments.start(tx, one, " ".join(name), dose, since, is_medicine),
        as_json,
        new_episode,
    )


def change(code: Code, name: Words, dose: Dose = None, day: Day = None, as_json: JsonFlag = False) -> None:
    """Record a new dose. The baseline stays."""
    from care.treatment import treatments

    def work(tx: "Tx", patient: "Patient") -> "TreatmentEntry":
        return treatments.change(
            tx, patient, treatments.find(tx, patient, " ".join(name), since), dose, since
        )

    since = parse_date(day, "--date")
    _record(code, work, as_json, new_episode=False)


def stop(
    code: Code,
    name: Words,
    reason: AnyReason = None,
    day: Day = None,
    new_episode: NewEpisode = None,
    as_json: JsonFlag = False,
) -> None:
    """Record that a treatment has stopped, and why."""
    from care.treatment import treatments

    def work(tx: "Tx", patient: "Patient") -> "TreatmentEntry":
        return treatments.stop(
            tx, patient, treatments.find(tx, patient, " ".join(name), since), reason, since
        )

    since = parse_date(day, "--date")
    _record(code, work, as_json, new_episode)


def undo(code: Code, entry: Entry, reason: Reason, as_json: JsonFlag = False) -> None:
    """Take back a change of dose or a stop. Taking back a start takes back the whole treatment."""
    from care.treatment import treatments

    _record(
        code, lambda tx, one: treatments.set_undone(tx, one, entry, True, reason), as_json, new_episode=False
    )


def restore(code: Code, entry: Entry, as_json: JsonFlag = False) -> None:
    """Put back an entry that was taken back."""
    from care.treatment import treatments

    _record(
        code, lambda tx, one: treatments.set_undone(tx, one, entry, False, None), as_json, new_episode=False
    )


def list_treatments(code: Code, as_json: JsonFlag = False) -> None:
    """List what a patient is and was treated with."""
    from care.treatment import regimen
    from cli import wiring

    with wiring.reading_patient(code, "read treatments") as (tx, patient):
        found = [regimen.describe(one) for one in regimen.of(tx, patient)]
    if as_json:
        print_json(found)
        return
    rows = (
        (one["name"], one["kind"], *dose.values(), one["reason"] if dose is one["doses"][-1] else None)
        for one in found
        for dose in one["doses"]
    )
    print_table(("Name", "Kind", "Dose", "From", "Until", "Why stopped"), rows, "No treatment is recorded.")


def history(code: Code, as_json: JsonFlag = False) -> None:
    """List every entry, with who made it and what was taken back."""
    from care.treatment import treatments
    from cli import wiring

    with wiring.reading_patient(code, "read treatments") as (tx, patient):
        found = [treatments.describe_entry(one) for one in treatments.history(tx, patient)]
    if as_json:
        print_json(found)
        return
    columns = ("id", "day", "move", "name", "dose", "reason", "made_by", "undone_by", "undo_reason")
    headers = ("Entry", "Day", "What", "Name", "Dose", "Why", "By", "Taken back by", "Why")
    print_table(headers, ([one[name] for name in columns] for one in found), "No treatment is recorded.")


def import_table(
    file: Annotated[
        Path, typer.Argument(help="With the columns patient, treatment, dose, start, stop, reason.")
    ],
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Import treatments from a table with a row for each dose. moodline imports undo takes it back."""
    from cli import wiring
    from exchange.records import treatment_import

    with wiring.open_clinic() as clinic:
        done = treatment_import.run(clinic, wiring.operator(), file, encoding, sheet, date_order)
    for note in done.notes:
        warn(f"Note: {note}")
    sentence = f"Treatments imported: {done.added:,}. In the record already: {done.known:,}."
    report(as_json, {"imported": done.added, "already_there": done.known}, sentence)


def _record(
    code: str, work: Callable[["Tx", "Patient"], "TreatmentEntry"], as_json: bool, new_episode: bool | None
) -> None:
    from care.treatment import briefing, regimen, rejudging, restarts, treatments
    from cli import wiring
    from clinic.people import patients

    with wiring.open_clinic() as clinic:
        with clinic.write(wiring.operator()) as tx:
            entry = work(tx, patient := patients.find(tx, code))
            switched_on = restarts.unanswered_switch(tx, patient, entry.treatment)
            described = {"patient": patient.code} | treatments.describe_entry(entry)
            text = [
                f"Saved for the {regimen.kind_of(entry.treatment)} {entry.treatment.name}.",
                *briefing.on_treatment(tx, patient, "en"),
            ]
        if new_episode is None and switched_on and (new_episode := ask_about_episode()) is None:
            warn(
                f"Note: this is a switch, and the baseline stays. For a new one: moodline episode restart {code}"
            )
        if new_episode:
            with clinic.write(wiring.operator()) as tx:
                restarts.restart(tx, patients.find(tx, code), "Switch", switched_on or entry.day)
            rejudging.finish(clinic, wiring.operator(), patient.id)
            text.append("A new episode has begun. Its first result is the baseline.")
    report(as_json, described, "\n".join(text))
