"""Linking a measurand to earlier comparisons: published here, or entered from their reports."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Self, TypeVar

from pydantic import Field, model_validator

from keycomp.engine.answer.reuse import has_own_references, stated_results
from keycomp.engine.answer.schema import Linked, MeasurandAnswer
from keycomp.engine.errors import InputError, Problem, quote, within
from keycomp.engine.evaluation import Plan, evaluate_at_once
from keycomp.engine.fields import Label, Model
from keycomp.engine.inputs.results import Result, result_ids
from keycomp.engine.request.evaluation import EvaluationRequest
from keycomp.engine.request.link import Anchor, Chain, Link, Linkage, Root, Successor
from keycomp.engine.request.measurand import UNNAMED
from keycomp.presenting.problems import all_in_words
from keycomp.store.base import STORED_SCHEMA, Json
from keycomp.store.tables import Comparison, Measurand
from keycomp.store.terms import Audience
from keycomp.workflow import events
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.digests import check_version, version_of
from keycomp.workflow.errors import ConflictError
from keycomp.workflow.evaluations import errata, published, treatments, usual
from keycomp.workflow.institutes import find_institute, key_of
from keycomp.workflow.views import View

Found = TypeVar("Found")


class Source(Model):
    comparison: Label = Field(description="The id of one whose final report is published here.")
    measurand: Label = Field(description="The name of its measurand that matches.")


class LinkPlan(Chain, Linkage):
    """Give `sources` or `root`. A source that is itself linked brings its whole chain."""

    sources: list[Source] = Field([], max_length=10)
    root: Root | None = Field(None, description="Entered from its published report.")  # type: ignore[assignment]
    anchors: list[Anchor] = Field(
        [], max_length=100, description="If empty, the institutes in common."
    )
    called: dict[Label, Label] = Field(
        {},
        max_length=100,
        description="For laboratories here, what the earlier comparisons call them if it differs.",
    )
    version: str | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.sources) == (self.root is not None):
            message = "choose a published report, or enter the root from its report, but not both"
            raise InputError.at("sources", message=message)
        return self


class LinkView(View):
    plan: dict[str, Any] | None = Field(description="As saved, with its anchors.")
    candidates: list[dict[str, Any]] = Field(
        description="Every anchor that the institutes in common allow."
    )
    preview: Linked | None = Field(description="With the present results.")
    problem: str | None = Field(description="Why there is no preview.")
    version: str


def for_request(comparison: Comparison, measurand: Measurand) -> Json | None:
    return {**measurand.link["link"], "name": comparison.code} if measurand.link else None


def roots(visit: Visit) -> dict[str, str]:
    """The name of the root, by the id of each measurand that is linked."""
    with visit.reading(Permission.SEE_RESULTS) as access:
        return {m.id: root_name(m) for m in access.comparison.measurands if m.link}


def root_name(measurand: Measurand) -> str:
    assert measurand.link
    return str(measurand.link["link"]["root"].get("name", UNNAMED))


def show(visit: Visit, measurand_id: str) -> LinkView:
    with visit.reading(Permission.SEE_RESULTS) as access:
        measurand = access.get(Measurand, measurand_id)
        version = version_of(measurand.link)
        if not measurand.link:
            return LinkView(plan=None, candidates=[], preview=None, problem=None, version=version)
        plan = measurand.link["plan"]
        link = Link.parse(for_request(access.comparison, measurand))
        results = treatments.treated_results(measurand, treatments.reports(access))
        by_laboratory = treatments.design_of(measurand, access.comparison.design)
        offered = _one_for_each(results) if by_laboratory else results
        anchors = _candidates(access, offered, link.root, link.earlier, plan.get("called", {}))
        candidates = [anchor.as_given() for anchor in anchors]
        trial = _trial(access, measurand, results, link)
        preview, problem = None, _about_faulty_sources(access, trial)
    try:
        preview = None if problem else _preview(trial)
    except InputError as error:
        problem = all_in_words(error)
    return LinkView(
        plan=plan, candidates=candidates, preview=preview, problem=problem, version=version
    )


def save(visit: Visit, measurand_id: str, plan: LinkPlan) -> LinkView:
    with visit.reading(Permission.TREAT) as access:
        measurand = access.get(Measurand, measurand_id)
        results = treatments.treated_results(measurand, treatments.reports(access))
        link = _link_from(access, plan, results)
        trial = _trial(access, measurand, results, link)
    # Outside any transaction, since it computes. What cannot be linked is not stored.
    _preview(trial)
    with visit.writing(Permission.TREAT) as access:
        measurand = access.get(Measurand, measurand_id)
        check_version(plan.version, measurand.link, "this link")
        measurand.link = _as_stored(plan, link)
        text = f"“{measurand.name}” is linked to {link.root.name}."
        events.record(access, "link.saved", text, Audience.PILOTS)
    return show(visit, measurand_id)


def checked(
    access: Access, measurand: Measurand, results: Sequence[Result], plan: LinkPlan
) -> Json:
    """The link as it is stored. It is checked without computing, as a series has many."""
    link = _link_from(access, plan, results)
    _tried(_trial(access, measurand, results, link), Plan)
    return _as_stored(plan, link)


def _as_stored(plan: LinkPlan, link: Link) -> Json:
    saved = plan.model_copy(update={"anchors": link.anchors, "ratio": link.ratio, "version": None})
    return {"schema": STORED_SCHEMA, "plan": saved.as_given(), "link": link.as_given()}


def remove(visit: Visit, measurand_id: str) -> None:
    with visit.writing(Permission.TREAT) as access:
        measurand = access.get(Measurand, measurand_id)
        if measurand.link:
            measurand.link = None
            text = f"“{measurand.name}” is no longer linked."
            events.record(access, "link.removed", text, Audience.PILOTS)


def anchors_in_common(visit: Visit, measurand_id: str, plan: LinkPlan) -> list[Anchor]:
    """Those that saving the plan would take if it named none."""
    with visit.reading(Permission.TREAT) as access:
        measurand = access.get(Measurand, measurand_id)
        results = treatments.treated_results(measurand, treatments.reports(access))
        return possible_anchors(access, plan, results)


def possible_anchors(access: Access, plan: LinkPlan, results: Sequence[Result]) -> list[Anchor]:
    root, earlier, _ = _chain(access, plan)
    return _first_of_each(list(_candidates(access, results, root, earlier, plan.called)))


def lapsed_anchors(measurand: Measurand, results: Sequence[Result]) -> Iterator[str]:
    ids, labs = {result.id for result in results}, {result.lab for result in results}
    for anchor in measurand.link["link"]["anchors"] if measurand.link else ():
        if anchor["lab"] not in labs or ("id" in anchor and anchor["id"] not in ids):
            yield (
                f"The link of {quote(measurand.name)} rests on a result of {anchor['lab']} that "
                "is no longer there. Choose its anchors anew, under Links."
            )


def require_sound_sources(access: Access, request: Json) -> None:
    if problem := _about_faulty_sources(access, request):
        raise ConflictError(problem)


def _about_faulty_sources(access: Access, request: Json) -> str | None:
    for source, (measurand, *_) in errata.faulty_sources(access.db, request).items():
        return (
            f"The link of {quote(measurand)} rests on figures of {quote(source)} that have an "
            "erratum. Under Links, choose another earlier comparison or enter right figures."
        )
    return None


def _link_from(access: Access, plan: LinkPlan, results: Sequence[Result]) -> Link:
    root, earlier, ratio = _chain(access, plan)
    candidates = list(_candidates(access, results, root, earlier, plan.called))
    withdrawn = {p.acronym for p in access.participants if p.withdrawn_at}
    for lab, name in plan.called.items():
        if lab not in withdrawn and all(each.lab != lab for each in candidates):
            message = f"{quote(name)} is no included result there, or {quote(lab)} has none here"
            raise InputError([Problem(message, ("called",), place="Other names")])
    if not (anchors := plan.anchors or _first_of_each(candidates)):
        message = (
            "there are none: no laboratory with a result here has one in the earlier comparisons. "
            "If one has another name there, give that name"
        )
        raise InputError.at("anchors", message=message)
    given = plan.model_dump(exclude={"sources", "called", "version", "root", "anchors", "ratio"})
    found = {"root": root, "earlier": earlier, "ratio": ratio, "anchors": anchors}
    return Link.parse({**given, **found, "name": access.comparison.code})


def _trial(access: Access, measurand: Measurand, results: Sequence[Result], link: Link) -> Json:
    """A request for the measurand alone, as it is likely to be evaluated."""
    trial = {
        "name": measurand.name,
        "unit": measurand.unit,
        "results": list(results),
        "correlations": treatments.correlations_among(measurand, results),
        "link": link,
    }
    settings = treatments.stored_settings(measurand) or usual.settings(access) or {}
    design = treatments.design_of(measurand, access.comparison.design)
    design = treatments.with_its_jumps(design, access.comparison, results)
    return {"measurands": [trial], "settings": settings, "design": design}


def _preview(request: Json) -> Linked:
    answer, obstacle = _tried(request, evaluate_at_once)
    linked = answer["measurands"][0]["link"]
    if obstacle:
        linked["successor"]["warnings"].append(
            "This preview takes the results as reported, and an evaluation may differ. The "
            f"method could not be applied here: {obstacle}."
        )
    return linked


def _tried(request: Json, run: Callable[[EvaluationRequest], Found]) -> tuple[Found, str | None]:
    """A link can be set up before its measurand can be evaluated, and then says what it lacks."""
    try:
        return run(EvaluationRequest.parse(request)), None
    except InputError as error:
        obstacle = error.problems[0]
    if "link" not in obstacle.path:
        results = request["measurands"][0]["results"]
        plain = {"method": "external", "value": results[0].estimate if results else 0, "u": 0}
        try:
            bare = EvaluationRequest.parse({**request, "settings": plain, "design": None})
            return run(bare), obstacle.message
        except InputError as error:
            obstacle = error.problems[0]
    path = obstacle.path[3:] if "link" in obstacle.path else ()  # Past measurands[0].link.
    raise InputError.at(*path, message=obstacle.message)


def _chain(access: Access, plan: LinkPlan) -> tuple[Root, list[Successor], bool]:
    """What the sources bring: their root, the comparisons since, and whether it links by ratio."""
    if plan.root:
        return plan.root, [], plan.ratio
    root = None
    ratio = plan.ratio
    successors: dict[str, Successor] = {}
    for number, source in enumerate(plan.sources):
        with within("sources", number):
            code, answer = published.measurand(access.db, source.comparison, source.measurand)
            if "link" in answer:
                chain: Json = answer["link"]["chain"]
            else:
                chain = {"root": _as_root(code, answer), "successors": []}
            its_root = Root.parse(chain["root"])
            if root and its_root.name != root.name:
                one, other = quote(its_root.name), quote(root.name)
                message = f"goes back to {one}, and another source to {other}"
                raise InputError.at("comparison", message=message)
            root = root or its_root
            successors |= {each["name"]: Successor.parse(each) for each in chain["successors"]}
            ratio = ratio or chain.get("ratio", False)
    assert root
    return root, list(successors.values()), ratio


def _as_root(code: str, answer: MeasurandAnswer) -> Json:
    """Only what the release shows. Its figures stand, whatever a later version would compute."""
    size = abs(answer["reference"]["value"]) if answer["relative"] else 1
    # Fractions of unequal reference values are left to the settings, which give them by formula.
    doe = [] if answer["relative"] and has_own_references(answer) else answer["doe"]
    root: Json = {
        "name": code,
        "unit": answer["unit"],
        "results": stated_results(answer),
        "correlations": answer["correlations"],
        "settings": {**answer["settings"], "pairs": False, "relative": False, "advice": False},
        "doe": [
            {"lab": row["lab"], "id": row["id"], "d": row["d"] * size, "U": 2 * row["u"] * size}
            for row in doe
        ],
    }
    if design := answer.get("design"):  # It gives the reference value, and by ratios the DoE too.
        return root | {"design": design["settings"]} | ({"doe": []} if design["ratio"] else {})
    reference = answer["reference"]
    return root | {"reference": {"value": reference["decimal"]["value"], "u": reference["u"]}}


def _candidates(
    access: Access,
    results: Sequence[Result],
    root: Root,
    earlier: Sequence[Successor],
    called: Mapping[str, str],
) -> Iterator[Anchor]:
    """By institute, so that a former acronym matches. Those from the root come first."""
    own = {p.institute_id: p.acronym for p in access.participants}
    renamed = {key_of(p.acronym): p.acronym for p in access.participants}
    renamed |= {key_of(name): lab for lab, name in called.items()}
    before = root.results or [
        Result.parse({"lab": row.lab, "id": row.id, "value": 0, "u": 1, "included": row.included})
        for row in root.doe
    ]
    sources = [(None, before, root.design), *((e.name, e.results, e.design) for e in earlier)]
    for source, every, design in sources:
        theirs = _one_for_each(every) if design else every
        ids = [each.lab for each in theirs] if design else result_ids(theirs)
        for earlier_result, earlier_id in zip(theirs, ids, strict=True):
            institute = find_institute(access.db, earlier_result.lab)
            lab = renamed.get(key_of(earlier_result.lab)) or own.get(
                institute.id if institute else ""
            )
            for result in results:
                if result.lab == lab and result.included and earlier_result.included:
                    yield Anchor.parse(
                        {"lab": lab, "id": result.id, "from": source, "from_id": earlier_id}
                    )


def _one_for_each(results: Sequence[Result]) -> list[Result]:
    """Under a design an anchor is a laboratory, for which its first included result stands."""
    first: dict[str, Result] = {}
    for result in results:
        if result.included:
            first.setdefault(result.lab, result)
    return list(first.values())


def _first_of_each(candidates: Sequence[Anchor]) -> list[Anchor]:
    first = {anchor.lab: anchor for anchor in reversed(candidates)}
    return [first[lab] for lab in sorted(first)]
