"""The clinic's outcomes, as counts that name no patient."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from fastapi import APIRouter, Response

from care.core.transactions import Clinic
from clinic.views import clinic_statistics
from clinic.views.rates import Rate
from web.dashboard.staff import SignedIn

router = APIRouter()

_PERIODS = {"quarter": timedelta(days=91), "year": timedelta(days=365), "all": None}


@router.get("/outcomes")
def show(staff: SignedIn) -> Response:
    period = staff.query("period") if staff.query("period") in _PERIODS else "year"
    with ThreadPoolExecutor(1) as beside, staff.clinic.read() as tx:
        span = _PERIODS[period]
        scope = clinic_statistics.Scope(
            tx.now - span if span else None, staff.clinician if staff.query("own") else None
        )
        # Half of the page's work, and all of it within the database, so another core can do it meanwhile.
        completion = beside.submit(_completion, staff.clinic, scope)
        return staff.page(
            "dashboard/outcomes.html",
            period=period,
            recoveries=clinic_statistics.recoveries(tx, scope),
            acknowledgements=clinic_statistics.acknowledgements(tx, scope),
            completion=completion.result(),
            missed_limit=tx.policy.missed_limit,
        )


def _completion(clinic: Clinic, scope: clinic_statistics.Scope) -> Rate:
    with clinic.read() as tx:
        return clinic_statistics.completion(tx, scope)
