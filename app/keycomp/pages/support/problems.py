"""Errors as pages."""

import re
from contextlib import suppress
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from keycomp.pages.support.cookies import Cookies
from keycomp.pages.support.dependencies import page_for
from keycomp.pages.support.page import Page
from keycomp.store.database import DatabaseError
from keycomp.web import site_of
from keycomp.workflow.site import Caller

_SIGN_IN_ENDED = "Your sign-in has ended, so this was not carried out."


def error_page(request: Request, status: int, title: str, detail: str) -> Response:
    if status == 401:
        if request.method == "GET":
            return _to_sign_in(request)
        detail = _SIGN_IN_ENDED
    page = Page(request, Caller(site_of(request), None), Cookies(request))
    if status < 500:  # Otherwise the database may be what has failed.
        with suppress(DatabaseError):
            page, _ = page_for(request)
    sign_in = _sign_in_and_go(_page_of_form(request)) if status == 401 else ""
    return page.render("error.html", status, title=title, detail=detail, sign_in=sign_in)


def _page_of_form(request: Request) -> str:
    """As static/drafts.js has named it. Without that, only its comparison is known."""
    comparison = re.match(r"/comparisons/\w+", request.url.path)
    return getattr(request.state, "form_page", "") or (comparison[0] if comparison else "/")


def _to_sign_in(request: Request) -> Response:
    url = request.url
    here = f"{url.path}?{url.query}" if url.query else url.path
    return RedirectResponse(_sign_in_and_go(here), 303)


def _sign_in_and_go(to: str) -> str:
    return f"/sign-in?{urlencode({'next': to})}"
