"""One request for a page: who is there, what they sent, and the ways to answer."""

import hmac
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any
from urllib.parse import quote, unquote, urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from keycomp.engine.errors import InputError, Problem
from keycomp.pages.forms import Form
from keycomp.pages.templates import environment
from keycomp.store.database import DatabaseError
from keycomp.web import address_of, site_of
from keycomp.workflow import comparisons
from keycomp.workflow.access import Visit
from keycomp.workflow.accounts import signing_in
from keycomp.workflow.digests import new_secret, sha256
from keycomp.workflow.errors import (
    ConflictError,
    EditedMeanwhileError,
    ForbiddenError,
    NotSignedInError,
    TooManyError,
)
from keycomp.workflow.site import Caller

_SIGN_IN, _VISITOR, _NOTICE = "keycomp", "keycomp-visitor", "keycomp-notice"
_MOST_FIELDS = 200_000
_LARGEST_FIELD = 30_000_000
SECOND_FACTOR_PAGE = "/account/second-factor"


class DetourError(Exception):
    """The browser must go somewhere else first."""

    def __init__(self, to: str) -> None:
        self.to = to


@dataclass
class Page:
    request: Request
    caller: Caller
    form: Form = field(default_factory=Form)
    # Why the form was refused, if it was.
    problems: Sequence[Problem] = ()
    _refusal: Exception | None = None
    _in_sent_form: bool = False
    _new_visitor: str = field(default_factory=new_secret)

    def _cookie_name(self, name: str) -> str:
        # The prefix keeps a neighbouring host from planting one.
        return f"__Host-{name}" if self.caller.site.config.is_https else name

    def cookie(self, name: str = _SIGN_IN) -> str:
        return self.request.cookies.get(self._cookie_name(name), "")

    def _set_cookie(self, response: Response, name: str, value: str) -> None:
        response.set_cookie(
            self._cookie_name(name),
            value,
            max_age=None if value else 0,
            httponly=True,
            samesite="lax",
            secure=self.caller.site.config.is_https,
        )

    @property
    def csrf_token(self) -> str:
        """Only this browser can know it, and it changes with each sign-in."""
        return sha256(f"csrf {self.cookie(_VISITOR) or self._new_visitor} {self.cookie()}")

    def check_csrf(self) -> None:
        from_here = self.request.headers.get("sec-fetch-site", "same-origin") in (
            "same-origin",
            "none",
        )
        if not from_here or not hmac.compare_digest(
            sha256(self.form["csrf"]), sha256(self.csrf_token)
        ):
            raise ForbiddenError(
                "This form is out of date, or did not come from this site. Go back, copy what you "
                "typed, and reload the page."
            )

    # For the templates' form macros. A page can have several forms, and only one was sent.

    def enter_form(self, action: str) -> str:
        self._in_sent_form = (
            self.request.method == "POST" and unquote(action) == self.request.url.path
        )
        return ""

    @property
    def keeps_typed(self) -> bool:
        return self._in_sent_form and (self._refusal is not None or "again" in self.form)

    def typed(self, name: str, otherwise: object = "") -> object:
        if name == "version" and self.overtaken:
            return otherwise  # So that sending the form again replaces the other edit, knowingly.
        return self.form[name] if self.keeps_typed else "" if otherwise is None else otherwise

    @property
    def overtaken(self) -> bool:
        return isinstance(self._refusal, EditedMeanwhileError)

    def problem_with(self, name: str) -> str:
        messages = (p.message for p in self.problems if ".".join(map(str, p.path)) == name)
        return next(messages, "") if self._in_sent_form else ""

    def render(self, template: str, status: int = 200, **context: Any) -> Response:
        notice = unquote(self.cookie(_NOTICE))
        html = environment().get_template(template).render(page=self, notice=notice, **context)
        if self._refusal is not None:
            status = getattr(
                self._refusal, "status", 503 if isinstance(self._refusal, DatabaseError) else 422
            )
        response = HTMLResponse(html, status)
        if notice:
            self._set_cookie(response, _NOTICE, "")
        if not self.cookie(_VISITOR):
            self._set_cookie(response, _VISITOR, self._new_visitor)
        return response

    def go(self, to: str, notice: str = "", *, sign_in: str | None = None) -> Response:
        """`sign_in` is the secret of a new sign-in, or empty to end the present one."""
        response = RedirectResponse(to, 303)
        if notice:
            self._set_cookie(response, _NOTICE, quote(notice[:350], safe=""))
        if sign_in is not None:
            self._set_cookie(response, _SIGN_IN, sign_in)
        return response

    def refuse(self, error: Exception) -> None:
        self._refusal = error
        self.problems = error.problems if isinstance(error, InputError) else [Problem(str(error))]

    def attempt(self, action: Callable[[], Response], again: Callable[[], Response]) -> Response:
        """Carry out a form. If it is refused, show it `again` with what was typed, and why."""
        try:
            return action()
        except (InputError, ConflictError, TooManyError, NotSignedInError, DatabaseError) as error:
            self.refuse(error)
            return again()


