"""Downloads. A clinician exports their own patients, and the audit log names each."""

import json
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import IO, TYPE_CHECKING

from fastapi import APIRouter, Response
from fastapi.encoders import jsonable_encoder
from fastapi.responses import StreamingResponse
from sqlalchemy import select

from care.core.errors import CareError
from care.core.transactions import Tx
from clinic.people import access, privacy
from db.models import Patient
from web.dashboard.staff import SignedIn, Staff
from web.visits.form_faults import REFUSALS, Fault, as_date
from web.visits.visit import attachment

if TYPE_CHECKING:
    from exchange.records.exporting import Export

router = APIRouter()

_IN_MEMORY = 64_000_000  # Only a larger export touches the disk, unnamed and until it is sent.
_CHUNK = 256_000


@router.get("/export")
def form(staff: SignedIn, patient: int | None = None) -> Response:
    with staff.clinic.read() as tx:
        return staff.page("dashboard/export.html", only=None if patient is None else staff.own(tx, patient))


@router.post("/export")
def download(staff: SignedIn, patient: int | None = None) -> Response:
    from exchange.records.exporting import (
        record_export,
        write_export,  # Late, so that the server starts sooner.
    )

    stream = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115  It is closed once it has been sent.
    try:
        with staff.clinic.read() as tx:
            export = _asked_for(staff, tx, patient)
        record_export(staff.clinic, staff.actor, export)
        with staff.clinic.read() as tx:
            write_export(tx, export, stream)
    except REFUSALS as error:
        stream.close()
        staff.fault = Fault.of(error)
        return form(staff, patient)
    headers = attachment(export.file_name(tx.now.date()))
    return StreamingResponse(_chunks(stream), headers=headers, media_type=export.media_type)


@router.post("/patients/{patient_id}/export")
def download_record(staff: SignedIn, patient_id: int) -> Response:
    with staff.clinic.write(staff.actor) as tx:
        privacy.note_export(tx, staff.own(tx, patient_id))
    with staff.clinic.read() as tx:
        record = privacy.export(tx, staff.own(tx, patient_id))
    text = json.dumps(jsonable_encoder(record), indent=2, ensure_ascii=False)
    return Response(
        text, headers=attachment(f"moodline-record-{tx.now.date()}.json"), media_type="application/json"
    )


def _asked_for(staff: Staff, tx: Tx, patient_id: int | None) -> "Export":
    from exchange.records.exporting import Export, Format, Layout
    from exchange.records.extracts import Selection

    theirs = select(Patient.id).where(access.in_caseload(staff.clinician))
    ids = list(tx.session.scalars(theirs)) if patient_id is None else [staff.own(tx, patient_id).id]
    if staff.field("format") not in set(Format):
        raise CareError(staff.gettext("Choose a format."), "format")
    since, until = (as_date(staff.field(name), name) for name in ("since", "until"))
    if since and until and since > until:
        raise CareError(staff.gettext("The last day is before the first."), "until")
    layout = Layout.ANSWER if staff.field("answers") else Layout.ASSESSMENT
    return Export(
        Format(staff.field("format")), Selection(ids, since, until), layout, bool(staff.field("research"))
    )


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    with stream:
        stream.seek(0)
        yield from iter(lambda: stream.read(_CHUNK), b"")
