"""Give a comparison a design, and its participants a check of their artefacts."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("comparisons", sa.Column("design", sa.JSON(none_as_null=True), nullable=True))
    op.add_column(
        "participants", sa.Column("stability_check", sa.JSON(none_as_null=True), nullable=True)
    )
