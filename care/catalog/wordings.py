"""Which words a form is shown in: the clinic's loaded wording if it has one, else the built-in."""

import hashlib
import json
from dataclasses import dataclass
from functools import partial

from sqlalchemy import bindparam, func, select

from care.catalog import definitions
from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging.messages import MAX_TEXT, lines, paragraphs, storable, text_length
from db.models import Assessment, LoadedWording, WordingText
from instruments import Instrument, ItemWording, Wording, builtin_catalog, parse_definition
from locales.catalog import SOURCE_LANGUAGE, languages, translate
from locales.languages import english_name

BUILT_IN = "built-in"

_HEADING_ROOM = 200  # For the progress, the recall period, the other way of a pair, and a rating's code.

_IN_USE = (
    select(LoadedWording)
    .where(LoadedWording.language == bindparam("language"), LoadedWording.retired_at.is_(None))
    .order_by(LoadedWording.id.desc())
)

_by_digest: dict[str, Wording] = {}


@dataclass(frozen=True)
class Choice:
    wording: Wording
    language: str
    label: str


def in_language(tx: Tx, instrument: Instrument, language: str) -> Choice | None:
    is_built_in = definitions.is_built_in(instrument.id, instrument.version)
    catalog = builtin_catalog() if is_built_in else definitions.catalog(tx)
    for row in sorted(_in_use(tx, language), key=lambda row: row.instrument != instrument.id):
        label = f"loaded {row.instrument} v{row.version}"
        if row.instrument == instrument.id:
            if _fits(wording := _text(tx, row.digest), instrument):
                return Choice(wording, language, label)
        elif row.instrument in catalog and (item_map := catalog.item_map(row.instrument, instrument.id)):
            return Choice(_text(tx, row.digest).through(item_map), language, label)
    if is_built_in and not tx.policy.builtin_wording:
        return None
    shipped = catalog.wording(instrument.id, language)
    if shipped is None and is_built_in and (english := catalog.wording(instrument.id)):
        shipped = english.translated(partial(translate, language=language, domain="wording"))
    return Choice(shipped, language, BUILT_IN if is_built_in else "definition file") if shipped else None


def available(tx: Tx, instrument: Instrument) -> dict[str, str]:
    """The label of the wording in use, for each language that has one."""
    choices = (in_language(tx, instrument, language) for language in languages())
    return {choice.language: choice.label for choice in choices if choice}


def choose(tx: Tx, instrument: Instrument, language: str | None) -> Choice | None:
    """A form that lacks the reader's language is shown wholly in English, never in a mix."""
    return in_language(tx, instrument, language or SOURCE_LANGUAGE) or in_language(
        tx, instrument, SOURCE_LANGUAGE
    )


def require(tx: Tx, instrument: Instrument, language: str | None) -> Choice:
    if choice := choose(tx, instrument, language):
        return choice
    reason = (
        "ships with no wording"
        if tx.policy.builtin_wording
        else "has no loaded wording, and built-in is refused"
    )
    wanted = language or SOURCE_LANGUAGE
    raise CareError(
        f"The {instrument.name} {reason} in {english_name(wanted)}. Load the text that your clinic is licensed "
        f"for: moodline wording load {instrument.id} FILE --language {wanted}",
        "instrument",
    )


def pin(tx: Tx, assessment: Assessment, choice: Choice) -> None:
    """The form keeps these words, whatever is loaded later."""
    assessment.language, assessment.wording = choice.language, choice.label
    assessment.wording_digest = _store(tx, choice.wording)


def shown_in(tx: Tx, assessment: Assessment) -> Wording | None:
    return _text(tx, assessment.wording_digest) if assessment.wording_digest else None


def own(tx: Tx, instrument: Instrument, language: str, version: int | None = None) -> Wording | None:
    """What the clinic loaded for this very instrument: the wording in use, or an earlier version."""
    which = {"retired_at": None} if version is None else {"version": version}
    row = tx.first(select(LoadedWording).filter_by(instrument=instrument.id, language=language, **which))
    return _text(tx, row.digest) if row and (version or _fits(_text(tx, row.digest), instrument)) else None


def length_fault(words: ItemWording) -> str | None:
    """A question and its options go in one message, which is edited in place."""
    options = (f"{value} · {text}" for value, text in words.options.items())
    excess = text_length(paragraphs(words.question, lines(*options))) + _HEADING_ROOM - MAX_TEXT
    if excess <= 0:
        return None
    return f"would pass the {MAX_TEXT:,} characters that Telegram allows a message. Shorten it by {excess:,}"


