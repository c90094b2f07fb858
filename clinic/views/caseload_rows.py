"""A page of a caseload, with all that its rows show, at a cost that no history changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Select, bindparam, func, select
from sqlalchemy.orm import aliased

from care.catalog import definitions
from care.core.transactions import Tx
from care.treatment import due_reviews, episodes, judging, regimen
from care.treatment.outcomes import Rise
from care.treatment.regimen import Span
from clinic.people import access, personal
from clinic.views import caseload, rates, trends
from clinic.views.rates import Rate
from db.models import (
    Alert,
    AuditEntry,
    Clinician,
    Episode,
    Patient,
    Review,
    Schedule,
    Standing,
    Urgency,
)
from instruments import Instrument

_NEXT_PROMPT = select(func.min(Schedule.next_due_at)).where(Schedule.patient_id == Patient.id)
_BEGUN = select(func.max(Episode.started_at)).where(Episode.patient_id == Patient.id)
_ORDERS: dict[str, ColumnElement[Any]] = {
    "code": Patient.code_key.asc(),
    "latest": Patient.latest_share.desc().nulls_last(),
    "change": (Patient.latest_total - Patient.baseline_total).desc().nulls_last(),
    "week": _BEGUN.scalar_subquery().asc().nulls_last(),
    "next": _NEXT_PROMPT.scalar_subquery().asc().nulls_last(),
}
ORDERS = tuple(_ORDERS)

_LOOKING = ("view patient", "read patient", "open review", "record decision")
_look = aliased(AuditEntry)
_LAST_LOOK = select(_look.id).where(_look.patient_id == Patient.id, _look.action.in_(_LOOKING))
_URGENCY = select(func.max(Alert.urgency)).where(Alert.patient_id == Patient.id, Alert.resolved_at.is_(None))
_FACTS = (
    select(
        Patient,
        Episode,
        AuditEntry,
        _NEXT_PROMPT.scalar_subquery(),
        _URGENCY.scalar_subquery(),
        *rates.completions(),
    )
    .select_from(Patient)
    .outerjoin(Episode, (Episode.patient_id == Patient.id) & Episode.ended_at.is_(None))
    .outerjoin(
        AuditEntry,
        AuditEntry.id == _LAST_LOOK.order_by(_look.id.desc()).limit(1).correlate(Patient).scalar_subquery(),
    )
    .where(Patient.id.in_(bindparam("ids", expanding=True)))
)


@dataclass(frozen=True)
class Row:
    patient: Patient
    instrument: Instrument | None
    trend: list[int]  # The last totals on that instrument in this episode, oldest first.
    wording: str | None  # Of the latest result.
    week: int | None
    completion: Rate
    next_prompt: datetime | None
    urgency: Urgency | None
    reviews: list[Review]  # That are due.
    treatments: list[Span]  # That are running.
    last_look: AuditEntry | None

    @property
    def rise(self) -> Rise | None:
        """What a worsening is against."""
        episode = (
            judging.state_of(self.patient).episode if self.patient.standing == Standing.WORSENING else None
        )
        return episode.rise if episode else None

    @property
    def change(self) -> int | None:
        """None while the baseline is the only result."""
        baseline, latest = self.patient.baseline_total, self.patient.latest_total
        return None if baseline is None or latest is None or len(self.trend) < 2 else latest - baseline


def matching(clinician: Clinician, search: str) -> Select[Patient]:
    """A search also finds those who were discharged."""
    if not search:
        return caseload.query(clinician)
    return select(Patient).where(access.in_caseload(clinician), personal.matching(search))


def in_order(tx: Tx, found: Select[Patient], order: str) -> Select[int]:
    """Their ids alone, so that no whole row is carried through the sort.

    Any order but those of ORDERS puts first who needs attention.
    """
    keys = (_ORDERS[order], Patient.code_key.asc()) if order in _ORDERS else caseload.attention_first(tx)
    return found.with_only_columns(Patient.id).order_by(*keys)


def rows(tx: Tx, ids: Sequence[int]) -> list[Row]:
    """In that order."""
    found = sorted(tx.session.execute(_FACTS, {"ids": ids}), key=lambda facts: ids.index(facts[0].id))
    catalog = definitions.catalog(tx)
    totals = trends.last_totals(tx, catalog, [facts[0] for facts in found])
    reviews, spans = due_reviews.of_each(tx, list(ids)), regimen.of_each(tx, ids)
    return [
        Row(
            one,
            catalog.get(one.latest_instrument) if one.latest_instrument else None,
            _trend(totals[one.id], episode),
            totals[one.id][-1].wording if totals[one.id] else None,
            episodes.week_at(episode, one, tx.now) if episode else None,
            Rate(done, done + undone),
            next_prompt,
            urgency,
            reviews.get(one.id, []),
            regimen.running(spans.get(one.id, [])),
            last_look,
        )
        for one, episode, last_look, next_prompt, urgency, done, undone in found
    ]


def _trend(totals: list[trends.Total], episode: Episode | None) -> list[int]:
    return [one.total for one in totals if episode and one.episode_id == episode.id]
