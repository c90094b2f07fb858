"""Made-up forms, laid out at random as text, as a PDF or as a Word file."""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from string import ascii_lowercase

import docx
import matplotlib
from fpdf import FPDF

from exchange.wording.layout.grid import width
from instruments import ItemWording, Wording
from tests.support.wordings import built_in

# Languages for which there are no clues, and the syllables of their made-up words.
SCRIPTS = {
    "fi": ["ka", "lo", "mi", "se", "tu", "vä", "ri", "no", "pel", "hin"],
    "el": ["κα", "λο", "μι", "σε", "του", "ρη", "να", "πελ"],
    "ja": list("山川田中木林森空海雨風花月日星雲"),
}
SHIPPED = ("en", "de", "es", "fr", "ru", "tr", "zh-Hans")
FOOTERS = (
    "Page {} of 9",
    "- {} -",
    "© Simulated Clinic",
    "Riverside ward B",
    "Simulated Health Trust.",
    "www.example.org",
)
WIDE, SIZE = ("ja", "zh-Hans"), 10


@dataclass
class Form:
    instrument: str
    language: str
    wording: Wording

    @property
    def is_a_grid(self):
        return self.instrument == "phq-9"


@dataclass
class Sheet:
    """Texts at places: across in letters, down in lines."""

    random: Random
    measure: object
    is_drawn: bool
    texts: list = field(default_factory=list)
    top: float = 0

    def put(self, left, text, down=0):
        self.texts.append((self.top + (down if self.is_drawn else int(down)), left, text))

    def wrap(self, text, room, first=0):
        lines = [""]
        for word in re.findall(r"\s*(?:[\u3400-\u9fff][，。？、；：）]*|[^\s\u3400-\u9fff]+)", text):
            if lines[-1] and self.measure(lines[-1] + word) + (first if len(lines) == 1 else 0) > room:
                lines.append("")
            lines[-1] = (lines[-1] + word).lstrip()
        return lines


def made_up(random, medium):
    """A PDF from this writer gives no Chinese letters back."""
    languages = [one for one in (*SCRIPTS, *SHIPPED) if medium != "pdf" or one not in WIDE]
    instrument, language = random.choice(["phq-9", "phq-9", "qids-sr16"]), random.choice(languages)
    shape, has_stops = built_in(instrument, language if language in SHIPPED else "en"), random.random() < 0.6
    if language in SHIPPED:
        return Form(
            instrument, language, shape.translated(lambda text: text if has_stops else text.rstrip(" .?。？"))
        )
    nouns, space, used = random.choice([0, 0, 0.25]), "" if language == "ja" else " ", set()

    def sentence(least, most, end=""):
        words = [
            "".join(random.choices(SCRIPTS[language], k=random.randint(2, 3)))
            for _ in range(random.randint(least, most))
        ]
        text = space.join(
            word.capitalize() if not at or random.random() < nouns else word for at, word in enumerate(words)
        )
        return sentence(least, most, end) if text in used else used.add(text) or text + end

    stop = ("。" if language == "ja" else ".") * has_stops
    shared = {value: sentence(1, 4) for value in range(4)}
    own = (
        (lambda: shared)
        if instrument == "phq-9"
        else (lambda: {value: sentence(2, 14, stop) for value in range(4)})
    )
    return Form(
        instrument, language, Wording({id: ItemWording(sentence(2, 20, stop), own()) for id in shape.items})
    )


def laid_out(random, form, medium):
    if medium == "docx":
        return _word_file(random, form)
    pdf = _blank_pdf() if medium == "pdf" else None
    sheet = Sheet(random, (lambda text: pdf.get_string_width(text) * 2 / SIZE) if pdf else width, bool(pdf))
    sheet.put(0, "Simulated questionnaire")
    sheet.top += 2
    heading = (_grid if form.is_a_grid else _lists)(sheet, form)
    pages = _pages(sheet, heading if random.random() < 0.3 else [])
    return _as_pdf(pdf, pages) if pdf else _as_text(random, pages).encode()


def _labels(random, form):
    style = random.choice(["{}.", "{}.", "{})", "{}", "letters", ""])
    ids = ascii_lowercase if style == "letters" else form.wording.items
    return [f"{one}." if style == "letters" else style.format(one) for one in ids]


def _paragraph(sheet, left, label, text, room, hangs, label_at="top"):
    """Returns how many lines it takes."""
    indent = (4 if hangs else sheet.measure(label) + 1) if label else 0
    lines = sheet.wrap(text, room - indent) if hangs else sheet.wrap(text, room, indent)
    sheet.put(left, label, _down(label_at, len(lines)) if hangs else 0)
    for index, line in enumerate(lines):
        sheet.put(left + (indent if hangs or not index else 0), line, index)
    return len(lines)


def _down(place, lines):
    return {"top": 0, "middle": (lines - 1) / 2, "bottom": lines - 1}[place]


