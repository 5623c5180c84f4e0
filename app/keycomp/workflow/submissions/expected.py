"""What the declared artefacts, the design and the schedule expect of a laboratory's results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from keycomp.engine.errors import quote
from keycomp.engine.inputs.results import Measurement
from keycomp.reading.grid import some
from keycomp.store.base import now
from keycomp.store.tables import Comparison, Leg, Participant
from keycomp.workflow.access import Access
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.institutes import key_of

Rows = Sequence[Mapping[str, Any]]

_MOST_PROPOSED = 2000


@dataclass(frozen=True)
class Expected:
    """With nothing declared, any result passes as it is."""

    declared: Sequence[str]
    # The declared names, by the key of each spelling that is accepted.
    spellings: Mapping[str, str]
    needs_artefact: bool
    needs_date: bool

    @classmethod
    def of(cls, access: Access) -> "Expected":
        comparison = access.comparison
        declared = [each.name for each in comparison.artefacts]
        # Accepting a merged name from a participant would tell that someone has used it.
        others = other_names(comparison) if access.is_pilot else {}
        spellings = {key_of(given): name for given, name in others.items()}
        spellings |= {key_of(name): name for name in declared}
        model = agreed_model(comparison) if declared else None
        return cls(declared, spellings, needs_artefact=model is not None, needs_date=_dated(model))

    def faults(self, result: Measurement) -> Iterator[tuple[str, str]]:
        """Each field with what is wrong there."""
        if not self.declared:
            return
        choices = f"Choose from {some(map(quote, self.declared))}"
        if result.artefact and key_of(result.artefact) not in self.spellings:
            yield "artefact", f"{quote(result.artefact)} is not a declared artefact. {choices}"
        elif not result.artefact and self.needs_artefact and len(self.declared) > 1:
            yield "artefact", f"is required by the design. {choices}"
        if self.needs_date and not result.date:
            yield "date", "is required, since the design has drift or jumps"

    def named(self, stated: dict[str, Any]) -> dict[str, Any]:
        """With its artefact spelt as declared."""
        if given := stated.get("artefact"):
            return stated | {"artefact": self.spellings.get(key_of(given), given)}
        if self.needs_artefact and len(self.declared) == 1:
            return stated | {"artefact": self.declared[0]}
        return stated


def other_names(comparison: Comparison) -> dict[str, str]:
    """The declared name for each that stored results may have instead."""
    return {other: each.name for each in comparison.artefacts for other in each.other_names}


def check_declared(comparison: Comparison, reported: Iterable[Mapping[str, Rows]]) -> None:
    """Results from before the artefacts were declared would be fitted as other artefacts."""
    if declared := {each.name for each in comparison.artefacts}:
        used = {row.get("artefact") for own in reported for rows in own.values() for row in rows}
        if strange := sorted(quote(name) for name in used - declared if name):
            raise ConflictError(
                f"Results name artefacts that are not declared: {some(strange)}. Adopt or merge "
                "these names under Circulation."
            )


def agreed_model(comparison: Comparison) -> Mapping[str, Any] | None:
    """The design, or else the settings of least squares. Both have `drift` and `jumps`."""
    settings = comparison.settings or {}
    if comparison.design is None and settings.get("method") == "least-squares":
        return settings
    return comparison.design


def _dated(model: Mapping[str, Any] | None) -> bool:
    return model is not None and (model.get("drift", "none") != "none" or bool(model.get("jumps")))


def proposed(access: Access, lab: Participant, stored: Rows) -> list[dict[str, Any]]:
    """Rows for the results that its legs call for and that it has not given, without figures."""
    comparison = access.comparison
    legs = sorted(comparison.legs_of(lab), key=lambda leg: (leg.stay, leg.artefact.position))
    begun = [leg for leg in legs if leg.hand_overs or leg.start <= now().date()] or legs
    has_design = agreed_model(comparison) is not None
    by_measurand: dict[str, list[Mapping[str, Any]]] = {}
    for row in stored:
        by_measurand.setdefault(row["measurand"], []).append(row)
    rows = []
    for name in (each.name for each in comparison.measurands if not each.retired and legs):
        given = by_measurand.get(name, [])
        own = [leg for leg in begun if key_of(leg.artefact.name) == key_of(name)] or begun
        if has_design:
            answered = _answered(given, legs)
            rows += [_row(name, leg) for leg in own if leg not in answered]
        elif not given:
            is_plain = len({leg.artefact for leg in own}) == 1
            rows.append(_row(name, own[0]) | ({} if is_plain else {"artefact": None}))
    return rows if len(rows) <= _MOST_PROPOSED else []


def _row(measurand: str, leg: Leg) -> dict[str, Any]:
    first, last = leg.stay
    middle = first + (last - first) / 2
    if leg.received:  # It was measured between its receipt and now.
        middle = max(first, min(middle, now().date()))
    return {"measurand": measurand, "artefact": leg.artefact.name, "date": middle.isoformat()}


def _answered(rows: Rows, legs: Sequence[Leg]) -> set[Leg]:
    """Each result is of the nearest leg of its artefact."""
    found = set()
    for row in rows:
        own = [leg for leg in legs if row.get("artefact") in (None, leg.artefact.name)]
        if own and row.get("date"):
            own = [min(own, key=lambda leg: _days_off(leg, date.fromisoformat(row["date"])))]
        found.update(own)
    return found


def _days_off(leg: Leg, day: date) -> int:
    first, last = leg.stay
    if leg.received and not leg.dispatched:
        last = max(last, now().date())
    return max(0, (first - day).days, (day - last).days)


def warnings(access: Access, lab: Participant, rows: Rows) -> Iterator[str]:
    """Held against its own legs alone. These are no faults, since a schedule can be out of date."""
    comparison = access.comparison
    legs = comparison.legs_of(lab)
    names = [row.get("artefact") for row in rows]
    if len(comparison.artefacts) > 1 and None in names:
        yield "A result names no artefact, though there are several."
    is_undated = not all(row.get("date") for row in rows)
    if is_undated and not comparison.artefacts and _dated(agreed_model(comparison)):
        yield "A result has no date, which the design needs for its drift or jumps."
    if not legs:
        return
    scheduled = dict.fromkeys(leg.artefact.name for leg in legs)
    if strange := [quote(name) for name in names if name and name not in scheduled]:
        yield f"The schedule does not bring {some(strange)} to {lab.acronym}."
    if None not in names and (missing := [quote(n) for n in scheduled if n not in names]):
        yield f"There is no result of {some(missing)}."
    outside = []
    for name, day in {(row.get("artefact"), row["date"]) for row in rows if row.get("date")}:
        own = [leg for leg in legs if name in (None, leg.artefact.name)]
        if own and all(_days_off(leg, date.fromisoformat(day)) for leg in own):
            outside.append(day)
    if outside:
        yield f"By the schedule, the artefact was not at {lab.acronym} on {some(sorted(outside))}."
