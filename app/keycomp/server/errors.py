"""Every error as a problem document under the API, and as a page elsewhere."""

from dataclasses import replace
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from keycomp import api
from keycomp.api.support.problems import problem_response
from keycomp.engine.errors import InputError, Problem, problems_in
from keycomp.engine.request.evaluation import with_names
from keycomp.pages.support.dependencies import DetourError
from keycomp.pages.support.problems import error_page
from keycomp.presenting.problems import all_in_words
from keycomp.store.database import DatabaseError
from keycomp.workflow.errors import NotFoundError, RefusedError, TooManyError

_TRY_AGAIN = "Try again shortly; if you were storing something, check first whether it arrived."


def install(app: FastAPI) -> None:
    for kind in (
        InputError,
        RefusedError,
        DatabaseError,
        DetourError,
        RequestValidationError,
        HTTPException,
    ):
        app.add_exception_handler(kind, respond)


def respond(request: Request, error: Exception) -> Response:
    if isinstance(error, DetourError):
        return RedirectResponse(error.to, 303)
    if isinstance(error, RequestValidationError):
        problems = problems_in(error.errors())
        error = InputError([_in_request(problem, error.body) for problem in problems])
    status, detail, headers = _explained(error)
    if request.url.path.startswith((api.PREFIX, "/healthz")):
        return problem_response(status, detail, error, headers)
    if isinstance(error, InputError):
        detail = all_in_words(error)
    phrase = HTTPStatus(status).phrase.capitalize()
    title = error.title if isinstance(error, RefusedError) else phrase
    response = error_page(request, status, title, detail)
    response.headers.update(headers)
    return response


def _explained(error: Exception) -> tuple[int, str, dict[str, str]]:
    """The status, the words and the headers."""
    match error:
        case InputError():
            return 422, str(error), {}
        case TooManyError():
            return error.status, str(error), {"Retry-After": str(error.retry_after)}
        case RefusedError():
            return error.status, str(error), {}
        case DatabaseError():
            return 503, f"{error} {_TRY_AGAIN}", {"Retry-After": "5"}
        case HTTPException():
            detail = str(NotFoundError()) if error.status_code == 404 else error.detail
            return error.status_code, detail, dict(error.headers or {})
        case _:
            return 500, "This is a fault in keycomp. The server’s log shows where.", {}


def _in_request(problem: Problem, body: object) -> Problem:
    """FastAPI starts each path with where the value was: body, query or path."""
    source, *path = problem.path
    if source == "body" and (not path or isinstance(body, str)):
        at = f" (at character {path[0]})" if path else ""
        return Problem(problem.message + at, place="The request’s body")
    return with_names(replace(problem, path=tuple(path)), body if source == "body" else None)
