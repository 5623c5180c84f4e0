"""An answer as a file: a report, a workbook, a CSV table, JSON or a figure."""

import re
from collections.abc import Sequence

from pydantic_core import to_json

from keycomp.engine.errors import InputError, quote
from keycomp.presenting.blocks import Block, charts_in, unfolded
from keycomp.presenting.charts.model import Chart
from keycomp.presenting.evaluation import capabilities, design, sections, series_charts
from keycomp.presenting.evaluation.charts import overview_chart
from keycomp.presenting.evaluation.overview import overview
from keycomp.writing.cells import Rows
from keycomp.writing.download import Download
from keycomp.writing.reports import csv_tables
from keycomp.writing.reports.outline import Outline, Report, outline

__all__ = ["FILES", "Report", "render", "render_blocks"]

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


def render(report: Report, name: str) -> Download:
    """`name` is one of FILES, or a figure: overview.svg, or 1-doe.png for the first measurand's."""
    return Download.named(report.code, report.edition, name, content=_content(report, name))


def _content(report: Report, name: str) -> bytes:
    # The writers are imported here, since each takes longer to load than a small evaluation.
    match name:
        case "report.docx" | "report.pdf":
            return _document(outline(report), name)
        case "results.xlsx":
            from keycomp.writing.reports.workbook import write_workbook

            return write_workbook(report)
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
    return charts_in([*design.all_charts(measurand), *sections.whole(measurand)])


def render_blocks(title: str, blocks: Sequence[Block], answer: object, name: str) -> Download:
    """For what is no evaluation: report.pdf, report.docx, result.json or one of its figures."""
    stem, _, kind = name.partition(".")
    if name == "result.json":
        content = to_json(answer, indent=1)
    elif name in ("report.pdf", "report.docx"):
        plain = Outline(title=title, running_head=title[:50], blocks=list(unfolded(blocks)))
        content = _document(plain, name)
    elif kind in ("svg", "png") and (chart := charts_in(blocks).get(stem)):
        content = _figure(chart, name)
    else:
        raise InputError.at("name", message=f"{quote(name)} is no file of this result")
    return Download.named(title, name, content=content)


def _document(content: Outline, name: str) -> bytes:
    if name == "report.pdf":
        from keycomp.writing.reports.pdf import write_pdf

        return write_pdf(content)
    from keycomp.writing.reports.word import write_docx

    return write_docx(content)


def _figure(chart: Chart, name: str, mark: str = "") -> bytes:
    from keycomp.writing.figures import draw

    return draw(chart, "svg" if name.endswith(".svg") else "png", mark=mark)
