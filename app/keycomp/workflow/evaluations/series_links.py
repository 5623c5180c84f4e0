"""Linking the points of a series, each to the one at the same place in an earlier comparison."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from pydantic import Field, model_validator

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem, quote, within
from keycomp.engine.fields import Coefficient, Count, Label, Model, PositiveSize
from keycomp.engine.inputs.results import Result
from keycomp.engine.request.link import Chain, Linkage, Root
from keycomp.engine.wording import listed
from keycomp.presenting.problems import in_words
from keycomp.presenting.series import naming
from keycomp.presenting.series.finding import Series, find, value_in
from keycomp.reading.grid import some
from keycomp.reading.spelling import units
from keycomp.store.base import Json
from keycomp.store.tables import Measurand
from keycomp.store.terms import Audience
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.evaluations import links, published, treatments
from keycomp.workflow.setup import series
from keycomp.workflow.setup.series import Part, StoredSeries
from keycomp.workflow.views import View


class SeriesSource(Model):
    comparison: Label = Field(description="The id of one whose final report is published here.")
    series: Count | None = Field(
        None, description="Its number there. By default the only one that fits, or of this group."
    )


class SeriesAnchor(Model):
    """It anchors each point at which it has an included result in both comparisons."""

    lab: Label
    r: Coefficient = 0
    reproducibility: PositiveSize | None = None


class SeriesLinkPlan(Part, Chain, Linkage):
    """Give `sources` or `root`. Points without a partner keep what link they have."""

    sources: list[SeriesSource] = Field([], max_length=10)
    root: list[Root] = Field(  # type: ignore[assignment]
        [], max_length=limits.MEASURANDS, description="One for each point, with its `axis`."
    )
    anchors: list[SeriesAnchor] = Field(  # type: ignore[assignment]
        [], max_length=100, description="If empty, the institutes in common at each point."
    )
    called: dict[Label, Label] = Field({}, max_length=100)

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.sources) == bool(self.root):
            message = "choose a published report, or enter the root from its report, but not both"
            raise InputError.at("sources", message=message)
        for number, root in enumerate(self.root):
            if not root.axis:
                raise InputError.at("root", number, "axis", message="is required")
        return self


class LinkedPoints(View):
    root: str
    anchors: list[str]
    method: str
    points: str = Field(description="Such as “300–410 and 500 nm”.")
    measurands: list[str] = Field(description="Their ids.")


class SeriesLinkView(View):
    linked: list[LinkedPoints]
    unlinked: str = Field(description="The points that have no link, as ranges.")
    plan: dict[str, Any] | None = Field(
        description="That of the first linked point, with the anchors and roots of all like it."
    )
    without_partner: list[str] = Field(
        [], description="After saving: the names of the points that no earlier comparison has."
    )
    notes: list[str] = Field([], description="After saving: what could not be matched or linked.")


@dataclass(frozen=True)
class _Earlier:
    """An earlier comparison's series, with its points by their places on our axis."""

    name: str
    series: Series
    # Each is a source or a root, as a plan for one measurand takes it.
    partners: Mapping[Decimal, Json | Root]


def show(visit: Visit, series_id: str) -> SeriesLinkView:
    with visit.reading(Permission.SEE_RESULTS) as access:
        return _view(series.get(access, series_id))


def _view(stored: StoredSeries) -> SeriesLinkView:
    alike = defaultdict(list)
    for measurand in stored.measurands:
        if link := measurand.link and measurand.link["link"]:
            anchors = tuple(dict.fromkeys(anchor["lab"] for anchor in link["anchors"]))
            method = link.get("method", Linkage.model_fields["method"].default)
            alike[links.root_name(measurand), anchors, method].append(measurand)
    return SeriesLinkView(
        linked=[
            LinkedPoints(
                root=root,
                anchors=list(anchors),
                method=method,
                points=stored.ranges(at),
                measurands=[measurand.id for measurand in at],
            )
            for (root, anchors, method), at in alike.items()
        ],
        unlinked=stored.ranges(m for m in stored.measurands if not m.link),
        plan=_joined_plan([measurand for measurand in stored.measurands if measurand.link]),
    )


