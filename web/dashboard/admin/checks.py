"""Whether the clinic is safe to use, on one page."""

from fastapi import APIRouter, Response

from delivery import health_checks
from web.dashboard.caseload import checklist, gaps
from web.dashboard.staff import Administrator

router = APIRouter(prefix="/admin/checks")


@router.get("")
def show(staff: Administrator) -> Response:
    problems = health_checks.problems(staff.clinic)
    with staff.clinic.read() as tx:
        return staff.page(
            "admin/checks.html",
            steps=checklist.of(staff, tx),
            risks=gaps.of(staff, tx),
            problems=problems,
            set_aside=health_checks.figures(tx).updates_set_aside,
        )


@router.post("")
def choose(staff: Administrator) -> Response:
    if (choice := staff.field("choice")) in (checklist.HIDDEN, checklist.ALONE):
        with staff.clinic.write(staff.actor) as tx:
            checklist.choose(tx, choice)
    hidden = (
        staff.gettext("The checklist stays under Clinic, Checks.") if choice == checklist.HIDDEN else None
    )
    return staff.redirect("/dashboard", hidden)
