"""The first page: open alerts, then the caseload. And the notices, for clinics that read them nowhere else."""

from fastapi import APIRouter, Response
from sqlalchemy import Select, func, select

from clinic.people import access
from clinic.views import caseload, caseload_rows
from db.models import Clinician, Notice
from instruments import Instrument
from web.dashboard.caseload import alerts, gaps
from web.dashboard.staff import SignedIn

router = APIRouter()

_NOTICES_ON_THE_FIRST_PAGE = 4
_DOT = 3  # Room around a trend line for the dot at its end.


@router.get("/dashboard")
def show(staff: SignedIn) -> Response:
    staff.note_reading("view caseload")
    with staff.clinic.read() as tx:
        me, order = staff.me(tx), staff.query("sort")
        found = caseload_rows.matching(me, staff.query("q"))
        paging = staff.paging(caseload.count(tx, found))
        return staff.page(
            "dashboard/caseload.html",
            alerts=alerts.board(staff, tx),
            risks=gaps.of(staff, tx),
            rows=caseload_rows.page(tx, found, order, paging.skip, paging.size),
            order=order if order in caseload_rows.ORDERS else "",
            paging=paging,
            sparkline=_sparkline,
            notices=tx.all(_newest_first(_notices(me)).limit(_NOTICES_ON_THE_FIRST_PAGE)),
        )


@router.get("/notices")
def notices(staff: SignedIn) -> Response:
    staff.note_reading("read notices")
    with staff.clinic.read() as tx:
        theirs = _notices(staff.clinician)
        paging = staff.paging(tx.session.scalar(theirs.with_only_columns(func.count(Notice.id))) or 0)
        shown = tx.all(_newest_first(theirs).offset(paging.skip).limit(paging.size))
        return staff.page("dashboard/notices.html", notices=shown, paging=paging)


def _sparkline(totals: list[int], scale: Instrument, width: int, height: int) -> list[tuple[float, float]]:
    """On the instrument's whole range, so that a flat course looks flat."""
    across = (width - 2 * _DOT) / max(len(totals) - 1, 1)
    down = (height - 2 * _DOT) / (scale.max_total - scale.min_total)
    return [
        (round(_DOT + index * across, 1), round(_DOT + (scale.max_total - total) * down, 1))
        for index, total in enumerate(totals)
    ]


def _notices(clinician: Clinician) -> Select[Notice]:
    """As EXISTS, so that the database walks back from the newest and need not sort them all."""
    return select(Notice).where(Notice.patient.has(access.in_caseload(clinician)))


def _newest_first(found: Select[Notice]) -> Select[Notice]:
    return found.order_by(Notice.id.desc())
