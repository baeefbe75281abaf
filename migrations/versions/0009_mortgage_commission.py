"""A mortgage indemnity's own deferred commission."""

import sqlalchemy as sa
from alembic import op

from migrations import guards

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    column = sa.Column("deferred_commission", sa.BigInteger(), nullable=False, server_default="0")
    op.add_column("mortgage_results", column)
    with op.batch_alter_table(
        "mortgage_results", table_kwargs={"sqlite_with_rowid": False}
    ) as table:
        table.alter_column("deferred_commission", server_default=None)
    if op.get_bind().dialect.name == "sqlite":
        guards.drafts_only("mortgage_results")
