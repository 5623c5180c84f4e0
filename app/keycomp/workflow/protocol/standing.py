"""Where the protocol stands, as a member may know it."""

from datetime import datetime

from pydantic import Field
from sqlalchemy import select

from keycomp.store.tables import Acceptance, ProtocolVersion
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.protocol import acceptances, versions
from keycomp.workflow.views import View


class VersionView(View):
    number: int
    name: str
    size: int
    sha256: str
    changes: str
    author: str
    created_at: datetime
    retracted_at: datetime | None = Field(description="Since then its file is erased.")


class AcceptanceView(View):
    """The newest version that a laboratory has accepted."""

    institute: str
    version: int | None = Field(description="Null if it has accepted none.")
    author: str | None = None
    evidence: str = Field("", description="Where the pilot recorded it.")
    at: datetime | None = None
    may_take_back: bool = False


class ProtocolView(View):
    text: str = Field(description="The comparison's field `protocol`.")
    current: VersionView | None
    versions: list[VersionView] = Field(description="The newest first.")
    acceptances: list[AcceptanceView] = Field(description="Pilots see all, and others their own.")
    may_accept: bool


def show(visit: Visit) -> ProtocolView:
    with visit.reading() as access:
        current = versions.current(access)
        return ProtocolView(
            text=access.comparison.protocol,
            current=_version_view(current) if current else None,
            versions=[_version_view(each) for each in reversed(versions.all_of(access))],
            acceptances=_acceptance_views(access, current) if current else [],
            may_accept=acceptances.awaited(access) is not None,
        )


def _version_view(version: ProtocolVersion) -> VersionView:
    return VersionView.model_validate(version, from_attributes=True)


def _acceptance_views(access: Access, current: ProtocolVersion) -> list[AcceptanceView]:
    query = (
        select(Acceptance, ProtocolVersion.number)
        .join(ProtocolVersion)
        .filter_by(comparison_id=access.comparison.id, retracted_at=None)
        .order_by(ProtocolVersion.number)
    )
    newest = {row.participant_id: (row, number) for row, number in access.db.execute(query)}
    views = []
    for lab in access.participants:
        if lab.withdrawn_at or not (lab is access.lab or access.may(Permission.OVERSEE)):
            continue
        if lab.id not in newest:
            views.append(AcceptanceView(institute=lab.acronym, version=None))
            continue
        row, number = newest[lab.id]
        views.append(
            AcceptanceView(
                institute=lab.acronym,
                version=number,
                author=row.author,
                evidence=row.evidence,
                at=row.at,
                may_take_back=number == current.number
                and acceptances.may_take_back(access, lab, row),
            )
        )
    return views
