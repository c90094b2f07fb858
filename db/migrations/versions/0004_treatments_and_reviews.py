"""Treatments, notes, reviews, and sittings of several instruments."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_TIME, _DAY, _JSON = sa.DateTime(timezone=True), sa.Date(), sa.JSON(none_as_null=True)
_TEXT, _FLAG = sa.Text(), sa.Boolean()
_UNDOING = {"undone_at": _TIME, "undone_by": _TEXT, "undo_reason": _TEXT}

# Each table's owner, the columns that it needs, and those that may be empty.
_TABLES: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
    "treatments": ("patient", {"name": _TEXT, "is_medicine": _FLAG}, {"batch_id": _ID}),
    "treatment_entries": (
        "treatment",
        {"move": _TEXT, "day": _DAY, "made_by": _TEXT, "made_at": _TIME},
        {"dose": _TEXT, "reason": _TEXT, "note_id": _ID, **_UNDOING},
    ),
    "notes": (
        "patient",
        {"day": _DAY, "text": _TEXT, "author": _TEXT, "written_at": _TIME},
        {"decision": _TEXT, "look_again": _DAY, "break_id": _ID, **_UNDOING},
    ),
    "reviews": (
        "patient",
        {"due_at": _TIME, "has_lapsed": _FLAG},
        {"tell_at": _TIME, "closed_at": _TIME, "week": sa.Integer(), "topic": _TEXT}
        | dict.fromkeys(("planned_by", "result_id", "closed_by"), _ID),
    ),
}
_COLUMNS = (
    ("schedules", "following", _JSON),
    ("assessments", "following", _JSON),
    ("assessments", "sitting_id", _ID),
    ("assessments", "asked_before", sa.Integer()),
)
_PARTIAL_INDEXES = (
    ("ix_treatments_batch", "treatments", ["batch_id"], "batch_id IS NOT NULL"),
    ("ix_reviews_open", "reviews", ["due_at", "patient_id"], "closed_at IS NULL"),
    ("ix_reviews_untold", "reviews", ["tell_at"], "tell_at IS NOT NULL"),
)
# No decision could be recorded, so a review of this episode is still due of whoever is not in remission.
_STILL_DUE = """INSERT INTO reviews (patient_id, due_at, has_lapsed)
    SELECT patients.id, max(notices.created_at), false FROM patients
    JOIN episodes ON episodes.patient_id = patients.id AND episodes.ended_at IS NULL
    JOIN notices ON notices.patient_id = patients.id AND notices.created_at > episodes.started_at
    WHERE CAST(notices.kinds AS TEXT) LIKE '%treatment-review%' AND patients.state IN ('active', 'paused')
        AND coalesce(patients.standing, '') != 'remission'
    GROUP BY patients.id"""


def upgrade() -> None:
    for table, (owner, needed, optional) in _TABLES.items():
        key = f"{owner}_id"
        op.create_table(
            table,
            *(
                sa.Column(name, kind, nullable=False)
                for name, kind in ({"id": _ID, key: _ID} | needed).items()
            ),
            *(sa.Column(name, kind, nullable=True) for name, kind in optional.items()),
            sa.ForeignKeyConstraint([key], [f"{owner}s.id"], name=f"fk_{table}_{key}", ondelete="CASCADE"),
            sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
            sqlite_autoincrement=table != "reviews",
        )
        op.create_index(f"ix_{table}_{key}", table, [key])
    for table, name, kind in _COLUMNS:
        op.add_column(table, sa.Column(name, kind, nullable=True))
    for name, table, keys, where in _PARTIAL_INDEXES:
        op.create_index(name, table, keys, sqlite_where=sa.text(where), postgresql_where=sa.text(where))
    op.create_index("ix_assessments_completion", "assessments", ["patient_id", "origin", "status"])
    op.execute(_STILL_DUE)
