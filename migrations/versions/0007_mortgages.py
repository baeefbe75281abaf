"""Mortgage indemnity policies and their results, and economic histories."""

import sqlalchemy as sa
from alembic import op

from migrations import guards

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "mortgage_results",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("policy_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("standard", sa.SmallInteger(), nullable=False),
        sa.Column("issue_year", sa.SmallInteger(), nullable=False),
        sa.Column("unearned_premium", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("run_id", "policy_key", name=op.f("pk_mortgage_results")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "economic_history",
        sa.Column("history", sa.Text(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("mortgage_rate", sa.Double(), nullable=False),
        sa.Column("house_price_growth", sa.Double(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            '"house_price_growth" >= -0.75 AND "house_price_growth" <= 1',
            name=op.f("ck_economic_history_house_price_growth"),
        ),
        sa.CheckConstraint(
            '"mortgage_rate" >= 0 AND "mortgage_rate" <= 0.5',
            name=op.f("ck_economic_history_mortgage_rate"),
        ),
        sa.CheckConstraint(
            '"year" >= 1000 AND "year" <= 9999', name=op.f("ck_economic_history_year")
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_economic_history_batch_id")
        ),
        sa.PrimaryKeyConstraint("history", "year", "batch_id", name=op.f("pk_economic_history")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "mortgage_policies",
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("issue_date", sa.Date(), nullable=False),
        sa.Column("term_years", sa.Integer(), nullable=False),
        sa.Column("loan_amount", sa.BigInteger(), nullable=False),
        sa.Column("property_value", sa.BigInteger(), nullable=False),
        sa.Column("cover_amount", sa.BigInteger(), nullable=False),
        sa.Column("premium", sa.BigInteger(), nullable=False),
        sa.Column("holder_name", sa.Text(), nullable=True),
        sa.Column("payee_reference", sa.Text(), nullable=True),
        sa.Column("agent", sa.Text(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint('"cover_amount" >= 0', name=op.f("ck_mortgage_policies_cover_amount")),
        sa.CheckConstraint('"loan_amount" >= 0', name=op.f("ck_mortgage_policies_loan_amount")),
        sa.CheckConstraint('"premium" >= 0', name=op.f("ck_mortgage_policies_premium")),
        sa.CheckConstraint(
            '"property_value" >= 0', name=op.f("ck_mortgage_policies_property_value")
        ),
        sa.CheckConstraint(
            '"term_years" >= 1 AND "term_years" <= 40', name=op.f("ck_mortgage_policies_term_years")
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_mortgage_policies_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_mortgage_policies_policy_key")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_mortgage_policies_product_key")
        ),
        sa.PrimaryKeyConstraint("policy_key", "batch_id", name=op.f("pk_mortgage_policies")),
        sqlite_with_rowid=False,
    )
    guards.append_only("mortgage_policies", "economic_history")
    guards.drafts_only("mortgage_results")
