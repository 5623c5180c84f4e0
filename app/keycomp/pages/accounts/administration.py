"""Users, institutes and the installation's status, for administrators."""

from fastapi import APIRouter, Response

from keycomp.pages.support.dependencies import UserPage
from keycomp.pages.support.forms import split_names
from keycomp.pages.support.page import Page
from keycomp.workflow.accounts import administration, directory, second_factor, users
from keycomp.workflow.operation import status

router = APIRouter(prefix="/admin")


def _render(page: Page, issued: administration.PasswordLink | None = None) -> Response:
    return page.render(
        "admin/directory.html",
        users=administration.list_users(page.caller),
        institutes=directory.list_institutes(page.caller),
        policy=second_factor.policy(page.caller.site),
        issued=issued,
    )


@router.get("")
def show_directory(page: UserPage) -> Response:
    return _render(page)


@router.get("/status")
def show_status(page: UserPage) -> Response:
    return page.render("admin/status.html", state=status.show(page.caller))


@router.post("/users")
def add_user(page: UserPage) -> Response:
    def action() -> Response:
        new = users.NewUser.parse(page.form.filled("email", "name", "institute", "is_admin"))
        return _render(page, administration.add_user(page.caller, new))

    return page.attempt(action, lambda: _render(page))


@router.get("/users/{user_id}")
def user_form(page: UserPage, user_id: str) -> Response:
    return page.render("admin/user.html", user=administration.show_user(page.caller, user_id))


@router.post("/users/{user_id}")
def change_user(page: UserPage, user_id: str) -> Response:
    def action() -> Response:
        given = page.form.filled(*administration.UserChange.model_fields)
        administration.change_user(page.caller, user_id, administration.UserChange.parse(given))
        return page.go("/admin", "The account is changed.")

    return page.attempt(action, lambda: user_form(page, user_id))


@router.post("/users/{user_id}/reset")
def reset_user(page: UserPage, user_id: str) -> Response:
    return _render(page, administration.reset_user(page.caller, user_id))


def _save_institute(page: Page, institute_id: str | None) -> Response:
    former = split_names(page.form["former_acronyms"], ",")
    given = {**page.form.filled("acronym", "name", "version"), "former_acronyms": former}
    directory.save_institute(page.caller, institute_id, directory.InstituteDetails.parse(given))
    return page.go("/admin", "The institute is saved.")


@router.post("/institutes")
def add_institute(page: UserPage) -> Response:
    return page.attempt(lambda: _save_institute(page, None), lambda: _render(page))


@router.get("/institutes/{institute_id}")
def institute_form(page: UserPage, institute_id: str) -> Response:
    institute = directory.show_institute(page.caller, institute_id)
    return page.render("admin/institute.html", institute=institute)


@router.post("/institutes/{institute_id}")
def change_institute(page: UserPage, institute_id: str) -> Response:
    return page.attempt(
        lambda: _save_institute(page, institute_id), lambda: institute_form(page, institute_id)
    )


@router.post("/policy")
def set_policy(page: UserPage) -> Response:
    policy = second_factor.Policy(require_second_factor=page.form.flag("require_second_factor"))
    administration.set_policy(page.caller, policy)
    return page.go("/admin", "The rule is saved.")
