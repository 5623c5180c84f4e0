"""Dated additions to a final report. The report and its hash stay as they are."""

from keycomp.engine.errors import InputError
from keycomp.engine.fields import Model, Prose
from keycomp.store.tables import Corrigendum
from keycomp.store.terms import Audience, Stage
from keycomp.workflow import events, notices
from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.releases import releases
from keycomp.workflow.releases.releases import CorrigendumView


class NewCorrigendum(Model):
    text: Prose


def add(visit: Visit, release_id: str, new: NewCorrigendum) -> CorrigendumView:
    with visit.writing(Permission.OVERSEE) as access:
        release = releases.find(access, release_id)
        if release.stage is not Stage.FINAL:
            raise ConflictError("Only a final report takes a corrigendum. Release a new version.")
        if not new.text:
            raise InputError.at("text", message="must not be empty")
        row = Corrigendum(release_id=release.id, text=new.text)
        access.db.add(row)
        text = "A corrigendum was added to the final report."
        events.record(access, "release.corrected", text, Audience.MEMBERS)
        notices.tell(access, access.comparison.members, "a corrigendum", text)
        return CorrigendumView(text=row.text, at=row.at)
