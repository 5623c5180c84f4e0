"""The pilot's responses to the laboratories' samples."""

from fastapi import APIRouter, Response

from keycomp.pages.support.dependencies import MemberPage
from keycomp.pages.support.forms import in_grid, plain_number
from keycomp.workflow.evaluations import responses

router = APIRouter(prefix="/comparisons/{comparison_id}/responses")
_COLUMNS = {
    "measurand": "Measurand",
    "id": "Result",
    "response": "Response",
    "response_u": "Its standard uncertainty",
}


@router.get("")
def show(here: MemberPage) -> Response:
    found = responses.show(here.visit)
    rows = [[getattr(each, key) or "" for key in _COLUMNS] for each in found.responses]
    return here.render("responses.html", columns=_COLUMNS, rows=rows, version=found.version)


@router.post("")
def save(here: MemberPage) -> Response:
    def action() -> None:
        filled = {
            n: row for n, row in enumerate(here.form.rows("responses", _COLUMNS)) if any(row[2:])
        }
        given = [
            {"measurand": name or None, "id": result}
            | {"response": plain_number(response), "response_u": plain_number(u)}
            for name, result, response, u in filled.values()
        ]
        with in_grid("responses", _COLUMNS, list(filled)):
            asked = responses.Responses.parse({"responses": given, **here.form.filled("version")})
            responses.save(here.visit, asked)

    return here.do(action, show, to="/responses", notice="The responses are saved.")
