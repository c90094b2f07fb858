"""The link from which a patient on Telegram prints their safety plan."""

from fastapi import APIRouter, HTTPException, Response

from db.models import Patient, TokenKind
from web.visits import plan_page
from web.visits.visit import Anyone

router = APIRouter()


@router.get("/plan/{secret}")
def safety_plan(visit: Anyone, secret: str) -> Response:
    with visit.clinic.read() as tx:
        token = visit.link(tx, secret, TokenKind.PLAN_LINK)
        if (patient := tx.get(Patient, token.patient_id if token else None)) is None:
            raise HTTPException(404)
        return plan_page.draw(visit, tx, patient)
