"""How a laboratory's results are stored: as numbered revisions, each hashed for its receipt."""

import json
import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import and_, select
from sqlalchemy.orm import Session, undefer

from keycomp.engine.inputs.results import Measurement
from keycomp.store.base import STORED_SCHEMA, now
from keycomp.store.tables import Attachment, Measurand, Participant, Submission
from keycomp.store.terms import Reply
from keycomp.workflow import events, notices
from keycomp.workflow.access import Access
from keycomp.workflow.digests import canonical, sha256
from keycomp.workflow.submissions import check_requests, expected

# Results as JSON, by the id of their measurand.
ByMeasurand = dict[str, list[dict[str, Any]]]


@dataclass(frozen=True)
class Revision:
    """One that is about to be stored."""

    results: ByMeasurand
    attachment_ids: Sequence[str] = field(default_factory=list)


def all_of(db: Session, participant: Participant) -> Sequence[Submission]:
    """The oldest first."""
    query = select(Submission).filter_by(participant_id=participant.id)
    return db.scalars(query.order_by(Submission.revision)).all()


def latest(access: Access, participant: Participant) -> Submission | None:
    return numbered(access, participant, participant.revision)


def numbered(access: Access, participant: Participant, revision: int) -> Submission | None:
    if not 1 <= revision <= participant.revision:
        return None
    return access.db.scalar(
        select(Submission).filter_by(participant_id=participant.id, revision=revision)
    )


def latest_of_all(access: Access, *, with_content: bool = False) -> dict[str, Submission]:
    """By the id of the participant."""
    is_latest = and_(
        Participant.id == Submission.participant_id, Participant.revision == Submission.revision
    )
    query = select(Submission).join(Participant, is_latest)
    query = query.where(Participant.comparison_id == access.comparison.id)
    if with_content:
        query = query.options(undefer(Submission.content), undefer(Submission.measurand_ids))
    return {submission.participant_id: submission for submission in access.db.scalars(query)}


def content_of(submission: Submission | None) -> Revision:
    if submission is None:
        return Revision({})
    content = json.loads(submission.content)
    results: ByMeasurand = {}
    for result in content["results"]:
        del result["unit"]
        results.setdefault(submission.measurand_ids[result.pop("measurand")], []).append(result)
    return Revision(results, submission.attachment_ids)


def as_named_now(access: Access, submission: Submission | None) -> Revision:
    """With the declared names of its artefacts, where those have been merged or renamed."""
    revision = content_of(submission)
    if names := expected.other_names(access.comparison):
        for result in (each for results in revision.results.values() for each in results):
            if result.get("artefact") in names:
                result["artefact"] = names[result["artefact"]]
    return revision


def current(access: Access, participant: Participant) -> Revision:
    """Empty before the first."""
    return as_named_now(access, latest(access, participant))


def measurement_json(measurement: Measurement) -> dict[str, Any]:
    """What the laboratory states, without what the pilot decides."""
    return measurement.model_dump(
        mode="json", include=set(Measurement.model_fields), exclude_defaults=True
    )


def flattened(
    measurands: Iterable[Measurand], results: Mapping[str, Sequence[dict[str, Any]]]
) -> list[dict[str, Any]]:
    return [
        {"measurand": measurand.name, "unit": measurand.unit, **result}
        for measurand in measurands
        for result in results.get(measurand.id, ())
    ]


def store(
    access: Access,
    participant: Participant,
    revision: Revision,
    *,
    consented: tuple[str, bool] | None = None,
) -> Submission:
    """`consented`: who proposed a change that all agreed to, and whether that was a pilot."""
    comparison = access.comparison
    moment = now()
    author, by_pilot = consented or (access.user.name, participant is not access.lab)
    attachments = [access.db.get_one(Attachment, each) for each in revision.attachment_ids]
    content = canonical(
        {
            "schema": STORED_SCHEMA,
            "comparison": comparison.code,
            "institute": participant.acronym,
            "revision": participant.revision + 1,
            "submitted_at": moment.isoformat(timespec="seconds"),
            "results": flattened(comparison.measurands, revision.results),
            "attachments": [
                {"name": a.name, "size": a.size, "sha256": a.sha256} for a in attachments
            ],
        }
    )
    # Without a salt, anyone with the hash could find the values by trying the likely ones.
    salt = secrets.token_hex(16)
    submission = Submission(
        participant_id=participant.id,
        revision=participant.revision + 1,
        content=content,
        salt=salt,
        digest=sha256(salt + content),
        measurand_ids={m.name: m.id for m in comparison.measurands if revision.results.get(m.id)},
        attachment_ids=list(revision.attachment_ids),
        author=author,
        entered_by_pilot=by_pilot,
        after_unsealing=comparison.seal_opened and participant.pilot_lab,
        created_at=moment,
    )
    access.db.add(submission)
    for attachment in attachments:
        attachment.lodged = True
    participant.revision = submission.revision
    participant.withdrawn_at = None
    was_asked = check_requests.close(access, participant, Reply.REVISED)
    how = "entered by the pilot" if by_pilot else "handed in"
    text = f"Revision {submission.revision} of {participant.acronym}’s results was {how}."
    events.record(access, "submission.stored", text, participant, anonymous=consented is not None)
    if not by_pilot and not consented:
        answer = " That answers the request to check." if was_asked else ""
        notices.tell_pilots(access, f"results of {participant.acronym}", text + answer)
    _send_receipt(access, participant, submission, text)
    return submission


def _send_receipt(access: Access, lab: Participant, submission: Submission, text: str) -> None:
    subject = "receipt for your results"
    if submission.entered_by_pilot:
        subject, text = "the pilot entered your results", f"{text} Please look at it."
    receipt = f"{text}\n\nIts SHA-256 is\n{submission.digest}"
    notices.tell(access, notices.members_of(access, lab), subject, receipt, also_self=True)
