"""Recording an artefact's receipt, its dispatch, and damage found in between."""

import hashlib
import re
from collections.abc import Sequence
from datetime import timedelta

from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Label, Line, Model, Prose
from keycomp.reading.grid import some
from keycomp.store.tables import HandOver, Leg, Participant, Photograph
from keycomp.store.terms import Condition, Occasion
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access, Permission, Visit, find_row
from keycomp.workflow.circulation import status
from keycomp.workflow.circulation.schedule import Day
from keycomp.workflow.circulation.status import HandOverView, PhotographView
from keycomp.workflow.errors import ConflictError, NotFoundError
from keycomp.workflow.setup import routes
from keycomp.workflow.submissions.attachments import plain_name
from keycomp.writing.download import Download

# By what a file starts with. None of these can hold a script.
_PICTURES = {
    rb"\xff\xd8\xff": "image/jpeg",
    rb"\x89PNG\r\n": "image/png",
    rb"RIFF....WEBP": "image/webp",
}
_VERBS = {
    Occasion.RECEIPT: "received",
    Occasion.INSPECTION: "inspected",
    Occasion.DISPATCH: "dispatched",
}


class NewHandOver(Model):
    occasion: Occasion
    date: Day | None = Field(None, description="By default today.")
    condition: Condition = Condition.GOOD
    note: Prose = Field(
        "", description="Required for damage. Only the laboratory and the pilots read it."
    )
    tracking: Line = Field("", description="The carrier and number. The next laboratory reads it.")
    also: list[Label] = Field(
        [],
        max_length=limits.ARTEFACTS,
        description="The ids of the laboratory's other legs, for which the same is recorded.",
    )


def record(
    visit: Visit, leg_id: str, new: NewHandOver, files: Sequence[tuple[str, bytes]] = ()
) -> HandOverView:
    """`files` are the names and contents of photographs, which are kept with the first leg."""
    with visit.writing(Permission.HAND_OVER) as access:
        legs = [status.own_leg(access, each) for each in dict.fromkeys([leg_id, *new.also])]
        if len({leg.participant for leg in legs}) > 1:
            raise InputError.at("also", message="must be legs of the same laboratory")
        if new.condition is Condition.DAMAGED and not new.note:
            raise InputError.at("note", message="is required: say what the damage is")
        if new.tracking and new.occasion is not Occasion.DISPATCH:
            raise InputError.at("tracking", message="goes only with a dispatch")
        given = new.model_dump(exclude={"also"}) | {"date": new.date or routes.today()}
        made = [HandOver(**given, author=access.user.name, remedies=[]) for _ in legs]
        for leg, each in zip(legs, made, strict=True):
            _check(leg, each)
            leg.hand_overs.append(each)
        for name, content in files:
            _attach(made[0], name, content)
        _announce(access, legs, made[0])
        return status.hand_over_view(made[0])


def _check(leg: Leg, new: HandOver) -> None:
    # East of Greenwich it may be tomorrow already.
    if new.date > routes.today() + timedelta(1):
        raise InputError.at("date", message=f"is {new.date}, which has not come yet")
    if new.occasion is not Occasion.INSPECTION and leg.record_of(new.occasion):
        raise ConflictError(
            f"The {new.occasion} of {quote(leg.artefact.name)} is recorded already. To correct "
            "it, take it back first."
        )
    if leg.received and new.date < leg.received:
        raise InputError.at("date", message=f"is before the receipt on {leg.received}")
    if leg.dispatched and new.date > leg.dispatched:
        raise InputError.at("date", message=f"is after the dispatch on {leg.dispatched}")


def _neighbours(access: Access, legs: Sequence[Leg], occasion: Occasion) -> set[Participant]:
    """The next laboratory, and for a receipt the one that sent it."""
    every = routes.all_of(access.comparison)
    found = [every[leg.artefact].after(leg) for leg in legs]
    if occasion is Occasion.RECEIPT:
        found += [every[leg.artefact].before(leg) for leg in legs]
    return {leg.participant for leg in found if leg}


