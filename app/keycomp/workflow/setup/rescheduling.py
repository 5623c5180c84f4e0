"""Telling laboratories of a change to their legs, whatever has brought it about."""

from collections.abc import Iterator
from contextlib import contextmanager

from keycomp.engine.errors import quote
from keycomp.store.tables import Comparison, Leg, Participant
from keycomp.store.terms import Audience
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.setup import routes
from keycomp.workflow.setup.routes import Route

CHANGED = "The schedule changed."
_LINES_IN_A_LETTER = 30


@contextmanager
def announcing(access: Access, text: str = CHANGED) -> Iterator[None]:
    """Those whose dates, neighbours or due date change inside get a letter with the new ones."""
    before = _outlooks(access.comparison)
    yield
    access.db.flush()
    after = _outlooks(access.comparison)
    if after == before:
        return
    # A participant's name would show that it was their laboratory that withdrew.
    events.record(access, "schedule.changed", text, Audience.MEMBERS, anonymous=not access.is_pilot)
    for lab in access.participants:
        lines = after.get(lab, [])
        if lines != before.get(lab, []) and (lines or not lab.withdrawn_at):
            legs = "\n".join(lines[:_LINES_IN_A_LETTER]) or "Your laboratory now has no leg."
            notices.tell(access, notices.members_of(access, lab), "your legs", f"{text}\n\n{legs}")


def _outlooks(comparison: Comparison) -> dict[Participant, list[str]]:
    found: dict[Participant, list[str]] = {}
    for route in routes.all_of(comparison).values():
        for leg in route.legs:
            found.setdefault(leg.participant, []).append(described(route, leg))
    for lab, lines in found.items():
        if comparison.days_to_report is not None:
            lines.insert(0, f"Your results are due on {routes.due(comparison, lab)}.")
    return found


def described(route: Route, leg: Leg) -> str:
    text = f"{quote(leg.artefact.name)}: {leg.start} to {leg.end}"
    if before := route.before(leg):
        text += f", from {before.participant.acronym}"
    if after := route.after(leg):
        text += f", on to {after.participant.acronym}"
    return f"{text}."


def give_up_legs(access: Access, lab: Participant) -> None:
    """Those still ahead of a laboratory that withdraws. It is sent only its own artefacts then."""
    if lab.pilot_lab:
        return  # The artefacts still have to come home.
    comparison = access.comparison
    every = routes.all_of(comparison)

    def is_given_up(route: Route, leg: Leg) -> bool:
        home = route.legs[0]
        return route.is_ahead(home if home.participant is lab else leg)

    ahead = [leg for leg in comparison.legs_of(lab) if is_given_up(every[leg.artefact], leg)]
    if ahead:
        lines = " ".join(described(every[leg.artefact], leg) for leg in ahead)
        events.record(access, "legs.given-up", f"{lab.acronym} gave up its legs. {lines}", lab)
        _drop(access, ahead)


def remove_legs(access: Access, lab: Participant) -> None:
    own = access.comparison.legs_of(lab)
    if any(leg.hand_overs for leg in own):
        raise ConflictError(f"{lab.acronym} has had an artefact. It can withdraw instead.")
    _drop(access, own)


def _drop(access: Access, legs: list[Leg]) -> None:
    with announcing(access):
        for leg in legs:
            access.comparison.legs.remove(leg)
