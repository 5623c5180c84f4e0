"""E-mail that has yet to go."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from keycomp.store.base import Base, Created, Id
from keycomp.store.terms import Errand


class QueuedLetter(Base):
    """Deleted once the mail server has taken it. It holds neither a result nor a secret."""

    __tablename__ = "letters"

    id: Mapped[Id]
    comparison_id: Mapped[str | None] = mapped_column(index=True)
    recipient: Mapped[str]
    reply_to: Mapped[list[str]]
    subject: Mapped[str]
    text: Mapped[str]
    errand: Mapped[Errand]
    # The id of the invitation, the user or the participant that the errand concerns.
    about: Mapped[str | None]
    # When to try it next. None once it has been given up.
    due_at: Mapped[datetime | None] = mapped_column(index=True)
    attempts: Mapped[int] = mapped_column(default=0)
    # Why the last attempt failed.
    problem: Mapped[str] = mapped_column(default="")
    created_at: Mapped[Created]
