"""A clinician's patients, those who need attention first."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Select, case, func, select

from care.core.transactions import Tx
from clinic.people import access
from clinic.views.worklist import has_open_alert, has_review_due
from db.models import (
    CONSENTED,
    Alert,
    Clinician,
    Patient,
    PatientState,
    Schedule,
    Standing,
    Urgency,
)


def query(clinician: Clinician) -> Select[Patient]:
    """Discharged patients leave the list once their alerts are resolved and their watch has ended."""
    is_current = (
        (Patient.state != PatientState.DISCHARGED) | has_open_alert() | Patient.watched_since.is_not(None)
    )
    return select(Patient).where(access.in_caseload(clinician), is_current)


def attention_first(tx: Tx) -> tuple[ColumnElement[Any], ...]:
    is_taking_part = Patient.state.in_(CONSENTED)
    is_cut_off = Patient.blocked_at.is_not(None) & Patient.state.in_(
        [PatientState.INVITED, PatientState.JOINING]
    )
    need = case(
        (has_open_alert(Alert.urgency == Urgency.URGENT), 0),
        (has_open_alert(), 1),
        (Patient.watched_since.is_not(None), 2),
        (~is_taking_part & ~is_cut_off, 8),
        (Patient.last_answers_suicidal, 3),
        (Patient.standing.in_([Standing.RELAPSE, Standing.WORSENING]), 4),
        (has_review_due(tx), 5),
        (Patient.blocked_at.is_not(None) | (Patient.missed_in_row >= tx.policy.missed_limit), 6),
        else_=7,
    )
    return need, func.coalesce(Patient.latest_share, 0).desc(), Patient.code_key.asc()


def count(tx: Tx, found: Select[Patient]) -> int:
    return tx.session.scalar(found.with_only_columns(func.count(Patient.id))) or 0


def open_urgencies(tx: Tx, shown: Sequence[Patient]) -> dict[int, Urgency]:
    """The most pressing open alert of each patient who has one."""
    rows = select(Patient.id, func.max(Alert.urgency)).join(Alert).group_by(Patient.id)
    rows = rows.where(Alert.resolved_at.is_(None), Patient.id.in_([one.id for one in shown]))
    return dict(tx.session.execute(rows).all())


def next_prompt(tx: Tx, patient: Patient) -> datetime | None:
    return tx.session.scalar(select(func.min(Schedule.next_due_at)).where(Schedule.patient_id == patient.id))
