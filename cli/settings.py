"""Settings, from the environment or a `.env` file in the current folder."""

import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cli.terminal.output import CommandError, warn
from clinic.operations.settings import PREFIX, Settings, explain

__all__ = ["PREFIX", "Settings", "load_settings"]


def load_settings() -> Settings:
    try:
        return Settings(**_from_file(Path(".env")))
    except ValidationError as error:
        name, cause = explain(error)
        raise CommandError(f"The setting {PREFIX}{name.upper()} cannot be used: {cause}.") from None


def _from_file(path: Path) -> dict[str, Any]:
    """What the environment leaves unset. The file may be in any encoding that an editor saves."""
    if not path.is_file():
        return {}
    from cli import network
    from cli.env_file import read_env

    values, written = {}, read_env(path)
    network.adopt(written)
    for name, value in written.items():
        field = name.removeprefix(PREFIX).lower()
        if not value or os.environ.get(name) or name in network.VARIABLES:
            continue
        if field in Settings.model_fields:
            values[field] = value
        else:
            warn(f"Warning: {name} in .env is not a setting, and is ignored. Check its spelling.")
    return values
