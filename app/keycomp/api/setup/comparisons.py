"""Comparisons, their measurands and their history."""

from typing import Annotated

from fastapi import Body, Response, UploadFile

from keycomp.api.support.dependencies import Member, User, new_router
from keycomp.web import download_response
from keycomp.workflow import archives, events
from keycomp.workflow.access import Visit
from keycomp.workflow.comparisons import comparisons, deleting
from keycomp.workflow.evaluations import treatments
from keycomp.workflow.setup import measurands, stages

router = new_router("Comparisons", "/comparisons")


@router.post("", status_code=201)
def create_comparison(caller: User, new: comparisons.NewComparison) -> comparisons.ComparisonView:
    """The caller is its pilot. Unknown institutes are created."""
    return comparisons.create(caller, new)


@router.get("")
def list_comparisons(caller: User) -> list[comparisons.ComparisonSummary]:
    return comparisons.listing(caller)


@router.post("/archives", status_code=201)
def import_archive(caller: User, file: UploadFile) -> comparisons.ComparisonView:
    """Make a comparison from an archive. The caller is its pilot, and at first its only member."""
    return comparisons.show(Visit(caller, archives.import_archive(caller, file.file)))


@router.get("/{comparison_id}")
def show_comparison(visit: Member) -> comparisons.ComparisonView:
    return comparisons.show(visit)


@router.patch("/{comparison_id}")
def change_comparison(
    visit: Member, change: comparisons.DetailsChange
) -> comparisons.ComparisonView:
    return comparisons.change(visit, change)


@router.delete("/{comparison_id}", status_code=204)
def delete_comparison(visit: Member) -> None:
    """Only one that holds nobody else's work."""
    deleting.remove(visit)


@router.post("/{comparison_id}/stage")
def change_stage(visit: Member, change: stages.StageChange) -> comparisons.ComparisonView:
    stages.move(visit, change)
    return comparisons.show(visit)


@router.get("/{comparison_id}/events")
def list_events(visit: Member) -> list[events.EventView]:
    """The history that the caller may see, the oldest first."""
    return events.history(visit)


@router.get("/{comparison_id}/archive", response_class=Response)
def download_archive(visit: Member) -> Response:
    """The whole comparison as a zip file of JSON, CSV and the attachments."""
    return download_response(archives.export(visit))


@router.post("/{comparison_id}/measurands", status_code=201)
def add_measurands(
    visit: Member, new: Annotated[list[measurands.MeasurandDetails], Body(min_length=1)]
) -> list[measurands.MeasurandView]:
    return measurands.add(visit, new)


@router.put("/{comparison_id}/measurands/{measurand_id}")
def change_measurand(
    visit: Member, measurand_id: str, change: measurands.MeasurandChange
) -> measurands.MeasurandView:
    return measurands.change(visit, measurand_id, change)


@router.delete("/{comparison_id}/measurands/{measurand_id}", status_code=204)
def remove_measurand(visit: Member, measurand_id: str) -> None:
    measurands.remove(visit, measurand_id)


@router.put("/{comparison_id}/measurands/{measurand_id}/retirement")
def retire_measurand(visit: Member, measurand_id: str) -> measurands.MeasurandView:
    """Its results are kept, but no longer evaluated."""
    return measurands.retire(visit, measurand_id, retired=True)


@router.delete("/{comparison_id}/measurands/{measurand_id}/retirement")
def bring_back_measurand(visit: Member, measurand_id: str) -> measurands.MeasurandView:
    return measurands.retire(visit, measurand_id, retired=False)


@router.get("/{comparison_id}/measurands/{measurand_id}/treatment")
def show_treatment(visit: Member, measurand_id: str) -> treatments.TreatmentView:
    """Every result for the measurand, with the pilot's exclusions and correlations."""
    return treatments.show(visit, measurand_id)


@router.put("/{comparison_id}/measurands/{measurand_id}/treatment")
def save_treatment(
    visit: Member, measurand_id: str, treatment: treatments.Treatment
) -> treatments.TreatmentView:
    return treatments.save(visit, measurand_id, treatment)