def _joined_plan(linked: Sequence[Measurand]) -> Json | None:
    if not linked:
        return None
    root = links.root_name(linked[0])
    plans = [m.link["plan"] for m in linked if m.link and links.root_name(m) == root]
    anchors = {anchor["lab"]: anchor for plan in reversed(plans) for anchor in plan["anchors"]}
    return {
        **plans[0],
        "anchors": [anchors[lab] for lab in sorted(anchors)],
        "called": {lab: name for plan in plans for lab, name in plan.get("called", {}).items()},
        "root": [plan["root"] for plan in plans if "axis" in plan.get("root", ())],
    }


def save(visit: Visit, series_id: str, plan: SeriesLinkPlan) -> SeriesLinkView:
    with visit.reading(Permission.TREAT) as access:
        stored = series.get(access, series_id)
        matching = _Matching(access, stored, plan)
        made = {measurand.id: link for measurand, link in matching.made()}
        notes = list(matching.notes())
        if not made:
            raise InputError([Problem(f"No point could be linked. {' '.join(notes)}")])
        matching.check_named_laboratories()
        alone = [measurand.name for measurand in matching.without_partner]
    with visit.writing(Permission.TREAT) as access:
        stored = series.get(access, series_id)
        linked = [measurand for measurand in stored.measurands if measurand.id in made]
        for measurand in linked:
            measurand.link = made[measurand.id]
        if linked:
            roots = listed(dict.fromkeys(map(links.root_name, linked)))
            text = f"The series “{stored.series.title}” is linked to {roots} {stored.at(linked)}."
            events.record(access, "link.saved", text, Audience.PILOTS)
        return _view(stored).model_copy(update={"without_partner": alone, "notes": notes})


def remove(visit: Visit, series_id: str, part: Part) -> None:
    with visit.writing(Permission.TREAT) as access:
        stored = series.get(access, series_id)
        if linked := [measurand for measurand in stored.part(part) if measurand.link]:
            for measurand in linked:
                measurand.link = None
            text = f"The series “{stored.series.title}” is no longer linked {stored.at(linked)}."
            events.record(access, "link.removed", text, Audience.PILOTS)


def _root_for(measurand: Measurand, root: Root) -> Json:
    """Reports on spectra give their DoE in %. Those are fractions of a reference value of one."""
    exponent = units.fraction_exponent(root.unit) or units.ratio_exponent(root.unit)
    own = units.fraction_exponent(measurand.unit) or units.ratio_exponent(measurand.unit)
    if not exponent or own or root.results:
        return {"root": root}
    if root.reference and root.reference.value not in (None, Decimal(1).scaleb(-exponent)):
        message = f"must be empty, since the DoE are in {root.unit}. Give its u in {root.unit} too"
        raise InputError.at("root", "reference", "value", message=message)
    by = 10.0**exponent
    doe = [row.as_given() | {"d": row.d * by, "U": row.U * by} for row in root.doe]
    reference = {"value": 1, "u": root.reference.u * by if root.reference else 0}
    fractions = root.as_given() | {"unit": "", "doe": doe, "reference": reference}
    return {"root": fractions, "ratio": True}


