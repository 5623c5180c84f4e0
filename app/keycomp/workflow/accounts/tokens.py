"""API tokens. A token is shown once; only its hash is kept."""

from datetime import datetime

from sqlalchemy import select

from keycomp.engine.fields import Label, Model
from keycomp.store.tables import ApiToken
from keycomp.workflow.access import find_row
from keycomp.workflow.digests import new_secret, sha256
from keycomp.workflow.errors import NotFoundError
from keycomp.workflow.site import Caller
from keycomp.workflow.views import View


class NewToken(Model):
    name: Label


class TokenView(View):
    id: str
    name: str
    created_at: datetime


class IssuedToken(TokenView):
    token: str


def create(caller: Caller, new: NewToken) -> IssuedToken:
    secret = f"kc_{new_secret()}"
    with caller.site.database.writing() as db:
        token = ApiToken(token_hash=sha256(secret), user_id=caller.user.id, name=new.name)
        db.add(token)
    return IssuedToken(id=token.id, name=token.name, created_at=token.created_at, token=secret)


def listing(caller: Caller) -> list[TokenView]:
    query = select(ApiToken).filter_by(user_id=caller.user.id).order_by(ApiToken.created_at)
    with caller.site.database.reading() as db:
        return [TokenView.model_validate(t, from_attributes=True) for t in db.scalars(query)]


def revoke(caller: Caller, token_id: str) -> None:
    with caller.site.database.writing() as db:
        token = find_row(db, ApiToken, token_id)
        if token is None or token.user_id != caller.user.id:
            raise NotFoundError
        db.delete(token)
