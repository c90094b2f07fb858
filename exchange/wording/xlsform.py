"""The single-choice questions of an XLSForm, as ODK and KoboToolbox use it, by group."""

import re
from contextlib import suppress

from exchange.errors import ExchangeError
from exchange.tables import Table
from exchange.wording.files import Upload, same_language
from exchange.wording.found import Found, Option, Question, split_label, tidy, whole_number
from exchange.wording.redcap import plain
from locales.errors import LocaleError
from locales.languages import parse_language
from locales.templates import language_tag

WHOLE = "survey"
_LABEL = re.compile(r"label\s*(?:::?\s*(.*?)\s*(?:\(([\w-]+)\))?)?", re.I)


def is_one(upload: Upload) -> bool:
    with suppress(ExchangeError), upload.table(("type", "name"), WHOLE) as table:
        return table.column("type") is not None
    return False


def read_forms(upload: Upload) -> dict[str, Found]:
    lists: dict[str, list[Option]] = {}
    with upload.table(("list_name", "name"), "choices") as table:
        own, name, (label, english) = (
            table.column("list_name"),
            table.column("name", "value"),
            _labels(table, upload),
        )
        for row in table:
            text, code = " ".join(_text(row.get(label)).split()), row.get(name)
            lists.setdefault(row.get(own), []).append(
                Option(text, whole_number(code), code, _text(row.get(english)))
            )
    forms, groups = {WHOLE: Found("XLSForm", [])}, [WHOLE]
    with upload.table(("type", "name"), WHOLE) as table:
        kind, name, (label, english) = table.column("type"), table.column("name"), _labels(table, upload)
        for row in table:
            if re.match(r"begin[ _]", stated := row.get(kind).lower()):
                groups.append(row.get(name).lower())
            elif re.match(r"end[ _](group|repeat)", stated):
                groups = groups[:-1] or groups
            elif chosen := re.match(r"select[ _]one\s+(\S+)", row.get(kind), re.I):
                number, text = split_label(_text(row.get(label)), "", row.get(name))
                question = Question(
                    f"row {row.line}", text, number, lists.get(chosen[1], []), english=_text(row.get(english))
                )
                question.flaw = (
                    "holds a ${…} that only the survey can fill in. Write it out" if "${" in text else None
                )
                for group in groups if text else ():
                    forms.setdefault(group, Found(f"XLSForm, group {group}", [])).questions.append(question)
    return forms


def _labels(table: Table, upload: Upload) -> tuple[int, int | None]:
    """The columns of the wanted language, and of English if that is another."""
    stated = {
        index: found
        for index, header in enumerate(table.headers)
        if (found := _LABEL.fullmatch(header.strip()))
    }
    tags = {index: found[2] or _tag(found[1]) for index, found in stated.items() if found[1] or found[2]}

    def column(language: str) -> int | None:
        return next((index for index, tag in tags.items() if same_language(tag, language)), None)

    wanted = column(upload.language)
    if wanted is None and (wanted := next((index for index in stated if index not in tags), None)) is None:
        raise ExchangeError(
            f"The XLSForm has no labels in {upload.language}. It has: {', '.join(tags.values()) or 'none'}."
        )
    return wanted, None if same_language(upload.language, "en") else column("en")


def _tag(name: str) -> str:
    for reader in (parse_language, language_tag):
        with suppress(LocaleError):
            return reader(name)
    return name


def _text(label: str) -> str:
    return tidy(re.sub(r"\*\*|__|^#+ ", "", plain(label)))
