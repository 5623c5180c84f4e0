"""The circulation as it stands, for documents. It holds no note, photograph or address."""

from collections.abc import Collection

from keycomp.presenting.circulation.record import (
    Record,
    RecordedArtefact,
    RecordedDamage,
    RecordedLeg,
)
from keycomp.store.tables import Participant
from keycomp.store.terms import Condition
from keycomp.workflow.access import Access, Visit


def show(visit: Visit) -> Record | None:
    with visit.reading() as access:
        return record_of(access)


def record_of(access: Access, named: Collection[Participant] | None = None) -> Record | None:
    """None where nothing is declared. Given `named`, other laboratories stay nameless."""
    comparison = access.comparison
    if not comparison.artefacts:
        return None
    legs = sorted(comparison.legs, key=lambda leg: (leg.artefact.position, leg.start, leg.end))
    return Record(
        artefacts=[RecordedArtefact(name=a.name, serial=a.serial) for a in comparison.artefacts],
        legs=[
            RecordedLeg(
                lab=leg.participant.acronym if named is None or leg.participant in named else None,
                artefact=leg.artefact.name,
                start=leg.start,
                end=leg.end,
                received=leg.received,
                dispatched=leg.dispatched,
            )
            for leg in legs
        ],
        damage=[
            RecordedDamage(artefact=leg.artefact.name, date=each.date, remedies=each.remedies)
            for leg in legs
            for each in leg.hand_overs
            if each.condition is Condition.DAMAGED
        ],
        days_to_report=comparison.days_to_report,
    )
