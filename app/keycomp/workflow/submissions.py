"""Handing in results, and reading them back."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from pydantic import Field
from sqlalchemy import select

from keycomp.engine import limits, rounding
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import Count, Label, Line, Model
from keycomp.engine.results import Measurement
from keycomp.engine.wording import listed, same_unit
from keycomp.store.base import now
from keycomp.store.tables import Participant, Submission
from keycomp.store.terms import Reply, Stage
from keycomp.workflow import attachments, events, queries, revisions
from keycomp.workflow.access import DRAFTS, Access, Permission, Visit
from keycomp.workflow.attachments import AttachmentView
from keycomp.workflow.errors import (
    ConflictError,
    EditedMeanwhileError,
    ForbiddenError,
    NotFoundError,
)
from keycomp.workflow.institutes import key_of
from keycomp.workflow.revisions import ByMeasurand, Revision
from keycomp.workflow.views import View


class SubmittedResult(Measurement):
    measurand: Label = Field(description="Its name.")
    unit: Line | None = Field(None, description="If given, it must be the measurand's.")


class Results(Model):
    results: list[SubmittedResult] = Field(min_length=1, max_length=limits.RESULTS)
    attachments: list[Label] | None = Field(
        None,
        max_length=attachments.MOST,
        description="Their ids. By default those of the last revision, and those uploaded since.",
    )


class NewSubmission(Results):
    based_on: Count | None = Field(
        None, description="The revision that was edited, or 0. Refused if there is a later one."
    )


class Confirmation(Model):
    revision: Count | None = Field(None, description="Refused if there is a later one.")


class Preview(View):
    results: list[dict[str, Any]]
    attachments: list[AttachmentView]
    warnings: list[str]


class Receipt(View):
    """`sha256` is the SHA-256 of `salt` followed by `content`, in UTF-8."""

    sha256: str
    salt: str
    content: str


class RevisionSummary(View):
    revision: int
    submitted_at: datetime
    author: str
    entered_by_pilot: bool
    confirmed_at: datetime | None
    sha256: str


class SubmissionView(RevisionSummary, Preview):
    institute: str
    salt: str
    withdrawn: bool
    revisions: list[RevisionSummary]


class Opening(View):
    """What a form for a laboratory's results starts from."""

    institute: str
    own: bool
    revision: int
    results: list[dict[str, Any]]
    attachments: list[AttachmentView]
    # Why a revision cannot simply be stored now, if it cannot.
    closed: str | None
    needs_consent: bool


def check_may_submit(access: Access, participant: Participant) -> None:
    access.require(Permission.SUBMIT)
    stage = access.comparison.stage
    if stage in DRAFTS:
        if not participant.outstanding:
            raise ConflictError(
                "After Draft A, changing a result needs a reason and the consent of every "
                "participant. Propose it as a change."
            )
    elif access.is_pilot or stage is Stage.MEASURING:
        return
    elif stage is Stage.PLANNED:
        raise ConflictError("The pilot has not opened measuring yet.")
    elif not queries.open_query(access, participant):
        raise ConflictError("Measuring has closed. The pilot can reopen it.")


def opening(visit: Visit, acronym: str) -> Opening:
    with visit.reading() as access:
        participant = access.participant(acronym, Permission.SEE_RESULTS)
        current = revisions.content_of(revisions.latest(access, participant))
        try:
            check_may_submit(access, participant)
            closed = None
        except ConflictError as error:
            closed = str(error)
        return Opening(
            institute=participant.acronym,
            own=participant is access.lab,
            revision=participant.revision,
            results=revisions.flattened(access.comparison.measurands, current.results),
            attachments=attachments.views(access, attachments.chosen(access, participant, None)),
            closed=closed,
            needs_consent=closed is not None and access.may(Permission.PROPOSE),
        )


def revision_from(access: Access, participant: Participant, given: Results) -> Revision:
    measurands = {key_of(m.name): m for m in access.comparison.measurands}
    results: ByMeasurand = {}
    problems, ids = [], set()
    for row, result in enumerate(given.results):
        measurand = measurands.get(key_of(result.measurand))
        if measurand is None:
            message = f"{quote(result.measurand)} is no measurand of this comparison"
            problems.append(Problem(message, ("results", row, "measurand")))
            continue
        if result.unit and not same_unit(result.unit, measurand.unit or "1"):
            message = (
                f"is {quote(result.unit)}, but {quote(measurand.name)} is to be reported in "
                f"{quote(measurand.unit or '1')}"
            )
            problems.append(Problem(message, ("results", row, "unit")))
        if result.id and (measurand.id, result.id) in ids:
            problems.append(Problem(f"{quote(result.id)} is used twice", ("results", row, "id")))
        ids.add((measurand.id, result.id))
        results.setdefault(measurand.id, []).append(revisions.measurement_json(result))
    if any(len(each) > limits.RESULTS_PER_MEASURAND for each in results.values()):
        message = f"are more than the limit of {limits.RESULTS_PER_MEASURAND} for one measurand"
        problems.append(Problem(message, ("results",)))
    if problems:
        raise InputError(problems)
    return Revision(results, attachments.chosen(access, participant, given.attachments))


