"""Teams, whose members share their patients. Whom an alert calls does not depend on them."""

from sqlalchemy import select
from sqlalchemy.orm import selectinload

from care.core import audit, names
from care.core.errors import CareError
from care.core.transactions import Tx
from db.models import Clinician, Team


def everyone(tx: Tx) -> list[Team]:
    return tx.all(select(Team).options(selectinload(Team.members)).order_by(Team.name))


def save(tx: Tx, team: Team | None, name: str, members: list[Clinician]) -> Team:
    name = names.checked(name, "name")
    if any(names.key(other.name) == names.key(name) for other in everyone(tx) if other is not team):
        raise CareError(f"There already is a team {name}.", "name")
    if len(members) < 2:
        raise CareError("A team needs two members or more.", "members")
    team = team or tx.add(Team(name=name))
    team.name, team.members = name, members
    audit.record(tx, "set team", detail=f"{name}: {', '.join(one.name for one in members)}")
    return team


def disband(tx: Tx, team: Team) -> None:
    audit.record(tx, "remove team", detail=team.name)
    tx.session.delete(team)
