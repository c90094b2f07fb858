from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.terminal import invitation_display as terminal
from cli.terminal.arguments import Code, Language, Zone
from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, report, warn

if TYPE_CHECKING:
    from care.core.transactions import Tx
    from db.models import Patient

Country = Annotated[str | None, typer.Option(help="Such as ES. It decides the crisis line.")]
Phone = Annotated[str | None, typer.Option(help="For calling back.")]
Protocol = Annotated[
    str | None, typer.Option(help="A set of schedules: a name from moodline protocols, or a file.")
]
Notify = Annotated[
    str | None,
    typer.Option(metavar="URL", help="For the web chat: an e-mail address, +phone or Apprise address."),
]
Quiet = Annotated[str | None, typer.Option(help="Quiet hours, such as 22:00-08:00 (the default), or off.")]


Name = Annotated[str | None, typer.Option(help="Shown only in the dashboard.")]
Born = Annotated[str | None, typer.Option(metavar="DAY", help="The birth date, such as 1990-01-31.")]
Guardian = Annotated[str | None, typer.Option(metavar="NAME", help="Who has consented for a child.")]
Send = Annotated[bool, typer.Option("--send", help="Also send the invitation to the patient's address.")]


def register(app: typer.Typer) -> None:
    from cli.commands.people import patient_connections, patient_records, roster_import

    group = typer.Typer(help="Invite and manage patients.", no_args_is_help=True)
    for command in (add, invite, edit, *patient_connections.COMMANDS, *patient_records.COMMANDS):
        group.command()(command)
    group.command("import")(roster_import.import_roster)
    group.command("list")(list_patients)
    app.add_typer(group, name="patient")


def add(
    code: Code,
    clinician: Annotated[str, typer.Option(metavar="NAME", help="Who gets their alerts.")],
    language: Language = None,
    timezone: Zone = None,
    country: Country = None,
    phone: Phone = None,
    protocol: Protocol = None,
    notify: Notify = None,
    quiet: Quiet = None,
    name: Name = None,
    born: Born = None,
    guardian: Guardian = None,
    send: Send = False,
    as_json: JsonFlag = False,
) -> None:
    """Add a patient, and print their invitation. They are asked for a language or zone that you leave out."""
    from cli import wiring
    from clinic.people import clinicians, invitations, patients

    details = {
        "language": language,
        "timezone": timezone,
        "country": country,
        "phone": phone,
        "notify": notify,
        "quiet": quiet,
        "name": name,
        "born": born,
        "guardian": guardian,
    }
    with wiring.open_clinic() as clinic:
        username = wiring.bot_username(clinic)
        with clinic.write(wiring.operator()) as tx:
            patient = patients.add(tx, code, clinicians.find(tx, clinician), details)
            _apply_protocol(tx, patient, protocol)
            invitation = invitations.for_patient(tx, patient)
            if send:
                invitations.send(tx, patient, username)
            _warn_if_unreachable(tx, patient)
    terminal.show(as_json, f"Give {patient.code} this invitation.", invitation, username, code=patient.code)


def invite(code: Code, send: Send = False, as_json: JsonFlag = False) -> None:
    """Issue a new invitation, in place of the last: for a lost link, a new phone or a return."""
    from cli import wiring
    from clinic.people import invitations, patients

    with wiring.open_clinic() as clinic:
        username = wiring.bot_username(clinic)
        with clinic.write(wiring.operator()) as tx:
            patient = tx.lock(patients.find(tx, code))
            if patient.state == "discharged":
                warn(
                    "Their next result begins a new episode. To go on with the last one: moodline episode undo"
                )
            elif patient.address:
                warn(
                    "Their present chat goes on until the new one agrees. "
                    "If it is in other hands: moodline patient disconnect"
                )
            invitation = invitations.for_patient(tx, patient)
            if send:
                invitations.send(tx, patient, username)
    terminal.show(as_json, f"Give {patient.code} this invitation.", invitation, username, code=patient.code)


def list_patients(
    clinician: Annotated[str | None, typer.Option(metavar="NAME", help="Only this clinician's.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the patients."""
    from care.core import audit
    from cli import wiring
    from clinic.people import clinicians, patients

    with wiring.open_clinic() as clinic:
        with clinic.read() as tx:
            found = [
                patients.describe(one)
                for one in patients.everyone(tx, clinicians.find(tx, clinician) if clinician else None)
            ]
        with clinic.write(wiring.operator()) as tx:
            audit.record(tx, "list patients")
    if as_json:
        print_json(found)
        return
    columns = ("code", "clinician", "state", "channel", "language", "timezone", "country", "protocol")
    notes = {
        "watched_since": "on watch",
        "blocked_at": "cannot be reached",
        "erasure_requested_at": "asks for erasure",
    }
    rows = (
        [*(one[name] for name in columns), [note for name, note in notes.items() if one[name]]]
        for one in found
    )
    print_table([name.capitalize() for name in (*columns, "notes")], rows, "There are no patients yet.")


def edit(
    code: Code,
    new_code: Annotated[str | None, typer.Option("--code", help="A new code.")] = None,
    clinician: Annotated[
        str | None, typer.Option(metavar="NAME", help="Transfer them to this clinician.")
    ] = None,
    language: Language = None,
    timezone: Zone = None,
    country: Country = None,
    phone: Phone = None,
    protocol: Protocol = None,
    notify: Notify = None,
    quiet: Quiet = None,
    name: Name = None,
    born: Born = None,
    guardian: Guardian = None,
    as_json: JsonFlag = False,
) -> None:
    """Change a patient's details, clinician or protocol. An empty value ("") clears one."""
    from cli import wiring
    from clinic.people import clinicians, patients
    from scheduler import schedules

    details = {
        "code": new_code,
        "language": language,
        "timezone": timezone,
        "country": country,
        "phone": phone,
        "notify": notify,
        "quiet": quiet,
        "name": name,
        "born": born,
        "guardian": guardian,
    }
    if all(value is None for value in (*details.values(), clinician, protocol)):
        raise CommandError("Nothing to change was given. See moodline patient edit --help.")
    with wiring.transaction() as tx:
        patient = patients.find(tx, code)
        patients.edit(tx, patient, details)
        if clinician is not None:
            patients.transfer(tx, patient, clinicians.find(tx, clinician))
            _warn_if_unreachable(tx, patient)
        for warning in schedules.language_warnings(tx, patient) if language else ():
            warn(f"Warning: {warning}")
        _apply_protocol(tx, patient, protocol)
        described = patients.describe(patient)
    report(as_json, described, f"{patient.code} is updated.")


def _apply_protocol(tx: "Tx", patient: "Patient", name: str | None) -> None:
    from scheduler import protocols

    if name is None:
        return
    protocol = None
    if name.lower().endswith(".toml"):
        protocol = protocols.read(Path(name))
    elif name.lower() not in ("", "none"):
        protocol = protocols.named(tx, name)
    for warning in protocols.apply(tx, patient, protocol):
        warn(f"Warning: {warning}")


def _warn_if_unreachable(tx: "Tx", patient: "Patient") -> None:
    from care.messaging import destinations

    if not destinations.is_reachable(tx, patient.clinician):
        warn(
            f"Warning: {patient.clinician.name} gets alerts only on the dashboard, until they link Telegram or "
            "have an address (moodline clinician edit NAME --notify)."
        )
