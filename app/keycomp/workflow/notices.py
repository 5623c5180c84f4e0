"""Letters to a comparison's members."""

from collections.abc import Iterable

from keycomp.store.tables import Member, Participant
from keycomp.store.terms import Role
from keycomp.workflow.access import Access
from keycomp.workflow.mailer import Letter


def members_of(access: Access, participant: Participant) -> list[Member]:
    """Those who act for a laboratory."""
    return [
        member
        for member in access.comparison.members
        if member.institute_id == participant.institute_id and member.role is not Role.REVIEWER
    ]


def letters(access: Access, members: Iterable[Member], subject: str, text: str) -> list[Letter]:
    comparison = access.comparison
    link = access.site.link(f"/comparisons/{comparison.id}")
    return [
        Letter(member.user.email, f"{comparison.code}: {subject}", f"{text}\n\n{link}\n")
        for member in members
        if member.user_id != access.user.id and not member.user.disabled
    ]
