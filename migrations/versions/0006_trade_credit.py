"""Trade credit policies, their buyers' limits, their declarations and their results."""

import sqlalchemy as sa
from alembic import op

from migrations import guards

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "trade_credit_results",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("policy_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("standard", sa.SmallInteger(), nullable=False),
        sa.Column("issue_year", sa.SmallInteger(), nullable=False),
        sa.Column("unearned_premium", sa.BigInteger(), nullable=False),
        sa.Column("deferred_commission", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("run_id", "policy_key", name=op.f("pk_trade_credit_results")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "buyer_limits",
        sa.Column("limit_id", sa.Text(), nullable=False),
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("buyer", sa.Text(), nullable=False),
        sa.Column("country", sa.Text(), nullable=False),
        sa.Column("sector", sa.Text(), nullable=True),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint('"amount" >= 0', name=op.f("ck_buyer_limits_amount")),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_buyer_limits_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_buyer_limits_policy_key")
        ),
        sa.PrimaryKeyConstraint("policy_key", "limit_id", "batch_id", name=op.f("pk_buyer_limits")),
        sa.UniqueConstraint("limit_id", "batch_id", name=op.f("uq_buyer_limits_limit_id")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "trade_credit_policies",
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("issue_date", sa.Date(), nullable=False),
        sa.Column("term_months", sa.Integer(), nullable=False),
        sa.Column("policy_type", sa.Text(), nullable=False),
        sa.Column("estimated_turnover", sa.BigInteger(), nullable=False),
        sa.Column("insured_percentage", sa.Double(), nullable=False),
        sa.Column("political_percentage", sa.Double(), nullable=True),
        sa.Column("excess", sa.BigInteger(), nullable=True),
        sa.Column("discretionary_limit", sa.BigInteger(), nullable=True),
        sa.Column("max_credit_days", sa.Integer(), nullable=False),
        sa.Column("waiting_days", sa.Integer(), nullable=True),
        sa.Column("grade", sa.Text(), nullable=True),
        sa.Column("holder_name", sa.Text(), nullable=True),
        sa.Column("payee_reference", sa.Text(), nullable=True),
        sa.Column("agent", sa.Text(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            '"discretionary_limit" >= 0', name=op.f("ck_trade_credit_policies_discretionary_limit")
        ),
        sa.CheckConstraint(
            '"estimated_turnover" >= 0', name=op.f("ck_trade_credit_policies_estimated_turnover")
        ),
        sa.CheckConstraint('"excess" >= 0', name=op.f("ck_trade_credit_policies_excess")),
        sa.CheckConstraint(
            '"insured_percentage" >= 0 AND "insured_percentage" <= 1',
            name=op.f("ck_trade_credit_policies_insured_percentage"),
        ),
        sa.CheckConstraint(
            '"max_credit_days" >= 1 AND "max_credit_days" <= 1830',
            name=op.f("ck_trade_credit_policies_max_credit_days"),
        ),
        sa.CheckConstraint(
            "\"policy_type\" = 'whole_turnover' OR \"policy_type\" = 'specific_account'",
            name=op.f("ck_trade_credit_policies_policy_type"),
        ),
        sa.CheckConstraint(
            '"political_percentage" >= 0 AND "political_percentage" <= 1',
            name=op.f("ck_trade_credit_policies_political_percentage"),
        ),
        sa.CheckConstraint(
            '"term_months" >= 1 AND "term_months" <= 120',
            name=op.f("ck_trade_credit_policies_term_months"),
        ),
        sa.CheckConstraint(
            '"waiting_days" >= 0 AND "waiting_days" <= 1830',
            name=op.f("ck_trade_credit_policies_waiting_days"),
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_trade_credit_policies_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"],
            ["policies.policy_key"],
            name=op.f("fk_trade_credit_policies_policy_key"),
        ),
        sa.ForeignKeyConstraint(
            ["product_key"],
            ["products.product_key"],
            name=op.f("fk_trade_credit_policies_product_key"),
        ),
        sa.PrimaryKeyConstraint("policy_key", "batch_id", name=op.f("pk_trade_credit_policies")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "turnover_declarations",
        sa.Column("declaration_id", sa.Text(), nullable=False),
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("country", sa.Text(), nullable=False),
        sa.Column("sector", sa.Text(), nullable=True),
        sa.Column("buyer", sa.Text(), nullable=True),
        sa.Column("credit_days", sa.Integer(), nullable=False),
        sa.Column("turnover", sa.BigInteger(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            '"credit_days" >= 1 AND "credit_days" <= 1830',
            name=op.f("ck_turnover_declarations_credit_days"),
        ),
        sa.CheckConstraint('"turnover" >= 0', name=op.f("ck_turnover_declarations_turnover")),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_turnover_declarations_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"],
            ["policies.policy_key"],
            name=op.f("fk_turnover_declarations_policy_key"),
        ),
        sa.PrimaryKeyConstraint(
            "policy_key", "declaration_id", "batch_id", name=op.f("pk_turnover_declarations")
        ),
        sa.UniqueConstraint(
            "declaration_id", "batch_id", name=op.f("uq_turnover_declarations_declaration_id")
        ),
        sqlite_with_rowid=False,
    )
    guards.append_only("trade_credit_policies", "buyer_limits", "turnover_declarations")
    guards.drafts_only("trade_credit_results")
