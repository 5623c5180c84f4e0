"""What a comparison calls a laboratory. Receipts, evaluations and releases keep what they had."""

from pydantic import Field

from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Line, Model
from keycomp.store.tables import Participant
from keycomp.store.terms import Audience
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.evaluations.new_names import NewNames
from keycomp.workflow.institutes import AcronymText, find_institute, key_of
from keycomp.workflow.setup import participants
from keycomp.workflow.setup.participants import ParticipantView


class Naming(Model):
    """Only the fields that are given change."""

    acronym: AcronymText | None = None
    name: Line | None = Field(None, description="The full name. Empty for the institute's own.")


def rename(visit: Visit, acronym: str, naming: Naming) -> ParticipantView:
    with visit.writing(Permission.EDIT) as access:
        lab = access.participant(acronym, Permission.EDIT)
        old, old_name = lab.acronym, lab.name
        if naming.name is not None and naming.name != old_name:
            lab.own_name = naming.name or None
        if naming.acronym and naming.acronym != old:
            _check_free(access, lab, naming.acronym)
            lab.former_acronyms, lab.acronym = lab.acronyms, naming.acronym
            names = NewNames.of(access, lab, old)
            access.comparison.settings = names.settings(access.comparison.settings)
            for measurand in access.comparison.measurands:
                names.follow(measurand)
        if (lab.acronym, lab.name) != (old, old_name):
            text = f"{old} is now called {', '.join(filter(None, [lab.acronym, lab.name]))}."
            events.record(access, "participant.renamed", text, Audience.MEMBERS)
        return next(each for each in participants.views(access) if each.acronym == lab.acronym)


def _check_free(access: Access, lab: Participant, acronym: str) -> None:
    """Another's former acronym is taken too, since earlier releases mean that one by it."""
    institute = find_institute(access.db, acronym)
    for other in access.participants:
        is_its = key_of(acronym) in map(key_of, other.acronyms) or other.institute is institute
        if is_its and other is not lab:
            message = f"{quote(acronym)} stands for the participant {quote(other.acronym)}"
            raise InputError.at("acronym", message=message)
