from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.commands.operations import restore
from cli.terminal.output import CommandError, JsonFlag, report, warn

if TYPE_CHECKING:
    from cli.settings import Settings


def register(app: typer.Typer) -> None:
    app.command()(backup)
    app.command()(restore.restore)
    group = typer.Typer(help="Move the clinic to PostgreSQL.", no_args_is_help=True)
    group.command()(copy)
    app.add_typer(group, name="db")


def backup(
    file: Annotated[Path, typer.Argument(help="A file that is not there yet.")], as_json: JsonFlag = False
) -> None:
    """Write an encrypted, checked copy of the database. The server can go on running."""
    from cli.settings import load_settings
    from db import backups

    settings, file = load_settings(), file.expanduser().absolute()
    backups.check_new(file)
    if settings.database_url:
        _back_up_postgres(settings, settings.database_url.get_secret_value(), file)
    else:
        backups.back_up_embedded(settings.home, settings.key_file, file)
    report(
        as_json,
        {"file": str(file), "bytes": file.stat().st_size, "key_file": str(settings.key_file)},
        f"The backup {file} is written and checked.\n"
        f"Only the key in {settings.key_file} opens it. Keep a copy of that key, apart from the backups.",
    )


def copy(
    url: Annotated[
        str | None, typer.Argument(help="An empty PostgreSQL database. By default, MOODLINE_DATABASE_URL.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Copy the clinic from the embedded file to PostgreSQL: all of it or none. Stop the server first."""
    from cli.server.lock import without_server
    from cli.settings import load_settings
    from db import embedded
    from db.copying import copy_clinic
    from db.postgres import open_postgres

    settings = load_settings()
    address = url or (settings.database_url and settings.database_url.get_secret_value())
    if not address:
        raise CommandError(
            "There is nowhere to copy to. Set MOODLINE_DATABASE_URL to postgresql://USER:PASSWORD@HOST/DATABASE."
        )
    path = embedded.existing(settings.home)
    with (
        without_server(settings.home, "Answers that arrived during the copy would be left behind."),
        closing(embedded.open_embedded(settings.home, settings.key_file)) as source,
        closing(open_postgres(address)) as target,
    ):
        counts = copy_clinic(source, target)
    report(
        as_json,
        {"rows": sum(counts.values()), "tables": counts},
        f"All {sum(counts.values())} rows are copied and counted, with {counts['patients']} patient(s).\n"
        "Start moodline serve with MOODLINE_DATABASE_URL set to that database. Encryption at rest is now its "
        f"host's job.\n{path} is unchanged. Delete it when you are sure: erasures no longer reach it.",
    )


def _back_up_postgres(settings: "Settings", address: str, file: Path) -> None:
    from db import backups, keys
    from db.postgres import open_postgres

    keys.check_apart(settings.key_file, settings.home)
    with closing(open_postgres(address, create=False)) as database:
        if keys.create_key(settings.key_file):
            warn(f"A new key for backups was made at {settings.key_file}\nBACK UP THIS KEY NOW.\n")
        backups.back_up_shared(database, settings.key_file, file)
