"""Results from a table: the pilot's of many laboratories, or one laboratory's own."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

from keycomp.engine.errors import InputError, Problem, quote, within
from keycomp.engine.inputs.results import Result
from keycomp.engine.request.measurand import UNNAMED, Axis
from keycomp.engine.wording import same_unit
from keycomp.reading import Context, ReadOptions, Table, TableMeasurand, read_table
from keycomp.store.tables import Measurand, Participant, Submission
from keycomp.store.terms import Audience
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.evaluations import responses, treatments
from keycomp.workflow.institutes import key_of
from keycomp.workflow.setup import measurands, participants
from keycomp.workflow.setup.measurands import MeasurandDetails
from keycomp.workflow.setup.participants import NewParticipant
from keycomp.workflow.submissions import adding, revisions
from keycomp.workflow.submissions.expected import Expected
from keycomp.workflow.submissions.receipts import SubmittedResult
from keycomp.workflow.submissions.revisions import Revision
from keycomp.workflow.submissions.submitting import Results
from keycomp.workflow.views import View

_DEFAULT_REASON = "So marked in the imported table"

Mode = Literal["replace", "add"]


class ImportReport(View):
    stored: bool
    results: int
    responses: int = Field(0, description="Of a table that holds only responses to samples.")
    revised: list[str] = Field(description="The laboratories that get a new revision.")
    unchanged: list[str]
    withdrawn: list[str] = Field(description="Laboratories in the table that are passed over.")
    new_participants: list[str]
    new_measurands: list[str]
    dropped: list[str] = Field(
        description="Stored results of other dates or artefacts, which the mode “add” would keep."
    )
    replaced: list[str] = Field(description="Stored results that the table changes in either mode.")
    warnings: list[str]


class _TrialRunError(Exception):
    """Rolls back an import that was only to be looked at."""

    def __init__(self, report: ImportReport) -> None:
        self.report = report


def read(visit: Visit, content: bytes, options: ReadOptions) -> Table:
    with visit.reading(Permission.IMPORT) as access:
        context = _context(access, None)
    return read_table(content, options, context)


def own_context(visit: Visit, acronym: str) -> Context:
    with visit.reading(Permission.SUBMIT) as access:
        return _context(access, access.participant(acronym, Permission.SEE_RESULTS).acronym)


def _context(access: Access, lab: str | None) -> Context:
    """A laboratory's own table is held against no other laboratory's name."""
    known = access.comparison.measurands
    labs = [p for p in access.comparison.participants if lab in (None, p.acronym)]
    return Context(
        lab,
        units={m.name: m.unit for m in known},
        axes={m.name: Axis.parse(m.axis) for m in known if m.axis},
        labs={p.acronym: p.name for p in labs},
        renamed={old: p.acronym for p in labs for old in p.former_acronyms or ()},
        artefacts=tuple(each.name for each in access.comparison.artefacts),
    )


def own_results(visit: Visit, table: Table, context: Context) -> Results:
    """A laboratory's table as a submission. What the pilot decides is no part of it."""
    with visit.reading(Permission.SUBMIT) as access:
        problems = _unexpected(Expected.of(access), table.checked())
    names = {key_of(name): name for name in context.units}
    results = []
    for each in table.measurands:
        name = names.get(_key_among(names, each))
        if name is None:
            problems.append(table.at(each.origins[0], "measurand", _unknown(each.name)))
            continue
        if problem := _unit_problem(table, each, name, context.units[name]):
            problems.append(problem)
        for result, origin in zip(each.results, each.origins, strict=True):
            if key_of(result.lab) != key_of(context.lab or ""):
                message = f"is {quote(result.lab)}, but these are {context.lab}’s results"
                problems.append(table.at(origin, "lab", message))
            if result.response is not None:
                table.note(
                    "The responses are not taken. The pilot enters them on a page of their own."
                )
            stated = revisions.measurement_json(result)
            results.append(SubmittedResult.parse({**stated, "measurand": name}))
    if problems:
        raise InputError(problems)
    return Results(results=results)


def _unexpected(wanted: Expected, table: Table) -> list[Problem]:
    return [
        table.at(origin, key, message)
        for each in table.measurands
        for result, origin in zip(each.results, each.origins, strict=True)
        for key, message in wanted.faults(result)
    ]


def _key_among(known: Collection[str], each: TableMeasurand) -> str:
    """A table that does not name its measurand means the comparison's only one."""
    key = key_of(each.name)
    if not key and len(known) == 1:
        [key] = known
    return key


