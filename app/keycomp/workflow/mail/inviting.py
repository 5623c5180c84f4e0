"""Adding a member, with a first try at the invitation's letter."""

from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.mail import delivery
from keycomp.workflow.setup import members


def add_member(visit: Visit, new: members.NewMember) -> members.AddedMember:
    """The pilot gets the link only if it has not gone by e-mail. That is then tried again too."""
    with visit.writing(Permission.MANAGE_MEMBERS) as access:
        added, letter_id = members.add(access, new)
    if letter_id and delivery.deliver_held(visit.site, [letter_id]):
        return added.model_copy(update={"link": None})
    return added
