"""Open alerts, which a page keeps up to date by asking, and what a clinician does with one."""

from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Response

from care.core.errors import CareError
from care.core.transactions import Tx
from care.safety.alerts import details, handling, history, texts
from clinic.people import access
from db.models import Alert, Patient, Urgency
from web.dashboard.staff import SignedIn, Staff

router = APIRouter(prefix="/alerts")

_ON_THE_BOARD = 10
_CAUSES_ON_A_CARD, _WORDS_ON_A_CARD = 8, 1200  # With more, it is read and resolved on its own page.


@dataclass(frozen=True)
class Card:
    alert: Alert
    entries: list[details.Entry]
    hidden: int
    is_whole: bool  # Only what was shown whole can be resolved.
    cause_count: int
    background: details.Background | None
    notes: list[details.Entry]
    may_handle: bool  # A record also shows the patient's alerts that have not reached its reader.


@dataclass(frozen=True)
class Board:
    cards: list[Card]
    total: int
    booked: list[Alert]


def board(staff: Staff, tx: Tx, patient: Patient | None = None) -> Board:
    found = access.open_alerts(tx, staff.clinician) if patient is None else handling.open_for(tx, patient)
    found.sort(key=lambda alert: (not alert.is_waiting, alert.urgency != Urgency.URGENT))
    booked = (
        access.booked_attempts(tx, staff.clinician) if patient is None else handling.booked_for(tx, patient)
    )
    cards = _cards(staff, tx, found[:_ON_THE_BOARD], is_audited=patient is not None)
    return Board(cards, len(found), booked[:_ON_THE_BOARD])


@router.get("")
def list_open(staff: SignedIn) -> Response:
    staff.note_reading("view alerts")
    with staff.clinic.read() as tx:
        found = access.open_alerts(tx, staff.clinician)
        paging = staff.paging(len(found))
        cards = _cards(staff, tx, found[paging.skip : paging.skip + paging.size])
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
        return staff.page(
            "dashboard/alert.html", card=_card(staff, tx, alert, is_audited=True, in_full=True), events=events
        )


@router.post("/{alert_id}/acknowledge")
def acknowledge(staff: SignedIn, alert_id: int) -> Response:
    with staff.clinic.write(staff.actor) as tx:
        alert = handling.get(tx, _reached(staff, tx, alert_id).id)
        handling.acknowledge(tx, alert, staff.me(tx))
        done = staff.gettext("Alert #{number} is acknowledged by {name}.")
        news = _unseen_news(staff, tx, alert)
        path = f"/alerts/{alert.id}" if news else _back(staff, alert)
        return staff.redirect(path, done.format(number=alert.id, name=alert.acknowledged_by), news)


@router.post("/{alert_id}/note")
def add_note(staff: SignedIn, alert_id: int) -> Response:
    with staff.submitting() as tx:
        alert = handling.get(tx, _reached(staff, tx, alert_id).id)
        if not staff.is_replay(tx):
            handling.add_note(tx, alert, staff.me(tx), staff.field("note"))
        done = staff.gettext("Your note is added to alert #{number}.").format(number=alert.id)
        news = _unseen_news(staff, tx, alert)
        return staff.redirect(
            _back(staff, alert) if staff.field("back") and not news else f"/alerts/{alert.id}", done, news
        )
    return show(staff, alert_id)


@router.post("/{alert_id}/resolve")
def resolve(staff: SignedIn, alert_id: int) -> Response:
    with staff.submitting() as tx:
        alert = handling.get(tx, _reached(staff, tx, alert_id).id)
        if not staff.field("outcome"):
            raise CareError(staff.gettext("Choose what came of it."), "outcome")
        if staff.field("seen") and alert.outcome not in (None, staff.field("outcome"), staff.field("was")):
            meanwhile = texts.resolution(alert, staff.me(tx), alert.resolved_by)
            raise CareError(
                f"{meanwhile} {staff.gettext('Read it below. To change that outcome, save again.')}"
            )
        if news := _unseen_news(staff, tx, alert):
            raise CareError(f"{news} {staff.gettext('It is not resolved yet, and your note is kept.')}")
        handling.resolve(tx, alert, staff.me(tx), staff.field("outcome"), staff.field("note"))
        done = staff.gettext("Alert #{number} is resolved.").format(number=alert.id)
        booked = texts.booked_attempt(alert, staff.me(tx)) if alert.follow_up_at else None
        return staff.redirect(_back(staff, alert), done, booked)
    return show(staff, alert_id)


@router.post("/{alert_id}/reopen")
def reopen(staff: SignedIn, alert_id: int) -> Response:
    with staff.clinic.write(staff.actor) as tx:
        alert = handling.get(tx, _reached(staff, tx, alert_id).id)
        if alert.resolved_at and alert.patient:
            handling.reopen(tx, alert, staff.me(tx))
        return staff.redirect(f"/alerts/{alert.id}")


def _reached(staff: Staff, tx: Tx, alert_id: int) -> Alert:
    """Once it is resolved, an alert is part of the record, and only for the patient's own clinicians."""
    alert = tx.get(Alert, alert_id)
    if alert is None or not access.may_handle(tx, staff.clinician, alert):
        raise HTTPException(404)
    if alert.resolved_at and alert.patient and not access.is_own(staff.clinician, alert.patient):
        raise HTTPException(404)
    return alert


def _cards(staff: Staff, tx: Tx, alerts: list[Alert], is_audited: bool = False) -> list[Card]:
    details.read_ahead(tx, alerts)
    return [_card(staff, tx, alert, is_audited) for alert in alerts]


def _card(staff: Staff, tx: Tx, alert: Alert, is_audited: bool = False, in_full: bool = False) -> Card:
    """A colleague's patient's words and phone are shown only on pages whose reading is audited."""
    is_own = alert.patient is not None and access.is_own(staff.clinician, alert.patient)
    events, language = history.causes_from_the_first(tx, alert), staff.language
    shown = (
        events
        if in_full or len(events) <= _CAUSES_ON_A_CARD
        else [events[0], *events[1 - _CAUSES_ON_A_CARD :]]
    )
    if is_own or is_audited:
        entries = [details.entry(tx, event, language) for event in shown]
        background = details.background(tx, alert, events, staff.zone, language)
    else:
        entries, background = (
            [details.Entry(one.at, details.bare_text(tx, one, language), None) for one in shown],
            None,
        )
    is_short = in_full or sum(len(entry.words or "") for entry in entries) <= _WORDS_ON_A_CARD
    is_whole = (is_own or is_audited) and is_short and shown == events
    notes = details.work_so_far(tx, events, language) if background else []
    cause_count = sum(event.alert_id == alert.id for event in events)
    may_handle = is_own or access.may_handle(tx, staff.clinician, alert)
    return Card(
        alert, entries, len(events) - len(shown), is_whole, cause_count, background, notes, may_handle
    )


def _unseen_news(staff: Staff, tx: Tx, alert: Alert) -> str | None:
    """A new answer or message joins an alert that waits, so a page can be older than the alert it shows."""
    if staff.field("seen") in ("", str(len(history.causes(tx, alert)))):
        return None
    return staff.gettext("More was added to this alert after you opened it. Read it again below.")


def _back(staff: Staff, alert: Alert) -> str:
    may_stay = alert.patient and (alert.resolved_at is None or access.is_own(staff.clinician, alert.patient))
    return f"/patients/{alert.patient_id}" if may_stay and staff.field("back") == "patient" else "/dashboard"
