"""What needs doing on a caseload: the conditions by which it is filtered and counted."""

from datetime import timedelta

from sqlalchemy import ColumnElement, Select, case, func, select

from care.catalog import definitions, thresholds
from care.core.transactions import Tx
from care.safety.alerts import handling
from care.treatment import due_reviews
from db.models import CONSENTED, Alert, Episode, Patient, Review, Standing
from instruments import REVIEW_WEEKS, Thresholds


def needs(tx: Tx) -> dict[str, ColumnElement[bool]]:
    is_taking_part = Patient.state.in_(CONSENTED)
    to_try_again = handling.booked().with_only_columns(Alert.patient_id).order_by(None)
    return {
        "alert": has_open_alert(),
        "watch": Patient.watched_since.is_not(None),
        "review": has_review_due(tx),
        "not-improving": is_taking_part & _is_not_improving(tx),
        "silent": is_taking_part & (Patient.missed_in_row >= tx.policy.missed_limit),
        "unreachable": Patient.blocked_at.is_not(None) | Patient.id.in_(to_try_again),
    }


def counts(tx: Tx, found: Select[Patient], conditions: dict[str, ColumnElement[bool]]) -> dict[str, int]:
    """With all of them under no name."""
    tallies = (func.count(case((one, 1))) for one in conditions.values())
    row = tx.session.execute(found.with_only_columns(func.count(Patient.id), *tallies)).one()
    return dict(zip(("", *conditions), row, strict=True))


def has_open_alert(*conditions: ColumnElement[bool]) -> ColumnElement[bool]:
    return Patient.id.in_(
        select(Alert.patient_id).where(
            Alert.resolved_at.is_(None), Alert.patient_id.is_not(None), *conditions
        )
    )


def has_review_due(tx: Tx) -> ColumnElement[bool]:
    return Patient.id.in_(select(Review.patient_id).where(due_reviews.is_due(tx.now)))


def _is_not_improving(tx: Tx) -> ColumnElement[bool]:
    """Worse; or, from the first review's week on, neither responding nor well."""
    history = thresholds.History(tx)
    remissions = {one.id: history.at(one).remission for one in definitions.catalog(tx)}
    remission = case(
        {name: -1 if total is None else total for name, total in remissions.items()},
        value=Patient.latest_instrument,
        else_=-1,
    )
    long_enough = select(Episode.patient_id).where(
        Episode.ended_at.is_(None), Episode.started_at <= tx.now - timedelta(weeks=REVIEW_WEEKS[0])
    )
    has_stalled = (
        Patient.standing.is_(None)
        & (Patient.latest_total > Patient.baseline_total * Thresholds().response_fraction)
        & (Patient.latest_total > remission)
        & Patient.id.in_(long_enough)
    )
    return Patient.standing.in_([Standing.RELAPSE, Standing.WORSENING]) | has_stalled
