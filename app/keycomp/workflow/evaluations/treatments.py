"""The pilot's decisions on one measurand: its exclusions, correlations, method and design."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from keycomp.engine import limits
from keycomp.engine.design.settings import Design
from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.fields import EXACT, Label, Line, Model, decimal_text
from keycomp.engine.inputs import covariance
from keycomp.engine.inputs.results import Correlation, Result, result_ids
from keycomp.engine.methods import Settings
from keycomp.store.base import STORED_SCHEMA
from keycomp.store.tables import Comparison, Measurand, Participant
from keycomp.store.terms import Audience
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.digests import check_version, version_of
from keycomp.workflow.submissions import revisions
from keycomp.workflow.submissions.revisions import ByMeasurand
from keycomp.workflow.views import View

# Each participant with its present results.
Reports = Sequence[tuple[Participant, ByMeasurand]]
# The parts of a treatment that version 0.1.0 did not have.
_LATER = ("design", "responses")


def _parsed_design(given: object) -> object:
    """Here, or a fault would be reported once for each member of the union."""
    return given if given in (None, "none") else Design.parse(given)


# Without one, the evaluation's holds. "none" does without any.
OwnDesign = Annotated[Design | Literal["none"] | None, BeforeValidator(_parsed_design)]


class Inclusion(Model):
    id: Label = Field(description="The result's.")
    included: bool = Field(True, description="Counts in the reference value.")
    has_doe: bool = Field(True, description="Gets a degree of equivalence.")
    reason: Line = Field("", description="Required unless both are true. Releases show it.")

    @property
    def leaves_out(self) -> bool:
        return not (self.included and self.has_doe)

    @model_validator(mode="after")
    def _has_reason(self) -> Self:
        if self.leaves_out and not self.reason:
            raise InputError.at("reason", message="is required for a result that is left out")
        return self


class Treatment(Model):
    """Replaces the measurand's treatment. Results that are not listed count, and get a DoE."""

    results: list[Inclusion] = Field([], max_length=limits.RESULTS_PER_MEASURAND)
    correlations: list[Correlation] = []
    settings: Settings | None = Field(None, description="For this measurand alone.")
    design: OwnDesign = Field(None, description="For this measurand alone. If left out, it stays.")
    also_in: list[Label] = Field(
        [],
        max_length=limits.MEASURANDS,
        description="The ids of other measurands, where results of the same ids are left out too.",
    )
    version: str | None = None


class TreatedResult(View):
    id: str
    lab: str
    value: str
    u: str
    artefact: str | None
    date: datetime.date | None
    included: bool
    has_doe: bool
    reason: str


class TreatmentView(View):
    name: str
    unit: str
    results: list[TreatedResult]
    correlations: list[dict[str, Any]]
    settings: dict[str, Any] | None
    design: dict[str, Any] | Literal["none"] | None
    problems: list[str] = Field(description="Decisions whose result has changed or gone since.")
    version: str


def reports(access: Access) -> Reports:
    latest = revisions.latest_of_all(access, with_content=True)
    lodged = [p for p in access.participants if p.lodged]
    return [(p, revisions.as_named_now(access, latest[p.id]).results) for p in lodged]


def own_results(
    participant: Participant, stated: Sequence[Mapping[str, Any]], called: str | None = None
) -> list[Result]:
    """A laboratory's results for one measurand, with ids that cannot pass for another's.

    With `called`, as they were under that acronym.
    """
    lab = called or participant.acronym
    ids = (_own_id(lab, participant.acronyms, each.get("id")) for each in stated)
    given = zip(stated, ids, strict=True)
    results = [Result.parse({**each, "lab": lab, "id": name}) for each, name in given]
    named = zip(results, result_ids(results), strict=True)
    return [result.model_copy(update={"id": name}) for result, name in named]


def _own_id(lab: str, acronyms: Sequence[str], given: str | None) -> str | None:
    """The id that a laboratory gave, with its acronym in front, in place of any that it had."""
    if not given:
        return given
    for acronym in sorted(acronyms, key=len, reverse=True):
        if given.startswith(acronym) and not (rest := given.removeprefix(acronym))[:1].isalpha():
            return f"{lab}{rest}"[:200]
    return f"{lab} {given}"[:200]


def exclusion(result: Result, decision: Inclusion) -> dict[str, Any]:
    """As it is stored: with the figures that it was decided on."""
    return {**decision.model_dump(), "lab": result.lab, "figures": _figures(result)}


def _figures(result: Result) -> list[str]:
    return [decimal_text(x.normalize(EXACT)) for x in (result.estimate, result.standard_u)]


