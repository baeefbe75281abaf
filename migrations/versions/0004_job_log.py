"""The log of jobs."""

import sqlalchemy as sa
from alembic import op

from migrations import guards

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "job_starts",
        sa.Column("job_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("job", sa.Text(), nullable=False),
        sa.Column("period", sa.Text(), nullable=False),
        sa.Column("last_batch_id", sa.Integer(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=False),
        sa.Column("started_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("job_id", name=op.f("pk_job_starts")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "job_outcomes",
        sa.Column("job_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        sa.CheckConstraint(
            "outcome IN ('done', 'waiting', 'failed', 'killed')",
            name=op.f("ck_job_outcomes_outcome"),
        ),
        sa.ForeignKeyConstraint(
            ["job_id"], ["job_starts.job_id"], name=op.f("fk_job_outcomes_job_id")
        ),
        sa.PrimaryKeyConstraint("job_id", name=op.f("pk_job_outcomes")),
        sqlite_with_rowid=False,
    )
    guards.append_only("job_starts", "job_outcomes")
