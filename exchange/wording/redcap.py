"""The multiple-choice fields of a REDCap data dictionary, by form."""

import html
import re

from exchange.errors import ExchangeError
from exchange.tables import Table
from exchange.wording.found import Found, Option, Question, split_label, tidy, whole_number

# As the Designer downloads them, and as the API exports them.
_COLUMNS = {
    "name": ("Variable / Field Name", "field_name"),
    "form": ("Form Name",),
    "type": ("Field Type",),
    "label": ("Field Label",),
    "choices": ("Choices, Calculations, OR Slider Labels", "select_choices_or_calculations"),
    "section": ("Section Header",),
    "number": ("Question Number (surveys only)", "question_number"),
}
_OPTIONAL = ("section", "number")
_CHOICE_TYPES = ("radio", "dropdown")
_BREAK = re.compile(r"<(?:br|/p|/div|/li|/h\d)\b[^<>]*>", re.I)
_TAG = re.compile(r"</?[a-z][^<>]*>", re.I)

HEADERS = tuple(name for names in _COLUMNS.values() for name in names)


def is_dictionary(table: Table) -> bool:
    return table.column(*_COLUMNS["form"]) is not None


def read_forms(table: Table) -> dict[str, Found]:
    columns = {key: table.column(*names) for key, names in _COLUMNS.items()}
    if absent := [key for key, column in columns.items() if column is None and key not in _OPTIONAL]:
        raise ExchangeError(
            f"The dictionary has no column {_COLUMNS[absent[0]][0]!r}. Download it from REDCap again."
        )
    forms: dict[str, Found] = {}
    for row in table:
        cell = {key: row.get(column) for key, column in columns.items()}
        if cell["type"].lower() not in _CHOICE_TYPES:
            continue
        name = tidy(cell["form"]).lower()
        form = forms.setdefault(name, Found(f"REDCap dictionary, form {name}", [], notes=list(table.notes)))
        label, text = split_label(plain(cell["label"]), cell["number"], cell["name"])
        options = [_option(choice) for choice in re.split(r"[|\n]", cell["choices"]) if choice.strip()]
        form.questions.append(Question(f"field {cell['name']}", text, label, options))
        form.left_out.append(plain(cell["section"]))
    if not forms:
        raise ExchangeError(
            "The dictionary has no radio or drop-down fields. Check that it is the right one."
        )
    return forms


def _option(choice: str) -> Option:
    code, _, label = choice.partition(",")
    code = code.strip()
    return Option(" ".join(plain(label).split()), whole_number(code), code)


def plain(markup: str) -> str:
    return tidy(html.unescape(_TAG.sub("", _BREAK.sub("\n", markup))))
