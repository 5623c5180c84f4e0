"""Time-based one-time codes (RFC 6238) with recovery codes, for signing in with a browser."""

import hmac
import secrets
import time

import pyotp
from pydantic import Field
from sqlalchemy.orm import Session

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Line, Model
from keycomp.store.tables import Rule, User
from keycomp.workflow.accounts.passwords import confirm_password
from keycomp.workflow.digests import sha256
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.site import Caller, Site
from keycomp.workflow.views import View

_STEP_SECONDS = 30
_RECOVERY_CODES = 10
_REQUIRED = "second-factor"


class Policy(Model):
    require_second_factor: bool = Field(description="Of everyone who signs in with a browser.")


class Removal(Model):
    password: str


class Enrolment(Removal):
    code: Line


class FactorState(View):
    enabled: bool
    required: bool
    recovery_codes_left: int


class Offer(View):
    key: str
    uri: str


class RecoveryCodes(View):
    """Each works once in place of a code. They are not shown again."""

    codes: list[str]


def is_required(db: Session) -> bool:
    return db.get(Rule, _REQUIRED) is not None


def policy(site: Site) -> Policy:
    with site.database.reading() as db:
        return Policy(require_second_factor=is_required(db))


def store_policy(db: Session, new: Policy) -> None:
    rule = db.get(Rule, _REQUIRED)
    if new.require_second_factor and not rule:
        db.add(Rule(name=_REQUIRED))
    elif rule and not new.require_second_factor:
        db.delete(rule)


def state(caller: Caller) -> FactorState:
    with caller.site.database.reading() as db:
        user = db.get_one(User, caller.user.id)
        return FactorState(
            enabled=user.has_second_factor,
            required=is_required(db),
            recovery_codes_left=len(user.recovery_hashes),
        )


def offer(caller: Caller) -> Offer:
    with caller.site.database.writing() as db:
        user = db.get_one(User, caller.user.id)
        if user.has_second_factor:
            raise ConflictError("A second factor is set up already. Remove it first.")
        user.totp_key = user.totp_key or pyotp.random_base32()
        uri = pyotp.TOTP(user.totp_key).provisioning_uri(user.email, issuer_name="keycomp")
        return Offer(key=user.totp_key, uri=uri)


def enable(caller: Caller, proof: Enrolment) -> RecoveryCodes:
    confirm_password(caller, proof.password, "password")
    with caller.site.database.writing() as db:
        user = db.get_one(User, caller.user.id)
        if not user.totp_key:
            raise ConflictError("Ask for a key first.")
        if user.has_second_factor:
            raise ConflictError("A second factor is set up already.")
        if not _take_timed_code(user, proof.code):
            raise InputError.at("code", message="is not the one that the app shows now")
        codes = ["-".join(secrets.token_hex(2) for _ in range(5)) for _ in range(_RECOVERY_CODES)]
        user.recovery_hashes = [sha256(_plain(code)) for code in codes]
        return RecoveryCodes(codes=codes)


def remove(caller: Caller, proof: Removal) -> None:
    confirm_password(caller, proof.password, "password")
    with caller.site.database.writing() as db:
        db.get_one(User, caller.user.id).forget_second_factor()


def take_code(user: User, code: str) -> bool:
    """Whether the code is good. No code is good twice."""
    recovery = sha256(_plain(code))
    if recovery in user.recovery_hashes:
        user.recovery_hashes = [each for each in user.recovery_hashes if each != recovery]
        return True
    return _take_timed_code(user, code)


def _take_timed_code(user: User, code: str) -> bool:
    assert user.totp_key
    typed = _plain(code).encode("utf-8", "replace")
    current = int(time.time()) // _STEP_SECONDS
    for step in (current - 1, current, current + 1):  # Clocks differ a little.
        expected = pyotp.HOTP(user.totp_key).at(step).encode()
        if step > (user.totp_step or 0) and hmac.compare_digest(expected, typed):
            user.totp_step = step
            return True
    return False


def _plain(code: str) -> str:
    return code.replace(" ", "").replace("-", "").lower()
