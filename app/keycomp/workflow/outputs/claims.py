"""Verdicts on claims of capability: all of them for the pilot, and its own for a laboratory."""

from keycomp.presenting.evaluation.claims import Judged, judged
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.evaluations import evaluations, stored_answers, treatments
from keycomp.workflow.releases import releases


def any_stated(visit: Visit) -> bool:
    with visit.reading(Permission.SEE_RESULTS) as access:
        reported = (own for _, results in treatments.reports(access) for own in results.values())
        return any({"cmc", "cmc_relative"} & result.keys() for own in reported for result in own)


def of_evaluation(visit: Visit, evaluation_id: str) -> list[Judged]:
    with visit.reading(Permission.EVALUATE) as access:
        evaluation = evaluations.done(access, evaluation_id)
        return list(judged(stored_answers.load_all(access.db, evaluation.id, pairs=False)))


def of_release(visit: Visit, release_id: str) -> list[Judged]:
    """Those that the release holds, if it does. Otherwise those that its reader may know."""
    with releases.reading(visit, release_id) as reader:
        release, access = reader.release, reader.access
        if release.front.get("claims"):
            return list(judged(stored_answers.load_all(reader.db, release.id, pairs=False)))
        if not access or not (access.lab or access.may(Permission.EVALUATE)):
            return []
        answers = stored_answers.load_all(reader.db, release.evaluation_id, pairs=False)
        if access.may(Permission.EVALUATE):
            return list(judged(answers))
        own = _own_name(access, {result["lab"] for each in answers for result in each["results"]})
        return [row for row in judged(answers) if row["lab"] == own]


def _own_name(access: Access, names: set[str]) -> str | None:
    """Among those of an evaluation, which a renaming since may have left in doubt."""
    called = {
        lab: next((name for name in lab.acronyms[::-1] if name in names), None)
        for lab in access.participants
    }
    own = called.pop(access.lab) if access.lab else None
    return None if own in called.values() else own
