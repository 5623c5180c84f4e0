"""The caller's own account."""

from keycomp.api.support.dependencies import Anyone, User, new_router
from keycomp.workflow.accounts import passwords, preferences, second_factor, tokens, users
from keycomp.workflow.site import Identity

router = new_router("Account")


@router.get("/account")
def show_account(caller: User) -> Identity:
    return caller.user


@router.get("/account/preferences")
def show_preferences(caller: User) -> preferences.Preferences:
    return preferences.show(caller)


@router.put("/account/preferences")
def save_preferences(caller: User, chosen: preferences.Preferences) -> preferences.Preferences:
    return preferences.save(caller, chosen)


@router.put("/account/password", status_code=204)
def change_password(caller: User, change: passwords.PasswordChange) -> None:
    """Ends every sign-in in a browser. API tokens stay valid."""
    passwords.change(caller, change)


@router.get("/account/tokens")
def list_tokens(caller: User) -> list[tokens.TokenView]:
    return tokens.listing(caller)


@router.post("/account/tokens", status_code=201)
def create_token(caller: User, new: tokens.NewToken) -> tokens.IssuedToken:
    return tokens.create(caller, new)


@router.delete("/account/tokens/{token_id}", status_code=204)
def revoke_token(caller: User, token_id: str) -> None:
    tokens.revoke(caller, token_id)


@router.get("/account/second-factor")
def show_second_factor(caller: User) -> second_factor.FactorState:
    return second_factor.state(caller)


@router.post("/account/second-factor")
def offer_second_factor(caller: User) -> second_factor.Offer:
    """A key for an authenticator app. It takes effect once a code from it is sent with PUT."""
    return second_factor.offer(caller)


@router.put("/account/second-factor")
def enable_second_factor(
    caller: User, proof: second_factor.Enrolment
) -> second_factor.RecoveryCodes:
    return second_factor.enable(caller, proof)


@router.post("/account/second-factor/removal", status_code=204)
def remove_second_factor(caller: User, proof: second_factor.Removal) -> None:
    second_factor.remove(caller, proof)


@router.post("/password-resets", status_code=202)
def request_reset(caller: Anyone, request: passwords.ResetRequest) -> None:
    """E-mails a link if the address has an account. The answer is the same if it has none."""
    passwords.request_reset(caller, request)


@router.put("/passwords/{secret}", status_code=204)
def set_password(caller: Anyone, secret: str, choice: passwords.PasswordChoice) -> None:
    """`secret` is the last part of a link for setting a password."""
    passwords.set_by_link(caller.site, secret, choice)


@router.post("/set-up/{secret}", status_code=204)
def set_up(caller: Anyone, secret: str, first: users.FirstUser) -> None:
    """Create the administrator. `secret` is the last part of the first start's link."""
    users.set_up(caller.site, secret, first)
