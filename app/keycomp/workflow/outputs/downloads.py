"""Files made from what a member may read."""

import threading
from collections.abc import Hashable

from cachetools import LRUCache, cached

from keycomp.presenting.circulation import record
from keycomp.workflow.access import Visit
from keycomp.workflow.circulation import records
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.evaluations import evaluations
from keycomp.workflow.outputs.orders import Order, Work
from keycomp.workflow.releases import releases
from keycomp.workflow.submissions import submitting
from keycomp.writing.download import Download
from keycomp.writing.reports import Report
from keycomp.writing.template import write_template

_KEPT_BYTES = 100_000_000


def of_evaluation(visit: Visit, evaluation_id: str, order: Order) -> Download:
    with order.begin() as work:
        return order.write(_report_of_evaluation(visit, evaluation_id), work)


def _report_of_evaluation(visit: Visit, evaluation_id: str) -> Report:
    comparison = comparisons.show(visit)
    evaluation = evaluations.with_result(visit, evaluation_id)
    if evaluation.result is None or evaluation.finished_at is None:
        raise ConflictError(f"Evaluation {evaluation.number} has no result.")
    measurands = evaluation.result["measurands"]
    evaluated = {result["lab"] for each in measurands for result in each["results"]}
    notes = evaluation.notes
    if evaluation.outdated:
        notes = ["Results or decisions have changed since this evaluation.", *notes]
    return Report(
        evaluation.result,
        code=comparison.code,
        title=comparison.title,
        kind=comparison.kind.label,
        edition=f"Evaluation {evaluation.number}",
        date=evaluation.finished_at.date().isoformat(),
        mark="CONFIDENTIAL · NOT RELEASED",
        participants={p.acronym: p.name for p in comparison.participants if p.acronym in evaluated},
        notes=notes,
        errata=evaluation.errata,
        circulation=record.actual(records.show(visit)),
        provenance=evaluation.versions or {},
    )


def of_release(visit: Visit, release_id: str, order: Order) -> Download:
    release = releases.show(visit, release_id)  # Refuses whoever may not read it.
    key = (release_id, order.name, order.sections, len(release.corrigenda))
    with order.begin(same_as=key) as work:
        return _of_release(key, visit, release_id, order, work)


@cached(
    LRUCache(_KEPT_BYTES, getsizeof=lambda download: len(download.content)),
    key=lambda key, *_: key,
    condition=threading.Condition(),
)
def _of_release(key: Hashable, visit: Visit, release_id: str, order: Order, work: Work) -> Download:
    """The same for every reader, who all ask for it on the day, and it can take seconds."""
    release = releases.with_result(visit, release_id)
    with visit.caller.computing():  # A published report is open to strangers.
        return order.write(report_of(release), work)


def report_of(release: releases.ReleaseWithResult) -> Report:
    return Report(
        release.result,
        code=release.code,
        title=release.title,
        kind=release.kind.label,
        edition=release.name,
        date=release.created_at.date().isoformat(),
        mark=f"{release.stage.label.upper()} · CONFIDENTIAL" if release.confidential else "",
        participants={each.acronym: each.name for each in release.participants},
        pilots=release.pilots,
        text=release.text,
        notes=release.notes,
        errata=release.errata,
        circulation=record.actual(release.circulation),
        corrigenda=[f"Corrigendum of {c.at.date()}: {c.text}" for c in release.corrigenda],
        provenance={**release.versions, "SHA-256 of the release": release.sha256},
    )


def template(visit: Visit, acronym: str) -> Download:
    comparison = comparisons.show(visit)
    opening = submitting.opening(visit, acronym)
    units = {measurand.name: measurand.unit for measurand in comparison.measurands}
    title = f"{comparison.code}: results of {opening.institute}"
    content = write_template(title, units, opening.results, opening.proposed, opening.artefacts)
    return Download.named(comparison.code, opening.institute, "results.xlsx", content=content)
