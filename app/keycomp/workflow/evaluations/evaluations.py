"""Starting, following and reading a comparison's evaluations. They are the pilots' alone."""

from datetime import datetime
from typing import Any

from pydantic import Field
from sqlalchemy import func, select

from keycomp.engine.answer.schema import Answer, MeasurandAnswer
from keycomp.engine.design.settings import Design
from keycomp.engine.evaluation import answer_of
from keycomp.engine.fields import Model
from keycomp.engine.methods import Settings, parse_settings
from keycomp.presenting.evaluation.overview import Overview
from keycomp.store.base import STORED_SCHEMA
from keycomp.store.tables import Evaluation
from keycomp.store.terms import Audience, Status
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.evaluations import computing, errata, links, snapshots, stored_answers, usual
from keycomp.workflow.views import View


class NewEvaluation(Model):
    settings: Settings | None = Field(None, description="By default the protocol's, else `auto`.")
    design: Design | None = Field(None, description="If left out, the protocol's. Null for none.")


class EvaluationView(View):
    id: str
    number: int
    status: Status
    progress: float
    error: str | None
    outdated: bool = Field(description="Results, measurands or their treatment have changed since.")
    settings: dict[str, Any]
    notes: list[str]
    errata: list[str] = Field(description="Which of its figures are known to be wrong, and why.")
    versions: dict[str, str] | None
    author: str
    created_at: datetime
    finished_at: datetime | None


class EvaluationWithResult(EvaluationView):
    result: Answer | None


def usual_settings(visit: Visit) -> dict[str, Any] | None:
    with visit.reading(Permission.EVALUATE) as access:
        return usual.settings(access)


def start(visit: Visit, new: NewEvaluation) -> EvaluationView:
    # The snapshot can take seconds, during which laboratories must still be able to submit.
    with visit.reading(Permission.EVALUATE) as access:
        settings = new.settings or parse_settings(access.comparison.settings or {})
        design, agreed = new.design, access.comparison.design
        if agreed and "design" not in new.model_fields_set:
            design = Design.parse(agreed)
        snapshot = snapshots.take(access, settings, design)
        links.require_sound_sources(access, snapshot.request)
        inputs = snapshots.inputs_digest(access)
        results = snapshots.results_digest(access)
    with visit.writing(Permission.EVALUATE) as access:
        comparison_id = access.comparison.id
        last = access.db.scalar(
            select(func.max(Evaluation.number)).filter_by(comparison_id=comparison_id)
        )
        evaluation = Evaluation(
            comparison_id=comparison_id,
            number=(last or 0) + 1,
            snapshot={"schema": STORED_SCHEMA, "request": snapshot.request},
            settings=settings.as_json(),
            inputs_digest=inputs,
            results_digest=results,
            notes=snapshot.notes,
            author=access.user.name,
        )
        access.db.add(evaluation)
        departure = ", departing from the protocol" if snapshot.departs else ""
        text = f"Evaluation {evaluation.number} was started ({settings.title}{departure})."
        events.record(access, "evaluation.started", text, Audience.PILOTS)
        view = _view(access, evaluation, snapshots.inputs_digest(access))
    visit.site.on_queued()
    return view


def listing(visit: Visit) -> list[EvaluationView]:
    """The newest first."""
    with visit.reading(Permission.EVALUATE) as access:
        query = select(Evaluation).filter_by(comparison_id=access.comparison.id)
        found = access.db.scalars(query.order_by(Evaluation.number.desc())).all()
        current = snapshots.inputs_digest(access)
        return [_view(access, evaluation, current) for evaluation in found]


def show(visit: Visit, evaluation_id: str) -> EvaluationView:
    with visit.reading(Permission.EVALUATE) as access:
        return _view(access, access.get(Evaluation, evaluation_id), snapshots.inputs_digest(access))


def with_result(visit: Visit, evaluation_id: str, *, wanted: bool = True) -> EvaluationWithResult:
    with visit.reading(Permission.EVALUATE) as access:
        evaluation = access.get(Evaluation, evaluation_id)
        result = None
        if wanted and evaluation.status is Status.DONE and evaluation.versions:
            answers = stored_answers.load_all(access.db, evaluation.id)
            result = answer_of(answers, evaluation.versions["keycomp"])
        view = _view(access, evaluation, snapshots.inputs_digest(access))
        return EvaluationWithResult.model_construct(**dict(view), result=result)


def done(access: Access, evaluation_id: str) -> Evaluation:
    evaluation = access.get(Evaluation, evaluation_id)
    if evaluation.status is not Status.DONE:
        raise ConflictError(
            f"Evaluation {evaluation.number} has no result: its status is “{evaluation.status}”."
        )
    return evaluation


def overviews(visit: Visit, evaluation_id: str) -> list[Overview]:
    with visit.reading(Permission.EVALUATE) as access:
        return stored_answers.overviews(access.db, done(access, evaluation_id).id)


def measurand(visit: Visit, evaluation_id: str, position: int) -> MeasurandAnswer:
    with visit.reading(Permission.EVALUATE) as access:
        return stored_answers.load(access.db, done(access, evaluation_id).id, position)


def request_of(visit: Visit, evaluation_id: str) -> dict[str, Any]:
    """The input as it was, in the form that `POST /evaluate` and the command line take."""
    with visit.reading(Permission.EVALUATE) as access:
        return dict(access.get(Evaluation, evaluation_id).snapshot["request"])


def cancel(visit: Visit, evaluation_id: str) -> EvaluationView:
    with visit.writing(Permission.EVALUATE) as access:
        evaluation = access.get(Evaluation, evaluation_id)
        if not computing.finish(access.db, evaluation.id, Status.CANCELLED):
            raise ConflictError(f"Evaluation {evaluation.number} has finished already.")
        text = f"Evaluation {evaluation.number} was cancelled."
        events.record(access, "evaluation.cancelled", text, Audience.PILOTS)
        access.db.refresh(evaluation)
        return _view(access, evaluation, snapshots.inputs_digest(access))


def _view(access: Access, evaluation: Evaluation, current_inputs: str) -> EvaluationView:
    stored = {
        name: getattr(evaluation, name)
        for name in EvaluationView.model_fields
        if name not in ("outdated", "errata")
    }
    return EvaluationView(
        **stored,
        errata=errata.notices(access.db, evaluation),
        outdated=evaluation.inputs_digest != current_inputs,
    )