@dataclass(frozen=True)
class ComparisonPage:
    """A page of one comparison."""

    page: Page
    visit: Visit

    @property
    def form(self) -> Form:
        return self.page.form

    @property
    def base(self) -> str:
        return f"/comparisons/{self.visit.comparison_id}"

    def render(self, template: str, **context: Any) -> Response:
        comparison = context.pop("comparison", None) or comparisons.show(self.visit)
        return self.page.render(
            f"comparison/{template}", comparison=comparison, base=self.base, **context
        )

    def go(self, to: str = "", notice: str = "") -> Response:
        return self.page.go(self.base + to, notice)

    def attempt(
        self, action: Callable[[], Response], again: Callable[["ComparisonPage"], Response]
    ) -> Response:
        return self.page.attempt(action, lambda: again(self))

    def do(
        self,
        action: Callable[[], object],
        notice: str,
        to: str,
        again: Callable[["ComparisonPage"], Response],
    ) -> Response:
        """`attempt`, for an action after which it is known where to go and what to say."""

        def act_and_go() -> Response:
            action()
            return self.go(to, notice)

        return self.attempt(act_and_go, again)


def page_for(request: Request) -> tuple[Page, str | None]:
    """The page, and what its browser still owes to complete a sign-in."""
    site = site_of(request)
    page = Page(request, Caller(site, None, address_of(request)))
    browser = signing_in.by_cookie(site, page.cookie()) if page.cookie() else signing_in.Browser()
    page.caller = Caller(site, browser.identity, address_of(request))
    return page, browser.owes


async def _form(request: Request) -> AsyncIterator[Form]:
    if request.method != "POST":
        yield Form()
        return
    async with request.form(
        max_fields=_MOST_FIELDS, max_files=60, max_part_size=_LARGEST_FIELD
    ) as data:
        yield Form(data)


def _any_page(request: Request, form: Annotated[Form, Depends(_form)]) -> Page:
    """Every page route takes this, so every form is checked for its CSRF token."""
    page, owes = page_for(request)
    page.form = form
    if request.method == "POST":
        page.check_csrf()
    if owes == "second-factor" and request.url.path not in (SECOND_FACTOR_PAGE, "/sign-out"):
        raise DetourError(SECOND_FACTOR_PAGE)
    return page


AnyPage = Annotated[Page, Depends(_any_page)]


async def _user_page(page: AnyPage) -> Page:
    _ = page.caller.user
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


def error_page(request: Request, status: int, title: str, detail: str) -> Response:
    if status == 401 and request.method == "GET":
        here = request.url.path + (f"?{request.url.query}" if request.url.query else "")
        return RedirectResponse(f"/sign-in?{urlencode({'next': here})}", 303)
    try:
        page, _ = page_for(request) if status < 500 else (None, None)
    except DatabaseError:
        page = None
    page = page or Page(request, Caller(site_of(request), None))
    if status == 401:
        detail = (
            "Your sign-in has ended. Sign in again in a new tab; then go back here, copy what you "
            "typed, and reload."
        )
    return page.render("error.html", status, title=title, detail=detail)
