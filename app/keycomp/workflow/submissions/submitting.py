"""Handing in results, and confirming them."""

from typing import Any

from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem, quote, within
from keycomp.engine.fields import Count, Label, Model
from keycomp.engine.inputs.results import Component
from keycomp.engine.wording import counted, same_unit
from keycomp.store.base import now
from keycomp.store.tables import Participant
from keycomp.store.terms import Reply, Stage
from keycomp.workflow import events, notices
from keycomp.workflow.access import DRAFTS, Access, Permission, Visit
from keycomp.workflow.errors import ConflictError, EditedMeanwhileError, ForbiddenError
from keycomp.workflow.institutes import key_of
from keycomp.workflow.submissions import (
    attachments,
    check_requests,
    expected,
    readers,
    receipts,
    revisions,
)
from keycomp.workflow.submissions.attachments import AttachmentView
from keycomp.workflow.submissions.claims import Claim, by_measurand, replaced
from keycomp.workflow.submissions.expected import Expected
from keycomp.workflow.submissions.receipts import Preview, SubmissionView, SubmittedResult
from keycomp.workflow.submissions.revisions import ByMeasurand, Revision
from keycomp.workflow.views import View

_UNSEALING = (
    "The seal opens once the pilot has handed in any results, so these should be complete. "
    "Releases will state it if you add to them or revise them afterwards."
)
_UNSEALED = "The seal has opened, so releases will state that the pilot’s results came afterwards."


class Results(Model):
    results: list[SubmittedResult] = Field(min_length=1, max_length=limits.RESULTS)
    components: list[Component] = Field(
        [], max_length=limits.COMPONENTS, description="Added to the budget of every result."
    )
    claims: list[Claim] = Field(
        [], max_length=limits.MEASURANDS, description="Each is that of many results."
    )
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


class Opening(View):
    """What a form for a laboratory's results starts from."""

    institute: str
    own: bool
    revision: int
    results: list[dict[str, Any]]
    # The declared ones, and the rows that the schedule calls for besides `results`.
    artefacts: list[str]
    proposed: list[dict[str, Any]]
    attachments: list[AttachmentView]
    # Why a revision cannot simply be stored now, if it cannot.
    closed: str | None
    needs_consent: bool


def _check_may_submit(access: Access, participant: Participant) -> None:
    access.require(Permission.SUBMIT)
    stage = access.comparison.stage
    if stage in DRAFTS:
        if participant.withdrawn_at and not access.is_pilot:
            raise ConflictError(
                "After Draft A, only the pilot can propose that a withdrawn laboratory returns."
            )
        if not participant.outstanding:
            raise ConflictError(
                "After Draft A, changing a result needs a reason and the consent of every "
                "participant. Propose it as a change."
            )
    elif access.is_pilot or stage is Stage.MEASURING:
        return
    elif stage is Stage.PLANNED:
        raise ConflictError("The pilot has not opened measuring yet.")
    elif not check_requests.open_query(access, participant):
        raise ConflictError("Measuring has closed. The pilot can reopen it.")


def opening(visit: Visit, acronym: str) -> Opening:
    with readers.reading(visit) as (access, note):
        participant = access.participant(acronym, Permission.SEE_RESULTS)
        if latest := revisions.latest(access, participant):
            readers.note_revision(access, note, participant, latest)
        current = revisions.as_named_now(access, latest)
        results = revisions.flattened(access.comparison.measurands, current.results)
        try:
            _check_may_submit(access, participant)
            closed = None
        except ConflictError as error:
            closed = str(error)
        return Opening(
            institute=participant.acronym,
            own=participant is access.lab,
            revision=participant.revision,
            results=results,
            artefacts=[each.name for each in access.comparison.artefacts],
            proposed=expected.proposed(access, participant, results),
            attachments=attachments.views(access, attachments.available(access, participant)),
            closed=closed,
            needs_consent=closed is not None and access.may(Permission.PROPOSE),
        )


def revision_from(access: Access, participant: Participant, given: Results) -> Revision:
    measurands = {key_of(m.name): m for m in access.comparison.measurands}
    results: ByMeasurand = {}
    problems = []
    ids = set()
    wanted = Expected.of(access)
    claimed = by_measurand(given.claims, access.comparison.measurands)
    for row, result in enumerate(given.results):
        measurand = measurands.get(key_of(result.measurand))
        if measurand is None:
            message = f"{quote(result.measurand)} is no measurand of this comparison"
            problems.append(Problem(message, ("results", row, "measurand")))
            continue
        unit = measurand.unit or "1"
        if result.unit and not same_unit(result.unit, unit):
            name = quote(measurand.name)
            message = f"is {quote(result.unit)}, but {name} is to be reported in {quote(unit)}"
            problems.append(Problem(message, ("results", row, "unit")))
        problems += [Problem(text, ("results", row, key)) for key, text in wanted.faults(result)]
        if result.id and (measurand.id, result.id) in ids:
            problems.append(Problem(f"{quote(result.id)} is used twice", ("results", row, "id")))
        ids.add((measurand.id, result.id))
        if given.components:
            with within("results", row):
                budget = [*result.components, *given.components]
                result = SubmittedResult.parse({**result.as_given(), "components": budget})
        if claim := claimed.get(measurand.id):
            with within("results", row):
                result = claim.made_for(result, measurand)
        results.setdefault(measurand.id, []).append(
            wanted.named(revisions.measurement_json(result))
        )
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
        found = receipts.preview_of(access, participant, revision_from(access, participant, given))
        if count := replaced(given.claims, given.results, access.comparison.measurands):
            found.warnings.insert(
                0, f"Your formula replaces the CMC of {counted(count, 'result')}."
            )
        if participant.pilot_lab and access.comparison.sealed:
            found.warnings.insert(0, _UNSEALED if access.comparison.seal_opened else _UNSEALING)
        return found


def submit(visit: Visit, acronym: str, new: NewSubmission) -> SubmissionView:
    with visit.writing(Permission.SUBMIT) as access:
        participant = access.participant(acronym, Permission.SEE_RESULTS)
        _check_may_submit(access, participant)
        if new.based_on not in (None, participant.revision):
            raise EditedMeanwhileError("these results")
        stored = revisions.store(access, participant, revision_from(access, participant, new))
        return receipts.view(access, participant, stored)


def confirm(visit: Visit, acronym: str, confirmation: Confirmation) -> SubmissionView:
    """The laboratory stands by what the pilot entered, or by what it was asked to check."""
    with visit.writing(Permission.SUBMIT) as access:
        participant, submission = receipts.find(access, acronym, None)
        if participant is not access.lab:
            raise ForbiddenError("Only the laboratory itself can confirm its results.")
        if confirmation.revision not in (None, submission.revision):
            raise ConflictError("There is a later revision than the one that you looked at.")
        was_asked = check_requests.close(access, participant, Reply.CONFIRMED)
        if was_asked or not submission.confirmed_at:
            submission.confirmed_at = submission.confirmed_at or now()
            text = f"{participant.acronym} confirmed revision {submission.revision}."
            events.record(access, "submission.confirmed", text, participant)
            answer = " That answers the request to check." if was_asked else ""
            notices.tell_pilots(access, f"{participant.acronym} confirmed", text + answer)
        return receipts.view(access, participant, submission)
