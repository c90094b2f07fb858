from typing import Annotated

import typer

from cli.terminal import invitation_display as terminal
from cli.terminal.arguments import Language, Name, Zone, parse_time
from cli.terminal.output import CommandError, JsonFlag, print_json, print_table, report, warn

Backup = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who gets an alert that is not acknowledged in time.")
]
Notify = Annotated[
    list[str] | None,
    typer.Option(
        metavar="URL", help="Also alert by this e-mail address, +phone or Apprise address. Can be repeated."
    ),
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Add and manage clinicians.", no_args_is_help=True)
    for command in (add, edit, remove, invite, login):
        group.command()(command)
    group.command("list")(list_clinicians)
    group.command("group")(invite_group)
    group.command("test")(send_test)
    app.add_typer(group, name="clinician")


def add(
    name: Name,
    backup: Backup = None,
    notify: Notify = None,
    admin: Annotated[bool, typer.Option("--admin", help="May also run the clinic's settings.")] = False,
    language: Language = None,
    timezone: Zone = None,
    as_json: JsonFlag = False,
) -> None:
    """Add a clinician, and print the invitation that links their account."""
    from cli import wiring
    from clinic.people import clinicians, invitations

    with wiring.open_clinic() as clinic:
        username = wiring.bot_username(clinic)
        with clinic.write(wiring.operator()) as tx:
            clinician = clinicians.add(
                tx, name, clinicians.find(tx, backup) if backup else None, notify or (), admin
            )
            if language or timezone:
                clinicians.set_preferences(tx, clinician, language, timezone)
            invitation = invitations.for_clinician(tx, clinician)
    terminal.show(
        as_json, f"Give {clinician.name} this invitation.", invitation, username, name=clinician.name
    )


def invite(name: Name, as_json: JsonFlag = False) -> None:
    """Issue a new invitation, in place of the last."""
    from cli import wiring
    from clinic.people import clinicians, invitations

    with wiring.open_clinic() as clinic:
        username = wiring.bot_username(clinic)
        with clinic.write(wiring.operator()) as tx:
            clinician = clinicians.find(tx, name)
            invitation = invitations.for_clinician(tx, clinician)
    terminal.show(
        as_json, f"Give {clinician.name} this invitation.", invitation, username, name=clinician.name
    )


def invite_group(name: Name, as_json: JsonFlag = False) -> None:
    """Make a link that adds the bot to a Telegram group, which then gets this clinician's alerts."""
    from cli.commands.people import alert_destinations

    alert_destinations.invite_group(name, as_json)


def send_test(name: Name, as_json: JsonFlag = False) -> None:
    """Send a test alert down the real path, and report where it arrived."""
    from cli.commands.people import alert_destinations

    alert_destinations.send_test(name, as_json)


def list_clinicians(as_json: JsonFlag = False) -> None:
    """List the clinicians, and where their alerts go."""
    from cli import wiring
    from cli.commands.people import alert_destinations
    from clinic.people import clinicians

    with wiring.reading() as tx:
        found = [clinicians.describe(tx, one) for one in clinicians.everyone(tx)]
    if as_json:
        print_json(found)
        return
    rows = (
        (
            one["name"],
            one["patients"],
            one["backup"],
            [alert_destinations.label(destination) for destination in one["destinations"]] or "NOWHERE",
            [note for note in ("away", "admin", "digest") if one[note]],
        )
        for one in found
    )
    print_table(("Name", "Patients", "Backup", "Alerts go to", "Notes"), rows, "There are no clinicians yet.")


def edit(
    name: Name,
    rename: Annotated[str | None, typer.Option("--name", help="A new name.")] = None,
    backup: Annotated[str | None, typer.Option(metavar="NAME", help="Their backup, or none.")] = None,
    notify: Notify = None,
    remove_destination: Annotated[int | None, typer.Option(metavar="ID", help="From clinician list.")] = None,
    away: Annotated[
        bool | None, typer.Option("--away/--back", help="While away, alerts go to the backup.")
    ] = None,
    admin: Annotated[
        bool | None, typer.Option("--admin/--no-admin", help="May run the clinic's settings.")
    ] = None,
    digest: Annotated[
        str | None, typer.Option(metavar="TIME", help="Routine notices once a day, or off.")
    ] = None,
    scales: Annotated[
        str | None, typer.Option(help="Show estimates on these, such as hamd-17,madrs, or none.")
    ] = None,
    language: Language = None,
    timezone: Zone = None,
    as_json: JsonFlag = False,
) -> None:
    """Change a clinician's backup, destinations, absence or preferences."""
    from cli import wiring
    from cli.commands.people import alert_destinations
    from clinic.people import clinicians

    if all(
        value is None
        for value in (
            rename,
            backup,
            notify,
            remove_destination,
            away,
            admin,
            digest,
            scales,
            language,
            timezone,
        )
    ):
        raise CommandError("Nothing to change was given. See moodline clinician edit --help.")
    with wiring.transaction() as tx:
        clinician = clinicians.find(tx, name)
        if rename is not None:
            clinicians.rename(tx, clinician, rename)
        if backup is not None:
            clinicians.set_backup(tx, clinician, None if _means_none(backup) else clinicians.find(tx, backup))
        for url in notify or ():
            clinicians.add_address(tx, clinician, url)
        if remove_destination is not None:
            alert_destinations.remove(tx, clinician, remove_destination)
        if admin is not None:
            clinicians.set_admin(tx, clinician, admin)
        if (language, timezone, scales) != (None, None, None):
            wanted = (
                None if scales is None else [] if _means_none(scales) else scales.replace(",", " ").split()
            )
            clinicians.set_preferences(tx, clinician, language, timezone, wanted)
        if digest is not None:
            clinicians.set_digest(
                tx, clinician, None if _means_none(digest) else parse_time(digest, "--digest")
            )
        if away is not None:
            clinicians.set_away(tx, clinician, away)
        described = clinicians.describe(tx, clinician)
    if clinician.digest_time and not clinician.timezone:
        warn("Note: the digest's time is in UTC. Set their own zone with --timezone.")
    if not described["reachable"]:
        warn(f"Warning: {clinician.name} has no working destination, so their alerts escalate at once.")
    report(as_json, described, f"{clinician.name} is updated.")


def remove(
    name: Name,
    transfer_to: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who takes over their patients.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Remove a clinician. Their patients must have another."""
    from cli import wiring
    from clinic.people import clinicians

    with wiring.open_clinic() as clinic:
        with clinic.read() as tx:
            clinician = clinicians.find(tx, name)
            successor = clinicians.find(tx, transfer_to) if transfer_to else None
            is_cut_off = successor and not clinicians.describe(tx, successor)["reachable"]
        uncovered = clinicians.remove(
            clinic, wiring.operator(), clinician.id, successor.id if successor else None
        )
    if successor and is_cut_off:
        warn(f"Warning: {successor.name} has no working destination, so their alerts escalate at once.")
    if uncovered:
        warn(f"Warning: now without a backup: {', '.join(uncovered)}.")
    report(as_json, {"removed": clinician.name, "without_backup": uncovered}, f"{clinician.name} is removed.")


def login(
    name: Name,
    revoke: Annotated[bool, typer.Option("--revoke", help="Instead, sign them out everywhere.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Print a short-lived link that signs a clinician in to the dashboard once."""
    from cli import wiring
    from clinic.people import clinicians

    with wiring.transaction() as tx:
        clinician = clinicians.find(tx, name)
        if revoke:
            clinicians.sign_out_everywhere(tx, clinician)
        link = None if revoke else clinicians.sign_in_link(tx, clinician)
    sentence = (
        clinicians.sign_in_text(clinician, link) if link else f"{clinician.name} is signed out everywhere."
    )
    report(as_json, {"name": clinician.name, "url": link}, sentence)


def _means_none(text: str) -> bool:
    return text.strip().lower() in ("", "none", "off")
