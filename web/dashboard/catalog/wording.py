"""Loading the text that a clinic is licensed for. Nothing is saved until a person has seen how it matched."""

import json
from typing import TYPE_CHECKING

from fastapi import APIRouter, HTTPException, Response
from starlette.datastructures import UploadFile

from care.catalog import definitions, wordings
from care.core.errors import CareError
from exchange.errors import ExchangeError
from instruments import Instrument, Wording
from locales.languages import parse_language
from web.dashboard.staff import Administrator, Staff
from web.display import choices
from web.visits.form_faults import REFUSALS, Fault

if TYPE_CHECKING:
    from exchange.wording import Match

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
def preview(staff: Administrator) -> Response:
    try:
        with staff.clinic.read() as tx:
            instrument = definitions.instrument(tx, staff.field("instrument"))
        source, match = _read(staff, instrument, parse_language(staff.field("language")))
    except REFUSALS as error:
        staff.fault = Fault.of(error)
        return form(staff)
    content = json.dumps(match.wording.to_dict(), ensure_ascii=False)
    return staff.page(
        "admin/wording_preview.html", instrument=instrument, match=match, source=source, content=content
    )


@router.post("/save")
def save(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        instrument = definitions.instrument(tx, staff.field("instrument"))
        try:
            wording = Wording.from_dict(json.loads(staff.field("content")))
        except (ValueError, RecursionError):
            raise HTTPException(400) from None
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

    try:
        with staff.clinic.read() as tx:
            instrument = definitions.instrument(tx, staff.field("instrument"))
            language = parse_language(staff.field("language"))
            guide, loaded = (
                definitions.catalog(tx).wording(instrument.id),
                wordings.own(tx, instrument, language),
            )
    except REFUSALS as error:
        staff.fault = Fault.of(error)
        return form(staff)
    return Response(
        write_template(instrument, language, "xlsx", guide, loaded),
        headers={"Content-Disposition": f'attachment; filename="{instrument.id}-{language}.xlsx"'},
        media_type="application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    )


def _read(staff: Staff, instrument: Instrument, language: str) -> tuple[str, "Match"]:
    from exchange.wording import read_wording

    _, upload = staff.gettext, staff.form.get("file")
    if isinstance(upload, UploadFile) and upload.filename:
        field, name, data = "file", upload.filename[:_MAX_SOURCE], upload.file.read()
    elif staff.field("text"):
        field, name, data = "text", _("pasted text"), staff.field("text").encode()
    else:
        raise CareError(_("Choose a file, or paste the form's text."), "file")
    options = {"form": staff.field("form") or None, "encoding": staff.field("encoding") or None}
    try:
        return name, read_wording(
            data, name, instrument, language, as_numbered=bool(staff.field("trust")), **options
        )
    except ExchangeError as error:
        message = str(error).replace("add --as-numbered", _("tick “Trust the file”"))
        message = message.replace("with --form", _("under “REDCap form”")).replace(
            "--encoding", _("“Encoding”")
        )
        raise CareError(message, field) from None
