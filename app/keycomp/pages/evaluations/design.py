"""Choosing how the artefacts went round."""

from fastapi import APIRouter, Response

from keycomp.engine.design.settings import Design
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.design_form import design_from
from keycomp.workflow.access import Permission
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.evaluations import designs

router = APIRouter(prefix="/comparisons/{comparison_id}/design")


@router.get("")
def show(here: MemberPage) -> Response:
    here.visit.check(Permission.EDIT)
    stored, likely = comparisons.show(here.visit).design, designs.suggestion(here.visit)
    design = Design.parse(stored) if stored else likely.design
    return here.render(
        "design.html",
        shape=designs.shape_of(design),
        design=design or Design(),
        likely=likely.shape if likely.design else None,
    )


@router.post("")
def save(here: MemberPage) -> Response:
    def action() -> None:
        given = {"design": design_from(here.form), **here.form.filled("version")}
        comparisons.change(here.visit, comparisons.DetailsChange.parse(given))

    has_results = designs.suggestion(here.visit).design is not None
    return here.do(
        action,
        show,
        to="/evaluations" if has_results else "/details",
        notice="The design is saved.",
    )
