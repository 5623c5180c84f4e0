"""What the circulation waits for from a member."""

from collections.abc import Iterator
from typing import Literal

from keycomp.engine.errors import quote
from keycomp.reading.grid import some
from keycomp.store.tables import Leg, Participant
from keycomp.store.terms import Occasion
from keycomp.workflow.access import OPEN, Access, Permission
from keycomp.workflow.circulation import addresses, status
from keycomp.workflow.setup import routes
from keycomp.workflow.setup.routes import Route

# The step, its text, and the leg that it is about.
Step = tuple[Literal["hand-over", "address", "damage", "slot"], str, str | None]

_MOST_OF_A_KIND = 3


def for_pilot(access: Access) -> Iterator[Step]:
    for leg in access.comparison.legs if access.may(Permission.EDIT) else ():
        if any(each.awaits_remedy for each in leg.hand_overs):
            yield "damage", f"Decide on the damage to {quote(leg.artefact.name)}", leg.id
        if leg.request:
            yield "slot", f"Answer {leg.participant.acronym}’s request for another slot", leg.id


def for_laboratory(access: Access) -> Iterator[Step]:
    comparison, lab = access.comparison, access.lab
    if lab is None or not comparison.legs:
        return
    every = routes.all_of(comparison).values()
    waiting: dict[object, tuple[Occasion, list[Leg]]] = {}
    for route in (each for each in every if each.reached or comparison.stage in OPEN):
        if found := _to_record(route, lab):
            occasion, leg = found
            waiting.setdefault((occasion, leg.start, leg.end), (occasion, []))[1].append(leg)
    by_artefact = {route.artefact: route for route in every}
    for occasion, legs in list(waiting.values())[:_MOST_OF_A_KIND]:
        late = any(status.days_late(access, by_artefact[leg.artefact]) for leg in legs)
        names = some((quote(leg.artefact.name) for leg in legs), 3)
        yield "hand-over", f"Record the {'overdue ' * late}{occasion} of {names}", legs[0].id
    expects = any(leg.participant is lab for r in every if r.awaited for leg in r.unreached)
    if expects and comparison.stage in OPEN and not addresses.of(lab).address:
        yield "address", "Give your shipping address", None


def _to_record(route: Route, lab: Participant) -> tuple[Occasion, Leg] | None:
    if (awaited := route.awaited) is None:
        return None
    leg = awaited.leg
    if leg.participant is lab:
        return (awaited.occasion, leg) if route.reached or leg.start <= routes.today() else None
    # The sender may have forgotten to record the dispatch.
    onward = route.after(leg) if awaited.occasion is Occasion.DISPATCH else None
    if onward and onward.participant is lab and onward.start <= routes.today():
        return Occasion.RECEIPT, onward
    return None
