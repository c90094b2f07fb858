"""Open alerts, which a page keeps up to date by asking, and what a clinician does with one."""

from dataclasses import dataclass
from datetime import datetime

from fastapi import APIRouter, HTTPException, Response

from care.core.errors import CareError
from care.core.transactions import Tx
from care.safety.alerts import handling, history, texts
from clinic.people import access
from db.models import Alert, Patient, Urgency
from web.dashboard.staff import SignedIn, Staff

router = APIRouter(prefix="/alerts")

_ON_THE_BOARD = 10
_CAUSES_SHOWN = 3


@dataclass(frozen=True)
class Cause:
    at: datetime
    text: str
    words: str | None


@dataclass(frozen=True)
class Card:
    alert: Alert
    causes: list[Cause]
    hidden: int
    is_own: bool  # Otherwise the patient's words and phone stay in the record, where reading them is audited.
    may_handle: bool  # A record also shows the patient's alerts that have not reached its reader.

    @property
    def cause_count(self) -> int:
        return len(self.causes) + self.hidden


@dataclass(frozen=True)
class Board:
    cards: list[Card]
    total: int


def board(staff: Staff, tx: Tx, patient: Patient | None = None) -> Board:
    found = access.open_alerts(tx, staff.clinician) if patient is None else handling.open_for(tx, patient)
    found.sort(key=lambda alert: (alert.acknowledged_at is not None, alert.urgency != Urgency.URGENT))
    return Board([_card(staff, tx, alert) for alert in found[:_ON_THE_BOARD]], len(found))


@router.get("")
def list_open(staff: SignedIn) -> Response:
    staff.note_reading("view alerts")
    with staff.clinic.read() as tx:
        found = access.open_alerts(tx, staff.clinician)
        paging = staff.paging(len(found))
        cards = [_card(staff, tx, alert) for alert in found[paging.skip : paging.skip + paging.size]]
        return staff.page("dashboard/alerts.html", cards=cards, paging=paging)


@router.get("/live")
def live(staff: SignedIn) -> Response:
    with staff.clinic.read() as tx:
        return staff.page("dashboard/board.html", alerts=board(staff, tx))


@router.get("/{alert_id}")
def show(staff: SignedIn, alert_id: int) -> Response:
    with staff.clinic.read() as tx:
        patient_id = _reached(staff, tx, alert_id).patient_id
    staff.note_reading("view alert", patient_id)
    with staff.clinic.read() as tx:
        alert = _reached(staff, tx, alert_id)
        events = handling.describe_history(tx, alert)
        return staff.page("dashboard/alert.html", card=_card(staff, tx, alert), events=events)


@router.post("/{alert_id}/acknowledge")
def acknowledge(staff: SignedIn, alert_id: int) -> Response:
    with staff.clinic.write(staff.actor) as tx:
        alert = handling.get(tx, _reached(staff, tx, alert_id).id)
        handling.acknowledge(tx, alert, staff.me(tx))
        done = staff.gettext("Alert #{number} is acknowledged by {name}.")
        news = _unseen_news(staff, tx, alert)
        path = f"/alerts/{alert.id}" if news else _back(staff, alert)
        return staff.redirect(path, done.format(number=alert.id, name=alert.acknowledged_by), news)


@router.post("/{alert_id}/resolve")
def resolve(staff: SignedIn, alert_id: int) -> Response:
    with staff.submitting() as tx:
        alert = handling.get(tx, _reached(staff, tx, alert_id).id)
        if not staff.field("outcome"):
            raise CareError(staff.gettext("Choose what came of it."), "outcome")
        if news := _unseen_news(staff, tx, alert):
            raise CareError(f"{news} {staff.gettext('It is not resolved yet, and your note is kept.')}")
        handling.resolve(tx, alert, staff.me(tx), staff.field("outcome"), staff.field("note"))
        done = staff.gettext("Alert #{number} is resolved.").format(number=alert.id)
        return staff.redirect(_back(staff, alert), done)
    return show(staff, alert_id)


def _reached(staff: Staff, tx: Tx, alert_id: int) -> Alert:
    """Once it is resolved, an alert is part of the record, and only for the patient's own clinicians."""
    alert = tx.get(Alert, alert_id)
    if alert is None or not access.may_handle(tx, staff.clinician, alert):
        raise HTTPException(404)
    if alert.resolved_at and alert.patient and not access.is_own(staff.clinician, alert.patient):
        raise HTTPException(404)
    return alert


def _card(staff: Staff, tx: Tx, alert: Alert) -> Card:
    is_own = alert.patient is not None and access.is_own(staff.clinician, alert.patient)
    events = history.causes(tx, alert)
    shown = events if len(events) <= _CAUSES_SHOWN else [events[0], *events[1 - _CAUSES_SHOWN :]]
    causes = [
        Cause(event.at, texts.cause_text(tx, event, staff.language), event.detail if is_own else None)
        for event in shown
    ]
    may_handle = is_own or access.may_handle(tx, staff.clinician, alert)
    return Card(alert, causes, len(events) - len(shown), is_own, may_handle)


def _unseen_news(staff: Staff, tx: Tx, alert: Alert) -> str | None:
    """A new answer or message joins an alert that waits, so a page can be older than the alert it shows."""
    if staff.field("seen") in ("", str(len(history.causes(tx, alert)))):
        return None
    return staff.gettext("More was added to this alert after you opened it. Read its history below.")


def _back(staff: Staff, alert: Alert) -> str:
    may_stay = alert.patient and (alert.resolved_at is None or access.is_own(staff.clinician, alert.patient))
    return f"/patients/{alert.patient_id}" if may_stay and staff.field("back") == "patient" else "/dashboard"
