"""`moodline note`: clinicians' dated notes, and the decisions among them."""

from typing import Annotated

import typer

from cli.terminal.arguments import Author, Code, Day, Reason, parse_date
from cli.terminal.output import JsonFlag, print_json, print_table, report, warn


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Dated notes on a patient.", no_args_is_help=True)
    for command in (add, undo):
        group.command()(command)
    group.command("list")(list_notes)
    app.add_typer(group, name="note")


def add(
    code: Code,
    text: Annotated[list[str], typer.Argument(metavar="TEXT")],
    by: Author,
    day: Day = None,
    as_json: JsonFlag = False,
) -> None:
    """Add a note. The patient's chat never shows it."""
    from care.treatment import notes
    from cli import wiring
    from clinic.people import clinicians, patients

    with wiring.transaction() as tx:
        tx.actor = clinicians.find(tx, by).name
        note = notes.add(tx, patients.find(tx, code), " ".join(text), parse_date(day, "--date"))
    report(as_json, notes.describe(note), f"Note {note.id} is saved.")


def undo(
    code: Code,
    number: Annotated[int, typer.Argument(help="From moodline note list.")],
    reason: Reason,
    as_json: JsonFlag = False,
) -> None:
    """Take back a note, or a decision with all that it changed."""
    from care.treatment import notes, rejudging
    from cli import wiring
    from clinic.people import decisions, patients

    with wiring.open_clinic() as clinic:
        with clinic.write(wiring.operator()) as tx:
            note = decisions.undo(tx, patient := patients.find(tx, code), number, reason)
        rejudging.finish(clinic, wiring.operator(), patient.id)
    if note.decision == "discharge" and patient.state == "discharged":
        warn(
            f"{patient.code} is still discharged. To go on, invite them again and give them their schedules."
        )
    report(as_json, notes.describe(note), f"Note {note.id} is taken back.")


def list_notes(code: Code, as_json: JsonFlag = False) -> None:
    """List the notes and decisions, newest first."""
    from care.treatment import notes
    from cli import wiring

    with wiring.reading_patient(code, "read notes") as (tx, patient):
        found = [notes.describe(one) for one in tx.all(notes.of(patient, undone_too=True))]
    if as_json:
        print_json(found)
        return
    columns = ("id", "day", "author", "decision", "look_again", "undone_by", "text")
    headers = ("Number", "Day", "By", "Decision", "Look again", "Taken back by", "Note")
    print_table(headers, ([one[name] for name in columns] for one in found), "There are no notes.")
