"""Tasks for one machine, taxonomies, optional dictionaries, and BLAST+'s files read in place."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("tasks", sa.Column("machine", sa.Text()))
    op.add_column("jobs", sa.Column("taxonomy_id", sa.Text()))
    # The defaults are for the databases that exist, which have dictionaries and keep them.
    for column in (
        sa.Column("dictionaries", sa.Text(), nullable=False, server_default="always"),
        sa.Column("indexed", sa.Boolean(), nullable=False, server_default=sa.true()),
        sa.Column("in_place", sa.Boolean(), nullable=False, server_default=sa.false()),
    ):
        op.add_column("databases", column)
    op.add_column("versions", sa.Column("blast_path", sa.Text()))
    op.add_column("versions", sa.Column("blast_fingerprint", sa.Text()))
    op.create_table(
        "taxonomies",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("demo", sa.Boolean(), nullable=False),
        sa.Column("taxa", sa.Integer(), nullable=False),
        sa.Column("checksum", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("replaced_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("id", name="pk_taxonomies"),
    )
