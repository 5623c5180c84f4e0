"""The settings that a comparison's next evaluation is likely to have."""

from sqlalchemy import select

from keycomp.store.base import Json
from keycomp.store.tables import Evaluation
from keycomp.workflow.access import Access


def settings(access: Access) -> Json | None:
    """The protocol's, or else those of the last evaluation."""
    query = select(Evaluation.settings).filter_by(comparison_id=access.comparison.id)
    last = query.order_by(Evaluation.number.desc()).limit(1)
    return access.comparison.settings or access.db.scalar(last)
