"""The data dictionary: a form for the patient, and a repeating form for each instrument."""

import html
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from exchange.item_columns import derived_variable, item_columns, shorter_forms, variable
from exchange.records.extracts import Form
from exchange.tables import Cell
from instruments import Instrument

HEADERS = (
    "Variable / Field Name",
    "Form Name",
    "Section Header",
    "Field Type",
    "Field Label",
    "Choices, Calculations, OR Slider Labels",
    "Field Note",
    "Text Validation Type OR Show Slider Number",
    "Text Validation Min",
    "Text Validation Max",
    "Identifier?",
    "Branching Logic (Show field only if...)",
    "Required Field?",
    "Custom Alignment",
    "Question Number (surveys only)",
    "Matrix Group Name",
    "Matrix Ranking?",
    "Field Annotation",
)
PATIENT_FORM = "patient"

_TIME = "datetime_seconds_ymd"
# The label and validation of what every instrument's form has, by the ending of its name.
_FACTS = {
    "date": ("Day, on the patient's calendar", "date_ymd"),
    "status": ("Status", ""),
    "due_at": ("Due", _TIME),
    "sent_at": ("Prompt delivered", _TIME),
    "started_at": ("Started", _TIME),
    "completed_at": ("Finished", _TIME),
    "utc_offset": ("Minutes that the patient's clock was ahead of UTC", "integer"),
    "version": ("Version of the instrument's definition", ""),
    "recall": ("Recall period", ""),
    "wording": ("Wording shown (built-in is not the validated form)", ""),
    "language": ("Language shown", ""),
    "origin": ("Origin", ""),
    "safety": ("Level of the suicide answer", ""),
    "flags": ("Flags", ""),
}
_OWN_LABELS = "The labels are Moodline's English ones, not the official form's."


class Field(NamedTuple):
    name: str
    form: str
    label: str
    validation: str = ""
    limits: tuple[int | None, int | None] = (None, None)
    choices: str = ""
    note: str = ""
    identifies: bool = False

    def cells(self) -> list[Cell]:
        kind = "radio" if self.choices else "text"
        filled: list[Cell] = [self.name, self.form, None, kind, _plain(self.label), self.choices, self.note]
        filled += [self.validation, *self.limits, "y" if self.identifies else None]
        return filled + [None] * (len(HEADERS) - len(filled))


def form_name(instrument_id: str) -> str:
    name = variable(instrument_id)
    return f"form_{name}" if name == PATIENT_FORM else name


def fields(forms: Iterable[Form], research: bool) -> Iterator[Field]:
    yield Field("record_id", PATIENT_FORM, "Record ID", identifies=not research)
    yield Field(
        "patient_code", PATIENT_FORM, "Research code" if research else "Code", identifies=not research
    )
    versions: dict[str, list[Form]] = {}
    for form in forms:
        versions.setdefault(form.instrument.id, []).append(form)
    for same in versions.values():
        yield from _instrument_fields(same, research)


def _instrument_fields(versions: list[Form], research: bool) -> Iterator[Field]:
    instruments = [one.instrument for one in versions]
    form, title = form_name(instruments[0].id), instruments[0].name
    for ending, (label, validation) in _FACTS.items():
        is_real_date = validation.startswith("date") and not research
        yield Field(variable(form, ending), form, label, validation, identifies=is_real_date)
    for column in item_columns(versions).values():
        choices = " | ".join(f"{value}, {_plain(text) or value}" for value, text in column.options.items())
        label, note = f"{column.item.id}. {column.item.name}", _OWN_LABELS if column.question else ""
        yield Field(variable(form, column.item.id), form, label, choices=choices, note=note)
    # Not calculated fields: REDCap would refuse an imported total, and sum an incomplete form.
    if scored := [one for one in instruments if one.has_total]:
        totals = {"total": f"{title} total", "low": "Lowest total possible", "high": "Highest total possible"}
        for ending, label in totals.items():
            yield Field(variable(form, ending), form, label, "integer", _limits(scored))
        yield Field(variable(form, "severity"), form, "Severity")
    for name, shorter in shorter_forms(versions).items():
        label = f"{shorter.name} total, derived from these answers"
        yield Field(variable(form, derived_variable(name)), form, label, "integer", _limits([shorter]))


def _limits(versions: list[Instrument]) -> tuple[int, int]:
    return min(one.min_total for one in versions), max(one.max_total for one in versions)


def _plain(text: str) -> str:
    """REDCap shows a label as HTML, fills in [names], and splits choices at a bar or a new line."""
    return html.escape(" ".join(text.split()), quote=False).translate(str.maketrans("|[]{}", "/()()"))
