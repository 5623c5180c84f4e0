"""The sections of a report, of which the reader may choose."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass

from keycomp.engine import limits
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.errors import InputError, quote
from keycomp.engine.numerics.progress import Progress, no_progress
from keycomp.presenting.blocks import Block, Matrix, Text, TextTable, Title, unfolded
from keycomp.presenting.charts.model import Chart
from keycomp.presenting.report import figures, method, reference, results, summary
from keycomp.presenting.report.subject import Report
from keycomp.presenting.report.together import together

USUAL, ALL = "usual", "all"


@dataclass(frozen=True)
class Section:
    title: str
    # Without any, the section is left out.
    blocks: Callable[[Report], Iterable[Block]]
    # With more measurands than this, a report has it only if it is asked for.
    usual_up_to: int = limits.MEASURANDS


def _each(
    part: Callable[[MeasurandAnswer], Iterable[Block]],
) -> Callable[[Report], Iterable[Block]]:
    return lambda report: together(report.measurands, part)


SECTIONS = {
    "summary": Section("Summary", summary.summary),
    "remarks": Section("The pilot’s remarks", summary.remarks),
    "participants": Section("Participants", summary.participants),
    "circulation": Section("Artefacts and circulation", lambda report: report.circulation),
    "method": Section("Method", method.method),
    "reference": Section("Reference values", reference.reference_values),
    "results": Section("Reported results", results.reported),
    "steps": Section("Each result against its artefact", results.steps, 12),
    "design": Section("One value for each laboratory", results.laboratories),
    "link": Section("Link", _each(results.link)),
    "doe": Section("Degrees of equivalence", _each(results.doe)),
    "claims": Section("Supported claims (CMCs)", results.claims_of),
    "compatibility": Section("Compatibility and agreement", _each(results.compatibility), 3),
    "figures": Section("Figures", figures.main),
    "more-figures": Section("Further figures", figures.further, 3),
    "capabilities": Section("Capabilities", results.capabilities_of),
    "pairs": Section("Pairs", results.pairs_of, 3),
    "reproduction": Section("Reproducing this report", method.reproduction),
    "sources": Section("Sources", method.sources),
}


def asked_for(texts: Iterable[str]) -> frozenset[str]:
    """From lists such as “usual,pairs”. Empty where none was given."""
    names = frozenset(filter(None, (name.strip() for text in texts for name in text.split(","))))
    if unknown := sorted(names - {USUAL, ALL, *SECTIONS}):
        message = f"{quote(unknown[0])} is none of {', '.join([USUAL, ALL, *SECTIONS])}"
        raise InputError.at("sections", message=message)
    return names


def chosen(measurands: int, asked: Collection[str] = ()) -> list[str]:
    """In the order of the report."""
    usual = USUAL in asked or not asked
    return [
        key
        for key, section in SECTIONS.items()
        if key in asked or ALL in asked or (usual and measurands <= section.usual_up_to)
    ]


def blocks(report: Report, asked: Collection[str], progress: Progress = no_progress) -> list[Block]:
    keys = chosen(len(report.measurands), asked)
    found: list[Block] = []
    size = 0
    for done, key in enumerate(keys, 1):
        start = len(found)
        for block in unfolded(SECTIONS[key].blocks(report)):
            found.append(block)
            size += _size(block)
            if size > limits.REPORTED_CELLS:
                message = (
                    f"would make the report too long, from “{key}” on. Choose fewer. The workbook "
                    "holds every number"
                )
                raise InputError.at("sections", message=message)
        if len(found) > start:
            found.insert(start, Title(SECTIONS[key].title))
            found += _pointers(report, keys) if key == "doe" else ()
        progress(done / len(keys))
    return found


def _size(block: Block) -> int:
    """In cells of a table, or in as many as take the same room."""
    if isinstance(block, TextTable):
        return len(block.lines) * len(block.headings)
    if isinstance(block, Matrix):
        return len(block.labels) ** 2 // 2
    return 200 if isinstance(block, Chart) else 0


def _pointers(report: Report, keys: Collection[str]) -> Iterator[Text]:
    answers = report.measurands.answers
    if "pairs" not in keys and any(answer["pairs"] for answer in answers):
        yield Text("The degrees of equivalence of pairs are in the workbook.")
    if "steps" not in keys and any("steps" in answer.get("design", {}) for answer in answers):
        yield Text("The workbook’s sheet “Design” follows each result to its laboratory’s value.")
