"""What is discussed: the protocol, or one release. Here is all in which the two differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import select

from keycomp.store.tables import Comment, Participant, Release, Sheet
from keycomp.workflow import blanking
from keycomp.workflow.access import DRAFTS, READING, Access, Permission
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.releases import releases


@dataclass
class Topic:
    access: Access
    # None for the protocol.
    release: Release | None

    @classmethod
    def of(cls, access: Access, release_id: str | None) -> "Topic":
        return cls(access, None if release_id is None else releases.find(access, release_id))

    @classmethod
    def all(cls, access: Access) -> list["Topic"]:
        """Those that the caller may read, the newest first."""
        return [cls(access, each) for each in (*reversed(releases.readable(access)), None)]

    @property
    def name(self) -> str:
        return releases.name_of(self.release) if self.release else "the protocol"

    @property
    def columns(self) -> dict[str, str]:
        """Those that tie a comment to it."""
        if self.release:
            return {"release_id": self.release.id}
        return {"protocol_of": self.access.comparison.id}

    def comments(self) -> Sequence[Comment]:
        query = select(Comment).filter_by(**self.columns).order_by(Comment.at)
        return self.access.db.scalars(query).all()

    @cached_property
    def measurands(self) -> Sequence[str]:
        """The names to which a comment can point. Of a release, only those that it shows."""
        if self.release is None:
            return [each.name for each in self.access.comparison.measurands if not each.retired]
        names = select(Sheet.overview["name"].as_string()).filter_by(owner_id=self.release.id)
        return self.access.db.scalars(names.order_by(Sheet.position)).all()

    # Who may do what.

    @property
    def _permission(self) -> Permission:
        return Permission.RESPOND if self.release else Permission.DISCUSS_PROTOCOL

    def is_read_by(self, other: Access) -> bool:
        return self.release is None or other.may(READING[self.release.stage])

    @cached_property
    def is_live(self) -> bool:
        """Its threads can go on. Those of a superseded draft can, though no new one may begin."""
        return self.access.may(self._permission)

    def require_live(self) -> None:
        if self.release is None and self.access.comparison.stage in DRAFTS:
            raise ConflictError(
                "The discussion of the protocol ended with Draft A. Comment on the draft instead."
            )
        self.access.require(self._permission)

    @property
    def is_superseded(self) -> bool:
        return self.release is not None and not releases.is_latest(self.access, self.release)

    @cached_property
    def is_moderated(self) -> bool:
        """The caller can settle any of its threads, as long as there is a release to come."""
        return self.access.may(Permission.EDIT)

    # What the caller may know of who speaks.

    @property
    def _is_coded(self) -> bool:
        return self.release is not None and self.release.coded and not self.access.is_pilot

    def author_of(self, comment: Comment) -> str:
        if not comment.participant_id:
            return f"{comment.author} ({comment.role})"
        lab = self.access.db.get_one(Participant, comment.participant_id)
        if self.release and self._is_coded:
            return releases.label_in(self.release, lab)
        return f"{comment.author} ({lab.acronym})"

    @cached_property
    def _former_people(self) -> list[str]:
        return blanking.former_people(self.access)

    def shown(self, text: str) -> str:
        if not self._is_coded:
            return text
        return blanking.without_names(text, self.access, also=self._former_people)
