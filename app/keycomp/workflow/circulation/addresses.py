"""Where to send an artefact. Besides the pilots, only a laboratory's neighbours see its address."""

from pydantic import Field

from keycomp.engine.fields import Line, Model, Prose
from keycomp.store.tables import Participant
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.setup import routes


class Shipping(Model):
    contact: Line = Field("", description="The person's name.")
    email: Line = ""
    phone: Line = ""
    address: Prose = Field("", max_length=2000, description="With anything that customs need.")


def of(lab: Participant) -> Shipping:
    return Shipping.parse(lab.shipping or {})


def show(visit: Visit, acronym: str) -> Shipping:
    with visit.reading(Permission.HAND_OVER) as access:
        return of(access.participant(acronym, Permission.OVERSEE))


def save(visit: Visit, acronym: str, shipping: Shipping) -> Shipping:
    with visit.writing(Permission.HAND_OVER) as access:
        lab = access.participant(acronym, Permission.OVERSEE)
        if shipping != (old := of(lab)):
            lab.shipping = shipping.as_given() or None
            text = f"The shipping address of {lab.acronym} changed."
            events.record(access, "address.changed", text, lab)
            for sender in _senders(access, lab) if old.address else ():
                notices.tell(access, notices.members_of(access, sender), "a new address", text)
        return shipping


def _senders(access: Access, lab: Participant) -> set[Participant]:
    """Those who have yet to send it something."""
    return {
        before.participant
        for route in routes.all_of(access.comparison).values()
        for leg in route.unreached
        if leg.participant is lab and (before := route.before(leg)) and not before.dispatched
    }
