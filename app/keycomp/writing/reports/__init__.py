"""An answer as a file: a report, a workbook, a CSV table, JSON or a figure."""

import re
from collections.abc import Collection, Sequence
from typing import Literal

from pydantic_core import to_json

from keycomp.engine.errors import InputError, quote
from keycomp.engine.numerics.progress import Progress, no_progress
from keycomp.presenting.blocks import Block, charts_in
from keycomp.presenting.charts.model import Chart
from keycomp.presenting.evaluation import artefacts, capabilities, sections
from keycomp.presenting.evaluation.charts import overview_chart
from keycomp.presenting.evaluation.overview import overview
from keycomp.presenting.evaluation.series import charts as series_charts
from keycomp.presenting.report import sections as report_sections
from keycomp.presenting.report.subject import Report
from keycomp.writing.cells import Rows
from keycomp.writing.download import Download
from keycomp.writing.reports import csv_tables

__all__ = ["FILES", "LONG_FILES", "REPORTS", "SECTIONS", "Report", "render", "render_blocks"]

REPORTS = ("report.docx", "report.pdf")
# These can take seconds.
LONG_FILES = (*REPORTS, "results.xlsx")
SECTIONS = tuple(section.title for section in report_sections.SECTIONS.values())
FILES = {
    "report.docx": "Word report",
    "report.pdf": "PDF report",
    "results.xlsx": "Excel workbook",
    "doe.csv": "DoE as CSV",
    "pairs.csv": "Pairs as CSV",
    "linked.csv": "Linked DoE as CSV",
    "result.json": "JSON",
}
_FIGURE = re.compile(
    r"(?:(?P<number>[1-9][0-9]{0,3})-)?(?P<key>[a-z][a-z0-9-]*)\.(?P<kind>svg|png)"
)


def render(
    report: Report, name: str, sections: Collection[str] = (), progress: Progress = no_progress
) -> Download:
    """`name` is one of FILES, or a figure: overview.svg, or 1-doe.png for the first measurand's.

    `sections` are those of a Word or PDF report, if not the usual ones.
    """
    asked = report_sections.asked_for(sections)
    if name in REPORTS:
        content = _report(report, name, asked, progress)
    elif asked:
        raise InputError.at("sections", message=f"go only with {' or '.join(REPORTS)}")
    else:
        content = _content(report, name, progress)
    return Download.named(report.code, report.edition, name, content=content)


def _report(report: Report, name: str, asked: Collection[str], progress: Progress) -> bytes:
    from keycomp.writing.documents import Document, write

    document = Document(
        title=report.heading,
        subtitle=" · ".join(filter(None, [report.kind, report.edition, report.date])),
        running_head=", ".join(filter(None, [report.code[:50], report.edition])),
        mark=report.whole_mark,
        notices=[*report.errata, *report.corrigenda],
        blocks=report_sections.blocks(report, asked, lambda done: progress(done / 3)),
    )
    return write(document, _kind(name), lambda done: progress((1 + 2 * done) / 3))


def _kind(name: str) -> Literal["docx", "pdf"]:
    return "pdf" if name.endswith(".pdf") else "docx"


def _content(report: Report, name: str, progress: Progress) -> bytes:
    # The writers are imported where they are needed, so that the command line starts quickly.
    match name:
        case "results.xlsx":
            from keycomp.writing.reports.workbook import write_workbook

            return write_workbook(report, progress)
        case "doe.csv":
            return _csv(csv_tables.doe_rows(report.answer), report)
        case "pairs.csv":
            return _csv(csv_tables.pair_rows(report.answer), report)
        case "linked.csv":
            return _csv(csv_tables.linked_rows(report.answer), report)
        case "result.json":
            added = {"errata": report.errata, "corrigenda": report.corrigenda}
            return to_json(
                {**{key: texts for key, texts in added.items() if texts}, **report.answer}, indent=1
            )
    found = _FIGURE.fullmatch(name)
    if found and (chart := _chart(report, found["number"], found["key"])):
        return _figure(chart, name, report.whole_mark)
    files = ", ".join(FILES)
    message = f"{quote(name)} is none of {files}, nor a figure of this result such as 1-doe.svg"
    raise InputError.at("name", message=message)


def _csv(rows: Rows, report: Report) -> bytes:
    return csv_tables.write_csv(csv_tables.with_errata(rows, report.errata))


def _chart(report: Report, number: str | None, key: str) -> Chart | None:
    if number is None and key.startswith("series-"):
        return series_charts.by_key([overview(each) for each in report.answer["measurands"]], key)
    return _charts(report, number).get(key)


def _charts(report: Report, number: str | None) -> dict[str, Chart]:
    """Those of one measurand, or without a number those of the whole comparison."""
    measurands = report.answer["measurands"]
    if number is None:
        blocks = list(capabilities.blocks(capabilities.of_comparison(measurands)))
        if any(measurand["doe"] for measurand in measurands):
            blocks.append(overview_chart([overview(each) for each in measurands]))
        return charts_in(blocks)
    if int(number) > len(measurands):
        return {}
    measurand = measurands[int(number) - 1]
    return charts_in([*artefacts.all_charts(measurand), *sections.whole(measurand)])


def render_blocks(title: str, blocks: Sequence[Block], answer: object, name: str) -> Download:
    """For what is no evaluation: report.pdf, report.docx, result.json or one of its figures."""
    stem, _, kind = name.partition(".")
    if name == "result.json":
        content = to_json(answer, indent=1)
    elif name in REPORTS:
        from keycomp.writing.documents import Document, write

        content = write(Document(title=title, running_head=title[:50], blocks=blocks), _kind(name))
    elif kind in ("svg", "png") and (chart := charts_in(blocks).get(stem)):
        content = _figure(chart, name)
    else:
        raise InputError.at("name", message=f"{quote(name)} is no file of this result")
    return Download.named(title, name, content=content)


def _figure(chart: Chart, name: str, mark: str = "") -> bytes:
    from keycomp.writing.figures import draw

    return draw(chart, "svg" if name.endswith(".svg") else "png", mark=mark)
