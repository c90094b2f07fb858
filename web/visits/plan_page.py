"""A safety plan as the patient reads and prints it, however the reader got there."""

from fastapi import HTTPException, Response

from care.core.transactions import Tx
from care.safety import plans
from db.models import Patient, SafetyPlan
from web.visits import error_pages
from web.visits.visit import Visit


def draw(
    visit: Visit, tx: Tx, patient: Patient, plan: SafetyPlan | None = None, back: str | None = None
) -> Response:
    if (plan := plan or plans.current(tx, patient)) is None:
        raise HTTPException(404)
    language = visit.language = patient.language or visit.language
    return visit.page(
        "chat/plan.html",
        byline=plans.byline(plan, patient, language),
        parts=plans.headed_parts(plan, language),
        help=error_pages.help_for(visit, tx, patient, language),
        back=back,
    )
