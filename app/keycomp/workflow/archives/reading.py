"""An archive into a new comparison. Anyone may have written the file, so all of it is checked."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from pydantic import TypeAdapter
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem, validating
from keycomp.engine.linking.request import Link
from keycomp.engine.methods import parse_settings
from keycomp.engine.request import EvaluationRequest
from keycomp.engine.response import Answer, MeasurandAnswer
from keycomp.engine.results import Measurement
from keycomp.formats import sections
from keycomp.store import tables
from keycomp.store.base import STORED_SCHEMA, new_id
from keycomp.store.terms import Audience, Role, Status
from keycomp.workflow import events, integrity, sheets
from keycomp.workflow.archives import contents
from keycomp.workflow.institutes import institute_called
from keycomp.workflow.links import LinkPlan
from keycomp.workflow.site import Caller
from keycomp.workflow.submissions import SubmittedResult

_UNZIPPED_BYTES = 4 * limits.ARCHIVE_BYTES
_JSON_BYTES = 300_000_000


def _refusal(message: str) -> InputError:
    return InputError([Problem(message, ("file",), place="The archive")])


def import_archive(caller: Caller, file: IO[bytes]) -> str:
    """Returns the new comparison's id. The caller is its only member, and nothing is published."""
    with _explaining(), zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > _UNZIPPED_BYTES:
            raise _refusal(
                f"is larger than the limit of {_UNZIPPED_BYTES // 10**6:,} MB when unzipped"
            )
        main = _json(archive, contents.MAIN_FILE)
        if isinstance(main["format"], int) and main["format"] > contents.FORMAT:
            raise _refusal(f"has the format {main['format']}, from a newer keycomp than this one")
        whole = contents.Comparison.parse(main)
        with caller.site.database.writing() as db:
            comparison = _Reader(db, archive, whole).read(caller)
            if faults := list(integrity.faults_in(db, comparison)):
                raise _refusal(f"has been altered or damaged: {faults[0]}")
            text = (
                "The comparison was imported from an archive. The history above is the archive’s."
            )
            events.record_for(
                db, comparison.id, caller.user, "archive.imported", text, Audience.MEMBERS
            )
            return comparison.id


@contextmanager
def _explaining() -> Iterator[None]:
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
    json.dumps(
        content, allow_nan=False, ensure_ascii=False
    ).encode()  # Refuses what no database holds.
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
        self._db, self._archive, self._whole = db, archive, whole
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
        whole, user = self._whole, self._db.get_one(tables.User, caller.user.id)
        parse_settings(whole.settings or {})
        lists = [name for name, value in whole if isinstance(value, list)]
        comparison = tables.Comparison(id=self._id, **whole.columns("format", "software", *lists))
        comparison.members.append(
            tables.Member(user=user, role=Role.PILOT, institute_id=user.institute_id)
        )
        for position, (key, measurand) in enumerate(
            zip(self._measurand_ids, whole.measurands, strict=True)
        ):
            if measurand.treatment:
                parse_settings(contents.StoredTreatment.parse(measurand.treatment).settings or {})
            if measurand.link:
                LinkPlan.parse(measurand.link["plan"])
                Link.parse(measurand.link["link"])
            comparison.measurands.append(
                tables.Measurand(id=key, position=position, **measurand.columns())
            )
        self._add(comparison)
        for participant in whole.participants:
            self._participant(participant, user)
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

    def _participant(self, record: contents.Participant, user: tables.User) -> None:
        institute = institute_called(self._db, record.acronym)
        institute.name = institute.name or record.name
        columns = record.columns("name", "attachments", "submissions", "queries")
        columns["pilot_lab"] |= institute.id == user.institute_id
        row = self._add(
            tables.Participant(
                **columns,
                comparison_id=self._id,
                institute=institute,
                revision=len(record.submissions),
            )
        )
        self._participant_ids[record.acronym] = row.id
        attachment_ids = self._attachment_ids[record.acronym] = []
        for attachment in record.attachments:
            content = _member(
                self._archive, contents.attachment_file(attachment), limits.ATTACHMENT_BYTES
            )
            if hashlib.sha256(content).hexdigest() != attachment.sha256:
                raise _refusal(
                    f"has been altered or damaged: {contents.attachment_file(attachment)} differs "
                    "from its hash"
                )
            stored = tables.Attachment(
                **attachment.columns(),
                participant_id=row.id,
                size=len(content),
                content=content,
                lodged=True,
                uploaded_by=user.id,
            )
            attachment_ids.append(self._add(stored).id)
            self._db.expire(stored, ["content"])
        for submission in record.submissions:
            for result in _parsed(submission.content)["results"]:
                SubmittedResult.parse(result)
                _ = submission.measurands[result["measurand"]], result["unit"]
            ids = {
                name: "" if n is None else self._measurand_ids[n]
                for name, n in submission.measurands.items()
            }
            self._add(
                tables.Submission(
                    **submission.columns("measurands", "attachments"),
                    participant_id=row.id,
                    measurand_ids=ids,
                    attachment_ids=[attachment_ids[n] for n in submission.attachments],
                )
            )
        self._db.add_all(
            tables.Query(**query.columns(), participant_id=row.id) for query in record.queries
        )

    def _evaluation(self, record: contents.Evaluation) -> None:
        stored = _json(self._archive, contents.evaluation_file(record.number))
        EvaluationRequest.parse(stored["request"])
        _ = parse_settings(record.settings), record.settings["method"], record.versions["keycomp"]
        snapshot = {"schema": STORED_SCHEMA, "request": stored["request"]}
        row = tables.Evaluation(
            **record.columns(),
            comparison_id=self._id,
            snapshot=snapshot,
            status=Status.DONE,
            progress=1,
        )
        self._evaluation_ids[record.number] = self._add(row).id
        sheets.store(self._db, row.id, _measurands_of(stored["result"]))

    def _release(self, record: contents.Release) -> None:
        _ = contents.Front.parse(record.front).versions["keycomp"]
        columns = record.columns("evaluation", "comments", "approvals")
        row = self._add(
            tables.Release(
                **columns,
                comparison_id=self._id,
                evaluation_id=self._evaluation_ids[record.evaluation],
            )
        )
        stored = _json(self._archive, contents.release_file(record.stage, record.version))
        sheets.store(self._db, row.id, _measurands_of(stored["result"]))
        self._db.add_all(
            self._of_participant(tables.Comment, each, release_id=row.id)
            for each in record.comments
        )
        for approval in record.approvals:
            giver = self._participant_ids[approval.participant] or new_id()
            self._add(
                tables.Approval(
                    **approval.columns("participant"), release_id=row.id, giver_id=giver
                )
            )

    def _proposal(self, record: contents.Proposal) -> None:
        if (record.participant is None) != (record.change == "abandon"):
            raise ValueError("only abandoning has no laboratory")
        revision = None
        if record.results is not None:
            for result in (result for results in record.results for result in results):
                Measurement.parse(result)
            revision = {
                "schema": STORED_SCHEMA,
                "results": {
                    key: each
                    for key, each in zip(self._measurand_ids, record.results, strict=True)
                    if each
                },
                "attachments": [
                    self._attachment_ids[record.participant][n] for n in record.attachments
                ],
            }
        row = self._add(
            self._of_participant(
                tables.Proposal,
                record,
                "results",
                "attachments",
                "consents",
                comparison_id=self._id,
                revision=revision,
            )
        )
        self._db.add_all(
            self._of_participant(tables.Consent, each, proposal_id=row.id)
            for each in record.consents
        )
