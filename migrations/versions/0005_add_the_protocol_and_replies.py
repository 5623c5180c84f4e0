"""Add the protocol’s versions, and replies to comments."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "protocol_versions",
        sa.Column("id", sa.String(length=16), nullable=False),
        sa.Column("comparison_id", sa.String(length=16), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.Column("changes", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("retracted_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(
            ["comparison_id"],
            ["comparisons.id"],
            name=op.f("fk_protocol_versions_comparison_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_protocol_versions")),
        sa.UniqueConstraint(
            "comparison_id", "number", name=op.f("uq_protocol_versions_comparison_id_number")
        ),
    )
    op.create_table(
        "acceptances",
        sa.Column("version_id", sa.String(length=16), nullable=False),
        sa.Column("participant_id", sa.String(length=16), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("evidence", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["participant_id"],
            ["participants.id"],
            name=op.f("fk_acceptances_participant_id"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["version_id"],
            ["protocol_versions.id"],
            name=op.f("fk_acceptances_version_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("version_id", "participant_id", name=op.f("pk_acceptances")),
    )
    with op.batch_alter_table("comments", schema=None) as batch_op:
        batch_op.add_column(sa.Column("protocol_of", sa.String(length=16), nullable=True))
        batch_op.add_column(sa.Column("protocol_version", sa.Integer(), nullable=True))
        batch_op.add_column(sa.Column("reply_to", sa.Text(), nullable=True))
        batch_op.add_column(sa.Column("measurand", sa.Text(), nullable=True))
        batch_op.add_column(sa.Column("section", sa.Text(), nullable=True))
        batch_op.add_column(sa.Column("retracted_at", sa.DateTime(), nullable=True))
        batch_op.add_column(sa.Column("settled_at", sa.DateTime(), nullable=True))
        batch_op.add_column(
            sa.Column(
                "settled_by",
                sa.Enum(
                    "pilot", "participant", "reviewer", name="role", native_enum=False, length=20
                ),
                nullable=True,
            )
        )
        batch_op.alter_column("release_id", existing_type=sa.VARCHAR(length=16), nullable=True)
        batch_op.create_index(batch_op.f("ix_comments_protocol_of"), ["protocol_of"], unique=False)
        batch_op.drop_constraint(batch_op.f("fk_comments_participant_id"), type_="foreignkey")
        batch_op.create_foreign_key(
            batch_op.f("fk_comments_participant_id"),
            "participants",
            ["participant_id"],
            ["id"],
            ondelete="SET NULL",
        )
        batch_op.create_foreign_key(
            batch_op.f("fk_comments_protocol_of"),
            "comparisons",
            ["protocol_of"],
            ["id"],
            ondelete="CASCADE",
        )
