"""Whether the schedule, which every member reads, would give away the codes of a release.

A coded release has no dates or artefacts. But under a design the uncertainties of its pairs grow
with the time between two laboratories, and are smaller within a loop.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.store.tables import Artefact
from keycomp.workflow.access import Access
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.evaluations import stored_answers


def check_release(access: Access, answers: Sequence[MeasurandAnswer]) -> None:
    for clue in _clues(access, answers):
        raise ConflictError(
            f"The figures show {clue}, and the schedule tells who that is. So this evaluation "
            "cannot be released under codes."
        )


def check_schedule(access: Access) -> None:
    for evaluation_id in {each.evaluation_id for each in access.comparison.releases if each.coded}:
        for clue in _clues(access, stored_answers.load_all(access.db, evaluation_id)):
            raise ConflictError(
                f"A release under codes shows {clue}. This schedule would tell who that is."
            )


def _clues(access: Access, answers: Sequence[MeasurandAnswer]) -> Iterator[str]:
    comparison = access.comparison
    evaluated = {result["lab"] for answer in answers for result in answer["results"]}
    # By the acronyms that the evaluation has.
    visits = {
        name: [leg.artefact for leg in legs]
        for lab in access.participants
        if (legs := comparison.legs_of(lab))
        for name in evaluated.intersection(lab.acronyms)
    }
    pilots = {name for lab in access.participants if lab.pilot_lab for name in lab.acronyms}
    for answer in answers if visits else ():
        counts = Counter(result["lab"] for result in answer["results"])
        hubs: Collection[str | None] = pilots
        if design := answer.get("design"):
            settings = design["settings"]
            hubs = [settings["pilot"]]
            if settings["drift"] != "none" or settings["jumps"]:
                yield "when each laboratory measured"
        elif len(set(counts.values())) > 1 and len({len(own) for own in visits.values()}) > 1:
            yield "which laboratory measured more often"
        sets = {lab: frozenset(own) for lab, own in visits.items() if lab not in hubs}
        if not _alike(sets.values(), all_reported=sets.keys() <= counts.keys()):
            yield "which laboratories measured the same artefacts"


def _alike(sets: Collection[frozenset[Artefact]], *, all_reported: bool) -> bool:
    """All had the same artefacts, or each had its own and no measurand singles any out."""
    are_apart = sum(map(len, sets)) == len(frozenset().union(*sets))
    return len(set(sets)) <= 1 or (are_apart and all_reported)
