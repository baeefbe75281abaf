"""The buyer, country, sector and debt behind a trade credit claim."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for name in ("buyer", "country", "sector"):
        op.add_column("claims", sa.Column(name, sa.Text(), nullable=True))
    # SQLite takes a new check only as part of a new column.
    op.execute(
        "ALTER TABLE claims ADD COLUMN loss_amount BIGINT "
        'CONSTRAINT ck_claims_loss_amount CHECK ("loss_amount" >= 0)'
    )
    op.add_column("claims", sa.Column("supplied_date", sa.Date(), nullable=True))
