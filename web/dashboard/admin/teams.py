"""Teams, whose members share their patients."""

from fastapi import APIRouter, Response

from care.core.errors import CareError
from clinic.people import clinicians, teams
from db.models import Team
from web.dashboard.staff import Administrator
from web.display import choices
from web.visits.form_faults import as_whole

router = APIRouter(prefix="/admin/teams")


@router.get("")
def show(staff: Administrator) -> Response:
    with staff.clinic.read() as tx:
        edited = (
            tx.get(Team, int(wanted))
            if (wanted := staff.field("team") or staff.query("team")[:18]).isdecimal()
            else None
        )
        return staff.page(
            "admin/teams.html", teams=teams.everyone(tx), edited=edited, staff=choices.colleagues(tx)
        )


@router.post("")
def save(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        team = tx.get(Team, as_whole(staff.field("team"), "team"))
        if staff.field("team") and team is None:
            raise CareError("That team has been removed meanwhile.")
        if team and staff.field("disband"):
            teams.disband(tx, team)
            return staff.redirect("/admin/teams", staff.gettext("Removed."))
        members = [one for one in clinicians.everyone(tx) if str(one.id) in staff.ticked("member-")]
        teams.save(tx, team, staff.field("name"), members)
        return staff.redirect("/admin/teams", staff.gettext("Saved."))
    return show(staff)
