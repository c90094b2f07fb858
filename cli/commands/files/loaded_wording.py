"""The clinic's loaded wording, for commands that also work without a database."""

from cli.terminal.output import CommandError, warn
from instruments import ItemWording


def clinics_texts() -> dict[str, list[ItemWording]]:
    from cli.settings import load_settings
    from db.embedded import FILE_NAME
    from db.errors import StorageError

    try:
        settings = load_settings()
        if not (settings.database_url or (settings.home / FILE_NAME).is_file()):
            return {}
        from cli import wiring
        from exchange.records.loaded_texts import loaded_texts

        with wiring.open_clinic(settings) as clinic, clinic.read() as tx:
            return loaded_texts(tx)
    except (CommandError, StorageError, OSError) as error:
        warn(f"Warning: the clinic's loaded wording cannot be read, so it is not matched. {error}")
        return {}