def stored_exclusions(measurand: Measurand) -> list[dict[str, Any]]:
    return list((measurand.treatment or {}).get("exclusions", []))


def stored_correlations(measurand: Measurand) -> list[dict[str, Any]]:
    return list((measurand.treatment or {}).get("correlations", []))


def stored_responses(measurand: Measurand) -> list[dict[str, Any]]:
    return list((measurand.treatment or {}).get("responses", []))


def stored_settings(measurand: Measurand) -> dict[str, Any] | None:
    return (measurand.treatment or {}).get("settings")


def stored_design(measurand: Measurand) -> dict[str, Any] | Literal["none"] | None:
    return (measurand.treatment or {}).get("design")


def design_of(measurand: Measurand, otherwise: dict[str, Any] | None) -> dict[str, Any] | None:
    own = stored_design(measurand)
    return None if own == "none" else own or otherwise


def with_its_jumps(
    design: dict[str, Any] | None, comparison: Comparison, results: Sequence[Result]
) -> dict[str, Any] | None:
    """Without the jumps of declared artefacts that serve only other measurands."""
    if not design or not design.get("jumps"):
        return design
    others = {each.name for each in comparison.artefacts}
    others -= {result.artefact for result in results}
    return design | {"jumps": [j for j in design["jumps"] if j.get("artefact") not in others]}


def as_stored(design: OwnDesign) -> dict[str, Any] | str | None:
    return design.model_dump(mode="json") if isinstance(design, Design) else design


def check_design(access: Access, design: OwnDesign) -> None:
    pilot = design.pilot if isinstance(design, Design) else None
    if pilot and all(pilot != participant.acronym for participant in access.participants):
        raise InputError.at("design", "pilot", message=f"{quote(pilot)} is no participant")


def treated_results(measurand: Measurand, reported: Reports) -> list[Result]:
    decided = {
        (each["lab"], each["id"]): {name: each[name] for name in Inclusion.model_fields}
        for each in stored_exclusions(measurand)
    }
    for each in stored_responses(measurand):
        figures = {name: Decimal(each[name]) for name in ("response", "response_u")}
        decided.setdefault((each["lab"], each["id"]), {}).update(figures)
    results = []
    for participant, by_measurand in reported:
        for result in own_results(participant, by_measurand.get(measurand.id, ())):
            decision = decided.get((result.lab, result.id))
            results.append(result.model_copy(update=decision) if decision else result)
    return results


def correlations_among(measurand: Measurand, results: Sequence[Result]) -> list[dict[str, Any]]:
    ids = {result.id for result in results}
    stored = stored_correlations(measurand)
    return [{key: c[key] for key in ("a", "b", "r")} for c in stored if {c["a"], c["b"]} <= ids]


def lapsed_decisions(measurand: Measurand, results: Sequence[Result]) -> Iterator[str]:
    """A revision can change a laboratory's ids. A decision must not then stop applying unseen."""
    ids = {result.id for result in results}
    labs = {result.lab for result in results}
    decisions = [("exclusion", e["id"], e["lab"]) for e in stored_exclusions(measurand)]
    for pair in stored_correlations(measurand):
        for end, lab in zip("ab", pair["labs"], strict=True):
            decisions.append(("correlation", pair[end], lab))
    for kind, name, lab in decisions:
        if name not in ids and lab in labs:
            yield (
                f"The {kind} of {quote(name)} in {quote(measurand.name)} no longer matches a "
                f"result, since {lab} has revised. Review and save that measurand’s treatment."
            )


def _overtaken_exclusions(measurand: Measurand, results: Sequence[Result]) -> Iterator[str]:
    """These still apply, but a correction may have taken their reason away."""
    figures = {result.id: _figures(result) for result in results}
    for each in stored_exclusions(measurand):
        if figures.get(each["id"], each["figures"]) != each["figures"]:
            yield (
                f"The result of {each['id']} for {quote(measurand.name)} has changed since it was "
                "left out. Count it again, or save the exclusion anew to keep it."
            )


def _problems(measurand: Measurand, results: Sequence[Result]) -> list[str]:
    return [*lapsed_decisions(measurand, results), *_overtaken_exclusions(measurand, results)]


def to_review(visit: Visit) -> dict[str, list[str]]:
    """The problems of each measurand's treatment, by its id. Only for who can mend them."""
    with visit.reading() as access:
        treated = [m for m in access.comparison.measurands if m.treatment and not m.retired]
        if not treated or not access.may(Permission.TREAT):
            return {}
        reported = reports(access)
        return {m.id: _problems(m, treated_results(m, reported)) for m in treated}


