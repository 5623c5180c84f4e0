"""The artefacts, legs and hand-overs in an archive. Their shape is a promise, like the rest."""

import hashlib
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated

from pydantic import AwareDatetime, ConfigDict, Field
from sqlalchemy.orm import Session

from keycomp.engine import limits
from keycomp.engine.fields import Label, Line, Model, Prose
from keycomp.store import tables
from keycomp.store.terms import Condition, Occasion
from keycomp.workflow.circulation.hand_overs import media_type
from keycomp.workflow.circulation.moving import SlotRequest
from keycomp.workflow.circulation.schedule import Day, PlannedLeg
from keycomp.workflow.institutes import key_of


class _Row(Model):
    model_config = ConfigDict(from_attributes=True)


class Artefact(_Row):
    name: Label
    serial: Line
    other_names: list[Label]


class Photograph(_Row):
    name: Line
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    created_at: AwareDatetime

    @property
    def file(self) -> str:
        plain = re.sub(r"[^A-Za-z0-9.-]", "_", self.name)
        return f"photographs/{self.sha256[:16]}-{plain[-80:]}"


class HandOver(_Row):
    occasion: Occasion
    date: Day
    condition: Condition
    note: Prose
    tracking: Line
    remedies: list[Line]
    author: Line
    created_at: AwareDatetime
    photographs: list[Photograph] = Field(max_length=limits.PHOTOGRAPHS)


class Leg(PlannedLeg):
    request: SlotRequest | None
    hand_overs: list[HandOver]


class Circulation(Model):
    artefacts: list[Artefact] = Field(max_length=limits.ARTEFACTS)
    legs: list[Leg] = Field(max_length=limits.LEGS)


def written(
    db: Session, comparison: tables.Comparison, archive: zipfile.ZipFile
) -> Circulation | None:
    """The photographs go into the archive as files."""
    if not comparison.artefacts:
        return None
    legs = []
    for leg in comparison.legs:
        planned = {"lab": leg.participant.acronym, "artefact": leg.artefact.name}
        stored = {name: getattr(leg, name) for name in ("start", "end", "request", "hand_overs")}
        legs.append(Leg.model_validate(planned | stored))
        for row in (each for record in leg.hand_overs for each in record.photographs):
            if (name := Photograph.model_validate(row).file) not in archive.NameToInfo:
                archive.writestr(name, row.content, zipfile.ZIP_STORED)
                db.expire(row, ["content"])
    return Circulation.model_validate({"artefacts": comparison.artefacts, "legs": legs})


def restore(
    comparison: tables.Comparison,
    record: Circulation,
    labs: Mapping[str | None, str | None],
    file: Callable[[str, int], bytes],
) -> None:
    """`labs` has the participants' ids by acronym. `file` reads one, up to so many bytes."""
    rows = [tables.Artefact(**dict(each), position=n) for n, each in enumerate(record.artefacts)]
    artefacts = {key_of(each.name): each for each in rows}
    if len(artefacts) < len(rows):
        raise ValueError("two artefacts share a name")
    comparison.artefacts = rows
    for position, leg in enumerate(record.legs):
        row = tables.Leg(
            position=position,
            participant_id=labs[leg.lab],
            artefact=artefacts[key_of(leg.artefact)],
            start=leg.start,
            end=leg.end,
            request=leg.request.model_dump(mode="json") if leg.request else None,
            hand_overs=[_hand_over(each, file) for each in leg.hand_overs],
        )
        comparison.legs.append(row)


def _hand_over(record: HandOver, file: Callable[[str, int], bytes]) -> tables.HandOver:
    photographs = [
        tables.Photograph(**dict(each), content=file(each.file, limits.PHOTOGRAPH_BYTES))
        for each in record.photographs
    ]
    return tables.HandOver(**dict(record) | {"photographs": photographs})


def faults_in(db: Session, comparison: tables.Comparison) -> Iterator[str]:
    for leg in comparison.legs:
        for row in (each for record in leg.hand_overs for each in record.photographs):
            if hashlib.sha256(row.content).hexdigest() != row.sha256 or not media_type(row.content):
                yield f"a photograph of {leg.participant.acronym} differs from its hash."
            db.expire(row, ["content"])
