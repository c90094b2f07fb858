"""The server's log, which must hold no token, chat id, name or answer."""

import logging
import re
import traceback
from typing import Any

# These write addresses, with the secrets in them, or say only that a job is still running.
_SILENCED = (
    "apprise",
    "httpx",
    "urllib3",
    "telegram",
    "aiohttp",
    "alembic",
    "matplotlib",
    "python_multipart",
)


class _WithoutValues(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        if record.name == "asyncio":  # It goes on to quote the error, and a callback's arguments.
            record.message = re.split(r"[\n(<]", record.message)[0]
        return super().formatMessage(record)

    def formatException(self, info: Any) -> str:
        """Where it failed and its type. An exception's text may quote what a patient wrote."""
        parts: list[str] = []
        error = info[1]
        while error is not None and len(parts) < 5:
            parts.append("".join(traceback.format_tb(error.__traceback__)) + type(error).__name__)
            parts += [self.formatException((None, inner)) for inner in getattr(error, "exceptions", ())]
            error = error.__cause__ or error.__context__
        return "\ncaused by\n".join(parts)


def configure() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_WithoutValues("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)
    for name in _SILENCED:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    logging.getLogger("uvicorn").setLevel(logging.WARNING)
