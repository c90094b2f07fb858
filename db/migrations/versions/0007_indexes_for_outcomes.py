"""Indexes from which the outcomes page is counted."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_ASKED = "origin IN ('schedule', 'clinic')"
_COLUMNS = {"assessments": ["patient_id", "due_at", "batch_id"], "alert_events": ["alert_id", "at"]}
_INDEXES = (
    ("assessments", "completed", f"{_ASKED} AND status = 'complete'"),
    ("assessments", "left_undone", f"{_ASKED} AND status IN ('incomplete', 'missed')"),
    ("alert_events", "acknowledged", "kind = 'acknowledged'"),
    ("alert_events", "made_urgent", "kind = 'made-urgent'"),
)


def upgrade() -> None:
    op.drop_index("ix_assessments_completion", "assessments")
    for table, name, condition in _INDEXES:
        where = sa.text(condition)
        op.create_index(
            f"ix_{table}_{name}", table, _COLUMNS[table], sqlite_where=where, postgresql_where=where
        )