def _unknown(name: str) -> str:
    if name:
        return f"{quote(name)} is no measurand of this comparison"
    return "is needed, since the comparison has several measurands"


def _like_another(name: str) -> str:
    return (
        f"{quote(name)} differs from another measurand only in letter case. Rename one, or use "
        "another unit for it"
    )


def _unit_problem(table: Table, each: TableMeasurand, name: str, unit: str) -> Problem | None:
    wanted = unit or "1"
    if not each.unit or same_unit(each.unit, wanted):
        return None
    message = f"is in {quote(each.unit)}, but {quote(name)} is to be reported in {quote(wanted)}"
    return table.at(each.origins[0], "value", message)


def import_table(
    visit: Visit, table: Table, *, mode: Mode = "replace", store: bool = True
) -> ImportReport:
    """Each laboratory's results for the table's measurands replace its earlier ones for those.

    To `add` them keeps the earlier ones of other dates and artefacts.
    """
    try:
        with visit.writing(Permission.IMPORT) as access:
            report = _Import(access, table.checked(), mode).run()
            if not store:
                raise _TrialRunError(report)
            return report
    except _TrialRunError as trial:
        return trial.report.model_copy(update={"stored": False})


@dataclass
class _Import:
    access: Access
    table: Table
    mode: Mode
    dropped: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)

    def run(self) -> ImportReport:
        access = self.access
        if responses.are_the_values_of(self.table) and responses.on_a_line(access):
            return self._responses()
        known = {participant.id for participant in access.participants}
        if problems := _unexpected(Expected.of(access), self.table):
            raise InputError(problems)
        matched, added = self._match_measurands()
        by_lab = self._group(matched)
        latest = revisions.latest_of_all(access, with_content=True)
        revised: list[str] = []
        unchanged: list[str] = []
        withdrawn: list[str] = []
        for participant, by_measurand in by_lab.items():
            if participant.withdrawn_at:
                withdrawn.append(participant.acronym)
            elif self._revise(participant, by_measurand, latest.get(participant.id)):
                revised.append(participant.acronym)
            else:
                unchanged.append(participant.acronym)
        if self.replaced and responses.are_the_values_of(self.table):
            self.table.note(
                "The responses are taken as the laboratories’ results. If they are for a reference "
                "line, first choose that as the agreed method, under Details."
            )
        text = f"A table was imported, with new results for {len(revised)} laboratories."
        events.record(access, "import.stored", text, Audience.PILOTS)
        return ImportReport(
            stored=True,
            results=sum(len(each.results) for each in self.table.measurands),
            revised=revised,
            unchanged=unchanged,
            withdrawn=withdrawn,
            new_participants=[p.acronym for p in by_lab if p.id not in known],
            new_measurands=[measurand.name for measurand in added],
            dropped=self.dropped,
            replaced=self.replaced,
            warnings=self.table.notes,
        )

    def _responses(self) -> ImportReport:
        """What the pilot measured on the samples must not replace what the laboratories stated."""
        table = self.table
        known = {key_of(each.name): each for each in self.access.comparison.measurands}
        matched = {}
        for each in table.measurands:
            if not (measurand := known.get(_key_among(known, each))):
                raise InputError([table.at(each.origins[0], "measurand", _unknown(each.name))])
            matched[measurand] = each
        responses.take_values(self.access, table, matched)
        return ImportReport(
            stored=True,
            results=0,
            responses=sum(len(each.results) for each in table.measurands),
            revised=[],
            unchanged=[],
            withdrawn=[],
            new_participants=[],
            new_measurands=[],
            dropped=[],
            replaced=[],
            warnings=table.notes,
        )

    def _revise(
        self,
        participant: Participant,
        by_measurand: dict[Measurand, list[Result]],
        latest: Submission | None,
    ) -> bool:
        """Whether the table has anything new, so that a revision is stored."""
        old = revisions.as_named_now(self.access, latest)
        wanted = Expected.of(self.access)
        new, places = {}, {}
        for measurand, rows in by_measurand.items():
            stated = [wanted.named(revisions.measurement_json(row)) for row in rows]
            stored = old.results.get(measurand.id, [])
            whose = f"{participant.acronym}, {measurand.name}"
            self.replaced += [
                f"{whose}: {adding.described(each)}" for each in adding.corrected(stored, stated)
            ]
            after, places[measurand] = adding.merged(stored, stated)
            if self.mode == "replace" and (gone := adding.others(stored, stated)):
                self.dropped += [f"{whose}: {adding.described(each)}" for each in gone]
            if self.mode == "replace":
                again = len(stated) == len(stored) and all(map(adding.says_again, stated, stored))
                after, places[measurand] = stored if again else stated, list(range(len(rows)))
            if after != stored:
                new[measurand.id] = after
        results = old.results | new
        if new:
            revisions.store(self.access, participant, Revision(results, old.attachment_ids))
        for measurand, rows in by_measurand.items():
            own = treatments.own_results(participant, results[measurand.id])
            imported = [own[n] for n in places[measurand]]
            self._take_flags(measurand, participant, rows, imported)
            responses.take(self.access, measurand, zip(rows, imported, strict=True))
        return bool(new)

    def _match_measurands(self) -> tuple[list[Measurand], list[Measurand]]:
        """The measurand for each of the table's, and those of them that are new."""
        existing = {key_of(m.name): m for m in self.access.comparison.measurands}
        keys = [_key_among(existing, each) for each in self.table.measurands]
        uses = Counter(keys)
        new = {}
        problems = []
        for key, each in zip(keys, self.table.measurands, strict=True):
            if known := existing.get(key):
                if problem := _unit_problem(self.table, each, known.name, known.unit):
                    problems.append(problem)
                if each.axis:
                    measurands.place(self.access, known, each.axis, each.group)
            elif not key and existing:
                problems.append(self.table.at(each.origins[0], "measurand", _unknown("")))
            else:
                place = {"group": each.group, "point": each.point, "axis": each.axis}
                details = {"name": each.name or UNNAMED, "unit": each.unit, **place}
                try:
                    new[key] = MeasurandDetails.parse(details)
                except InputError as error:
                    message = error.problems[0].message
                    problems.append(self.table.at(each.origins[0], "measurand", message))
        problems += [
            self.table.at(each.origins[0], "measurand", _like_another(each.name))
            for key, each in zip(keys, self.table.measurands, strict=True)
            if uses[key] > 1
        ]
        if problems:
            raise InputError(problems)
        with within("measurands"):
            added = measurands.append(self.access, list(new.values()))
        measurands.record_added(self.access, added)
        existing.update(zip(new, added, strict=True))
        return [existing[key] for key in keys], added

    def _group(
        self, matched: Sequence[Measurand]
    ) -> dict[Participant, dict[Measurand, list[Result]]]:
        labs: dict[str, Participant] = {}
        by_lab: dict[Participant, dict[Measurand, list[Result]]] = {}
        for measurand, each in zip(matched, self.table.measurands, strict=True):
            for result, origin in zip(each.results, each.origins, strict=True):
                if result.lab not in labs:
                    try:
                        labs[result.lab] = self._participant(result.lab)
                    except InputError as error:
                        message = error.problems[0].message
                        raise InputError([self.table.at(origin, "lab", message)]) from None
                results = by_lab.setdefault(labs[result.lab], {}).setdefault(measurand, [])
                if result.id and any(other.id == result.id for other in results):
                    message = f"{quote(result.id)} is used twice"
                    raise InputError([self.table.at(origin, "id", message)])
                results.append(result)
        return by_lab

    def _participant(self, lab: str) -> Participant:
        acronym = NewParticipant.parse({"institute": lab}).institute
        return participants.enrol(self.access, acronym)

    def _take_flags(
        self,
        measurand: Measurand,
        participant: Participant,
        rows: Sequence[Result],
        imported: Sequence[Result],
    ) -> None:
        """A table without such columns or marks leaves the pilot's decisions as they are."""
        if not self.table.states_inclusion:
            return
        old = treatments.stored_exclusions(measurand)
        reasons = {each["id"]: each["reason"] for each in old}
        exclusions = [each for each in old if each["lab"] != participant.acronym]
        if self.mode == "add":
            exclusions = [each for each in old if all(each["id"] != own.id for own in imported)]
        for row, own in zip(rows, imported, strict=True):
            if not (row.included and row.has_doe):
                reason = row.reason or reasons.get(own.id, _DEFAULT_REASON)
                decision = treatments.Inclusion(
                    id=str(own.id), included=row.included, has_doe=row.has_doe, reason=reason
                )
                exclusions.append(treatments.exclusion(own, decision))
        treatments.replace(self.access, measurand, exclusions=exclusions)
