"""Reading back what a laboratory has handed in, with its warnings and its receipt."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from pydantic import Field

from keycomp.engine import rounding
from keycomp.engine.errors import quote
from keycomp.engine.fields import Label, Line
from keycomp.engine.inputs.results import Measurement
from keycomp.engine.wording import listed
from keycomp.presenting.series import naming
from keycomp.presenting.series.finding import find as find_series
from keycomp.store.tables import Participant, Submission
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.errors import NotFoundError
from keycomp.workflow.events import EventView
from keycomp.workflow.submissions import attachments, expected, readers, revisions
from keycomp.workflow.submissions.attachments import AttachmentView
from keycomp.workflow.submissions.revisions import Revision
from keycomp.workflow.views import View


class SubmittedResult(Measurement):
    measurand: Label = Field(description="Its name.")
    unit: Line | None = Field(None, description="If given, it must be the measurand's.")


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
    readers: list[EventView] = Field(description="Who has read these results or attachments.")


def preview_of(access: Access, participant: Participant, revision: Revision) -> Preview:
    results = revisions.flattened(access.comparison.measurands, revision.results)
    return Preview(
        results=results,
        attachments=attachments.views(access, revision.attachment_ids),
        warnings=[*_warnings(access, results), *expected.warnings(access, participant, results)],
    )


def show(visit: Visit, acronym: str, revision: int | None = None) -> SubmissionView:
    with readers.reading(visit) as (access, note):
        participant, submission = find(access, acronym, revision)
        readers.note_revision(access, note, participant, submission)
        return view(access, participant, submission)


def receipt(visit: Visit, acronym: str, revision: int) -> Receipt:
    with readers.reading(visit) as (access, note):
        participant, submission = find(access, acronym, revision)
        readers.note_revision(access, note, participant, submission)
        return Receipt(sha256=submission.digest, salt=submission.salt, content=submission.content)


def find(access: Access, acronym: str, revision: int | None) -> tuple[Participant, Submission]:
    participant = access.participant(acronym, Permission.SEE_RESULTS)
    number = participant.revision if revision is None else revision
    if submission := revisions.numbered(access, participant, number):
        return participant, submission
    if participant.revision:
        raise NotFoundError("There is no such revision.")
    raise NotFoundError("No results have been handed in.")


def _summary(submission: Submission) -> RevisionSummary:
    return RevisionSummary(
        revision=submission.revision,
        submitted_at=submission.created_at,
        author=submission.author,
        entered_by_pilot=submission.entered_by_pilot,
        confirmed_at=submission.confirmed_at,
        sha256=submission.digest,
    )


def view(access: Access, participant: Participant, submission: Submission) -> SubmissionView:
    if submission.revision == participant.revision:  # Under the measurands' present names.
        by_measurand = revisions.as_named_now(access, submission).results
        results = revisions.flattened(access.comparison.measurands, by_measurand)
    else:
        results = json.loads(submission.content)["results"]
    return SubmissionView(
        **dict(_summary(submission)),
        institute=participant.acronym,
        salt=submission.salt,
        withdrawn=participant.withdrawn_at is not None,
        results=results,
        attachments=attachments.views(access, submission.attachment_ids),
        warnings=[*_warnings(access, results), *expected.warnings(access, participant, results)],
        revisions=[_summary(each) for each in revisions.all_of(access.db, participant)],
        readers=list(readers.of_laboratory(access, participant)),
    )


def _warnings(access: Access, rows: Sequence[dict[str, Any]]) -> Iterator[str]:
    measurands = [m for m in access.comparison.measurands if not m.retired]
    every = find_series((m.name, m.group, m.axis) for m in measurands)
    in_series = {point.name: point.position for each in every for point in each.points}

    def some(names: Sequence[str]) -> str:
        points = {in_series[name] for name in names if name in in_series}
        parts = [naming.where(points, [m.name for m in measurands], every)] if points else []
        if shown := [quote(name) for name in dict.fromkeys(names) if name not in in_series]:
            shown = shown if len(shown) <= 6 else [*shown[:5], f"{len(shown) - 5} more"]
            parts.append(f"for {listed(shown)}")
        return "; ".join(parts)

    counts = Counter(row["measurand"] for row in rows)
    if missing := [m.name for m in measurands if not counts[m.name]]:
        yield f"There is no result {some(missing)}."
    # Of declared artefacts or under a design, one is expected for each artefact and day.
    apart = ("artefact", "date") if access.comparison.artefacts or access.comparison.design else ()
    occasions = Counter((row["measurand"], tuple(map(row.get, apart))) for row in rows)
    if repeated := [name for (name, _), count in occasions.items() if count > 1]:
        yield f"There is more than one result {some(repeated)}."
    if bare := [row["measurand"] for row in rows if "components" not in row]:
        yield f"There is no uncertainty budget {some(bare)}."
    for result in (SubmittedResult.parse(row) for row in rows if "components" in row):
        if not result.budget_adds_up:
            place = rounding.last_place(result.standard_u) - 1
            budget, u = (rounding.rounded(x, place) for x in (result.budget_u, result.standard_u))
            yield f"The budget for {quote(result.measurand)} adds up to {budget}, but u is {u}."
