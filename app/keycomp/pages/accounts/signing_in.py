"""Signing in and out, and the pages that one-time links lead to."""

import re
from urllib.parse import urlencode

from fastapi import APIRouter, Response

from keycomp.engine.errors import InputError
from keycomp.pages.support.dependencies import AnyPage
from keycomp.pages.support.page import Page
from keycomp.workflow.accounts import passwords, signing_in, users
from keycomp.workflow.setup import invitations

router = APIRouter()


def _next(page: Page) -> str:
    """Where to go after signing in: a path of ours, never another site."""
    wanted = page.form["next"] or page.request.query_params.get("next", "")
    return wanted if re.fullmatch(r"/(?![/\\])[^\\\x00-\x20]*", wanted) else "/"


def new_password(page: Page) -> dict[str, str]:
    if page.form["password"] != page.form["repeated"]:
        raise InputError.at("repeated", message="is not the same as the password")
    return {"password": page.form["password"]}


@router.get("/sign-in")
def sign_in_form(page: AnyPage) -> Response:
    needs_set_up = users.needs_set_up(page.caller.site)
    return page.render("account/sign_in.html", next=_next(page), needs_set_up=needs_set_up)


@router.post("/sign-in")
def sign_in(page: AnyPage) -> Response:
    def action() -> Response:
        secret = signing_in.sign_in(page.caller, page.form["email"], page.form["password"])
        owes_code = signing_in.by_cookie(page.caller.site, secret).owes == "code"
        to = f"/sign-in/code?{urlencode({'next': _next(page)})}" if owes_code else _next(page)
        return page.go(to, sign_in=secret)

    return page.attempt(action, lambda: sign_in_form(page))


@router.get("/sign-in/code")
def code_form(page: AnyPage) -> Response:
    return page.render("account/code.html", next=_next(page))


@router.post("/sign-in/code")
def give_code(page: AnyPage) -> Response:
    def action() -> Response:
        secret = signing_in.give_code(page.caller, page.cookies.sign_in, page.form["code"])
        return page.go(_next(page), sign_in=secret)

    return page.attempt(action, lambda: code_form(page))


@router.post("/sign-out")
def sign_out(page: AnyPage) -> Response:
    signing_in.sign_out(page.caller.site, page.cookies.sign_in)
    return page.go("/", "You are signed out.", sign_in="")


@router.get("/set-up/{secret}")
def set_up_form(page: AnyPage, secret: str) -> Response:
    users.check_set_up_link(page.caller.site, secret)
    return page.render("account/set_up.html")


@router.post("/set-up/{secret}")
def set_up(page: AnyPage, secret: str) -> Response:
    def action() -> Response:
        given = page.form.filled("email", "name", "institute") | new_password(page)
        sign_in = users.set_up(page.caller.site, secret, users.FirstUser.parse(given))
        return page.go("/", "Your account is ready.", sign_in=sign_in)

    return page.attempt(action, lambda: set_up_form(page, secret))


@router.get("/password/{secret}")
def password_form(page: AnyPage, secret: str) -> Response:
    email = passwords.owner_of_link(page.caller.site, secret)
    return page.render("account/password.html", email=email)


@router.post("/password/{secret}")
def set_password(page: AnyPage, secret: str) -> Response:
    def action() -> Response:
        choice = passwords.PasswordChoice.parse(new_password(page))
        passwords.set_by_link(page.caller.site, secret, choice)
        return page.go("/sign-in", "Your password is set. Sign in with it.", sign_in="")

    return page.attempt(action, lambda: password_form(page, secret))


@router.get("/forgotten")
def forgotten_form(page: AnyPage) -> Response:
    return page.render("account/forgotten.html", can_mail=page.caller.site.mailer.configured)


@router.post("/forgotten")
def request_reset(page: AnyPage) -> Response:
    def action() -> Response:
        request = passwords.ResetRequest.parse(page.form.filled("email"))
        passwords.request_reset(page.caller, request)
        return page.go("/sign-in", "If that address has an account, a link is on its way to it.")

    return page.attempt(action, lambda: forgotten_form(page))


@router.get("/invitations/{secret}")
def invitation(page: AnyPage, secret: str) -> Response:
    return page.render("account/invitation.html", invitation=invitations.show(page.caller, secret))


@router.post("/invitations/{secret}")
def accept(page: AnyPage, secret: str) -> Response:
    def action() -> Response:
        given = page.form.filled("name")
        if "password" in page.form:
            given |= new_password(page)
        accepted = invitations.accept(page.caller, secret, invitations.Acceptance.parse(given))
        newcomer = accepted.identity
        sign_in = signing_in.welcome(page.caller.site, newcomer) if newcomer else None
        comparison = f"/comparisons/{accepted.comparison_id}"
        return page.go(comparison, "You have joined.", sign_in=sign_in)

    return page.attempt(action, lambda: invitation(page, secret))
