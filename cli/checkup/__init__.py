"""What `moodline doctor` checks. It makes no key and no database, and sends nobody anything."""

from collections.abc import Iterator

from cli import wiring
from cli.checkup import clinic, host, storage, telegram
from cli.checkup.findings import Finding, Verdict, failed
from cli.terminal.output import CommandError
from db.errors import StorageError

__all__ = ["Finding", "Verdict", "examine"]


def examine() -> Iterator[Finding]:
    try:
        configuration = wiring.configuration()
    except CommandError as error:
        yield failed("settings", str(error))
        return
    yield from host.examine()
    yield from telegram.examine(configuration.current)
    found = list(storage.examine(configuration.current))
    yield from found
    if any(finding.status == Verdict.FAILED for finding in found):
        return
    try:
        with wiring.open_clinic() as opened:
            yield from clinic.examine(opened, configuration)
    except StorageError as error:
        yield failed("database", str(error))
