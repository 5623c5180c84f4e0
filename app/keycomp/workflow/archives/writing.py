"""A comparison into an archive."""

import io
import json
import zipfile
from collections.abc import Sequence
from typing import Any, TypeVar

from sqlalchemy import select

from keycomp.engine.evaluation import answer_of
from keycomp.store import tables
from keycomp.store.terms import Audience, Status
from keycomp.version import __version__
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.archives import circulation, contents
from keycomp.workflow.changes import proposals
from keycomp.workflow.evaluations import errata, stored_answers, treatments
from keycomp.workflow.protocol import versions
from keycomp.workflow.releases import releases
from keycomp.workflow.submissions import readers, revisions
from keycomp.writing.cells import Cell, Rows
from keycomp.writing.download import Download
from keycomp.writing.reports.csv_tables import doe_rows, with_errata, write_csv

_README = """This is the archive of one comparison, written by keycomp. Treat it as confidential.

results.csv       every laboratory's latest results
history.csv       who did what, and when
comparison.json   everything, including every revision; keycomp imports the archive from this
protocol/         each version of the protocol
evaluations/      the input and result of each evaluation
releases/         the result of each draft and of the final report, as JSON and as CSV
attachments/      the files that laboratories attached
photographs/      of the artefacts, at hand-overs

All text is UTF-8.
"""

_RESULT_HEADINGS = (
    "Measurand", "Unit", "Lab", "Id", "Value", "u", "dof", "Date", "Included", "Has DoE", "Reason",
)  # fmt: skip

Record = TypeVar("Record", bound=contents.Record)


