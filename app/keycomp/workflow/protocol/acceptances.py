"""A laboratory accepts one version of the protocol, and is asked again for the next."""

from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError
from keycomp.engine.fields import Label, Line, Model
from keycomp.store.tables import Acceptance, Participant, ProtocolVersion
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.errors import ConflictError, ForbiddenError
from keycomp.workflow.protocol import versions


class NewAcceptance(Model):
    institutes: list[Label] | None = Field(
        None,
        max_length=limits.RESULTS_PER_MEASURAND,
        description="For the pilot, to record it for these. By default the caller's own.",
    )
    evidence: Line = Field("", description="With `institutes`: how and when they accepted.")


def given(access: Access, version: ProtocolVersion, lab: Participant) -> Acceptance | None:
    return access.db.get(Acceptance, (version.id, lab.id))


def awaited(access: Access) -> ProtocolVersion | None:
    """The version that the caller's laboratory has yet to accept."""
    lab = access.lab
    if lab is None or lab.withdrawn_at or not access.may(Permission.ACCEPT_PROTOCOL):
        return None
    version = versions.current(access)
    return version if version and not given(access, version, lab) else None


def may_take_back(access: Access, lab: Participant, acceptance: Acceptance) -> bool:
    is_theirs = lab is access.lab or (access.is_pilot and bool(acceptance.evidence))
    return is_theirs and access.may(Permission.ACCEPT_PROTOCOL)


def _current(access: Access, number: int) -> ProtocolVersion:
    version = versions.find(access, number)
    if version.retracted_at:
        raise ConflictError(f"Version {number} has been taken back.")
    if version is not versions.current(access):
        raise ConflictError(f"There is a newer version than {number}. Read that one first.")
    return version


def _laboratories(access: Access, new: NewAcceptance) -> list[Participant]:
    if new.institutes is None:
        if new.evidence:
            raise InputError.at("institutes", message="are required with the evidence")
        if access.lab is None:
            raise ConflictError("The protocol is accepted by the laboratories that take part.")
        return [access.lab]
    if not new.institutes:
        raise InputError.at("institutes", message="must name at least one laboratory")
    return [access.participant(each, Permission.OVERSEE) for each in new.institutes]


def accept(visit: Visit, number: int, new: NewAcceptance) -> None:
    with visit.writing(Permission.ACCEPT_PROTOCOL) as access:
        version = _current(access, number)
        for lab in _laboratories(access, new):
            if lab.withdrawn_at:
                raise ConflictError(f"{lab.acronym} has withdrawn.")
            if not given(access, version, lab):
                _add(access, version, lab, new.evidence)


def _add(access: Access, version: ProtocolVersion, lab: Participant, evidence: str) -> None:
    text = f"{lab.acronym} accepted {versions.name_of(version)}."
    if lab is access.lab:
        evidence = ""
        notices.tell_pilots(access, "the protocol was accepted", text)
    elif evidence:
        text = f"The pilot recorded that {text}"
        notices.tell(access, notices.members_of(access, lab), "your acceptance was recorded", text)
    else:
        raise InputError.at("evidence", message=f"must say how and when {lab.acronym} accepted")
    row = {"version_id": version.id, "participant_id": lab.id}
    access.db.add(Acceptance(**row, author=access.user.name, evidence=evidence))
    events.record(access, "protocol.accepted", text, lab)


def take_back(visit: Visit, number: int, acronym: str) -> None:
    with visit.writing(Permission.ACCEPT_PROTOCOL) as access:
        lab = access.participant(acronym, Permission.OVERSEE)
        version = _current(access, number)
        if (acceptance := given(access, version, lab)) is None:
            return
        if not may_take_back(access, lab, acceptance):
            raise ForbiddenError(f"Only {lab.acronym} may take back the acceptance that it gave.")
        access.db.delete(acceptance)
        text = f"{lab.acronym} no longer accepts {versions.name_of(version)}."
        events.record(access, "acceptance.taken-back", text, lab)
        notices.tell_pilots(access, "an acceptance was taken back", text)
