"""Checking that what is stored is what was stored, and that evaluations still come out the same."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errors import InputError
from keycomp.engine.evaluation import evaluate
from keycomp.store.tables import (
    Attachment,
    Comparison,
    Evaluation,
    Event,
    Participant,
    ProtocolVersion,
    Release,
)
from keycomp.store.terms import Status
from keycomp.workflow import events
from keycomp.workflow.archives import circulation
from keycomp.workflow.digests import sha256
from keycomp.workflow.evaluations import computing, errata, stored_answers
from keycomp.workflow.releases import releases
from keycomp.workflow.releases.freezing import release_digest
from keycomp.workflow.site import Site
from keycomp.workflow.submissions import revisions

# Processors round a little differently. In units of the typical uncertainty.
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Finding:
    # It names things, and never quotes a result.
    text: str
    is_fault: bool = True
    # The data is whole, but an earlier version computed it wrongly.
    is_erratum: bool = False


def verify(site: Site, *, recompute: bool = True) -> Iterator[Finding]:
    with site.database.reading() as db:
        ids = db.scalars(select(Comparison.id).order_by(Comparison.created_at)).all()
    for comparison_id in ids:
        with site.database.reading() as db:
            comparison = db.get_one(Comparison, comparison_id)
            found = [Finding(text) for text in faults_in(db, comparison)]
            known: list[Finding] = []
            for evaluation in _done(db, comparison):
                stored = stored_answers.load_all(db, evaluation.id)
                if not _is_intact(evaluation, stored):
                    continue
                if its_errata := list(_errata(db, comparison, evaluation)):
                    known += its_errata
                elif recompute:
                    found += _recomputed(evaluation, stored)
            for finding in [*(found or [Finding("intact.", is_fault=False)]), *known]:
                yield replace(finding, text=f"{comparison.code}: {finding.text}")


def _errata(db: Session, comparison: Comparison, evaluation: Evaluation) -> Iterator[Finding]:
    made = [releases.name_of(r) for r in comparison.releases if r.evaluation_id == evaluation.id]
    released = f", released as {'; '.join(sorted(made))}" if made else ""
    for notice in errata.notices(db, evaluation):
        text = f"evaluation {evaluation.number}{released}. {notice}"
        yield Finding(text, is_fault=False, is_erratum=True)


def _done(db: Session, comparison: Comparison) -> Sequence[Evaluation]:
    done = select(Evaluation).filter_by(comparison_id=comparison.id, status=Status.DONE)
    return db.scalars(done.order_by(Evaluation.number)).all()


def _is_intact(evaluation: Evaluation, stored: Sequence[MeasurandAnswer]) -> bool:
    return computing.evaluation_digest(evaluation.snapshot["request"], stored) == evaluation.digest


def faults_in(db: Session, comparison: Comparison) -> Iterator[str]:
    """Of the hashes: submissions, files, evaluations, releases and the history."""
    for evaluation in _done(db, comparison):
        if not _is_intact(evaluation, stored_answers.load_all(db, evaluation.id)):
            name = f"evaluation {evaluation.number}"
            yield f"{name} differs from its hash: its stored data has changed."
    for participant in comparison.participants:
        yield from _submission_faults(db, participant)
    for release in db.scalars(select(Release).filter_by(comparison_id=comparison.id)).all():
        answers = stored_answers.load_all(db, release.id)
        if release_digest(release.stage, release.version, release.front, answers) != release.digest:
            yield f"{release.stage.label}, version {release.version} differs from its hash."
    yield from _protocol_faults(db, comparison)
    yield from circulation.faults_in(db, comparison)
    yield from _history_faults(db, comparison)


def _protocol_faults(db: Session, comparison: Comparison) -> Iterator[str]:
    kept = select(ProtocolVersion).filter_by(comparison_id=comparison.id, retracted_at=None)
    for version in db.scalars(kept).all():
        if hashlib.sha256(version.content).hexdigest() != version.sha256:
            yield f"version {version.number} of the protocol differs from its hash."
        db.expire(version, ["content"])


def _history_faults(db: Session, comparison: Comparison) -> Iterator[str]:
    query = select(Event).filter_by(comparison_id=comparison.id).order_by(Event.sequence)
    history = db.scalars(query).all()
    previous = ""
    for number, event in enumerate(history, 1):
        if event.sequence != number or events.chained_digest(event, previous) != event.digest:
            yield f"the history’s chain of hashes breaks at event {number}."
            return
        previous = event.digest
    if previous != comparison.history_digest:
        yield f"the history has lost events after number {len(history)}."


def _attachment_hashes(db: Session, participant: Participant) -> dict[str, str]:
    """By id. The files are loaded one at a time, since each can be large."""
    rows = db.scalars(select(Attachment).filter_by(participant_id=participant.id)).all()
    hashes = {row.id: row.sha256 for row in rows if row.retracted_at}
    for attachment_id in (row.id for row in rows if not row.retracted_at):
        content = db.scalars(select(Attachment.content).filter_by(id=attachment_id)).one()
        hashes[attachment_id] = hashlib.sha256(content).hexdigest()
    return hashes


def _submission_faults(db: Session, participant: Participant) -> Iterator[str]:
    hashes = _attachment_hashes(db, participant)
    own = revisions.all_of(db, participant)
    if [each.revision for each in own] != list(range(1, participant.revision + 1)):
        yield f"a revision of {participant.acronym} is missing."
    for submission in own:
        name = f"revision {submission.revision} of {participant.acronym}"
        if sha256(submission.salt + submission.content) != submission.digest:
            yield f"{name} differs from its hash."
            continue
        stated = [each["sha256"] for each in json.loads(submission.content)["attachments"]]
        if stated != [hashes.get(each) for each in submission.attachment_ids]:
            yield f"an attachment of {name} differs from its hash."


def _recomputed(evaluation: Evaluation, stored: Sequence[MeasurandAnswer]) -> Iterator[Finding]:
    if _comes_out_the_same(evaluation, stored):
        return
    name = f"evaluation {evaluation.number}"
    then = evaluation.versions or {}
    changed = ", ".join(
        f"{software} {then.get(software)} → {present}"
        for software, present in computing.versions().items()
        if then.get(software) != present
    )
    if changed:
        text = f"{name} is intact, but comes out differently with other software ({changed})."
        yield Finding(text, is_fault=False)
    else:
        yield Finding(f"{name} comes out differently, although the software is the same.")


def _comes_out_the_same(evaluation: Evaluation, stored: Sequence[MeasurandAnswer]) -> bool:
    try:
        again = evaluate(evaluation.snapshot["request"])["measurands"]
    except InputError:
        return False
    return all(
        _agree(old, new, min(float(result["u"]) for result in old["results"]))
        for old, new in zip(stored, again, strict=True)
    )


def _agree(old: Any, new: Any, scale: float) -> bool:
    """In every number and flag of `old`. Sentences may be reworded, and fields added."""
    if isinstance(old, dict):
        if not isinstance(new, dict):
            return False
        return all(_agree(value, new.get(key), scale) for key, value in old.items())
    if isinstance(old, list) and not any(isinstance(item, str) for item in old):
        return not old or (
            isinstance(new, list)
            and len(old) == len(new)
            and all(_agree(one, other, scale) for one, other in zip(old, new, strict=True))
        )
    if isinstance(old, float):
        near = _TOLERANCE * min(scale, 1)  # Some figures have a unit, and some have none.
        return isinstance(new, int | float) and math.isclose(old, new, rel_tol=1e-9, abs_tol=near)
    return old == new if isinstance(old, int) else True
