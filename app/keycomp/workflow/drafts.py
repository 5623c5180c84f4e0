"""What someone has typed into a long form and not yet sent. Only they can read it."""

import json
import re
from datetime import datetime, timedelta
from typing import Annotated
from urllib.parse import quote

from pydantic import Field, StringConstraints
from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Model
from keycomp.store.base import now
from keycomp.store.tables import FormDraft, User
from keycomp.workflow.access import Visit
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.institutes import slug_of
from keycomp.workflow.site import Caller
from keycomp.workflow.views import View

KEPT = timedelta(days=90)
_MOST = 200
_MOST_CHARACTERS = 5_000_000

_FORM = r"^/comparisons/[!-~]{1,600}$"
_TAB = r"^\w{0,32}$"
FormPath = Annotated[str, StringConstraints(pattern=_FORM)]


class Named(Model):
    form: FormPath = Field(description="The path of the form's page.")


class NewDraft(Named):
    tab: Annotated[str, StringConstraints(pattern=_TAB)]
    fields: list[tuple[str, str]] = Field(description="Names and values, in the form's order.")


class Draft(View):
    tab: str
    fields: list[tuple[str, str]]
    saved_at: datetime


def _admit(caller: Caller, form: str) -> None:
    """A form starts from stored results, so its draft goes with the membership."""
    caller.require_sign_in()
    if found := re.match(r"/comparisons/(\w{16})\b", form):
        Visit(caller, found[1]).check()


def save(caller: Caller, new: NewDraft) -> None:
    _admit(caller, new.form)
    if len(fields := json.dumps(new.fields)) > _MOST_CHARACTERS:
        raise InputError.at("fields", message="are too long to be kept as a draft")
    with caller.site.database.writing() as db:
        # Two tabs take turns.
        db.execute(select(User.id).filter_by(id=caller.user.id).with_for_update())
        db.execute(delete(FormDraft).where(FormDraft.saved_at < now() - KEPT))
        key = {"user_id": caller.user.id, "form": new.form, "tab": new.tab}
        db.execute(delete(FormDraft).filter_by(**key))
        count = select(func.count()).select_from(FormDraft).filter_by(user_id=caller.user.id)
        if (db.scalar(count) or 0) >= _MOST:
            raise ConflictError(f"At most {_MOST} drafts are kept for one person.")
        db.add(FormDraft(**key, fields=fields, saved_at=now()))


def load(caller: Caller, named: Named) -> list[Draft]:
    """One for each tab in which the form was left unsent, the newest first."""
    _admit(caller, named.form)
    with caller.site.database.reading() as db:
        found = select(FormDraft).filter_by(user_id=caller.user.id, form=named.form)
        return [
            Draft(tab=row.tab, fields=json.loads(row.fields), saved_at=row.saved_at)
            for row in db.scalars(found.order_by(FormDraft.saved_at.desc()))
        ]


def discard(caller: Caller, form: str, tab: str) -> None:
    if re.fullmatch(_FORM, form) and re.fullmatch(_TAB, tab):
        with caller.site.database.writing() as db:
            db.execute(delete(FormDraft).filter_by(user_id=caller.user.id, form=form, tab=tab))


def forget(db: Session, comparison_id: str, user_id: str | None = None) -> None:
    """The drafts in a comparison: one person's, or everyone's."""
    found = delete(FormDraft).where(FormDraft.form.startswith(f"/comparisons/{comparison_id}/"))
    db.execute(found.filter_by(user_id=user_id) if user_id else found)


def follow(db: Session, comparison_id: str, old: str, new: str) -> None:
    """The drafts of a laboratory's results go with its acronym."""
    before, after = (
        f"/comparisons/{comparison_id}/submissions/{quote(slug_of(acronym), safe='')}/edit"
        for acronym in (old, new)
    )
    db.execute(delete(FormDraft).filter_by(form=after))
    db.execute(update(FormDraft).filter_by(form=before).values(form=after))
