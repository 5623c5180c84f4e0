"""What a report says, and in which order. The Word and the PDF writer only set it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from keycomp.engine import limits
from keycomp.engine.answer.schema import Answer, MeasurandAnswer
from keycomp.engine.errors import InputError
from keycomp.engine.request.measurand import UNNAMED
from keycomp.engine.wording import counted, listed
from keycomp.presenting.blocks import (
    Block,
    Fact,
    Facts,
    Formulae,
    Heading,
    Line,
    Matrix,
    Text,
    TextTable,
    Title,
    text_headings,
    unfolded,
    warning_texts,
)
from keycomp.presenting.display import typeset
from keycomp.presenting.evaluation import capabilities, charts, links, sections, tables
from keycomp.presenting.evaluation.overview import overview, summary_table
from keycomp.presenting.evaluation.warnings import repeated_warnings

# Of a matrix of pairs, across a page.
_MATRIX_COLUMNS = 10


@dataclass(frozen=True)
class Report:
    answer: Answer
    code: str = ""
    title: str = ""
    kind: str = ""
    # Such as "Draft A, version 2".
    edition: str = ""
    date: str = ""
    # Stands on every page, such as "CONFIDENTIAL".
    mark: str = ""
    # Names by acronym.
    participants: Mapping[str, str] = field(default_factory=dict)
    # The acronyms of the pilots' institutes.
    pilots: Sequence[str] = ()
    text: str = ""
    # On the artefacts and their circulation, without a title. Titles within it have level 2.
    circulation: Sequence[Block] = ()
    notes: Sequence[str] = ()
    # Which figures are known to be wrong. Every file says so.
    errata: Sequence[str] = ()
    corrigenda: Sequence[str] = ()
    # What identifies the computation, besides the version of the software.
    provenance: Mapping[str, str] = field(default_factory=dict)

    @property
    def heading(self) -> str:
        return ": ".join(filter(None, [self.code, self.title])) or "Evaluation of a comparison"

    @property
    def whole_mark(self) -> str:
        warning = "ERRATUM: SOME FIGURES ARE WRONG" if self.errata else ""
        return " · ".join(filter(None, [self.mark, warning]))

    @property
    def whole_provenance(self) -> dict[str, str]:
        return {"keycomp": self.answer["software"], **self.provenance}


@dataclass(frozen=True, kw_only=True)
class Outline:
    title: str
    subtitle: str = ""
    running_head: str
    mark: str = ""
    has_contents: bool = False
    # Without folded ones, and with each matrix narrow enough for a page.
    blocks: Sequence[Block]


def outline(report: Report) -> Outline:
    most = limits.REPORTED_MEASURANDS
    if len(report.answer["measurands"]) > most:
        message = f"a report holds at most {most} measurands. The workbook holds them all"
        raise InputError.at("name", message=message)
    blocks: list[Block] = []
    for block in unfolded(_blocks(report)):
        blocks += _narrowed(block) if isinstance(block, Matrix) else [block]
    return Outline(
        title=report.heading,
        subtitle=" · ".join(filter(None, [report.kind, report.edition, report.date])),
        running_head=", ".join(filter(None, [report.code[:50], report.edition])),
        mark=report.whole_mark,
        has_contents=len(report.answer["measurands"]) > 1,
        blocks=blocks,
    )


def _blocks(report: Report) -> Iterator[Block]:
    measurands = report.answer["measurands"]
    yield from _summary(report)
    if report.text:
        yield Title("The pilot’s remarks")
        yield from (Text(paragraph) for paragraph in report.text.splitlines() if paragraph.strip())
    yield from _participants(report)
    if report.circulation:
        yield Title("Artefacts and circulation")
        yield from report.circulation
    yield from _measurands(measurands)
    if sum(bool(measurand["group"]) for measurand in measurands) > 1:
        yield Title("Capabilities", new_page=True)
        yield from capabilities.blocks(capabilities.of_comparison(measurands), level=2)
    yield from _exclusions(measurands)
    if paired := [measurand for measurand in measurands if measurand["pairs"]]:
        yield Title("Degrees of equivalence of pairs", new_page=True)
        for measurand in paired:
            yield Title(measurand["name"], 2)
            yield from sections.pairs_part(measurand)
    yield from _reproduction(report)
    yield Title("Sources")
    yield from (Text(source) for source in sorted({s for m in measurands for s in m["sources"]}))


def _measurands(measurands: Sequence[MeasurandAnswer]) -> Iterator[Block]:
    first_with: dict[tuple[str, ...], str] = {}
    said = warning_texts(repeated_warnings(measurands))
    for measurand in measurands:
        yield Title(measurand["name"], new_page=len(measurands) > 1)
        yield from (block for block in sections.main_part(measurand) if block not in said)
        yield Title("Method", 2)
        formulae = tuple(measurand["formulae"])
        if first := first_with.get(formulae):
            yield Text(f"{measurand['description']} The formulae are those given for {first}.")
        else:
            first_with[formulae] = measurand["name"]
            yield Text(measurand["description"])
            yield Formulae(formulae)


def _summary(report: Report) -> Iterator[Block]:
    measurands = report.answer["measurands"]
    yield Title("Summary")
    yield from warning_texts([*report.errata, *report.corrigenda])
    if len(measurands) == 1:
        yield from _summary_of_one(measurands[0])
    else:
        yield from _summary_of_several(measurands)
    yield from warning_texts([*report.notes, *repeated_warnings(measurands).values()])


def _summary_of_one(measurand: MeasurandAnswer) -> Iterator[Block]:
    if link := measurand.get("link"):
        yield Text(links.verdict(link))
        yield links.chart(link, measurand["unit"])
        return
    subject = "" if measurand["name"] == UNNAMED else f" for {measurand['name']}"
    value = tables.reference_text(measurand)
    yield Text(f"The reference value{subject} is {value}. {measurand['verdict']}")
    yield charts.doe(measurand) if measurand["doe"] else charts.results(measurand)


def _summary_of_several(measurands: Sequence[MeasurandAnswer]) -> Iterator[Block]:
    overviews = [overview(measurand) for measurand in measurands]
    standings = [standing for each in overviews for standing in each["standings"]]
    passed = sum(each["passed"] for each in overviews)
    discrepant = sum(standing["discrepant"] for standing in standings)
    yield Text(
        f"The results pass the chi-squared check for {passed} of {len(measurands)} measurands. "
        f"Of {counted(len(standings), 'degree', 'degrees')} of equivalence, "
        f"{counted(discrepant, 'is', 'are')} discrepant."
    )
    if standings:
        yield charts.overview_chart(overviews)
    yield summary_table(overviews)


def _participants(report: Report) -> Iterator[Block]:
    reporting = {r["lab"] for m in report.answer["measurands"] for r in m["results"]}
    labs = sorted(reporting | set(report.participants), key=str.casefold)
    yield Title("Participants")
    if report.pilots:
        yield Text(f"The comparison was piloted by {listed(report.pilots)}.")
    if any(report.participants.values()):
        lines = [Line([lab, report.participants.get(lab, "")]) for lab in labs]
        yield TextTable("Participants", text_headings("Laboratory", "Institute"), lines)
    else:
        yield Text(", ".join(labs) + ".")


def _exclusions(measurands: Sequence[MeasurandAnswer]) -> Iterator[Block]:
    lines = [
        Line([measurand["name"], result["id"], text])
        for measurand in measurands
        for result in measurand["results"]
        if (text := tables.exclusion_text(result))
    ]
    yield Title("Exclusions")
    if lines:
        headings = text_headings("Measurand", "Laboratory", "Decision and reason")
        yield TextTable("Results that were left out", headings, lines)
    else:
        yield Text("Every result counts in the reference value and has a degree of equivalence.")


def _reproduction(report: Report) -> Iterator[Block]:
    yield Title("Reproducing this report")
    yield Text(
        "The reported results, with the correlations and settings below, give the same "
        "figures again."
    )
    if any("steps" not in m["design"] for m in report.answer["measurands"] if "design" in m):
        yield Text("That needs the single results, which a release under codes leaves out.")
    if any("link" in measurand for measurand in report.answer["measurands"]):
        yield Text("The whole input of each link is in the JSON file, under “chain”.")
    yield Facts([Fact(name, value) for name, value in report.whole_provenance.items()])
    yield from _settings(report.answer["measurands"])
    yield from _correlations(report.answer["measurands"])


def _settings(measurands: Sequence[MeasurandAnswer]) -> Iterator[Block]:
    by_settings: dict[str, list[str]] = {}
    for measurand in measurands:
        settings = ", ".join(
            f"{key} = {str(value).lower() if isinstance(value, bool) else value}"
            for key, value in measurand["settings"].items()
            if value not in (None, [])
        )
        if design := measurand.get("design", {}).get("settings"):
            settings += f"; design = {json.dumps(design, ensure_ascii=False)}"
        by_settings.setdefault(settings, []).append(measurand["name"])
    for settings, names in by_settings.items():
        scope = f" for {listed(names)}" if len(by_settings) > 1 else ""
        yield Text(f"Settings{scope}: {settings}.")


def _correlations(measurands: Sequence[MeasurandAnswer]) -> Iterator[Block]:
    lines = [
        Line([measurand["name"], pair["a"], pair["b"], typeset(f"{pair['r']:.6g}")])
        for measurand in measurands
        for pair in measurand["correlations"]
    ]
    if len(lines) > limits.REPORTED_CORRELATIONS:
        yield Text(f"The {len(lines):,} correlation coefficients are in the workbook.")
    elif lines:
        headings = [*text_headings("Measurand", "Laboratory i", "Laboratory j"), Heading("r")]
        yield TextTable("Correlations, stated or from shared components", headings, lines)


def _narrowed(matrix: Matrix) -> Iterator[Matrix]:
    """The lower triangle, in strips. The upper one only repeats it with the other sign."""
    size = len(matrix.labels)
    cells = (cell for row in matrix.cells for cell in row if cell)
    longest = max(len(text) for cell in cells for text in (cell.above, cell.below))
    step = _MATRIX_COLUMNS if longest <= 8 else max(2, 80 // longest)
    for start in range(0, size - 1, step):
        rows = range(start + 1, size)
        columns = range(start, min(start + step, size - 1))
        yield Matrix(
            caption=matrix.caption if start == 0 else "",
            labels=[matrix.labels[i] for i in rows],
            cells=[[matrix.cells[i][j] if j < i else None for j in columns] for i in rows],
            column_labels=[matrix.labels[j] for j in columns],
        )
