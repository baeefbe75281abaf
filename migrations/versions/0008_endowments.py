"""The life insured by a linked endowment."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("linked_policies", sa.Column("birth_date", sa.Date(), nullable=True))
    # SQLite takes a new check only as part of a new column.
    op.execute(
        "ALTER TABLE linked_policies ADD COLUMN sex TEXT "
        """CONSTRAINT ck_linked_policies_sex CHECK ("sex" = 'M' OR "sex" = 'F')"""
    )
