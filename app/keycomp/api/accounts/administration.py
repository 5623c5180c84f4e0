"""Users, institutes and the installation's status, for administrators."""

from fastapi import Depends

from keycomp.api.support.dependencies import User, new_router
from keycomp.workflow.accounts import administration, directory, second_factor, users
from keycomp.workflow.operation import status

router = new_router("Administration", "/admin")


def _administrator(caller: User) -> None:
    administration.require_administrator(caller)


router.dependencies.append(Depends(_administrator))


@router.get("/status")
def show_installation_status(caller: User) -> status.InstallationStatus:
    """The queue, the workers, undelivered e-mail and the last backup. It names no comparison."""
    return status.show(caller)


@router.get("/users")
def list_users(caller: User) -> list[administration.UserView]:
    return administration.list_users(caller)


@router.post("/users", status_code=201)
def add_user(caller: User, new: users.NewUser) -> administration.PasswordLink:
    return administration.add_user(caller, new)


@router.put("/users/{user_id}")
def change_user(
    caller: User, user_id: str, change: administration.UserChange
) -> administration.UserView:
    """A new address revokes the user's tokens, and shows in the history of their comparisons."""
    return administration.change_user(caller, user_id, change)


@router.post("/users/{user_id}/reset")
def reset_user(caller: User, user_id: str) -> administration.PasswordLink:
    """Voids password, second factor and tokens, and shows in the history of their comparisons."""
    return administration.reset_user(caller, user_id)


@router.get("/institutes")
def list_institutes(caller: User) -> list[directory.InstituteView]:
    return directory.list_institutes(caller)


@router.post("/institutes", status_code=201)
def add_institute(caller: User, details: directory.InstituteDetails) -> directory.InstituteView:
    return directory.save_institute(caller, None, details)


@router.put("/institutes/{institute_id}")
def change_institute(
    caller: User, institute_id: str, details: directory.InstituteDetails
) -> directory.InstituteView:
    """Naming another institute's acronym as a former one merges that institute into this one."""
    return directory.save_institute(caller, institute_id, details)


@router.get("/policy")
def show_policy(caller: User) -> second_factor.Policy:
    return second_factor.policy(caller.site)


@router.put("/policy")
def set_policy(caller: User, policy: second_factor.Policy) -> second_factor.Policy:
    administration.set_policy(caller, policy)
    return policy
