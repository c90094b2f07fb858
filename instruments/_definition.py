"""Turns a definition file into an instrument, or says where and why it is faulty."""

import re
from dataclasses import replace
from typing import Literal

from instruments._bands import read_bands, read_notice
from instruments._instrument import Instrument
from instruments._items import Lookup, read_domains, read_items
from instruments._model import DEPRESSION, SUBJECTS, Domain, Item, Thresholds, shared_items
from instruments._toml import Table
from instruments._wording import Wording, read_wording

_ID = re.compile(r"[a-z][a-z0-9-]{0,31}")
_LANGUAGE = re.compile(r"[a-z]{2,3}([-_][A-Za-z0-9]{2,8}){0,2}")
_INHERITED = (
    *("rater", "recall_days", "options", "items", "highest_of"),
    *("bands", "index_factor", "thresholds", "review_split", "prorate_up_to", "about", "notice"),
)
_OWN = ("id", "name", "title", "version", "like", "has_total", "contains", "loinc", "wording")


def inherit(definition: Table, parent: Table) -> Table:
    """The definition with what it leaves out taken from the one that it is `like`."""
    data = {key: parent.data[key] for key in _INHERITED if key in parent} | definition.data
    data["thresholds"] = parent.table("thresholds").data | definition.table("thresholds").data
    if "items" not in definition:
        data["items"] = {
            id: {key: entry.data[key] for key in ("instead_of", "scored", "asked_if") if key in entry}
            | {"from": f"{parent.text('id')}:{id}"}
            for id, entry in parent.table("items").tables()
        }
    return replace(definition, data=data)


def read_definition(definition: Table, lookup: Lookup) -> Instrument:
    definition.allow(*_OWN, *_INHERITED)
    form = _read_form(definition, lookup)
    parts = _read_parts(definition, form, lookup)
    form = replace(form, contains=tuple(part.id for part in parts))
    if definition.flag("has_total", True):
        form = _with_scoring(definition, form)
    else:
        form = _without_total(definition, form, parts)
    return replace(form, wordings=_read_wordings(definition.table("wording"), form))


def _read_form(definition: Table, lookup: Lookup) -> Instrument:
    id, name = definition.text("id"), definition.text("name")
    if not _ID.fullmatch(id):
        raise definition.fault("use up to 32 small letters, digits and hyphens, such as gad-7.", "id")
    loinc = definition.table("loinc")
    loinc.allow("panel", "total", "answers")
    return Instrument(
        id=id,
        name=name,
        title=definition.optional_text("title") or name,
        version=definition.optional_text("version") or "1",
        rater=_read_rater(definition),
        recall_days=definition.optional_whole("recall_days", 1, 366),
        items=read_items(definition, lookup),
        domains=(),
        loinc_panel=loinc.optional_text("panel"),
        loinc_total=loinc.optional_text("total"),
        loinc_answers=loinc.names("answers"),
        about=_read_subject(definition),
    )


def _read_subject(definition: Table) -> str:
    about = "-".join((definition.optional_text("about") or DEPRESSION).lower().split())
    if about not in SUBJECTS:
        raise definition.fault(f"this must be one of {', '.join(SUBJECTS)}.", "about")
    for key in ("thresholds", "review_split", "contains"):
        if about != DEPRESSION and definition.data.get(key):
            raise definition.fault("only an instrument about depression can use this. Try notice.", key)
    return about


def _read_rater(definition: Table) -> Literal["patient", "clinician"]:
    rater = definition.text("rater").lower()
    if rater not in ("patient", "clinician"):
        raise definition.fault('this must be "patient" or "clinician".', "rater")
    return "patient" if rater == "patient" else "clinician"


def _read_parts(definition: Table, form: Instrument, lookup: Lookup) -> list[Instrument]:
    ids = definition.names("contains")
    with definition.blame("contains"):
        parts = [lookup(id) for id in ids]
    for part in parts:
        if part.rater != form.rater:
            raise definition.fault(f"the {part.name} is rated by the {part.rater}.", "contains")
        if not part.is_about_depression:
            raise definition.fault(
                f"the {part.name} is not about depression. Ask it in the same sitting.", "contains"
            )
        if lacking := _first_lacking(part, form):
            reason = f'the {part.name} needs an item with from = "{part.id}:{lacking.id}".'
            raise definition.fault(reason, "contains")
    return parts


def _first_lacking(part: Instrument, form: Instrument) -> Item | None:
    found = shared_items(part, form)
    return next((item for item in part.items if item.id not in found), None)


def _with_scoring(definition: Table, form: Instrument) -> Instrument:
    form = replace(
        form,
        domains=read_domains(definition.table("highest_of"), form.items),
        index_factor=definition.positive("index_factor"),
    )
    bands = read_bands(definition.table("bands"), form.min_total, form.max_total, form.index_factor or 1)
    return replace(
        form,
        bands=bands,
        notice_from=read_notice(definition, bands, form.min_total, form.max_total),
        thresholds=_read_thresholds(definition.table("thresholds"), form),
        review_split=definition.optional_whole("review_split", form.min_total, form.max_total),
        prorate_up_to=definition.optional_whole("prorate_up_to", 0, len(form.domains) - 1) or 0,
    )


def _without_total(definition: Table, form: Instrument, parts: list[Instrument]) -> Instrument:
    """A combined interview is complete when each instrument in it is, and any other form when each item is."""
    if not parts and form.is_about_depression:
        raise definition.fault("list the instruments that give this form its totals.", "contains")
    for key in (
        "highest_of",
        "bands",
        "notice",
        "thresholds",
        "index_factor",
        "review_split",
        "prorate_up_to",
    ):
        if definition.data.get(key):
            raise definition.fault("a form with no total cannot use this. Remove it.", key)
    domains = tuple(
        Domain(f"{domain.name} ({part.name})", tuple(shared_items(part, form)[id] for id in domain.items))
        for part in parts
        for domain in part.domains
    )
    asked = tuple(
        Domain(step[0].name, tuple(item.id for item in step)) for step in form.steps() if step[0].scored
    )
    return replace(form, has_total=False, domains=domains or asked)


def _read_thresholds(table: Table, form: Instrument) -> Thresholds:
    table.allow("remission", "relapse", "reliable_change", "response_fraction")
    remission = table.optional_whole("remission", form.min_total, form.max_total)
    relapse = table.optional_whole("relapse", form.min_total, form.max_total)
    change = table.optional_whole("reliable_change", 1, form.max_total - form.min_total)
    fraction = table.positive("response_fraction") or Thresholds().response_fraction
    if relapse is not None and remission is None:
        raise table.fault("a relapse follows a remission. Add remission too.", "relapse")
    with table.blame():
        return Thresholds(remission, relapse, change, fraction)


def _read_wordings(table: Table, form: Instrument) -> dict[str, Wording]:
    for language in table:
        if not _LANGUAGE.fullmatch(language):
            raise table.fault("name the language by its code, such as en or pt-BR.", language)
    return {language: read_wording(entry, form, borrowed={}) for language, entry in table.tables()}
