"""What there is to translate, and whether a catalog does it."""

import gettext
import io
import re
from collections.abc import Iterable
from contextlib import suppress
from string import Formatter

from babel import Locale, UnknownLocaleError
from babel.messages.catalog import Catalog
from babel.messages.pofile import write_po

from locales.catalog import Messages
from locales.errors import LocaleError
from locales.languages import babel_locale, parse_language
from locales.phrase import Phrase
from locales.phrases import clinician, patient

_MODULES = {"patient": patient, "clinician": clinician}


def language_tag(text: str) -> str:
    """The tag to translate into, spoken yet or not. With a country, as in `pt-PT`, it is a language of its own."""
    with suppress(LocaleError):
        if not re.search("[-_]", text) or text.lower().startswith("zh"):
            return parse_language(text)
    names = {name.casefold(): tag for tag, name in Locale("en").languages.items()}
    try:
        locale = Locale.parse(names.get(text.strip().casefold(), text.strip()).replace("-", "_"))
    except (UnknownLocaleError, ValueError):
        raise LocaleError(
            f"There is no language {text[:100]!r} whose dates and plurals are known. "
            "Give its tag or English name, such as pl or Polish.",
            "language",
        ) from None
    return str(locale).replace("_", "-")


def phrases(domain: str) -> list[Phrase]:
    found: list[object] = []
    for value in vars(_MODULES[domain]).values():
        found.extend(value.values() if isinstance(value, dict) else [value])
    return list({phrase.text: phrase for phrase in found if isinstance(phrase, Phrase)}.values())


def template(language: str, sources: Iterable[Phrase], known: Messages, heading: str) -> str:
    """A PO file of these phrases, filled in with the translations that are known."""
    catalog = Catalog(babel_locale(language), header_comment=f"# {heading}", fuzzy=False)
    for phrase in sources:
        forms = known.forms.get(phrase.text, ())
        notes = [phrase.note] if phrase.note else []
        if phrase.plural:
            catalog.add(
                (phrase.text, phrase.plural), forms or ("",) * catalog.num_plurals, auto_comments=notes
            )
        else:
            catalog.add(phrase.text, forms[0] if forms else "", auto_comments=notes)
    return po_text(catalog, heading)


def plural_examples(language: str) -> list[int]:
    """A count for each of the language's forms."""
    catalog = Catalog(babel_locale(language))
    index = gettext.c2py(catalog.plural_expr)
    counts = (*range(1, 200), 0)
    return [next((n for n in counts if index(n) == form), 0) for form in range(catalog.num_plurals)]


def po_text(catalog: Catalog, heading: str) -> str:
    """With only the header fields that matter, so that the same catalog always gives the same file."""
    body = io.BytesIO()
    write_po(body, catalog, width=0, omit_header=True)
    fields = (
        f"Language: {catalog.locale}",
        "Content-Type: text/plain; charset=utf-8",
        f"Plural-Forms: {catalog.plural_forms}",
    )
    header = "".join(f'"{field}\\n"\n' for field in fields)
    return f'# {heading}\nmsgid ""\nmsgstr ""\n{header}\n{body.getvalue().decode().rstrip()}\n'


def faults(sources: Iterable[Phrase], translated: Messages) -> list[str]:
    found = []
    for phrase in sources:
        forms = translated.forms.get(phrase.text)
        if not forms or not all(form.strip() for form in forms):
            found.append(f"{phrase.text[:60]!r} is not translated")
        for form in forms or ():
            if _placeholders(form) not in (
                _placeholders(phrase.text),
                _placeholders(phrase.plural or phrase.text),
            ):
                found.append(f"{phrase.text[:60]!r} must keep its placeholders in braces exactly as they are")
            if phrase.max_length and len(form) > phrase.max_length:
                found.append(
                    f"{phrase.text[:60]!r} is translated with more than {phrase.max_length} characters"
                )
    return found


def _placeholders(text: str) -> set[tuple[str, str | None, str | None]] | None:
    try:
        return {(name, spec, kind) for _, name, spec, kind in Formatter().parse(text) if name is not None}
    except ValueError:
        return None
