"""Loading the text that a clinic is licensed for. Nothing is saved until a person has seen how it matched."""

import json
from typing import TYPE_CHECKING

from fastapi import APIRouter, HTTPException, Response

from care.catalog import definitions, questions, wordings
from care.core.errors import CareError
from db.models import Recall
from exchange.errors import ExchangeError
from exchange.tables import InMemory
from instruments import Instrument, Item, ItemWording, Wording
from locales.languages import parse_language
from web.dashboard.staff import Administrator, Staff
from web.display import choices

if TYPE_CHECKING:
    from exchange.wording import Draft, Match

router = APIRouter(prefix="/admin/wording")

_MAX_SOURCE = 200


@router.get("")
def form(staff: Administrator) -> Response:
    with staff.clinic.read() as tx:
        return staff.page(
            "admin/wording.html",
            loaded=[row for row in wordings.loaded(tx) if row.retired_at is None],
            instruments=choices.instruments(tx),
            allows_built_in=tx.policy.builtin_wording,
        )


@router.post("")
def read(staff: Administrator) -> Response:
    """What cannot be read for certain goes to the editor."""
    from exchange.wording import Unfinished, read_wording  # Late, so that the server starts sooner.

    with staff.refusable():
        instrument, language = _chosen(staff)
        field, (first, *more) = _files(staff)
        how = {name: staff.field(name) or None for name in ("form", "pages", "encoding")}
        try:
            match = read_wording(
                first.data,
                first.name,
                instrument,
                language,
                more=more,
                as_numbered=bool(staff.field("trust")),
                **how,
            )
        except Unfinished as stop:
            return _editor(staff, instrument, language, first.name, stop.draft, stop.draft.source)
        except ExchangeError as error:
            raise CareError(_with_labels(staff, str(error)), field) from None
        return _preview(staff, instrument, match, first.name)
    return form(staff)


@router.post("/edit")
def edit(staff: Administrator) -> Response:
    """It begins with what a preview showed, or else with what is in use."""
    from exchange.wording import Draft, blank

    with staff.refusable():
        instrument, language = _chosen(staff)
        with staff.clinic.read() as tx:
            begun = _previewed(staff) if staff.field("content") else wordings.own(tx, instrument, language)
        source = staff.field("source") or staff.gettext("typed text")
        return _editor(
            staff,
            instrument,
            language,
            source,
            Draft(begun or blank(instrument), []),
            staff.exact("original"),
        )
    return form(staff)


@router.post("/check")
def check(staff: Administrator) -> Response:
    from exchange.wording import Draft, Fault, Unfinished, check_typed

    with staff.refusable():
        instrument, language = _chosen(staff)
        typed = Wording({item.id: _typed(staff, item) for item in instrument.items})
        owed = (
            item
            for item in (None, *instrument.items)
            if not staff.field(f"checked-{item.id if item else ''}")
        )
        faults = [
            Fault(item, text) for item in owed if (text := staff.field(f"doubt-{item.id if item else ''}"))
        ]
        try:
            match = check_typed(typed, instrument, language, bool(staff.field("trust")))
        except Unfinished as stop:
            faults += [fault._replace(is_doubt=False) for fault in stop.draft.faults]
        except ExchangeError:
            faults.append(Fault(None, staff.gettext("Write each question and each answer."), is_doubt=False))
        if not faults:
            return _preview(staff, instrument, match, staff.field("source"))
        return _editor(
            staff, instrument, language, staff.field("source"), Draft(typed, faults), staff.exact("original")
        )
    return form(staff)


@router.post("/save")
def save(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        instrument = definitions.instrument(tx, staff.field("instrument"))
        wording = _previewed(staff)
        language, source = parse_language(staff.field("language")), staff.field("source")[:_MAX_SOURCE]
        done = staff.gettext("Saved as version {number}. New forms use it, and old results keep theirs.")
        version = wordings.load(tx, instrument, language, wording, source).version
        return staff.redirect("/admin/wording", done.format(number=version))
    return form(staff)


@router.post("/remove")
def remove(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        wordings.remove(tx, definitions.instrument(tx, staff.field("instrument")), staff.field("language"))
        return staff.redirect("/admin/wording", staff.gettext("Removed. Old results keep their wording."))
    return form(staff)


@router.post("/template")
def template(staff: Administrator) -> Response:
    from exchange.wording import write_template  # Late, so that the server starts sooner.

    with staff.refusable():
        instrument, language = _chosen(staff)
        with staff.clinic.read() as tx:
            guide, loaded = (
                definitions.catalog(tx).wording(instrument.id),
                wordings.own(tx, instrument, language),
            )
        content = write_template(instrument, language, "xlsx", guide, loaded)
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
        return staff.download(f"{instrument.id}-{language}.xlsx", content, kind)
    return form(staff)


def _chosen(staff: Staff) -> tuple[Instrument, str]:
    with staff.clinic.read() as tx:
        return definitions.instrument(tx, staff.field("instrument")), parse_language(staff.field("language"))


def _files(staff: Staff) -> tuple[str, list[InMemory]]:
    if chosen := staff.uploads():
        return "file", chosen
    if not staff.field("text"):
        raise CareError(staff.gettext("Choose a file, or paste the form's text."), "file")
    return "text", [InMemory(staff.gettext("pasted text"), staff.exact("text").encode())]


def _with_labels(staff: Staff, message: str) -> str:
    _ = staff.gettext
    message = message.replace("with --form", _("under “REDCap form”")).replace("--encoding", _("“Encoding”"))
    return message.replace("--pages", _("“Pages of a PDF”"))


def _typed(staff: Staff, item: Item) -> ItemWording:
    options = {value: staff.field(f"option-{item.id}-{value}") for value in item.options}
    return ItemWording(staff.field(f"question-{item.id}"), options)


def _previewed(staff: Staff) -> Wording:
    try:
        return Wording.from_dict(json.loads(staff.field("content")))
    except (ValueError, RecursionError):
        raise HTTPException(400) from None


def _editor(
    staff: Staff, instrument: Instrument, language: str, source: str, draft: "Draft", original: str
) -> Response:
    return staff.page(
        "admin/wording_editor.html",
        422 if draft.faults else 200,
        instrument=instrument,
        tag=language,
        source=source,
        draft=draft,
        original=original,
    )


def _preview(staff: Staff, instrument: Instrument, match: "Match", source: str) -> Response:
    return staff.page(
        "admin/wording_preview.html",
        instrument=instrument,
        match=match,
        source=source,
        original=match.source or staff.exact("original"),
        content=json.dumps(match.wording.to_dict(), ensure_ascii=False),
        recall=lambda item: questions.recall_text(
            Recall.STANDARD, instrument.item(item).recall_days or instrument.recall_days, match.language
        ),
    )
