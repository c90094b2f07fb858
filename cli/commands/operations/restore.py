"""`moodline restore`."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.terminal.output import CommandError, JsonFlag, report

if TYPE_CHECKING:
    from cli.settings import Settings
    from db.database import Database

_CARRIED = {
    "alerts": "Open alerts, which call for someone again",
    "watched": "Put on watch again",
    "withdrawals": "Withdrawn again",
    "discharges": "Discharged again",
    "erasures": "Erased again",
    "removed_clinicians": "Clinicians removed again",
    "disconnected": "Disconnected again, and so needing a new invitation",
    "connected": "Connected as they were since",
    "changed_destinations": "Where alerts go is changed again, for",
    "changed_addresses": "Address for prompts changed again",
    "changed_results": "Results voided, moved or corrected again, of",
    "changed_treatments": "Later treatments, notes and reviews are carried over, of",
    "lost_patients": "Not in the backup, so add them again (those at risk are there, without schedules)",
}
_NOT_COMPARED = (
    "It was not compared with the database that it replaces. Ask the clinicians for the alerts that were open, and "
    "repeat every withdrawal, disconnection, erasure and removal of a clinician since the backup was made."
)
_WAS_RESTORED = (
    "This backup is newer in part than the database that it was compared with, which may itself be a restored one. "
    "If a still later database was replaced before, run this again with --replaces and that replaced-….db file."
)


def restore(
    file: Annotated[Path, typer.Argument(help="A file that moodline backup made.")],
    replaces: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|URL",
            help="The database that was in use until now, if it is not the one in MOODLINE_HOME.",
        ),
    ] = None,
    as_is: Annotated[
        bool, typer.Option("--as-is", help="Carry nothing over, as when undoing a mistaken erasure.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Put a backup in place of the database, which is kept. Stop the server first."""
    from cli import wiring
    from cli.server.lock import without_server
    from cli.settings import load_settings
    from clinic.people import restoring
    from db import backups
    from db.postgres import open_postgres

    settings, file, kept = load_settings(), file.expanduser().absolute(), None
    found: dict[str, Any] = {}

    def mend(restored: "Database") -> None:
        with _replaced(settings, replaces) as replaced:
            clinic = wiring.clinic_on(restored, settings)
            found.update(asdict(restoring.mend(clinic, wiring.operator(), replaced, carry_over=not as_is)))
        if replaces and not (as_is or found["was_compared"]):
            raise CommandError(
                "--replaces names no readable database of this same clinic. Nothing was changed."
            )

    if settings.database_url:
        with closing(open_postgres(settings.database_url.get_secret_value())) as database:
            backups.restore_shared(file, settings.home, settings.key_file, database, mend)
    else:
        with without_server(settings.home, "Nothing was changed."):
            kept = backups.restore_embedded(file, settings.home, settings.key_file, wiring.clock(), mend)
    sentences = [
        f"{file} is restored. Answers and other changes since it was made are not in it.",
        *_listing(found),
    ]
    if kept:
        sentences.append(f"The database that it replaces is kept as {kept}. Delete that when you are sure.")
    report(as_json, {"restored": str(file), "replaced": kept and str(kept), **found}, "\n".join(sentences))


@contextmanager
def _replaced(settings: "Settings", named: str | None) -> Iterator["Database | None"]:
    from db import backups, embedded
    from db.postgres import open_postgres

    if named and "://" in named:
        with closing(open_postgres(named, create=False)) as database:
            yield database
    elif named or not settings.database_url:
        path = Path(named).expanduser() if named else settings.home / embedded.FILE_NAME
        with backups.readable_copy(path, settings.home, settings.key_file) as copy:
            yield copy
    else:
        yield None


def _listing(found: dict[str, Any]) -> list[str]:
    if not found["was_compared"]:
        return [_NOT_COMPARED]
    named = found | {
        "alerts": [f"#{one['id']} {one['patient']} ({one['urgency']})" for one in found["alerts"]]
    }
    listed = [f"  {heading}: {', '.join(named[key])}" for key, heading in _CARRIED.items() if named[key]]
    nothing = "No open alert, withdrawal, erasure or removed clinician is missing from it."
    caution = [_WAS_RESTORED] if found["backup_is_newer"] else []
    return [
        *(["The backup did not know these:", *listed] if listed else [] if caution else [nothing]),
        *caution,
    ]
