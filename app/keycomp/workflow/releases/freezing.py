"""Freezing an evaluation as Draft A, Draft B or the final report."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import select

from keycomp.engine import guidance
from keycomp.engine.answer.schema import Claim, MeasurandAnswer
from keycomp.engine.errors import InputError
from keycomp.engine.evaluation import answer_of
from keycomp.engine.fields import Label, Model, Prose
from keycomp.engine.wording import listed
from keycomp.store.base import STORED_SCHEMA, Json, now
from keycomp.store.tables import Evaluation, Participant, Proposal, Release, Submission
from keycomp.store.terms import Audience, Change, Decision, Reply, Stage
from keycomp.workflow import events, notices
from keycomp.workflow.access import READING, Access, Permission, Visit
from keycomp.workflow.blanking import without_names
from keycomp.workflow.changes import proposals
from keycomp.workflow.circulation import codes as schedule_codes
from keycomp.workflow.circulation import records
from keycomp.workflow.digests import digest
from keycomp.workflow.errors import ConflictError, NotFoundError
from keycomp.workflow.evaluations import errata, evaluations, snapshots, stored_answers
from keycomp.workflow.releases import anonymising, releases
from keycomp.workflow.releases.releases import ReleaseSummary, ReleaseWithResult
from keycomp.workflow.setup import members, stages
from keycomp.workflow.submissions import check_requests, revisions

_NEXT_RELEASES = {
    Stage.ANALYSIS: (Stage.DRAFT_A,),
    Stage.DRAFT_A: (Stage.DRAFT_A, Stage.DRAFT_B),
    Stage.DRAFT_B: (Stage.DRAFT_B, Stage.FINAL),
}


class NewRelease(Model):
    stage: Literal["draft-a", "draft-b", "final"]
    evaluation: Label = Field(description="The id of one that is done and not outdated.")
    text: Prose = Field(
        "", description="The pilot's text. It is released as written, also under codes."
    )
    coded: bool = Field(False, description="Show codes instead of the laboratories' names.")
    claims: bool = Field(
        False, description="Also show every laboratory's claims (CMCs), and which are supported."
    )
    override_open_queries: bool = Field(
        False,
        description="Release Draft A although a laboratory has not answered a request to check.",
    )


class Publication(Model):
    published: bool


def release(visit: Visit, new: NewRelease) -> ReleaseSummary:
    with visit.writing(Permission.RELEASE) as access:
        comparison = access.comparison
        stage = Stage(new.stage)
        evaluation = _ready(access, stage, new.evaluation)
        _settle_queries(access, override=new.override_open_queries)
        made, answers = _frozen(access, stage, evaluation, new)
        comparison.releases.append(made)
        access.db.flush()
        stored_answers.store(access.db, made.id, answers)
        if stage is not comparison.stage:
            stages.enter(access, stage)
        view = releases.summary(made)
        audience = Audience.PARTICIPANTS if stage is Stage.DRAFT_A else Audience.MEMBERS
        events.record(access, "release.made", f"{view.name} was released.", audience)
        readers = [m for m in comparison.members if access.as_member(m).may(READING[stage])]
        news = f"The pilot has released {view.name}."
        notices.tell(access, readers, view.name, news)
    return view


def preview(visit: Visit, new: NewRelease) -> ReleaseWithResult:
    """As a reader from no laboratory would see it. Only the codes are stored, so that they hold."""
    with visit.writing(Permission.RELEASE) as access:
        stage = Stage(new.stage)
        evaluation = _ready(access, stage, new.evaluation)
        made, answers = _frozen(access, stage, evaluation, new)
        made.id, made.created_at = "", now()
        view = releases.view_of(releases.Reader(access.db, made, None))
        result = answer_of(answers, view.versions["keycomp"])
        return ReleaseWithResult.model_construct(**dict(view), result=result)


def _ready(access: Access, stage: Stage, evaluation_id: str) -> Evaluation:
    try:
        evaluation = evaluations.done(access, evaluation_id)
    except NotFoundError:
        message = "is no evaluation of this comparison"
        raise InputError.at("evaluation", message=message) from None
    _check_ready(access, stage, evaluation)
    return evaluation


def _frozen(
    access: Access, stage: Stage, evaluation: Evaluation, new: NewRelease
) -> tuple[Release, list[MeasurandAnswer]]:
    """Neither is stored yet."""
    answers = list(map(_for_readers, stored_answers.load_all(access.db, evaluation.id)))
    if not new.claims:
        answers = list(map(_without_claims, answers))
    codes = None
    if new.coded:
        anonymising.check_codable(answers)
        schedule_codes.check_release(access, answers)
        shown = any(each.coded for each in access.comparison.releases)
        codes = anonymising.assign_codes(access.participants, shown_before=shown)
        answers = [anonymising.coded(answer, access) for answer in answers]
    version = 1 + sum(each.stage is stage for each in access.comparison.releases)
    front = _front(access, evaluation, new.text, codes) | ({"claims": True} if new.claims else {})
    made = Release(
        evaluation=evaluation,
        stage=stage,
        version=version,
        coded=new.coded,
        front=front,
        digest=release_digest(stage, version, front, answers),
    )
    return made, answers


def _for_readers(answer: MeasurandAnswer) -> MeasurandAnswer:
    """Without what is advice to the pilot."""
    shown = answer.copy()
    shown.pop("advice", None)
    shown["warnings"] = guidance.for_readers(answer["warnings"])
    if link := answer.get("link"):
        warnings = guidance.for_readers(link["successor"]["warnings"])
        shown["link"] = {**link, "successor": {**link["successor"], "warnings": warnings}}
    return shown


def _without_claims(answer: MeasurandAnswer) -> MeasurandAnswer:
    def bare(part: Any) -> Any:
        kept = [
            {k: v for k, v in row.items() if k not in Claim.__annotations__} for row in part["doe"]
        ]
        return {**part, "doe": kept}

    shown: MeasurandAnswer = bare(answer)
    if link := answer.get("link"):
        earlier = list(map(bare, link["earlier"]))
        shown["link"] = {**link, "successor": bare(link["successor"]), "earlier": earlier}
    return shown


def release_digest(
    stage: Stage, version: int, front: Json, answers: Sequence[MeasurandAnswer]
) -> str:
    return digest([stage, version, front, answers])


def _check_ready(access: Access, stage: Stage, evaluation: Evaluation) -> None:
    current = access.comparison.stage
    if stage not in _NEXT_RELEASES[current]:
        raise ConflictError(f"{stage.label} cannot be released at the stage “{current.label}”.")
    if outstanding := [p.acronym for p in access.participants if p.outstanding]:
        raise ConflictError(
            "Every participant must have submitted or withdrawn. Outstanding: "
            f"{listed(outstanding)}."
        )
    if evaluation.inputs_digest != snapshots.inputs_digest(access):
        raise ConflictError(f"Evaluation {evaluation.number} is outdated. Evaluate again.")
    if errata.notices(access.db, evaluation):
        raise ConflictError(
            f"Evaluation {evaluation.number} has an erratum, so it cannot be released. "
            "Evaluate again."
        )
    if stage is not current and (reason := _held_back(access)):
        raise ConflictError(reason)


def _held_back(access: Access) -> str | None:
    """Why the next stage cannot follow the present draft yet."""
    if releases.changed_since_release(access):
        return (
            f"Results have changed, so a new version of {access.comparison.stage.label} "
            "comes first."
        )
    if proposals.having(access, Decision.OPEN):
        return "A proposed change is still waiting for consent."
    return None


def choices(visit: Visit) -> tuple[Sequence[Stage], str | None]:
    """What can be released now, and why not the next stage if that cannot."""
    with visit.reading(Permission.RELEASE) as access:
        stage, reason = access.comparison.stage, _held_back(access)
        return [stage] if reason else _NEXT_RELEASES[stage], reason


def _settle_queries(access: Access, *, override: bool) -> None:
    asked = [p for p in access.participants if check_requests.open_query(access, p)]
    if not asked:
        return
    names = listed(p.acronym for p in asked)
    if not override:
        raise ConflictError(
            f"The request to check for errors is unanswered by {names}. Wait, or override it "
            "explicitly."
        )
    for participant in asked:
        check_requests.close(access, participant, Reply.OVERRIDDEN)
    text = f"Draft A was released without waiting for the answer of {names}."
    events.record(access, "query.overridden", text, Audience.PILOTS)


def _front(access: Access, evaluation: Evaluation, text: str, codes: dict[str, str] | None) -> Json:
    comparison = access.comparison
    lodged = [p for p in access.participants if p.lodged]
    if codes:
        in_order = sorted(codes[p.acronym] for p in lodged)
        participants = [{"acronym": code, "name": ""} for code in in_order]
        pilots, circulation = [], None
    else:
        participants = [{"acronym": p.acronym, "name": p.name} for p in lodged]
        pilots = members.pilot_institutes(access)
        named = [p for p in access.participants if p.lodged or p.pilot_lab]
        circulation = records.record_of(access, named)
    return {
        "schema": STORED_SCHEMA,
        "code": comparison.code,
        "title": comparison.title,
        "kind": comparison.kind,
        "participants": participants,
        "pilots": pilots,
        "text": text,
        "notes": [*evaluation.notes, *_notes(access, codes)],
        "versions": evaluation.versions,
        **({"circulation": circulation.model_dump(mode="json")} if circulation else {}),
    }


def _notes(access: Access, codes: dict[str, str] | None) -> Iterator[str]:
    comparison = access.comparison
    if comparison.sealed:
        yield "Others’ results were sealed from the pilot until the pilot’s own were lodged."
        unsealed = (
            select(Submission.id)
            .join(Participant)
            .where(Participant.comparison_id == comparison.id, Submission.after_unsealing)
        )
        if access.db.scalar(unsealed.limit(1)):
            yield "A pilot laboratory revised or lodged results after the seal had opened."
    for proposal in proposals.having(access, Decision.AGREED):
        yield _note_on(access, proposal, codes)
    if late := sorted(codes[p.acronym] if codes else p.acronym for p in _latecomers(access)):
        yield f"{listed(late)} first handed in results after Draft A had been released."


def _latecomers(access: Access) -> list[Participant]:
    if not (earlier := releases.all_of(access)):
        return []
    firsts = ((p, revisions.numbered(access, p, 1)) for p in access.participants if p.lodged)
    return [p for p, first in firsts if first and first.created_at > earlier[0].created_at]


def _note_on(access: Access, proposal: Proposal, codes: dict[str, str] | None) -> str:
    assert proposal.participant  # Nothing is released once the comparison is abandoned.
    who = proposal.participant.acronym
    reason = proposal.reason
    if codes:
        who = codes.get(who, "A laboratory")
        reason = without_names(reason, access)
    did = "withdrew" if proposal.change is Change.WITHDRAW else "changed its results"
    consent = "the consent of every participant"
    if recorded := sum(bool(each.evidence) for each in proposal.consents):
        consent += f" ({recorded} of them recorded by the pilot)"
    return f"{who} {did} after Draft A, with {consent}. Reason: {reason}"


def publish(visit: Visit, publication: Publication) -> None:
    """Let anyone who has its address read the final report, or stop that."""
    with visit.writing(Permission.PUBLISH) as access:
        if access.comparison.published != publication.published:
            access.comparison.published = publication.published
            text = f"The final report is {'now' if publication.published else 'no longer'} public."
            events.record(access, "release.published", text, Audience.MEMBERS)
            if publication.published:
                notices.tell(access, access.comparison.members, "published", text)
