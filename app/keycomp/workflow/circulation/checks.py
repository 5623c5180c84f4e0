"""What the pilot should know of a schedule before the artefacts leave."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from keycomp.engine.design.settings import Design
from keycomp.engine.errors import quote
from keycomp.reading.grid import some
from keycomp.store.tables import Comparison, Leg, Participant
from keycomp.workflow.setup import routes
from keycomp.workflow.setup.routes import Route

NO_REMEDY = "The pilot saw no need to act."
_DATES_FOR = {"linear": 2, "quadratic": 3}


@dataclass(frozen=True)
class _Stretch:
    """One artefact's legs between two jumps."""

    name: str
    legs: Sequence[Leg]


def warnings(comparison: Comparison) -> list[str]:
    """They speak of withdrawals, so they are for pilots only."""
    if not comparison.legs:
        return []
    every = list(routes.all_of(comparison).values())
    design = Design.parse(comparison.design or {})
    stretches = [each for route in every for each in _stretches(route, design)]
    found = [text for route in every for text in _overlaps(route)]
    if design.pilot:
        found += _without_the_pilot(every, stretches, design)
    else:
        found += _untied(stretches)
    if comparison.design:
        found += _unallowed_damage(every, design)
    return [*found, *_left_out(comparison, every, design)]


def _overlaps(route: Route) -> Iterator[str]:
    """A leg may begin on the day when another ends."""
    longest = None
    for leg in route.legs:
        if longest and leg.start < longest.end:
            until = min(leg.end, longest.end)
            yield (
                f"The legs of {quote(route.artefact.name)} at {longest.participant.acronym} and "
                f"{leg.participant.acronym} overlap from {leg.start} to {until}."
            )
        if not longest or leg.end > longest.end:
            longest = leg


def _measured(route: Route) -> list[Leg]:
    return [leg for leg in route.legs if not leg.participant.withdrawn_at]


def _jumps(route: Route, design: Design) -> list[date]:
    return [jump.date for jump in design.jumps if jump.artefact in (None, route.artefact.name)]


def _stretches(route: Route, design: Design) -> Iterator[_Stretch]:
    name, jumps = route.artefact.name, _jumps(route, design)
    by_jump: dict[date | None, list[Leg]] = defaultdict(list)
    for leg in _measured(route):
        first, last = leg.stay
        middle = first + (last - first) / 2
        by_jump[max((day for day in jumps if day <= middle), default=None)].append(leg)
    for since, legs in by_jump.items():
        yield _Stretch(quote(name) + (f" after the jump of {since}" if since else ""), legs)


def _untied(stretches: Sequence[_Stretch]) -> Iterator[str]:
    groups: list[tuple[list[str], set[Participant]]] = []
    for stretch in stretches:
        names, labs = [stretch.name], {leg.participant for leg in stretch.legs}
        for other in [each for each in groups if each[1] & labs]:
            groups.remove(other)
            names, labs = other[0] + names, other[1] | labs
        groups.append((names, labs))
    for names, _ in sorted(groups, key=lambda each: -len(each[1]))[1:]:
        yield (
            f"The loop of {some(names)} has no tie: it shares no laboratory with the others. "
            "Give one laboratory a leg in both."
        )


def _without_the_pilot(
    every: Sequence[Route], stretches: Sequence[_Stretch], design: Design
) -> Iterator[str]:
    def at_pilot(legs: Sequence[Leg]) -> list[Leg]:
        return [leg for leg in legs if leg.participant.acronym == design.pilot]

    if untied := [each.name for each in stretches if not at_pilot(each.legs)]:
        yield f"{design.pilot} has no leg with {some(untied)}, which the design needs as a tie."
    for route in every:
        legs, name = _measured(route), quote(route.artefact.name)
        if not (repeats := at_pilot(legs)):
            continue
        # A jump ends a petal too, as when the artefact is lost.
        last_day = legs[-1].stay[1]
        is_closed = legs[-1] is repeats[-1] or any(day >= last_day for day in _jumps(route, design))
        if design.drift == "between" and not (legs[0] is repeats[0] and is_closed):
            yield f"A petal of {name} is open: it must start and end at {design.pilot}."
        needed = _DATES_FOR.get(design.drift, 0) + len(list(_stretches(route, design))) - 1
        if design.drift in _DATES_FOR and len(repeats) < needed:
            yield f"The {design.drift} drift of {name} needs {needed} legs at {design.pilot}."


def _unallowed_damage(every: Sequence[Route], design: Design) -> Iterator[str]:
    """A return or a replacement alone leaves the fit to run across the damage."""
    for route in every:
        reports = (each for leg in route.legs for each in leg.hand_overs)
        acted_on = [each for each in reports if each.remedies and NO_REMEDY not in each.remedies]
        if acted_on and not _jumps(route, design):
            yield (
                f"{quote(route.artefact.name)} was found damaged on {acted_on[0].date}, and the "
                "design has no jump for it. If its value changed, allow for a jump too. If not, "
                "also choose “Go on as planned”."
            )


def _left_out(comparison: Comparison, every: Sequence[Route], design: Design) -> Iterator[str]:
    visited = {leg.participant for leg in comparison.legs}
    labs = [p.acronym for p in comparison.participants if p not in visited and not p.withdrawn_at]
    if labs:
        yield f"There is no leg for {some(sorted(labs))}."
    if idle := [quote(route.artefact.name) for route in every if not route.legs]:
        yield f"There is no leg with {some(idle)}."
    waiting = (leg for r in every for leg in r.unreached if r.reached or leg.end >= routes.today())
    guests = (leg.participant for leg in waiting if not leg.participant.pilot_lab)
    if gone := [lab.acronym for lab in guests if lab.withdrawn_at]:
        yield f"Legs are still planned for {some(gone)}, which withdrew."
    names = {None, *(route.artefact.name for route in every)}
    if strange := [quote(jump.artefact) for jump in design.jumps if jump.artefact not in names]:
        yield f"The design has a jump of {some(strange)}, which is not declared."
