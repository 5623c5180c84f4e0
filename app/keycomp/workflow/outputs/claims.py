"""Verdicts on claims of capability: all of them for the pilot, and its own for a laboratory."""

from keycomp.presenting.evaluation.claims import Judged, judged
from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.evaluations import evaluations, stored_answers
from keycomp.workflow.releases import releases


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
        rows = judged(stored_answers.load_all(reader.db, release.evaluation_id, pairs=False))
        if access.may(Permission.EVALUATE):
            return list(rows)
        assert access.lab
        own = releases.evaluated_as(release, access.lab, access.participants)
        return [row for row in rows if row["lab"] == own]
