"""The user's own password, API tokens and second factor."""

import segno
from fastapi import APIRouter, Response

from keycomp.pages.accounts.signing_in import new_password
from keycomp.pages.support.dependencies import SECOND_FACTOR_PAGE, UserPage
from keycomp.pages.support.page import Page
from keycomp.workflow.accounts import passwords, preferences, second_factor, tokens

router = APIRouter()


def _render(page: Page, issued: tokens.IssuedToken | None = None) -> Response:
    factor = second_factor.state(page.caller)
    own_tokens = tokens.listing(page.caller)
    return page.render(
        "account/account.html",
        tokens=own_tokens,
        issued=issued,
        factor=factor,
        preferences=preferences.show(page.caller),
    )


@router.get("/account")
def account(page: UserPage) -> Response:
    return _render(page)


@router.post("/account/password")
def change_password(page: UserPage) -> Response:
    def action() -> Response:
        given = {"current": page.form["current"], **new_password(page)}
        secret = passwords.change(page.caller, passwords.PasswordChange.parse(given))
        notice = "Your password is changed. Other browsers are signed out."
        return page.go("/account", notice, sign_in=secret)

    return page.attempt(action, lambda: _render(page))


@router.post("/account/preferences")
def save_preferences(page: UserPage) -> Response:
    chosen = preferences.Preferences(daily_digest=page.form.flag("daily_digest"))
    preferences.save(page.caller, chosen)
    return page.go("/account", "Your choice is saved.")


@router.post("/account/tokens")
def create_token(page: UserPage) -> Response:
    def action() -> Response:
        new = tokens.NewToken.parse(page.form.filled("name"))
        return _render(page, tokens.create(page.caller, new))

    return page.attempt(action, lambda: _render(page))


@router.post("/account/tokens/{token_id}/revoke")
def revoke_token(page: UserPage, token_id: str) -> Response:
    tokens.revoke(page.caller, token_id)
    return page.go("/account", "The token is revoked.")


@router.get(SECOND_FACTOR_PAGE)
def second_factor_form(page: UserPage) -> Response:
    state = second_factor.state(page.caller)
    if state.enabled:
        return page.go("/account")
    offer = second_factor.offer(page.caller)
    picture = segno.make(offer.uri).svg_data_uri(scale=4, light="#fff")
    return page.render(
        "account/second_factor.html", offer=offer, picture=picture, required=state.required
    )


@router.post(SECOND_FACTOR_PAGE)
def enable_second_factor(page: UserPage) -> Response:
    def action() -> Response:
        proof = second_factor.Enrolment.parse(page.form.filled("password", "code"))
        recovery = second_factor.enable(page.caller, proof)
        return page.render("account/recovery_codes.html", codes=recovery.codes)

    return page.attempt(action, lambda: second_factor_form(page))


@router.post(f"{SECOND_FACTOR_PAGE}/remove")
def remove_second_factor(page: UserPage) -> Response:
    def action() -> Response:
        second_factor.remove(page.caller, second_factor.Removal.parse(page.form.filled("password")))
        return page.go("/account", "The second factor is removed.")

    return page.attempt(action, lambda: _render(page))
