"""An archive into a new comparison. Anyone may have written the file, so all of it is checked."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import IO, Any

from pydantic import TypeAdapter
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from keycomp.engine import limits
from keycomp.engine.answer.schema import Answer, MeasurandAnswer
from keycomp.engine.design.settings import Design
from keycomp.engine.errors import InputError, Problem, validating
from keycomp.engine.inputs.results import Measurement
from keycomp.engine.methods import parse_settings
from keycomp.engine.request.evaluation import EvaluationRequest
from keycomp.engine.request.link import Link
from keycomp.presenting.evaluation import sections
from keycomp.store import tables
from keycomp.store.base import STORED_SCHEMA, Json, new_id
from keycomp.store.terms import Audience, Change, Role, Status
from keycomp.workflow import events
from keycomp.workflow.archives import circulation, contents, integrity
from keycomp.workflow.evaluations import stored_answers
from keycomp.workflow.evaluations.links import LinkPlan
from keycomp.workflow.evaluations.stability_checks import StabilityCheck
from keycomp.workflow.evaluations.treatments import Treatment
from keycomp.workflow.institutes import institute_called
from keycomp.workflow.setup.measurands import stored_axis
from keycomp.workflow.site import Caller
from keycomp.workflow.submissions.receipts import SubmittedResult

_UNZIPPED_BYTES = 4 * limits.ARCHIVE_BYTES
_JSON_BYTES = 300_000_000
_IMPORTED = "The comparison was imported from an archive. The history above is the archive’s."


def _refusal(message: str) -> InputError:
    return InputError([Problem(message, ("file",), place="The archive")])


def import_archive(caller: Caller, file: IO[bytes]) -> str:
    """Returns the new comparison's id. The caller is its only member, and nothing is published."""
    with _explaining(), zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > _UNZIPPED_BYTES:
            limit = _UNZIPPED_BYTES // 10**6
            raise _refusal(f"is larger than the limit of {limit:,} MB when unzipped")
        main = _json(archive, contents.MAIN_FILE)
        if isinstance(main["format"], int) and main["format"] > contents.FORMAT:
            raise _refusal(f"has the format {main['format']}, from a newer keycomp than this one")
        whole = contents.Comparison.parse(main)
        with caller.site.database.writing() as db:
            comparison = _Reader(db, archive, whole).read(caller)
            if faults := list(integrity.faults_in(db, comparison)):
                raise _refusal(f"has been altered or damaged: {faults[0]}")
            events.record_for(
                db, comparison.id, caller.user, "archive.imported", _IMPORTED, Audience.MEMBERS
            )
            return comparison.id


