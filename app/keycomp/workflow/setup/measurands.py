"""What a comparison measures."""

from collections.abc import Iterable, Sequence
from typing import Any

from pydantic import Field

from keycomp.engine import limits
from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import Label, Line, Model, decimal_text
from keycomp.engine.request.measurand import Axis
from keycomp.engine.wording import same_unit
from keycomp.store.tables import Measurand
from keycomp.store.terms import Audience, Decision, Role
from keycomp.workflow import events, notices
from keycomp.workflow.access import BEFORE_DRAFTS, Access, Permission, Visit
from keycomp.workflow.digests import check_version, version_of
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.institutes import key_of
from keycomp.workflow.submissions import revisions
from keycomp.workflow.views import View

_FIELDS = ("name", "unit", "group", "point")


class MeasurandDetails(Model):
    name: Label
    unit: Line = ""
    group: Line = Field("", description="Such as a buffer or an artefact.")
    point: Line = Field("", description="Within the group, such as 25 °C or 633 nm.")
    axis: Axis | None = Field(None, description="A change that does not give it keeps it.")


class MeasurandChange(MeasurandDetails):
    same_unit: bool = Field(
        False, description="The unit is only spelt differently, so reported figures stay right."
    )
    version: str | None = None


class MeasurandView(View):
    id: str
    name: str
    unit: str
    group: str
    point: str
    axis: dict[str, str] | None
    retired: bool
    version: str


def _state(measurand: Measurand) -> dict[str, Any]:
    state = {name: getattr(measurand, name) for name in _FIELDS}
    return state | {"axis": measurand.axis} if measurand.axis else state


def stored_axis(axis: Axis | None) -> dict[str, Any] | None:
    return axis.model_dump(mode="json") if axis else None


def view(measurand: Measurand) -> MeasurandView:
    state = _state(measurand)
    return MeasurandView(
        id=measurand.id,
        retired=measurand.retired,
        **{"axis": None, **state},
        version=version_of(state),
    )


def show(visit: Visit, measurand_id: str) -> MeasurandView:
    with visit.reading() as access:
        return view(access.get(Measurand, measurand_id))


def append(access: Access, new: Sequence[MeasurandDetails]) -> list[Measurand]:
    existing = access.comparison.measurands
    if len(existing) + len(new) > limits.MEASURANDS:
        raise ConflictError(f"A comparison has at most {limits.MEASURANDS:,} measurands.")
    taken = {key_of(measurand.name) for measurand in existing}
    for number, details in enumerate(new):
        if key_of(details.name) in taken:
            raise InputError.at(number, "name", message=f"{quote(details.name)} is taken")
        taken.add(key_of(details.name))
    start = existing[-1].position + 1 if existing else 0
    added = [Measurand(position=n, **d.model_dump(mode="json")) for n, d in enumerate(new, start)]
    existing.extend(added)
    access.db.flush()
    return added


def record_added(access: Access, added: Sequence[Measurand]) -> None:
    for measurand in added:
        text = f"The measurand “{measurand.name}” was added."
        events.record(access, "measurand.added", text, Audience.MEMBERS)


def add(visit: Visit, new: Sequence[MeasurandDetails]) -> list[MeasurandView]:
    with visit.writing(Permission.EDIT) as access:
        added = append(access, new)
        record_added(access, added)
        return [view(measurand) for measurand in added]


