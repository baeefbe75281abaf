"""Records, batches and runs."""

import sqlalchemy as sa
from alembic import op

from migrations import guards

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "annuity_results",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("policy_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("standard", sa.SmallInteger(), nullable=False),
        sa.Column("issue_year", sa.SmallInteger(), nullable=False),
        sa.Column("annuity_reserve", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("run_id", "policy_key", name=op.f("pk_annuity_results")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "batches",
        sa.Column("batch_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("command", sa.Text(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("effective_month", sa.Text(), nullable=True),
        sa.Column("voids_batch_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["voids_batch_id"], ["batches.batch_id"], name=op.f("fk_batches_voids_batch_id")
        ),
        sa.PrimaryKeyConstraint("batch_id", name=op.f("pk_batches")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "claim_results",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("policy_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("standard", sa.SmallInteger(), nullable=False),
        sa.Column("issue_year", sa.SmallInteger(), nullable=False),
        sa.Column("claim_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("cover", sa.Text(), nullable=False),
        sa.Column("paid", sa.BigInteger(), nullable=False),
        sa.Column("outstanding_claims", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("run_id", "policy_key", "claim_id", name=op.f("pk_claim_results")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "creditor_results",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("policy_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("standard", sa.SmallInteger(), nullable=False),
        sa.Column("issue_year", sa.SmallInteger(), nullable=False),
        sa.Column("life_unearned", sa.BigInteger(), nullable=False),
        sa.Column("disability_unearned", sa.BigInteger(), nullable=False),
        sa.Column("unemployment_unearned", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("run_id", "policy_key", name=op.f("pk_creditor_results")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "linked_results",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("policy_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("standard", sa.SmallInteger(), nullable=False),
        sa.Column("issue_year", sa.SmallInteger(), nullable=False),
        sa.Column("linked_reserve", sa.BigInteger(), nullable=False),
        sa.Column("bonus_reserve", sa.BigInteger(), nullable=False),
        sa.Column("malus_recoverable", sa.BigInteger(), nullable=False),
        sa.Column("additional_reserve", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("run_id", "policy_key", name=op.f("pk_linked_results")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "policies",
        sa.Column("policy_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("policy_id", sa.Text(), nullable=False),
        sa.Column("family", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("policy_key", name=op.f("pk_policies")),
        sa.UniqueConstraint("policy_id", name=op.f("uq_policies_policy_id")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "policy_warnings",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("policy_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("run_id", "policy_key", "number", name=op.f("pk_policy_warnings")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "products",
        sa.Column("product_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("family", sa.Text(), nullable=False),
        sa.Column("currency", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("product_key", name=op.f("pk_products")),
        sa.UniqueConstraint("code", name=op.f("uq_products_code")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "runs",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("trial", sa.Boolean(), nullable=False),
        sa.Column("last_batch_id", sa.Integer(), nullable=False),
        sa.Column("previous_run_id", sa.Integer(), nullable=True),
        sa.Column("year_end", sa.Text(), nullable=False),
        sa.Column("program_version", sa.Text(), nullable=False),
        sa.Column("method_versions", sa.JSON(), nullable=False),
        sa.Column("prepared_by", sa.Text(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=False),
        sa.Column("finished_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(
            ["previous_run_id"], ["runs.run_id"], name=op.f("fk_runs_previous_run_id")
        ),
        sa.PrimaryKeyConstraint("run_id", name=op.f("pk_runs")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "savings_results",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("policy_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("standard", sa.SmallInteger(), nullable=False),
        sa.Column("issue_year", sa.SmallInteger(), nullable=False),
        sa.Column("maturity_reserve", sa.BigInteger(), nullable=False),
        sa.Column("dividend_reserve", sa.BigInteger(), nullable=False),
        sa.Column("deferred_premium", sa.BigInteger(), nullable=False),
        sa.Column("unearned_premium", sa.BigInteger(), nullable=False),
        sa.Column("additional_reserve", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("run_id", "policy_key", name=op.f("pk_savings_results")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "adjustments",
        sa.Column("adjustment_id", sa.Text(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("policy_key", sa.Integer(), nullable=True),
        sa.Column("measure", sa.Text(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_adjustments_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_adjustments_policy_key")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_adjustments_product_key")
        ),
        sa.PrimaryKeyConstraint("adjustment_id", "batch_id", name=op.f("pk_adjustments")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_adjustments_policy_key"), "adjustments", ["policy_key"], unique=False)
    op.create_table(
        "annuity_policies",
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("issue_date", sa.Date(), nullable=False),
        sa.Column("birth_date", sa.Date(), nullable=False),
        sa.Column("sex", sa.Text(), nullable=False),
        sa.Column("annual_amount", sa.BigInteger(), nullable=False),
        sa.Column("payments_per_year", sa.Integer(), nullable=False),
        sa.Column("deferral_years", sa.Integer(), nullable=False),
        sa.Column("guarantee_years", sa.Integer(), nullable=False),
        sa.Column("premium_mode", sa.Text(), nullable=False),
        sa.Column("premium", sa.BigInteger(), nullable=False),
        sa.Column("holder_name", sa.Text(), nullable=True),
        sa.Column("payee_reference", sa.Text(), nullable=True),
        sa.Column("agent", sa.Text(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint('"annual_amount" >= 0', name=op.f("ck_annuity_policies_annual_amount")),
        sa.CheckConstraint(
            '"deferral_years" >= 0 AND "deferral_years" <= 100',
            name=op.f("ck_annuity_policies_deferral_years"),
        ),
        sa.CheckConstraint(
            '"guarantee_years" >= 0 AND "guarantee_years" <= 100',
            name=op.f("ck_annuity_policies_guarantee_years"),
        ),
        sa.CheckConstraint(
            '"payments_per_year" = 1 OR "payments_per_year" = 2 OR "payments_per_year" = 4 OR "payments_per_year" = 12',
            name=op.f("ck_annuity_policies_payments_per_year"),
        ),
        sa.CheckConstraint('"premium" >= 0', name=op.f("ck_annuity_policies_premium")),
        sa.CheckConstraint(
            "\"premium_mode\" = 'lump_sum' OR \"premium_mode\" = 'annual' OR \"premium_mode\" = 'semi_annual' OR \"premium_mode\" = 'monthly' OR \"premium_mode\" = 'group_monthly'",
            name=op.f("ck_annuity_policies_premium_mode"),
        ),
        sa.CheckConstraint("\"sex\" = 'M' OR \"sex\" = 'F'", name=op.f("ck_annuity_policies_sex")),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_annuity_policies_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_annuity_policies_policy_key")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_annuity_policies_product_key")
        ),
        sa.PrimaryKeyConstraint("policy_key", "batch_id", name=op.f("pk_annuity_policies")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "batch_files",
        sa.Column("batch_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("added", sa.Integer(), nullable=False),
        sa.Column("amended", sa.Integer(), nullable=False),
        sa.Column("skipped", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_batch_files_batch_id")
        ),
        sa.PrimaryKeyConstraint("batch_id", "number", name=op.f("pk_batch_files")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "claim_movements",
        sa.Column("movement_id", sa.Text(), nullable=False),
        sa.Column("claim_id", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint('"amount" >= 0', name=op.f("ck_claim_movements_amount")),
        sa.CheckConstraint(
            "\"type\" = 'payment' OR \"type\" = 'recovery' OR \"type\" = 'estimate'",
            name=op.f("ck_claim_movements_type"),
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_claim_movements_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_claim_movements_policy_key")
        ),
        sa.PrimaryKeyConstraint(
            "policy_key", "movement_id", "batch_id", name=op.f("pk_claim_movements")
        ),
        sa.UniqueConstraint("movement_id", "batch_id", name=op.f("uq_claim_movements_movement_id")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "claims",
        sa.Column("claim_id", sa.Text(), nullable=False),
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("cover", sa.Text(), nullable=False),
        sa.Column("incurred_date", sa.Date(), nullable=False),
        sa.Column("reported_date", sa.Date(), nullable=False),
        sa.Column("closed_date", sa.Date(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            "closed_date >= reported_date", name=op.f("ck_claims_closed_after_reported")
        ),
        sa.CheckConstraint(
            "reported_date >= incurred_date", name=op.f("ck_claims_reported_after_incurred")
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_claims_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_claims_policy_key")
        ),
        sa.PrimaryKeyConstraint("policy_key", "claim_id", "batch_id", name=op.f("pk_claims")),
        sa.UniqueConstraint("claim_id", "batch_id", name=op.f("uq_claims_claim_id")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "closings",
        sa.Column("closing_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.CheckConstraint("action IN ('close', 'reopen')", name=op.f("ck_closings_action")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("fk_closings_run_id")),
        sa.PrimaryKeyConstraint("closing_id", name=op.f("pk_closings")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "creditor_policies",
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("issue_date", sa.Date(), nullable=False),
        sa.Column("term_months", sa.Integer(), nullable=False),
        sa.Column("loan_amount", sa.BigInteger(), nullable=False),
        sa.Column("flat_rate", sa.Double(), nullable=False),
        sa.Column("life_premium", sa.BigInteger(), nullable=True),
        sa.Column("disability_premium", sa.BigInteger(), nullable=True),
        sa.Column("unemployment_premium", sa.BigInteger(), nullable=True),
        sa.Column("premium_mode", sa.Text(), nullable=True),
        sa.Column("monthly_benefit", sa.BigInteger(), nullable=True),
        sa.Column("holder_name", sa.Text(), nullable=True),
        sa.Column("payee_reference", sa.Text(), nullable=True),
        sa.Column("agent", sa.Text(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            '"disability_premium" >= 0', name=op.f("ck_creditor_policies_disability_premium")
        ),
        sa.CheckConstraint(
            '"flat_rate" >= 0 AND "flat_rate" <= 0.99', name=op.f("ck_creditor_policies_flat_rate")
        ),
        sa.CheckConstraint('"life_premium" >= 0', name=op.f("ck_creditor_policies_life_premium")),
        sa.CheckConstraint('"loan_amount" >= 0', name=op.f("ck_creditor_policies_loan_amount")),
        sa.CheckConstraint(
            '"monthly_benefit" >= 0', name=op.f("ck_creditor_policies_monthly_benefit")
        ),
        sa.CheckConstraint(
            "\"premium_mode\" = 'lump_sum' OR \"premium_mode\" = 'monthly'",
            name=op.f("ck_creditor_policies_premium_mode"),
        ),
        sa.CheckConstraint(
            '"term_months" >= 1 AND "term_months" <= 1200',
            name=op.f("ck_creditor_policies_term_months"),
        ),
        sa.CheckConstraint(
            '"unemployment_premium" >= 0', name=op.f("ck_creditor_policies_unemployment_premium")
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_creditor_policies_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_creditor_policies_policy_key")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_creditor_policies_product_key")
        ),
        sa.PrimaryKeyConstraint("policy_key", "batch_id", name=op.f("pk_creditor_policies")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "dividend_yields",
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("term_years", sa.Integer(), nullable=False),
        sa.Column("from_month", sa.Text(), nullable=False),
        sa.Column("rate", sa.Double(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            '"rate" >= -0.5 AND "rate" <= 0.5', name=op.f("ck_dividend_yields_rate")
        ),
        sa.CheckConstraint(
            '"term_years" >= 1 AND "term_years" <= 100', name=op.f("ck_dividend_yields_term_years")
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_dividend_yields_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_dividend_yields_product_key")
        ),
        sa.PrimaryKeyConstraint(
            "product_key", "term_years", "from_month", "batch_id", name=op.f("pk_dividend_yields")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "events",
        sa.Column("event_id", sa.Text(), nullable=False),
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=True),
        sa.Column("notified_date", sa.Date(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint('"amount" >= 0', name=op.f("ck_events_amount")),
        sa.CheckConstraint(
            "\"type\" = 'death' OR \"type\" = 'major_loss' OR \"type\" = 'surrender' OR \"type\" = 'cancellation' OR \"type\" = 'lapse' OR \"type\" = 'redemption' OR \"type\" = 'repossession' OR \"type\" = 'reinstatement' OR \"type\" = 'premium_unpaid' OR \"type\" = 'premium_paid' OR \"type\" = 'loan' OR \"type\" = 'loan_repayment'",
            name=op.f("ck_events_type"),
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_events_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_events_policy_key")
        ),
        sa.PrimaryKeyConstraint("policy_key", "event_id", "batch_id", name=op.f("pk_events")),
        sa.UniqueConstraint("event_id", "batch_id", name=op.f("uq_events_event_id")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "fund_months",
        sa.Column("fund", sa.Text(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("closing_value", sa.Double(), nullable=False),
        sa.Column("paid_in", sa.Double(), nullable=False),
        sa.Column("paid_out", sa.Double(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            '"closing_value" >= 0 AND "closing_value" <= 1000000000000000.0',
            name=op.f("ck_fund_months_closing_value"),
        ),
        sa.CheckConstraint(
            '"paid_in" >= 0 AND "paid_in" <= 1000000000000000.0',
            name=op.f("ck_fund_months_paid_in"),
        ),
        sa.CheckConstraint(
            '"paid_out" >= 0 AND "paid_out" <= 1000000000000000.0',
            name=op.f("ck_fund_months_paid_out"),
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_fund_months_batch_id")
        ),
        sa.PrimaryKeyConstraint("fund", "month", "batch_id", name=op.f("pk_fund_months")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "linked_policies",
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("issue_date", sa.Date(), nullable=False),
        sa.Column("term_years", sa.Integer(), nullable=False),
        sa.Column("sum_assured", sa.BigInteger(), nullable=False),
        sa.Column("premium_mode", sa.Text(), nullable=False),
        sa.Column("premium", sa.BigInteger(), nullable=False),
        sa.Column("holder_name", sa.Text(), nullable=True),
        sa.Column("payee_reference", sa.Text(), nullable=True),
        sa.Column("agent", sa.Text(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint('"premium" >= 0', name=op.f("ck_linked_policies_premium")),
        sa.CheckConstraint(
            "\"premium_mode\" = 'lump_sum' OR \"premium_mode\" = 'annual' OR \"premium_mode\" = 'semi_annual' OR \"premium_mode\" = 'monthly' OR \"premium_mode\" = 'group_monthly'",
            name=op.f("ck_linked_policies_premium_mode"),
        ),
        sa.CheckConstraint('"sum_assured" >= 0', name=op.f("ck_linked_policies_sum_assured")),
        sa.CheckConstraint(
            '"term_years" >= 1 AND "term_years" <= 100', name=op.f("ck_linked_policies_term_years")
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_linked_policies_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_linked_policies_policy_key")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_linked_policies_product_key")
        ),
        sa.PrimaryKeyConstraint("policy_key", "batch_id", name=op.f("pk_linked_policies")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "mortality",
        sa.Column("table", sa.Text(), nullable=False),
        sa.Column("age", sa.Integer(), nullable=False),
        sa.Column("q", sa.Double(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint('"age" >= 0 AND "age" <= 150', name=op.f("ck_mortality_age")),
        sa.CheckConstraint('"q" >= 0 AND "q" <= 1', name=op.f("ck_mortality_q")),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_mortality_batch_id")
        ),
        sa.PrimaryKeyConstraint("table", "age", "batch_id", name=op.f("pk_mortality")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "opening_balances",
        sa.Column("balance_id", sa.Text(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("policy_key", sa.Integer(), nullable=True),
        sa.Column("cover", sa.Text(), nullable=True),
        sa.Column("item", sa.Text(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_opening_balances_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_opening_balances_policy_key")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_opening_balances_product_key")
        ),
        sa.PrimaryKeyConstraint("balance_id", "batch_id", name=op.f("pk_opening_balances")),
        sqlite_with_rowid=False,
    )
    op.create_index(
        op.f("ix_opening_balances_policy_key"), "opening_balances", ["policy_key"], unique=False
    )
    op.create_table(
        "price_index",
        sa.Column("index", sa.Text(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("substitute", sa.Text(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            '"value" >= 1e-12 AND "value" <= 1000000000000000.0', name=op.f("ck_price_index_value")
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_price_index_batch_id")
        ),
        sa.PrimaryKeyConstraint("index", "month", "batch_id", name=op.f("pk_price_index")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "product_versions",
        sa.Column("product_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_product_versions_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_product_versions_product_key")
        ),
        sa.PrimaryKeyConstraint("product_key", "batch_id", name=op.f("pk_product_versions")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "profit_commission_payments",
        sa.Column("payment_id", sa.Text(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_profit_commission_payments_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"],
            ["products.product_key"],
            name=op.f("fk_profit_commission_payments_product_key"),
        ),
        sa.PrimaryKeyConstraint(
            "payment_id", "batch_id", name=op.f("pk_profit_commission_payments")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_accounts",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("cover", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("line", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_run_accounts_product_key")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("fk_run_accounts_run_id")),
        sa.PrimaryKeyConstraint(
            "run_id", "product_key", "cover", "line", name=op.f("pk_run_accounts")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_groups",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("standard", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("issue_year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("measure", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("mortality", sa.Text(), nullable=False),
        sa.Column("interest", sa.Double(), nullable=True),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_run_groups_product_key")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("fk_run_groups_run_id")),
        sa.PrimaryKeyConstraint(
            "run_id", "product_key", "standard", "issue_year", "measure", name=op.f("pk_run_groups")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_movements",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("measure", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("cover", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("line", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_run_movements_product_key")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("fk_run_movements_run_id")),
        sa.PrimaryKeyConstraint(
            "run_id", "product_key", "measure", "cover", "line", name=op.f("pk_run_movements")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_products",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("version_batch_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_run_products_product_key")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("fk_run_products_run_id")),
        sa.PrimaryKeyConstraint("run_id", "product_key", name=op.f("pk_run_products")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_tallies",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("cover", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("month", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_run_tallies_product_key")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("fk_run_tallies_run_id")),
        sa.PrimaryKeyConstraint(
            "run_id", "product_key", "cover", "name", "month", name=op.f("pk_run_tallies")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_totals",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("measure", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("cover", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("adjustment", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_run_totals_product_key")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("fk_run_totals_run_id")),
        sa.PrimaryKeyConstraint(
            "run_id", "product_key", "measure", "cover", name=op.f("pk_run_totals")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_warnings",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("policies", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_run_warnings_product_key")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("fk_run_warnings_run_id")),
        sa.PrimaryKeyConstraint("run_id", "product_key", "number", name=op.f("pk_run_warnings")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_workings",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_key", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("cover", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_run_workings_product_key")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("fk_run_workings_run_id")),
        sa.PrimaryKeyConstraint(
            "run_id", "product_key", "cover", "name", name=op.f("pk_run_workings")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "savings_policies",
        sa.Column("policy_key", sa.Integer(), nullable=False),
        sa.Column("product_key", sa.Integer(), nullable=False),
        sa.Column("issue_date", sa.Date(), nullable=False),
        sa.Column("term_years", sa.Integer(), nullable=False),
        sa.Column("maturity_refund", sa.BigInteger(), nullable=False),
        sa.Column("premium_mode", sa.Text(), nullable=False),
        sa.Column("premium", sa.BigInteger(), nullable=False),
        sa.Column("risk_premium", sa.BigInteger(), nullable=False),
        sa.Column("lump_sum_share", sa.Double(), nullable=True),
        sa.Column("lump_sum_risk_premium", sa.BigInteger(), nullable=True),
        sa.Column("sum_insured", sa.BigInteger(), nullable=True),
        sa.Column("maturity_instalments", sa.Integer(), nullable=True),
        sa.Column("holder_name", sa.Text(), nullable=True),
        sa.Column("payee_reference", sa.Text(), nullable=True),
        sa.Column("agent", sa.Text(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("voided", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            '"lump_sum_risk_premium" >= 0', name=op.f("ck_savings_policies_lump_sum_risk_premium")
        ),
        sa.CheckConstraint(
            '"lump_sum_share" >= 0 AND "lump_sum_share" <= 1',
            name=op.f("ck_savings_policies_lump_sum_share"),
        ),
        sa.CheckConstraint(
            '"maturity_instalments" >= 1 AND "maturity_instalments" <= 100',
            name=op.f("ck_savings_policies_maturity_instalments"),
        ),
        sa.CheckConstraint(
            '"maturity_refund" >= 0', name=op.f("ck_savings_policies_maturity_refund")
        ),
        sa.CheckConstraint('"premium" >= 0', name=op.f("ck_savings_policies_premium")),
        sa.CheckConstraint(
            "\"premium_mode\" = 'lump_sum' OR \"premium_mode\" = 'annual' OR \"premium_mode\" = 'semi_annual' OR \"premium_mode\" = 'monthly' OR \"premium_mode\" = 'group_monthly'",
            name=op.f("ck_savings_policies_premium_mode"),
        ),
        sa.CheckConstraint('"risk_premium" >= 0', name=op.f("ck_savings_policies_risk_premium")),
        sa.CheckConstraint('"sum_insured" >= 0', name=op.f("ck_savings_policies_sum_insured")),
        sa.CheckConstraint(
            '"term_years" >= 1 AND "term_years" <= 100', name=op.f("ck_savings_policies_term_years")
        ),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batches.batch_id"], name=op.f("fk_savings_policies_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["policy_key"], ["policies.policy_key"], name=op.f("fk_savings_policies_policy_key")
        ),
        sa.ForeignKeyConstraint(
            ["product_key"], ["products.product_key"], name=op.f("fk_savings_policies_product_key")
        ),
        sa.PrimaryKeyConstraint("policy_key", "batch_id", name=op.f("pk_savings_policies")),
        sqlite_with_rowid=False,
    )

    guards.create_functions()
    guards.append_only(
        "batches",
        "batch_files",
        "products",
        "product_versions",
        "policies",
        "savings_policies",
        "annuity_policies",
        "creditor_policies",
        "linked_policies",
        "events",
        "claims",
        "claim_movements",
        "profit_commission_payments",
        "dividend_yields",
        "price_index",
        "fund_months",
        "mortality",
        "opening_balances",
        "adjustments",
        "closings",
    )
    guards.drafts_only("runs", frozen_when="OLD.finished_at IS NOT NULL")
    guards.drafts_only(
        "savings_results",
        "annuity_results",
        "creditor_results",
        "linked_results",
        "claim_results",
        "run_products",
        "run_totals",
        "run_groups",
        "run_movements",
        "run_tallies",
        "run_workings",
        "run_accounts",
        "run_warnings",
        "policy_warnings",
    )
