"""The outcome in a few sentences, and who took part."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from keycomp.engine import guidance
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.request.measurand import UNNAMED
from keycomp.engine.wording import counted, listed
from keycomp.presenting.blocks import (
    Block,
    Heading,
    Line,
    Text,
    TextTable,
    text_headings,
    warning_texts,
)
from keycomp.presenting.evaluation import links, tables
from keycomp.presenting.evaluation.warnings import warnings_of
from keycomp.presenting.report import sentences
from keycomp.presenting.report.subject import Measurands, Report

_MOST_METHODS = 3
_SHORT = 80


def summary(report: Report) -> Iterator[Block]:
    measurands = report.measurands
    if len(measurands) == 1:
        yield Text(f"{_extent(measurands)} {_outcome_of_one(measurands.answers[0])}")
    else:
        yield Text(" ".join([_extent(measurands), *_outcome(measurands)]))
        yield from _discrepant(measurands)
    texts = (
        (position, warning)
        for position, answer in enumerate(measurands.answers)
        for warning in guidance.for_readers(warnings_of(answer))
    )
    gathered = sentences.warnings(measurands, texts)
    yield from warning_texts([*report.notes, *gathered])


def _labs(measurands: Measurands) -> set[str]:
    return {result["lab"] for answer in measurands.answers for result in answer["results"]}


def _extent(measurands: Measurands) -> str:
    what = []
    for family in measurands.families:
        if series := family.series:
            of = f" of {series.title}" if series.group or family.title else ""
            what.append(f"{len(series.points)} points{of} ({series.extent})")
        elif len(family.labels) > 1:
            what.append(f"{len(family.labels)} measurands")
        else:
            what += (name for name in family.labels.values() if name != UNNAMED)
    who = counted(len(_labs(measurands)), "laboratory", "laboratories")
    days = sorted(day for answer in measurands.answers for day in answer["period"])
    when = f", measured from {days[0]} to {days[-1]}" if days and days[0] != days[-1] else ""
    return f"{who} reported results{f' for {listed(what)}' if what else ''}{when}."


def _outcome_of_one(answer: MeasurandAnswer) -> str:
    if link := answer.get("link"):
        return f"They are linked to {link['earlier'][0]['name']}. {links.verdict(link)}"
    start = "The reference value is "
    # Under a design or on a line, no one figure is the reference value.
    if {"design", "line"} & answer.keys() or start not in answer["verdict"]:
        return answer["verdict"]
    return answer["verdict"].replace(start, f"{start}{tables.reference_text(answer)}, ", 1)


def _outcome(measurands: Measurands) -> Iterator[str]:
    every = measurands.overviews
    noun = "points" if all(family.series for family in measurands.families) else "measurands"
    methods = Counter(tables.method_title(each["method"]) for each in every).most_common()
    if len(methods) == 1:
        yield f"The method is “{methods[0][0]}”."
    elif len(methods) > _MOST_METHODS:
        yield f"The method differs among the {noun}."
    else:
        (usual, count), *others = methods
        rest = (f"“{name}” for {count}" for name, count in others)
        yield f"The method is {listed([f'“{usual}” for {count} of the {noun}', *rest])}."
    checks = {n: each["consistency"] for n, each in enumerate(measurands.answers)}
    results = (result for each in measurands.answers for result in each["results"])
    left_out = sum(not result["included"] for result in results)
    which = "The included results" if left_out else "The results"
    if failed := {n for n, check in checks.items() if not check["passed"]}:
        passing = sum(check["passed"] and check["dof"] > 0 for check in checks.values())
        elsewhere = f", and pass it for {passing} of the {noun}" if passing else ""
        if len(where := measurands.where(failed)) > _SHORT:  # The table has them all.
            where = f"for {len(failed)}"
        yield f"{which} fail the check of consistency {where}{elsewhere}."
    elif checked := {n for n, check in checks.items() if check["dof"]}:
        yield f"{which} pass the check of consistency {measurands.where(checked)}."
    if left_out:
        by_rule = sum(each.get("by_rule", 0) for each in every)
        why = f", {by_rule} of them by the rule for outliers" if by_rule else ""
        yield f"{counted(left_out, 'result is', 'results are')} not in the reference values{why}."
    yield from _links(measurands)
    verdicts = [standing["discrepant"] for each in every for standing in each["standings"]]
    if verdicts:
        found = counted(sum(verdicts), "is", "are") if any(verdicts) else "none is"
        total = counted(len(verdicts), "degree", "degrees")
        yield f"Of {total} of equivalence, {found} discrepant."


def _links(measurands: Measurands) -> Iterator[str]:
    by_root, disagreeing = defaultdict(set), set()
    for position, answer in enumerate(measurands.answers):
        if link := answer.get("link"):
            by_root[link["earlier"][0]["name"]].add(position)
            if not link["successor"]["consistency"]["passed"]:
                disagreeing.add(position)
    for root, positions in by_root.items():
        yield f"The degrees of equivalence are linked to {root} {measurands.where(positions)}."
    if disagreeing:
        yield f"The anchors do not agree {measurands.where(disagreeing)}."


def _discrepant(measurands: Measurands) -> Iterator[TextTable]:
    counts, where = Counter[str](), defaultdict(list)
    for position, each in enumerate(measurands.overviews):
        for standing in each["standings"]:
            counts[standing["lab"]] += 1
            if standing["discrepant"]:
                where[standing["lab"]].append(position)
    lines = [
        Line([lab, str(counts[lab]), str(len(where[lab])), measurands.which(set(where[lab]))])
        for lab in sorted(where, key=str.casefold)
    ]
    if lines:
        headings = [
            *text_headings("Laboratory"),
            *map(Heading, ("DoE", "Discrepant")),
            *text_headings("Where"),
        ]
        yield TextTable(
            "Laboratories with discrepant degrees of equivalence (DoE)", headings, lines
        )


def remarks(report: Report) -> Iterator[Block]:
    return (Text(paragraph) for paragraph in report.text.splitlines() if paragraph.strip())


def participants(report: Report) -> Iterator[Block]:
    labs = sorted(_labs(report.measurands) | set(report.participants), key=str.casefold)
    if report.pilots:
        yield Text(f"The comparison was piloted by {listed(report.pilots)}.")
    if any(report.participants.values()):
        lines = [Line([lab, report.participants.get(lab, "")]) for lab in labs]
        yield TextTable("Participants", text_headings("Laboratory", "Institute"), lines)
    else:
        yield Text(", ".join(labs) + ".")
