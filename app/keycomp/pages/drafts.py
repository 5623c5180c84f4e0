"""Where static/drafts.js keeps what is typed into a long form."""

from fastapi import APIRouter
from pydantic_core import from_json

from keycomp.engine.errors import InputError
from keycomp.pages.support.dependencies import UserPage
from keycomp.workflow import drafts

router = APIRouter(prefix="/drafts")


@router.get("")
def load(page: UserPage, form: str = "") -> list[drafts.Draft]:
    return drafts.load(page.caller, drafts.Named.parse({"form": form}))


@router.post("", status_code=204)
def save(page: UserPage) -> None:
    try:
        fields = from_json(page.form["fields"])
    except ValueError:
        raise InputError.at("fields", message="must be JSON") from None
    given = {"form": page.form["form"], "tab": page.form["tab"], "fields": fields}
    drafts.save(page.caller, drafts.NewDraft.parse(given))


@router.post("/discard", status_code=204)
def discard(page: UserPage) -> None:
    drafts.discard(page.caller, page.form["form"], page.form["tab"])