def export(visit: Visit) -> Download:
    content = io.BytesIO()
    with (
        readers.reading(visit, Permission.SEE_RESULTS) as (access, note),
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        code = access.comparison.code
        _Writer(access, archive).write()
        for lab in (
            each for each in access.participants if each.revision and each is not access.lab
        ):
            note(lab, f"the results and attachments of {lab.acronym} in an archive")
    with visit.writing(Permission.SEE_RESULTS) as access:
        events.record(access, "archive.exported", "An archive was downloaded.", Audience.PILOTS)
    return Download.named(code, "archive.zip", content=content.getvalue())


def _record(kind: type[Record], row: object, **given: Any) -> Record:
    taken = {name: getattr(row, name) for name in kind.model_fields if name not in given}
    return kind.model_validate(taken | given)


def _member(row: tables.Member) -> contents.Member:
    institute = row.institute.acronym if row.institute else None
    return _record(contents.Member, row.user, role=row.role, institute=institute)


def _history_rows(history: Sequence[tables.Event]) -> Rows:
    yield ["When", "Who", "What"]
    for event in history:
        yield [event.at.isoformat(timespec="seconds"), event.actor, event.text]


def _result_rows(access: Access) -> Rows:
    yield list(_RESULT_HEADINGS)
    reported = treatments.reports(access)
    for measurand in access.comparison.measurands:
        for r in treatments.treated_results(measurand, reported):
            names: list[Cell] = [measurand.name, measurand.unit, r.lab, r.id]
            stated: list[Cell] = [r.estimate, r.standard_u, r.effective_dof, str(r.date or "")]
            yield [*names, *stated, r.included, r.has_doe, r.reason]


class _Writer:
    def __init__(self, access: Access, archive: zipfile.ZipFile) -> None:
        self._access = access
        self._db = access.db
        self._archive = archive
        self._acronyms: dict[str | None, str] = {p.id: p.acronym for p in access.participants}
        self._positions = {m.id: n for n, m in enumerate(access.comparison.measurands)}
        self._attachment_positions: dict[str, int] = {}

    def _rows(self, table: Any, order: Any, **where: Any) -> Sequence[Any]:
        return self._db.scalars(select(table).filter_by(**where).order_by(order)).all()

    def write(self) -> None:
        comparison = self._access.comparison
        own = {"comparison_id": comparison.id}
        done = self._rows(tables.Evaluation, tables.Evaluation.number, status=Status.DONE, **own)
        history = self._rows(tables.Event, tables.Event.sequence, **own)
        whole = _record(
            contents.Comparison,
            comparison,
            format=contents.FORMAT,
            software=__version__,
            circulation=circulation.written(self._db, comparison, self._archive),
            participants=[self._participant(each) for each in self._access.participants],
            members=[_member(each) for each in comparison.members],
            protocol_versions=[self._protocol(each) for each in versions.all_of(self._access)],
            protocol_comments=self._comments(protocol_of=comparison.id),
            evaluations=[self._evaluation(each) for each in done],
            releases=[self._release(each) for each in releases.all_of(self._access)],
            proposals=[self._proposal(each) for each in proposals.all_of(self._access)],
            events=[self._of_participant(contents.Event, each) for each in history],
        )
        self._archive.writestr("README.txt", _README)
        self._archive.writestr(contents.MAIN_FILE, whole.model_dump_json(indent=1))
        self._archive.writestr("results.csv", write_csv(_result_rows(self._access)))
        self._archive.writestr("history.csv", write_csv(_history_rows(history)))

    def _of_participant(self, kind: type[Record], row: Any, **given: Any) -> Record:
        return _record(kind, row, participant=self._acronyms.get(row.participant_id), **given)

    def _participant(self, participant: tables.Participant) -> contents.Participant:
        own = {"participant_id": participant.id}
        lodged = self._rows(tables.Attachment, tables.Attachment.created_at, lodged=True, **own)
        self._attachment_positions |= {row.id: n for n, row in enumerate(lodged)}
        revised = revisions.all_of(self._db, participant)
        return _record(
            contents.Participant,
            participant,
            name=participant.institute.name,
            attachments=[self._attachment(row) for row in lodged],
            submissions=[self._submission(row) for row in revised],
            queries=self._rows(tables.Query, tables.Query.asked_at, **own),
        )

    def _attachment(self, row: tables.Attachment) -> contents.Attachment:
        record = _record(contents.Attachment, row)
        name = contents.attachment_file(record)
        if not row.retracted_at and name not in self._archive.NameToInfo:
            self._archive.writestr(name, row.content)
            self._db.expire(row, ["content"])
        return record

    def _submission(self, row: tables.Submission) -> contents.Submission:
        measurands = {name: self._positions.get(key) for name, key in row.measurand_ids.items()}
        attachments = [self._attachment_positions[each] for each in row.attachment_ids]
        return _record(contents.Submission, row, measurands=measurands, attachments=attachments)

    def _errata(self, row: tables.Evaluation) -> dict[str, list[str]]:
        notices = errata.notices(self._db, row)
        return {"errata": notices} if notices else {}

    def _evaluation(self, row: tables.Evaluation) -> contents.Evaluation:
        record = _record(contents.Evaluation, row)
        result = answer_of(stored_answers.load_all(self._db, row.id), record.versions["keycomp"])
        content = {**self._errata(row), **row.snapshot, "result": result}
        self._write_json(contents.evaluation_file(row.number), content)
        return record

    def _release(self, row: tables.Release) -> contents.Release:
        result = answer_of(
            stored_answers.load_all(self._db, row.id), row.front["versions"]["keycomp"]
        )
        name = contents.release_file(row.stage, row.version)
        wrong = self._errata(row.evaluation)
        self._write_json(name, {**wrong, "result": result})
        doe = with_errata(doe_rows(result), wrong.get("errata", ()))
        self._archive.writestr(name.removesuffix(".json") + "-doe.csv", write_csv(doe))
        approvals = self._rows(tables.Approval, tables.Approval.at, release_id=row.id)
        return _record(
            contents.Release,
            row,
            evaluation=row.evaluation.number,
            corrigenda=self._rows(tables.Corrigendum, tables.Corrigendum.at, release_id=row.id),
            comments=self._comments(release_id=row.id),
            approvals=[
                _record(contents.Approval, a, participant=self._acronyms.get(a.giver_id))
                for a in approvals
            ],
        )

    def _comments(self, **topic: str) -> list[contents.Comment]:
        rows = self._rows(tables.Comment, tables.Comment.at, **topic)

        def thread(first: tables.Comment) -> contents.Comment:
            own = (each for each in rows if each.reply_to == first.id)
            replies = [self._of_participant(contents.Remark, each) for each in own]
            return self._of_participant(contents.Comment, first, replies=replies)

        return [thread(each) for each in rows if not each.reply_to]

    def _protocol(self, row: tables.ProtocolVersion) -> contents.ProtocolVersion:
        given = self._rows(tables.Acceptance, tables.Acceptance.at, version_id=row.id)
        accepted = [self._of_participant(contents.Acceptance, each) for each in given]
        record = _record(contents.ProtocolVersion, row, acceptances=accepted)
        if not row.retracted_at:
            self._archive.writestr(contents.protocol_file(record), row.content)
            self._db.expire(row, ["content"])
        return record

    def _proposal(self, row: tables.Proposal) -> contents.Proposal:
        results = None
        attachments = []
        if revision := row.revision:
            results = [revision["results"].get(key, []) for key in self._positions]
            attachments = [self._attachment_positions[each] for each in revision["attachments"]]
        consents = [self._of_participant(contents.Consent, each) for each in row.consents]
        return self._of_participant(
            contents.Proposal, row, results=results, attachments=attachments, consents=consents
        )

    def _write_json(self, name: str, content: object) -> None:
        self._archive.writestr(name, json.dumps(content, ensure_ascii=False))
