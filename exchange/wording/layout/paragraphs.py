"""Lines run together into questions, options, and whatever else stands between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from exchange.wording.clues import breaks_off, layout_pattern
from exchange.wording.found import excerpt
from exchange.wording.layout.furniture import is_instruction
from exchange.wording.layout.grid import Before, Word, cells, text_of
from exchange.wording.layout.lines import Line, Role
from exchange.wording.layout.seams import Habits, Seam, is_finished, joined, starts_small

_IN_LINE, _FAR_APART, _LONGEST = 1.1, 5, 12


@dataclass(eq=False)
class Paragraph:
    lines: list[Line]
    seam: Seam = Seam.BREAKS  # With the one before.
    guessed: list[Line] = field(default_factory=list)  # These were joined though they might begin another.
    doubts: list[str] = field(default_factory=list)

    @property
    def head(self) -> Line:
        return next((line for line in self.lines if line.role is not Role.TEXT), self.lines[0])

    @property
    def worded(self) -> list[Line]:
        return [line for line in self.lines if line.words]

    @property
    def marks(self) -> list[Word]:
        return next((line.marks for line in self.lines if line.marks), [])

    @property
    def text(self) -> str:
        return joined([line.text for line in self.lines], [], "")

    def __str__(self) -> str:
        return f"{excerpt(self.text)} ({self.lines[0].place})"

    def split_at(self, line: Line) -> "Paragraph":
        """Returns the second part."""
        at = self.lines.index(line)
        self.lines, rest = self.lines[:at], self.lines[at:]
        self.guessed, later = (
            [one for one in self.guessed if one in part] for part in (self.lines, rest[1:])
        )
        return Paragraph(rest, Seam.OPEN, later)


def of(lines: Sequence[Line], habits: Habits) -> list[Paragraph]:
    found: list[Paragraph] = []
    for index, line in enumerate(lines):
        last = found[-1] if found else None
        if last and line.role is Role.TEXT and not (line.words and last.worded):
            last.lines.append(line)  # Only marks, or the text of a number that stood alone.
        elif last and line.role is Role.TEXT:
            ahead = takewhile(lambda one: one.role is Role.TEXT, lines[index : index + _LONGEST])
            found += _go_on(last, line, habits, any(one.marks for one in ahead))
        else:
            found.append(Paragraph([line]))
    found = [part for one in _with_first_lines(found, habits) for part in _one_row_of_marks_each(one)]
    for one in found:
        one.doubts += _doubts(one, habits)
    return found


def _go_on(last: Paragraph, line: Line, habits: Habits, has_marks_ahead: bool) -> list[Paragraph]:
    """Returns the paragraph that the line begins, if it does."""
    above, head = last.worded[-1], last.head
    seam, left = habits.seam(above, line), line.words[0].left
    is_in_line = abs(left - last.worded[0].words[0].left) < _IN_LINE
    is_hanging = (
        is_in_line
        and head.role is not Role.TEXT
        and left > _IN_LINE
        and (head.is_boxed or head.whole != head.rest)
    )
    is_close = line.before is Before.NOTHING
    # Where gaps part a grid's rows, whatever follows without one is in the same row.
    is_same_row = (
        habits.has_gaps
        and head.role is Role.ITEM
        and (last.marks or has_marks_ahead)
        and (is_in_line or abs(left - head.whole[0].left) < _IN_LINE)
        and habits.is_same_type(above, line)
    )
    is_tied = line.is_tied or is_same_row or layout_pattern("otherwise").match(line.text)
    if (line.marks and above.marks) or (head.is_beside and head.role is Role.OPTION and not is_in_line):
        seam = Seam.BREAKS
    elif is_close and head.role is not Role.TEXT and is_tied and not is_instruction(line.text):
        seam = Seam.JOINS
    elif is_hanging and is_close and seam is Seam.BREAKS and not habits.is_drawn:
        seam = Seam.OPEN  # Someone has indented it by hand.
    kind = Role.OPTION if head.role is Role.OPTION else Role.ITEM
    is_unfinished = breaks_off(above.text, habits.language) or (
        kind in habits.finished and not is_finished(above.text)
    )
    awaits_marks = has_marks_ahead and head.role is Role.ITEM and not last.marks
    is_drawn_so = habits.is_drawn and is_in_line and head.role is Role.TEXT
    is_set_so = is_close and (is_hanging or is_drawn_so or awaits_marks)
    is_next_sentence = (
        is_close
        and kind in habits.finished
        and head.role is not Role.TEXT
        and habits.reads_like_the_rest(line)
    )
    if seam is Seam.BREAKS or (
        seam is Seam.OPEN
        and not (is_unfinished or is_set_so or (is_next_sentence and not is_instruction(line.text)))
    ):
        return [Paragraph([line], seam)]
    last.lines.append(line)
    last.guessed += [line] if seam is Seam.OPEN else []
    return []


def _with_first_lines(found: list[Paragraph], habits: Habits) -> list[Paragraph]:
    """A number may stand half way down its question, whose first lines have then gone elsewhere."""
    done: list[Paragraph] = []
    for one in found:
        last, head = done[-1] if done else None, one.head
        done.append(one)
        if not (last and last.worded and head.role is not Role.TEXT and head.words):
            continue
        seam, is_loose = (
            habits.seam(last.worded[-1], head),
            last.head.role is Role.TEXT and not (last.marks and one.marks),
        )
        start = last.lines[0] if is_loose else last.guessed[-1] if last.guessed else None
        above = last.worded[last.worded.index(start) :] if start in last.worded else []
        is_in_line = all(abs(line.words[0].left - head.words[0].left) < _IN_LINE for line in above)
        is_centred = above and is_in_line and abs(len(above) - len(one.worded[1:])) <= 1
        if above and starts_small(above[0]) and head.role in habits.capitals:
            continue  # That is the end of something, and begins nothing.
        if starts_small(head) and head.role in habits.capitals:
            if start and is_centred:
                _take(done, start)
            elif head.role is Role.OPTION and above:
                one.doubts.append(f"{one} begins in the middle of a sentence")
        elif (
            is_centred
            and (one.worded[1:] or (is_loose and above[0].is_ruled))
            and seam is not Seam.BREAKS
            and not is_finished(above[-1].text)
        ):
            if is_loose and last.seam is Seam.BREAKS and not is_instruction(last.text):
                _take(done, above[0])
            elif head.role is Role.ITEM and last.head.role is not Role.OPTION:
                one.doubts.append(
                    f"{excerpt(above[0].text)} ({above[0].place}) may begin this question or end the last"
                )
    return done


def _take(done: list[Paragraph], start: Line) -> None:
    last, one = done[-2:]
    taken = done.pop(-2) if start is last.lines[0] else last.split_at(start)
    one.lines, one.seam = taken.lines + one.lines, taken.seam


def _one_row_of_marks_each(paragraph: Paragraph) -> Iterator[Paragraph]:
    """Questions that have neither numbers nor gaps are told apart by their marks."""
    while (marked := [index for index, line in enumerate(paragraph.lines) if line.marks])[1:]:
        between = [
            line for line in paragraph.lines[marked[0] + 1 : marked[1] + 1] if line in paragraph.guessed
        ]
        likely = [
            line for line in between if is_finished(paragraph.lines[paragraph.lines.index(line) - 1].text)
        ]
        places = between if len(between) == 1 else likely if len(likely) == 1 else []
        rest = paragraph.split_at((places or [paragraph.lines[marked[1]]])[0])
        if not places and rest.worded:
            paragraph.doubts.append(f"It cannot be told where {paragraph} ends and {rest} begins")
        yield paragraph
        paragraph = rest
    yield paragraph


def _doubts(paragraph: Paragraph, habits: Habits) -> list[str]:
    found: list[str] = []
    text = joined([line.text for line in paragraph.lines], found, paragraph.head.place)
    kind = Role.OPTION if paragraph.head.role is Role.OPTION else Role.ITEM
    lacks_its_end = paragraph.guessed and kind in habits.finished and not is_finished(text)
    if breaks_off(text, habits.language) or text.count("(") > text.count(")") or lacks_its_end:
        found.append(f"{excerpt(text[-40:])} ({paragraph.worded[-1].place}) breaks off")
    for line, below in pairwise(paragraph.worded):
        is_cut_in = (habits.margin and not habits.is_full(line, below)) or (
            is_finished(line.text) and starts_small(below)
        )
        if line in paragraph.guessed and is_cut_in:
            found.append(f"{excerpt(line.text)} ({line.place}) may not belong to the sentence around it")
    for line in paragraph.worded:
        if apart := cells(line.words, _FAR_APART)[1:]:
            found.append(f"{excerpt(text_of(apart[0]))} ({line.place}) stands apart, and may not belong here")
    return found