def check(instrument: Instrument, wording: Wording) -> None:
    wording.check(instrument)
    for item in instrument.items:
        if fault := length_fault(wording.items[item.id]):
            raise CareError(f"Item {item.id} ({item.name}) of the {instrument.name} {fault}.")


def outdated_by(tx: Tx, version: Instrument) -> list[str]:
    """The languages loaded for the present version of a clinic's own instrument, if this one asks anything else."""
    catalog = definitions.catalog(tx)
    present = catalog.get(version.id) if version.id in catalog else None
    if present is None or definitions.is_built_in(present.id, present.version):
        return []
    items = [[(item.id, item.name, item.is_safety) for item in one.items] for one in (present, version)]
    shared = present.wordings.keys() & version.wordings.keys()
    if items[0] == items[1] and all(present.wordings[tag] == version.wordings[tag] for tag in shared):
        return []
    return [row.language for row in loaded(tx) if row.instrument == version.id and row.retired_at is None]


def add_instrument(tx: Tx, content: str, source: str) -> tuple[Instrument, list[str]]:
    """With the languages that must be loaded again, lest a translation's suicide question sit on another item."""
    version = parse_definition(content, source)
    outdated = [] if definitions.content_of(tx, version) else outdated_by(tx, version)
    for language in outdated:
        remove(tx, definitions.instrument(tx, version.id), language)
    return definitions.add(tx, content, source), outdated


def load(tx: Tx, instrument: Instrument, language: str, wording: Wording, source: str) -> LoadedWording:
    """Loading what is already in use changes nothing."""
    check(instrument, wording)
    same = (LoadedWording.instrument == instrument.id, LoadedWording.language == language)
    version = (tx.session.scalar(select(func.max(LoadedWording.version)).where(*same)) or 0) + 1
    digest = _store(tx, wording)
    if unchanged := tx.first(
        select(LoadedWording).where(*same, LoadedWording.retired_at.is_(None), LoadedWording.digest == digest)
    ):
        return unchanged
    _retire(tx, instrument, language)
    audit.record(tx, "load wording", detail=f"{instrument.id} {language} v{version}")
    return tx.add(
        LoadedWording(
            instrument=instrument.id,
            language=language,
            version=version,
            digest=digest,
            source=storable(source),
            loaded_at=tx.now,
        )
    )


def remove(tx: Tx, instrument: Instrument, language: str) -> None:
    if not _retire(tx, instrument, language):
        raise CareError(
            f"No {language} wording is loaded for the {instrument.name}. See moodline wording list."
        )
    audit.record(tx, "remove wording", detail=f"{instrument.id} {language}")


def loaded(tx: Tx) -> list[LoadedWording]:
    order = (LoadedWording.instrument, LoadedWording.language, LoadedWording.version)
    return tx.all(select(LoadedWording).order_by(*order))


def _in_use(tx: Tx, language: str) -> list[LoadedWording]:
    """Beginning a form asks this three times."""
    if (key := (LoadedWording, language)) not in tx.memo:
        tx.memo[key] = tx.all(_IN_USE, language=language)
    return list(tx.memo[key])


def _retire(tx: Tx, instrument: Instrument, language: str) -> bool:
    """Every change to what is in use begins here."""
    tx.memo.pop((LoadedWording, language), None)
    rows = tx.all(
        select(LoadedWording).filter_by(instrument=instrument.id, language=language, retired_at=None)
    )
    for row in rows:
        row.retired_at = tx.now
    return bool(rows)


def _fits(wording: Wording, instrument: Instrument) -> bool:
    """A clinic's instrument may have changed its items since the wording was loaded."""
    return {item.id: set(item.options) for item in instrument.items} == {
        item_id: set(item.options) for item_id, item in wording.items.items()
    }


def _store(tx: Tx, wording: Wording) -> str:
    content = wording.to_dict()
    digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]
    tx.session.connection().execute(
        tx.database.insert_new(WordingText), {"digest": digest, "content": content}
    )
    return digest


def _text(tx: Tx, digest: str) -> Wording:
    if digest not in _by_digest:
        _by_digest[digest] = Wording.from_dict(tx.session.get_one(WordingText, digest).content)
    return _by_digest[digest]
