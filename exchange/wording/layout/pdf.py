"""The words of a PDF, its tick boxes and its ruled lines."""

import io
import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from statistics import median
from typing import Any

import pdfplumber

from exchange.errors import ExchangeError
from exchange.wording.found import tidy
from exchange.wording.layout.grid import BOX, MAX_LENGTH, Grid, Page, Rule, Word

MAX_PAGES = 40

_SYMBOL_FONT = re.compile("dings|dingbats", re.I)
_LIGATURE = re.compile("[\ufb00-\ufb06]")
_NO_LETTER = re.compile(r"\(cid:\d+\)")
_LETTER, _LINE = 0.5, 1.2  # As shares of the type's size.
_BOX_SIDES, _SHORTEST_RULE = (0.5, 2.2), 20
_MARGIN, _SMALL_PRINT = 0.075, 0.9
_SCANNED = 0.7

logging.getLogger("pdfminer").setLevel(logging.ERROR)  # It remarks on every oddity of a sound file.


def read(data: bytes, wanted: range | None) -> tuple[Grid, list[str]]:
    """With the headers and footers that were left out."""
    try:
        with pdfplumber.open(io.BytesIO(data)) as document:
            pages = [page for page in document.pages if wanted is None or page.page_number in wanted]
            _check(pages, len(document.pages))
            size = median(char["size"] for page in pages for char in page.chars) or 1
            found = [
                Page([*_words(page, size), *_boxes(page, size)], list(_rules(page, size))) for page in pages
            ]
            heights = [page.height / (size * _LINE) for page in pages]
            numbers, is_recognised = [page.page_number for page in pages], any(map(_is_a_picture, pages))
    except ExchangeError:
        raise
    except Exception:  # Its parsers raise many kinds for what is damaged.
        raise ExchangeError(
            "This PDF is damaged, or locked with a password. Print it to a new PDF."
        ) from None
    grid = Grid("PDF", found, lambda index, _: f"page {numbers[index]}", is_drawn=True)
    if is_recognised:
        grid.doubts.append(
            "This is a scan whose text a program has recognised. Compare every word with the form"
        )
    if any(_is_hard_to_order(letter) for page in found for word in page.words for letter in word.text):
        grid.doubts.append(
            "A PDF does not keep the letters of this script in order. Use a Word file, or paste the text"
        )
    return grid, list(_take_margins(found, heights))


def _check(pages: list[Any], total: int) -> None:
    if not 0 < len(pages) <= MAX_PAGES:
        raise ExchangeError(f"The PDF has {total:,} page(s). Name up to {MAX_PAGES} of them with --pages.")
    letters = 0
    for page in pages:
        if (letters := letters + len(page.chars)) > MAX_LENGTH:
            raise ExchangeError(
                f"The PDF has over {MAX_LENGTH:,} characters. Name the form's pages with --pages."
            )
    if sum(bool(_NO_LETTER.match(char["text"])) for page in pages for char in page.chars) > letters / 2:
        raise ExchangeError(
            "This PDF keeps only the shapes of its letters. "
            "Use a Word file, or type the form in (moodline wording template)."
        )
    if not any(char["text"].isalpha() for page in pages for char in page.chars):
        raise ExchangeError(
            "This PDF is a scan: it holds a picture of the form, and no text. Ask its publisher for the original, "
            "or type the form in (moodline wording template)."
        )


def _words(page: Any, size: float) -> Iterator[Word]:
    upright = page.dedupe_chars().filter(lambda one: one.get("upright", True))
    for char in upright.chars:
        if _SYMBOL_FONT.search(char["fontname"]) and not char["text"].isspace():
            char["text"] = BOX
    for one in upright.extract_words(x_tolerance_ratio=0.15, return_chars=True):
        text = _LIGATURE.sub(lambda found: unicodedata.normalize("NFKC", found[0]), one["text"])
        text = BOX if _NO_LETTER.fullmatch(text) else _NO_LETTER.sub("\ufffd", text)
        if text := tidy(text[:-1] + "-" if text.endswith("\xad") else text):
            yield _placed(text, one, size, median(char["size"] for char in one["chars"]) / size)


def _boxes(page: Any, size: float) -> Iterator[Word]:
    """A drawn box may be several shapes, one upon another."""
    seen: list[Word] = []
    for shape in (*page.rects, *page.curves, *page.images):
        sides = (shape["width"] / size, shape["height"] / size)
        if _BOX_SIDES[0] <= min(sides) and max(sides) <= min(_BOX_SIDES[1], 1.3 * min(sides)):
            box = _placed(BOX, shape, size, 1)
            if not any(abs(one.left - box.left) < 1 and abs(one.top - box.top) < 0.4 for one in seen[-200:]):
                seen.append(box)
                yield box


def _placed(text: str, shape: dict[str, Any], size: float, own_size: float) -> Word:
    across, down = size * _LETTER, size * _LINE
    return Word(
        text,
        shape["x0"] / across,
        shape["x1"] / across,
        (shape["top"] + shape["bottom"]) / 2 / down,
        own_size,
    )


def _rules(page: Any, size: float) -> Iterator[Rule]:
    for edge in page.horizontal_edges:
        drawn = _placed("", edge, size, 1)
        if drawn.right - drawn.left > _SHORTEST_RULE:
            yield Rule(drawn.top, drawn.left, drawn.right)


def _take_margins(pages: list[Page], heights: list[float]) -> Iterator[str]:
    """A line at the edge of a page is a header or a footer if it is in small print, or is on other pages too."""
    edges: list[tuple[Page, list[Word]]] = []
    for page, height in zip(pages, heights, strict=True):
        lines: dict[int, list[Word]] = {}
        for word in page.words:
            if not _MARGIN * height < word.top < (1 - _MARGIN) * height:
                lines.setdefault(round(2 * word.top), []).append(word)
        edges += [(page, words) for words in lines.values()]
    shapes = [
        (round(words[0].top), re.sub(r"\d+", "0", " ".join(one.text for one in words))) for _, words in edges
    ]
    repeats = Counter(shapes)
    for (page, words), shape in zip(edges, shapes, strict=True):
        is_repeated = repeats[shape] > max(len(pages) / 2, 1)
        if max(one.size for one in words) < _SMALL_PRINT or is_repeated:
            page.words = [word for word in page.words if word not in words]
            yield " ".join(one.text for one in words)


def _is_a_picture(page: Any) -> bool:
    return any(one["width"] * one["height"] > _SCANNED * page.width * page.height for one in page.images)


def _is_hard_to_order(letter: str) -> bool:
    """It runs from right to left, or its vowel signs are drawn out of turn, as in India."""
    return unicodedata.bidirectional(letter) in ("R", "AL") or unicodedata.category(letter) == "Mc"
