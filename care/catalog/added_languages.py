"""Catalogs that a clinic has added. They live in the database, so every process and every backup has them."""

from collections.abc import Mapping, Sequence

from sqlalchemy import delete, func, select

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging.messages import MAX_TEXT
from db.models import Clinician, Option, Patient
from instruments import builtin_catalog
from locales import catalog, templates
from locales.catalog import Messages
from locales.languages import english_name
from locales.phrase import Phrase

PREFIX = "catalog:"
_DRAFT = "draft-catalog:"

Forms = Mapping[str, tuple[str, ...]]
Sources = Mapping[str, Sequence[Phrase]]

_FAULTS_SHOWN = 5
# A question with the seven options of the longest item must still fit in one message.
_MAX_WORDING_TEXT = MAX_TEXT // 9


def refresh(tx: Tx) -> None:
    """An option `catalog:LANGUAGE` holds PO text by domain."""
    catalog.use_added(
        {(language, domain): text for language, texts in stored(tx).items() for domain, text in texts.items()}
    )


def stored(tx: Tx) -> dict[str, dict[str, str]]:
    rows = tx.all(select(Option).where(Option.key.startswith(PREFIX)))
    return {row.key.removeprefix(PREFIX): row.value for row in rows}


def sources() -> dict[str, list[Phrase]]:
    """What the chat says, by domain."""
    return {
        "patient": templates.phrases("patient"),
        "wording": _wording_phrases(),
        "clinician": templates.phrases("clinician"),
    }


def add(tx: Tx, language: str, given: Mapping[str, Forms], known: Sources) -> dict[str, int]:
    """Lay these over what the language has. Returns how many texts changed in each domain.

    Only what differs from the shipped catalog is kept, so the rest still follows an upgrade.
    """
    if language == catalog.SOURCE_LANGUAGE:
        raise CareError(
            "English is the source of every translation. For your own English, add it as en-GB or en-US."
        )
    texts = dict(tx.option(PREFIX + language))
    changed = {}
    for domain in dict.fromkeys(["patient", *given]):
        shipped = _shipped(language, domain)
        before = shipped | (catalog.parse(texts[domain]).forms if domain in texts else {})
        after = before | dict(given.get(domain, {}))
        _check(language, domain, known[domain], after)
        own = {text: forms for text, forms in after.items() if shipped.get(text) != forms}
        changed[domain] = sum(before.get(text) != forms for text, forms in after.items())
        texts.pop(domain, None)
        if kept := [phrase for phrase in known[domain] if phrase.text in own]:
            texts[domain] = templates.template(language, kept, Messages(own), "Added by the clinic.")
    tx.set_option(PREFIX + language, texts)
    audit.record(tx, "add language", detail=f"{language}: {', '.join(given)}")
    return {domain: changed[domain] for domain in given}


def amend(tx: Tx, language: str, given: Mapping[str, Forms], known: Sources) -> bool:
    """As `add`, a few texts at a time. They wait in a draft until all that patients read is there: then True."""
    waiting = {domain: draft(tx, language, domain) | dict(given.get(domain, {})) for domain in known}
    waiting = {domain: forms for domain, forms in waiting.items() if forms}
    spoken = catalog.messages(language, "patient").forms | waiting.get("patient", {})
    if language == catalog.SOURCE_LANGUAGE or all(phrase.text in spoken for phrase in known["patient"]):
        add(tx, language, waiting, known)
        tx.session.execute(delete(Option).where(Option.key == _DRAFT + language))
        return True
    for domain, forms in given.items():
        _check(language, domain, [phrase for phrase in known[domain] if phrase.text in forms], forms)
    tx.set_option(_DRAFT + language, waiting)
    audit.record(tx, "draft language", detail=f"{language}: {', '.join(given)}")
    return False


def draft(tx: Tx, language: str, domain: str) -> dict[str, tuple[str, ...]]:
    return {text: tuple(forms) for text, forms in tx.option(_DRAFT + language).get(domain, {}).items()}


def drafted(tx: Tx) -> list[str]:
    keys = tx.session.scalars(select(Option.key).where(Option.key.startswith(_DRAFT)))
    return [key.removeprefix(_DRAFT) for key in keys]


def remove(tx: Tx, language: str) -> None:
    """A shipped language goes back to how it shipped. Any other goes altogether."""
    if not tx.option(PREFIX + language) and language not in drafted(tx):
        raise CareError(
            f"Your clinic has added nothing in {english_name(language)}. See moodline language list."
        )
    readers = sum(
        tx.session.scalar(select(func.count()).where(column == language)) or 0
        for column in (Patient.language, Clinician.language)
    )
    if readers and not is_shipped(language):
        raise CareError(
            f"{english_name(language)} is the language of {readers} of your patients and clinicians. "
            "Give them another first (moodline patient edit, clinician edit)."
        )
    tx.session.execute(delete(Option).where(Option.key.in_([PREFIX + language, _DRAFT + language])))
    audit.record(tx, "remove language", detail=language)


def is_shipped(language: str) -> bool:
    return language == catalog.SOURCE_LANGUAGE or bool(_shipped(language, "patient"))


def _check(language: str, domain: str, phrases: Sequence[Phrase], forms: Forms) -> None:
    """A patient must never meet a mix of languages. Elsewhere, what is left out stays in English."""
    required = [phrase for phrase in phrases if domain == "patient" or phrase.text in forms]
    if faults := list(dict.fromkeys(templates.faults(required, Messages(dict(forms))))):
        rest = [f"And {len(faults) - _FAULTS_SHOWN} more."] if faults[_FAULTS_SHOWN:] else []
        must_be = "complete and correct" if domain == "patient" else "correct"
        heading = f"Nothing was added: the {domain} catalog in {english_name(language)} must be {must_be}. Mend these:"
        raise CareError("\n  ".join([heading, *faults[:_FAULTS_SHOWN], *rest]))


def _shipped(language: str, domain: str) -> dict[str, tuple[str, ...]]:
    path = catalog.FOLDER / language / f"{domain}.po"
    return catalog.parse(path.read_text(encoding="utf-8")).forms if path.is_file() else {}


def _wording_phrases() -> list[Phrase]:
    """Patients' forms come first, and of those the shortest, so that a translator can stop early."""
    built_in = builtin_catalog()
    found: dict[str, Phrase] = {}
    for instrument in sorted(built_in, key=lambda one: (one.rater != "patient", len(one.items))):
        wording = built_in.wording(instrument.id)
        for item_id, words in wording.items.items() if wording else ():
            parts = {"question": words.question} | {f"option {n}": text for n, text in words.options.items()}
            for part, text in parts.items():
                note = f"{instrument.name} item {item_id}, {part}"
                found.setdefault(text, Phrase(text, note, max_length=_MAX_WORDING_TEXT))
    return [phrase for text, phrase in found.items() if text]
