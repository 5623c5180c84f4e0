"""The shape of comparison.json. It is a promise: fields may be added, with defaults, and no more.

Nothing in it is an id of the database, so it means the same on any installation.
"""

import re
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, ConfigDict, Field

from keycomp.engine import limits
from keycomp.engine.fields import Count, Label, Line, Model, NotNegative, Number, Prose
from keycomp.engine.inputs.results import Correlation
from keycomp.engine.request.measurand import Axis
from keycomp.presenting.circulation.record import Record as CirculationRecord
from keycomp.store.base import Json
from keycomp.store.terms import Audience, Change, Decision, Kind, Reply, Role, Stage
from keycomp.workflow.archives.circulation import Circulation
from keycomp.workflow.circulation.addresses import Shipping
from keycomp.workflow.evaluations.treatments import Inclusion
from keycomp.workflow.institutes import AcronymText
from keycomp.workflow.releases.releases import Named
from keycomp.workflow.setup.measurands import MeasurandDetails

FORMAT = 1
MAIN_FILE = "comparison.json"

Hex = Annotated[str, Field(pattern="^[0-9a-f]{1,64}$")]
# Hashed, so it is taken exactly as it is. PostgreSQL cannot store a NUL.
Verbatim = Annotated[str, Field(pattern=r"^[^\x00]*$")]


def _added(default: Any) -> Any:
    """A field that is left out while unused, so that earlier versions can open such an archive."""
    return Field(default, exclude_if=lambda value: not value)


class Record(Model):
    model_config = ConfigDict(from_attributes=True)

    def columns(self, *without: str) -> Json:
        """Its fields as those of the table's row."""
        return {name: value for name, value in self if name not in without}


class Exclusion(Inclusion):
    lab: Label
    figures: tuple[str, str]


class StoredResponse(Model):
    id: Label
    lab: Label
    response: Number
    response_u: NotNegative


class StoredCorrelation(Correlation):
    labs: tuple[Label, Label]


class StoredTreatment(Model):
    """Only to check `Measurand.treatment`, which is stored as it comes."""

    model_config = ConfigDict(extra="ignore")

    exclusions: list[Exclusion]
    correlations: list[StoredCorrelation]
    responses: list[StoredResponse] = []
    settings: Json | None


class Measurand(Record, MeasurandDetails):
    axis: Axis | None = _added(None)
    retired: bool = _added(False)
    treatment: Json | None
    link: Json | None


class Attachment(Record):
    name: Line
    sha256: Hex
    created_at: AwareDatetime
    # The archive then has no file for it.
    retracted_at: AwareDatetime | None = _added(None)


class Submission(Record):
    revision: Count
    content: Verbatim
    salt: Hex
    digest: Hex
    # The present position of each measurand that `content` names; null if it has been removed.
    measurands: dict[Label, Count | None]
    # Positions in the participant's attachments.
    attachments: list[Count]
    author: Line
    entered_by_pilot: bool
    after_unsealing: bool
    created_at: AwareDatetime
    confirmed_at: AwareDatetime | None


class Query(Record):
    asked_at: AwareDatetime
    reply: Reply | None
    replied_at: AwareDatetime | None


class Participant(Record):
    acronym: AcronymText
    name: Line
    former_acronyms: list[AcronymText] | None = _added(None)
    former_names: list[Line] | None = _added(None)
    stability_check: Json | None = _added(None)
    own_name: Line | None = _added(None)
    shipping: Shipping | None = _added(None)
    code: Annotated[str, Field(pattern=r"^Lab [0-9]{2,4}$")] | None
    withdrawn_at: AwareDatetime | None
    reminded_at: AwareDatetime | None
    pilot_lab: bool
    attachments: list[Attachment]
    submissions: list[Submission]
    queries: list[Query]


class Member(Record):
    """For the record. Importing gives none of them access."""

    name: Line
    email: Line
    role: Role
    institute: Line | None


class Evaluation(Record):
    """Its request and result are in evaluations/NUMBER.json."""

    number: Count
    settings: Json
    inputs_digest: Hex
    results_digest: Hex
    digest: Hex
    notes: list[Verbatim]
    versions: dict[Label, Label]
    author: Line
    created_at: AwareDatetime
    finished_at: AwareDatetime


