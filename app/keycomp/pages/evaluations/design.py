"""Choosing how the artefacts went round."""

from fastapi import APIRouter, Response

from keycomp.engine.design.settings import Design
from keycomp.engine.errors import InputError
from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.forms import Form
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
        likely=likely.shape,
    )


@router.post("")
def save(here: MemberPage) -> Response:
    def action() -> None:
        given = {"design": _design(here.form), **here.form.filled("version")}
        comparisons.change(here.visit, comparisons.DetailsChange.parse(given))

    return here.do(action, show, to="/evaluations", notice="The design is saved.")


def _design(form: Form) -> Design | None:
    """The form shows only the fields that the chosen shape has."""
    shape = form["shape"]
    drifts = {"star": "none", "petals": "between", "drift": form["curve"], "loops": form["drift"]}
    if shape == "none":
        return None
    if shape not in drifts:
        raise InputError.at("shape", message="must be one of the pictures")
    if shape != "loops" and not form["pilot"]:
        raise InputError.at("pilot", message="is required")
    given = {
        "pilot": None if shape == "loops" else form["pilot"],
        "drift": drifts[shape],
        "ratio": form.flag("ratio"),
    }
    return Design.parse(given | form.filled("jumps", "stability"))
