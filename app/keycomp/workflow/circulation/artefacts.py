"""Declaring artefacts, and adopting and merging the names that results have used.

Stored results never change. They are read under the declared names.
"""

from collections import Counter, defaultdict

from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError, quote, within
from keycomp.engine.fields import Label, Line, Model
from keycomp.store.tables import Artefact
from keycomp.store.terms import Audience
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.circulation import jumps
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.institutes import key_of, sort_key
from keycomp.workflow.submissions import expected, revisions
from keycomp.workflow.views import View


class ArtefactDetails(Model):
    name: Label
    serial: Line = Field("", exclude_if=lambda serial: not serial)


class ArtefactChange(Model):
    """Only the fields that are given change."""

    name: Label | None = None
    serial: Line | None = None


class UsedName(View):
    name: str
    results: int
    labs: list[str]
    artefact: str | None = Field(description="The declared one that it stands for.")
    proposed: str = Field(description="That, or else the likely one.")


class Adoption(Model):
    names: dict[Label, Label] = Field(
        max_length=limits.ARTEFACTS,
        description="For names that results use, the artefact meant. A new one is declared.",
    )


def called(access: Access, name: str) -> Artefact | None:
    every = access.comparison.artefacts
    return next((each for each in every if key_of(each.name) == key_of(name)), None)


def _check_free(access: Access, name: str, own: Artefact | None = None) -> None:
    for each in (each for each in access.comparison.artefacts if each is not own):
        if key_of(name) == key_of(each.name):
            raise InputError.at("name", message=f"{quote(name)} is declared already")
        if key_of(name) in map(key_of, each.other_names):
            message = f"{quote(name)} is what stored results may call {quote(each.name)}"
            raise InputError.at("name", message=message)


def declare(access: Access, details: ArtefactDetails) -> Artefact:
    every = access.comparison.artefacts
    _check_free(access, details.name)
    if len(every) >= limits.ARTEFACTS:
        raise ConflictError(f"A comparison has at most {limits.ARTEFACTS:,} artefacts.")
    position = max((each.position for each in every), default=-1) + 1
    every.append(Artefact(**dict(details), position=position, other_names=[]))
    return every[-1]


def rename(access: Access, artefact: Artefact, name: str) -> None:
    if name == (old := artefact.name):
        return
    _check_free(access, name, artefact)
    # Under a seal the pilot must not learn whether any result has the old name.
    former = [old] if any(lab.revision for lab in access.participants) else []
    artefact.other_names = [each for each in (*artefact.other_names, *former) if each != name]
    artefact.name = name
    jumps.follow(access.comparison, {old: name})


def change(visit: Visit, artefact_id: str, change: ArtefactChange) -> ArtefactDetails:
    with visit.writing(Permission.EDIT) as access:
        artefact = access.get(Artefact, artefact_id)
        old = ArtefactDetails(name=artefact.name, serial=artefact.serial)
        rename(access, artefact, change.name or old.name)
        artefact.serial = old.serial if change.serial is None else change.serial
        new = ArtefactDetails(name=artefact.name, serial=artefact.serial)
        if new != old:
            serial = f", serial number {new.serial}" if new.serial else ""
            text = f"The artefact {quote(old.name)} is now {quote(new.name)}{serial}."
            events.record(access, "artefact.changed", text, Audience.MEMBERS)
        return new


def used_names(visit: Visit) -> list[UsedName]:
    with visit.reading(Permission.SEE_RESULTS) as access:
        return _used(access)


def _used(access: Access) -> list[UsedName]:
    latest = revisions.latest_of_all(access, with_content=True)
    uses: dict[str, Counter[str]] = defaultdict(Counter)
    for lab in (each for each in access.participants if each.revision):
        for results in revisions.content_of(latest[lab.id]).results.values():
            for name in filter(None, (each.get("artefact") for each in results)):
                uses[name][lab.acronym] += 1
    declared = [each.name for each in access.comparison.artefacts]
    meant = expected.other_names(access.comparison) | {name: name for name in declared}
    # Among spellings of one name, the declared one wins, and else the commonest.
    by_use = sorted(uses, key=lambda name: (uses[name].total(), name))
    likely = {key_of(name): name for name in (*by_use, *declared)}
    return [
        UsedName(
            name=name,
            results=uses[name].total(),
            labs=list(uses[name]),
            artefact=meant.get(name),
            proposed=meant.get(name) or likely[key_of(name)],
        )
        for name in sorted(uses, key=lambda name: (sort_key(name), name))
    ]


def adopt(visit: Visit, adoption: Adoption) -> list[UsedName]:
    with visit.writing(Permission.TREAT) as access:
        before = {each.name: each.artefact for each in _used(access)}
        names = adoption.names
        for used, meant in names.items():
            if used not in before:
                raise InputError.at("names", message=f"no result names {quote(used)}")
            if key_of(names.get(meant, meant)) != key_of(meant):
                message = f"{quote(used)} is to be {quote(meant)}, which is itself merged"
                raise InputError.at("names", message=message)
        for each in access.comparison.artefacts:
            each.other_names = [name for name in each.other_names if name not in names]
        with within("names"):
            targets = {
                used: called(access, meant) or declare(access, ArtefactDetails(name=meant))
                for used, meant in names.items()
            }
        merged = {used: each for used, each in targets.items() if used != each.name}
        for used, artefact in merged.items():
            _merge(access, used, artefact)
        jumps.follow(access.comparison, {used: each.name for used, each in merged.items()})
        if changes := [
            f"{quote(used)} is the artefact {quote(each.name)}"
            for used, each in targets.items()
            if before[used] != each.name
        ]:
            text = f"In results, {'; '.join(changes)}."
            events.record(access, "artefacts.adopted", text, Audience.PILOTS)
        return _used(access)


def _merge(access: Access, name: str, into: Artefact) -> None:
    comparison = access.comparison
    others = [name]
    if twin := next((each for each in comparison.artefacts if each.name == name), None):
        if any(leg.artefact is twin for leg in comparison.legs):
            raise ConflictError(
                f"{quote(name)} has legs of its own, so it cannot be merged. Change those first."
            )
        others += twin.other_names
        comparison.artefacts.remove(twin)
    into.other_names = [*into.other_names, *others]
