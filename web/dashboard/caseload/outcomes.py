"""The clinic's outcomes, as counts that name no patient."""

from datetime import timedelta

from fastapi import APIRouter, Response

from care.core import beside
from clinic.views import clinic_statistics
from web.dashboard.staff import SignedIn

router = APIRouter()

_PERIODS = {"quarter": timedelta(days=91), "year": timedelta(days=365), "all": None}


@router.get("/outcomes")
def show(staff: SignedIn) -> Response:
    period = staff.query("period") if staff.query("period") in _PERIODS else "year"
    with staff.clinic.read() as tx:
        span = _PERIODS[period]
        scope = clinic_statistics.Scope(
            tx.now - span if span else None, staff.clinician if staff.query("own") else None
        )
        completion = beside.begin(tx, lambda own: clinic_statistics.completion(own, scope))
        return staff.page(
            "dashboard/outcomes.html",
            period=period,
            recoveries=clinic_statistics.recoveries(tx, scope),
            acknowledgements=clinic_statistics.acknowledgements(tx, scope),
            completion=completion,
            missed_limit=tx.policy.missed_limit,
        )
