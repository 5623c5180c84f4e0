"""The settings that a comparison's next evaluation is likely to have."""

from sqlalchemy import select

from keycomp.store.base import Json
from keycomp.store.tables import Evaluation
from keycomp.workflow.access import Access
from keycomp.workflow.evaluations.new_names import NewNames


def settings(access: Access) -> Json | None:
    """The protocol's, or else those of the last evaluation."""
    query = select(Evaluation.settings).filter_by(comparison_id=access.comparison.id)
    last = query.order_by(Evaluation.number.desc()).limit(1)
    if access.comparison.settings:
        return access.comparison.settings
    found = access.db.scalar(last)
    present = {lab.acronym for lab in access.participants}
    for lab in access.participants:  # An evaluation keeps the names that it was made with.
        for old in set(lab.acronyms) - present:
            found = NewNames.of(access, lab, old).settings(found) if found else None
    return found