@contextmanager
def _explaining() -> Iterator[None]:
    """Inside, merely looking up a key checks that the archive has it."""
    try:
        yield
    except InputError as error:
        if error.problems[0].path == ("file",):
            raise
        raise _refusal(f"is damaged: {error.problems[0]}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise _refusal("is not a zip file that can be opened") from error
    except (
        LookupError,
        TypeError,
        ValueError,
        ArithmeticError,
        AttributeError,
        IntegrityError,
    ) as error:
        raise _refusal("is incomplete, or contradicts itself") from error


def _member(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    if name not in archive.NameToInfo:
        raise _refusal(f"has no {name}")
    if archive.getinfo(name).file_size > limit:
        raise _refusal(f"has a {name} that is larger than the limit of {limit // 10**6} MB")
    return archive.read(name)


def _json(archive: zipfile.ZipFile, name: str) -> Any:
    return _parsed(_member(archive, name, _JSON_BYTES))


def _parsed(text: str | bytes) -> Any:
    content = json.loads(text)
    # Refuses what no database holds.
    json.dumps(content, allow_nan=False, ensure_ascii=False).encode()
    return content


def _measurands_of(result: Any) -> list[MeasurandAnswer]:
    """As they come, since a digest may cover them, once it is clear that they can be shown."""
    with validating():
        TypeAdapter(Answer).validate_python(result, strict=True)
    measurands: list[MeasurandAnswer] = result["measurands"]
    if not measurands:
        raise ValueError("no measurands")
    for measurand in measurands:
        list(sections.whole(measurand))
    return measurands


class _Reader:
    def __init__(self, db: Session, archive: zipfile.ZipFile, whole: contents.Comparison) -> None:
        self._db = db
        self._archive = archive
        self._whole = whole
        self._id = new_id()
        self._measurand_ids = [new_id() for _ in whole.measurands]
        self._participant_ids: dict[str | None, str | None] = {None: None}
        self._attachment_ids: dict[str | None, list[str]] = {None: []}
        self._evaluation_ids: dict[int, str] = {}

    def _add(self, row: Any) -> Any:
        self._db.add(row)
        self._db.flush()
        return row

    def read(self, caller: Caller) -> tables.Comparison:
        whole = self._whole
        user = self._db.get_one(tables.User, caller.user.id)
        parse_settings(whole.settings or {})
        Design.parse(whole.design or {})
        lists = [name for name, value in whole if isinstance(value, list)]
        comparison = tables.Comparison(
            id=self._id, **whole.columns("format", "software", "circulation", *lists)
        )
        pilot = tables.Member(user=user, role=Role.PILOT, institute_id=user.institute_id)
        comparison.members.append(pilot)
        for position, measurand in enumerate(whole.measurands):
            comparison.measurands.append(self._measurand(measurand, position))
        self._add(comparison)
        for participant in whole.participants:
            self._participant(participant, user)
        for number, version in enumerate(whole.protocol_versions, 1):
            self._protocol(version, number)
        self._comments(whole.protocol_comments, protocol_of=self._id)
        if whole.circulation:
            file = partial(_member, self._archive)
            circulation.restore(comparison, whole.circulation, self._participant_ids, file)
        for evaluation in whole.evaluations:
            self._evaluation(evaluation)
        for release in whole.releases:
            self._release(release)
        for proposal in whole.proposals:
            self._proposal(proposal)
        self._db.add_all(
            self._of_participant(tables.Event, event, comparison_id=self._id)
            for event in whole.events
        )
        self._db.flush()
        self._db.refresh(comparison)
        return comparison

    def _of_participant(self, table: Any, record: Any, *without: str, **given: Any) -> Any:
        columns = record.columns("participant", *without)
        return table(**columns, participant_id=self._participant_ids[record.participant], **given)

    def _measurand(self, record: contents.Measurand, position: int) -> tables.Measurand:
        if record.treatment:
            parse_settings(contents.StoredTreatment.parse(record.treatment).settings or {})
            Treatment.parse({"design": record.treatment.get("design")})
        if record.link:
            LinkPlan.parse(record.link["plan"])
            Link.parse(record.link["link"])
        key = self._measurand_ids[position]
        columns = record.columns() | {"axis": stored_axis(record.axis)}
        return tables.Measurand(id=key, position=position, **columns)

    def _participant(self, record: contents.Participant, user: tables.User) -> None:
        if record.stability_check:
            StabilityCheck.parse(record.stability_check)
        institute = institute_called(self._db, record.acronym)
        institute.name = institute.name or record.name
        columns = record.columns("name", "attachments", "submissions", "queries")
        columns["shipping"] = record.shipping.as_given() if record.shipping else None
        columns["pilot_lab"] |= institute.id == user.institute_id
        row = tables.Participant(
            **columns, comparison_id=self._id, institute=institute, revision=len(record.submissions)
        )
        self._participant_ids[record.acronym] = self._add(row).id
        attachment_ids = [self._attachment(each, row, user) for each in record.attachments]
        self._attachment_ids[record.acronym] = attachment_ids
        for submission in record.submissions:
            self._submission(submission, row)
        self._db.add_all(
            tables.Query(**query.columns(), participant_id=row.id) for query in record.queries
        )

    def _attachment(
        self, record: contents.Attachment, owner: tables.Participant, user: tables.User
    ) -> str:
        """Returns its id."""
        name = contents.attachment_file(record)
        content = (
            b"" if record.retracted_at else _member(self._archive, name, limits.ATTACHMENT_BYTES)
        )
        if not record.retracted_at and hashlib.sha256(content).hexdigest() != record.sha256:
            raise _refusal(f"has been altered or damaged: {name} differs from its hash")
        row = tables.Attachment(
            **record.columns(),
            participant_id=owner.id,
            size=len(content),
            content=content,
            lodged=True,
            uploaded_by=user.id,
        )
        self._add(row)
        self._db.expire(row, ["content"])
        return row.id

    def _submission(self, record: contents.Submission, owner: tables.Participant) -> None:
        for result in _parsed(record.content)["results"]:
            SubmittedResult.parse(result)
            _ = record.measurands[result["measurand"]], result["unit"]
        measurand_ids = {
            name: "" if position is None else self._measurand_ids[position]
            for name, position in record.measurands.items()
        }
        row = tables.Submission(
            **record.columns("measurands", "attachments"),
            participant_id=owner.id,
            measurand_ids=measurand_ids,
            attachment_ids=[self._attachment_ids[owner.acronym][n] for n in record.attachments],
        )
        self._add(row)

    def _evaluation(self, record: contents.Evaluation) -> None:
        stored = _json(self._archive, contents.evaluation_file(record.number))
        EvaluationRequest.parse(stored["request"])
        parse_settings(record.settings)
        _ = record.settings["method"], record.versions["keycomp"]
        snapshot = {"schema": STORED_SCHEMA, "request": stored["request"]}
        row = tables.Evaluation(
            **record.columns(),
            comparison_id=self._id,
            snapshot=snapshot,
            status=Status.DONE,
            progress=1,
        )
        self._evaluation_ids[record.number] = self._add(row).id
        stored_answers.store(self._db, row.id, _measurands_of(stored["result"]))

    def _release(self, record: contents.Release) -> None:
        _ = contents.Front.parse(record.front).versions["keycomp"]
        columns = record.columns("evaluation", "comments", "approvals", "corrigenda")
        evaluation_id = self._evaluation_ids[record.evaluation]
        row = tables.Release(**columns, comparison_id=self._id, evaluation_id=evaluation_id)
        self._add(row)
        stored = _json(self._archive, contents.release_file(record.stage, record.version))
        stored_answers.store(self._db, row.id, _measurands_of(stored["result"]))
        self._comments(record.comments, release_id=row.id)
        self._db.add_all(
            tables.Corrigendum(**each.columns(), release_id=row.id) for each in record.corrigenda
        )
        for approval in record.approvals:
            giver = self._participant_ids[approval.participant] or new_id()
            columns = approval.columns("participant")
            self._add(tables.Approval(**columns, release_id=row.id, giver_id=giver))

    def _comments(self, records: list[contents.Comment], **topic: str) -> None:
        for record in records:
            first = self._add(self._of_participant(tables.Comment, record, "replies", **topic))
            self._db.add_all(
                self._of_participant(tables.Comment, each, reply_to=first.id, **topic)
                for each in record.replies
            )

    def _protocol(self, record: contents.ProtocolVersion, number: int) -> None:
        if record.number != number:
            raise ValueError("a version of the protocol is missing")
        name = contents.protocol_file(record)
        content = (
            b"" if record.retracted_at else _member(self._archive, name, limits.ATTACHMENT_BYTES)
        )
        columns = record.columns("acceptances") | {"size": len(content), "content": content}
        row = self._add(tables.ProtocolVersion(**columns, comparison_id=self._id))
        self._db.expire(row, ["content"])
        self._db.add_all(
            self._of_participant(tables.Acceptance, each, version_id=row.id)
            for each in record.acceptances
        )

    def _proposal(self, record: contents.Proposal) -> None:
        if (record.participant is None) != (record.change is Change.ABANDON):
            raise ValueError("only abandoning has no laboratory")
        given = {"comparison_id": self._id, "revision": self._proposed_revision(record)}
        without = ("results", "attachments", "consents")
        row = self._add(self._of_participant(tables.Proposal, record, *without, **given))
        self._db.add_all(
            self._of_participant(tables.Consent, each, proposal_id=row.id)
            for each in record.consents
        )

    def _proposed_revision(self, record: contents.Proposal) -> Json | None:
        if record.results is None:
            return None
        for result in chain.from_iterable(record.results):
            Measurement.parse(result)
        by_measurand = zip(self._measurand_ids, record.results, strict=True)
        attachment_ids = self._attachment_ids[record.participant]
        return {
            "schema": STORED_SCHEMA,
            "results": {key: results for key, results in by_measurand if results},
            "attachments": [attachment_ids[n] for n in record.attachments],
        }
