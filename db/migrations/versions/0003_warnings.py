"""Warnings and their acceptance, units, the settings that users made, and remembered mappings."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("comparisons", sa.Column("given", sa.Text(), nullable=True))
    op.add_column("runs", sa.Column("unit", sa.Text(), nullable=True))
    op.add_column("runs", sa.Column("warnings", sa.Text(), nullable=True))
    op.create_table(
        "acceptances",
        sa.Column("instance_id", sa.String(length=32), nullable=False),
        sa.Column("digest", sa.String(length=64), nullable=False),
        sa.Column("problem", sa.Text(), nullable=False),
        sa.Column("warning", sa.Text(), nullable=False),
        sa.Column("created", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["instance_id"],
            ["instances.id"],
            name=op.f("fk_acceptances_instance_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("instance_id", "digest", name=op.f("pk_acceptances")),
    )
    op.create_table(
        "mappings",
        sa.Column("shape", sa.String(length=64), nullable=False),
        sa.Column("mapping", sa.Text(), nullable=False),
        sa.Column("created", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("shape", name=op.f("pk_mappings")),
    )
