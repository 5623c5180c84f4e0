"""A Word file from which the pilot can write the protocol. It holds no result."""

from collections.abc import Iterable

from keycomp.engine.design.settings import Design
from keycomp.engine.methods import parse_settings
from keycomp.presenting import protocol
from keycomp.presenting.circulation.record import planned
from keycomp.store.tables import Measurand, Member
from keycomp.workflow import notices
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.circulation.records import record_of
from keycomp.writing import documents
from keycomp.writing.download import Download


def download(visit: Visit) -> Download:
    with visit.reading(Permission.OVERSEE) as access:
        comparison = access.comparison
        code = comparison.code
        document = documents.Document(
            title=": ".join(filter(None, [code, comparison.title])),
            subtitle=f"{comparison.kind.label} · Technical protocol",
            running_head=f"{code[:50]}, technical protocol",
            blocks=protocol.first_draft(_plan(access)),
        )
    return Download.named(code, "protocol.docx", content=documents.write(document, "docx"))


def _plan(access: Access) -> protocol.Plan:
    comparison = access.comparison
    record = record_of(access)
    return protocol.Plan(
        text=comparison.protocol,
        pilots=_contacts(notices.pilots_of(comparison)),
        participants=[
            (lab.acronym, lab.name, "\n".join(_contacts(notices.members_of(access, lab))))
            for lab in access.participants
            if not lab.withdrawn_at
        ],
        measurands=[
            (each.name, each.unit, each.group, _point(each))
            for each in comparison.measurands
            if not each.retired
        ],
        circulation=planned(record) if record else [],
        deadline=comparison.deadline,
        sealed=comparison.sealed,
        method=parse_settings(comparison.settings) if comparison.settings else None,
        design=None if comparison.design is None else Design.parse(comparison.design),
    )


def _contacts(members: Iterable[Member]) -> list[str]:
    return [f"{each.user.name} ({each.user.email})" for each in members]


def _point(measurand: Measurand) -> str:
    if measurand.point or not measurand.axis:
        return measurand.point
    return "{name} {value} {unit}".format(**measurand.axis).strip()
