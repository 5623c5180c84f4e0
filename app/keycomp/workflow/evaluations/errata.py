"""Notices on stored evaluations whose figures are known to be wrong. Nothing stored changes."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence

from cachetools import LRUCache, cached
from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errata import finding, known
from keycomp.engine.errata.figures import Figures
from keycomp.engine.errors import quote
from keycomp.engine.request.evaluation import EvaluationRequest
from keycomp.engine.request.link import Link, Root, Successor
from keycomp.store.base import Json
from keycomp.store.tables import Evaluation, Release
from keycomp.store.terms import Stage, Status
from keycomp.workflow.evaluations import stored_answers

_KEPT = 10_000


def _is_old(evaluation: Evaluation) -> bool:
    return (evaluation.versions or {}).get("keycomp") == known.VERSION


def notices(db: Session, evaluation: Evaluation) -> list[str]:
    """They name no laboratory, so they serve for its releases too, also under codes."""
    return list(_notices(db, evaluation)) if evaluation.status is Status.DONE else []


@cached(LRUCache(_KEPT), key=lambda _, evaluation: evaluation.id, condition=threading.Condition())
def _notices(db: Session, evaluation: Evaluation) -> Sequence[str]:
    found = finding.notices(_own(db, evaluation))
    for source, measurands in faulty_sources(db, evaluation.snapshot["request"]).items():
        cause = f"The link rests on figures of {quote(source)} that are wrong."
        found.append(finding.notice(measurands, [Figures.LINKED], cause))
    return found


@cached(LRUCache(_KEPT), key=lambda _, evaluation: evaluation.id, condition=threading.Condition())
def _own(db: Session, evaluation: Evaluation) -> Sequence[finding.Found]:
    if not _is_old(evaluation):
        return []
    request = EvaluationRequest.parse(evaluation.snapshot["request"])
    return list(finding.find(request, stored_answers.load_all(db, evaluation.id)))


def faulty_sources(db: Session, request: Json) -> dict[str, list[str]]:
    """The measurands whose links hold wrong figures of a final report, by that report's code.

    A link keeps a copy of its sources, so evaluating it again would not put those right.
    """
    linked = [each for each in request["measurands"] if each.get("link")]
    finals = db.scalars(select(Release).filter_by(stage=Stage.FINAL)).all() if linked else []
    old = [each for each in finals if each.front["versions"]["keycomp"] == known.VERSION]
    found = defaultdict(list)
    for measurand in linked if old else ():
        link = Link.parse(measurand["link"])
        copies: list[Root | Successor] = [link.root, *link.earlier]
        for copy in copies:
            namesakes = (each for each in old if each.front["code"] == copy.name)
            if any(
                _is_copy(copy, answer) for each in namesakes for answer in _faulty(db, each, copy)
            ):
                found[copy.name].append(measurand["name"])
    return found


def _faulty(db: Session, release: Release, copy: Root | Successor) -> Iterator[MeasurandAnswer]:
    """The release's measurands of which such a copy, made by the old version, is wrong."""
    is_root = isinstance(copy, Root)
    carried = known.MODERATED_WITH_CORRELATIONS if is_root else known.LINK_WITHOUT_MODEL
    for each in _own(db, release.evaluation):
        if each.erratum is carried or (is_root and each.erratum is known.RELATIVE_TO_UNEQUAL):
            yield stored_answers.load(db, release.id, each.position)


def _is_copy(copy: Root | Successor, answer: MeasurandAnswer) -> bool:
    theirs = [(row["lab"], float(row["value"])) for row in answer["results"]]
    return theirs == [(result.lab, float(result.estimate)) for result in copy.results]