def preview(visit: Visit, acronym: str, given: Results) -> Preview:
    """What would be stored, with its warnings."""
    with visit.reading(Permission.SUBMIT) as access:
        participant = access.participant(acronym, Permission.SEE_RESULTS)
        return preview_of(access, revision_from(access, participant, given))


def preview_of(access: Access, revision: Revision) -> Preview:
    results = revisions.flattened(access.comparison.measurands, revision.results)
    return Preview(
        results=results,
        attachments=attachments.views(access, revision.attachment_ids),
        warnings=list(_warnings(access, results)),
    )


def submit(visit: Visit, acronym: str, new: NewSubmission) -> SubmissionView:
    with visit.writing(Permission.SUBMIT) as access:
        participant = access.participant(acronym, Permission.SEE_RESULTS)
        check_may_submit(access, participant)
        if new.based_on not in (None, participant.revision):
            raise EditedMeanwhileError("these results")
        stored = revisions.store(access, participant, revision_from(access, participant, new))
        return _view(access, participant, stored)


def show(visit: Visit, acronym: str, revision: int | None = None) -> SubmissionView:
    with visit.reading() as access:
        participant, submission = _find(access, acronym, revision)
        return _view(access, participant, submission)


def receipt(visit: Visit, acronym: str, revision: int) -> Receipt:
    with visit.reading() as access:
        _, submission = _find(access, acronym, revision)
        return Receipt(sha256=submission.digest, salt=submission.salt, content=submission.content)


def confirm(visit: Visit, acronym: str, confirmation: Confirmation) -> SubmissionView:
    """The laboratory stands by what the pilot entered, or by what it was asked to check."""
    with visit.writing(Permission.SUBMIT) as access:
        participant, submission = _find(access, acronym, None)
        if participant is not access.lab:
            raise ForbiddenError("Only the laboratory itself can confirm its results.")
        if confirmation.revision not in (None, submission.revision):
            raise ConflictError("There is a later revision than the one that you looked at.")
        was_asked = queries.close(access, participant, Reply.CONFIRMED)
        if was_asked or not submission.confirmed_at:
            submission.confirmed_at = submission.confirmed_at or now()
            text = f"{participant.acronym} confirmed revision {submission.revision}."
            events.record(access, "submission.confirmed", text, participant)
        return _view(access, participant, submission)


def _find(access: Access, acronym: str, revision: int | None) -> tuple[Participant, Submission]:
    participant = access.participant(acronym, Permission.SEE_RESULTS)
    number = participant.revision if revision is None else revision
    if submission := revisions.numbered(access, participant, number):
        return participant, submission
    raise NotFoundError(
        "There is no such revision." if participant.revision else "No results have been handed in."
    )


def _summary(submission: Submission) -> RevisionSummary:
    return RevisionSummary(
        revision=submission.revision,
        submitted_at=submission.created_at,
        author=submission.author,
        entered_by_pilot=submission.entered_by_pilot,
        confirmed_at=submission.confirmed_at,
        sha256=submission.digest,
    )


def _view(access: Access, participant: Participant, submission: Submission) -> SubmissionView:
    content = json.loads(submission.content)
    if submission.revision == participant.revision:  # Under the measurands' present names.
        content["results"] = revisions.flattened(
            access.comparison.measurands, revisions.content_of(submission).results
        )
    everything = (
        select(Submission).filter_by(participant_id=participant.id).order_by(Submission.revision)
    )
    return SubmissionView(
        **dict(_summary(submission)),
        institute=participant.acronym,
        salt=submission.salt,
        withdrawn=participant.withdrawn_at is not None,
        results=content["results"],
        attachments=attachments.views(access, submission.attachment_ids),
        warnings=list(_warnings(access, content["results"])),
        revisions=[_summary(each) for each in access.db.scalars(everything)],
    )


def _warnings(access: Access, rows: Sequence[dict[str, Any]]) -> Iterator[str]:
    def some(names: Sequence[str]) -> str:
        shown = [quote(name) for name in dict.fromkeys(names)]
        return listed(shown if len(shown) <= 6 else [*shown[:5], f"{len(shown) - 5} more"])

    counts = Counter(row["measurand"] for row in rows)
    if missing := [m.name for m in access.comparison.measurands if not counts[m.name]]:
        yield f"There is no result for {some(missing)}."
    if repeated := [name for name, count in counts.items() if count > 1]:
        yield f"There is more than one result for {some(repeated)}."
    if bare := [row["measurand"] for row in rows if "components" not in row]:
        yield f"There is no uncertainty budget for {some(bare)}."
    for result in (SubmittedResult.parse(row) for row in rows if "components" in row):
        if not result.budget_adds_up:
            place = rounding.last_place(result.standard_u) - 1
            budget, u = (rounding.rounded(x, place) for x in (result.budget_u, result.standard_u))
            yield f"The budget for {quote(result.measurand)} adds up to {budget}, but u is {u}."
