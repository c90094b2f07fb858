"""Who has not joined, and sending or printing their invitations."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import Select
from sqlalchemy.orm import joinedload

from bot.telegram import bot_identity
from care.core import audit, steps
from care.core.errors import CareError
from care.core.transactions import Tx
from care.safety import crisis
from clinic.people import access, connections, invitations, personal
from clinic.views import caseload, not_joined
from db.models import Patient, PatientState
from web.dashboard.staff import SignedIn, Staff

router = APIRouter(prefix="/invitations")

PAGE = 100
_CODES_NAMED = 10


class Sheet(NamedTuple):
    patient: Patient
    language: str
    wording: tuple[str, str]
    whose: str
    links: dict[str, object]
    help: str


@router.get("")
def show(staff: SignedIn) -> Response:
    staff.note_reading("list invitations")
    with staff.clinic.read() as tx:
        found = not_joined.of(staff.clinician).where(personal.matching(staff.query("q")))
        paging = staff.paging(caseload.count(tx, found), PAGE)
        page = found.options(joinedload(Patient.clinician)).order_by(Patient.code_key).offset(paging.skip)
        return staff.page(
            "dashboard/invitations.html",
            rows=not_joined.rows(tx, tx.all(page.limit(PAGE))),
            paging=paging,
            unsent=caseload.count(tx, _unsent(staff)),
        )


@router.post("")
def send(staff: SignedIn) -> Response:
    """Those that are ticked, or else to everyone who has had none."""
    _ = staff.gettext
    with staff.refusable():
        with staff.clinic.write(staff.actor) as tx:
            if staff.is_replay(tx):
                return staff.redirect("/invitations")
            everyone = _unsent(staff).with_only_columns(Patient.id)
            ids = list(tx.session.scalars(everyone)) if staff.field("all") else _ticked(staff)
        sent, left = _for_each(
            staff, ids, lambda tx, one: invitations.send(tx, one, bot_identity.username(tx))
        )
        done = _("Invitations on their way: {count}.").format(count=len(sent))
        return staff.redirect("/invitations", done, _left_out(staff, left))
    return show(staff)


@router.post("/sheets")
def print_ticked(staff: SignedIn) -> Response:
    """An invitation that has run out is made anew."""
    with staff.refusable():
        ready, left = _for_each(staff, _ticked(staff), invitations.ready_for)
        if not ready:
            raise CareError(next(iter(left.values()), "Tick at least one patient."))
        return _sheets(staff, ready, _left_out(staff, left))
    return show(staff)


@router.get("/sheets")
def print_one(staff: SignedIn, patient: int) -> Response:
    return _sheets(staff, [patient], None)


def _sheets(staff: Staff, ids: list[int], warning: str | None) -> Response:
    with staff.clinic.read() as tx:
        found = (staff.own(tx, one, or_as_administrator=True) for one in ids)
        allowed = (one for one in found if access.may_invite(staff.clinician, one))
        sheets = [sheet for one in allowed if (sheet := _sheet(tx, one))]
    if not sheets:
        raise HTTPException(404)
    with staff.clinic.write(staff.actor) as tx:
        audit.record_each(tx, "print invitation", [sheet.patient.id for sheet in sheets])
    return staff.page("dashboard/invitation_sheets.html", sheets=sheets, warning=warning)


def _sheet(tx: Tx, patient: Patient) -> Sheet | None:
    if (issued := invitations.standing(tx, patient)) is None:
        return None
    language = patient.language or "en"
    return Sheet(
        patient,
        language,
        invitations.wording(tx, patient, issued),
        connections.whose(patient, language),
        issued.describe(bot_identity.username(tx)),
        crisis.help_text(tx, patient.country, language),
    )


def _unsent(staff: Staff) -> Select[Patient]:
    return (
        not_joined.of(staff.clinician)
        .filter_by(state=PatientState.INVITED)
        .where(Patient.notify_url.is_not(None), Patient.invitation_sent_at.is_(None))
    )


def _ticked(staff: Staff) -> list[int]:
    ids = [int(one) for one in staff.ticked("patient-") if one.isdecimal() and len(one) < 19]
    if not ids:
        raise CareError("Tick at least one patient.")
    return ids[:PAGE]


def _for_each(
    staff: Staff, ids: list[int], work: Callable[[Tx, Patient], object]
) -> tuple[list[int], dict[str, str]]:
    """Returns those for whom it was done, and by code why it was not for the others."""
    done: list[int] = []
    left: dict[str, str] = {}

    def step(tx: Tx, some: Sequence[int]) -> None:
        for patient in filter(None, (tx.get(Patient, one) for one in some)):
            # The page may be older than their joining, or their discharge.
            if tx.lock(patient).state not in not_joined.WAITING or not access.may_invite(
                staff.clinician, patient
            ):
                continue
            try:
                with tx.session.begin_nested():
                    work(tx, patient)
                done.append(patient.id)
            except CareError as error:
                left[patient.code] = str(error)

    steps.through(staff.clinic, staff.actor, ids, step)
    return done, left


def _left_out(staff: Staff, left: dict[str, str]) -> str | None:
    if not left:
        return None
    codes = ", ".join(list(left)[:_CODES_NAMED]) + ("…" if len(left) > _CODES_NAMED else "")
    text = staff.gettext("Left out: {codes}.").format(codes=codes)
    return f"{text} {staff.remark(next(iter(left.values())))}"
