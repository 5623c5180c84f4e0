"""What users choose for themselves."""

from pydantic import Field

from keycomp.engine.fields import Model
from keycomp.store.tables import User
from keycomp.workflow.site import Caller


class Preferences(Model):
    daily_digest: bool = Field(
        description="As a pilot, get one e-mail a day and not one for each event."
    )


def show(caller: Caller) -> Preferences:
    with caller.site.database.reading() as db:
        return Preferences(daily_digest=db.get_one(User, caller.user.id).daily_digest)


def save(caller: Caller, preferences: Preferences) -> Preferences:
    with caller.site.database.writing() as db:
        db.get_one(User, caller.user.id).daily_digest = preferences.daily_digest
    return preferences
