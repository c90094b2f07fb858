"""A page of a caseload, with all that its rows show, at a cost that no history changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, bindparam, func, select
from sqlalchemy.orm import selectinload

from care.catalog import definitions
from care.core.transactions import Tx
from care.treatment import due_reviews, episodes, judging, regimen
from care.treatment.outcomes import Rise
from care.treatment.regimen import Span
from clinic.people import access, personal
from clinic.views import caseload, rates
from clinic.views.rates import Rate
from db.models import (
    Assessment,
    AuditEntry,
    Clinician,
    Episode,
    Patient,
    Recall,
    Review,
    Schedule,
    Standing,
    Urgency,
)
from instruments import Catalog, Instrument

TREND_LENGTH = 12

_NEXT_PROMPT = select(func.min(Schedule.next_due_at)).where(Schedule.patient_id == Patient.id)
_BEGUN = select(func.max(Episode.started_at)).where(Episode.patient_id == Patient.id)
_LAST_TOTALS = (
    select(
        Assessment.instrument, Assessment.total, Assessment.derived, Assessment.episode_id, Assessment.wording
    )
    .where(
        Assessment.patient_id == bindparam("patient"),
        Assessment.instrument.in_(bindparam("forms", expanding=True)),
        Assessment.completed_at.is_not(None),
        Assessment.episode_id.is_not(None),
        Assessment.recall == Recall.STANDARD,
    )
    .order_by(Assessment.completed_at.desc(), Assessment.id.desc())
    .limit(TREND_LENGTH)
)
_ORDERS: dict[str, ColumnElement[Any]] = {
    "code": Patient.code_key.asc(),
    "latest": Patient.latest_share.desc().nulls_last(),
    "change": (Patient.latest_total - Patient.baseline_total).desc().nulls_last(),
    "week": _BEGUN.scalar_subquery().asc().nulls_last(),
    "next": _NEXT_PROMPT.scalar_subquery().asc().nulls_last(),
}
ORDERS = tuple(_ORDERS)


class _Total(NamedTuple):
    total: int
    episode_id: int | None
    wording: str | None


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


def page(tx: Tx, found: Select[Patient], order: str, skip: int, limit: int) -> list[Row]:
    """Any order but those of ORDERS puts first who needs attention."""
    keys = (_ORDERS[order], Patient.code_key.asc()) if order in _ORDERS else caseload.attention_first(tx)
    # Only the ids are sorted, so that no whole row is carried through the sort.
    ids = list(
        tx.session.scalars(found.with_only_columns(Patient.id).order_by(*keys).offset(skip).limit(limit))
    )
    shown = tx.all(select(Patient).where(Patient.id.in_(ids)).options(selectinload(Patient.clinician)))
    return rows(tx, sorted(shown, key=lambda patient: ids.index(patient.id)))


def rows(tx: Tx, shown: Sequence[Patient]) -> list[Row]:
    running = select(Episode).where(
        Episode.patient_id.in_([one.id for one in shown]), Episode.ended_at.is_(None)
    )
    current = {episode.patient_id: episode for episode in tx.all(running)}
    catalog = definitions.catalog(tx)
    totals = _totals(tx, catalog, shown)
    completion, urgencies = rates.completion_by_patient(tx, shown), caseload.open_urgencies(tx, shown)
    next_prompts, looks = caseload.next_prompts(tx, shown), caseload.last_looks(tx, shown)
    reviews, spans = due_reviews.of_each(tx, list(totals)), regimen.of_each(tx, list(totals))
    return [
        Row(
            one,
            catalog.get(one.latest_instrument) if one.latest_instrument else None,
            _trend(totals[one.id], current.get(one.id)),
            totals[one.id][-1].wording if totals[one.id] else None,
            episodes.week_at(current[one.id], one, tx.now) if one.id in current else None,
            completion.get(one.id, Rate()),
            next_prompts.get(one.id),
            urgencies.get(one.id),
            reviews.get(one.id, []),
            regimen.running(spans.get(one.id, [])),
            looks.get(one.id),
        )
        for one in shown
    ]


def _totals(tx: Tx, catalog: Catalog, shown: Sequence[Patient]) -> dict[int, list[_Total]]:
    """The last few on each patient's latest instrument, measured or exactly derived, oldest first."""
    giving = {
        name: [one.id for one in catalog if one.id == name or catalog.item_map(one.id, name)]
        for name in {one.latest_instrument for one in shown}
        if name
    }
    found: dict[int, list[_Total]] = {one.id: [] for one in shown}
    for patient in (one for one in shown if one.latest_instrument):
        followed = str(patient.latest_instrument)
        rows = tx.session.connection().execute(
            _LAST_TOTALS, {"patient": patient.id, "forms": giving[followed]}
        )
        for instrument, own, derived, episode_id, wording in reversed(rows.all()):
            if (total := own if instrument == followed else derived.get(followed)) is not None:
                found[patient.id].append(_Total(total, episode_id, wording))
    return found


def _trend(totals: list[_Total], episode: Episode | None) -> list[int]:
    return [one.total for one in totals if episode and one.episode_id == episode.id]
