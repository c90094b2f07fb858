"""An uploaded file as text, as a table or as a PO catalog."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from babel import Locale, UnknownLocaleError
from babel.messages.catalog import Catalog
from babel.messages.pofile import PoFileError, read_po

from exchange.errors import ExchangeError
from exchange.tables import InMemory, Table, decode_text, open_table
from exchange.tables.decoding import Encoding, detect_encoding

MAX_BYTES = 20_000_000

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UNREAD = (".doc", ".odt", ".pages", ".rtf")
_PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*")
# Latin code pages look alike to a detector, but here the language is known.
_CODE_PAGES = {
    "cp1250": ("bs", "cs", "hr", "hu", "pl", "ro", "sk", "sl", "sq"),
    "cp1254": ("az", "tr"),
    "cp1257": ("et", "lt", "lv"),
}


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes
    language: str
    asked_encoding: str | None = None

    def __post_init__(self) -> None:
        if len(self.data) > MAX_BYTES:
            raise ExchangeError(f"The file is over {MAX_BYTES // 10**6} MB. Check that it is the right one.")
        if self.data.startswith(_PICTURES):
            raise ExchangeError(
                "This is a scan or a photo, and holds no text. Type the form in (moodline wording template)."
            )
        is_unread = self.name.lower().endswith(_UNREAD) or self.data.startswith(b"{\\rtf")
        if is_unread and not (self.is_pdf or self.is_word_file):
            raise ExchangeError(
                "This kind of document cannot be read. Save it as a Word file (.docx) or a PDF."
            )

    @property
    def is_pdf(self) -> bool:
        return b"%PDF-" in self.data[:1024]

    @property
    def is_word_file(self) -> bool:
        return self.data.startswith(_WORKBOOKS[0]) and b"word/document" in self.data

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(_WORKBOOKS) and not self.is_word_file

    @cached_property
    def text(self) -> str:
        return re.sub(r"\r\r?\n|\r", "\n", decode_text(self.data, self._encoding.name)).rstrip("\x1a")

    @property
    def notes(self) -> list[str]:
        if self.is_workbook or self.is_pdf or self.is_word_file or not self._encoding.guessed:
            return []
        return [
            f"The file is not UTF-8 and was read as {self._encoding.name}. If letters look wrong, use --encoding."
        ]

    @contextmanager
    def table(self, expect: Iterable[str], sheet: str | None) -> Iterator[Table]:
        encoding = None if self.is_workbook else self._encoding.name
        try:
            with open_table(
                InMemory("table", self.data), expect=expect, encoding=encoding, sheet=sheet
            ) as table:
                yield table
        except ExchangeError as error:
            raise ExchangeError(str(error).removeprefix("table: ")) from None

    def po(self) -> Catalog:
        """Refused if its header names another language."""
        lines = (line.replace("\xa0", " ").strip() for line in self.text.split("\n"))
        try:
            catalog = read_po(io.StringIO("\n".join(lines)), abort_invalid=True)
        except PoFileError as error:
            raise ExchangeError(
                f"Line {error.lineno + 1} is not valid in a PO file. Mend it, or save the file from a PO editor."
            ) from None
        except (ValueError, LookupError):
            raise ExchangeError("This is not a valid PO file. Start again from the template.") from None
        self.require_language(catalog.locale_identifier)
        return catalog

    def require_language(self, stated: str | None) -> None:
        if stated and not same_language(stated, self.language):
            raise ExchangeError(
                f"The file says that its language is {stated[:20]}, not {self.language}. Correct the one that is wrong."
            )

    @cached_property
    def _encoding(self) -> Encoding:
        detected = detect_encoding(io.BytesIO(self.data), self.asked_encoding)
        base = self.language.split("-")[0]
        usual = next((page for page, languages in _CODE_PAGES.items() if base in languages), None)
        if detected.guessed and usual and "\ufffd" not in self.data.decode(usual, "replace"):
            return Encoding(usual, guessed=True)
        return detected


def read_bytes(path: Path) -> bytes:
    """Enough of a file to tell that it is too large."""
    with path.open("rb") as stream:
        return stream.read(MAX_BYTES + 1)


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except ExchangeError as error:
        error.args = (f"{name}: {error}",)
        raise


def same_language(one: str, other: str) -> bool:
    """Whatever the country. The two Chinese scripts differ."""
    return _language_and_script(one) == _language_and_script(other)


def _language_and_script(tag: str) -> tuple[str, str | None]:
    base = re.split("[-_]", tag.lower())[0]
    if base != "zh":
        return "nb" if base == "no" else base, None
    try:
        return base, Locale.parse(tag.replace("-", "_")).script or "Hans"
    except (UnknownLocaleError, ValueError):
        return base, "Hans"