class Front(Model):
    """Only to check `Release.front`, which is stored as it comes."""

    schema_: Literal[1] = Field(alias="schema")
    code: Label
    title: Line
    kind: Kind
    participants: list[Named]
    pilots: list[Label]
    text: Prose
    notes: list[str]
    circulation: CirculationRecord | None = None
    versions: dict[str, str]
    claims: bool = False


class Remark(Record):
    author: Line
    role: Role
    participant: Label | None
    text: Prose
    at: AwareDatetime
    edited_at: AwareDatetime | None = _added(None)
    protocol_version: Count | None = _added(None)


class Comment(Remark):
    measurand: Line | None = _added(None)
    section: Line | None = _added(None)
    retracted_at: AwareDatetime | None = _added(None)
    settled_at: AwareDatetime | None = _added(None)
    settled_by: Role | None = _added(None)
    replies: list[Remark] = _added([])


class Acceptance(Record):
    participant: Label
    author: Line
    evidence: Line
    at: AwareDatetime


class ProtocolVersion(Record):
    """Its file is in protocol/, unless it was taken back."""

    number: Count
    name: Line
    sha256: Hex
    changes: Prose
    author: Line
    created_at: AwareDatetime
    retracted_at: AwareDatetime | None
    acceptances: list[Acceptance]


class Corrigendum(Record):
    text: Prose
    at: AwareDatetime


class Approval(Record):
    # Null for a reviewer's.
    participant: Label | None
    author: Line
    at: AwareDatetime


class Release(Record):
    """Its result is in releases/STAGE-VERSION.json."""

    stage: Literal[Stage.DRAFT_A, Stage.DRAFT_B, Stage.FINAL]
    version: Count
    evaluation: Count
    coded: bool
    front: Json
    digest: Hex
    created_at: AwareDatetime
    comments: list[Comment]
    approvals: list[Approval]
    corrigenda: list[Corrigendum] = _added([])


class Consent(Record):
    participant: Label
    agrees: bool
    author: Line
    evidence: Line
    at: AwareDatetime


class Proposal(Record):
    change: Change
    participant: Label | None
    reason: Prose
    # For each measurand in order, the results proposed.
    results: list[list[Json]] | None
    attachments: list[Count]
    author: Line
    by_pilot: bool
    decision: Decision
    created_at: AwareDatetime
    decided_at: AwareDatetime | None
    consents: list[Consent]


class Event(Record):
    sequence: Count
    at: AwareDatetime
    actor: Verbatim
    action: Verbatim
    text: Verbatim
    audience: Audience
    participant: Label | None
    digest: Hex


class Comparison(Record):
    format: Literal[1]
    software: Line
    code: Label
    title: Line
    kind: Kind
    stage: Stage
    deadline: date | None
    days_to_report: Annotated[Count, Field(le=3650)] | None = Field(
        None, exclude_if=lambda days: days is None
    )
    circulation: Circulation | None = _added(None)
    protocol: Prose
    protocol_versions: list[ProtocolVersion] = _added([])
    protocol_comments: list[Comment] = _added([])
    settings: Json | None
    design: Json | None = _added(None)
    sealed: bool
    seal_opened: bool
    history_digest: Hex
    created_at: AwareDatetime
    measurands: list[Measurand] = Field(max_length=limits.MEASURANDS)
    participants: list[Participant] = Field(max_length=limits.RESULTS_PER_MEASURAND)
    members: list[Member]
    evaluations: list[Evaluation]
    releases: list[Release]
    proposals: list[Proposal]
    events: list[Event]


def evaluation_file(number: int) -> str:
    return f"evaluations/{number}.json"


def release_file(stage: Stage, version: int) -> str:
    return f"releases/{stage}-{version}.json"


def attachment_file(attachment: Attachment) -> str:
    return f"attachments/{attachment.sha256[:16]}-{_plain(attachment.name)}"


def protocol_file(version: ProtocolVersion) -> str:
    return f"protocol/{version.number}-{_plain(version.name)}"


def _plain(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9.-]", "_", name)[-80:]
