"""Looking as each role, without a password. Only `keycomp serve --demo` has these routes."""

from fastapi import APIRouter, Response

from keycomp.pages.support.dependencies import AnyPage
from keycomp.workflow import demo
from keycomp.workflow.accounts import signing_in, users
from keycomp.workflow.errors import NotFoundError

router = APIRouter(include_in_schema=False)


@router.post("/demo")
def look_as(page: AnyPage) -> Response:
    if page.form["email"] not in demo.PERSONAS:
        raise NotFoundError
    identity = users.identity_of(page.caller.site, page.form["email"])
    return page.go("/", sign_in=signing_in.welcome(page.caller.site, identity))
