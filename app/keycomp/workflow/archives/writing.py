"""A comparison into an archive."""

import io
import json
import zipfile
from collections.abc import Sequence
from typing import Any, TypeVar

from sqlalchemy import select

from keycomp.engine.evaluation import answer_of
from keycomp.formats.download import Download
from keycomp.formats.reports.csv_tables import Cell, Rows, doe_rows, write_csv
from keycomp.store import tables
from keycomp.store.terms import Audience, Status
from keycomp.version import __version__
from keycomp.workflow import events, proposals, releases, sheets, treatments
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.archives import contents

_README = """This is the archive of one comparison, written by keycomp. Treat it as confidential.

results.csv       every laboratory's latest results
history.csv       who did what, and when
comparison.json   everything, including every revision; keycomp imports the archive from this
evaluations/      the input and result of each evaluation
releases/         the result of each draft and of the final report, as JSON and as CSV
attachments/      the files that laboratories attached

All text is UTF-8.
"""

Record = TypeVar("Record", bound=contents.Record)


def export(visit: Visit) -> Download:
    content = io.BytesIO()
    with (
        visit.reading(Permission.SEE_RESULTS) as access,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        code = access.comparison.code
        _Writer(access, archive).write()
    with visit.writing(Permission.SEE_RESULTS) as access:
        events.record(access, "archive.exported", "An archive was downloaded.", Audience.PILOTS)
    return Download.named(code, "archive.zip", content=content.getvalue())


def _record(kind: type[Record], row: object, **given: Any) -> Record:
    taken = {name: getattr(row, name) for name in kind.model_fields if name not in given}
    return kind.model_validate(taken | given)


class _Writer:
    def __init__(self, access: Access, archive: zipfile.ZipFile) -> None:
        self._access, self._db, self._archive = access, access.db, archive
        self._acronyms: dict[str | None, str] = {p.id: p.acronym for p in access.participants}
        self._positions = {m.id: n for n, m in enumerate(access.comparison.measurands)}
        self._attachment_positions: dict[str, int] = {}

    def _rows(self, table: Any, order: Any, **where: Any) -> Sequence[Any]:
        return self._db.scalars(select(table).filter_by(**where).order_by(order)).all()

    def write(self) -> None:
        comparison = self._access.comparison
        done = self._rows(
            tables.Evaluation,
            tables.Evaluation.number,
            comparison_id=comparison.id,
            status=Status.DONE,
        )
        history = self._rows(tables.Event, tables.Event.sequence, comparison_id=comparison.id)
        whole = _record(
            contents.Comparison,
            comparison,
            format=contents.FORMAT,
            software=__version__,
            participants=[self._participant(each) for each in self._access.participants],
            members=[
                _record(
                    contents.Member,
                    m.user,
                    role=m.role,
                    institute=m.institute and m.institute.acronym,
                )
                for m in comparison.members
            ],
            evaluations=[self._evaluation(each) for each in done],
            releases=[self._release(each) for each in releases.all_of(self._access)],
            proposals=[self._proposal(each) for each in proposals.all_of(self._access)],
            events=[self._of_participant(contents.Event, each) for each in history],
        )
        self._archive.writestr("README.txt", _README)
        self._archive.writestr(contents.MAIN_FILE, whole.model_dump_json(indent=1))
        self._archive.writestr("results.csv", write_csv(self._result_rows()))
        lines = [
            [event.at.isoformat(timespec="seconds"), event.actor, event.text] for event in history
        ]
        self._archive.writestr("history.csv", write_csv([["When", "Who", "What"], *lines]))

    def _of_participant(self, kind: type[Record], row: Any, **given: Any) -> Record:
        return _record(kind, row, participant=self._acronyms.get(row.participant_id), **given)

    def _participant(self, participant: tables.Participant) -> contents.Participant:
        own = {"participant_id": participant.id}
        attachments = []
        for position, row in enumerate(
            self._rows(tables.Attachment, tables.Attachment.created_at, lodged=True, **own)
        ):
            attachments.append(_record(contents.Attachment, row))
            self._attachment_positions[row.id] = position
            if (name := contents.attachment_file(attachments[-1])) not in self._archive.NameToInfo:
                self._archive.writestr(name, row.content)
                self._db.expire(row, ["content"])
        submissions = [
            _record(
                contents.Submission,
                row,
                measurands={
                    name: self._positions.get(key) for name, key in row.measurand_ids.items()
                },
                attachments=[self._attachment_positions[each] for each in row.attachment_ids],
            )
            for row in self._rows(tables.Submission, tables.Submission.revision, **own)
        ]
        return _record(
            contents.Participant,
            participant,
            name=participant.institute.name,
            attachments=attachments,
            submissions=submissions,
            queries=self._rows(tables.Query, tables.Query.asked_at, **own),
        )

    def _evaluation(self, row: tables.Evaluation) -> contents.Evaluation:
        record = _record(contents.Evaluation, row)
        result = answer_of(sheets.load_all(self._db, row.id), record.versions["keycomp"])
        self._write_json(contents.evaluation_file(row.number), {**row.snapshot, "result": result})
        return record

    def _release(self, row: tables.Release) -> contents.Release:
        result = answer_of(sheets.load_all(self._db, row.id), row.front["versions"]["keycomp"])
        name = contents.release_file(row.stage, row.version)
        self._write_json(name, {"result": result})
        self._archive.writestr(name.removesuffix(".json") + "-doe.csv", write_csv(doe_rows(result)))
        comments = self._rows(tables.Comment, tables.Comment.at, release_id=row.id)
        approvals = self._rows(tables.Approval, tables.Approval.at, release_id=row.id)
        return _record(
            contents.Release,
            row,
            evaluation=row.evaluation.number,
            comments=[self._of_participant(contents.Comment, each) for each in comments],
            approvals=[
                _record(contents.Approval, a, participant=self._acronyms.get(a.giver_id))
                for a in approvals
            ],
        )

    def _proposal(self, row: tables.Proposal) -> contents.Proposal:
        revision = row.revision
        return self._of_participant(
            contents.Proposal,
            row,
            results=[revision["results"].get(key, []) for key in self._positions]
            if revision
            else None,
            attachments=[self._attachment_positions[each] for each in revision["attachments"]]
            if revision
            else [],
            consents=[self._of_participant(contents.Consent, each) for each in row.consents],
        )

    def _write_json(self, name: str, content: object) -> None:
        self._archive.writestr(name, json.dumps(content, ensure_ascii=False))

    def _result_rows(self) -> Rows:
        yield [
            "Measurand",
            "Unit",
            "Lab",
            "Id",
            "Value",
            "u",
            "dof",
            "Date",
            "Included",
            "Has DoE",
            "Reason",
        ]
        reported = treatments.reports(self._access)
        for measurand in self._access.comparison.measurands:
            for r in treatments.treated_results(measurand, reported):
                figures: list[Cell] = [r.estimate, r.standard_u, r.effective_dof]
                decisions: list[Cell] = [r.included, r.has_doe, r.reason]
                yield [
                    measurand.name,
                    measurand.unit,
                    r.lab,
                    r.id,
                    *figures,
                    str(r.date or ""),
                    *decisions,
                ]
