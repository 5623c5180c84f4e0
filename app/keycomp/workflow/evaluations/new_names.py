"""Making the pilot's decisions follow a laboratory that has a new acronym."""

from dataclasses import dataclass

from keycomp.engine.inputs.results import result_ids
from keycomp.engine.request.link import Anchor, Link
from keycomp.store.base import Json
from keycomp.store.tables import Measurand, Participant
from keycomp.workflow.access import Access
from keycomp.workflow.evaluations import treatments
from keycomp.workflow.submissions import revisions


@dataclass(frozen=True)
class NewNames:
    old: str
    new: str
    # Of its results, by what they were.
    ids: dict[str | None, str | None]

    @classmethod
    def of(cls, access: Access, lab: Participant, old: str) -> "NewNames":
        ids: dict[str | None, str | None] = {old: lab.acronym}
        for stated in revisions.current(access, lab).results.values():
            then, now = (
                treatments.own_results(lab, stated, old),
                treatments.own_results(lab, stated),
            )
            ids |= {one.id: other.id for one, other in zip(then, now, strict=True)}
        return cls(old, lab.acronym, ids)

    def settings(self, settings: Json | None) -> Json | None:
        if not settings:
            return settings
        changed = dict(settings)
        if settings.get("drift_from") == self.old:
            changed["drift_from"] = self.new
        if "values" in settings:
            changed["values"] = [each | {"id": self._id(each["id"])} for each in settings["values"]]
        return changed

    def follow(self, measurand: Measurand) -> None:
        if treatment := measurand.treatment:
            measurand.treatment = treatment | {
                "exclusions": [self._own(each) for each in treatment["exclusions"]],
                "correlations": [self._correlation(each) for each in treatment["correlations"]],
                "settings": self.settings(treatment["settings"]),
            }
            design = treatments.design_of(measurand, None)
            if design and design["pilot"] == self.old:
                measurand.treatment = measurand.treatment | {"design": design | {"pilot": self.new}}
            if responses := treatment.get("responses"):
                measurand.treatment["responses"] = list(map(self._own, responses))
        if stored := measurand.link:
            link, plan = Link.parse(stored["link"]), stored["plan"]
            anchors = [self._anchor(anchor, link) for anchor in link.anchors]
            called = {self._lab(lab): name for lab, name in plan.get("called", {}).items()}
            measurand.link = stored | {
                "link": stored["link"] | {"anchors": anchors},
                "plan": plan | {"anchors": anchors} | ({"called": called} if called else {}),
            }

    def _lab(self, lab: str) -> str:
        return self.new if lab == self.old else lab

    def _id(self, name: str) -> str:
        return self.ids.get(name) or name

    def _own(self, row: Json) -> Json:
        """Of something that names a laboratory, and perhaps one of its results."""
        if row["lab"] != self.old:
            return row
        return row | {"lab": self.new} | ({"id": self._id(row["id"])} if "id" in row else {})

    def _correlation(self, pair: Json) -> Json:
        ends = {end: self._id(pair[end]) for end in "ab"}
        return pair | ends | {"labs": [self._lab(lab) for lab in pair["labs"]]}

    def _anchor(self, anchor: Anchor, link: Link) -> Json:
        """The earlier comparison goes on calling it what it did."""
        given = anchor.as_given()
        if anchor.lab == self.old and not anchor.from_id:
            source = next((each for each in link.earlier if each.name == anchor.source), link.root)
            ids = zip(result_ids(source.results), source.results, strict=True)
            there = [name for name, result in ids if result.lab == self.old]
            there += [row.id or row.lab for row in link.root.doe if row.lab == self.old]
            given["from_id"] = [*there, self.old][0]
        return self._own(given)
