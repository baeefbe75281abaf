"""Expenses, exchange rates, and the runs with which a run is compared."""

import sqlalchemy as sa
from alembic import op

from migrations import guards

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "exchange_rates",
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("currency", sa.Text(), nullable=False),
        sa.Column("to_currency", sa.Text(), nullable=False),
        sa.Column("rate", sa.Double(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            '"rate" >= 1e-12 AND "rate" <= 1000000000000.0', name=op.f("ck_exchange_rates_rate")
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_exchange_rates_batch_id")
        ),
        sa.PrimaryKeyConstraint(
            "currency", "to_currency", "month", "batch_id", name=op.f("pk_exchange_rates")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "expenses",
        sa.Column("expense_id", sa.Text(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_expenses_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_expenses_product_key")
        ),
        sa.PrimaryKeyConstraint("expense_id", "batch_id", name=op.f("pk_expenses")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_comparatives",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("month", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("earlier_run_id", sa.Integer(), nullable=False),
        sa.Column("closed", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["earlier_run_id"], ["runs.run_id"], name=op.f("fk_run_comparatives_earlier_run_id")
        ),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.run_id"], name=op.f("fk_run_comparatives_run_id")
        ),
        sa.PrimaryKeyConstraint("run_id", "month", name=op.f("pk_run_comparatives")),
        sqlite_with_rowid=False,
    )
    op.add_column(
        "runs", sa.Column("last_step_id", sa.Integer(), server_default="0", nullable=False)
    )
    guards.append_only("expenses", "exchange_rates")
    guards.drafts_only("run_comparatives")
