"""Adding a language or correcting a translation, text by text or as a PO file."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress

from fastapi import APIRouter, HTTPException, Response

from care.catalog import added_languages
from care.catalog.added_languages import Forms
from care.core import names
from care.core.errors import CareError
from care.core.transactions import Tx
from locales import catalog, templates
from locales.catalog import SOURCE_LANGUAGE, Messages
from locales.errors import LocaleError
from locales.languages import english_name, match_language
from locales.phrase import Phrase
from web.dashboard.staff import Administrator, Staff
from web.display import translating

router = APIRouter(prefix="/admin/languages")


@router.get("")
def show(staff: Administrator) -> Response:
    sources = translating.sources()
    with staff.clinic.read() as tx:
        tags = dict.fromkeys([*added_languages.drafted(tx), *catalog.languages()[1:]])
        shares = {
            tag: {domain: _share(tx, tag, domain, phrases) for domain, phrases in sources.items()}
            for tag in tags
        }
        return staff.page(
            "admin/languages.html", shares=shares, spoken=catalog.languages(), own=added_languages.stored(tx)
        )


@router.post("")
def begin(staff: Administrator) -> Response:
    with staff.refusable():
        if (tag := templates.language_tag(staff.field("language"))) == SOURCE_LANGUAGE:
            raise CareError(
                "English is the source of every translation. For your own English, add en-GB or en-US.",
                "language",
            )
        return staff.redirect(f"/admin/languages/{tag}")
    return show(staff)


@router.get("/{tag}")
def editor(staff: Administrator, tag: str) -> Response:
    sources, domain = translating.sources(), _domain(staff)
    with staff.clinic.read() as tx:
        known = _forms(tx, _checked(tag), domain)
        has_own = tag in added_languages.stored(tx) or tag in added_languages.drafted(tx)
        left = len(sources["patient"]) - len(
            _forms(tx, tag, "patient").keys() & {one.text for one in sources["patient"]}
        )
    wanted = names.searchable(staff.query("q"))
    found = [
        phrase
        for phrase in sources[domain]
        if not (staff.query("only") and phrase.text in known)
        and (not wanted or wanted in names.searchable(" ".join([phrase.text, *known.get(phrase.text, ())])))
    ]
    paging = staff.paging(len(found))
    shown = found[paging.skip : paging.skip + paging.size]
    return staff.page(
        "admin/language.html",
        tag=tag,
        domain=domain,
        rows=[(phrase, _field(phrase), known.get(phrase.text, ())) for phrase in shown],
        counts=templates.plural_examples(tag),
        paging=paging,
        left=left,
        has_own=has_own,
        is_shipped=added_languages.is_shipped(tag),
    )


@router.post("/{tag}")
def change(staff: Administrator, tag: str) -> Response:
    """The button that was pressed says what to do."""
    sources, domain, _ = translating.sources(), _domain(staff), staff.gettext
    with staff.refusable():
        if staff.field("download"):
            with staff.clinic.read() as tx:
                known = Messages(_forms(tx, _checked(tag), domain))
            heading = f"Moodline's {domain} text in {english_name(tag)}. Keep each {{placeholder}} as it is."
            return staff.download(f"{domain}.po", templates.template(tag, sources[domain], known, heading))
        if staff.field("remove"):
            if not staff.field("sure"):
                raise CareError("Tick the box to confirm the removal.", "sure")
            with staff.clinic.write(staff.actor) as tx:
                added_languages.remove(tx, _checked(tag))
            return _refreshed(staff, "/admin/languages", _("Removed."))
        given, warnings = (
            _uploaded(staff, _checked(tag))
            if "file" in staff.form
            else (_typed(staff, _checked(tag), domain), [])
        )
        with staff.clinic.write(staff.actor) as tx:
            is_in_use = added_languages.amend(tx, tag, _with_nearest(tag, given), sources)
        done = _("Saved. It is in effect now.") if is_in_use else _("Saved as a draft.")
        return _refreshed(staff, f"/admin/languages/{tag}{staff.here()}", done, *warnings)
    return editor(staff, tag)


def _refreshed(staff: Staff, path: str, *news: str) -> Response:
    with staff.clinic.read() as tx:
        added_languages.refresh(tx)
    return staff.redirect(path, *news)


def _uploaded(staff: Staff, tag: str) -> tuple[dict[str, Forms], list[str]]:
    from exchange.wording import read_translations  # Late, so that the server starts sooner.

    file = staff.file()
    read = read_translations(file.data, file.name, tag, translating.sources())
    return {read.domain: read.forms}, read.warnings


def _typed(staff: Staff, tag: str, domain: str) -> dict[str, Forms]:
    found, plurals = {}, len(templates.plural_examples(tag))
    for phrase in translating.sources()[domain]:
        fields = [f"{_field(phrase)}-{index}" for index in range(plurals if phrase.plural else 1)]
        if any(forms := tuple(map(staff.field, fields))) and any(map(staff.is_changed, fields)):
            if faults := templates.faults([phrase], Messages({phrase.text: forms})):
                raise CareError(f"{faults[0]}.", fields[0])
            found[phrase.text] = forms
    return {domain: found}


def _with_nearest(tag: str, given: Mapping[str, Forms]) -> Mapping[str, Forms]:
    """A new variety of a language, such as pt-PT, begins as a copy of the one that is spoken."""
    if tag in catalog.languages() or not match_language(tag):
        return given
    return {domain: _inherited(tag, domain) | dict(given.get(domain, {})) for domain in translating.sources()}


def _inherited(tag: str, domain: str) -> dict[str, tuple[str, ...]]:
    if (nearest := match_language(tag) or tag) != SOURCE_LANGUAGE:
        return catalog.messages(nearest, domain).forms
    return {one.text: (one.text, *filter(None, [one.plural])) for one in translating.sources()[domain]}


def _forms(tx: Tx, tag: str, domain: str) -> dict[str, tuple[str, ...]]:
    return _inherited(tag, domain) | added_languages.draft(tx, tag, domain)


def _share(tx: Tx, tag: str, domain: str, phrases: Sequence[Phrase]) -> int:
    known = _forms(tx, tag, domain)
    return 100 * sum(phrase.text in known for phrase in phrases) // len(phrases)


def _field(phrase: Phrase) -> str:
    return "t" + hashlib.sha256(phrase.text.encode()).hexdigest()[:12]


def _domain(staff: Staff) -> str:
    return staff.query("part") if staff.query("part") in translating.sources() else "patient"


def _checked(tag: str) -> str:
    with suppress(LocaleError):
        if tag != SOURCE_LANGUAGE and templates.language_tag(tag) == tag:
            return tag
    raise HTTPException(404)
