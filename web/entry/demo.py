"""The page of `moodline demo`, which lets anyone in. It is never part of a real clinic's server."""

from fastapi import APIRouter, Response

from clinic.people import connections
from db.models import Clinician, Patient
from web.visits import sessions
from web.visits.visit import Anyone


def router(clinician_id: int, patient_id: int) -> APIRouter:
    routes = APIRouter()

    @routes.get("/demo")
    def side_by_side(visit: Anyone) -> Response:
        with visit.clinic.write() as tx:
            clinician, patient = tx.get(Clinician, clinician_id), tx.get(Patient, patient_id)
            if clinician and not sessions.staff_token(tx, visit):
                sessions.sign_in(tx, visit, clinician)
            if patient and not sessions.chat_token(tx, visit):
                sessions.connect(tx, visit, connections.of(tx, patient)[0])
        return visit.page("demo.html", code=patient.code if patient else "")

    return routes
