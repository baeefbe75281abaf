"""The ledger, payments, exceptions and collections."""

import sqlalchemy as sa
from alembic import op

from migrations import guards

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "exceptions",
        sa.Column("policy_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("date", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("problem", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("detail", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("night", sa.Date(), nullable=False),
        sa.PrimaryKeyConstraint(
            "policy_key", "date", "problem", "detail", name=op.f("pk_exceptions")
        ),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_exceptions_problem"), "exceptions", ["problem"], unique=False)
    op.create_table(
        "ledger_steps",
        sa.Column("step_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("job", sa.Text(), nullable=False),
        sa.Column("first_night", sa.Date(), nullable=True),
        sa.Column("last_night", sa.Date(), nullable=True),
        sa.Column("last_batch_id", sa.Integer(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("step_id", name=op.f("pk_ledger_steps")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "payment_outcomes",
        sa.Column("payment_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("returned", sa.Boolean(), autoincrement=False, nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("payee_reference", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("payment_id", "returned", name=op.f("pk_payment_outcomes")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "payments",
        sa.Column("payment_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("night", sa.Date(), nullable=False),
        sa.Column("due_date", sa.Date(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("replaces", sa.BigInteger(), nullable=True),
        sa.CheckConstraint("amount > 0", name=op.f("ck_payments_amount")),
        sa.PrimaryKeyConstraint("payment_id", name=op.f("pk_payments")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_payments_night"), "payments", ["night"], unique=False)
    op.create_table(
        "postings",
        sa.Column("posting_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("due_date", sa.Date(), nullable=False),
        sa.Column("due_day", sa.SmallInteger(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("policy_key", sa.Integer(), nullable=True),
        sa.Column("cover", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("debit", sa.Text(), nullable=False),
        sa.Column("credit", sa.Text(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("reference", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("posting_id", name=op.f("pk_postings")),
        sqlite_with_rowid=False,
    )
    op.create_index(
        op.f("ix_postings_due_day"), "postings", ["due_day", "policy_key"], unique=False
    )
    op.create_index(
        "ix_postings_overpayments",
        "postings",
        ["policy_key"],
        unique=False,
        sqlite_where=sa.text("kind = 'overpayment'"),
        postgresql_where=sa.text("kind = 'overpayment'"),
    )
    op.create_table(
        "collections",
        sa.Column("collection_id", sa.Text(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_collections_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_collections_product_key")
        ),
        sa.PrimaryKeyConstraint("collection_id", "batch_id", name=op.f("pk_collections")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "posting_totals",
        sa.Column("first_posting_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("last_posting_id", sa.BigInteger(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("due_month", sa.Text(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("cover", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("debit", sa.Text(), nullable=False),
        sa.Column("credit", sa.Text(), nullable=False),
        sa.Column("reversal", sa.Boolean(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_posting_totals_product_key")
        ),
        sa.PrimaryKeyConstraint("first_posting_id", "number", name=op.f("pk_posting_totals")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_posting_totals_month"), "posting_totals", ["month"], unique=False)
    op.create_table(
        "unreleased_payments",
        sa.Column("payment_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(
            ["payment_id"], ["payments.payment_id"], name=op.f("fk_unreleased_payments_payment_id")
        ),
        sa.PrimaryKeyConstraint("payment_id", name=op.f("pk_unreleased_payments")),
        sqlite_with_rowid=False,
    )
    guards.append_only(
        "collections", "ledger_steps", "postings", "posting_totals", "payments", "payment_outcomes"
    )