def _announce(access: Access, legs: Sequence[Leg], made: HandOver) -> None:
    """Without the note, which no letter may hold."""
    lab, names = legs[0].participant, some(quote(leg.artefact.name) for leg in legs)
    damaged = made.condition is Condition.DAMAGED
    state = ", damaged" if damaged else ""
    text = f"{lab.acronym} {_VERBS[made.occasion]} {names} on {made.date}{state}."
    events.record(access, "hand-over.recorded", text, lab)
    subject = f"{'damage' if damaged else made.occasion} at {lab.acronym}"
    if damaged:  # It does not wait for a daily digest.
        notices.tell(access, notices.pilots_of(access.comparison), subject, text)
    else:
        notices.tell_pilots(access, subject, text)
    _tell_laboratories(access, {lab, *_neighbours(access, legs, made.occasion)}, subject, text)


def _tell_laboratories(access: Access, labs: set[Participant], subject: str, text: str) -> None:
    pilots = notices.pilots_of(access.comparison)
    members = (member for lab in labs for member in notices.members_of(access, lab))
    notices.tell(access, [each for each in members if each not in pilots], subject, text)


def find(access: Access, hand_over_id: str) -> tuple[Leg, HandOver]:
    if (found := find_row(access.db, HandOver, hand_over_id)) is None:
        raise NotFoundError
    return status.own_leg(access, found.leg_id), found


def take_back(visit: Visit, hand_over_id: str) -> None:
    with visit.writing(Permission.HAND_OVER) as access:
        leg, found = find(access, hand_over_id)
        if found.remedies and not access.is_pilot:
            raise ConflictError("The pilot has acted on this, so only the pilot can take it back.")
        leg.hand_overs.remove(found)
        lab, name = leg.participant, quote(leg.artefact.name)
        text = f"The {found.occasion} of {name} at {lab.acronym} on {found.date} was taken back."
        events.record(access, "hand-over.taken-back", text, lab)
        subject = f"a correction at {lab.acronym}"
        notices.tell_pilots(access, subject, text)
        _tell_laboratories(
            access, {lab, *_neighbours(access, [leg], found.occasion)}, subject, text
        )


def media_type(content: bytes) -> str | None:
    kinds = (kind for start, kind in _PICTURES.items() if re.match(start, content, re.DOTALL))
    return next(kinds, None)


def _attach(found: HandOver, name: str, content: bytes) -> Photograph:
    if len(content) > limits.PHOTOGRAPH_BYTES:
        limit = limits.PHOTOGRAPH_BYTES // 10**6
        raise InputError.at("file", message=f"{quote(name)} is larger than the limit of {limit} MB")
    if media_type(content) is None:
        raise InputError.at("file", message=f"{quote(name)} is no JPEG, PNG or WebP picture")
    if len(found.photographs) >= limits.PHOTOGRAPHS:
        raise ConflictError(f"A hand-over has at most {limits.PHOTOGRAPHS} photographs.")
    sha256 = hashlib.sha256(content).hexdigest()
    found.photographs.append(Photograph(name=plain_name(name), sha256=sha256, content=content))
    return found.photographs[-1]


def add_photographs(
    visit: Visit, hand_over_id: str, files: Sequence[tuple[str, bytes]]
) -> list[PhotographView]:
    with visit.writing(Permission.HAND_OVER) as access:
        leg, found = find(access, hand_over_id)
        if not files:
            raise InputError.at("file", message="is required")
        added = [_attach(found, name, content) for name, content in files]
        text = f"Photographs were added to a {found.occasion} at {leg.participant.acronym}."
        events.record(access, "photograph.added", text, leg.participant)
        return [PhotographView.model_validate(each, from_attributes=True) for each in added]


def _photograph(found: HandOver, photograph_id: str) -> Photograph:
    for each in found.photographs:
        if each.id == photograph_id:
            return each
    raise NotFoundError


def photograph(visit: Visit, hand_over_id: str, photograph_id: str) -> Download:
    with visit.reading(Permission.HAND_OVER) as access:
        found = _photograph(find(access, hand_over_id)[1], photograph_id)
        return Download(found.name, found.content, media_type(found.content) or Download.media_type)


def erase_photograph(visit: Visit, hand_over_id: str, photograph_id: str) -> None:
    with visit.writing(Permission.HAND_OVER) as access:
        leg, found = find(access, hand_over_id)
        found.photographs.remove(_photograph(found, photograph_id))
        text = f"A photograph of a {found.occasion} at {leg.participant.acronym} was erased."
        events.record(access, "photograph.erased", text, leg.participant)