def change(visit: Visit, measurand_id: str, change: MeasurandChange) -> MeasurandView:
    with visit.writing(Permission.EDIT) as access:
        measurand = access.get(Measurand, measurand_id)
        check_version(change.version, _state(measurand), "this measurand")
        others = (m for m in access.comparison.measurands if m is not measurand)
        if any(key_of(other.name) == key_of(change.name) for other in others):
            raise InputError.at("name", message=f"{quote(change.name)} is taken")
        respelt = change.same_unit or same_unit(change.unit, measurand.unit)
        if change.unit != measurand.unit and with_fixed_unit(access, [measurand]):
            if not respelt:
                raise ConflictError(
                    "The unit cannot change, since laboratories have reported in it. If it is the "
                    "same unit in another spelling, say so."
                )
            news = (
                f"The unit of “{change.name}” is now written “{change.unit or '1'}” instead of "
                f"“{measurand.unit or '1'}”. No figure was converted."
            )
            labs = (each for each in access.comparison.members if each.role is not Role.REVIEWER)
            notices.tell(access, labs, "a unit is respelt", news)
        set_unit(measurand, change.unit, respelt=respelt)
        old_name = measurand.name
        for name in _FIELDS:
            setattr(measurand, name, getattr(change, name))
        if "axis" in change.model_fields_set:
            measurand.axis = stored_axis(change.axis)
        text = f"The measurand “{old_name}” is now “{change.name}”, in “{change.unit or '1'}”."
        events.record(access, "measurand.changed", text, Audience.MEMBERS)
        return view(measurand)


def set_unit(measurand: Measurand, unit: str, *, respelt: bool) -> None:
    if respelt and unit != measurand.unit and measurand.link:
        measurand.link = _respelt(measurand.link, measurand.unit, unit)
    measurand.unit = unit


def _respelt(node: Any, old: str, new: str) -> Any:
    """A stored link, whose copies of earlier comparisons must be in the measurand's unit."""
    if isinstance(node, list):
        return [_respelt(each, old, new) for each in node]
    if not isinstance(node, dict):
        return node
    unit = {"unit": new} if same_unit(node.get("unit") or "\0", old) else {}
    return {key: _respelt(child, old, new) for key, child in node.items()} | unit


def retire(visit: Visit, measurand_id: str, *, retired: bool) -> MeasurandView:
    """Evaluations pass over it, and its results are kept."""
    with visit.writing(Permission.EDIT) as access:
        measurand = access.get(Measurand, measurand_id)
        if measurand.retired != retired:
            measurand.retired = retired
            text = (
                f"The measurand “{measurand.name}” was {'retired' if retired else 'brought back'}."
            )
            events.record(access, "measurand.retired", text, Audience.MEMBERS)
        return view(measurand)


def place(access: Access, measurand: Measurand, axis: Axis, group: str) -> None:
    """Put a measurand on the axis that an imported table gives it, unless it is on one."""
    if not measurand.axis:
        measurand.axis = stored_axis(axis)
        measurand.group = measurand.group or group
        at = f"{axis.name} {decimal_text(axis.value)} {axis.unit}".strip()
        text = f"The measurand “{measurand.name}” now lies at {at}."
        events.record(access, "measurand.changed", text, Audience.MEMBERS)


def remove(visit: Visit, measurand_id: str) -> None:
    with visit.writing(Permission.EDIT) as access:
        measurand = access.get(Measurand, measurand_id)
        if with_results(access, [measurand]):
            raise ConflictError(
                f"“{measurand.name}” has results, so it cannot be removed. Retire it."
            )
        access.comparison.measurands.remove(measurand)
        text = f"The measurand “{measurand.name}” was removed."
        events.record(access, "measurand.removed", text, Audience.MEMBERS)


def with_results(access: Access, measurands: Iterable[Measurand]) -> list[Measurand]:
    """Those that have results, handed in or proposed."""
    latest = revisions.latest_of_all(access, with_content=True).values()
    ids = {each for submission in latest for each in submission.measurand_ids.values()}
    for proposal in access.comparison.proposals:
        if proposal.decision is Decision.OPEN and proposal.revision:
            ids.update(proposal.revision["results"])
    return [measurand for measurand in measurands if measurand.id in ids]


def with_fixed_unit(access: Access, measurands: Iterable[Measurand]) -> list[Measurand]:
    if access.comparison.stage not in BEFORE_DRAFTS:
        return with_results(access, measurands)
    # The pilot may still mend what the pilot entered.
    latest = revisions.latest_of_all(access, with_content=True).values()
    ids = {each for s in latest if not s.unconfirmed for each in s.measurand_ids.values()}
    return [measurand for measurand in measurands if measurand.id in ids]
