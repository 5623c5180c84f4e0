"""Who is asking for a page. Every route takes one of the four kinds of page defined here."""

import hmac
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Request

from keycomp.pages.support.cookies import Cookies
from keycomp.pages.support.forms import Form
from keycomp.pages.support.page import ComparisonPage, Page
from keycomp.web import address_of, site_of
from keycomp.workflow.access import Visit
from keycomp.workflow.accounts import signing_in
from keycomp.workflow.digests import sha256
from keycomp.workflow.errors import ForbiddenError
from keycomp.workflow.site import Caller

SECOND_FACTOR_PAGE = "/account/second-factor"
_FORM_LIMITS = {"max_fields": 200_000, "max_files": 60, "max_part_size": 30_000_000}


class DetourError(Exception):
    """The browser must go somewhere else first."""

    def __init__(self, to: str) -> None:
        self.to = to


def page_for(request: Request) -> tuple[Page, str | None]:
    """The page, and what its browser still owes to complete a sign-in."""
    site = site_of(request)
    cookies = Cookies(request)
    secret = cookies.sign_in
    browser = signing_in.by_cookie(site, secret) if secret else signing_in.Browser()
    caller = Caller(site, browser.identity, address_of(request))
    return Page(request, caller, cookies), browser.owes


async def _form(request: Request) -> AsyncIterator[Form]:
    if request.method != "POST":
        yield Form()
        return
    async with request.form(**_FORM_LIMITS) as data:
        yield Form(data)


def _check_csrf(page: Page) -> None:
    source = page.request.headers.get("sec-fetch-site", "same-origin")
    has_token = hmac.compare_digest(sha256(page.form["csrf"]), sha256(page.csrf_token))
    if source not in ("same-origin", "none") or not has_token:
        raise ForbiddenError(
            "This form is out of date, or did not come from this site. Open its page again: "
            "what you typed into a long form is kept."
        )


def _any_page(request: Request, form: Annotated[Form, Depends(_form)]) -> Page:
    """The other kinds build on this one, so every form is checked for its CSRF token."""
    page, owes = page_for(request)
    page.form = form
    request.state.form_page = form["page"]
    if request.method == "POST":
        _check_csrf(page)
    if owes == "second-factor" and request.url.path not in (SECOND_FACTOR_PAGE, "/sign-out"):
        raise DetourError(SECOND_FACTOR_PAGE)
    return page


AnyPage = Annotated[Page, Depends(_any_page)]


async def _user_page(page: AnyPage) -> Page:
    page.caller.require_sign_in()
    return page


def _member_page(comparison_id: str, page: AnyPage) -> ComparisonPage:
    visit = Visit(page.caller, comparison_id)
    visit.check()
    return ComparisonPage(page, visit)


async def _visitor_page(comparison_id: str, page: AnyPage) -> ComparisonPage:
    return ComparisonPage(page, Visit(page.caller, comparison_id))


UserPage = Annotated[Page, Depends(_user_page)]
MemberPage = Annotated[ComparisonPage, Depends(_member_page)]
# For a release, which may be public.
VisitorPage = Annotated[ComparisonPage, Depends(_visitor_page)]
