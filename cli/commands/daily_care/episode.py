from typing import Annotated

import typer

from cli.terminal.arguments import Code, Reason
from cli.terminal.output import JsonFlag, print_json, print_table, report, warn

Number = Annotated[int | None, typer.Argument(help="From moodline episode list. By default, the newest.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Episodes of treatment.", no_args_is_help=True)
    for command in (restart, undo, restore):
        group.command()(command)
    group.command("list")(list_breaks)
    app.add_typer(group, name="episode")


def restart(
    code: Code,
    note: Annotated[str | None, typer.Option(help="What changed.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Treatment has changed: take the next result as the baseline, and count the weeks from today."""
    from care.treatment import rejudging, restarts
    from cli import wiring
    from clinic.people import patients

    with wiring.open_clinic() as clinic:
        with clinic.write(wiring.operator()) as tx:
            patient = patients.find(tx, code)
            added = restarts.restart(tx, patient, note)
        rejudging.finish(clinic, wiring.operator(), patient.id)
    described = {"id": added.id, "patient": patient.code, "started_at": added.at, "note": added.note}
    report(as_json, described, f"{patient.code} has a new episode. The next result is its baseline.")


def undo(code: Code, reason: Reason, number: Number = None, as_json: JsonFlag = False) -> None:
    """Take back a restart, or the new episode after a discharge. Later results join the episode before."""
    _set_undone(code, number, True, reason, as_json)


def restore(code: Code, number: Number = None, as_json: JsonFlag = False) -> None:
    """Put back a new episode that was taken back."""
    _set_undone(code, number, False, None, as_json)


def list_breaks(code: Code, as_json: JsonFlag = False) -> None:
    """List the restarts and discharges that divide a patient's episodes."""
    from care.treatment import episodes, restarts
    from cli import wiring

    with wiring.reading_patient(code, "read episodes") as (tx, patient):
        found = [restarts.describe(one) for one in episodes.breaks(tx, patient, undone_too=True)]
    if as_json:
        print_json(found)
        return
    columns = ("id", "kind", "at", "made_by", "note", "undone_by", "undo_reason")
    headers = ("Number", "Kind", "When", "By", "Note", "Taken back by", "Why")
    print_table(headers, ([one[name] for name in columns] for one in found), "All is one episode so far.")


def _set_undone(code: str, number: int | None, is_undone: bool, reason: str | None, as_json: bool) -> None:
    from care.treatment import rejudging, restarts
    from cli import wiring
    from clinic.people import patients

    with wiring.open_clinic() as clinic:
        with clinic.write(wiring.operator()) as tx:
            patient = patients.find(tx, code)
            described = restarts.describe(restarts.set_undone(tx, patient, number, is_undone, reason))
        rejudging.finish(clinic, wiring.operator(), patient.id)
    if patient.state == "discharged":
        warn(
            f"{patient.code} is still discharged. To go on, invite them again and give them their schedules."
        )
    done = "taken back" if is_undone else "put back"
    report(
        as_json,
        described,
        f"The new episode of {described['at']:%Y-%m-%d} is {done}, and {patient.code} is judged again.",
    )
