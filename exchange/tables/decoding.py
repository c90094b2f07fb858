"""Find out how a text file is encoded."""

import codecs
import io
import re
from collections.abc import Callable
from typing import IO, NamedTuple

from exchange.errors import ExchangeError

_CHUNK = 1 << 20
_SAMPLE = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")  # Commonest first: it wins a tie.
_OTHER_PAGES = (
    *("cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874"),
    *("cp932", "euc_jp", "gb18030", "big5", "cp949"),
)
_PAGES_BY_WORDS = ("cp1254",)  # Turkish, which only its words tell from cp1252.
_CELLS_TRIED = 500
_ORDINARY_SIGNS = "‘’“”„«»–—…€£°ºª®™´\xa0"
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19]")
_NOT_TEXT = "This is not a text file or a spreadsheet. Save it as CSV or XLSX and try again."


class Encoding(NamedTuple):
    name: str
    guessed: bool = False


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """The text of a file, without its byte-order mark."""
    return data.decode(detect_encoding(io.BytesIO(data), encoding).name).lstrip("\ufeff")


def detect_encoding(
    stream: IO[bytes], asked: str | None = None, is_expected: Callable[[str], bool] | None = None
) -> Encoding:
    """An encoding that reads all of the stream, so that nothing fails halfway through.

    Among code pages, the one that gives the most cells that `is_expected` wins.
    """
    head = stream.read(_SAMPLE)
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    stated = marked or (_known(asked) if asked else _unmarked_wide(head))
    if head.startswith(b"%PDF-") or _looks_binary(head.decode(stated or "latin-1", "replace")):
        raise ExchangeError(_NOT_TEXT)
    bad_line = _first_bad_line(stream, stated or "utf-8")
    if bad_line is None:
        return Encoding(stated or "utf-8")
    if not stated:
        sample = _beyond_ascii(stream)
        pages = _likely_pages(sample.replace(b"\n", b" "))
        for page in _by_expected_cells(pages, sample, is_expected) if pages and is_expected else pages:
            if _first_bad_line(stream, page) is None:
                return Encoding(page, guessed=True)
    raise ExchangeError(
        f"Line {bad_line} is not {stated or 'utf-8'} text: the file is damaged, mixes encodings or has "
        "another one. Save it again as UTF-8, or name its encoding with --encoding."
    )


def _known(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ExchangeError(f"{name!r} is not an encoding. Try utf-8, utf-16, cp1252 or cp1251.") from None
    return name


def _looks_binary(text: str) -> bool:
    return len(_CONTROLS.findall(text)) > len(text) / 50


def _unmarked_wide(head: bytes) -> str | None:
    """UTF-16 without a mark shows itself by a zero beside every ASCII character."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 20 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _first_bad_line(stream: IO[bytes], encoding: str) -> int | None:
    stream.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    while True:
        chunk = stream.read(_CHUNK)
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].count(b"\n")
        except UnicodeError:
            return line
        if "\0" in text:
            return line + text.count("\n", 0, text.index("\0"))
        if not chunk:
            return None
        line += text.count("\n")


def _beyond_ascii(stream: IO[bytes]) -> bytes:
    """The cells that tell code pages apart, wherever in the file they are."""
    stream.seek(0)
    sample = b""
    while len(sample) < _SAMPLE and (chunk := stream.read(_CHUNK) + stream.readline(_CHUNK)):
        if not chunk.isascii():
            cells = (cell for cell in re.split(rb'[\r\n\t,;"]', chunk) if not cell.isascii())
            sample += b"\n".join(dict.fromkeys(cells)) + b"\n"
    return sample[:_SAMPLE].rpartition(b"\n")[0] or sample[:_SAMPLE]


def _likely_pages(sample: bytes) -> list[str]:
    if _is_mostly_utf8(sample):
        return []
    latin = sorted(_LATIN_PAGES, key=lambda page: _oddness(sample.decode(page, "replace")))
    high = len(re.findall(rb"[\x80-\xff]", sample))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if in_runs <= high / 3:
        # Accents scattered among ASCII letters: statistical detectors misjudge so few of them.
        return latin
    from charset_normalizer import from_bytes

    return [match.encoding for match in from_bytes(sample, cp_isolation=list(_OTHER_PAGES))] + latin


def _by_expected_cells(likely: list[str], sample: bytes, is_expected: Callable[[str], bool]) -> list[str]:
    cells = sample.split(b"\n")[:_CELLS_TRIED]
    found = {
        page: sum(is_expected(cell.decode(page, "replace")) for cell in cells)
        for page in (*likely, *_OTHER_PAGES, *_PAGES_BY_WORDS)
    }
    return sorted((page for page in found if found[page] or page in likely), key=lambda page: -found[page])


def _is_mostly_utf8(sample: bytes) -> bool:
    text = sample.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return sum(not char.isascii() for char in text) - bad > 2 * bad


def _oddness(text: str) -> int:
    """How many characters stand where no language would put them."""
    return sum(
        (char.isupper() and before.islower()) or char in "ƒˆ"
        if char.isalpha()
        else char not in _ORDINARY_SIGNS and (before.isalpha() or (after.isalpha() and char not in "¿¡µ"))
        for before, char, after in zip(" " + text, text, text[1:] + " ", strict=False)
        if not char.isascii()
    )
