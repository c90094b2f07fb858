"""The page behind the link in an e-mail or SMS. It shows no more than that message did."""

from fastapi import APIRouter, Response

from care.safety.alerts import escalation, handling, texts
from db.models import Alert, Clinician, TokenKind
from web.visits.visit import Anyone

router = APIRouter()


@router.get("/ack/{secret}")
def alert_link(visit: Anyone, secret: str) -> Response:
    visit.protect(secret)  # No cookie is needed, so that it works in whatever a mail app opens.
    with visit.clinic.read() as tx:
        token = visit.link(tx, secret, TokenKind.ALERT_LINK)
        if token is None or (alert := tx.get(Alert, token.alert_id)) is None:
            return visit.page("entry/gone.html", 404)
        reader = tx.get(Clinician, token.clinician_id)
        visit.language = texts.language_of(reader)
        return visit.page(
            "entry/acknowledge.html",
            alert=alert,
            heading=texts.heading(alert, visit.language),
            raised=texts.when(alert.raised_at, alert, reader),
            acknowledgement=not alert.is_waiting and texts.acknowledgement(alert, reader),
            label=texts.taking_button(alert, visit.language).label,
        )


@router.post("/ack/{secret}")
def acknowledge(visit: Anyone, secret: str) -> Response:
    visit.protect(secret)
    with visit.clinic.write() as tx:
        token = visit.link(tx, secret, TokenKind.ALERT_LINK)
        if token and token.alert_id:
            clinician = tx.get(Clinician, token.clinician_id)
            tx.actor = clinician.name if clinician else escalation.ON_CALL
            handling.acknowledge(tx, handling.get(tx, token.alert_id), clinician)
            return visit.redirect(f"/ack/{secret}")
    return visit.page("entry/gone.html", 404)
