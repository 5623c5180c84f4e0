"""An administrator's care of the institutes and their former acronyms."""

from pydantic import Field
from sqlalchemy import select, update
from sqlalchemy.orm import Session, selectinload

from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Line, Model
from keycomp.store.base import Json
from keycomp.store.database import Lock, lock
from keycomp.store.tables import Acronym, Institute, Invitation, Member, Participant, User
from keycomp.workflow.access import find_row
from keycomp.workflow.accounts.administration import require_administrator
from keycomp.workflow.digests import check_version, version_of
from keycomp.workflow.errors import ConflictError, NotFoundError
from keycomp.workflow.institutes import AcronymText, find_institute, institute_called, key_of
from keycomp.workflow.site import Caller
from keycomp.workflow.views import View


class InstituteDetails(Model):
    acronym: AcronymText
    name: Line = ""
    former_acronyms: list[AcronymText] = Field([], max_length=20)
    version: str | None = None


class InstituteView(View):
    id: str
    acronym: str
    name: str
    former_acronyms: list[str]
    version: str


def list_institutes(caller: Caller) -> list[InstituteView]:
    require_administrator(caller)
    with caller.site.database.reading() as db:
        found = db.scalars(select(Institute).options(selectinload(Institute.acronyms)))
        return sorted(map(_institute_view, found), key=lambda view: key_of(view.acronym))


def show_institute(caller: Caller, institute_id: str) -> InstituteView:
    require_administrator(caller)
    with caller.site.database.reading() as db:
        return _institute_view(_institute(db, institute_id))


def save_institute(
    caller: Caller, institute_id: str | None, details: InstituteDetails
) -> InstituteView:
    """Naming another institute's acronym as a former one merges that institute into this one."""
    require_administrator(caller)
    with caller.site.database.writing() as db:
        lock(db, Lock.DIRECTORY)
        holder = find_institute(db, details.acronym)
        if holder and holder.id != institute_id:
            message = f"{quote(details.acronym)} belongs to another institute already"
            raise InputError.at("acronym", message=message)
        if institute_id:
            institute = _institute(db, institute_id)
        else:
            institute = institute_called(db, details.acronym)
        check_version(details.version, _institute_state(institute), "this institute")
        # One that is given up becomes a former one, since releases go on using it.
        acronyms = (institute.acronym, *details.former_acronyms, details.acronym)
        wanted = {key_of(text): text for text in acronyms}
        for text in details.former_acronyms:
            if (other := find_institute(db, text)) and other is not institute:
                wanted = {a.key: a.text for a in other.acronyms} | wanted
                _merge(db, other, institute)
        institute.acronyms.clear()
        db.flush()
        institute.acronyms = [Acronym(key=key, text=text) for key, text in sorted(wanted.items())]
        institute.acronym = details.acronym
        institute.name = details.name
        db.flush()
        return _institute_view(institute)


def _merge(db: Session, other: Institute, into: Institute) -> None:
    """Within one comparison, merging would open each one's results to the other's people."""
    if _comparisons_of(db, other) & _comparisons_of(db, into):
        raise ConflictError(
            f"{other.acronym} and {into.acronym} appear side by side in a comparison, so they "
            "cannot be merged."
        )
    for table in (User, Participant, Member, Invitation):
        db.execute(update(table).filter_by(institute_id=other.id).values(institute_id=into.id))
    db.delete(other)
    db.flush()


def _comparisons_of(db: Session, institute: Institute) -> set[str]:
    ids: set[str] = set()
    for table in (Participant, Member, Invitation):
        ids.update(db.scalars(select(table.comparison_id).filter_by(institute_id=institute.id)))
    return ids


def _institute(db: Session, institute_id: str) -> Institute:
    if not (institute := find_row(db, Institute, institute_id)):
        raise NotFoundError
    return institute


def _institute_state(institute: Institute) -> Json:
    former = sorted(a.text for a in institute.acronyms if a.key != key_of(institute.acronym))
    return {"acronym": institute.acronym, "name": institute.name, "former_acronyms": former}


def _institute_view(institute: Institute) -> InstituteView:
    state = _institute_state(institute)
    return InstituteView(**state, id=institute.id, version=version_of(state))
