from contextlib import AbstractContextManager
from pathlib import Path

from filelock import FileLock, Timeout

from cli.terminal.output import CommandError


def without_server(home: Path, why: str) -> AbstractContextManager[object]:
    """Keeps any other server off the embedded file. The lock goes with the process, however that ends."""
    home.mkdir(parents=True, exist_ok=True, mode=0o700)
    try:
        return FileLock(home / "serve.lock").acquire(timeout=1)
    except Timeout:
        raise CommandError(f"moodline serve is already running on {home}. Stop it first. {why}") from None
