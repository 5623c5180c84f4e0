"""The first draft of a protocol: what the comparison knows, and prompts for the rest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, get_origin

from keycomp.engine.design.settings import Design
from keycomp.engine.methods.base import Method
from keycomp.engine.wording import listed
from keycomp.presenting.blocks import Block, Line, Text, TextTable, Title, text_headings
from keycomp.presenting.choices import choice_title

_DRIFTS = {
    "none": "An artefact’s value is taken not to drift.",
    "linear": "An artefact’s drift is fitted as a straight line.",
    "quadratic": "An artefact’s drift is fitted as a parabola.",
    "between": "An artefact’s value runs straight from each of those results to the next.",
}


@dataclass(frozen=True, kw_only=True)
class Plan:
    text: str
    pilots: Sequence[str]
    # Acronym, full name and contacts.
    participants: Sequence[tuple[str, str, str]]
    # Name, unit, group and point.
    measurands: Sequence[tuple[str, str, str, str]]
    circulation: Sequence[Block]
    deadline: date | None
    sealed: bool
    method: Method | None
    design: Design | None


def _prompt(what: str) -> Text:
    return Text(f"[To be written: {what}]", "warning")


def _table(caption: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> TextTable:
    lines = [Line(row) for row in rows]
    return TextTable(caption, text_headings(*headings), lines).without_empty_columns()


def _introduction(plan: Plan) -> Iterator[Block]:
    yield from (Text(paragraph) for paragraph in plan.text.splitlines() if paragraph.strip())
    yield _prompt("the purpose of the comparison, and which capabilities it is to support.")


def _participants(plan: Plan) -> Iterator[Block]:
    yield Text(f"The comparison is piloted by {listed(plan.pilots)}.")
    if plan.participants:
        yield _table("The participants", ("Laboratory", "Institute", "Contact"), plan.participants)
    else:
        yield _prompt("the laboratories that take part.")


def _measurands(plan: Plan) -> Iterator[Block]:
    if plan.measurands:
        yield _table("The measurands", ("Measurand", "Unit", "Group", "Point"), plan.measurands)
    yield _prompt("the definition of each measurand, with its reference conditions.")


def _circulation(plan: Plan) -> Iterator[Block]:
    yield from plan.circulation or [_prompt("the artefacts, and when each laboratory has them.")]
    yield _prompt("packing, transport, customs, insurance, and what to do about damage or delay.")


def _measuring(_: Plan) -> Iterator[Block]:
    yield _prompt("how to handle and measure the artefacts, and any corrections to apply.")


def _reporting(plan: Plan) -> Iterator[Block]:
    yield Text(
        "For each measurand, a laboratory reports its value and standard uncertainty, with the "
        "degrees of freedom, the date of measurement and the uncertainty budget."
    )
    if plan.design:
        yield Text(
            "It does so for each artefact, and states which part of the uncertainty is random: "
            "the part that varies among its own results."
        )
    if plan.deadline:
        yield Text(f"The deadline for results is {plan.deadline}.")
    yield _prompt("the components that every uncertainty budget is to state.")


def _evaluation(plan: Plan) -> Iterator[Block]:
    if plan.design:
        yield Text(design_in_words(plan.design))
    if method := plan.method:
        yield Text(f"The agreed method is “{method.title}”. {method.summary()}")
        yield _table("The agreed settings", ("Setting", "Value"), list(_settings(method)))
    else:
        yield _prompt("the method for the reference value and the degrees of equivalence.")
    if plan.method or plan.design:
        yield Text("The report will state any departure from this.")


def design_in_words(design: Design) -> str:
    return " ".join(_design(design))


def _design(design: Design) -> Iterator[str]:
    yield "Each laboratory’s results are first made into one value."
    if design.pilot:
        yield f"The artefacts’ values are fitted to the results of {design.pilot} alone."
    else:
        yield "Artefacts and laboratories are fitted together."
    yield _DRIFTS[design.drift]
    for jump in design.jumps:
        which = f"“{jump.artefact}”" if jump.artefact else "every artefact"
        yield f"A jump of {which} on {jump.date} is allowed for."
    if design.ratio:
        yield "Results are compared as ratios, so the degrees of equivalence are fractions."
    if design.stability == "repeats":
        yield "The scatter of the repeats adds to the stated transfer uncertainties."


def _settings(method: Method) -> Iterator[tuple[str, str]]:
    """Also those left at their defaults, since a reader of the protocol does not know these."""
    values = method.as_json()
    for name, field in method.own_settings_first().items():
        extra: Any = field.json_schema_extra or {}
        applies = all(values[other] in wanted for other, wanted in extra.get("x-when", {}).items())
        if applies and name != "advice" and values[name] not in (None, "", []):
            is_choice = get_origin(field.annotation) is Literal
            yield field.title or name, (choice_title if is_choice else _in_words)(values[name])


def _in_words(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.12g}"
        case list():
            return "; ".join(map(_in_words, value))
        case Mapping():
            return " ".join(_in_words(part) for part in value.values() if part is not None)
    return str(value)


def _confidentiality(plan: Plan) -> Iterator[Block]:
    yield Text("Until Draft A, a laboratory’s results are seen only by itself and by the pilot.")
    if plan.sealed:
        yield Text("The pilot sees others’ results only once the pilot’s own are lodged.")
    yield Text(
        "Draft A goes to the participants alone, once each has reported or withdrawn. From then "
        "on, changing or withdrawing a result needs the consent of every participant. Draft B "
        "goes to the reviewers too. Drafts are confidential."
    )


_SECTIONS = {
    "Introduction": _introduction,
    "Participants": _participants,
    "Measurands": _measurands,
    "Artefacts and schedule": _circulation,
    "Measurement instructions": _measuring,
    "Reporting the results": _reporting,
    "Evaluation": _evaluation,
    "Confidentiality and reports": _confidentiality,
}
SECTIONS = tuple(_SECTIONS)


def first_draft(plan: Plan) -> list[Block]:
    return [block for title, part in _SECTIONS.items() for block in (Title(title), *part(plan))]
