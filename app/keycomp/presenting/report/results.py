"""The tables that lead from the reported results to the degrees of equivalence."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from keycomp.engine.answer.reuse import of_laboratories
from keycomp.engine.answer.schema import Linked, MeasurandAnswer
from keycomp.presenting.blocks import (
    Block,
    Heading,
    Line,
    Text,
    TextTable,
    Title,
    text_headings,
    unfolded,
)
from keycomp.presenting.display import Scale, fixed
from keycomp.presenting.evaluation import (
    capabilities,
    claims,
    design,
    links,
    pairs,
    sections,
    tables,
)
from keycomp.presenting.report.reference import p_text
from keycomp.presenting.report.sentences import split
from keycomp.presenting.report.subject import Report
from keycomp.presenting.report.together import together

# Some 20 pages.
_MOST_SINGLE_RESULTS = 2000


def _has_steps(answer: MeasurandAnswer) -> bool:
    """Under codes, only the laboratories' values are left of a design."""
    return "steps" in answer.get("design", {})


def _is_bulky(report: Report) -> bool:
    """Then the single results and the artefacts' values go with the steps, which are optional."""
    answers = filter(_has_steps, report.measurands.answers)
    return sum(len(answer["results"]) for answer in answers) > _MOST_SINGLE_RESULTS


def reported(report: Report) -> Iterator[Block]:
    is_bulky = _is_bulky(report)

    def part(answer: MeasurandAnswer) -> Iterator[Block]:
        if "design" not in answer or (_has_steps(answer) and not is_bulky):
            yield tables.results_table(answer)

    yield from together(report.measurands, part)
    if is_bulky:
        yield Text("The single results of each artefact are in the workbook’s sheet “Inputs”.")


def laboratories(report: Report) -> Iterator[Block]:
    return together(report.measurands, partial(_laboratories, is_bulky=_is_bulky(report)))


def _laboratories(answer: MeasurandAnswer, *, is_bulky: bool) -> Iterator[Block]:
    if _has_steps(answer):
        yield design.laboratories_table(answer)
        if not is_bulky:
            yield design.artefacts_table(answer)
    elif "design" in answer:
        table = tables.results_table(of_laboratories(answer))
        yield replace(table, caption="The laboratories’ values")


def steps(report: Report) -> Iterator[Block]:
    makers: list[Callable[[MeasurandAnswer], TextTable]] = [design.steps_table]
    if _is_bulky(report):
        makers = [tables.results_table, *makers, design.artefacts_table]
    return together(
        report.measurands, lambda answer: (make(answer) for make in makers if _has_steps(answer))
    )


def link(answer: MeasurandAnswer) -> Iterator[Block]:
    if linked := answer.get("link"):
        yield Text(linked["successor"]["description"])
        yield from _anchors(linked, answer["unit"])
        yield links.earlier_table(linked, answer["unit"])
        yield from _own_doe(answer)


def _anchors(linked: Linked, unit: str) -> Iterator[TextTable]:
    """Their check is a table here, and no note, so that each measurand keeps its figures."""
    table, check = links.anchors_table(linked, unit), linked["successor"]["consistency"]
    yield replace(table, note=" ".join(s for s in split(table.note) if "χ²" not in s))
    if check["dof"]:
        cells = [fixed(check["chi2"]), str(check["dof"]), p_text(check["p"], 0.05)]
        line = Line([*cells, "passed" if check["passed"] else "failed"])
        headings = [*map(Heading, ("χ²", "ν", "p")), *text_headings("Check")]
        yield TextTable("Agreement of the anchors about their weighted mean", headings, [line])


def doe(answer: MeasurandAnswer) -> Iterator[Block]:
    if linked := answer.get("link"):
        yield links.doe_table(linked, answer["unit"])
    else:
        yield from _own_doe(answer)


def _own_doe(answer: MeasurandAnswer) -> Iterator[Block]:
    if not answer["doe"]:
        return
    answer = of_laboratories(answer)
    yield (table := tables.doe_table(answer))
    if alternative := answer.get("alternative"):
        other = alternative["titles"][1]
        caption = f"{table.caption}, for comparison {other[0].lower()}{other[1:]}"
        yield replace(tables.doe_table(answer, alternative["doe"]), caption=caption, note="")
    if by_laboratory := answer.get("laboratories"):
        caption = f"{table.caption}, one for each laboratory"
        yield replace(tables.doe_table(answer, by_laboratory["doe"]), caption=caption, note="")


def compatibility(answer: MeasurandAnswer) -> Iterator[Block]:
    if answer["doe"]:
        if "link" in answer:
            yield Text("These figures are without the link, against this comparison’s own value.")
        answer = of_laboratories(answer)
        yield Text(tables.compatibility_text(answer))
        yield tables.compatibility_table(answer)


def claims_of(report: Report) -> Iterator[Block]:
    """Nothing unless some laboratory has made a claim, and the answer may show it."""
    rows = list(claims.judged(report.measurands.answers))
    if any(row["cmc"] for row in rows):
        yield from (block for block in claims.blocks(rows) if isinstance(block, Text))
        yield from together(report.measurands, _claims)


def _claims(answer: MeasurandAnswer) -> Iterator[TextTable]:
    """The page's table, without what the table of degrees of equivalence has."""
    if not (rows := list(claims.judged([answer]))):
        return
    table = claims.table(rows)
    columns = {heading.text: n for n, heading in enumerate(table.headings)}
    scale = Scale(table.lines[0].cells[columns["Unit"]] if "Unit" in columns else "")
    names = [name for name in ("Smallest supported U", "Claimed U") if name in columns]
    lines = [
        replace(line, cells=[row["id"], *(line.cells[columns[n]] for n in names), remark])
        for row, line in zip(rows, table.lines, strict=True)
        for remark in ["" if claims.verdict(row) == "supported" else claims.verdict(row)]
    ]
    headings = [
        table.headings[0],
        *map(Heading, map(scale.heading, names)),
        *text_headings("Remark"),
    ]
    note = f"{table.note} A claim without a remark is supported."
    yield replace(table, headings=headings, lines=lines, note=note).without_empty_columns()


def pairs_of(report: Report) -> Iterator[Block]:
    """No sheet has room for the pairs of several measurands side by side."""
    said = set()
    for answer in report.measurands.answers:
        blocks = list(_pairs(answer))
        if blocks and len(report.measurands) > 1:
            yield Title(answer["name"], 2)
        for block in unfolded(blocks):
            if not (isinstance(block, Text) and block in said):
                yield block
            if isinstance(block, Text):
                said.add(block)


def _pairs(answer: MeasurandAnswer) -> Iterator[Block]:
    if (linked := answer.get("link")) and (count := len(linked["successor"]["pairs"])):
        if count <= sections.MOST_TABULATED**2 // 4:
            yield links.pairs_table(linked, answer["unit"])
        else:
            yield Text("The figures of so many linked pairs are in the workbook.", "small")
        yield from [Text("The pairs that follow are without the link.")] * bool(answer["pairs"])
    yield from sections.pairs_part(answer)
    labs = answer.get("laboratories")
    if labs and labs["pairs"] and len(labs["doe"]) <= sections.MOST_TABULATED:
        matrix = pairs.matrix(answer, labs["doe"], labs["pairs"])
        yield replace(matrix, caption=f"Pairs of laboratories. {matrix.caption}")


def capabilities_of(report: Report) -> Iterator[Block]:
    answers = report.answer["measurands"]
    if sum(bool(answer["group"]) for answer in answers) > 1:
        yield from capabilities.blocks(capabilities.of_comparison(answers), level=2)
