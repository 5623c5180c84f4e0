"""Letters to a comparison's members."""

from collections.abc import Iterable
from dataclasses import replace

from keycomp.store.tables import Comparison, Member, Participant
from keycomp.store.terms import Errand, Role
from keycomp.workflow import outbox
from keycomp.workflow.access import Access
from keycomp.workflow.mailer import Letter
from keycomp.workflow.site import Site


def members_of(access: Access, participant: Participant) -> list[Member]:
    """Those who act for a laboratory."""
    return [
        member
        for member in access.comparison.members
        if member.institute_id == participant.institute_id and member.role is not Role.REVIEWER
    ]


def pilots_of(comparison: Comparison) -> list[Member]:
    return [member for member in comparison.members if member.role is Role.PILOT]


def letter_to(site: Site, comparison: Comparison, email: str, subject: str, text: str) -> Letter:
    """Replies go to the pilots, whose addresses every member knows."""
    link = site.link(f"/comparisons/{comparison.id}")
    pilots = [each.user.email for each in pilots_of(comparison) if each.user.email != email]
    return Letter(email, f"{comparison.code}: {subject}", f"{text}\n\n{link}\n", pilots)


def tell(
    access: Access, members: Iterable[Member], subject: str, text: str, *, also_self: bool = False
) -> None:
    """The text must hold no result, and nothing that those members may not know."""
    comparison = access.comparison
    for member in _reached(access, members, also_self=also_self):
        letter = letter_to(access.site, comparison, member.user.email, subject, text)
        outbox.queue(access.db, letter, comparison_id=comparison.id)


def tell_pilots(access: Access, subject: str, text: str) -> None:
    """Of what the caller has done. They can reply to the caller, and can choose a daily digest."""
    comparison = access.comparison
    for pilot in _reached(access, pilots_of(comparison)):
        letter = letter_to(access.site, comparison, pilot.user.email, subject, text)
        errand = Errand.DIGEST if pilot.user.daily_digest else Errand.NOTICE
        letter = replace(letter, reply_to=[access.user.email])
        outbox.queue(access.db, letter, errand, comparison_id=comparison.id)


def _reached(access: Access, members: Iterable[Member], *, also_self: bool = False) -> list[Member]:
    if not access.site.mailer.configured:
        return []
    active = (member for member in members if not member.user.disabled)
    return [member for member in active if also_self or member.user_id != access.user.id]
