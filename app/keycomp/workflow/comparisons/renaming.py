"""What a comparison calls a laboratory. Receipts, evaluations and releases keep what they had."""

from pydantic import Field
from sqlalchemy import select

from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Line, Model
from keycomp.store.tables import Institute, Invitation, Participant
from keycomp.store.terms import Audience, Role
from keycomp.workflow import drafts, events
from keycomp.workflow.access import Access, Permission, Visit, seal_is_closed
from keycomp.workflow.evaluations.new_names import NewNames
from keycomp.workflow.institutes import AcronymText, find_institute, institute_called, key_of
from keycomp.workflow.setup import members, participants
from keycomp.workflow.setup.participants import ParticipantView


class Naming(Model):
    """Only the fields that are given change."""

    acronym: AcronymText | None = None
    name: Line | None = Field(None, description="The full name. Empty for the institute's own.")


def rename(visit: Visit, acronym: str, naming: Naming) -> ParticipantView:
    with visit.writing(Permission.EDIT) as access:
        lab = access.participant(acronym, Permission.EDIT)
        old, old_name = lab.acronym, lab.name
        former = [*(lab.former_names or ()), old_name, lab.institute.name]
        if naming.acronym and naming.acronym != old:
            _check_free(access, lab, naming.acronym)
            _move(access, lab, institute_called(access.db, naming.acronym))
            drafts.follow(access.db, access.comparison.id, old, naming.acronym)
            lab.former_acronyms, lab.acronym = lab.acronyms, naming.acronym
            names = NewNames.of(access, lab, old)
            access.comparison.settings = names.settings(access.comparison.settings)
            if (design := access.comparison.design) and design["pilot"] == old:
                access.comparison.design = design | {"pilot": lab.acronym}
            for measurand in access.comparison.measurands:
                names.follow(measurand)
        if naming.name is not None and naming.name != old_name:
            lab.own_name = naming.name or None
        if (lab.acronym, lab.name) != (old, old_name):
            lab.former_names = list(dict.fromkeys(filter(None, former)))
            text = f"{old} is now called {', '.join(filter(None, [lab.acronym, lab.name]))}."
            events.record(access, "participant.renamed", text, Audience.MEMBERS)
        return next(each for each in participants.views(access) if each.acronym == lab.acronym)


def _check_free(access: Access, lab: Participant, acronym: str) -> None:
    """Once there is a release, another's former acronym is taken too: it means that one there."""
    institute = find_institute(access.db, acronym)
    for other in access.participants:
        taken = other.acronyms if access.comparison.releases else [other.acronym]
        is_its = key_of(acronym) in map(key_of, taken) or other.institute is institute
        if is_its and other is not lab:
            message = f"{quote(acronym)} stands for the participant {quote(other.acronym)}"
            raise InputError.at("acronym", message=message)


def _move(access: Access, lab: Participant, institute: Institute) -> None:
    """Its members go with it. Left with the institute of its mistaken acronym, it would be open to
    that one's people."""
    comparison, before = access.comparison, lab.institute
    if institute is before:
        return
    pilots = (each for each in comparison.members if each.role is Role.PILOT)
    if any(pilot.institute_id == institute.id for pilot in pilots) and not lab.pilot_lab:
        if seal_is_closed(comparison):
            message = "is that of a pilot’s institute, which would open these results to them"
            raise InputError.at("acronym", message=message)
        lab.pilot_lab = True
    if not institute.name:
        lab.own_name = lab.name or None
    invited = select(Invitation).filter_by(comparison_id=comparison.id, institute_id=before.id)
    for invitation in access.db.scalars(invited).all():
        invitation.institute = institute
    lab.institute, lab.institute_id = institute, institute.id
    for member in comparison.members:
        if member.institute_id == before.id and member.role is not Role.REVIEWER:
            member.institute, member.institute_id = institute, institute.id
            members.follow_invitation(access.db, member)
