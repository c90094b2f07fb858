"""The paragraphs and table cells of a Word file, with the numbers that Word would put before them."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from typing import Any

import docx
from docx.oxml.ns import qn

from exchange.errors import ExchangeError
from exchange.wording.layout.grid import BOX, CELL, MAX_LINES, Grid, Page, Word, words_in

_MAX_UNPACKED = 50_000_000
_CHARACTERS = {qn("w:tab"): "\t", qn("w:br"): "\n", qn("w:cr"): "\n", qn("w:noBreakHyphen"): "-"}
_BOXES = (qn("w:sym"), qn("w:checkBox"))
_SKIPPED = (*map(qn, ("w:del", "w:moveFrom", "w:pPr", "w:txbxContent")),)
_FALLBACK = "{http://schemas.openxmlformats.org/markup-compatibility/2006}Fallback"
_LISTED = re.compile(rf"\s*(?:[{BOX}□○•]|\(?\d)")


def read(data: bytes) -> Grid:
    try:
        if sum(one.file_size for one in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED:
            raise ExchangeError(
                f"It holds over {_MAX_UNPACKED // 10**6} MB. Save the form alone as a Word file."
            )
        rows = list(_Reader(docx.Document(io.BytesIO(data))).blocks())
    except ExchangeError:
        raise
    except Exception:  # Its parsers raise many kinds for what is damaged.
        raise ExchangeError(
            "This Word file is damaged. Open it in Word, and save it again as .docx."
        ) from None
    if len(rows) > MAX_LINES:
        raise ExchangeError(f"It has over {MAX_LINES:,} paragraphs. Save the form alone as a Word file.")
    if not any(text.strip() for row in rows for text, _ in row):
        raise ExchangeError(
            "This Word file holds no text. If it is a scan, type the form in (moodline wording template)."
        )
    words = [word for number, row in enumerate(rows, 1) for word in _words(row, number)]
    return Grid(
        "Word file",
        [Page(words)],
        lambda _, top: f"paragraph or row {top:.0f}",
        is_wrapped=False,
        tied=_tied(rows),
    )


class _AfterABreak(list[tuple[str, int]]):
    """A row that Shift+Enter began."""


def _tied(rows: list[list[tuple[str, int]]]) -> frozenset[float]:
    """Such a break is within a question or an option, unless the form uses it between them too."""
    broken = {number: row for number, row in enumerate(rows, 1) if isinstance(row, _AfterABreak)}
    texts = [" ".join(text for text, _ in row).strip() for row in broken.values()]
    is_between = any(_LISTED.match(text) for text in texts) or len(set(texts)) < len(texts)
    return frozenset(() if is_between else broken)


def _words(row: list[tuple[str, int]], top: int) -> list[Word]:
    """A merged cell reaches into the last column that it covers."""
    found = list(words_in([part for text, span in row for part in (text, *[""] * (span - 1))], top))
    column = 0
    for text, span in row:
        if span > 1 and text.strip():
            own = [word for word in found if column * CELL <= word.left < (column + span) * CELL]
            real = [word for word in own if word.left < (column + 1) * CELL]
            found = [word for word in found if word not in own or word in real[:-1]]
            found.append(real[-1]._replace(right=(column + span - 1) * CELL + real[-1].right % CELL))
        column += span
    return found


class _Reader:
    def __init__(self, document: Any) -> None:
        self._document, self._counts = document, Counter[tuple[str, int]]()

    def blocks(self, parent: Any = None) -> Iterator[list[tuple[str, int]]]:
        """Each row, as its cells' texts and widths. An empty one is a gap."""
        for block in self._document.element.body if parent is None else parent:
            if block.tag == qn("w:p"):
                for index, line in enumerate(self._paragraph(block).split("\n")):
                    yield (_AfterABreak if index else list)((part, 1) for part in line.split("\t"))
                for box in block.iter(qn("w:txbxContent")):
                    if not any(one.tag == _FALLBACK for one in box.iterancestors()):
                        yield from ([], *self.blocks(box), [])
            elif block.tag == qn("w:tbl"):
                yield from ([], *self._table(block), [])
            elif block.tag in map(qn, ("w:sdt", "w:sdtContent", "w:ins", "w:customXml")):
                yield from self.blocks(block)

    def _table(self, table: Any) -> Iterator[list[tuple[str, int]]]:
        for row in _own(table, "w:tr", "w:tbl"):
            cells = [
                (list(self.blocks(cell)), int(_value(cell, "w:tcPr/w:gridSpan") or 1))
                for cell in _own(row, "w:tc", "w:tr")
            ]
            texts = [[" ".join(text for text, _ in line) for line in lines] for lines, _ in cells]
            if any(
                sum(bool(_LISTED.match(line)) and len(line.strip()) > 3 for line in lines) > 1
                for lines in texts
            ):
                yield from (line for lines, _ in cells for line in lines)  # The table only holds lists.
            else:
                skipped = [("", 1)] * int(_value(row, "w:trPr/w:gridBefore") or 0)
                joined = (" ".join(" ".join(lines).split()) for lines in texts)
                yield skipped + [(text, span) for text, (_, span) in zip(joined, cells, strict=True)]

    def _paragraph(self, paragraph: Any) -> str:
        return self._number(paragraph) + "".join(_text(paragraph))

    def _number(self, paragraph: Any) -> str:
        style = _value(paragraph, "w:pPr/w:pStyle")
        styled = (one for one in self._document.styles.element if style and one.get(qn("w:styleId")) == style)
        holder = next((one for one in (paragraph, *styled) if _value(one, "w:pPr/w:numPr/w:numId")), None)
        if holder is None or (series := _value(holder, "w:pPr/w:numPr/w:numId")) == "0":
            return ""
        depth = int(_value(holder, "w:pPr/w:numPr/w:ilvl") or 0)
        for key in [key for key in self._counts if key[0] == series and key[1] > depth]:
            del self._counts[key]
        self._counts[series, depth] += 1
        kind, start, pattern = self._level(series, depth)
        number = start + self._counts[series, depth] - 1
        if kind in ("bullet", "none"):
            return f"{BOX} " * (kind == "bullet")
        shown = chr(ord("a") + (number - 1) % 26) if kind.endswith("Letter") else str(number)
        return re.sub(r".*%\d" if pattern.count("%") > 1 else r"%\d", shown, pattern) + " "

    def _level(self, series: str, depth: int) -> tuple[str, int, str]:
        numbering = self._document.part.numbering_part.element
        own = numbering.find(f"{qn('w:num')}[@{qn('w:numId')}='{int(series)}']")
        at_depth = f"[@{qn('w:ilvl')}='{depth}']"
        shared = (
            f"{qn('w:abstractNum')}[@{qn('w:abstractNumId')}='{int(_value(own, 'w:abstractNumId') or 0)}']"
        )
        override = None if own is None else own.find(qn("w:lvlOverride") + at_depth)
        level = numbering.find(f"{shared}/{qn('w:lvl')}{at_depth}")

        def stated(name: str) -> str:
            return _value(override, f"w:lvl/{name}") or _value(level, name)

        start = _value(override, "w:startOverride") or stated("w:start") or "0"
        return stated("w:numFmt") or "none", int(start), stated("w:lvlText") or "%1."


def _text(element: Any) -> Iterator[str]:
    """As it reads with every tracked change accepted, and without what is hidden."""
    for child in element:
        hidden = child.find(f"{qn('w:rPr')}/{qn('w:vanish')}")
        if child.tag in (*_SKIPPED, _FALLBACK) or (
            hidden is not None and hidden.get(qn("w:val")) not in ("0", "false")
        ):
            continue
        if child.tag == qn("w:t"):
            yield child.text or ""
        elif child.tag in _BOXES:
            yield f" {BOX} "
        else:
            yield from _CHARACTERS.get(child.tag) or _text(child)


def _own(parent: Any, tag: str, holder: str) -> list[Any]:
    """Through any content control, but not those of a table within."""
    return [one for one in parent.iter(qn(tag)) if next(one.iterancestors(qn(holder))) is parent]


def _value(element: Any, path: str) -> str:
    found = None if element is None else element.find("/".join(map(qn, path.split("/"))))
    return "" if found is None else str(found.get(qn("w:val"), ""))