def _grid(sheet, form):
    random, options = sheet.random, list(form.wording.items["1"].options.values())
    room, hangs, gap = (
        random.randint(28, 52),
        random.random() < 0.7,
        random.choice([0, 0.6 if sheet.is_drawn else 1]),
    )
    pitch = max(
        random.randint(10, 15),
        2 + max(sheet.measure(word) for text in options for word in sheet.wrap(text, 1)),
    )
    centres, start = [room + 2 + pitch * (index + 0.5) for index in range(4)], len(sheet.texts)
    kind = random.choice(["columns", "columns", "columns", "legend", "stacked"])
    columns = [sheet.wrap(text, pitch - 2) for text in options]
    if kind == "columns":
        depth, sits = max(map(len, columns)), random.choice(["top", "middle", "bottom"])
        for centre, lines in zip(centres, columns, strict=True):
            for index, line in enumerate(lines):
                sheet.put(centre - sheet.measure(line) / 2, line, index + _down(sits, depth - len(lines) + 1))
        sheet.top += depth
    else:
        legend = ", ".join(f"{value} = {text}" for value, text in enumerate(options))
        for line in sheet.wrap(legend, centres[-1]) if kind == "legend" else sum(columns, []):  # noqa: RUF017
            sheet.put(0, line)
            sheet.top += 1
    heading = sheet.texts[start:]
    marks, marks_at = random.choice(["{}", "{}", "☐", "☐{}", ""]), random.choice(["top", "middle", "bottom"])
    label_at = "middle" if random.random() < 0.2 else "top"
    for label, words in zip(_labels(random, form), form.wording.items.values(), strict=False):
        sheet.top += gap
        lines = _paragraph(sheet, 0, label, words.question, room, hangs, label_at)
        for value, centre in enumerate(centres):
            sheet.put(centre - len(marks.format(value)) / 2, marks.format(value), _down(marks_at, lines))
        sheet.top += lines
    return heading


def _lists(sheet, form):
    random = sheet.random
    room, hangs, gap = random.randint(36, 100), random.random() < 0.6, random.choice([0, 1])
    option, indent = random.choice(["{}", "{}.", "{} =", "☐ {}", "({})", "☐"]), random.choice([0, 4])
    for label, words in zip(_labels(random, form), form.wording.items.values(), strict=False):
        sheet.top += gap
        sheet.top += _paragraph(sheet, 0, label, words.question, room, hangs)
        for value, text in words.options.items():
            sheet.top += _paragraph(sheet, indent, option.format(value), text, room - indent, hangs)
    return []


def _pages(sheet, heading):
    """A page ends wherever it is full, even within a question."""
    random, length, footer = (
        sheet.random,
        sheet.random.choice([17, 31, 52]),
        sheet.random.choice(["", *FOOTERS]),
    )
    pages = [[] for _ in range(int(sheet.top // length) + 1)]
    again = [(top - min(one[0] for one in heading), left, text) for top, left, text in heading]
    depth = max((top + 1 for top, *_ in again), default=0)
    for top, left, text in sheet.texts:
        number = int(top // length)
        pages[number].append((top - number * length + depth * bool(number), left, text))
    apart = random.choice([1, 2, 3]) + sheet.is_drawn
    for number, page in enumerate(pages := [page for page in pages if page]):
        page += again * bool(number)
        page.append((max(top for top, *_ in page) + apart, 0, footer.format(number + 1)))
    return pages


def _as_text(random, pages):
    is_pasted, lines = random.random() < 0.3, []  # Copied from a viewer, which keeps no spacing.
    for page in pages:
        rows = [""] * (int(max(top for top, *_ in page)) + 1)
        for top, left, text in sorted(one for one in page if one[2]):
            row = rows[int(top)]
            rows[int(top)] = row + " " * max(round(left) - width(row), bool(row)) + text
        lines += [" ".join(row.split()) for row in rows if row] if is_pasted else rows
    return "\n".join(lines)


def _blank_pdf():
    pdf = FPDF(unit="pt", format=(842, 842))
    pdf.add_font("own", fname=Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
    pdf.set_font("own", size=SIZE)
    return pdf


def _as_pdf(pdf, pages):
    for page in pages:
        pdf.add_page()
        for top, left, text in page:
            x, y = 40 + left * SIZE / 2, 80 + top * SIZE * 1.2
            if text.startswith("☐"):
                pdf.rect(x - 2, y - 7.5, 7, 7)
                x, text = x + 7, text[1:].strip()
            if text:
                pdf.text(x, y, text)
    return bytes(pdf.output())


def _word_file(random, form):
    document, is_automatic = docx.Document(), random.random() < 0.4
    document.add_heading("Simulated questionnaire")
    labels, marks = _labels(random, form), random.choice(["{}", "☐", ""])
    table = document.add_table(1, 5) if form.is_a_grid else None
    for cell, text in zip(
        table.rows[0].cells[1:] if table else (), form.wording.items["1"].options.values(), strict=False
    ):
        cell.text = text.replace(" ", random.choice(" \n"), 1)
    for label, words in zip(labels, form.wording.items.values(), strict=False):
        first, *rest = table.add_row().cells if table else [None]
        paragraph = first.paragraphs[0] if table else document.add_paragraph()
        paragraph.text = words.question if is_automatic else f"{label} {words.question}"
        paragraph.style = "List Number" if is_automatic else "Normal"
        for value, text in words.options.items():
            if table:
                rest[value].text = marks.format(value)
            else:
                document.add_paragraph(f"{marks.format(value)}\t{text}", None if marks else "List Bullet")
    document.save(stream := io.BytesIO())
    return stream.getvalue()


def outcome(seed, medium):
    """ "exact", "stopped", or what was wrong."""
    from exchange.wording import Unfinished
    from tests.support.wordings import read

    form = made_up(random := Random(seed), medium)
    try:
        found = read(laid_out(random, form, medium), form.instrument, form.language).wording
    except Unfinished:
        return "stopped"
    # Where a line of Chinese ends, nothing tells whether there was a space.
    plain = (lambda text: text.replace(" ", "")) if form.language in WIDE else str
    pairs = (
        pair
        for id, own in form.wording.items.items()
        for pair in zip(
            (own.question, *own.options.values()),
            (found.items[id].question, *found.items[id].options.values()),
            strict=True,
        )
    )
    return next(
        (f"{own!r} became {theirs!r}" for own, theirs in pairs if plain(own) != plain(theirs)), "exact"
    )
