"""A definition for the commonest kind of instrument: questions that share their options, and are added up."""

import hashlib
import re
import textwrap
from dataclasses import dataclass
from typing import Any

import tomli_w

from care.core import names
from care.core.errors import CareError
from instruments import Instrument

_LONGEST_ITEM_NAME = 40
_NUMBERED = re.compile(r"^\d{1,3}[.)]\s+")

_NUMBERED_ANSWER = re.compile(r"\(?([0-9]{1,2})[\s.):=–-]+(\D.*)")


@dataclass(frozen=True)
class SimpleForm:
    """Each as it is typed."""

    name: str = ""
    rater: str = "patient"
    about: str = "other"
    language: str = "en"
    recall: str = ""
    options: str = ""
    first: str = "0"
    questions: str = ""
    reverse: str = ""
    suicide: str = ""
    review: str = "1"
    urgent: str = "2"
    bands: str = ""
    notice: str = ""


def id_for(name: str) -> str:
    plain = "-".join(re.findall(r"[a-z0-9]+", names.searchable(name)))
    return (
        plain if plain[:1].isalpha() else f"own-{plain or hashlib.sha256(name.encode()).hexdigest()[:6]}"
    )[:32]


def definition(form: SimpleForm, instrument_id: str, version: str) -> str:
    options, questions = _lines(form.options), [_NUMBERED.sub("", one) for one in _lines(form.questions)]
    if len(options) < 2:
        raise CareError("Write at least two answers, each on its own line.", "options")
    if not questions:
        raise CareError("Write each question on its own line.", "questions")
    values = range(first := _number(form.first, "first") or 0, first + len(options))
    numbered = [found for one in options if (found := _NUMBERED_ANSWER.fullmatch(one))]
    for start in (0, 1):
        if [int(one[1]) for one in numbered] == list(own := range(start, start + len(options))):
            values, options = own, [one[2] for one in numbered]
    items = _items(form, questions, values)
    fields = {
        "id": instrument_id,
        "name": names.checked(form.name, "name"),
        "version": version,
        "rater": form.rater,
        "about": form.about,
        "recall_days": _number(form.recall, "recall"),
        "options": list(values),
        "notice": _number(form.notice, "notice"),
        "items": items,
        "bands": dict(map(_band, _lines(form.bands))) or None,
        "wording": {
            form.language: {
                "options": dict(zip(map(str, values), options, strict=True)),
                "items": {key: {"question": text} for key, text in zip(items, questions, strict=True)},
            }
        },
    }
    return tomli_w.dumps({key: value for key, value in fields.items() if value is not None})


def of(instrument: Instrument, content: str) -> SimpleForm | None:
    """None unless the form would give this very definition again."""
    if len(instrument.wordings) != 1:
        return None
    ((language, wording),) = instrument.wordings.items()
    texts, safety = list(wording.items.values()), [item for item in instrument.items if item.is_safety]
    form = SimpleForm(
        instrument.name,
        instrument.rater,
        instrument.about,
        language,
        str(instrument.recall_days or ""),
        "\n".join(texts[0].options.values()),
        str(min(texts[0].options)),
        "\n".join(one.question for one in texts),
        ", ".join(item.id for item in instrument.items if item.option_points),
        ", ".join(item.id for item in safety),
        str(safety[0].review_from or "") if safety else SimpleForm.review,
        str(safety[0].urgent_from or "") if safety else SimpleForm.urgent,
        "\n".join(f"{band.start} {band.name}" for band in instrument.bands),
        "" if instrument.notice_from is None else str(instrument.notice_from),
    )
    try:
        return (
            form if definition(form, instrument.id, instrument.version).split() == content.split() else None
        )
    except CareError:
        return None


def _items(form: SimpleForm, questions: list[str], values: range) -> dict[str, dict[str, Any]]:
    items: dict[str, dict[str, Any]] = {}
    for number, question in enumerate(questions, start=1):
        name = textwrap.shorten(question, _LONGEST_ITEM_NAME, placeholder="…")
        name = name if name != "…" else question[:_LONGEST_ITEM_NAME]
        is_taken = any(one["name"] == name for one in items.values())
        items[str(number)] = {"name": f"{name} ({number})" if is_taken else name}
    for key in _named(form.reverse, items, "reverse"):
        items[key]["reversed"] = True
    for key in _named(form.suicide, items, "suicide"):
        if "reversed" in items[key]:
            raise CareError(
                "A question about suicide alerts on its higher answers, so it cannot count in reverse.",
                "reverse",
            )
        levels = {field: _number(getattr(form, field), field) for field in ("review", "urgent")}
        for field, level in levels.items():
            if level not in (*values[1:], None) or set(levels.values()) == {None}:
                raise CareError(f"Write the number of an answer, from {values[1]} to {values[-1]}.", field)
        items[key] |= {"symptom": "suicide"} | {field: level for field, level in levels.items() if level}
    return items


def _named(text: str, items: dict[str, Any], field: str) -> list[str]:
    found = text.replace(",", " ").split()
    if not set(found) <= items.keys():
        raise CareError(f"Write the numbers of questions, from 1 to {len(items)}.", field)
    return found


def _band(line: str) -> tuple[str, int]:
    if not (found := re.fullmatch(r"([0-9]{1,4})(?:\s*[-–]\s*[0-9]+|\+)?[\s:=]+(\S.*)", line)):
        raise CareError("Write each level as the total at which it begins, then its name.", "bands")
    return found[2], int(found[1])


def _number(text: str, field: str) -> int | None:
    if text and not re.fullmatch(r"[0-9]{1,4}", text):
        raise CareError("Write a whole number, or leave it empty.", field)
    return int(text) if text else None


def _lines(text: str) -> list[str]:
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]
