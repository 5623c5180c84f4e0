"""Every error as a problem document under the API, and as a page elsewhere."""

from dataclasses import replace
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from keycomp import api
from keycomp.api.problems import problem_response
from keycomp.engine.errors import InputError, Problem, problems_in
from keycomp.engine.request import with_names
from keycomp.pages.page import DetourError, error_page
from keycomp.store.database import DatabaseError
from keycomp.workflow.errors import NotFoundError, RefusedError, TooManyError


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
        error = InputError(
            _in_request(problem, error.body) for problem in problems_in(error.errors())
        )
    headers: dict[str, str] = {}
    match error:
        case InputError():
            status, detail = 422, str(error)
        case RefusedError():
            status, detail = error.status, str(error)
            if isinstance(error, TooManyError):
                headers["Retry-After"] = str(error.retry_after)
        case DatabaseError():
            status, detail = (
                503,
                f"{error} Try again shortly; if you were storing something, check first whether it "
                "arrived.",
            )
            headers["Retry-After"] = "5"
        case HTTPException():
            status, headers = error.status_code, dict(error.headers or {})
            detail = str(NotFoundError()) if status == 404 else error.detail
        case _:
            status, detail = 500, "This is a fault in keycomp. The server’s log shows where."
    if request.url.path.startswith((api.PREFIX, "/healthz")):
        return problem_response(status, detail, error, headers)
    title = (
        error.title if isinstance(error, RefusedError) else HTTPStatus(status).phrase.capitalize()
    )
    response = error_page(request, status, title, detail)
    response.headers.update(headers)
    return response


def _in_request(problem: Problem, body: object) -> Problem:
    """FastAPI starts each path with where the value was: body, query or path."""
    source, *path = problem.path
    if source == "body" and (not path or isinstance(body, str)):
        at = f" (at character {path[0]})" if path else ""
        return Problem(problem.message + at, place="The request’s body")
    return with_names(replace(problem, path=tuple(path)), body if source == "body" else None)
