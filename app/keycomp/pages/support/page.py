"""One request for a page: who is there, what they sent, and the ways to answer."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from keycomp.engine.errors import InputError, Problem
from keycomp.pages.support.cookies import Cookies
from keycomp.pages.support.forms import Form
from keycomp.pages.support.templates import environment
from keycomp.store.database import DatabaseError
from keycomp.workflow import drafts
from keycomp.workflow.access import Visit
from keycomp.workflow.comparisons import comparisons
from keycomp.workflow.errors import (
    ConflictError,
    EditedMeanwhileError,
    NotSignedInError,
    RefusedError,
    TooManyError,
)
from keycomp.workflow.site import Caller

# These leave the form to be shown again. Any other error gets a page of its own.
_REFUSALS = (InputError, ConflictError, TooManyError, NotSignedInError, DatabaseError)


def _status_of(refusal: Exception) -> int:
    if isinstance(refusal, RefusedError):
        return refusal.status
    return 503 if isinstance(refusal, DatabaseError) else 422


@dataclass
class Page:
    request: Request
    caller: Caller
    cookies: Cookies
    form: Form = field(default_factory=Form)
    _refusal: Exception | None = None
    _in_sent_form: bool = False

    @property
    def csrf_token(self) -> str:
        return self.cookies.csrf_token

    # For the templates' form macros. A page can have several forms, and only one was sent.

    def enter_form(self, action: str) -> str:
        request = self.request
        self._in_sent_form = request.method == "POST" and unquote(action) == request.url.path
        return ""

    @property
    def keeps_typed(self) -> bool:
        return self._in_sent_form and (self._refusal is not None or "again" in self.form)

    def typed(self, name: str, otherwise: object = "") -> object:
        if name == "version" and self.overtaken:
            return otherwise  # So that sending the form again replaces the other edit, knowingly.
        if self.keeps_typed:
            return self.form[name]
        return "" if otherwise is None else otherwise

    @property
    def overtaken(self) -> bool:
        return isinstance(self._refusal, EditedMeanwhileError)

    @property
    def problems(self) -> Sequence[Problem]:
        """Why the form was refused, if it was."""
        if isinstance(self._refusal, InputError):
            return self._refusal.problems
        return [Problem(str(self._refusal))] if self._refusal else ()

    def problem_with(self, name: str) -> str:
        messages = (p.message for p in self.problems if ".".join(map(str, p.path)) == name)
        return next(messages, "") if self._in_sent_form else ""

    # The ways to answer.

    def render(self, template: str, status: int = 200, **context: Any) -> Response:
        notice = self.cookies.notice
        context |= {"page": self, "notice": notice, "template": template}
        html = environment().get_template(template).render(context)
        response = HTMLResponse(html, _status_of(self._refusal) if self._refusal else status)
        if notice:
            self.cookies.set_notice(response, "")
        self.cookies.mark_visitor(response)
        return response

    def go(self, to: str, notice: str = "", *, sign_in: str | None = None) -> Response:
        """`sign_in` is the secret of a new sign-in, or empty to end the present one."""
        self.discard_draft()
        response = RedirectResponse(to, 303)
        if notice:
            self.cookies.set_notice(response, notice)
        if sign_in is not None:
            self.cookies.set_sign_in(response, sign_in)
        return response

    def discard_draft(self) -> None:
        if self.form["draft"] and self.caller.identity:
            with suppress(DatabaseError):  # The form itself has been stored.
                drafts.discard(self.caller, self.form["draft"], self.form["tab"])

    def attempt(self, action: Callable[[], Response], again: Callable[[], Response]) -> Response:
        """Carry out a form. If it is refused, show it `again` with what was typed, and why."""
        try:
            return action()
        except _REFUSALS as error:
            self._refusal = error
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
        again: Callable[["ComparisonPage"], Response],
        *,
        to: str = "",
        notice: str = "",
    ) -> Response:
        """`attempt`, for an action after which it is known where to go and what to say."""

        def act_and_go() -> Response:
            action()
            return self.go(to, notice)

        return self.attempt(act_and_go, again)
