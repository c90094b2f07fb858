"""Read a `.env` file as people write it. What a patient may be shown is never cut or garbled in silence."""

import io
import re
from pathlib import Path

from dotenv.parser import Binding, parse_stream

from cli import network
from cli.terminal.output import CommandError, warn
from clinic.operations.settings import PREFIX
from exchange.errors import ExchangeError
from exchange.tables.decoding import detect_encoding

_PROSE = (f"{PREFIX}CONTACT",)  # Free text, which patients read.
_NAMES = "|".join([rf"{PREFIX}\w+", *(rf"\b{name}\b" for name in network.VARIABLES)])
_CURLY_QUOTED = re.compile(r"[“„”«](.*)[”“»]|[‘‚’](.*)[’‘]")
_WINDOWS_PATH = re.compile(r'"([A-Za-z]:\\(?!\\)[^"]*)"')
_WESTERN_PAGE = "cp1252"
_WESTERN_WORD = re.compile(r"[\W\d]*[^\W\d]*[A-Za-z][\w\W]*|[\x00-\x7f–—«»“”„àèé]+")


def read_env(path: Path) -> dict[str, str]:
    """Moodline's own names and the network's, in capitals, with their values."""
    data = path.read_bytes()
    try:
        encoding = detect_encoding(io.BytesIO(data))
    except ExchangeError:
        raise CommandError(f"{path} is not plain text in one encoding. Save it again as UTF-8.") from None
    text = re.sub(r"\r+\n?", "\n", data.decode(encoding.name)).replace("\ufeff", "").rstrip("\x1a")
    values = {}
    for binding in parse_stream(io.StringIO(text)):
        name, line = (binding.key or "").upper(), binding.original.string.strip()
        if (binding.error or binding.value is None) and (
            meant := re.match(rf"[^#=]*?({_NAMES})", line, re.I)
        ):
            warn(f'Warning: {meant[1]} in {path} cannot be read, and is ignored. Write it as {meant[1]}="…".')
        elif name.startswith(PREFIX) or name in network.VARIABLES:
            values[name] = _value(name, binding, path)
    if encoding.guessed:
        for name, value in values.items():
            _check_guess(name, value, encoding.name, path)
    return values


def _value(name: str, binding: Binding, path: Path) -> str:
    value, written = binding.value or "", binding.original.string.partition("=")[2].strip()
    if windows_path := _WINDOWS_PATH.match(written):  # Its \n and \t are no escapes.
        return windows_path[1]
    if name in _PROSE and "#" in written and written[0] not in "\"'#" and written != value:
        if "# " not in written or _CURLY_QUOTED.fullmatch(written):  # As in "Ward #4".
            value = written
        else:
            warn(
                f"Warning: {name} in {path} ends at the #, and reads {value!r}. Put quotes around the whole text."
            )
    curly = _CURLY_QUOTED.fullmatch(value)
    return (curly[1] or curly[2] or "") if curly else value


def _check_guess(name: str, value: str, page: str, path: Path) -> None:
    """A line or two are too little to tell code pages apart, except for accents within Latin words."""
    if value.isascii():
        return
    if page != _WESTERN_PAGE or not all(map(_WESTERN_WORD.fullmatch, value.split())):
        raise CommandError(
            f"{path} is not UTF-8, so {name} cannot be read for certain. Save the file as UTF-8."
        )
    shown = f" as {value!r}" if name in _PROSE else ""
    warn(
        f"Warning: {path} is not UTF-8, so the letters of {name} were guessed{shown}. Save the file as UTF-8."
    )