def show(visit: Visit, measurand_id: str) -> TreatmentView:
    with visit.reading(Permission.SEE_RESULTS) as access:
        measurand = access.get(Measurand, measurand_id)
        return _view(measurand, treated_results(measurand, reports(access)))


def _view(measurand: Measurand, results: Sequence[Result]) -> TreatmentView:
    return TreatmentView(
        name=measurand.name,
        unit=measurand.unit,
        results=[
            TreatedResult(
                **result.model_dump(
                    include={"id", "lab", "artefact", "date", "included", "has_doe", "reason"}
                ),
                value=decimal_text(result.estimate),
                u=decimal_text(result.standard_u),
            )
            for result in results
        ],
        correlations=correlations_among(measurand, results),
        settings=stored_settings(measurand),
        design=stored_design(measurand),
        problems=_problems(measurand, results),
        version=version_of(_state(measurand, results)),
    )


def _state(measurand: Measurand, results: Sequence[Result]) -> object:
    return [measurand.treatment, [result.id for result in results]]


def save(visit: Visit, measurand_id: str, treatment: Treatment) -> TreatmentView:
    with visit.writing(Permission.TREAT) as access:
        measurand = access.get(Measurand, measurand_id)
        reported = reports(access)
        results = treated_results(measurand, reported)
        state = _state(measurand, results)
        check_version(treatment.version, state, "these results or their treatment")
        labs = {str(result.id): result.lab for result in results}
        check_design(access, treatment.design)
        has_design = "design" in treatment.model_fields_set
        replace(
            access,
            measurand,
            design=as_stored(treatment.design) if has_design else stored_design(measurand),
            exclusions=_exclusions(treatment.results, results),
            correlations=[
                {**c.model_dump(), "labs": [labs.get(c.a), labs.get(c.b)]}
                for c in treatment.correlations
            ],
            settings=treatment.settings.as_json() if treatment.settings else None,
        )
        results = treated_results(measurand, reported)
        covariance.check_correlations(results, list(labs), treatment.correlations)
        for other in treatment.also_in:
            _leave_out_too(access, access.get(Measurand, other), treatment.results, reported)
        return _view(measurand, results)


def _leave_out_too(
    access: Access, measurand: Measurand, decisions: Sequence[Inclusion], reported: Reports
) -> None:
    results = {result.id: result for result in treated_results(measurand, reported)}
    exclusions = {each["id"]: each for each in stored_exclusions(measurand)}
    for each in decisions:
        if each.leaves_out and each.id in results:
            exclusions[each.id] = exclusion(results[each.id], each)
    replace(access, measurand, exclusions=list(exclusions.values()))


def _exclusions(decisions: Sequence[Inclusion], results: Sequence[Result]) -> list[dict[str, Any]]:
    by_id = {result.id: result for result in results}
    problems = [
        Problem(f"no result has the id {quote(each.id)}", ("results", row, "id"))
        for row, each in enumerate(decisions)
        if each.id not in by_id
    ]
    if problems:
        raise InputError(problems)
    return [exclusion(by_id[each.id], each) for each in decisions if each.leaves_out]


def replace(access: Access, measurand: Measurand, **parts: Any) -> None:
    """`apply`, and record what changed."""
    if changes := apply(measurand, **parts):
        text = f"In “{measurand.name}”: {'; '.join(changes)}."
        events.record(access, "treatment.changed", text, Audience.PILOTS)


def apply(measurand: Measurand, **parts: Any) -> list[str]:
    """Replace some of its parts, and say how. `design` and `responses` are stored only if used."""
    old = {"exclusions": [], "correlations": [], "settings": None, **(measurand.treatment or {})}
    new = {**old, **parts, "schema": STORED_SCHEMA}
    if changes := list(_changes(old, new)):
        measurand.treatment = {key: part for key, part in new.items() if part or key not in _LATER}
    return changes


def _changes(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    before = {each["id"]: each for each in old["exclusions"]}
    after = {each["id"]: each for each in new["exclusions"]}
    for name in before:
        if name not in after:
            yield f"{name} counts again and gets a DoE"
    for name, each in after.items():
        if each != before.get(name):
            counts = "counts" if each["included"] else "does not count"
            doe = "a DoE" if each["has_doe"] else "no DoE"
            yield f"{name} {counts} and gets {doe} ({each['reason']})"
    for part in ("correlations", "settings", *_LATER):
        if (old.get(part) or None) != (new.get(part) or None):
            yield f"its {part} changed"