class _Matching:
    def __init__(self, access: Access, stored: StoredSeries, plan: SeriesLinkPlan) -> None:
        self.access, self.stored, self.plan = access, stored, plan
        self.chosen = stored.part(plan)
        self.earlier = [self._entered()] if plan.root else list(self._published())
        self.without_partner = [m for m in self.chosen if not self._partners(m)]
        # The points that could not be linked, by the reason.
        self.failed: dict[str, list[Measurand]] = defaultdict(list)
        # The laboratories that could be anchors at some point.
        self.in_common: set[str] = set()

    def _partners(self, measurand: Measurand) -> list[Json | Root]:
        value = self.stored.values[measurand]
        return [each.partners[value] for each in self.earlier if value in each.partners]

    def _published(self) -> Iterator[_Earlier]:
        for number, source in enumerate(self.plan.sources):
            with within("sources", number):
                code, every = published.series(self.access.db, source.comparison)
                if source.series is not None:
                    every = [each for each in every if each.number == source.series]
                theirs = self._fitting(code, every, "series")
                partners = [
                    {"comparison": source.comparison, "measurand": point.name}
                    for point in theirs.points
                ]
                found = self._placed(code, theirs, partners, "series")
            yield found

    def _entered(self) -> _Earlier:
        roots = self.plan.root
        places = [(root.name, root.group, root.axis.model_dump()) for root in roots if root.axis]
        theirs = self._fitting(roots[0].name, find(places, fewest=1), "root")
        return self._placed(roots[0].name, theirs, [roots[n] for n in theirs.positions], "root")

    def _fitting(self, name: str, every: Sequence[Series], field: str) -> Series:
        own = self.stored.series
        fitting = [each for each in every if self._value(each, each.points[0].value) is not None]
        if len(fitting) > 1:
            fitting = [each for each in fitting if each.group == own.group] or fitting
        if len(fitting) == 1:
            return fitting[0]
        message = f"{quote(name)} has no such series on an axis like {quote(own.heading)}"
        if fitting:
            titles = some(quote(each.title) for each in fitting)
            message = f"{quote(name)} has several that would fit: {titles}. Choose one"
        raise InputError.at(field, message=message)

    def _value(self, theirs: Series, value: Decimal) -> Decimal | None:
        """On our axis. Bare numbers are taken to be in its unit."""
        unit = self.stored.series.unit
        return value_in({"value": value, "unit": theirs.unit or unit}, unit)

    def _placed(
        self, name: str, theirs: Series, partners: Sequence[Json | Root], field: str
    ) -> _Earlier:
        values = [self._value(theirs, point.value) or Decimal(0) for point in theirs.points]
        if len(set(values)) < len(values):
            raise InputError.at(field, message=f"{quote(name)} has two measurands at one point")
        return _Earlier(name, theirs, dict(zip(values, partners, strict=True)))

    def made(self) -> Iterator[tuple[Measurand, Json]]:
        """As they are stored."""
        reported = treatments.reports(self.access)
        for measurand in self.chosen:
            if partners := self._partners(measurand):
                results = treatments.treated_results(measurand, reported)
                try:
                    plan = self._plan_at(measurand, partners, results)
                    yield measurand, links.checked(self.access, measurand, results, plan)
                except InputError as error:
                    self.failed[in_words(error.problems[0])].append(measurand)

    def _plan_at(
        self, measurand: Measurand, partners: Sequence[Json | Root], results: Sequence[Result]
    ) -> links.LinkPlan:
        whole = self.plan
        given = whole.model_dump(exclude={"start", "end", "sources", "root", "anchors"})
        first = partners[0]
        given |= _root_for(measurand, first) if isinstance(first, Root) else {"sources": partners}
        possible = links.possible_anchors(self.access, links.LinkPlan.parse(given), results)
        self.in_common |= {anchor.lab for anchor in possible}
        wanted = {each.lab: each.model_dump() for each in whole.anchors}
        anchors = [
            anchor.as_given() | wanted.get(anchor.lab, {})
            for anchor in possible
            if anchor.lab in wanted or not wanted
        ]
        if not anchors:
            raise InputError([Problem("no anchor has an included result in both comparisons")])
        called = {a.lab: whole.called[a.lab] for a in possible if a.lab in whole.called}
        return links.LinkPlan.parse(given | {"anchors": anchors, "called": called})

    def check_named_laboratories(self) -> None:
        """One that is missing at some points is usual, and one that is missing at all a slip."""
        named = {"anchors": [each.lab for each in self.plan.anchors], "called": self.plan.called}
        for field, labs in named.items():
            if unknown := [quote(lab) for lab in labs if lab not in self.in_common]:
                message = f"no point has an included result of {some(unknown)} in both comparisons"
                raise InputError.at(field, message=message)

    def notes(self) -> Iterator[str]:
        stored = self.stored
        ours = set(stored.values.values())
        for each in self.earlier:
            if lacking := [m for m in self.chosen if stored.values[m] not in each.partners]:
                yield f"Without a partner in {each.name}: {stored.ranges(lacking)}."
            points = zip(each.partners, each.series.points, strict=True)
            if spare := {p.position for x, p in points if self.plan.holds(x) and x not in ours}:
                yield f"Only in {each.name}: {naming.ranges(each.series, spare)}."
        for reason, at in self.failed.items():
            yield f"Not linked at {stored.ranges(at)}: {reason.rstrip('.')}."
        passed_over = (*self.without_partner, *(m for at in self.failed.values() for m in at))
        if kept := [measurand for measurand in passed_over if measurand.link]:
            yield f"The link from before stays at {stored.ranges(kept)}."
