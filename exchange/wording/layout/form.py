"""From a grid to questions and their options, with every word placed, known to be furniture, or doubted."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

from exchange.wording.clues import Clues, breaks_off
from exchange.wording.found import Found, Option, Question, excerpt
from exchange.wording.layout import furniture, headings, lines, paragraphs, repeats, roles
from exchange.wording.layout.grid import Before, Grid, cells, text_of
from exchange.wording.layout.lines import Line, Role
from exchange.wording.layout.paragraphs import Paragraph
from exchange.wording.layout.seams import Habits, Seam, is_finished, starts_small
from instruments import Instrument

_LONGEST_HEADING = 60


def read(grid: Grid, instrument: Instrument, language: str, in_columns: bool = False) -> Found:
    found = Found(grid.format, [], doubts=list(grid.doubts), is_laid_out=True)
    sizes = len(instrument.items), len(instrument.items[0].options)
    rows = list(furniture.without(lines.of(grid.rows(in_columns), *sizes), instrument, found.left_out))
    has_own_options = 2 * sum(len(lines.starts_of_options(line)) > 1 for line in rows) > sizes[0]
    above = None if has_own_options else headings.find(rows, sizes[1], language)
    preamble, rows = (rows[: above.end], rows[above.end :]) if above else ([], rows)
    found.left_out += _beside(preamble, above.options if above else [])
    rows = lines.labelled(
        repeats.without_headings(rows, preamble, above),
        *sizes,
        any(one.id.startswith("Q") for one in instrument.items),
    )
    roles.assign(rows, instrument)
    rows = repeats.without_legends(rows, sizes[1])
    _Reader(found, instrument, Habits.of(rows, grid, language), above).read(rows)
    return found


def _beside(rows: Sequence[Line], options: list[Option]) -> list[str]:
    """What stands above and beside the headings."""
    texts = (text_of(cell) for line in rows for cell in cells(line.whole))
    return [text for text in texts if not any(text in one.text or one.text in text for one in options)]


class _Reader:
    def __init__(
        self, found: Found, instrument: Instrument, habits: Habits, above: headings.Headings | None
    ) -> None:
        self._found, self._instrument, self._habits = found, instrument, habits
        self._shared, self._heading_doubts = (above.options, list(above.doubts)) if above else ([], [])
        self._count = len(instrument.items[0].options)
        self._strays: list[Paragraph] = []  # Since the last thing that was placed.
        self._placed: Paragraph | None = None
        self._ends: dict[int, Paragraph] = {}  # By question.
        self._beginnings: set[int] = set()
        self._marks: dict[int, list[int | None]] = {}  # By question.
        self._descriptions: list[tuple[Question, Paragraph]] = []

    def read(self, rows: list[Line]) -> None:
        parts = [one for one in paragraphs.of(rows, self._habits) if one.worded or one.head.label]
        self._repeats = Counter(one.text for one in parts)
        self._found.is_numbered = any(one.head.role is Role.ITEM for one in parts)
        is_a_grid = 2 * sum(bool(one.marks) for one in parts) >= len(self._instrument.items)
        has_no_anchors = (
            not (self._found.is_numbered or is_a_grid) and sum(map(_is_option, parts)) <= self._count
        )
        for one, following in zip(parts, [*parts[1:], None], strict=False):
            if _is_option(one):
                self._add_option(one)
            elif (
                one.head.role is Role.ITEM
                or (one.marks and not self._found.is_numbered)
                or (
                    following
                    and _is_option(following)
                    and self._would_begin_one(following, is_a_grid or has_no_anchors)
                )
                or (has_no_anchors and self._shared and not furniture.is_instruction(one.text))
            ):
                self._add_question(one)
            else:
                self._strays.append(one)
        self._settle_strays(None)
        self._finish()
        self._look_for_footers(parts)
        self._look_for_lost_ends([line for line in rows if line.words])

    def _would_begin_one(self, option: Paragraph, has_legend: bool) -> bool:
        """Whether text above this option is a question with no number."""
        if not self._found.questions:
            return not (self._found.is_numbered or has_legend)
        last = self._found.questions[-1]
        if not last.options:
            return bool(self._shared or id(last) in self._marks)
        needed = next(
            (len(one.options) for one in self._instrument.items if one.id == last.label), self._count
        )
        numbers = [one.number for one in last.options]
        return len(numbers) >= needed if option.head.number is None else option.head.number == numbers[0]

    def _add_question(self, one: Paragraph) -> None:
        question = Question(one.head.place, one.text, one.head.label if one.head.role is Role.ITEM else None)
        question.doubts += one.doubts
        if one.worded and starts_small(one.worded[0]) and Role.ITEM in self._habits.capitals:
            question.doubts.append(f"{one} begins in the middle of a sentence")
        self._beginnings.add(id(one.lines[0]))
        if (
            one.seam is Seam.OPEN
            and one.head.role is Role.TEXT
            and not one.marks
            and self._placed
            and not _is_option(self._placed)
        ):
            question.doubts.append(f"{one} may go on from the line above")
        if not self._found.questions:
            self._begin()
        self._settle_strays(question)
        self._found.questions.append(question)
        self._placed = self._ends[id(question)] = one
        if one.marks:
            self._marks[id(question)] = list(map(lines.digit_of, one.marks))

    def _add_option(self, one: Paragraph) -> None:
        if not self._found.questions:
            if self._strays or len(self._shared) >= self._count:
                self._found.left_out += [stray.text for stray in self._strays]
                self._shared, self._heading_doubts, self._strays = [], [], []
            self._shared = [*self._shared, Option(one.text, one.head.number)]
            self._heading_doubts += one.doubts
            return
        question = self._found.questions[-1]
        if not question.options:
            self._descriptions += [(question, stray) for stray in self._strays if not self._is_known(stray)]
            self._strays = [stray for stray in self._strays if self._is_known(stray)]
        self._settle_strays(question, is_within=True)
        question.doubts += one.doubts
        if (
            question.options
            and one.head.label
            and not one.head.label.isdecimal()
            and question.options[-1].number == one.head.number
        ):
            question.options[-1].text += f" / {one.text}"
        else:
            question.options.append(Option(one.text, one.head.number))
        self._placed = self._ends[id(question)] = one

    def _begin(self) -> None:
        """What stands between the headings and the first question may be the end of one, or the start of the other."""
        if not self._shared:
            self._shared = self._stacked()
        elif doubtful := [one for one in self._strays if not (self._is_known(one) or _introduces(one.text))]:
            self._heading_doubts.append(f"{doubtful[0]} is neither a heading nor a question")
        self._found.left_out += [one.text for one in self._strays]
        self._strays = []

    def _stacked(self) -> list[Option]:
        """Headings that were pasted one below another, or side by side with only their capitals between them."""
        last = self._strays[-1].lines if self._strays else []
        texts = re.split(r" (?=[^\W\d_])(?=[^a-zß-ÿа-я])", last[0].text) if len(last) == 1 else []
        used = 1 if len(texts) == self._count else self._count
        texts = texts if used == 1 else [one.text for one in self._strays[-self._count :]]
        if len(texts) != self._count or any(
            len(text) > _LONGEST_HEADING or _introduces(text) for text in texts
        ):
            return []
        options = headings.numbered(texts)
        if not self._means_none(options[0].text) and options[0].number is None:
            self._heading_doubts.append(
                f"The headings run together, and may not begin at {excerpt(texts[0])}"
            )
        self._heading_doubts += [doubt for one in self._strays[-used:] for doubt in one.doubts]
        del self._strays[-used:]
        return options

    def _settle_strays(self, following: Question | None, is_within: bool = False) -> None:
        for index, one in enumerate(self._strays):
            self._found.left_out.append(one.text)
            if self._is_known(one) or not self._found.questions:
                continue
            doubt = f"{one} is neither a question nor an option"
            if index == 0 and self._may_go_on(one):
                self._found.questions[-1].doubts.append(f"{one} may go on from the line above")
            elif following:
                (following.doubts if is_within else following.doubts_above).append(doubt)
        self._strays = []

    def _may_go_on(self, stray: Paragraph) -> bool:
        assert self._placed
        kind = Role.OPTION if _is_option(self._placed) else Role.ITEM
        ends_alike = is_finished(stray.text) == (kind in self._habits.finished)
        is_close = stray.lines[0].before is Before.NOTHING and not is_finished(self._placed.text)
        is_next_sentence = (
            (
                stray.lines[0].before is Before.NOTHING
                or (stray.lines[0].before is Before.PAGE and kind is Role.OPTION)
            )
            and is_finished(self._placed.text)
            and stray.text[-1:] == self._placed.text[-1]
            and not stray.marks
        )
        return (
            starts_small(stray.lines[0])
            or is_next_sentence
            or (
                (stray.seam is Seam.OPEN or is_close)
                and (ends_alike or (not is_finished(self._placed.text) and stray.seam is Seam.OPEN))
            )
        )

    def _is_known(self, stray: Paragraph) -> bool:
        is_repeated = self._repeats[stray.text] > 1 and stray.lines[0].before is Before.GAP
        return (is_repeated and not starts_small(stray.lines[0])) or furniture.is_instruction(stray.text)

    def _means_none(self, text: str) -> bool:
        return Clues(self._habits.language.split("-")[0], frozenset()).means_none(text)

    def _finish(self) -> None:
        questions = self._found.questions
        is_usual = 2 * len({id(question) for question, _ in self._descriptions}) >= len(questions)
        for question, one in self._descriptions:
            question.text = f"{question.text}\n{one.text}".strip()
            question.doubts += one.doubts
            if not is_usual and not (self._instrument.rater == "clinician" and is_finished(one.text)):
                question.doubts.append(f"{one} may not belong to the question")
        sharing = [one for one in questions if not any(option.text for option in one.options)]
        for question in sharing if self._shared else ():
            digits = self._marks.get(id(question)) or [one.number for one in question.options]
            fits = len(digits) == len(self._shared) and self._shared[0].number is None
            question.options = [
                replace(one, number=digits[at] if fits else one.number) for at, one in enumerate(self._shared)
            ]
        if self._shared and 2 * len(sharing) > len(questions):
            self._found.doubts += [*self._heading_doubts, *self._fragments()]
        for question in questions:
            question.text = (
                question.text or f"{question.label}."
            )  # The first BDI has statements and no headings.
        ended = [one for one in questions if is_finished(one.text)]
        if len(ended) == len(questions) - 1 > 3:
            (odd,) = (one for one in questions if one not in ended)
            odd.doubts.append(
                f"{excerpt(odd.text[-40:])} ({odd.place}) is the only one that does not end its sentence"
            )

    def _look_for_footers(self, parts: list[Paragraph]) -> None:
        """A line that stands alone elsewhere has not become part of a question by following a full line."""
        alone = set(self._found.left_out)
        self._found.doubts += [
            f"{excerpt(line.text)} ({line.place}) may be a footer, and no part of the text above it"
            for one in parts
            for line in one.guessed
            if line.text in alone and one.text not in alone
        ]

    def _look_for_lost_ends(self, rows: list[Line]) -> None:
        """A full line that ends no sentence may go on after a footer, where no question is looked for any more."""
        places = {id(line): index for index, line in enumerate(rows)}
        for question in self._found.questions:
            last = next(reversed(self._ends[id(question)].worded), None)
            if last is None or is_finished(last.text):
                continue
            following = takewhile(
                lambda line: line.role is Role.TEXT and id(line) not in self._beginnings,
                rows[places[id(last)] + 1 :],
            )
            for above, line in pairwise([last, *following]):
                is_caseless = line.text.lower() == line.text.upper() and not last.text.isascii()
                is_adrift = starts_small(line) and (
                    is_finished(above.text)
                    or line.before is not Before.NOTHING
                    or not self._habits.is_full(above, line)
                )
                if (
                    (is_adrift or is_caseless)
                    and not cells(line.words)[1:]
                    and self._habits.is_full(last, line)
                ):
                    question.doubts.append(
                        f"{excerpt(line.text)} ({line.place}) may be the end of {excerpt(last.text)}"
                    )
                    break

    def _fragments(self) -> list[str]:
        texts = [one.text for one in self._shared if one.text]
        small = [text for text in texts if text[0].islower()]
        small = (
            []
            if small == texts != [] and (self._means_none(texts[0]) or self._shared[0].number is not None)
            else small
        )
        cut_off = [text for text in texts if breaks_off(text, self._habits.language)]
        return [
            f"The option {excerpt(text)} seems to be only part of a longer heading"
            for text in (small + cut_off)[:1]
        ]


def _is_option(one: Paragraph) -> bool:
    return one.head.role is Role.OPTION


def _introduces(text: str) -> bool:
    return text.endswith((":", "：", "?", "？", "…", "...", ")", "）")) and not re.search(r"\(\d\)$", text)
